//! Towers within a ring road, houses outside it, two trucks and a helicopter; and cameras between them.

use std::f32::consts::TAU;
use std::sync::Arc;

use glam::{Affine3A, IVec2, Vec2, Vec3};
use polycave_scene::{
    Anchor, Fog, FogCurve, Light, LightKind, Material, MeshData, Mode, Motion, Node, NodeId, Shadows, Shape, Viewpoint,
    World, placement,
};

use crate::kit::{
    block, color, frame, glossy, joined, matte, mesh, named, painted, projected, receiver, shadowless, stretched,
    textured, thing, tinted, turned_profile,
};
use crate::noise::{clouds, hash, ramp};
use crate::textures;

const ROAD: f32 = 26.0;
const TOWER: f32 = 21.0;
const GLASS: [f32; 3] = [0.2, 0.32, 0.42];
const WHITE: [f32; 3] = [0.95, 0.94, 0.9];
const TYRE: [f32; 3] = [0.12, 0.12, 0.13];
const WALLS: [[f32; 3]; 5] =
    [[0.96, 0.9, 0.76], [0.9, 0.62, 0.5], [0.66, 0.8, 0.86], [0.96, 0.82, 0.46], [0.92, 0.92, 0.9]];

/// A point of a rounded square about the town's middle, `share` of the way round.
fn ring(radius: f32, share: f32) -> Vec3 {
    let way = Vec2::from_angle(share * TAU);
    Vec3::new(way.x, 0.0, way.y) * radius / way.abs().powf(5.0).element_sum().powf(0.2)
}

pub fn world() -> World {
    let mut world = World::default();
    let haze = Vec3::new(0.8, 0.88, 0.95);
    world.environment.ambient = color([0.6, 0.64, 0.72]);
    world.environment.tone_mapping = true;
    world.environment.fog =
        Some(Fog { curve: FogCurve::Linear { start: 90.0, end: 420.0 }, color: color(haze.into()) });
    world.environment.background = textures::panorama(|direction| {
        let height = direction.y.max(0.0);
        let cover = clouds(Vec2::new(direction.x, direction.z) / (height + 0.2) * 0.1, [16, 16], 5);
        haze.lerp(Vec3::new(0.3, 0.53, 0.9), ramp(0.0, 0.6, height))
            .lerp(Vec3::ONE, ramp(0.54, 0.7, cover) * ramp(0.02, 0.2, height))
    });
    world.navigation.speed = 8.0;
    let sun = Light { shadows: Shadows::Planar, ..Light::new(LightKind::Directional, color([1.0, 0.94, 0.82]) * 1.15) };
    world.spawn(None, Node::lamp(sun, Vec3::ZERO, Vec3::new(0.6, -0.75, -0.35)));
    ground(&mut world);
    let tower = towers(&mut world);
    outskirts(&mut world);
    let lane = |radius: f32, period: f32| Motion::Path {
        points: (0..64).map(|step| ring(radius, 0.2 + step as f32 / 64.0 * period.signum())).collect(),
        period: period.abs(),
        is_smooth: true,
        steers: true,
    };
    let truck =
        world.spawn(None, Node { motion: Some(lane(ROAD - 1.8, 30.0)), ..named("truck", lorry([0.82, 0.16, 0.14])) });
    world
        .spawn(None, Node { motion: Some(lane(ROAD + 1.8, -41.0)), ..named("second-truck", lorry([0.14, 0.4, 0.78])) });
    let helicopter = helicopter(&mut world);
    world.viewpoints = viewpoints(tower, truck, helicopter);
    world.first_viewpoint = Some(world.viewpoints[0].name.clone());
    world
}

