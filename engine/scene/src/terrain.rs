//! Ground from a grid of heights.
//!
//! The mesh is a quadtree of chunks. Each inner chunk has a coarse version of its four children, so a view draws
//! about as many triangles whatever the grid's size. Chunks of different detail do not meet exactly; a skirt
//! under each border closes the gap.

use std::ops::Range;

use glam::{UVec2, Vec2, Vec3};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::bounds::Aabb;
use crate::mesh::{Cluster, Mesh, MeshData};

/// Cells along a chunk's side.
const CHUNK: u32 = 16;
/// A chunk's error counts as at most this share of its cell size, so that rough ground cannot ask for cells far
/// smaller than smooth ground gets.
const ERROR_CAP: f32 = 0.04;

/// A grid of heights, centred on the origin, with its first row at -Z.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct HeightField {
    samples: UVec2,
    extent: Vec2,
    heights: Vec<f32>,
}

/// A square of the grid, sampled at every `step`th point.
#[derive(Clone, Copy)]
struct Chunk {
    corner: UVec2,
    step: u32,
}

crate::sharing::checked!(HeightField);

// No height is NaN. This lets `Arc` tell a field from itself by its address.
impl Eq for HeightField {}

impl HeightField {
    fn is_sound(&self) -> bool {
        self.samples.min_element() >= 2 && self.heights.len() as u64 == self.samples.as_u64vec2().element_product()
    }

    /// A field from whole rows of heights, if there are at least 2x2. `extent` is its size along X and Z.
    pub fn new(columns: u32, heights: Vec<f32>, extent: Vec2) -> Option<Self> {
        let rows = u32::try_from(heights.len()).ok()?.checked_div(columns)?;
        Some(Self { samples: UVec2::new(columns, rows), extent, heights }).filter(Self::is_sound)
    }

    /// The height of the surface over a point, if the point is on the map.
    pub fn height(&self, x: f32, z: f32) -> Option<f32> {
        let share = Vec2::new(x, z) / self.extent + 0.5;
        let on_map = share.cmpge(Vec2::splat(-1e-5)).all() && share.cmple(Vec2::splat(1.0 + 1e-5)).all();
        on_map.then(|| self.interpolate(share.clamp(Vec2::ZERO, Vec2::ONE) * self.last().as_vec2(), 1))
    }

    fn last(&self) -> UVec2 {
        self.samples - 1
    }

    fn index(&self, at: UVec2) -> u32 {
        at.y * self.samples.x + at.x
    }

    fn level(&self, at: UVec2) -> f32 {
        self.heights[self.index(at) as usize]
    }

    fn position(&self, at: UVec2) -> Vec3 {
        let flat = (at.as_vec2() / self.last().as_vec2() - 0.5) * self.extent;
        Vec3::new(flat.x, self.level(at), flat.y)
    }

    /// The height, at a place in the grid, of the triangles made from every `step`th point.
    fn interpolate(&self, at: Vec2, step: u32) -> f32 {
        let low = at.as_uvec2().min(self.last() - 1) / step * step;
        let high = (low + step).min(self.last());
        let t = (at - low.as_vec2()) / (high - low).as_vec2();
        let (right, down) = (self.level(UVec2::new(high.x, low.y)), self.level(UVec2::new(low.x, high.y)));
        if t.x + t.y <= 1.0 {
            self.level(low) * (1.0 - t.x - t.y) + right * t.x + down * t.y
        } else {
            self.level(high) * (t.x + t.y - 1.0) + right * (1.0 - t.y) + down * (1.0 - t.x)
        }
    }

    /// The mesh, with the whole of a texture stretched over it.
    pub fn mesh(&self) -> Mesh {
        puffin::profile_function!();
        let points = || {
            (0..self.heights.len() as u32).into_par_iter().map(|i| UVec2::new(i % self.samples.x, i / self.samples.x))
        };
        let normal = |at: UVec2| {
            let across =
                |axis: UVec2| self.position((at + axis).min(self.last())) - self.position(at.saturating_sub(axis));
            across(UVec2::Y).cross(across(UVec2::X)).normalize_or(Vec3::Y)
        };
        let mut data = MeshData {
            positions: points().map(|at| self.position(at)).collect(),
            normals: points().map(normal).collect(),
            uvs: [points().map(|at| at.as_vec2() / self.last().as_vec2()).collect(), Vec::new()],
            ..MeshData::default()
        };

        let (chunks, children) = self.quadtree();
        let measured: Vec<(Aabb, f32)> = chunks.par_iter().map(|&chunk| self.measure(chunk)).collect();
        let floor = measured[0].0.min.y;
        let cell = (self.extent / self.last().as_vec2()).max_element();
        let mut clusters = Vec::with_capacity(chunks.len());
        for ((&chunk, children), &(mut bounds, error)) in chunks.iter().zip(children).zip(&measured) {
            let start = data.indices.len() as u32;
            let hem = self.add_chunk(chunk, floor, &mut data);
            bounds.min.y = bounds.min.y.min(hem);
            let error = if children.is_empty() {
                0.0
            } else {
                error.clamp(1e-9, (ERROR_CAP * cell * chunk.step as f32).max(1e-9))
            };
            clusters.push(Cluster { bounds, indices: start..data.indices.len() as u32, children, error, cone: None });
        }
        for index in (0..clusters.len()).rev() {
            let below = clusters[index].children.clone().map(|child| clusters[child as usize].bounds);
            clusters[index].bounds = below.fold(clusters[index].bounds, Aabb::union);
        }
        let leaves = clusters.iter().find(|cluster| cluster.children.is_empty()).map_or(0, |leaf| leaf.indices.start);
        let exact = leaves..data.indices.len() as u32;
        Mesh::with_clusters(data, clusters, exact, 2 * self.last().element_product() as usize)
    }

