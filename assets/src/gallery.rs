//! A dozen rooms on a grid, joined in loops, with a round window, facing mirrors, a long train, a door behind a
//! pillar and a pair of warp holes.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use glam::{Affine3A, IVec2, Quat, Vec2, Vec3};
use polycave_scene::{
    Anchor, Camera, Falloff, Light, LightKind, Material, Mesh, MeshData, Mirror, Mode, Motion, Node, NodeId, Part,
    Portal, RoomId, Shadows, Shape, Texture, Traits, Viewpoint, World,
};

use crate::kit::{
    Shapes, color, frame, glass, glossy, glowing, joined, matte, mesh, named, projected, shadowless, stretched,
    textured, thing, torus, turned, turned_profile, vase,
};
use crate::noise::hash;
use crate::textures;

const GRID: IVec2 = IVec2::new(4, 3);
/// From one room's middle to the next's.
const PITCH: f32 = 8.0;
/// Half a wall's thickness: each room has its own half.
const SKIN: f32 = 0.15;
const HALF: f32 = PITCH / 2.0 - SKIN;
const HEIGHT: f32 = 4.2;
/// The way out through each wall, a quarter turn to the left each.
const WAYS: [IVec2; 4] = [IVec2::NEG_Y, IVec2::NEG_X, IVec2::Y, IVec2::X];
const MIRROR_HALL: IVec2 = IVec2::new(2, 2);
const PILLAR_HALL: IVec2 = IVec2::new(0, 2);
/// Each warp hole's room and wall.
const WARPS: [(IVec2, usize); 2] = [(IVec2::new(0, 1), 1), (IVec2::new(3, 2), 2)];
const PAINTS: [[f32; 3]; 6] = [
    [0.74, 0.3, 0.26],
    [0.3, 0.52, 0.56],
    [0.88, 0.72, 0.4],
    [0.36, 0.42, 0.64],
    [0.5, 0.62, 0.44],
    [0.86, 0.82, 0.76],
];

#[derive(Clone, Copy, PartialEq)]
enum Opening {
    Arch,
    RoundWindow,
}

fn opening(cell: IVec2, wall: usize) -> Option<Opening> {
    let next = cell + WAYS[wall];
    let (low, across) = (cell.min(next), WAYS[wall].y == 0);
    match (low.x, low.y, across) {
        _ if low.min_element() < 0 || cell.max(next).cmpge(GRID).any() => None,
        (1, 1, true) | (3, 0, false) => Some(Opening::RoundWindow),
        (2, 1, false) | (0, 0, false) => None,
        _ => Some(Opening::Arch),
    }
}

/// The left half of an opening's edge, from its lowest point to its highest.
fn half_outline(opening: Opening) -> Vec<Vec2> {
    let arc = |center: f32, radius: f32, from: f32, steps: u32| {
        (0..=steps)
            .map(move |i| from * (1.0 - i as f32 / steps as f32))
            .map(move |a| Vec2::new(-(a.sin() * 1e5).round() / 1e5 * radius, center + a.cos() * radius))
    };
    match opening {
        Opening::Arch => std::iter::once(Vec2::new(-1.0, 0.0)).chain(arc(2.1, 1.0, PI / 2.0, 8)).collect(),
        Opening::RoundWindow => arc(1.9, 1.1, PI, 16).collect(),
    }
}

/// An opening's whole edge, clockwise, at a depth in a wall's frame.
fn outline(opening: Opening, z: f32) -> Vec<Vec3> {
    let left = half_outline(opening);
    let right = left.iter().rev().filter(|point| point.x != 0.0).map(|point| Vec2::new(-point.x, point.y));
    left.iter().copied().chain(right).map(|point| point.extend(z)).collect()
}

/// A wall at -Z, facing into its room.
fn wall(opening: Option<Opening>) -> MeshData {
    let edge = opening.map_or(Vec::new(), half_outline);
    let foot = (edge.first().is_none_or(|lowest| lowest.y > 0.0)).then_some(Vec2::ZERO);
    let rest = [Vec2::new(0.0, HEIGHT), Vec2::new(-HALF, HEIGHT), Vec2::new(-HALF, 0.0)];
    let left: Vec<Vec3> = foot.into_iter().chain(edge).chain(rest).map(|point| point.extend(-HALF)).collect();
    let left = MeshData::polygon(&left);
    joined([left.clone(), left.transformed(&Affine3A::from_scale(Vec3::new(-1.0, 1.0, 1.0)))])
}

