//! Exact frame rates.

use serde::{Deserialize, Serialize};

/// A time that falls short of a frame's start by less than this share of a frame has only been rounded down.
const ROUNDING: f64 = 1e-6;

/// So many frames in so many seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct FrameRate {
    pub frames: u32,
    pub seconds: u32,
}

impl FrameRate {
    /// The highest rate, in frames a second.
    pub const MOST: f64 = 1000.0;

    /// The rate that a number stands for: 29.97 is 30000 frames in 1001 seconds. None if it is out of range.
    pub fn near(per_second: f64) -> Option<Self> {
        let whole = per_second.round() as u32;
        let television = Self { frames: whole.saturating_mul(1000), seconds: 1001 };
        let rate = if per_second == f64::from(whole) {
            Self { frames: whole, seconds: 1 }
        } else if (television.per_second() / per_second - 1.0).abs() < 2e-4 {
            television
        } else {
            Self { frames: (per_second * 1e6).round() as u32, seconds: 1_000_000 }
        };
        rate.is_sound().then_some(rate)
    }

    /// In frames a second.
    pub fn per_second(self) -> f64 {
        f64::from(self.frames) / f64::from(self.seconds)
    }

    /// How many whole frames have gone by at a time.
    pub fn frame_at(self, time: f64) -> i64 {
        (time * f64::from(self.frames) / f64::from(self.seconds) + ROUNDING).floor() as i64
    }

    /// The time at which a frame starts.
    pub fn time_of(self, frame: u64) -> f64 {
        frame as f64 * f64::from(self.seconds) / f64::from(self.frames)
    }

    /// Whether it is above 0, and at most [`Self::MOST`].
    pub fn is_sound(self) -> bool {
        self.frames > 0 && self.per_second() <= Self::MOST
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_television_rates_are_made_exact() {
        let exact = |per_second| FrameRate::near(per_second).map(|rate| (rate.frames, rate.seconds));
        assert_eq!(exact(29.97), Some((30000, 1001)));
        assert_eq!(exact(23.98), Some((24000, 1001)));
        assert_eq!(exact(19001.0 / 317.0), Some((60000, 1001)));
        assert_eq!(exact(30.0), Some((30, 1)));
        assert_eq!(FrameRate::near(12.5).map(FrameRate::per_second), Some(12.5));
        assert_eq!([0.0, -3.0, 1001.0, f64::NAN, f64::INFINITY].map(exact), [None; 5]);
    }

    #[test]
    fn every_frame_of_a_month_starts_at_its_own_time() {
        for rate in [30.0, 29.97, 59.94, 25.0].map(|rate| FrameRate::near(rate).unwrap()) {
            for frame in (1..150_000_000).step_by(9973) {
                assert_eq!(rate.frame_at(rate.time_of(frame)), frame as i64);
                assert_eq!(rate.frame_at(rate.time_of(frame) - 1e-5), frame as i64 - 1);
            }
        }
    }
}
