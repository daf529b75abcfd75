//! A rig as a world.

use std::sync::Arc;

use glam::{Affine3A, DVec2, DVec3, Vec2, Vec3};
use polycave_rig::{Curve, Curved, Eye, Pose, Region, Rig, Size, WarpMesh, WarpNode};
use polycave_scene::{Background, Map, Material, MeshData, Shape, Slot, Texture, World, Wrap, srgb};

use crate::patterns::{add, ring};

#[derive(Default)]
pub(super) struct Model {
    pub world: World,
}

pub(super) struct Ball {
    pub middle: DVec3,
    pub radius: f64,
}

impl Model {
    /// Adds a stripped region's screen, which shows on the viewer's side only.
    pub fn add_screen(&mut self, rig: &Rig, region: &Region, mut picture: Texture) {
        let data = match region.screen {
            Some(screen) => curved(screen, region, rig.head.position),
            None => {
                let positions: Vec<Vec3> =
                    rig.facets[region.facet].corners().iter().map(|corner| corner.as_vec3()).collect();
                let layout = rig.layout(region, Size { width: picture.width, height: picture.height }.rect());
                spread(&mut picture, &layout.pixels().collect::<Vec<_>>());
                let uvs = layout.outline().map(|corner| ((corner + 1.0) / 2.0).as_vec2()).collect();
                let indices = (2..positions.len() as u32).flat_map(|last| [0, last - 1, last]).collect();
                MeshData { positions, uvs: [uvs, Vec::new()], indices, ..MeshData::default() }
            }
        };
        let map = Map { wrap: [Wrap::Clamp; 2], ..Arc::new(picture).into() };
        add(&mut self.world, data, Material::unlit(Vec3::ONE).with_map(Slot::Color, map));
    }

    /// Adds outlines, normals, the head and its frusta, and returns a ball around it all.
    pub fn add_guides(&mut self, rig: &Rig, head: Pose) -> Ball {
        let world = &mut self.world;
        world.environment.background = Background::Color(srgb(0.09, 0.1, 0.125));
        let (eye, size) = (head.position.as_vec3(), world.census().bounds.radius());
        for facet in rig.flat_screens() {
            let (corners, middle): (Vec<Vec3>, _) = (
                facet.corners().iter().map(|corner| corner.as_vec3().lerp(eye, 0.002)).collect(),
                facet.center().as_vec3(),
            );
            add(world, ring(&corners), Material::unlit(srgb(0.85, 0.87, 0.9)));
            add(
                world,
                MeshData::lines(vec![middle, middle + facet.normal().as_vec3() * 0.1 * size]),
                Material::unlit(srgb(0.2, 0.9, 1.0)),
            );
            add(
                world,
                MeshData::lines(corners.iter().flat_map(|&corner| [eye, corner]).collect()),
                Material::unlit(srgb(0.75, 0.6, 0.2)),
            );
        }
        let radius = (0.035 * size).max(0.1);
        let mut ball = |position: DVec3, radius: f32, color: Vec3| {
            let placed =
                Affine3A::from_translation(position.as_vec3()) * Affine3A::from_scale(Vec3::splat(2.0 * radius));
            add(world, Shape::Sphere.mesh(24).transformed(&placed), Material::unlit(color));
        };
        ball(head.position, radius, srgb(0.95, 0.8, 0.65));
        for (side, color) in [(Eye::Left, srgb(0.9, 0.1, 0.1)), (Eye::Right, srgb(0.1, 0.6, 0.9))] {
            ball(
                head.eye(side, 0.8 * f64::from(radius)) + head.rotation * DVec3::NEG_Z * 0.85 * f64::from(radius),
                0.28 * radius,
                color,
            );
        }
        let middle = Vec3::from(world.census().bounds.center());
        let points = world.placed().flat_map(|(node, _)| &node.parts).flat_map(|part| &part.mesh.data().positions);
        Ball {
            middle: middle.as_dvec3(),
            radius: points.map(|point| point.distance(middle)).fold(0.0, f32::max).into(),
        }
    }
}

/// Paints all that is not wholly within an outline in the nearest colour that is, so that filtering meets no black.
fn spread(picture: &mut Texture, outline: &[DVec2]) {
    let (width, texels) = (picture.width as usize, picture.bytes.as_chunks_mut::<4>().0);
    let across = |y: f64| {
        let sides = polycave_rig::sides(outline).filter(|(a, b)| (a.y < y) != (b.y < y));
        let crossings = sides.map(|(a, b)| a.lerp(b, (y - a.y) / (b.y - a.y)).x);
        crossings.fold((f64::MAX, f64::MIN), |(left, right), x| (left.min(x), right.max(x)))
    };
    let mut whole_rows = Vec::new();
    for (y, row) in texels.chunks_mut(width).enumerate() {
        let (top, bottom) = (across(y as f64 + 0.01), across(y as f64 + 0.99));
        let (start, end) =
            ((top.0.max(bottom.0) - 0.01).ceil() as usize, ((top.1.min(bottom.1) + 0.01) as usize).min(width));
        if start < end {
            let (first, last) = (row[start], row[end - 1]);
            row[..start].fill(first);
            row[end..].fill(last);
            whole_rows.push(y);
        }
    }
    let (Some(&first), Some(&last)) = (whole_rows.first(), whole_rows.last()) else { return };
    for y in (0..first).chain(last + 1..picture.height as usize) {
        texels.copy_within(y.clamp(first, last) * width..(y.clamp(first, last) + 1) * width, y * width);
    }
}

fn curved(screen: Curved, region: &Region, head: DVec3) -> MeshData {
    let mesh = region
        .calibration
        .mesh
        .as_deref()
        .cloned()
        .unwrap_or_else(|| WarpMesh::showing(Vec2::ZERO, Vec2::ONE).refined(8192));
    let corner = |WarpNode { place, source, .. }: WarpNode| {
        if !matches!(screen.curve, Curve::Fisheye { .. }) {
            return (screen.point(source.as_dvec3()).as_vec3(), place);
        }
        let within = 0.5 + (place - 0.5).clamp_length_max(0.498);
        (screen.point(within.extend(0.0).as_dvec3()).as_vec3(), within)
    };
    let facing_in = |nodes: [WarpNode; 3]| {
        let [a, b, c] = nodes.map(corner);
        if (b.0 - a.0).cross(c.0 - a.0).dot(head.as_vec3() - a.0) > 0.0 { [a, b, c] } else { [a, c, b] }
    };
    let (positions, uvs): (Vec<_>, Vec<_>) = mesh.0.into_iter().flat_map(facing_in).unzip();
    MeshData {
        indices: (0..positions.len() as u32).collect(),
        positions,
        uvs: [uvs, Vec::new()],
        ..MeshData::default()
    }
}
