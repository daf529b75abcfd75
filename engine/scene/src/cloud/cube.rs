//! The cubes that an octree divides space into.

use glam::{BVec3, DVec3};
use serde::{Deserialize, Serialize};

/// A cube along the axes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cube {
    /// Its lowest corner.
    pub corner: DVec3,
    /// The length of its sides.
    pub side: f64,
}

impl Cube {
    /// A cube around a box. Its margins are odd, so that no level floor or plumb wall falls on the face of a cell.
    pub fn around(lowest: DVec3, highest: DVec3) -> Self {
        let extent = (highest - lowest).max_element();
        let extent = if extent > 0.0 { extent } else { 1.0 };
        Self { corner: lowest - extent * 0.0137, side: extent * 1.0313 }
    }

    /// The octant that a point is in. Its three bits are for x, y and z.
    #[inline]
    pub fn octant_of(&self, point: DVec3) -> usize {
        point.cmpge(self.corner + self.side / 2.0).bitmask() as usize
    }

    /// One of its eight octants.
    #[inline]
    pub fn octant(&self, octant: usize) -> Self {
        let side = self.side / 2.0;
        let is_upper = BVec3::new(octant & 1 != 0, octant & 2 != 0, octant & 4 != 0);
        Self { corner: DVec3::select(is_upper, self.corner + side, self.corner), side }
    }

    /// Whether it is so small that dividing it would show nothing more, or would be lost in rounding.
    pub fn is_smallest(&self) -> bool {
        self.side < 1e-7_f64.max(self.corner.abs().max_element() * 1e-12)
    }
}
