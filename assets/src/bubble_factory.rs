//! A sea bed, with a machine on it whose parts hang from one another.

use std::f32::consts::TAU;
use std::sync::Arc;

use glam::{Affine3A, IVec2, Vec2, Vec3};
use polycave_scene::{
    Alpha, Camera, Falloff, Fog, FogCurve, HeightField, Light, LightKind, Material, MeshData, Motion, Node, NodeId,
    Shape, Slot, Traits, World, placement,
};

use crate::kit::{
    block, color, frame, glossy, glowing, joined, matte, mesh, named, painted, stretched, textured, thing, tinted,
    torus, turned_profile,
};
use crate::noise::{clouds, hash, ramp};
use crate::textures;

const BED: f32 = 100.0;
const WATER: Vec3 = Vec3::new(0.04, 0.36, 0.5);
const COPPER: [f32; 3] = [0.86, 0.48, 0.26];
const BRASS: [f32; 3] = [0.92, 0.74, 0.3];
const IRON: [f32; 3] = [0.26, 0.32, 0.35];

fn sea(direction: Vec3) -> Vec3 {
    let ripples = clouds(Vec2::new(direction.x, direction.z) / (direction.y.abs() + 0.3) * 0.15, [24, 24], 3);
    WATER.lerp(Vec3::new(0.6, 0.93, 0.96), ramp(0.15, 1.1, direction.y) * (0.6 + 0.7 * ripples))
}

pub fn world() -> World {
    let mut world = World::default();
    world.camera = Camera { position: Vec3::new(0.6, 1.7, 4.6), rotation: Vec3::new(4.0, 4.0, 0.0) };
    world.environment.ambient = color([0.42, 0.58, 0.66]);
    world.environment.tone_mapping = true;
    world.environment.fog = Some(Fog { curve: FogCurve::Exp2 { density: 0.05 }, color: color(WATER.into()) });
    world.environment.background = textures::panorama(sea);
    world.spawn(
        None,
        Node::lamp(
            Light::new(LightKind::Directional, color([0.8, 0.96, 1.0])),
            Vec3::ZERO,
            Vec3::new(0.35, -1.0, -0.5),
        ),
    );
    sea_bed(&mut world);
    machine(&mut world);
    fish(&mut world);
    let sheen = textures::mirror_ball(|way| sea(way) + Vec3::new(0.9, 0.7, 0.9) * ramp(0.2, -0.9, way.z));
    let film =
        Material { opacity: 0.42, alpha: Alpha::Blend, reflectivity: 0.85, ..glossy([0.8, 0.95, 1.0], 3.0, 120.0) }
            .with_map(Slot::Reflection, sheen);
    world.spawn(
        None,
        Node {
            hidden: true,
            traits: Traits::GHOST,
            ..named("bubble", thing(&mesh(Shape::Sphere.mesh(32)), &film.into(), Vec3::ZERO, Vec3::ONE))
        },
    );
    world
}

