//! Reads the place in the projector's picture that each sample sees, from its stripes and fringes.

use std::f64::consts::TAU;

use glam::DVec2;
use polycave_rig::{Axis, LightPattern};
use rayon::prelude::*;

use super::samples::Samples;
use crate::photo::light;
use crate::shot::{AXES, Shot};

/// Fringes that are weaker than this share of white have been scattered to the pixel, or blurred away.
const LEAST_MODULATION: f64 = 0.2;
/// How far from the middle of its stripe the fringes may put a pixel, in stripes.
const FARTHEST_FROM_STRIPE: f64 = 0.75;

/// What one sample says. Its projector lights it directly.
pub(super) struct Reading {
    /// An index into the samples.
    pub sample: usize,
    /// By axis.
    pub axes: [AxisReading; 2],
}

#[derive(Clone, Copy)]
pub(super) struct AxisReading {
    /// As a fraction of the projector's picture.
    pub place: f64,
    /// The number of the stripe that it is in.
    pub stripe: u32,
    /// Whether the stripes and the fringes agree on it.
    pub is_agreed: bool,
    /// The light that white brings straight from the projector, without what is scattered.
    pub direct: f64,
    /// The fringes' light, from trough to crest.
    pub modulation: f64,
    /// How far they are from a cosine wave: the root of their mean squared difference.
    pub misfit: f64,
}

impl Reading {
    /// As fractions of the projector's picture. There is none if its patterns disagree.
    pub fn place(&self) -> Option<DVec2> {
        let [across, down] = self.axes;
        (across.is_agreed && down.is_agreed).then_some(DVec2::new(across.place, down.place))
    }
}

/// The number of the stripe that a pixel sees. Each pair is its code value in the photograph of one bit of a Gray code
/// and in that of the bit's inverse, from the highest bit to the lowest.
pub fn gray_code(pairs: impl IntoIterator<Item = [u8; 2]>) -> u32 {
    let append = |number: u32, [plain, inverse]: [u8; 2]| (number << 1) | ((number & 1) ^ u32::from(plain > inverse));
    pairs.into_iter().fold(0, append)
}

pub(super) fn read(samples: &Samples) -> Vec<Reading> {
    let [white, black] = [Shot::White, Shot::Black].map(|shot| samples.codes(shot));
    let photographs = AXES.map(|axis| AxisPhotographs::new(samples, axis));
    let read_sample = |sample: usize| {
        let axes = photographs.each_ref().map(|photographs| photographs.read(sample));
        let least = samples.threshold.max(LEAST_MODULATION * (light(white[sample]) - light(black[sample])));
        axes.iter().all(|axis| axis.modulation > least).then_some(Reading { sample, axes })
    };
    (0..samples.pixels.len()).into_par_iter().filter_map(read_sample).collect()
}

/// The samples of the photographs that code one axis.
struct AxisPhotographs<'a> {
    /// By bit: the stripes, and their inverse.
    stripes: Vec<[&'a [u8]; 2]>,
    /// By step: the fringes, and the cosine and sine of their shift.
    fringes: Vec<(&'a [u8], DVec2)>,
}

impl<'a> AxisPhotographs<'a> {
    fn new(samples: &'a Samples, axis: Axis) -> Self {
        let pair = |bit| [false, true].map(|is_inverse| samples.codes(Shot::Stripes { axis, bit, is_inverse }));
        let shifted = |step: u8| {
            let shift = DVec2::from_angle(TAU * f64::from(step) / f64::from(LightPattern::FRINGE_STEPS));
            (samples.codes(Shot::Fringes { axis, step }), shift)
        };
        Self {
            stripes: (0..LightPattern::STRIPE_BITS).map(pair).collect(),
            fringes: (0..LightPattern::FRINGE_STEPS).map(shifted).collect(),
        }
    }

    fn read(&self, sample: usize) -> AxisReading {
        let steps = self.fringes.len() as f64;
        let mut wave = DVec2::ZERO;
        let mut mean = 0.0;
        let mut mean_square = 0.0;
        for (codes, shift) in &self.fringes {
            let value = light(codes[sample]);
            wave += *shift * (2.0 * value / steps);
            mean += value / steps;
            mean_square += value * value / steps;
        }
        let stripe = gray_code(self.stripes.iter().rev().map(|pair| pair.map(|codes| codes[sample])));
        let stripe_middle = (f64::from(stripe) + 0.5) / LightPattern::STRIPES;
        let turn = wave.to_angle() / TAU;
        let place = (turn + (stripe_middle * LightPattern::PERIODS - turn).round()) / LightPattern::PERIODS;
        AxisReading {
            place,
            stripe,
            is_agreed: (place - stripe_middle).abs() * LightPattern::STRIPES < FARTHEST_FROM_STRIPE,
            direct: self.direct_light(sample, stripe),
            modulation: 2.0 * wave.length(),
            misfit: (mean_square - mean * mean - wave.length_squared() / 2.0).max(0.0).sqrt(),
        }
    }

    /// Narrow stripes scatter as much light as their inverse does, so the difference is the direct light. It is taken
    /// from a bit whose edges are a whole stripe away, where blur takes nothing from it.
    fn direct_light(&self, sample: usize, stripe: u32) -> f64 {
        // Bit 1 changes before stripes 2, 6, 10 and so on. Bit 2 changes before stripes 4, 12, 20.
        let bit = if matches!(stripe % 4, 1 | 2) { 2 } else { 1 };
        let [plain, inverse] = self.stripes[bit].map(|codes| light(codes[sample]));
        (plain - inverse).abs()
    }
}
