//! Finds the point that a ray meets. It always looks at the scan's own points, so the answer is the same in every run.

use std::ops::Range;

use glam::{Mat3A, Vec3A};

use super::data::Cloud;
use super::point::RADII;

/// The points within this many radii of a hit give its normal.
const NEIGHBOURHOOD: f32 = 3.0;

/// Where a ray met a cloud, in the cloud's own frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CloudHit {
    /// In lengths of the ray's direction.
    pub distance: f32,
    /// The scan's own point that is nearest to the ray there.
    pub point: Vec3A,
    /// Of the surface around it, on either side.
    pub normal: Vec3A,
}

#[derive(Clone, Copy)]
struct Found {
    distance: f32,
    point: Vec3A,
    radius: f32,
    cell: u32,
}

impl Cloud {
    /// The first point that a ray passes through within a stretch, with every radius multiplied by `size`.
    pub(crate) fn cast(&self, origin: Vec3A, direction: Vec3A, stretch: Range<f32>, size: f32) -> Option<CloudHit> {
        let mut nearest: Option<Found> = None;
        let mut pending = vec![0];
        // Octants that are taken in this order come nearest first.
        let first_octant = direction.cmplt(Vec3A::ZERO).bitmask() as usize;
        while let Some(index) = pending.pop() {
            let cell = &self.cells()[index as usize];
            let limit = nearest.map_or(stretch.end, |found| found.distance);
            let reach = cell.bounds.grown(cell.radius.max(self.stray_radius()) * size);
            if !reach.meets_ray(origin + direction * stretch.start, direction, limit - stretch.start) {
                continue;
            }
            if !cell.is_leaf() {
                let children = (0..8).rev().map(|rank| cell.children[rank ^ first_octant]);
                pending.extend(children.filter(|&child| child != 0));
                continue;
            }
            self.visit_points(index, |point, radius| {
                let radius = radius * size;
                let distance = (point - origin).dot(direction) / direction.length_squared();
                let is_nearer = distance > stretch.start && distance < nearest.map_or(limit, |found| found.distance);
                if is_nearer && (point - origin - direction * distance).length_squared() <= radius * radius {
                    nearest = Some(Found { distance, point, radius, cell: index });
                }
            });
        }
        let found = nearest?;
        let normal = self.normal_at(found).unwrap_or(direction.normalize_or_zero());
        let point = self.nearest_to_ray(found, origin, direction, stretch);
        Some(CloudHit { distance: found.distance, point, normal })
    }

    /// Points overlap, so the first that a ray passes through may be a neighbour of the one that it was aimed at.
    fn nearest_to_ray(&self, found: Found, origin: Vec3A, direction: Vec3A, stretch: Range<f32>) -> Vec3A {
        let reach = NEIGHBOURHOOD * found.radius;
        let off_ray = |point: Vec3A| (point - origin).cross(direction).length_squared();
        let is_in_stretch =
            |point: Vec3A| stretch.contains(&((point - origin).dot(direction) / direction.length_squared()));
        let mut nearest = found.point;
        let mut pending = vec![0];
        while let Some(index) = pending.pop() {
            let cell = &self.cells()[index as usize];
            if cell.bounds.distance(found.point) > reach {
                continue;
            }
            if !cell.is_leaf() {
                pending.extend(cell.children.into_iter().filter(|&child| child != 0));
                continue;
            }
            self.visit_points(index, |point, _| {
                let is_near = point.distance_squared(found.point) <= reach * reach;
                if is_near && off_ray(point) < off_ray(nearest) && is_in_stretch(point) {
                    nearest = point;
                }
            });
        }
        nearest
    }

    /// Gives each of a cell's points, with its radius.
    fn visit_points(&self, index: u32, mut visit: impl FnMut(Vec3A, f32)) {
        let Some(points) = self.read_and_keep(index) else { return };
        let cube = self.cells()[index as usize].cube;
        let corner = cube.corner.as_vec3a();
        let side = cube.side as f32;
        let radii = &*RADII;
        for point in points.iter() {
            let code = usize::from(point.radius_code());
            visit(corner + point.share() * side, if code == 0 { self.stray_radius() } else { radii[code] * side });
        }
    }

    /// The way in which the points around a hit spread least. None if they do not make a surface.
    fn normal_at(&self, found: Found) -> Option<Vec3A> {
        let outer = |v: Vec3A| Mat3A::from_cols(v * v.x, v * v.y, v * v.z);
        let mut count = 0.0;
        let mut sum = Vec3A::ZERO;
        let mut squares = Mat3A::ZERO;
        self.visit_points(found.cell, |point, _| {
            let offset = (point - found.point) / found.radius;
            if offset.length_squared() <= NEIGHBOURHOOD * NEIGHBOURHOOD {
                count += 1.0;
                sum += offset;
                squares += outer(offset);
            }
        });
        let spread = squares - outer(sum) / count;
        // The columns of the adjugate lean toward the least eigenvector, and more so each time that it is applied.
        let [x, y, z] = [spread.x_axis, spread.y_axis, spread.z_axis];
        let columns = [y.cross(z), z.cross(x), x.cross(y)];
        let longest = columns.into_iter().max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
        let adjugate = Mat3A::from_cols(columns[0], columns[1], columns[2]);
        (count >= 3.0).then(|| (adjugate * longest.try_normalize()?).try_normalize())?
    }
}