/// The inside of an opening, through the room's half of the wall.
fn reveal(opening: Opening) -> MeshData {
    let (near, far) = (outline(opening, -HALF), outline(opening, -PITCH / 2.0));
    joined(
        (0..near.len())
            .map(|i| (i, (i + 1) % near.len()))
            .map(|(a, b)| MeshData::polygon(&[near[a], far[a], far[b], near[b]])),
    )
}

/// From a wall's frame to its room's. Rounded, so that neighbouring walls meet exactly.
fn facing(wall: usize) -> Affine3A {
    Affine3A::from_cols_array(&Affine3A::from_rotation_y(wall as f32 * PI / 2.0).to_cols_array().map(f32::round))
}

fn middle(cell: IVec2) -> Vec3 {
    Vec3::new(cell.x as f32, 0.0, cell.y as f32) * PITCH
}

struct Gallery {
    world: World,
    shapes: Shapes,
    plaster: Arc<Texture>,
    floor: Part,
    ceiling: Part,
    stone: Arc<Material>,
    gilt: Arc<Material>,
    lamp: Arc<Material>,
    paintings: Vec<Arc<Material>>,
    exhibits: [Arc<Mesh>; 3],
}

pub fn world() -> World {
    let (plaster, parquet) = (textures::plaster(), textures::boards(Vec3::new(0.7, 0.52, 0.35)));
    let level = |height: f32, pitch: f32, material: Material| {
        let placement = polycave_scene::placement(Vec3::Y * height, Vec3::X * pitch, Vec3::splat(2.0 * HALF));
        Part { mesh: mesh(projected(Shape::Quad.mesh(3).transformed(&placement), 2.0)), material: material.into() }
    };
    let rings = (0..3).map(|i| {
        torus(0.09).transformed(&polycave_scene::placement(
            Vec3::Y * 0.5,
            Vec3::new(60.0, 120.0 * i as f32, 0.0),
            Vec3::splat(0.45),
        ))
    });
    let gem = turned_profile(6, &[[0.0, 1.0], [0.36, 0.62], [0.0, 0.0]]).with_normals(0.0);
    let mut gallery = Gallery {
        world: World::default(),
        shapes: Shapes::new(),
        floor: level(0.0, -90.0, textured(glossy([1.0; 3], 0.12, 50.0), &parquet)),
        ceiling: level(HEIGHT, 90.0, matte([0.92, 0.9, 0.86])),
        stone: textured(glossy([1.0; 3], 0.1, 30.0), &textures::marble()).into(),
        gilt: glossy([0.8, 0.6, 0.24], 0.9, 30.0).into(),
        lamp: glowing([1.0, 0.96, 0.86]).into(),
        paintings: (0..9).map(|seed| textured(matte([1.0; 3]), &textures::painting(seed + 10)).into()).collect(),
        exhibits: [mesh(vase()), mesh(joined(rings)), mesh(gem)],
        plaster,
    };
    let cells: Vec<IVec2> = (0..GRID.y).flat_map(|z| (0..GRID.x).map(move |x| IVec2::new(x, z))).collect();
    let rooms: Vec<RoomId> = cells.iter().map(|&cell| gallery.room(cell)).collect();
    let room_at = |cell: IVec2| rooms[(cell.y * GRID.x + cell.x) as usize];
    for (cell, wall) in cells.iter().flat_map(|&cell| [(cell, 2), (cell, 3)]) {
        if let Some(opening) = opening(cell, wall) {
            let polygon = outline(opening, -PITCH / 2.0)
                .into_iter()
                .map(|p| middle(cell) + facing(wall).transform_point3(p))
                .collect();
            let rooms = Some([room_at(cell), room_at(cell + WAYS[wall])]);
            gallery.world.add_portal(Portal { name: String::new(), rooms, polygon, open: true, transform: None });
        }
    }
    gallery.warp_holes();
    gallery.train();
    let mut world = gallery.world;
    let holder = named("visitor", frame(middle(IVec2::ONE) + Vec3::new(0.9, 0.0, -1.9), 160.0));
    let visitor = world.instantiate(None, holder, &crate::visitor::model(), Part::clone).0;
    let [from, to] = [Vec3::new(0.4, 1.9, 2.4), Vec3::Y * 1.3].map(|offset| Anchor { node: Some(visitor), offset });
    world.viewpoints.push(Viewpoint {
        name: "visitor".into(),
        mode: Mode::LookAt { from, to, up: Vec3::Y },
        start: None,
        is_on_foot: false,
    });
    world.camera =
        Camera { position: middle(IVec2::ONE) + Vec3::new(-1.2, 1.7, 1.6), rotation: Vec3::new(0.0, -40.0, 0.0) };
    world.environment.ambient = color([0.46, 0.45, 0.47]);
    world.environment.tone_mapping = true;
    world
}

