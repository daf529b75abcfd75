//! A drawing board with a model house on it, and a model camera that is to be aimed at that.

use glam::Vec3;
use polycave_scene::{
    Anchor, Background, Camera, Light, LightKind, Mode, Node, Shadows, Shape, Viewpoint, World, placement,
};

use crate::kit::{block, color, matte, mesh, named, painted, projected, receiver, textured, thing, tinted};
use crate::{small_town, textures};

pub fn world() -> World {
    let mut world = World::default();
    world.camera = Camera::looking(Vec3::new(-0.5, 2.5, 5.6), Vec3::new(-0.7, 0.8, -0.4), Vec3::Y, 0.0, Vec3::ZERO);
    world.environment.ambient = color([0.62, 0.64, 0.7]);
    world.environment.tone_mapping = true;
    world.environment.background = Background::Color(color([0.07, 0.1, 0.17]));
    let sun = Light { shadows: Shadows::Planar, ..Light::new(LightKind::Directional, color([1.0, 0.95, 0.86])) };
    world.spawn(None, Node::lamp(sun, Vec3::ZERO, Vec3::new(-0.25, -1.0, -0.45)));

    let paper = textures::painted(256, 256, |at| {
        let near = |lines: f32| ((at * lines + 0.5).fract() - 0.5).abs().min_element() / lines;
        Vec3::new(0.13, 0.25, 0.44)
            + if near(1.0) < 0.008 {
                0.26
            } else if near(5.0) < 0.004 {
                0.1
            } else {
                0.0
            }
    });
    let board = Shape::Disc.mesh(96).transformed(&placement(Vec3::Y * -0.6, Vec3::X * -90.0, Vec3::splat(13.0)));
    world.spawn(
        None,
        receiver(thing(&mesh(projected(board, 1.0)), &textured(matte([1.0; 3]), &paper).into(), Vec3::ZERO, Vec3::ONE)),
    );
    let transform = placement(Vec3::new(-1.4, -0.6, -2.0), Vec3::Y * 25.0, Vec3::splat(0.27));
    world.spawn(None, Node { transform, ..named("subject", small_town::house([0.96, 0.9, 0.76])) });

    // All of it is behind its origin, so that it does not block its own view.
    let drum = |at: [f32; 3], turn: Vec3, size: [f32; 2], paint| {
        tinted(Shape::Cylinder.mesh(24), paint).transformed(&placement(
            at.into(),
            turn,
            Vec3::new(size[0], size[1], size[0]),
        ))
    };
    let reel = |z: f32| drum([0.0, 0.32, z], Vec3::Z * 90.0, [0.32, 0.1], [0.86, 0.86, 0.88]);
    let pieces = [
        block([0.0, 0.0, 0.48], [0.26, 0.34, 0.52], [0.95, 0.56, 0.16]),
        drum([0.0, 0.0, 0.12], Vec3::X * 90.0, [0.2, 0.22], [0.2, 0.2, 0.23]),
        reel(0.32),
        reel(0.65),
    ];
    let camera = world.spawn(None, named("camera", painted(pieces)));
    let [from, to] = [0.0, -1.0].map(|z| Anchor { node: Some(camera), offset: Vec3::Z * z });
    world.viewpoints.push(Viewpoint {
        name: "lens".into(),
        mode: Mode::LookAt { from, to, up: Vec3::Y },
        start: None,
        is_on_foot: false,
    });
    world
}
