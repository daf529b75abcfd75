//! The sequence of patterns that each projector shows, and the names of their files.

use polycave_rig::{Axis, LightPattern};
use polycave_scene::linear_from_srgb;

pub(crate) const AXES: [Axis; 2] = [Axis::Columns, Axis::Rows];
/// The code values of the greys that measure a projector's gamma.
pub(crate) const GREYS: [u8; 2] = [128, 192];

/// One photograph of a projector's sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shot {
    FirstBlocks,
    White,
    Black,
    Grey(u8),
    Stripes { axis: Axis, bit: u8, is_inverse: bool },
    Fringes { axis: Axis, step: u8 },
    LastBlocks,
}

impl Shot {
    /// All, in the order in which they are taken.
    pub fn sequence() -> Vec<Self> {
        let mut shots = vec![Self::FirstBlocks, Self::White, Self::Black];
        shots.extend(GREYS.map(Self::Grey));
        for axis in AXES {
            for bit in (0..LightPattern::STRIPE_BITS).rev() {
                shots.extend([false, true].map(|is_inverse| Self::Stripes { axis, bit, is_inverse }));
            }
            shots.extend((0..LightPattern::FRINGE_STEPS).map(|step| Self::Fringes { axis, step }));
        }
        shots.push(Self::LastBlocks);
        shots
    }

    /// Its place in the sequence.
    pub fn index(self) -> usize {
        Self::sequence().iter().take_while(|&&shot| shot != self).count()
    }

    /// The name of its file, with no ending.
    pub fn name(self) -> String {
        let along = |axis| if axis == Axis::Columns { "columns" } else { "rows" };
        let what = match self {
            Self::FirstBlocks => "blocks".into(),
            Self::White => "white".into(),
            Self::Black => "black".into(),
            Self::Grey(code) => format!("grey-{code}"),
            Self::Stripes { axis, bit, is_inverse: false } => format!("{}-bit-{bit}", along(axis)),
            Self::Stripes { axis, bit, is_inverse: true } => format!("{}-bit-{bit}-inverse", along(axis)),
            Self::Fringes { axis, step } => format!("{}-fringes-{step}", along(axis)),
            Self::LastBlocks => "blocks-again".into(),
        };
        format!("{:02}-{what}", self.index())
    }

    pub fn pattern(self) -> LightPattern {
        match self {
            Self::FirstBlocks | Self::LastBlocks => LightPattern::Blocks,
            Self::White => LightPattern::WHITE,
            Self::Black => LightPattern::BLACK,
            Self::Grey(code) => {
                LightPattern::Even((linear_from_srgb(f32::from(code) / 255.0) * 65535.0).round() as u16)
            }
            Self::Stripes { axis, bit, is_inverse } => LightPattern::Stripes { axis, bit, is_inverse },
            Self::Fringes { axis, step } => LightPattern::Fringes { axis, step },
        }
    }
}