fn sea_bed(world: &mut World) {
    const SAMPLES: u32 = 129;
    let height = |index: u32| {
        let at = Vec2::new((index % SAMPLES) as f32, (index / SAMPLES) as f32) / (SAMPLES - 1) as f32;
        ramp(0.045, 0.22, at.distance(Vec2::splat(0.5))) * 9.0 * clouds(at, [9, 9], 4).powi(2)
    };
    let Some(field) = HeightField::new(SAMPLES, (0..SAMPLES * SAMPLES).map(height).collect(), Vec2::splat(BED)) else {
        return;
    };
    let sand = textures::painted(1024, 1024, |at| {
        let caustics = (1.0 - (2.0 * clouds(at, [110, 110], 1) - 1.0).abs()).powi(7);
        Vec3::new(0.72, 0.66, 0.48) * (0.8 + 0.2 * clouds(at, [30, 30], 2) + 0.24 * caustics)
    });
    let blade = |turn: i32| {
        let mut data = turned_profile(
            4,
            &(0..=10)
                .map(|step| step as f32 / 10.0)
                .map(|down| [0.09 * (down * 2.8).sin(), 2.4 * (1.0 - down)])
                .collect::<Vec<_>>(),
        );
        data.positions
            .iter_mut()
            .for_each(|point| point.x += 0.12 * (point.y * 3.5 + turn as f32).sin() + 0.16 * point.y);
        tinted(data, [0.2, 0.62, 0.34]).transformed(&placement(
            Vec3::ZERO,
            Vec3::Y * 72.0 * turn as f32,
            Vec3::splat(1.0 - 0.1 * turn as f32),
        ))
    };
    let tube = |turn: i32, paint| {
        tinted(turned_profile(8, &[[0.0, 0.7], [0.08, 0.85], [0.12, 0.8], [0.05, 0.0]]), paint).transformed(&placement(
            Vec3::ZERO,
            Vec3::new(6.0 * turn as f32, 137.0 * turn as f32, 0.0),
            Vec3::splat(1.2 - 0.07 * turn as f32),
        ))
    };
    let boulder = turned_profile(6, &[[0.0, 0.55], [0.45, 0.45], [0.75, 0.1], [0.6, -0.4]]).with_normals(0.0);
    let coral = |paint| painted((0..9).map(|turn| tube(turn, paint)));
    let life = [
        painted((0..5).map(blade)),
        coral([1.0, 0.42, 0.44]),
        painted([tinted(boulder, [0.45, 0.47, 0.5])]),
        painted((0..3).map(blade)),
        coral([0.76, 0.46, 0.92]),
    ];
    for index in 0..170 {
        let random = |salt: i32| hash(IVec2::new(index, salt));
        let at = Vec2::from_angle(random(0) * TAU) * (3.6 + 20.0 * random(1).powi(2));
        let transform = placement(
            Vec3::new(at.x, field.height(at.x, at.y).unwrap_or(0.0), at.y),
            Vec3::Y * 360.0 * random(2),
            Vec3::splat(0.6 + 0.7 * random(3)),
        );
        // The way from the viewer to the machine stays clear.
        if at.distance(Vec2::new(0.5, 4.0)) > 2.8 {
            world.spawn(None, Node { transform, ..life[index as usize % life.len()].clone() });
        }
    }
    let bed = thing(&Arc::new(field.mesh()), &textured(matte([1.0; 3]), &sand).into(), Vec3::ZERO, Vec3::ONE);
    world.spawn(None, Node { ground: Some(field.into()), ..bed });
}

/// A cog that faces +Z.
fn cog(teeth: u32) -> MeshData {
    let radius = teeth as f32 * 0.032;
    let turned = |piece: MeshData, share: f32| piece.transformed(&Affine3A::from_rotation_z(share * TAU));
    let rim = torus(0.05 / radius).transformed(&placement(Vec3::ZERO, Vec3::X * 90.0, Vec3::splat(radius - 0.07)));
    let tooth = (0..teeth)
        .map(|tooth| turned(block([radius, 0.0, 0.0], [0.12, 0.085, 0.07], BRASS), tooth as f32 / teeth as f32));
    joined(
        tooth
            .chain(
                (0..3).map(|spoke| {
                    turned(block(Vec3::ZERO, [2.0 * radius - 0.15, 0.05, 0.05], BRASS), spoke as f32 / 6.0)
                }),
            )
            .chain([tinted(rim, BRASS)]),
    )
}

