//! The default scene: a round colonnade on a mountain lake at sunset.

use std::f32::consts::TAU;
use std::sync::Arc;

use glam::{IVec2, Vec2, Vec3};
use polycave_scene::{Camera, Light, LightKind, Material, Motion, Node, Shadows, Slot, World};

use crate::kit::{
    Shapes, color, frame, glossy, glowing, mesh, projected, receiver, shadowless, textured, thing, torus, turned,
    turned_profile, vase,
};
use crate::noise::{hash, ramp};
use crate::textures;
use crate::valley::{TOWARD_SUN, WATER, landscape, sky, surround};

const COLUMNS: u32 = 12;
const RING: f32 = 7.5;

pub fn world() -> World {
    let (mut world, shapes) = (World::default(), Shapes::new());
    world.camera = Camera { position: Vec3::new(0.0, 1.7, 4.2), rotation: Vec3::ZERO };
    world.environment.ambient = color([0.5, 0.52, 0.66]);
    surround(&mut world);
    let sun = Light { shadows: Shadows::Planar, ..Light::new(LightKind::Directional, color([1.0, 0.8, 0.56]) * 1.7) };
    world.spawn(None, Node::lamp(sun, Vec3::ZERO, -TOWARD_SUN));
    world.spawn(
        None,
        Node::lamp(
            Light::new(LightKind::Directional, color([0.5, 0.47, 0.5])),
            Vec3::ZERO,
            Vec3::new(-0.5, -0.5, -0.7),
        ),
    );
    landscape(&mut world, &shapes);
    colonnade(&mut world, &shapes);
    orrery(&mut world, &shapes);
    lanterns(&mut world);
    world
}

fn colonnade(world: &mut World, shapes: &Shapes) {
    let marble = Arc::new(textured(glossy([1.0; 3], 0.1, 30.0), &textures::marble()));
    let tiles = textures::tiles(Vec3::new(0.93, 0.88, 0.8), Vec3::new(0.62, 0.36, 0.3));
    let edge = RING + 0.9;
    let corners: Vec<Vec3> =
        (0..48).map(|i| Vec2::from_angle(i as f32 * TAU / 48.0) * edge).map(|p| Vec3::new(p.x, 0.0, -p.y)).collect();
    let floor = thing(
        &mesh(projected(polycave_scene::MeshData::polygon(&corners), 1.8)),
        &textured(glossy([1.0; 3], 0.25, 60.0), &tiles).into(),
        Vec3::ZERO,
        Vec3::ONE,
    );
    world.spawn(None, receiver(floor));
    let steps =
        [[edge, 0.0], [edge, -0.25], [edge + 0.5, -0.25], [edge + 0.5, -0.5], [edge + 1.0, -0.5], [edge + 1.0, WATER]];
    let (inner, outer) = (RING - 0.42, RING + 0.42);
    let beam = [
        [inner - 0.12, 5.1],
        [outer + 0.12, 5.1],
        [outer + 0.12, 4.95],
        [outer, 4.88],
        [outer, 4.5],
        [inner, 4.5],
        [inner, 4.88],
        [inner - 0.12, 4.95],
        [inner - 0.12, 5.1],
    ];
    for profile in [&steps[..], &beam[..]] {
        world.spawn(None, thing(&mesh(projected(turned_profile(48, profile), 3.0)), &marble, Vec3::ZERO, Vec3::ONE));
    }
    let shaft = [
        [0.38, 4.36],
        [0.36, 4.28],
        [0.26, 4.18],
        [0.28, 4.12],
        [0.235, 4.06],
        [0.29, 1.6],
        [0.3, 0.42],
        [0.37, 0.36],
        [0.33, 0.29],
        [0.42, 0.23],
        [0.42, 0.16],
    ];
    let (column, urn) = (mesh(turned_profile(20, &shaft)), mesh(vase()));
    let glazes =
        [[0.1, 0.45, 0.55], [0.75, 0.3, 0.16], [0.2, 0.25, 0.6]].map(|glaze| Arc::new(glossy(glaze, 0.7, 80.0)));
    for index in 0..COLUMNS {
        let spoke = Some(world.spawn(None, frame(Vec3::ZERO, (index as f32 + 0.5) * 360.0 / COLUMNS as f32)));
        world.spawn(spoke, thing(&column, &marble, [0.0, 0.0, RING], Vec3::ONE));
        for height in [0.08, 4.43] {
            world.spawn(spoke, thing(&shapes.cube, &marble, [0.0, height, RING], [0.86, 0.16, 0.86]));
        }
        world.spawn(spoke, thing(&urn, &glazes[index as usize % 3], [0.0, 0.0, RING - 1.1], [1.1, 0.9, 1.1]));
    }
    let pedestal =
        [[0.0, 0.9], [0.5, 0.9], [0.5, 0.82], [0.3, 0.72], [0.2, 0.5], [0.3, 0.24], [0.62, 0.14], [0.62, 0.0]];
    world.spawn(None, thing(&mesh(turned_profile(32, &pedestal)), &marble, [0.0, 0.0, -1.0], Vec3::ONE));
}

