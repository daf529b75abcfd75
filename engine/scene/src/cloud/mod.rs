//! Point clouds of any size.
//!
//! A [`Cloud`] is an octree whose leaves hold the scan's points, and whose other cells hold coarser stand-ins. Only the
//! table of cells is in memory. Each frame's [`Selection`] says which cells to fetch from the [`PointStore`].

mod cell;
mod cube;
mod data;
mod look;
mod octree;
mod picking;
mod point;
mod selection;
mod spacing;
mod summary;
#[cfg(test)]
mod tests;
mod thinning;

pub use cell::{Cell, MOST_CELL_POINTS};
pub use cube::Cube;
pub use data::{Cloud, CloudId, PointStore};
pub use look::{CloudLook, PointColor};
pub use octree::{Branch, LEAF_POINTS, OctreeBuilder};
pub use point::{PackedPoint, ScanPoint};
pub use selection::{Patch, PlacedCloud, Selection, Wanted};
pub use summary::{Channels, Summary, Tally};
