//! A point as its file has it.

use glam::DVec3;

/// The colour of a point that has none.
pub(super) const WHITE: [u8; 3] = [255; 3];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RawPoint {
    /// In the file's own units and axes, after a LAS file's scale and offset and an E57 scan's pose.
    pub position: DVec3,
    /// sRGB. White if the file has none.
    pub color: [u8; 3],
    /// Rises with the file's own. 0 if it has none.
    pub intensity: u16,
    /// By the ASPRS's numbers. 0 if the file has none.
    pub class: u8,
}
