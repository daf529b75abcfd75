//! A radial aero engine of seven cylinders. Every part is a closed solid with a name, and some are inside others.

use std::f32::consts::TAU;
use std::sync::Arc;

use glam::{Affine3A, Vec3};
use polycave_scene::{Material, Mesh, MeshData, Node, NodeId, Shape, World, placement};

use crate::kit::{Shapes, joined, mesh, named, physical, stretched, textured, thing, torus, turned, turned_profile};
use crate::textures;

const CYLINDERS: u32 = 7;
/// The inner radius of a barrel.
const BORE: f32 = 0.075;
/// How far from the shaft a barrel starts, and ends.
const BARREL_FOOT: f32 = 0.27;
const BARREL_TOP: f32 = 0.62;
/// Lays a shape that was turned about Y along the shaft, with its top toward the propeller.
const ALONG_SHAFT: [f32; 3] = [90.0, 0.0, 0.0];

struct Metals {
    alloy: Arc<Material>,
    steel: Arc<Material>,
    copper: Arc<Material>,
    brass: Arc<Material>,
    enamel: Arc<Material>,
    iron: Arc<Material>,
}

/// `holder` is at the middle of the crankcase, with the propeller toward its +Z.
pub fn add(world: &mut World, shapes: &Shapes, holder: Node) {
    let metals = Metals {
        alloy: physical([0.86, 0.87, 0.9], 1.0, 0.38).into(),
        steel: physical([0.95, 0.95, 0.97], 1.0, 0.15).into(),
        copper: physical([0.95, 0.6, 0.44], 1.0, 0.25).into(),
        brass: physical([0.96, 0.8, 0.42], 1.0, 0.22).into(),
        enamel: physical([0.05, 0.3, 0.36], 0.0, 0.25).into(),
        iron: physical([0.3, 0.3, 0.33], 0.8, 0.42).into(),
    };
    stand(world, shapes, &metals, holder.transform);
    let engine = world.spawn(None, named("engine", holder));
    crankcase(world, engine, &metals);
    cylinders(world, engine, &metals);
    propeller(world, engine, &metals);
}

fn stand(world: &mut World, shapes: &Shapes, metals: &Metals, transform: Affine3A) {
    let height = transform.translation.y;
    let stand = Some(world.spawn(None, Node { name: "stand".into(), transform, ..Node::default() }));
    let profile = [[0.0, height], [0.06, height], [0.07, 0.5], [0.14, 0.16], [0.46, 0.06], [0.48, 0.0], [0.0, 0.0]];
    let column = thing(&mesh(turned_profile(40, &profile)), &metals.enamel, [0.0, -height, -0.55], Vec3::ONE);
    world.spawn(stand, named("column", column));
    world.spawn(
        stand,
        named("mount", turned(&shapes.cylinder, &metals.enamel, [0.0, 0.0, -0.45], ALONG_SHAFT, [0.2, 0.4, 0.2])),
    );
}

fn crankcase(world: &mut World, engine: NodeId, metals: &Metals) {
    let mut add = |name: &str, data: MeshData, material: &Arc<Material>, along: f32| {
        world.spawn(Some(engine), named(name, turned(&mesh(data), material, Vec3::Z * along, ALONG_SHAFT, Vec3::ONE)));
    };
    let case = [[0.24, 0.14], [0.28, 0.11], [0.28, -0.11], [0.24, -0.14], [0.24, 0.14]];
    add("crankcase", turned_profile(56, &case), &metals.alloy, 0.0);
    let nose = [
        [0.04, 0.24],
        [0.08, 0.24],
        [0.11, 0.15],
        [0.2, 0.05],
        [0.25, 0.03],
        [0.25, 0.0],
        [0.2, 0.0],
        [0.04, 0.18],
        [0.04, 0.24],
    ];
    add("nose case", turned_profile(56, &nose), &metals.enamel, 0.14);
    let cover = [[0.0, 0.0], [0.25, 0.0], [0.25, -0.03], [0.16, -0.11], [0.0, -0.11]];
    add("rear cover", turned_profile(56, &cover), &metals.enamel, -0.14);
    add("crankshaft", stretched(Shape::Cylinder, Vec3::ZERO, [0.07, 0.6, 0.07]), &metals.steel, 0.2);
    add("crank", stretched(Shape::Cylinder, Vec3::X * 0.04, [0.24, 0.05, 0.24]), &metals.brass, -0.06);
    add("ignition ring", torus(0.05).transformed(&Affine3A::from_scale(Vec3::splat(0.3))), &metals.brass, 0.17);
    add("exhaust ring", torus(0.08).transformed(&Affine3A::from_scale(Vec3::splat(0.6))), &metals.copper, -0.2);
    let bolt = |index: u32| {
        let (sin, cos) = (index as f32 * TAU / 21.0).sin_cos();
        stretched(Shape::Cylinder, Vec3::new(cos, 0.0, sin) * 0.228, [0.022, 0.024, 0.022])
    };
    add("bolts", joined((0..21).map(bolt)), &metals.steel, 0.185);
}