impl Gallery {
    fn room(&mut self, cell: IVec2) -> RoomId {
        let room = self.world.add_room(format!("room-{}-{}", cell.x, cell.y));
        let paint = Arc::new(textured(matte(PAINTS[(cell.x + 2 * cell.y + 4) as usize % PAINTS.len()]), &self.plaster));
        let walls = joined((0..4).map(|side| wall(opening(cell, side)).transformed(&facing(side))));
        let reveals = joined((0..4).filter_map(|side| Some(reveal(opening(cell, side)?).transformed(&facing(side)))));
        let part = |data: MeshData, material: &Arc<Material>| Part {
            mesh: mesh(projected(data, 2.0)),
            material: material.clone(),
        };
        let parts = vec![part(walls, &paint), part(reveals, &self.stone), self.ceiling.clone()];
        let traits = Traits { room: Some(room), casts_shadows: false, ..Traits::default() };
        let holder = self.world.spawn(None, Node { parts, traits, ..frame(middle(cell), 0.0) });
        self.world.spawn(
            Some(holder),
            Node {
                parts: vec![self.floor.clone()],
                traits: Traits { receives_shadows: true, ..traits },
                ..Node::default()
            },
        );

        let falloff = Falloff { quadratic: 0.03, range: Some(7.6), ..Falloff::NONE };
        let shadows = if cell.y == 0 { Shadows::Off } else { Shadows::Planar };
        let light = Light { falloff, shadows, ..Light::new(LightKind::Point, color([1.0, 0.94, 0.82]) * 1.35) };
        self.world.spawn(Some(holder), Node::lamp(light, Vec3::Y * 3.3, Vec3::NEG_Y));
        self.world.spawn(Some(holder), shadowless(thing(&self.shapes.sphere, &self.lamp, [0.0, 3.55, 0.0], [0.4; 3])));
        self.world.spawn(
            Some(holder),
            shadowless(thing(&self.shapes.cylinder, &self.gilt, [0.0, 3.95, 0.0], [0.04, 0.5, 0.04])),
        );
        (0..4).for_each(|side| self.decorate(holder, cell, side));
        if cell == PILLAR_HALL {
            self.world.spawn(
                Some(holder),
                thing(&self.shapes.cylinder, &self.stone, [0.0, HEIGHT / 2.0, -1.7], [2.2, HEIGHT, 2.2]),
            );
        }
        room
    }

    /// Hangs a wall with pictures or a mirror, and stands an exhibit in the corner beside it.
    fn decorate(&mut self, room: NodeId, cell: IVec2, side: usize) {
        let holder = Some(self.world.spawn(Some(room), Node { transform: facing(side), ..Node::default() }));
        let pick = |salt: i32, count: usize| (hash(cell * 17 + IVec2::new(side as i32, salt)) * count as f32) as usize;
        let mut hang = |x: f32, size: Vec2, material: &Arc<Material>, mirror: Option<Mirror>| {
            self.world.spawn(
                holder,
                shadowless(thing(&self.shapes.cube, &self.gilt, [x, 1.9, 0.035 - HALF], (size + 0.16).extend(0.06))),
            );
            let face = thing(&self.shapes.quad, material, [x, 1.9, 0.068 - HALF], size.extend(1.0));
            self.world
                .spawn(holder, Node { traits: Traits { mirror, casts_shadows: false, ..Traits::default() }, ..face });
        };
        if cell == MIRROR_HALL && side.is_multiple_of(2) {
            hang(
                0.0,
                Vec2::new(5.0, 3.0),
                &matte([0.3, 0.36, 0.36]).into(),
                Some(Mirror { tint: color([0.9, 0.96, 0.95]), strength: 1.0 }),
            );
        } else if opening(cell, side).is_some() || WARPS.contains(&(cell, side)) {
            [-2.35, 2.35]
                .into_iter()
                .zip(0..)
                .for_each(|(x, salt)| hang(x, Vec2::new(1.4, 1.05), &self.paintings[pick(salt, 9)], None));
        } else {
            hang(0.0, Vec2::new(3.0, 2.25), &self.paintings[pick(0, 9)], None);
        }
        if (side as i32 + cell.x + cell.y) % 2 == 0 {
            let (kind, paint) = (pick(2, 3), PAINTS[pick(3, 5)]);
            let material = [glossy(paint, 0.7, 80.0).into(), self.gilt.clone(), glass(paint, 0.55).into()];
            self.world.spawn(holder, thing(&self.shapes.cube, &self.stone, [2.1, 0.45, -2.1], [0.55, 0.9, 0.55]));
            let exhibit = thing(&self.exhibits[kind], &material[kind], [2.1, 0.9, -2.1], [0.85; 3]);
            self.world.spawn(
                holder,
                Node { motion: (kind > 0).then_some(Motion::Spin { axis: Vec3::Y, period: 12.0 }), ..exhibit },
            );
        }
    }