fn machine(world: &mut World) {
    let polished = Arc::new(glossy([1.0; 3], 0.6, 40.0));
    let mut add = |parent: Option<NodeId>, name: &str, at: [f32; 3], pieces: Vec<MeshData>| {
        Some(world.spawn(parent, named(name, thing(&mesh(joined(pieces)), &polished, at, Vec3::ONE))))
    };
    let hoop = |y: f32, radius: f32| {
        tinted(torus(0.04 / radius), BRASS).transformed(&placement(Vec3::Y * y, Vec3::ZERO, Vec3::splat(radius)))
    };
    let base = add(
        None,
        "machine",
        [0.0; 3],
        vec![
            block([0.0, 0.1, 0.1], [3.8, 0.3, 2.2], IRON),
            block([1.3, 0.6, 0.6], [0.45, 0.8, 0.5], COPPER),
            block([-1.25, 0.9, 0.55], [0.16, 1.4, 0.12], IRON),
        ],
    );
    let shell = turned_profile(
        32,
        &[[0.16, 1.95], [0.4, 1.86], [0.64, 1.68], [0.78, 1.44], [0.82, 1.2], [0.82, 0.2], [0.9, 0.0]],
    );
    let port =
        tinted(torus(0.16), BRASS).transformed(&placement(Vec3::new(0.0, 0.8, 0.82), Vec3::X * 90.0, Vec3::splat(0.3)));
    let tank =
        add(base, "tank", [0.0, 0.25, -0.1], vec![tinted(shell, COPPER), hoop(0.25, 0.83), hoop(1.3, 0.82), port]);
    let horn = turned_profile(24, &[[0.0, 0.5], [0.38, 0.78], [0.4, 0.76], [0.22, 0.55], [0.15, 0.3], [0.15, 0.0]]);
    let funnel = add(tank, "funnel", [0.0, 1.9, 0.0], vec![tinted(horn, BRASS), hoop(0.08, 0.18)]);
    add(funnel, "mouth", [0.0, 0.95, 0.0], Vec::new());
    let wheel = add(base, "wheel", [-1.25, 1.5, 0.7], vec![cog(16)]);
    add(wheel, "crank", [0.3, 0.0, 0.1], vec![tinted(stretched(Shape::Sphere, Vec3::ZERO, [0.14; 3]), COPPER)]);
    add(base, "pinion", [-1.25, 0.7, 0.7], vec![cog(8)]);
    let lever = add(
        base,
        "lever",
        [1.3, 1.0, 0.6],
        vec![
            tinted(stretched(Shape::Cylinder, [0.0, 0.45, 0.0], [0.09, 0.9, 0.09]), BRASS),
            tinted(stretched(Shape::Sphere, Vec3::ZERO, [0.26; 3]), IRON),
        ],
    );
    add(
        lever,
        "knob",
        [0.0, 0.95, 0.0],
        vec![tinted(stretched(Shape::Sphere, Vec3::ZERO, [0.28; 3]), [0.95, 0.14, 0.12])],
    );
    world.spawn(
        tank,
        thing(&mesh(Shape::Sphere.mesh(24)), &glowing([1.0, 0.9, 0.55]).into(), [0.0, 0.8, 0.8], [0.55, 0.55, 0.2]),
    );
    let glow = Light {
        falloff: Falloff { quadratic: 0.25, ..Falloff::NONE },
        ..Light::new(LightKind::Point, color([1.0, 0.78, 0.45]) * 1.6)
    };
    world.spawn(tank, Node::lamp(glow, Vec3::new(0.0, 1.1, 2.2), Vec3::NEG_Y));
}

fn fish(world: &mut World) {
    let tail = Shape::Cone.mesh(8).transformed(&placement(Vec3::Z * 0.25, Vec3::X * -90.0, Vec3::new(0.02, 0.2, 0.2)));
    let fish = painted(
        [stretched(Shape::Sphere, Vec3::ZERO, [0.08, 0.2, 0.42]), tail].map(|piece| tinted(piece, [1.0, 0.72, 0.2])),
    );
    for (school, period) in [(0, 34.0), (1, 47.0), (2, 60.0)] {
        let hub = world.spawn(
            None,
            Node {
                motion: Some(Motion::Spin { axis: Vec3::Y, period }),
                ..frame(Vec3::ZERO, 50.0 + 85.0 * school as f32)
            },
        );
        for index in 0..12 {
            let scatter = Vec3::from([0, 1, 2].map(|axis| hash(IVec2::new(index + 12 * school, axis + 7))));
            let at = Vec3::new(5.0 + school as f32, 2.8, 0.0) + scatter * Vec3::new(1.4, 1.4, 2.8);
            world.spawn(Some(hub), Node { transform: Affine3A::from_translation(at), ..fish.clone() });
        }
    }
}
