//! Makes a cell's coarser stand-in: one point for each voxel that holds any.

use glam::{UVec3, Vec3};

use super::point::{PackedPoint, RADII, STEPS, radius_code};

/// The voxels along a cell's side, in its stand-in.
pub(super) const VOXELS: u32 = 32;

/// Sums over the points in a voxel, each weighted by its area.
#[derive(Default)]
struct Voxel {
    corner: UVec3,
    weight: f32,
    area: f32,
    largest_radius: f32,
    offset: Vec3,
    /// Of the squares, which are nearly in linear light.
    color: Vec3,
    intensity: f32,
    class: u8,
}

impl Voxel {
    fn add(&mut self, point: &PackedPoint, radius: f32) {
        // A stray has no area, but must count where there is nothing else.
        let weight = (radius * radius).max(1e-12);
        let color = Vec3::from(point.color.map(f32::from));
        self.weight += weight;
        self.area += radius * radius;
        self.largest_radius = self.largest_radius.max(radius);
        self.offset += (point.place() - self.corner).as_vec3() * weight;
        self.color += color * color * weight;
        self.intensity += f32::from(point.intensity()) * weight;
    }

    /// Its one point, in the cube of which this cell's is an octant that starts at `start`.
    fn point(&self, start: UVec3) -> PackedPoint {
        let offset = (self.offset / self.weight).as_uvec3().min(UVec3::splat(STEPS / VOXELS - 1));
        // Keeping the area leaves wires thin and strays small. A voxel's side is enough to close a surface.
        let radius = self.area.sqrt().min(1.0 / VOXELS as f32).max(self.largest_radius);
        let color = (self.color / self.weight).to_array().map(|square| (square.sqrt() + 0.5) as u8);
        let intensity = (self.intensity / self.weight + 0.5) as u16;
        PackedPoint::new(start + (self.corner + offset) / 2, radius_code(radius / 2.0), color, intensity, self.class)
    }
}

/// The stand-in for a cell's points, in the cube of its parent, of which it is this octant.
pub(super) fn thinned(points: &[PackedPoint], octant: usize) -> Vec<PackedPoint> {
    const EMPTY: u16 = u16::MAX;
    let radii = &*RADII;
    let mut numbers = vec![EMPTY; VOXELS.pow(3) as usize];
    let mut voxels: Vec<Voxel> = Vec::with_capacity(2048);
    for point in points {
        let at = point.place() / (STEPS / VOXELS);
        let number = &mut numbers[((at.z * VOXELS + at.y) * VOXELS + at.x) as usize];
        if *number == EMPTY {
            *number = voxels.len() as u16;
            voxels.push(Voxel { corner: at * (STEPS / VOXELS), class: point.class, ..Voxel::default() });
        }
        voxels[usize::from(*number)].add(point, radii[usize::from(point.radius_code())]);
    }
    let octant = octant as u32;
    let start = UVec3::new(octant & 1, octant >> 1 & 1, octant >> 2) * (STEPS / 2);
    voxels.iter().map(|voxel| voxel.point(start)).collect()
}