fn viewpoints(tower: NodeId, truck: NodeId, helicopter: NodeId) -> Vec<Viewpoint> {
    let at = |node: NodeId, offset: [f32; 3]| Anchor { node: Some(node), offset: offset.into() };
    let (camera, roof, cab, skids) = (
        Anchor { node: None, offset: Vec3::new(-30.0, 24.0, 60.0) },
        at(tower, [0.0, TOWER + 9.0, 0.0]),
        at(truck, [0.0, 3.4, -2.6]),
        at(helicopter, [0.0, -2.2, 0.0]),
    );
    let (building, load, flier) = (at(tower, [0.0, 8.0, 0.0]), at(truck, [0.0, 1.5, 0.0]), at(helicopter, [0.0; 3]));
    let look = |from, to| Mode::LookAt { from, to, up: Vec3::Y };
    let bird = |height| Mode::LookAt { from: at(tower, [0.0, height, 0.0]), to: building, up: Vec3::NEG_Z };
    let modes = [
        ("camera-to-building", look(camera, building)),
        ("camera-to-truck", look(camera, load)),
        ("camera-to-helicopter", look(camera, flier)),
        ("truck-to-road", look(cab, at(truck, [0.0, 1.0, -20.0]))),
        ("truck-to-building", look(cab, building)),
        ("truck-to-helicopter", look(cab, flier)),
        ("helicopter-to-truck", look(skids, load)),
        ("helicopter-to-building", look(skids, building)),
        ("building-to-helicopter", look(roof, flier)),
        ("building-to-truck", look(roof, load)),
        ("bird-high", bird(150.0)),
        ("bird-middle", bird(100.0)),
        ("bird-low", bird(65.0)),
        ("see-helicopter-horizontal", Mode::Follow { target: helicopter, offset: Vec3::new(-12.0, 0.0, -3.0) }),
        ("see-helicopter-vertical", Mode::Follow { target: helicopter, offset: Vec3::Y * 15.0 }),
        ("see-truck-horizontal", look(at(truck, [-8.0, 1.5, -3.0]), load)),
        ("see-truck-vertical", Mode::Follow { target: truck, offset: Vec3::Y * 16.0 }),
    ];
    modes.map(|(name, mode)| Viewpoint { name: name.into(), mode, start: None, is_on_foot: false }).into()
}

fn ground(world: &mut World) {
    let grass = textures::painted(256, 256, |at| {
        Vec3::new(0.36, 0.55, 0.25).lerp(Vec3::new(0.52, 0.66, 0.3), clouds(at, [4, 4], 5))
    });
    let field = Shape::Disc.mesh(32).transformed(&placement(Vec3::ZERO, Vec3::X * -90.0, Vec3::splat(1000.0)));
    world.spawn(
        None,
        receiver(thing(
            &mesh(projected(field, 60.0)),
            &textured(matte([1.0; 3]), &grass).into(),
            Vec3::ZERO,
            Vec3::ONE,
        )),
    );
    let tarmac = textures::painted(256, 32, |at| match (at.x - 0.5).abs() {
        across if across > 0.38 => Vec3::new(0.76, 0.74, 0.7),
        across if across < 0.009 && at.y < 0.5 => Vec3::splat(0.95),
        _ => Vec3::splat(0.3 + 0.04 * clouds(at, [16, 4], 2)),
    });
    let mut road = MeshData::default();
    for step in 0..=144 {
        road.positions.extend([-4.8, 4.8].map(|side| ring(ROAD + side, step as f32 / 144.0)));
        road.uvs[0].extend([0.0, 1.0].map(|across| Vec2::new(across, step as f32 / 3.0)));
        road.indices.extend([0, 2, 1, 1, 2, 3].map(|corner| 2 * step + corner).into_iter().filter(|_| step < 144));
    }
    world.spawn(
        None,
        receiver(thing(&mesh(road), &textured(matte([1.0; 3]), &tarmac).into(), Vec3::Y * 0.04, Vec3::ONE)),
    );
}

