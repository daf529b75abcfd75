//! Ties frames to a display's refreshes. This is the whole policy, as pure logic: times come in as seconds on any
//! one clock, and nothing here waits.
//!
//! Everything is counted in refreshes, not frames. A frame that comes late therefore moves neither the animation
//! nor the order of the eyes.

mod clock;
mod governor;
mod pressure;
#[cfg(test)]
mod tests;

use clock::RefreshClock;
use governor::Governor;
pub use pressure::{Pressure, Throttle};

use crate::head::Eye;

/// The most refreshes that one stereo pair is drawn over.
const MOST_SLICES: u32 = 16;

/// When a frame is expected on the display.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tick {
    /// Counts from 1.
    pub frame: u64,
    /// The refresh that will show it.
    pub refresh: i64,
    /// The time of that refresh. It never runs backward.
    pub display_time: f64,
}

impl Tick {
    /// The eye to show, where they alternate.
    pub fn eye(&self) -> Eye {
        if self.refresh % 2 == 0 { Eye::Left } else { Eye::Right }
    }
}

/// What alternating stereo does at one tick. A pair of views is drawn in slices, behind the pair on show, so that
/// every refresh gets an eye however long a pair takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Alternation {
    /// Before showing: the pair that was being drawn is whole, and takes over.
    pub flip: bool,
    /// After presenting: start a new pair, for this display time.
    pub start: Option<f64>,
    /// Then submit one of this many equal shares of what is left of the pair. 0 if nothing is.
    pub slices_left: u32,
}

/// A frame, and the refresh that shows it or that it cannot come before.
#[derive(Clone, Copy, Debug)]
struct Mark {
    frame: u64,
    refresh: i64,
}

impl Mark {
    /// A queue shows one frame at each refresh, at best.
    fn earliest_for(self, frame: u64) -> i64 {
        self.refresh + frame as i64 - self.frame as i64
    }
}

/// Predicts when frames will be shown, from what is known of those before.
#[derive(Clone, Debug)]
pub struct Pacer {
    clock: RefreshClock,
    last: Option<Tick>,
    /// The latest frame whose refresh was observed.
    known: Option<Mark>,
    /// A bound on a later frame.
    floor: Option<Mark>,
    /// The refreshes so far, less the frames, at the most that it has been.
    slip: Option<i64>,
    missed: u64,
    /// 0 while frames keep up with room to spare; each step up gives them longer.
    governor: Governor,
    /// The slices left of the pair that is being drawn; none before the first.
    pair: Option<u32>,
}

impl Pacer {
    /// A pacer for a display that is said to refresh every `period` seconds. That is only a first guess.
    pub fn new(period: f64, now: f64) -> Self {
        let (clock, governor) = (RefreshClock::new(period, now), Governor::default());
        Self { clock, last: None, known: None, floor: None, slip: None, missed: 0, governor, pair: None }
    }

    /// The measured time between refreshes.
    pub fn period(&self) -> f64 {
        self.clock.period()
    }

    /// Refreshes that had no new frame.
    pub fn missed(&self) -> u64 {
        self.missed
    }

    /// Whether a frame should be recorded while the one before still waits to be shown. That costs a refresh of
    /// latency, so it is done only while frames would otherwise come late.
    pub fn overlaps(&self) -> bool {
        self.governor.level() > 0
    }

    /// When a timer should start the next frame: as the last one is shown.
    pub fn next_start(&self) -> Option<f64> {
        let last = self.last?;
        Some(self.clock.time_of(self.floor.map_or(last.refresh, |floor| floor.earliest_for(last.frame))))
    }

    /// Notes that a frame was seen to reach the display at `time`.
    pub fn shown(&mut self, frame: u64, time: f64) {
        if self.known.is_some_and(|known| known.frame >= frame) {
            return;
        }
        let follows = self.known.is_some_and(|known| known.frame + 1 == frame);
        let (refresh, restarted) = self.clock.observe(time, follows);
        self.known = Some(Mark { frame, refresh });
        self.floor = self.floor.filter(|floor| floor.frame > frame && !restarted);
        self.slip = self.slip.filter(|_| !restarted);
    }

    /// Notes that the last frame was handed to the display at `time`, so that it cannot have been shown before.
    pub fn presented(&mut self, time: f64) {
        if let Some(Tick { frame, .. }) = self.last {
            self.raise_floor(frame, self.clock.first_after(time));
        }
    }

    fn raise_floor(&mut self, frame: u64, refresh: i64) -> i64 {
        let refresh = self.floor.map_or(refresh, |floor| floor.earliest_for(frame).max(refresh));
        self.floor = Some(Mark { frame, refresh });
        refresh
    }

    /// Plans the next frame.
    pub fn plan(&mut self, now: f64) -> Tick {
        let frame = self.last.map_or(1, |last| last.frame + 1);
        let floor = self.raise_floor(frame, self.clock.first_after(now));
        let refresh = self.known.map_or(floor, |known| known.earliest_for(frame).max(floor));
        let slip = refresh - frame as i64;
        let missed = self.slip.map_or(0, |before| (slip - before).max(0));
        self.slip = self.slip.max(Some(slip));
        self.missed += missed as u64;
        self.governor.note(missed > 0);
        let display_time = self.clock.time_of(refresh).max(self.last.map_or(f64::MIN, |last| last.display_time));
        *self.last.insert(Tick { frame, refresh, display_time })
    }

    /// Plans a tick of alternating stereo. A pair can be cut into at most `pieces` slices.
    pub fn alternate(&mut self, tick: Tick, pieces: u32) -> Alternation {
        // Pairs change before a left eye, so that the right eye after it shows the same instant.
        let flip = self.pair == Some(0) && tick.eye() == Eye::Left;
        let mut start = None;
        if flip || self.pair.is_none() {
            self.governor.limit(pieces.clamp(2, MOST_SLICES).div_ceil(2) - 1);
            let slices = 2 * (self.governor.level() + 1);
            start = Some(tick.display_time + f64::from(slices) * self.period());
            self.pair = Some(slices);
        }
        let slices_left = self.pair.unwrap_or(0);
        self.pair = Some(slices_left.saturating_sub(1));
        Alternation { flip, start, slices_left }
    }

    /// Forgets the pair that is being drawn.
    pub fn drop_pair(&mut self) {
        self.pair = None;
    }
}
