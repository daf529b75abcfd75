//! Splats as they are drawn: a capture's own, and the merged ones that stand in for them from afar.

use std::fmt;
use std::ops::Range;

use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::bounds::Aabb;
use crate::local_origin::LocalOrigin;

/// Records are made of texels of four words, since a texture can be larger than a storage buffer.
pub const TEXEL_BYTES: usize = 16;
/// A capture's records are padded to a multiple of this many texels, so that they fill whole rows.
pub const ROW_TEXELS: usize = 16_384;

/// What choosing and sorting need to know of a splat.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Outline {
    pub position: Vec3,
    /// The root of its summed variances, before any widening.
    pub size: f32,
    /// How far from its position it, or anything that it stands in for, can be seen.
    pub reach: f32,
    /// The splats that it stands in for, which all come before it. One of the capture's own has none.
    pub children: Range<u32>,
}

/// Gaussian splats, with their levels of detail.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct Splats {
    pub(super) count: u64,
    pub(super) origin: LocalOrigin,
    pub(super) bounds: Aabb,
    pub(super) core: Aabb,
    pub(super) degree: u8,
    pub(super) unit: f32,
    pub(super) outlines: Vec<Outline>,
    /// Those that nothing stands in for. They come last.
    pub(super) roots: Range<u32>,
    pub(super) records: Vec<u8>,
}

crate::sharing::checked!(Splats);

/// They are equal only to themselves.
impl PartialEq for Splats {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl fmt::Debug for Splats {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} splats", self.count)
    }
}

/// The texels in the record of a splat whose harmonics are of a degree.
pub(super) fn record_texels(degree: u8) -> usize {
    2 + usize::from(degree)
}

impl Splats {
    /// How many the capture has.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// How many there are with the merged ones.
    pub fn record_count(&self) -> u32 {
        self.outlines.len() as u32
    }

    /// The point of its file from which it is measured.
    pub fn origin(&self) -> LocalOrigin {
        self.origin
    }

    /// The box around their middles.
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// The box around most of them, without the sky and the floaters.
    pub fn core(&self) -> Aabb {
        self.core
    }

    /// That of their harmonics, from 0 to 3.
    pub fn degree(&self) -> u8 {
        self.degree
    }

    /// The length in which the records give shapes.
    pub fn unit(&self) -> f32 {
        self.unit
    }

    /// What shaders/glsl/splats.vert reads.
    pub fn records(&self) -> &[u8] {
        &self.records
    }

    /// Whether each splat has a record, and they make a forest.
    fn is_sound(&self) -> bool {
        let mut taken = 0;
        for (outline, index) in self.outlines.iter().zip(0..) {
            if outline.children.start > outline.children.end || outline.children.end > index {
                return false;
            }
            taken += outline.children.len();
        }
        let mut runs: Vec<_> =
            self.outlines.iter().map(|outline| &outline.children).filter(|run| !run.is_empty()).collect();
        runs.push(&self.roots);
        runs.sort_unstable_by_key(|run| run.start);
        let texels = (self.outlines.len() * record_texels(self.degree)).next_multiple_of(ROW_TEXELS);
        self.degree <= 3
            && !self.roots.is_empty()
            && self.roots.end == self.record_count()
            && taken + self.roots.len() == self.outlines.len()
            && runs.windows(2).all(|pair| pair[0].end == pair[1].start)
            && self.records.len() == texels * TEXEL_BYTES
    }
}