/// Returns the middle one.
fn towers(world: &mut World) -> NodeId {
    let windows = textures::painted(128, 128, |at| {
        let (is_glass, lit) =
            (((at * 2.0).fract() - 0.5).abs().cmplt(Vec2::new(0.33, 0.28)).all(), hash((at * 2.0).as_ivec2()));
        if is_glass { Vec3::from(GLASS) * (1.0 + 0.7 * lit) } else { Vec3::ONE }
    });
    let mut tower = |[x, z]: [f32; 2], size: [f32; 3], paint: [f32; 3]| {
        let walls = projected(stretched(Shape::Box, Vec3::Y * size[1] / 2.0, size), 4.0);
        let material: Arc<Material> = textured(glossy(paint, 0.15, 40.0), &windows).into();
        let id = world.spawn(None, thing(&mesh(walls), &material, [x, 0.0, z], Vec3::ONE));
        let roof = [
            block([0.0, size[1], 0.0], [size[0] + 0.5, 0.5, size[2] + 0.5], [0.62, 0.62, 0.64]),
            block([0.8, size[1] + 0.7, -0.6], [2.2, 1.0, 1.8], WHITE),
        ];
        world.spawn(Some(id), painted(roof));
        id
    };
    for (place, (height, paint)) in [[-12.0, -11.0], [12.0, -12.0], [12.0, 11.0], [-12.0, 12.0]]
        .into_iter()
        .zip([12.0, 16.0, 8.0, 6.0].into_iter().zip(WALLS))
    {
        tower(place, [8.0, height, 4.0], paint);
    }
    let middle = tower([0.0; 2], [8.0, TOWER - 1.0, 8.0], WHITE);
    let _ = world.change(middle, |node| node.name = "building".into());
    world.spawn(
        Some(middle),
        painted([tinted(stretched(Shape::Cone, [0.0, TOWER + 1.5, 0.0], [0.7, 5.0, 0.7]), [0.8, 0.2, 0.18])]),
    );
    middle
}

/// A cottage, 6 m wide, with its door toward +Z.
pub fn house(paint: [f32; 3]) -> Node {
    let slope = |side: f32| {
        block(Vec3::ZERO, [6.8, 0.2, 3.5], [0.66, 0.27, 0.2]).transformed(&placement(
            Vec3::new(0.0, 3.95, 1.4 * side),
            Vec3::X * 36.0 * side,
            Vec3::ONE,
        ))
    };
    let gable = |side: f32| {
        tinted(
            MeshData::polygon(
                &[[3.0, 3.0, 2.5], [3.0, 3.0, -2.5], [3.0, 4.9, 0.0]].map(|[x, y, z]| Vec3::new(x * side, y, z * side)),
            ),
            paint,
        )
    };
    let window =
        |x: f32| [block([x, 1.7, 0.0], [1.3, 1.3, 5.08], WHITE), block([x, 1.7, 0.0], [1.05, 1.05, 5.14], GLASS)];
    let rest = [
        block([0.0, 1.5, 0.0], [6.0, 3.0, 5.0], paint),
        block([0.0, 1.05, 2.5], [1.0, 2.1, 0.12], [0.4, 0.24, 0.16]),
        block([1.8, 4.7, -0.8], [0.6, 1.6, 0.6], [0.55, 0.36, 0.3]),
        block([0.0, 1.7, 0.0], [6.1, 1.05, 1.2], GLASS),
    ];
    painted(
        [slope(1.0), slope(-1.0), gable(1.0), gable(-1.0)]
            .into_iter()
            .chain(window(-1.8))
            .chain(window(1.8))
            .chain(rest),
    )
}

fn outskirts(world: &mut World) {
    let houses = WALLS.map(house);
    for index in 0..22 {
        let at = ring(ROAD + 10.5, index as f32 / 22.0);
        let facing = -at.map(|along| along.powi(3));
        world.spawn(
            None,
            Node { transform: frame(at, facing.x.atan2(facing.z).to_degrees()).transform, ..houses[index % 5].clone() },
        );
    }
    let trunk = || tinted(stretched(Shape::Cylinder, [0.0, 1.0, 0.0], [0.4, 2.0, 0.4]), [0.4, 0.28, 0.18]);
    let fir = turned_profile(8, &[[0.0, 7.0], [1.3, 4.2], [0.7, 4.2], [2.0, 1.5], [0.0, 1.5]]);
    let crown = turned_profile(8, &[[0.0, 5.4], [1.3, 4.9], [2.0, 3.6], [1.5, 2.2], [0.0, 1.7]]).with_normals(0.0);
    let trees =
        [painted([trunk(), tinted(fir, [0.16, 0.42, 0.26])]), painted([trunk(), tinted(crown, [0.42, 0.62, 0.2])])];
    for index in 0..150 {
        let random = |salt: i32| hash(IVec2::new(index, salt));
        let at = if index < 4 {
            ring(15.0, index as f32 / 4.0)
        } else {
            ring(ROAD + 18.0 + 50.0 * random(1).powi(2), random(2))
        };
        let transform = placement(at, Vec3::Y * 360.0 * random(3), Vec3::splat(0.7 + 0.5 * random(4)));
        world.spawn(None, Node { transform, ..trees[index as usize % 2].clone() });
    }
}

