//! Rigid bodies: a pyramid of blocks, balls, a gong on a hinge, and two arches that are one warp hole.

use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Affine3A, Vec2, Vec3};
use polycave_scene::{Contact, Hinge, Material, Node, Portal, RigidBody, World};

use crate::kit::{Shapes, frame, glowing, mesh, named, physical, shadowless, thing, torus, turned};

const PAINTS: [[f32; 3]; 5] =
    [[0.85, 0.3, 0.2], [0.95, 0.7, 0.25], [0.94, 0.9, 0.8], [0.15, 0.55, 0.58], [0.2, 0.3, 0.55]];
/// The side of a block.
const BLOCK: f32 = 0.3;
const ARCH_RADIUS: f32 = 1.0;
/// The height of an arch's middle. The rest of its ring is under the deck.
const ARCH_MIDDLE: f32 = 0.6;

pub fn add(world: &mut World, shapes: &Shapes) {
    let far_arch = frame([3.3, 0.0, -4.2], -18.0);
    pyramid(world, shapes, far_arch.transform * Affine3A::from_translation(Vec3::Z * 3.0));
    arches(world, [named("near arch", frame([-4.6, 0.0, -0.6], 65.0)), named("far arch", far_arch)]);
    balls(world, shapes);
    gong(world, shapes, frame([4.6, 0.0, 1.6], -100.0));
}

fn loose(node: Node, mass: f32, bounce: f32) -> Node {
    let body = RigidBody { mass: Some(mass), ..RigidBody::default() };
    Node { body: Some(body.into()), contact: Contact { bounce: Some(bounce), friction: None }, ..node }
}

fn pyramid(world: &mut World, shapes: &Shapes, place: Affine3A) {
    let mut count = 0;
    for (row, paint) in PAINTS.into_iter().rev().enumerate() {
        let material = Arc::new(physical(paint, 0.0, 0.45));
        let length = PAINTS.len() - row;
        for column in 0..length {
            let across = (column as f32 - (length - 1) as f32 / 2.0) * BLOCK * 1.12;
            let block = thing(&shapes.cube, &material, [across, (row as f32 + 0.5) * BLOCK, 0.0], [BLOCK; 3]);
            count += 1;
            let block = Node { name: format!("block {count}"), transform: place * block.transform, ..block };
            world.spawn(None, loose(block, 0.5, 0.0));
        }
    }
}

fn balls(world: &mut World, shapes: &Shapes) {
    let chrome = physical([0.95; 3], 1.0, 0.08);
    world.spawn(
        None,
        loose(named("bowl", thing(&shapes.sphere, &chrome.into(), [-1.7, 0.22, 0.1], [0.44; 3])), 12.0, 0.1),
    );
    for (index, position) in [[-1.15, 0.13, -0.7], [-2.1, 0.13, -0.9], [1.25, 0.13, 0.1]].into_iter().enumerate() {
        let rubber = physical(PAINTS[[0, 1, 3][index]], 0.0, 0.3);
        let ball = thing(&shapes.sphere, &rubber.into(), position, [0.26; 3]);
        world.spawn(None, loose(named(&format!("ball {}", index + 1), ball), 0.4, 0.8));
    }
}

/// What goes into the front of either comes out of the front of the other.
fn arches(world: &mut World, holders: [Node; 2]) {
    let [near, far] = holders.each_ref().map(|holder| holder.transform);
    let ring = mesh(torus(0.04));
    let neon = Arc::new(glowing([0.5, 0.92, 1.0]));
    for holder in holders {
        let holder = world.spawn(None, holder);
        let ring = turned(&ring, &neon, Vec3::Y * ARCH_MIDDLE, [90.0, 0.0, 0.0], [ARCH_RADIUS; 3]);
        world.spawn(Some(holder), shadowless(ring));
    }
    let foot = -(ARCH_MIDDLE / ARCH_RADIUS).asin();
    let corner = |step: u32| {
        let on_ring = Vec2::from_angle(foot + (PI - 2.0 * foot) * step as f32 / 32.0) * ARCH_RADIUS;
        near.transform_point3((on_ring + Vec2::Y * ARCH_MIDDLE).extend(0.0))
    };
    let transform = Some(far * Affine3A::from_rotation_y(PI) * near.inverse());
    world.add_portal(Portal {
        name: "arches".into(),
        rooms: None,
        polygon: (0..=32).map(corner).collect(),
        open: true,
        transform,
    });
}

fn gong(world: &mut World, shapes: &Shapes, holder: Node) {
    const BAR: f32 = 2.2;
    let place = holder.transform;
    let lacquer: Arc<Material> = physical([0.55, 0.1, 0.08], 0.0, 0.25).into();
    let gallows = Some(world.spawn(None, named("gong frame", holder)));
    for side in [-0.9, 0.9] {
        world.spawn(gallows, thing(&shapes.cylinder, &lacquer, [side, BAR / 2.0, 0.0], [0.12, BAR, 0.12]));
    }
    world.spawn(gallows, thing(&shapes.cube, &lacquer, [0.0, BAR + 0.06, 0.0], [2.3, 0.12, 0.16]));

    let bronze: Arc<Material> = physical([0.9, 0.68, 0.34], 1.0, 0.28).into();
    let hinge = Hinge { position: Vec3::ZERO, axis: Vec3::X, limits: Some([-75.0, 75.0]), to: None };
    let body = RigidBody {
        mass: Some(4.0),
        velocity: place.transform_vector3(Vec3::Z),
        hinge: Some(hinge),
        ..RigidBody::default()
    };
    let transform = place * Affine3A::from_translation(Vec3::Y * (BAR - 0.04));
    let gong =
        Some(world.spawn(None, Node { name: "gong".into(), transform, body: Some(body.into()), ..Node::default() }));
    world.spawn(gong, turned(&shapes.cylinder, &bronze, [0.0, -0.95, 0.0], [90.0, 0.0, 0.0], [1.2, 0.04, 1.2]));
    world.spawn(gong, thing(&shapes.sphere, &bronze, [0.0, -0.95, 0.0], [0.36, 0.36, 0.14]));
    for side in [-0.3, 0.3] {
        world.spawn(gong, thing(&shapes.cylinder, &bronze, [side, -0.23, 0.0], [0.015, 0.46, 0.015]));
    }
}
