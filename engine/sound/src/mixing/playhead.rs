//! Keeps the sound at the scene's time, though a card's clock never runs quite as the display's does.

use std::ops::RangeInclusive;

/// Farther than this many seconds from the picture, the sound jumps to it. Nearer, it only changes its speed.
const JUMP: f64 = 0.015;
/// The seconds in which a change of speed takes out most of an error.
const CATCH_UP: f64 = 1.0;
/// The most that the speed is changed by. It is a twelfth of a semitone.
const MOST_BEND: f64 = 0.005;
/// The rates of the scene's clock at which there is sound.
const AUDIBLE_RATES: RangeInclusive<f64> = 0.5..=2.0;

/// The scene's time that one block plays.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    /// That of its first frame.
    pub start: f64,
    /// The scene's seconds for each of the card's; 0 if it stands still.
    pub speed: f64,
    /// Whether it begins somewhere else than where the last one ended.
    pub has_jumped: bool,
}

impl Stretch {
    pub fn is_audible(self) -> bool {
        self.speed > 0.0
    }
}

#[derive(Default)]
pub(super) struct Playhead {
    /// The scene's time at which the last block ended.
    time: Option<f64>,
    was_audible: bool,
    lag: f64,
}

impl Playhead {
    /// The next block, of so many `seconds`. The picture is at `wanted` when it begins, and moves at `rate`.
    pub fn advance(&mut self, wanted: f64, rate: f64, seconds: f64) -> Stretch {
        let near = self.time.filter(|time| (wanted - time).abs() < JUMP);
        let is_audible = AUDIBLE_RATES.contains(&rate);
        let start = near.filter(|_| is_audible && self.was_audible).unwrap_or(wanted);
        self.lag = wanted - start;
        let speed = if is_audible { rate + (self.lag / CATCH_UP).clamp(-MOST_BEND, MOST_BEND) } else { 0.0 };
        self.time = Some(start + speed * seconds);
        self.was_audible = is_audible;
        Stretch { start, speed, has_jumped: near.is_none() }
    }

    /// The seconds by which the last block was behind the picture.
    pub fn lag(&self) -> f64 {
        self.lag
    }
}
