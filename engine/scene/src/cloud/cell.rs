//! One node of a cloud's octree.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::cube::Cube;
use super::thinning::VOXELS;
use crate::bounds::Aabb;

/// The most points that a cell can have.
pub const MOST_CELL_POINTS: u32 = (2 * VOXELS).pow(3);

/// One node of the octree, and where its points are kept.
///
/// A leaf has the scan's own points. Any other cell has a coarser stand-in for each of its children, so each place is
/// drawn from just one cell.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Cell {
    /// What its points are measured in. Like `bounds`, it is measured from the cloud's origin.
    pub cube: Cube,
    /// Around the middles of all the scan's points within it.
    pub bounds: Aabb,
    /// That of its largest point.
    pub(super) radius: f32,
    /// By octant: an index into the cloud's cells, or 0 for none.
    pub(super) children: [u32; 8],
    /// Its points are in the order of their octants. This is where each octant's end.
    pub(super) ends: [u32; 8],
    /// Where its points start among the cloud's bytes.
    pub(super) offset: u64,
    pub(super) checksum: u64,
}

impl Cell {
    /// How many points it has.
    pub fn count(&self) -> u32 {
        self.ends[7]
    }

    pub(super) fn is_leaf(&self) -> bool {
        self.children == [0; 8]
    }

    /// The run of its points that are in an octant.
    pub(super) fn run(&self, octant: usize) -> Range<u32> {
        octant.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[octant]
    }

    /// The gap between the points of its stand-in.
    pub(super) fn voxel(&self) -> f32 {
        self.cube.side as f32 / VOXELS as f32
    }
}
