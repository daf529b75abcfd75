//! The cue that is playing: its fades, its loops and its end.

use polycave_formats::show::{Cue, Plays};

use crate::state::SceneClock;

/// A cue that has ended is held this many seconds before its end, which is within its film's last frame.
const HOLD_MARGIN: f64 = 1e-4;

/// How long one play of a cue is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Length {
    /// It goes on until another is called.
    Endless,
    /// The seconds after which the clock must go back to 0, if it is to play again.
    Cut(f64),
    /// The seconds after which its film or its sound starts again of itself, with the clock running on.
    Looping(f64),
}

pub(super) struct Playhead {
    fade_in: f64,
    fade_out: f64,
    length: Length,
    /// How often the clock is still to be run through from 0, this time included.
    plays_left: Plays,
    /// How far the cue has come up, or gone down for another, from 0 to 1. It moves in real time.
    ramp: f64,
    has_ended: bool,
}

impl Playhead {
    pub fn start(cue: &Cue, length: Length) -> Self {
        let (length, plays_left) = match (length, cue.plays) {
            (Length::Looping(_), Plays::Forever) => (Length::Endless, Plays::Forever),
            (Length::Looping(seconds), Plays::Times(count)) => {
                (Length::Cut(seconds * f64::from(count)), Plays::Times(1))
            }
            other => other,
        };
        let ramp = if cue.fade_in > 0.0 { 0.0 } else { 1.0 };
        Self { fade_in: cue.fade_in, fade_out: cue.fade_out, length, plays_left, ramp, has_ended: false }
    }

    /// The time at which the clock stops, or goes back to 0.
    pub fn duration(&self) -> Option<f64> {
        match self.length {
            Length::Endless => None,
            Length::Cut(seconds) | Length::Looping(seconds) => Some(seconds),
        }
    }

    /// The seconds until the end, if there is one.
    pub fn remaining(&self, time: f64) -> Option<f64> {
        let Plays::Times(count) = self.plays_left else { return None };
        Some(self.duration()? * f64::from(count) - time)
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Wraps a clock that has run past the end of one play, and holds one that has run past the last.
    pub fn keep_within(&mut self, clock: &mut SceneClock) {
        let Some(duration) = self.duration() else { return };
        let time = clock.moment.time;
        let last_moment = last_moment(duration);
        if time < duration {
            // A seek takes it off its end.
            self.has_ended &= time >= last_moment;
            return;
        }
        let plays_done = (time / duration) as u32;
        match &mut self.plays_left {
            Plays::Times(count) if plays_done >= *count => {
                *count = 1;
                clock.moment.time = last_moment;
                clock.is_paused = true;
                self.has_ended = true;
            }
            Plays::Times(count) => {
                *count -= plays_done;
                clock.moment.time = time % duration;
            }
            Plays::Forever => clock.moment.time = time % duration,
        }
    }

    /// Comes up for some real seconds.
    pub fn rise(&mut self, seconds: f64) {
        self.ramp = (self.ramp + share(seconds, self.fade_in)).min(1.0);
    }

    /// Goes down for some real seconds, unless it has no fade and is cut off as it is.
    pub fn fall(&mut self, seconds: f64) {
        if self.fade_out > 0.0 {
            self.ramp = (self.ramp - seconds / self.fade_out).max(0.0);
        }
    }

    /// How far it is faded in, from 0 to 1.
    pub fn fade(&self, time: f64) -> f64 {
        let remaining = if self.has_ended { Some(0.0) } else { self.remaining(time) };
        let toward_end = remaining.map_or(1.0, |seconds| share(seconds, self.fade_out));
        self.ramp.min(toward_end).max(0.0)
    }

    /// Whether another cue may take its place without a jump that the show does not ask for.
    pub fn has_faded_out(&self, time: f64) -> bool {
        self.fade_out == 0.0 || self.fade(time) == 0.0
    }
}

/// The latest time that is still within a cue.
pub(super) fn last_moment(duration: f64) -> f64 {
    duration - HOLD_MARGIN.min(duration / 2.0)
}

/// What share of a fade some seconds are. Any time is the whole of one that takes none.
fn share(seconds: f64, fade: f64) -> f64 {
    if fade > 0.0 { seconds / fade } else { 1.0 }
}
