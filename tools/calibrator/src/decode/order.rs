//! Checks that each photograph shows the pattern that its name says.

use polycave_rig::LightPattern;

use super::code::{AxisReading, Reading};
use super::samples::Samples;
use crate::fault::{Fault, FaultKind};
use crate::photo::{CLIPPED, light};
use crate::shot::{AXES, GREYS, Shot};
use crate::statistics::{median, share_of};

/// Fewer readings than this are stray light, and not a projector's picture.
const FEWEST_READINGS: usize = 500;
/// A test fails if more than this share of the readings fail it. With a wrong photograph, about half do.
const MOST_FAILURES: f64 = 0.25;
/// How far fringes may be from a cosine wave, as a share of their height.
const MOST_MISFIT: f64 = 0.15;
/// How far the fringes may put pixels from the middles of their stripes, on average, in stripes.
const MOST_OFFSET: f64 = 0.06;
/// That average means nothing unless this many stripes are seen.
const FEWEST_STRIPES: usize = 12;

/// The first sign that a projector's photographs are not in order.
pub(super) fn check(samples: &Samples, readings: &[Reading]) -> Option<Fault> {
    if readings.len() < FEWEST_READINGS {
        return None;
    }
    let fails = |is_wrong: &dyn Fn(&Reading) -> bool| share_of(readings.iter().map(is_wrong)) > MOST_FAILURES;
    let fault = |shot: Shot, problem: String| {
        let fix = "give each photograph the name of its pattern, or take them again with a longer --settle";
        Some(FaultKind::ShuffledPhotograph.in_file(samples.file(shot), problem, fix))
    };

    let rising = [Shot::Black, Shot::Grey(GREYS[0]), Shot::Grey(GREYS[1]), Shot::White];
    for &[darker, brighter] in rising.array_windows() {
        let [dark, bright] = [darker, brighter].map(|shot| samples.codes(shot));
        let is_wrong =
            |reading: &Reading| dark[reading.sample] >= bright[reading.sample] && bright[reading.sample] < CLIPPED;
        if fails(&is_wrong) {
            return fault(darker, format!("it is not darker than {}", brighter.name()));
        }
    }

    let [white, black] = [Shot::White, Shot::Black].map(|shot| samples.codes(shot));
    for axis in AXES {
        for bit in (0..LightPattern::STRIPE_BITS).rev() {
            let [plain, inverse] = [false, true].map(|is_inverse| Shot::Stripes { axis, bit, is_inverse });
            let pair = [plain, inverse].map(|shot| samples.codes(shot));
            // A pattern and its inverse add up to white and black.
            let is_wrong = |&Reading { sample, .. }: &Reading| {
                let [white, black] = [white[sample], black[sample]].map(light);
                (light(pair[0][sample]) + light(pair[1][sample]) - white - black).abs() > 0.5 * (white - black)
            };
            if fails(&is_wrong) {
                return fault(plain, format!("it is not the opposite of {}", inverse.name()));
            }
        }
        let first = Shot::Fringes { axis, step: 0 };
        let last = Shot::Fringes { axis, step: LightPattern::FRINGE_STEPS - 1 };
        let along = |reading: &Reading| reading.axes[axis as usize];
        if fails(&|reading| along(reading).misfit > MOST_MISFIT * along(reading).modulation) {
            return fault(first, format!("the fringes from here to {} do not move in even steps", last.name()));
        }
        if fails(&|reading| !along(reading).is_agreed) {
            let widest = Shot::Stripes { axis, bit: LightPattern::STRIPE_BITS - 1, is_inverse: false };
            return fault(widest, format!("the stripes and fringes from here to {} disagree", last.name()));
        }
        if mean_offset(readings.iter().map(along)).abs() > MOST_OFFSET {
            let problem = format!(
                "the fringes from here to {} are out of step with the stripes, or the camera was jogged",
                last.name()
            );
            return fault(first, problem);
        }
    }
    None
}

/// Each stripe counts once, and the least seen not at all, so that a view that ends within one does not tilt the result.
fn mean_offset(readings: impl Iterator<Item = AxisReading>) -> f64 {
    let mut sums = [0.0; LightPattern::STRIPES as usize];
    let mut counts = [0_u32; LightPattern::STRIPES as usize];
    for reading in readings {
        let stripe = reading.stripe as usize;
        sums[stripe] += reading.place * LightPattern::STRIPES - (f64::from(reading.stripe) + 0.5);
        counts[stripe] += 1;
    }
    let fullest = counts.into_iter().max().unwrap_or(0);
    let seen = sums.into_iter().zip(counts).filter(|&(_, count)| count > fullest / 4);
    let offsets: Vec<f64> = seen.map(|(sum, count)| sum / f64::from(count)).collect();
    if offsets.len() < FEWEST_STRIPES { 0.0 } else { median(offsets) }
}
