//! Reading a warp mesh at regular places, and cutting it.

use glam::{DVec2, UVec2, Vec2, Vec3};

use crate::calibration::{WarpMesh, WarpNode};
use crate::facet::sides;
use crate::pixels::Size;

/// A place this far outside a triangle, as a share of its size, still counts as in it.
const SLACK: f64 = 1e-4;

/// Regular places over a picture, in rows from the top.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lattice {
    /// The centres of the pixels of an image that is stretched over the picture.
    Centers(Size),
    /// Nodes that run from edge to edge. Each side has at least two.
    Nodes(Size),
}

impl Lattice {
    /// How many places it has along each side.
    pub fn size(self) -> Size {
        let (Self::Centers(size) | Self::Nodes(size)) = self;
        size
    }

    /// Its places, as fractions from the top left corner.
    pub fn places(self) -> impl Iterator<Item = DVec2> {
        let Size { width, height } = self.size();
        let origin = self.coordinates(Vec2::ZERO);
        let span = self.coordinates(Vec2::ONE) - origin;
        (0..height)
            .flat_map(move |row| (0..width).map(move |column| (UVec2::new(column, row).as_dvec2() - origin) / span))
    }

    /// A place as a column and a row.
    fn coordinates(self, place: Vec2) -> DVec2 {
        match self {
            Self::Centers(size) => place.as_dvec2() * size.rect().extent() - 0.5,
            Self::Nodes(size) => place.as_dvec2() * (size.rect().extent() - 1.0),
        }
    }
}

impl WarpNode {
    /// The node within a triangle that has these barycentric coordinates.
    pub(crate) fn within(corners: &[Self; 3], weights: Vec3) -> Self {
        let [a, b, c] = corners;
        Self {
            place: a.place * weights.x + b.place * weights.y + c.place * weights.z,
            source: a.source * weights.x + b.source * weights.y + c.source * weights.z,
            weight: Vec3::new(a.weight, b.weight, c.weight).dot(weights),
        }
    }
}

impl WarpMesh {
    /// What is drawn at each place of a lattice. Where triangles overlap, the last one wins, as it does on the GPU.
    pub fn sampled(&self, lattice: Lattice) -> Vec<Option<WarpNode>> {
        let size = lattice.size();
        let mut samples = vec![None; size.rect().pixels() as usize];
        for nodes in &self.0 {
            let [a, b, c] = nodes.map(|node| lattice.coordinates(node.place));
            let area = (b - a).perp_dot(c - a);
            if area == 0.0 {
                continue;
            }
            let first = (a.min(b).min(c) - 0.01).ceil().as_uvec2();
            let end = (a.max(b).max(c) + 1.01).as_uvec2().min(UVec2::new(size.width, size.height));
            for row in first.y..end.y {
                for column in first.x..end.x {
                    let offset = UVec2::new(column, row).as_dvec2() - a;
                    let of_b = offset.perp_dot(c - a) / area;
                    let of_c = (b - a).perp_dot(offset) / area;
                    let weights = glam::DVec3::new(1.0 - of_b - of_c, of_b, of_c);
                    if weights.min_element() >= -SLACK {
                        let index = row as usize * size.width as usize + column as usize;
                        samples[index] = Some(WarpNode::within(nodes, weights.as_vec3()));
                    }
                }
            }
        }
        samples
    }

    /// The part of it whose sources lie between two corners.
    pub fn reading_within(&self, low: Vec2, high: Vec2) -> Self {
        let mut triangles = Vec::new();
        for nodes in &self.0 {
            let mut polygon = nodes.to_vec();
            for axis in 0..2 {
                polygon = kept(&polygon, |node| node.source[axis] - low[axis]);
                polygon = kept(&polygon, |node| high[axis] - node.source[axis]);
            }
            triangles.extend((2..polygon.len()).map(|last| [polygon[0], polygon[last - 1], polygon[last]]));
        }
        Self(triangles)
    }
}

/// The part of a convex polygon in which `depth` is not negative.
fn kept(polygon: &[WarpNode], depth: impl Fn(WarpNode) -> f32) -> Vec<WarpNode> {
    let mut part = Vec::new();
    for (from, to) in sides(polygon) {
        if depth(from) >= 0.0 {
            part.push(from);
        }
        if depth(from) * depth(to) < 0.0 {
            // Both triangles that share a side must cut it at the very same point, so it is taken from inside.
            let (inside, outside) = if depth(from) > 0.0 { (from, to) } else { (to, from) };
            let along = depth(inside) / (depth(inside) - depth(outside));
            part.push(WarpNode::within(&[inside, outside, outside], Vec3::new(1.0 - along, along, 0.0)));
        }
    }
    part
}

/// Gives each empty cell of a grid that touches a filled one a value. `from_line` is given the nearest cell in one
/// direction and the one beyond it, and the first direction for which it answers is used.
pub fn grown<T: Copy>(
    cells: &[Option<T>],
    size: Size,
    from_line: impl Fn(T, Option<T>) -> Option<T>,
) -> Vec<Option<T>> {
    const DIRECTIONS: [[i64; 2]; 8] = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]];
    let width = i64::from(size.width);
    let cell = |column: i64, row: i64| {
        let is_inside = (0..width).contains(&column) && (0..i64::from(size.height)).contains(&row);
        if is_inside { cells[(row * width + column) as usize] } else { None }
    };
    let filled = |index: i64| {
        let (column, row) = (index % width, index / width);
        let along = |[x, y]: [i64; 2]| from_line(cell(column + x, row + y)?, cell(column + 2 * x, row + 2 * y));
        cell(column, row).or_else(|| DIRECTIONS.into_iter().find_map(along))
    };
    (0..cells.len() as i64).map(filled).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_mesh_draws_what_it_did_within_the_cut_and_nothing_beyond() {
        let mesh = WarpMesh::showing(Vec2::splat(-1.0), Vec2::ONE).reading_within(Vec2::ZERO, Vec2::new(0.5, 2.0));
        let samples = mesh.sampled(Lattice::Centers(Size { width: 4, height: 2 }));
        let drawn: Vec<usize> = (0..8).filter(|&index| samples[index].is_some()).collect();
        assert_eq!(drawn, [6]);
        assert!(samples[6].unwrap().source.abs_diff_eq(Vec3::new(0.25, 0.5, 0.0), 1e-6));
    }

    #[test]
    fn nodes_reach_the_very_edges() {
        let samples = WarpMesh::showing(Vec2::ZERO, Vec2::ONE).sampled(Lattice::Nodes(Size { width: 3, height: 2 }));
        let sources: Vec<Vec2> = samples.iter().map(|node| node.unwrap().source.truncate()).collect();
        assert_eq!(sources, [[0.0, 0.0], [0.5, 0.0], [1.0, 0.0], [0.0, 1.0], [0.5, 1.0], [1.0, 1.0]].map(Vec2::from));
    }

    #[test]
    fn a_grid_grows_by_one_cell() {
        let straight_on = |near: i32, far: Option<i32>| Some(2 * near - far?);
        let row = grown(&[None, None, Some(5), Some(7), None], Size { width: 5, height: 1 }, straight_on);
        assert_eq!(row, [None, Some(3), Some(5), Some(7), Some(9)]);
    }
}