    fn warp_holes(&mut self) {
        let frames = WARPS.map(|(cell, wall)| {
            Affine3A::from_translation(middle(cell))
                * facing(wall)
                * Affine3A::from_translation(Vec3::new(0.0, 1.6, 0.12 - HALF))
        });
        let (ring, neon) = (mesh(torus(0.04)), Arc::new(glowing([0.4, 0.9, 1.0])));
        for transform in frames {
            let holder = self.world.spawn(None, Node { transform, ..Node::default() });
            self.world.spawn(Some(holder), shadowless(turned(&ring, &neon, Vec3::ZERO, [90.0, 0.0, 0.0], [1.3; 3])));
        }
        let polygon = (0..40)
            .map(|i| frames[0].transform_point3((Vec2::from_angle(i as f32 * TAU / 40.0) * 1.3).extend(0.0)))
            .collect();
        let transform = Some(frames[1] * Affine3A::from_quat(Quat::from_rotation_y(PI)) * frames[0].inverse());
        self.world.add_portal(Portal { name: "warp".into(), rooms: None, polygon, open: true, transform });
    }

    /// One object, longer than two rooms, that runs to and fro through four.
    fn train(&mut self) {
        let lying = |data: MeshData, at: [f32; 3], turn: Quat| {
            data.transformed(&Affine3A::from_rotation_translation(turn, at.into()))
        };
        let drum = |across: f32, length: f32| stretched(Shape::Cylinder, Vec3::ZERO, [across, length, across]);
        let (along, sideways) = (Quat::from_rotation_z(PI / 2.0), Quat::from_rotation_x(PI / 2.0));
        let (mut bodies, mut ironwork, mut windows) = (Vec::new(), Vec::new(), Vec::new());
        for x in (0..8).map(|car| car as f32 * 2.2) {
            let (center, length) = if x > 15.0 { (x - 0.55, 0.8) } else { (x, 1.95) };
            bodies.push(stretched(Shape::Box, [center, 0.85, 0.0], [length, 0.85, 0.9]));
            ironwork.push(lying(
                stretched(Shape::Cylinder, Vec3::ZERO, [0.3, length + 0.1, 1.0]),
                [center, 1.29, 0.0],
                along,
            ));
            ironwork.push(stretched(Shape::Box, [x, 0.38, 0.0], [2.2, 0.1, 0.5]));
            ironwork.extend([-0.6, 0.6].map(|axle| lying(drum(0.4, 0.84), [x + axle, 0.24, 0.0], sideways)));
            let panes = [-0.6, 0.0, 0.6].into_iter().filter(|offset: &f32| offset.abs() < length / 2.0);
            windows.extend(panes.map(|offset| stretched(Shape::Box, [center + offset, 0.96, 0.0], [0.4, 0.34, 0.92])));
        }
        bodies.push(lying(drum(0.66, 1.2), [15.85, 0.78, 0.0], along));
        ironwork.push(stretched(Shape::Cylinder, [16.15, 1.3, 0.0], [0.2, 0.5, 0.2]));
        let (iron, red) =
            (Arc::new(glossy([0.16, 0.17, 0.2], 0.4, 40.0)), Arc::new(glossy([0.72, 0.12, 0.12], 0.6, 60.0)));
        let parts = [(bodies, red), (ironwork, iron.clone()), (windows, self.lamp.clone())]
            .map(|(pieces, material)| Part { mesh: mesh(joined(pieces)), material });
        let motion = Some(Motion::Shuttle { offset: Vec3::X * 11.0, period: 36.0 });
        self.world
            .spawn(None, Node { name: "train".into(), parts: parts.into(), motion, ..frame([-1.8, 0.0, 0.0], 0.0) });
        for z in [-0.38, 0.38] {
            self.world
                .spawn(None, thing(&self.shapes.cube, &iron, [1.5 * PITCH, 0.021, z], [3.0 * PITCH + 7.0, 0.04, 0.05]));
        }
    }
}
