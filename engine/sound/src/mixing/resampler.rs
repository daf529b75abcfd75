//! Reads between a track's samples, with a windowed sinc.

use std::f64::consts::PI;
use std::ops::Range;

/// How many samples each new one is made from, unless the rate is lowered. It is a multiple of [`LANES`].
const TAPS: usize = 48;
/// How many places between two samples the weights are worked out for.
const PHASES: usize = 256;
/// Sums are kept in this many parts, which lets the compiler work on them together.
const LANES: usize = 8;

/// At its own rate, and on its own samples, it changes nothing.
pub(super) struct Resampler {
    taps: usize,
    /// A row for each phase, and one more.
    weights: Vec<f32>,
}

impl Resampler {
    pub fn new(from_rate: u32, to_rate: u32) -> Self {
        let cutoff = (f64::from(to_rate) / f64::from(from_rate)).min(1.0);
        let taps = ((TAPS as f64 / cutoff) as usize).next_multiple_of(LANES);
        let weight = |index: usize| {
            let phase = (index / taps) as f64 / PHASES as f64;
            let distance = (index % taps) as f64 + 1.0 - (taps / 2) as f64 - phase;
            let angle = PI * distance * cutoff;
            let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
            (cutoff * sinc * blackman_harris(distance / taps as f64)) as f32
        };
        Self { taps, weights: (0..(PHASES + 1) * taps).map(weight).collect() }
    }

    /// The frames that are read for `count` samples, from `position` on and `step` apart.
    pub fn reach(&self, position: f64, step: f64, count: usize) -> Range<i64> {
        let half = self.taps as i64 / 2;
        position.floor() as i64 + 1 - half..(position + step * count as f64).floor() as i64 + half + 2
    }

    /// Fills `output` from the frames that [`Self::reach`] gave.
    pub fn resample(&self, input: &[f32], position: f64, step: f64, output: &mut [f32]) {
        let first = position - position.floor();
        for (index, sample) in output.iter_mut().enumerate() {
            let place = first + step * index as f64;
            let whole = place as usize;
            let phase = (place - whole as f64) * PHASES as f64;
            let row = phase as usize;
            let samples = &input[whole..whole + self.taps];
            let before = dot(samples, &self.weights[row * self.taps..]);
            let after = dot(samples, &self.weights[(row + 1) * self.taps..]);
            *sample = before + (after - before) * (phase - row as f64) as f32;
        }
    }
}

/// The window, from -0.5 to 0.5.
fn blackman_harris(place: f64) -> f64 {
    let wave = |turns: f64| (2.0 * PI * turns * place).cos();
    0.35875 + 0.48829 * wave(1.0) + 0.14128 * wave(2.0) + 0.01168 * wave(3.0)
}

fn dot(samples: &[f32], weights: &[f32]) -> f32 {
    let mut sums = [0.0; LANES];
    for (samples, weights) in samples.as_chunks::<LANES>().0.iter().zip(weights.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += samples[lane] * weights[lane];
        }
    }
    sums.iter().sum()
}