/// A tube with cooling fins, about Y.
fn barrel() -> Arc<Mesh> {
    const FINS: u32 = 11;
    let mut profile = vec![[BORE, BARREL_TOP], [0.09, BARREL_TOP]];
    for fin in 0..FINS {
        let top = BARREL_TOP - 0.008 - 0.026 * fin as f32;
        let reach = 0.135 - 0.0025 * fin as f32;
        profile.extend([[0.09, top], [reach, top - 0.003], [reach, top - 0.009], [0.09, top - 0.012]]);
    }
    profile.extend([[0.09, 0.3], [0.11, 0.3], [0.11, BARREL_FOOT], [BORE, BARREL_FOOT], [BORE, BARREL_TOP]]);
    mesh(turned_profile(32, &profile))
}

fn cylinders(world: &mut World, engine: NodeId, metals: &Metals) {
    let barrel = barrel();
    let head = [
        [0.0, 0.11],
        [0.05, 0.105],
        [0.095, 0.08],
        [0.125, 0.04],
        [0.135, 0.0],
        [BORE, 0.0],
        [0.05, 0.03],
        [0.0, 0.04],
    ];
    let head = mesh(turned_profile(32, &head));
    let piston = mesh(stretched(Shape::Cylinder, Vec3::ZERO, [2.0 * BORE - 0.004, 0.08, 2.0 * BORE - 0.004]));
    let rod = mesh(stretched(Shape::Box, Vec3::NEG_Y * 0.17, [0.03, 0.26, 0.02]));
    let sides = [-1.0, 1.0];
    let push_rod = |side: f32| {
        let lean = placement(Vec3::new(side * 0.045, 0.47, 0.145), Vec3::Z * side * -4.5, Vec3::ONE);
        stretched(Shape::Cylinder, Vec3::ZERO, [0.018, 0.46, 0.018]).transformed(&lean)
    };
    let push_rods = mesh(joined(sides.map(push_rod)));
    let rockers =
        mesh(joined(sides.map(|side| stretched(Shape::Sphere, [side * 0.062, 0.715, 0.07], [0.07, 0.07, 0.2]))));
    let pipe = mesh(stretched(Shape::Cylinder, Vec3::ZERO, [0.06, 0.12, 0.06]).transformed(&placement(
        Vec3::new(0.0, 0.62, -0.14),
        Vec3::X * 70.0,
        Vec3::ONE,
    )));

    for index in 0..CYLINDERS {
        let share = index as f32 / CYLINDERS as f32;
        let transform = Affine3A::from_rotation_z(share * TAU);
        let cylinder =
            world.spawn(Some(engine), Node { name: format!("cylinder {}", index + 1), transform, ..Node::default() });
        let stroke = 0.47 + 0.08 * (share * TAU).cos();
        let parts = [
            ("barrel", &barrel, &metals.iron, 0.0),
            ("head", &head, &metals.alloy, BARREL_TOP),
            ("piston", &piston, &metals.brass, stroke),
            ("connecting rod", &rod, &metals.steel, stroke),
            ("push rods", &push_rods, &metals.steel, 0.0),
            ("rocker covers", &rockers, &metals.enamel, 0.0),
            ("exhaust pipe", &pipe, &metals.copper, 0.0),
        ];
        for (name, mesh, material, height) in parts {
            let part = thing(mesh, material, Vec3::Y * height, Vec3::ONE);
            world.spawn(Some(cylinder), named(&format!("{name} {}", index + 1), part));
        }
    }
}

fn propeller(world: &mut World, engine: NodeId, metals: &Metals) {
    const ALONG: f32 = 0.46;
    let mut blade = Shape::Sphere.mesh(32);
    for point in &mut blade.positions {
        let reach = point.y + 0.5;
        let across = Vec3::new(point.x * (0.1 + 0.18 * reach), 0.0, point.z * (0.09 - 0.07 * reach));
        *point = glam::Quat::from_rotation_y(0.9 - 0.7 * reach) * across + Vec3::Y * (reach * 1.25 - 0.02);
    }
    let blade = mesh(blade.with_normals(80.0));
    let walnut = Arc::new(textured(physical([1.0; 3], 0.0, 0.22), &textures::boards(Vec3::new(0.62, 0.3, 0.14))));
    for (name, degrees) in [("blade 1", -64.0), ("blade 2", 116.0)] {
        world.spawn(Some(engine), named(name, turned(&blade, &walnut, Vec3::Z * ALONG, Vec3::Z * degrees, Vec3::ONE)));
    }
    let curve = (0..=10).map(|step| step as f32 / 10.0).map(|share| [0.115 * share.sqrt(), 0.2 - 0.27 * share]);
    let profile: Vec<[f32; 2]> = curve.chain([[0.0, -0.07]]).collect();
    let spinner = turned(&mesh(turned_profile(40, &profile)), &metals.brass, Vec3::Z * ALONG, ALONG_SHAFT, Vec3::ONE);
    world.spawn(Some(engine), named("spinner", spinner));
}