    /// Every chunk, coarsest first, and the range of each one's children.
    fn quadtree(&self) -> (Vec<Chunk>, Vec<Range<u32>>) {
        let step = self.last().max_element().div_ceil(CHUNK).next_power_of_two();
        let (mut chunks, mut children) = (vec![Chunk { corner: UVec2::ZERO, step }], Vec::new());
        while let Some(&Chunk { corner, step }) = chunks.get(children.len()) {
            let first = chunks.len() as u32;
            let quarters = [UVec2::ZERO, UVec2::X, UVec2::Y, UVec2::ONE].map(|q| corner + q * (CHUNK * step / 2));
            let on_map = quarters.into_iter().filter(|corner| step > 1 && corner.cmplt(self.last()).all());
            chunks.extend(on_map.map(|corner| Chunk { corner, step: step / 2 }));
            children.push(first..chunks.len() as u32);
        }
        (chunks, children)
    }

    /// A chunk's bounds, and how far its triangles stray from the grid.
    fn measure(&self, Chunk { corner, step }: Chunk) -> (Aabb, f32) {
        let end = (corner + CHUNK * step).min(self.last());
        let points = (corner.y..=end.y).flat_map(|y| (corner.x..=end.x).map(move |x| UVec2::new(x, y)));
        let strays = points.clone().map(|at| (self.interpolate(at.as_vec2(), step) - self.level(at)).abs());
        (Aabb::around(points.map(|at| self.position(at))), if step > 1 { strays.fold(0.0, f32::max) } else { 0.0 })
    }

    /// Adds a chunk's triangles and skirts, and returns the height of the lowest hem.
    fn add_chunk(&self, Chunk { corner, step }: Chunk, floor: f32, data: &mut MeshData) -> f32 {
        let end = (corner + CHUNK * step).min(self.last());
        let cells = (end - corner + step - 1) / step;
        let point = |x: u32, y: u32| (corner + UVec2::new(x, y) * step).min(end);
        for (x, y) in (0..cells.y).flat_map(|y| (0..cells.x).map(move |x| (x, y))) {
            let [a, b, c, d] =
                [point(x, y), point(x, y + 1), point(x + 1, y), point(x + 1, y + 1)].map(|at| self.index(at));
            data.indices.extend([a, b, c, c, b, d]);
        }
        let (w, h) = (cells.x, cells.y);
        let borders: [(bool, Vec<UVec2>); 4] = [
            (corner.y > 0, (0..=w).rev().map(|x| point(x, 0)).collect()),
            (corner.x > 0, (0..=h).map(|y| point(0, y)).collect()),
            (end.y < self.last().y, (0..=w).map(|x| point(x, h)).collect()),
            (end.x < self.last().x, (0..=h).rev().map(|y| point(w, y)).collect()),
        ];
        let inner = borders.iter().filter(|(has_neighbour, _)| *has_neighbour);
        inner.map(|(_, border)| self.add_skirt(border, floor, data)).fold(f32::INFINITY, f32::min)
    }

    /// Hangs an outward-facing wall from a border, down past wherever a neighbour of any detail can be.
    fn add_skirt(&self, border: &[UVec2], floor: f32, data: &mut MeshData) -> f32 {
        let (first, last) = (border[0], border[border.len() - 1]);
        let (low, high) = (first.min(last), first.max(last));
        let finest = (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| self.level(UVec2::new(x, y))));
        // A coarser neighbour's border is straight between its own points, so it is lowest at one of those,
        // which are among the finest, or at an end.
        let steps =
            std::iter::successors(Some(2), |step| Some(step * 2)).take_while(|&s| s <= self.last().max_element());
        let coarser = steps.flat_map(|step| [first, last].map(|at| self.interpolate(at.as_vec2(), step)));
        let margin = 0.01 * self.extent.x / self.last().x as f32;
        let hem = finest.chain(coarser).fold(f32::INFINITY, f32::min).max(floor) - margin;
        let base = data.positions.len() as u32;
        for (i, &at) in border.iter().enumerate() {
            let top = self.index(at);
            data.positions.push(data.positions[top as usize].with_y(hem));
            data.normals.push(data.normals[top as usize]);
            let uv = data.uvs[0][top as usize];
            data.uvs[0].push(uv);
            if i > 0 {
                let (before, below) = (self.index(border[i - 1]), base + i as u32);
                data.indices.extend([before, below - 1, top, top, below - 1, below]);
            }
        }
        hem
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3A;

    use super::*;

    #[test]
    fn the_height_is_that_of_the_mesh_for_any_grid_shape() {
        let mut rng = fastrand::Rng::with_seed(5);
        for (columns, rows) in [(2, 2), (17, 17), (50, 19), (33, 70)] {
            let heights = (0..columns * rows).map(|_| rng.f32() * 3.0).collect();
            let field = HeightField::new(columns, heights, Vec2::new(20.0, 30.0)).unwrap();
            let mesh = field.mesh();
            assert_eq!(mesh.primitives(), 2 * (columns as usize - 1) * (rows as usize - 1));
            for _ in 0..100 {
                let (x, z) = ((rng.f32() - 0.5) * 20.0, (rng.f32() - 0.5) * 30.0);
                let hit = mesh.cast(Vec3A::new(x, 10.0, z), Vec3A::NEG_Y, 20.0).unwrap();
                assert!(hit.from_front && (10.0 - hit.distance - field.height(x, z).unwrap()).abs() < 1e-3);
            }
            assert_eq!(field.height(10.1, 0.0), None);
        }
    }
}
