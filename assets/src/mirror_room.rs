//! A room after Syfrig's: a table under a flickering spot light, a mirror, glass shapes, and a blue light in orbit.

use std::sync::Arc;

use glam::{Vec2, Vec3};
use polycave_scene::{
    Camera, Cone, Falloff, Light, LightKind, Material, Mirror, Motion, Node, Shadows, Shape, World, placement,
};

use crate::kit::{
    Shapes, color, frame, glass, glossy, glowing, joined, matte, mesh, projected, receiver, shadowless, stretched,
    textured, thing, turned, turned_profile, vase,
};
use crate::textures;

const HALF: f32 = 3.2;
const HEIGHT: f32 = 3.2;
const TABLE: f32 = 0.8;

pub fn world() -> World {
    let (mut world, shapes) = (World::default(), Shapes::new());
    world.camera = Camera { position: Vec3::new(1.25, 1.6, 2.3), rotation: Vec3::new(0.0, 20.0, 0.0) };
    world.navigation.speed = 1.5;
    world.environment.ambient = color([0.3, 0.29, 0.32]);
    world.environment.tone_mapping = true;
    room(&mut world, &shapes);
    furniture(&mut world, &shapes);
    lights(&mut world, &shapes);
    world
}

/// A rectangle with a texture laid on by the metre.
fn panel(material: &Arc<Material>, position: [f32; 3], rotation: [f32; 3], size: [f32; 2], metres: f32) -> Node {
    let quad =
        Shape::Quad.mesh(3).transformed(&placement(position.into(), rotation.into(), Vec2::from(size).extend(1.0)));
    thing(&mesh(projected(quad, metres)), material, Vec3::ZERO, Vec3::ONE)
}

fn room(world: &mut World, shapes: &Shapes) {
    let plaster = textures::plaster();
    let floor = Arc::new(textured(
        glossy([1.0; 3], 0.12, 40.0),
        &textures::tiles(Vec3::new(0.86, 0.84, 0.78), Vec3::new(0.24, 0.27, 0.3)),
    ));
    let (wall, trim) =
        (Arc::new(textured(matte([0.5, 0.66, 0.64]), &plaster)), Arc::new(glossy([0.9, 0.88, 0.82], 0.1, 20.0)));
    let gilt = Arc::new(glossy([0.75, 0.56, 0.22], 0.9, 30.0));
    world.spawn(None, receiver(panel(&floor, [0.0; 3], [-90.0, 0.0, 0.0], [2.0 * HALF; 2], 1.28)));
    world.spawn(
        None,
        shadowless(panel(
            &textured(matte([0.9; 3]), &plaster).into(),
            [0.0, HEIGHT, 0.0],
            [90.0, 0.0, 0.0],
            [2.0 * HALF; 2],
            2.0,
        )),
    );
    for side in 0..4 {
        let holder = Some(world.spawn(None, frame(Vec3::ZERO, side as f32 * 90.0)));
        world.spawn(holder, receiver(panel(&wall, [0.0, HEIGHT / 2.0, -HALF], [0.0; 3], [2.0 * HALF, HEIGHT], 2.0)));
        for (height, thickness) in [(0.08, 0.16), (HEIGHT - 0.06, 0.12)] {
            world.spawn(
                holder,
                shadowless(thing(&shapes.cube, &trim, [0.0, height, -HALF], [2.0 * HALF, thickness, 0.08])),
            );
        }
        let (size, height) = if side == 0 { (Vec2::new(4.0, 2.2), 1.5) } else { (Vec2::new(1.6, 1.2), 1.75) };
        world.spawn(holder, shadowless(thing(&shapes.cube, &gilt, [0.0, height, -HALF], (size + 0.2).extend(0.1))));
        let face =
            if side == 0 { matte([0.3, 0.33, 0.35]) } else { textured(matte([1.0; 3]), &textures::painting(side)) };
        let mut face = shadowless(thing(&shapes.quad, &face.into(), [0.0, height, 0.052 - HALF], size.extend(1.0)));
        face.traits.mirror = (side == 0).then_some(Mirror { tint: color([0.92, 0.97, 0.97]), strength: 1.0 });
        world.spawn(holder, face);
    }
}

