//! A deck on the lake, for trying the wand: an engine to examine, and things to throw.

mod engine;
mod toys;

use std::f32::consts::TAU;
use std::sync::Arc;

use glam::{Vec2, Vec3};
use polycave_scene::{
    Background, Camera, EnvironmentLight, Light, LightKind, LightProbe, MeshData, Mirror, Node, Shadows, Traits, World,
};

use crate::kit::{
    Shapes, color, frame, matte, mesh, named, physical, projected, receiver, shadowless, textured, thing, torus,
    turned, turned_profile,
};
use crate::textures;
use crate::valley::{TOWARD_SUN, WATER, landscape, surround};

const DECK_RADIUS: f32 = 7.0;

pub fn world() -> World {
    let mut world = World::default();
    let shapes = Shapes::new();
    world.camera = Camera { position: Vec3::new(0.0, 1.6, 2.9), rotation: Vec3::ZERO };
    surround(&mut world);
    light(&mut world);
    landscape(&mut world, &shapes);
    deck(&mut world);
    // A section is for the engine, and should leave the viewer something to stand on.
    for id in world.ids().collect::<Vec<_>>() {
        let _ = world.change(id, |node| node.traits.is_uncut = true);
    }
    mirror(&mut world, &shapes);
    engine::add(&mut world, &shapes, frame([0.0, 1.5, -0.4], 24.0));
    toys::add(&mut world, &shapes);
    world
}

fn light(world: &mut World) {
    world.environment.ambient = color([0.5, 0.52, 0.66]);
    if let Background::Panorama(sky) = &world.environment.background {
        world.environment.light =
            Some(EnvironmentLight { probe: Arc::new(LightProbe::of_panorama(sky)), intensity: 1.0 });
    }
    let sun = Light { shadows: Shadows::Planar, ..Light::new(LightKind::Directional, color([1.0, 0.8, 0.56]) * 2.2) };
    world.spawn(None, Node::lamp(sun, Vec3::ZERO, -TOWARD_SUN));
    let fill = Light::new(LightKind::Directional, color([0.75, 0.68, 0.62]));
    world.spawn(None, Node::lamp(fill, Vec3::ZERO, Vec3::new(-0.3, -0.45, -0.85)));
}

/// Boards within a marble kerb, which keeps balls out of the lake.
fn deck(world: &mut World) {
    let corner = |index: u32| Vec2::from_angle(index as f32 * TAU / 64.0) * DECK_RADIUS;
    let corners: Vec<Vec3> = (0..64).map(corner).map(|point| Vec3::new(point.x, 0.0, -point.y)).collect();
    let boards = textured(physical([1.0; 3], 0.0, 0.55), &textures::boards(Vec3::new(0.62, 0.44, 0.3)));
    let floor = thing(&mesh(projected(MeshData::polygon(&corners), 2.0)), &boards.into(), Vec3::ZERO, Vec3::ONE);
    world.spawn(None, named("deck", receiver(floor)));

    let inner = DECK_RADIUS - 0.05;
    let outer = DECK_RADIUS + 0.35;
    let profile =
        [[inner, 0.0], [inner, 0.42], [inner + 0.05, 0.47], [outer - 0.05, 0.47], [outer, 0.42], [outer, WATER]];
    let marble = textured(physical([1.0; 3], 0.0, 0.4), &textures::marble());
    let kerb = thing(&mesh(projected(turned_profile(64, &profile), 3.0)), &marble.into(), Vec3::ZERO, Vec3::ONE);
    world.spawn(None, named("kerb", kerb));
}

/// A round one, which shows the back of the engine.
fn mirror(world: &mut World, shapes: &Shapes) {
    const RADIUS: f32 = 1.15;
    let bronze = Arc::new(physical([0.8, 0.6, 0.36], 1.0, 0.3));
    let stand = Some(world.spawn(None, named("mirror", frame([-2.5, 0.0, -3.6], 30.0))));
    let middle = Vec3::Y * (RADIUS + 0.3);
    let glass = thing(&shapes.disc, &matte([0.3, 0.34, 0.34]).into(), middle, [2.0 * RADIUS; 3]);
    let mirror = Some(Mirror { tint: color([0.94, 0.97, 0.97]), strength: 1.0 });
    world.spawn(stand, named("glass", shadowless(Node { traits: Traits { mirror, ..Traits::default() }, ..glass })));
    let back = turned(
        &shapes.cylinder,
        &bronze,
        middle - Vec3::Z * 0.02,
        [90.0, 0.0, 0.0],
        [2.0 * RADIUS, 0.02, 2.0 * RADIUS],
    );
    world.spawn(stand, named("back", back));
    world.spawn(stand, named("rim", turned(&mesh(torus(0.04)), &bronze, middle, [90.0, 0.0, 0.0], [RADIUS; 3])));
    world.spawn(stand, named("foot", thing(&shapes.cone, &bronze, [0.0, 0.16, 0.0], [0.7, 0.32, 0.7])));
}
