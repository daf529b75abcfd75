//! Gaussian splats.
//!
//! A file gives a [`Capture`]. That becomes [`Splats`], with merged ones to stand in for those that are far away. For each
//! place of the head, a [`SplatSorter`] says which to draw, and in what order.

mod capture;
mod data;
mod merging;
mod moments;
mod sorting;
#[cfg(test)]
mod tests;

pub use capture::{Capture, Gaussian};
pub use data::{ROW_TEXELS, Splats, TEXEL_BYTES};
pub use sorting::{PlacedSplats, Shell, SortRequest, SplatList, SplatLists, SplatSorter, WEDGE_MARGIN, Wedge};
