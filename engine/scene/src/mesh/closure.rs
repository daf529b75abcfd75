//! Whether triangles close around a solid.

use std::iter::Sum;

use glam::Vec3A;
use xxhash_rust::xxh3::xxh3_64;

/// Corners are the same if they round to the same multiple of this.
const GRAIN: f64 = 1.0 / 65_536.0;

/// What tells whether some triangles are closed. That of several meshes in one frame is the sum of theirs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Closure {
    /// A sum over the triangles' sides, in which each cancels one that runs the other way.
    rim: u64,
    /// Six times the volume that they enclose. It is below zero if they face inward, as a room's walls do.
    volume: f64,
}

impl Closure {
    pub fn of_triangle(corners: [Vec3A; 3]) -> Self {
        let corners = corners.map(Vec3A::as_dvec3);
        let name = |corner: glam::DVec3| xxh3_64(bytemuck::bytes_of(&(corner / GRAIN).round().as_i64vec3().to_array()));
        let names = corners.map(name);
        let one_way = |from: u64, to: u64| from.wrapping_mul(to.rotate_left(32));
        let side = |(from, to): (u64, u64)| one_way(from, to).wrapping_sub(one_way(to, from));
        let [a, b, c] = corners;
        Self { rim: polycave_rig::sides(&names).map(side).fold(0, u64::wrapping_add), volume: a.cross(b).dot(c) }
    }

    pub fn is_closed(self) -> bool {
        self.rim == 0
    }

    /// Whether they are closed, and face outward.
    pub fn is_solid(self) -> bool {
        self.is_closed() && self.volume > 0.0
    }
}

impl Sum for Closure {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let add =
            |all: Self, part: Self| Self { rim: all.rim.wrapping_add(part.rim), volume: all.volume + part.volume };
        parts.fold(Self::default(), add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Mesh, Shape};

    #[test]
    fn the_closed_shapes_are_solids_until_they_lose_a_triangle_or_are_turned_inside_out() {
        for shape in [Shape::Box, Shape::Sphere, Shape::Cylinder, Shape::Cone] {
            let triangles: Vec<[Vec3A; 3]> = Mesh::new(shape.mesh(48)).triangles().collect();
            let closure =
                |triangles: &[[Vec3A; 3]]| triangles.iter().copied().map(Closure::of_triangle).sum::<Closure>();
            assert!(closure(&triangles).is_solid(), "{shape:?}");
            assert!(!closure(&triangles[1..]).is_closed(), "{shape:?}");
            let inverted: Vec<_> = triangles.iter().map(|&[a, b, c]| [a, c, b]).collect();
            assert!(closure(&inverted).is_closed() && !closure(&inverted).is_solid(), "{shape:?}");
        }
    }
}