fn orrery(world: &mut World, shapes: &Shapes) {
    let gilding = textures::mirror_ball(|ray| {
        sky(ray).lerp(Vec3::new(0.5, 0.34, 0.22), ramp(0.0, -0.3, ray.y)) * Vec3::new(1.25, 0.98, 0.45)
    });
    let gold = Arc::new(Material {
        reflectivity: 0.6,
        ..glossy([0.9, 0.66, 0.2], 2.0, 50.0).with_map(Slot::Reflection, gilding)
    });
    let center = Some(world.spawn(None, frame([0.0, 2.15, -1.0], 0.0)));
    world.spawn(center, thing(&shapes.cone, &gold, [0.0, -1.17, 0.0], [0.3, 0.2, 0.3]));
    let map = textures::planet();
    let globe = Arc::new(
        textured(Material { emission: Vec3::splat(0.25), ..glossy([1.0; 3], 0.4, 40.0) }, &map)
            .with_map(Slot::Emission, map),
    );
    let spin = |axis: Vec3, period: f32| Some(Motion::Spin { axis, period });
    world.spawn(
        center,
        Node { motion: spin(Vec3::Y, 30.0), ..turned(&shapes.sphere, &globe, Vec3::ZERO, [0.0, 0.0, 23.0], [0.95; 3]) },
    );
    let ring = mesh(torus(0.028));
    for (radius, tilt, period) in
        [(1.1, [90.0, 35.0, 0.0], 44.0), (0.95, [55.0, -50.0, 0.0], -31.0), (0.8, [25.0, 20.0, 0.0], 23.0)]
    {
        let pivot = Some(world.spawn(center, Node { motion: spin(Vec3::Y, period), ..Node::default() }));
        world.spawn(pivot, turned(&ring, &gold, Vec3::ZERO, tilt, [radius; 3]));
    }
    for (position, size, paint, period) in
        [([1.6, 0.25, 0.3], 0.22, [0.85, 0.4, 0.25], 17.0), ([-1.8, -0.3, 0.9], 0.3, [0.4, 0.7, 0.85], 27.0)]
    {
        let moon = thing(&shapes.sphere, &glossy(paint, 0.6, 50.0).into(), position, [size; 3]);
        world.spawn(center, Node { motion: Some(Motion::Orbit { center: Vec3::ZERO, period }), ..moon });
    }
}

fn lanterns(world: &mut World) {
    let lantern =
        mesh(turned_profile(10, &[[0.0, 0.5], [0.2, 0.46], [0.32, 0.3], [0.3, 0.0], [0.2, -0.36], [0.0, -0.36]]));
    let flame = textures::painted(2, 32, |at| {
        Vec3::new(0.92, 0.4, 0.18).lerp(Vec3::new(1.0, 0.95, 0.62), ramp(0.2, 0.95, at.y))
    });
    let paper = Arc::new(textured(glowing([1.0; 3]), &flame));
    for index in 0..90 {
        let random = |which: i32| hash(IVec2::new(index, which));
        let (flat, height) =
            (Vec2::from_angle(random(0) * TAU) * (2.5 + 42.0 * random(1).powi(2)), 6.5 + 20.0 * random(2));
        let node = thing(&lantern, &paper, [flat.x, height, flat.y], [0.9; 3]);
        world.spawn(
            None,
            shadowless(Node {
                motion: Some(Motion::Orbit { center: Vec3::ZERO, period: 240.0 + 300.0 * random(3) }),
                ..node
            }),
        );
    }
}
