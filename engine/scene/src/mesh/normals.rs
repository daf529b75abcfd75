//! Normals for meshes that come without them.

use glam::{Vec3, Vec3A};
use rustc_hash::FxHashMap;

use super::{MeshData, Topology};

/// Around a point shared by more faces than this, only this many are compared with each, to keep the work linear.
const MOST_NEIGHBOURS: usize = 64;

/// Flat faces beyond this many get no normals: shaders find them, and the vertices stay shared.
const MOST_FLAT_WITH_NORMALS: usize = 200_000;

impl MeshData {
    /// Has each triangle lit by its own normal.
    pub fn flat_shaded(self) -> Self {
        let is_huge = self.topology == Topology::Triangles && self.indices.len() / 3 > MOST_FLAT_WITH_NORMALS;
        if is_huge { Self { normals: Vec::new(), ..self } } else { self.with_normals(0.0) }
    }

    /// Gives triangles new normals, smooth across edges whose faces differ by less than `crease` degrees.
    ///
    /// 0 is flat and 180 smooth everywhere. Vertices at one position count as one, so texture seams do not show.
    pub fn with_normals(mut self, crease: f32) -> Self {
        puffin::profile_function!();
        if self.topology != Topology::Triangles {
            return self;
        }
        let triangles = self.indices.as_chunks::<3>().0;
        let faces: Vec<Vec3> = triangles
            .iter()
            .map(|corners| self.triangle(corners))
            .map(|[a, b, c]| (b - a).normalize_or_zero().cross((c - a).normalize_or_zero()).normalize_or_zero().into())
            .collect();
        let least_cosine = if crease >= 180.0 { -2.0 } else { crease.max(0.1).to_radians().cos() };

        let (starts, corners) = self.corners_by_position();
        let (mut sources, mut normals, mut indices) = (Vec::new(), Vec::<Vec3>::new(), vec![0; triangles.len() * 3]);
        let mut weighted: Vec<(Vec3A, f32)> = Vec::new();
        for bounds in starts.windows(2) {
            let around = &corners[bounds[0] as usize..bounds[1] as usize];
            let sample = around.iter().step_by(around.len().div_ceil(MOST_NEIGHBOURS).max(1));
            weighted.clear();
            weighted
                .extend(sample.map(|&corner| (faces[corner as usize / 3].into(), self.corner_weight(corner as usize))));
            let first = sources.len();
            for &corner in around {
                let (own, source) = (Vec3A::from(faces[corner as usize / 3]), self.indices[corner as usize]);
                let alike = weighted.iter().filter(|(other, _)| own == Vec3A::ZERO || own.dot(*other) >= least_cosine);
                let sum: Vec3A = alike.map(|&(normal, weight)| normal * weight).sum();
                let normal = Vec3::from(sum.normalize_or(own.normalize_or(Vec3A::Y)));
                let mut recent = (first..sources.len()).rev().take(MOST_NEIGHBOURS);
                let twin = recent.find(|&v| sources[v] == source && normals[v].abs_diff_eq(normal, 1e-4));
                indices[corner as usize] = twin.unwrap_or_else(|| {
                    sources.push(source);
                    normals.push(normal);
                    sources.len() - 1
                }) as u32;
            }
        }
        self.normals = Vec::new();
        Self { normals, ..self.gather(&sources, indices) }
    }

    /// Grows with the angle at a corner, so that how a face was triangulated hardly matters.
    fn corner_weight(&self, corner: usize) -> f32 {
        let at = |step: usize| Vec3A::from(self.positions[self.indices[corner / 3 * 3 + (corner + step) % 3] as usize]);
        let cosine = (at(1) - at(0)).normalize_or_zero().dot((at(2) - at(0)).normalize_or_zero());
        cosine.clamp(-1.0, 1.0).acos()
    }

    /// The places in `indices`, grouped by position, and where each group starts and the last one ends.
    fn corners_by_position(&self) -> (Vec<u32>, Vec<u32>) {
        let mut seen = FxHashMap::with_capacity_and_hasher(self.positions.len(), Default::default());
        let group_of = |position: &Vec3| {
            let next = seen.len() as u32;
            *seen.entry((*position + 0.0).to_array().map(f32::to_bits)).or_insert(next)
        };
        let groups: Vec<u32> = self.positions.iter().map(group_of).collect();
        let used = &self.indices[..self.indices.len() / 3 * 3];
        let mut starts = vec![0; seen.len() + 1];
        drop(seen);
        used.iter().for_each(|&index| starts[groups[index as usize] as usize] += 1);
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        let mut corners = vec![0; used.len()];
        for (corner, &index) in used.iter().enumerate().rev() {
            let start = &mut starts[groups[index as usize] as usize];
            *start -= 1;
            corners[*start as usize] = corner as u32;
        }
        (starts, corners)
    }
}

#[cfg(test)]
mod tests {
    use crate::Shape;

    #[test]
    fn a_box_is_flat_below_its_right_angles_and_round_above_them() {
        let flat = Shape::Box.mesh(3).with_normals(30.0);
        assert_eq!(flat.positions.len(), 24);
        assert!(flat.positions.iter().zip(&flat.normals).all(|(p, n)| (p.dot(*n) - 0.5).abs() < 1e-6));

        let round = Shape::Box.mesh(3).with_normals(180.0);
        assert!(round.positions.iter().zip(&round.normals).all(|(p, n)| p.normalize().abs_diff_eq(*n, 1e-5)));
    }
}
