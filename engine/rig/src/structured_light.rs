//! The patterns that a camera photographs to line projectors up.
//!
//! Users keep photographs of them, so they are a stored format, and must never change. They are laid out in fractions
//! of a projector's picture, so they do not depend on its size.

use std::f64::consts::TAU;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::calibration::{Calibration, Mask, Shared};
use crate::output::Region;
use crate::pixels::{Area, Size};

/// The squares along each side of [`LightPattern::Blocks`].
const BLOCKS: f64 = 32.0;

/// The direction in which a pattern changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Axis {
    /// From left to right.
    Columns,
    /// From top to bottom.
    Rows,
}

/// One grey pattern that covers a projector's whole picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "each variant says what its fields are")]
pub enum LightPattern {
    /// Black and white squares in no order, which show whether anything has moved.
    Blocks,
    /// The same light everywhere, in 65535ths of white.
    Even(u16),
    /// One bit of the Gray code of each stripe's number: white for 1 or, in the inverse, for 0. Bit 0 is the finest.
    Stripes { axis: Axis, bit: u8, is_inverse: bool },
    /// A cosine wave of light, moved on by some of the [`LightPattern::FRINGE_STEPS`] of its period.
    Fringes { axis: Axis, step: u8 },
}

/// A pattern in the area of one region, while all else is black.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StructuredLight {
    /// An index into the rig's outputs.
    pub output: usize,
    /// An index into that output's regions.
    pub region: usize,
    /// What it shows.
    pub pattern: LightPattern,
}

impl LightPattern {
    /// No light.
    pub const BLACK: Self = Self::Even(0);
    /// Full light.
    pub const WHITE: Self = Self::Even(u16::MAX);
    /// The bits of a stripe's number.
    pub const STRIPE_BITS: u8 = 6;
    /// The stripes across the picture.
    pub const STRIPES: f64 = (1 << Self::STRIPE_BITS) as f64;
    /// The periods of the fringes across the picture. Each spans two stripes.
    pub const PERIODS: f64 = Self::STRIPES / 2.0;
    /// The steps in which the fringes move through one period.
    pub const FRINGE_STEPS: u8 = 6;

    /// The linear light, from 0 to 1, at a place given in fractions of the picture from its top left corner.
    pub fn light_at(self, place: DVec2) -> f64 {
        match self {
            Self::Blocks => {
                let block = (place * BLOCKS).as_uvec2();
                let seed = (block.x + 97 * block.y + 1).wrapping_mul(0x9e37_79b9);
                f64::from((seed ^ (seed >> 15)).wrapping_mul(0x85eb_ca6b) >> 31)
            }
            Self::Even(light) => f64::from(light) / f64::from(u16::MAX),
            Self::Stripes { axis, bit, is_inverse } => {
                let stripe = (place[axis as usize] * Self::STRIPES) as u32;
                let code = stripe ^ (stripe >> 1);
                f64::from((code.unbounded_shr(bit.into()) & 1) ^ u32::from(is_inverse))
            }
            Self::Fringes { axis, step } => {
                let turns = place[axis as usize] * Self::PERIODS - f64::from(step) / f64::from(Self::FRINGE_STEPS);
                0.5 + 0.5 * (turns * TAU).cos()
            }
        }
    }

    /// A region that fills an area with this pattern, whatever the world is and wherever the head is. Its picture is
    /// masked out, and its black is lifted to the pattern.
    pub fn region(self, area: Area) -> Region {
        let calibration = Calibration {
            resolution: Some(Size { width: 16, height: 16 }),
            masks: vec![Self::BLACK.mask()],
            lift_mask: Some(self.mask()),
            ..Calibration::default()
        };
        Region { area, calibration, ..Region::whole(0) }
    }

    fn mask(self) -> Mask {
        let size = match self {
            Self::Blocks => Size { width: 1024, height: 1024 },
            Self::Even(_) => Size { width: 1, height: 1 },
            Self::Stripes { axis, .. } | Self::Fringes { axis, .. } => match axis {
                Axis::Columns => Size { width: 4096, height: 1 },
                Axis::Rows => Size { width: 1, height: 4096 },
            },
        };
        let texel = |index: u32| {
            let center = DVec2::new((index % size.width).into(), (index / size.width).into()) + 0.5;
            let light = self.light_at(center / size.rect().extent());
            [(light * f64::from(u16::MAX)).round() as u16; 3]
        };
        Mask { size, values: Shared::new((0..size.width * size.height).map(texel).collect()), gamma: 1.0 }
    }
}