fn furniture(world: &mut World, shapes: &Shapes) {
    let oak = Arc::new(textured(glossy([1.0; 3], 0.12, 40.0), &textures::boards(Vec3::new(0.72, 0.52, 0.33))));
    let corners = |x: f32, z: f32| [[x, z], [x, -z], [-x, z], [-x, -z]];
    let legs =
        corners(1.0, 0.52).map(|[x, z]| stretched(Shape::Box, [x, TABLE / 2.0 - 0.03, z], [0.09, TABLE - 0.06, 0.09]));
    let slab = stretched(Shape::Box, [0.0, TABLE - 0.032, 0.0], [2.3, 0.06, 1.3]);
    world
        .spawn(None, thing(&mesh(projected(joined(legs.into_iter().chain([slab])), 1.3)), &oak, Vec3::ZERO, Vec3::ONE));
    world.spawn(None, receiver(panel(&oak, [0.0, TABLE, 0.0], [-90.0, 0.0, 0.0], [2.3, 1.3], 1.3)));

    let legs = corners(0.19, 0.19).map(|[x, z]| {
        let height = if z < 0.0 { 0.98 } else { 0.44 };
        stretched(Shape::Box, [x, height / 2.0, z], [0.04, height, 0.04])
    });
    let boards = [
        ([0.0, 0.46, 0.0], [0.45, 0.04, 0.45]),
        ([0.0, 0.9, -0.19], [0.36, 0.12, 0.025]),
        ([0.0, 0.7, -0.19], [0.36, 0.06, 0.025]),
    ];
    let chair =
        mesh(projected(joined(legs.into_iter().chain(boards.map(|(at, size)| stretched(Shape::Box, at, size)))), 1.3));
    for (position, yaw) in [([-0.5, 0.0, -1.0], 8.0), ([0.55, 0.0, -1.1], -12.0), ([-1.6, 0.0, 0.1], 100.0)] {
        world.spawn(None, turned(&chair, &oak, position, [0.0, yaw, 0.0], Vec3::ONE));
    }

    world.spawn(
        None,
        thing(&mesh(vase()), &glossy([0.8, 0.25, 0.18], 0.7, 80.0).into(), [-0.85, TABLE, -0.3], [0.5, 0.45, 0.5]),
    );
    let globe = thing(
        &shapes.sphere,
        &textured(glossy([1.0; 3], 0.3, 40.0), &textures::planet()).into(),
        [0.0, TABLE + 0.29, 0.0],
        [0.34; 3],
    );
    world.spawn(None, Node { motion: Some(Motion::Spin { axis: Vec3::Y, period: 14.0 }), ..globe });
    world.spawn(
        None,
        thing(
            &shapes.cone,
            &glossy([0.75, 0.56, 0.22], 0.9, 30.0).into(),
            [0.0, TABLE + 0.08, 0.0],
            [0.18, 0.16, 0.18],
        ),
    );
    let paints = [[0.95, 0.25, 0.3], [0.3, 0.9, 0.5], [1.0, 0.78, 0.2], [0.45, 0.55, 1.0]];
    for (index, (shape, paint)) in
        [&shapes.cube, &shapes.sphere, &shapes.cone, &shapes.cylinder].into_iter().zip(paints).enumerate()
    {
        let at = Vec2::from_angle(index as f32 * std::f32::consts::FRAC_PI_2 + 0.4) * 0.52;
        let node = turned(shape, &glass(paint, 0.42).into(), [at.x, TABLE + 0.3, at.y], [18.0, 25.0, 12.0], [0.23; 3]);
        world.spawn(None, Node { motion: Some(Motion::Orbit { center: Vec3::ZERO, period: 16.0 }), ..node });
    }
}

fn lights(world: &mut World, shapes: &Shapes) {
    let fading = |quadratic: f32| Falloff { quadratic, ..Falloff::NONE };
    let kind = LightKind::Spot(Cone { inner: 30.0, outer: 58.0 });
    let spot = Light {
        falloff: fading(0.1),
        shadows: Shadows::Planar,
        flicker: 0.55,
        ..Light::new(kind, color([1.0, 0.93, 0.8]) * 1.7)
    };
    world.spawn(None, Node::lamp(spot, Vec3::Y * 2.55, Vec3::NEG_Y));
    let shade = [[0.008, HEIGHT], [0.008, 2.82], [0.06, 2.8], [0.09, 2.72], [0.22, 2.64], [0.3, 2.5]];
    let enamel = Material { two_sided: true, ..glossy([0.12, 0.32, 0.25], 0.6, 60.0) };
    world.spawn(None, shadowless(thing(&mesh(turned_profile(24, &shade)), &enamel.into(), Vec3::ZERO, Vec3::ONE)));
    world
        .spawn(None, shadowless(thing(&shapes.sphere, &glowing([1.0, 0.98, 0.9]).into(), [0.0, 2.54, 0.0], [0.15; 3])));
    let bounce = Light {
        falloff: fading(0.08),
        specular: Vec3::ZERO,
        ..Light::new(LightKind::Point, color([1.0, 0.85, 0.68]) * 0.45)
    };
    world.spawn(None, Node::lamp(bounce, Vec3::Y * 1.9, Vec3::NEG_Y));

    let blue = Light {
        falloff: fading(0.3),
        shadows: Shadows::Planar,
        ..Light::new(LightKind::Point, color([0.25, 0.45, 1.0]) * 1.8)
    };
    let orbit = Some(Motion::Orbit { center: Vec3::ZERO, period: -11.0 });
    let lamp =
        world.spawn(None, Node { motion: orbit, ..Node::lamp(blue, Vec3::new(-1.75, 1.55, -0.75), Vec3::NEG_Y) });
    world
        .spawn(Some(lamp), shadowless(thing(&shapes.sphere, &glowing([0.6, 0.78, 1.0]).into(), Vec3::ZERO, [0.11; 3])));
}
