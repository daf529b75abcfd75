//! Test patterns: worlds that are built from a rig, in its own space.

use std::sync::Arc;

use glam::{DVec3, Vec2, Vec3, Vec4};
use polycave_rig::{Facet, Rig};
use polycave_scene::{Alpha, Material, Mesh, MeshData, Node, Part, Shading, Slot, World, linear_from_srgb, srgb};

/// Patterns that surround the viewer are this far away.
const FAR: f32 = 2000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
pub(crate) enum Pattern {
    /// Each facet's name, outline and an arrow that points up, or forward
    Names,
    /// Lines of longitude and latitude, ten degrees apart, across the whole rig
    Grid,
    /// Steps of grey, between bands of black and mid grey
    Ramps,
    /// L for the left eye and R for the right
    Eyes,
}

/// Adds something that no light changes.
pub(crate) fn add(world: &mut World, data: MeshData, material: Material) {
    let material = Arc::new(Material { shading: Shading::Unlit, ..material });
    world.spawn(None, Node { parts: vec![Part { mesh: Arc::new(Mesh::new(data)), material }], ..Node::default() });
}

/// Lines through some points, and back to the first.
pub(crate) fn ring(points: &[Vec3]) -> MeshData {
    MeshData::lines(polycave_rig::sides(points).flat_map(<[_; 2]>::from).collect())
}

impl Pattern {
    pub fn world(self, rig: &Rig) -> World {
        let (mut world, head) = (World::default(), rig.head.position);
        let at = |longitude: f32, latitude: f32| {
            let ((east, north), (up, level)) = (longitude.to_radians().sin_cos(), latitude.to_radians().sin_cos());
            head.as_vec3() + Vec3::new(east * level, up, -north * level) * FAR
        };
        match self {
            Self::Names => {
                grid(&mut world, at, 0.1);
                rig.flat_screens()
                    .iter()
                    .zip(0u16..)
                    .for_each(|(facet, index)| name_plate(&mut world, facet, head, index));
            }
            Self::Grid => grid(&mut world, at, 1.0),
            Self::Ramps => ramps(&mut world, at),
            Self::Eyes => grid(&mut world, at, 0.05),
        }
        world
    }
}

/// The horizon is green, and the line through straight ahead is red.
fn grid(world: &mut World, at: impl Fn(f32, f32) -> Vec3, brightness: f32) {
    for step in 0..18u8 {
        let (angle, around) = (f32::from(step) * 10.0, (0..360u16).map(f32::from));
        let meridian: Vec<Vec3> = around.clone().map(|latitude| at(angle, latitude)).collect();
        let parallel: Vec<Vec3> = around.map(|longitude| at(longitude, angle - 90.0)).collect();
        add(world, ring(&meridian), Material::unlit(if step == 0 { Vec3::X } else { Vec3::ONE } * brightness));
        add(world, ring(&parallel), Material::unlit(if step == 9 { Vec3::Y } else { Vec3::ONE } * brightness));
    }
}

fn ramps(world: &mut World, at: impl Fn(f32, f32) -> Vec3) {
    let mut all = MeshData::default();
    for (band, column) in (0..15u8).flat_map(|band| (0..144u8).map(move |column| (band, column))) {
        let level = [0.5, f32::from(column % 16) / 15.0, 0.0, f32::from(column % 16) / 15.0][usize::from(band % 4)];
        let corner = |[x, y]: [u8; 2]| at(f32::from(column + x) * 2.5, f32::from(band + y) * 12.0 - 90.0);
        let first = all.positions.len() as u32;
        all.positions.extend([[0, 0], [1, 0], [1, 1], [0, 1]].map(corner));
        all.colors.extend([Vec4::from((Vec3::splat(linear_from_srgb(level)), 1.0)); 4]);
        all.indices.extend([0, 1, 2, 0, 2, 3].map(|index| first + index));
    }
    add(world, all, Material::unlit(Vec3::ONE));
}

fn name_plate(world: &mut World, facet: &Facet, head: DVec3, index: u16) {
    let (normal, middle, corners) = (facet.normal(), facet.center(), facet.corners());
    let up = if normal.y.abs() > 0.99 { DVec3::NEG_Z } else { DVec3::Y }.reject_from(normal).normalize();
    let sides = polycave_rig::sides(corners);
    let reach = sides.map(|(a, b)| (middle - a).reject_from(b - a).length()).fold(f64::MAX, f64::min);
    // Each layer is a little behind the screen, where even a rig that clips at its facets shows it.
    let behind = |point: DVec3, layer: f64| head.lerp(point, 1.0 + 0.002 * layer).as_vec3();
    let on = |x: f64, y: f64| behind(middle + (up.cross(normal) * x + up * y) * reach, 1.0);
    let [red, green, blue] = [0.0, 2.1, 4.2].map(|phase| 0.3 + 0.15 * (f32::from(index) * 2.4 + phase).cos());
    let shrunk =
        |share: f64, layer| corners.iter().map(|&corner| behind(middle.lerp(corner, share), layer)).collect::<Vec<_>>();
    add(world, MeshData::polygon(&shrunk(1.0, 3.0)), Material::unlit(Vec3::ONE));
    add(world, MeshData::polygon(&shrunk(0.985, 2.0)), Material::unlit(srgb(red, green, blue)));
    let arrow = [[0.0, 0.8], [-0.25, 0.5], [-0.08, 0.5], [-0.08, 0.25], [0.08, 0.25], [0.08, 0.5], [0.25, 0.5]];
    add(world, MeshData::polygon(&arrow.map(|[x, y]| on(x, y))), Material::unlit(Vec3::ONE));

    let label = Material::clone(&crate::lettering::panel(facet.name()));
    let aspect = label.map(Slot::Color).map_or(1.0, |map| f64::from(map.texture.width) / f64::from(map.texture.height));
    let (x, y) = ((0.25 * aspect).min(0.8), (0.8 / aspect).min(0.25));
    let positions = vec![on(-x, -y - 0.1), on(x, -y - 0.1), on(x, y - 0.1), on(-x, y - 0.1)];
    let uvs = [vec![Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO], Vec::new()];
    add(
        world,
        MeshData { positions, uvs, indices: vec![0, 1, 2, 0, 2, 3], ..MeshData::default() },
        Material { diffuse: Vec3::ONE, alpha: Alpha::Opaque, ..label },
    );
}