fn lorry(paint: [f32; 3]) -> Node {
    let wheel = |[x, z]: [f32; 2]| {
        tinted(Shape::Cylinder.mesh(16), TYRE).transformed(&placement(
            Vec3::new(x, 0.55, z),
            Vec3::Z * 90.0,
            Vec3::new(1.0, 0.4, 1.0),
        ))
    };
    let body = [
        block([0.0, 0.75, 0.0], [1.9, 0.35, 6.2], TYRE),
        block([0.0, 1.65, -2.3], [2.2, 1.7, 1.7], paint),
        block([0.0, 2.0, -2.55], [2.24, 0.65, 0.9], GLASS),
        block([0.0, 2.0, -2.7], [1.9, 0.65, 0.95], GLASS),
        block([0.0, 2.05, 0.9], [2.3, 2.2, 4.4], WHITE),
        block([0.0, 1.7, 0.9], [2.34, 0.45, 4.44], paint),
    ];
    painted([-2.2, 1.2, 2.3].into_iter().flat_map(|z| [[-1.0, z], [1.0, z]]).map(wheel).chain(body))
}

fn helicopter(world: &mut World) -> NodeId {
    let paint = [0.98, 0.72, 0.1];
    let skid = |x: f32| {
        joined([
            block([x, -1.45, 0.0], [0.12, 0.12, 3.4], TYRE),
            block([x * 0.85, -1.1, -0.7], [0.1, 0.7, 0.1], TYRE),
            block([x * 0.85, -1.1, 0.7], [0.1, 0.7, 0.1], TYRE),
        ])
    };
    let body = painted([
        tinted(stretched(Shape::Sphere, Vec3::ZERO, [2.2, 2.2, 4.2]), paint),
        tinted(stretched(Shape::Sphere, [0.0, 0.2, -0.95], [1.8, 1.6, 2.4]), GLASS),
        tinted(stretched(Shape::Sphere, [0.0, 0.35, 2.8], [0.6, 0.7, 6.0]), paint),
        block([0.0, 0.9, 5.4], [0.1, 1.4, 0.6], [0.82, 0.16, 0.14]),
        block([0.0, 1.25, 0.0], [0.25, 0.6, 0.25], TYRE),
        skid(-0.9),
        skid(0.9),
    ]);
    let points = (0..12)
        .map(|step| step as f32 / 12.0)
        .map(|share| ring(21.0, 0.36 - share) + Vec3::Y * (25.0 + 2.0 * (2.0 * share * TAU).sin()))
        .collect();
    let id = world.spawn(
        None,
        Node {
            motion: Some(Motion::Path { points, period: 24.0, is_smooth: true, steers: true }),
            ..named("helicopter", body)
        },
    );
    let blades = painted([block(Vec3::ZERO, [9.0, 0.05, 0.3], TYRE), block(Vec3::ZERO, [0.3, 0.05, 9.0], TYRE)]);
    let rotor = |transform: Affine3A| Node {
        transform,
        motion: Some(Motion::Spin { axis: Vec3::Y, period: 0.45 }),
        ..blades.clone()
    };
    world.spawn(Some(id), rotor(Affine3A::from_translation(Vec3::Y * 1.55)));
    world.spawn(
        Some(id),
        shadowless(rotor(placement(Vec3::new(0.15, 1.0, 5.4), Vec3::Z * 90.0, Vec3::new(0.18, 1.0, 0.18)))),
    );
    id
}
