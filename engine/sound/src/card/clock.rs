//! Works out when a card will play each frame, from its callbacks' unsteady reports.

/// The seconds over which reports are averaged.
const SMOOTHING: f64 = 1.0;
/// A report that is this many seconds from the average means that the card has skipped.
const SKIP: f64 = 0.1;

/// The card's *origin* is the time at which it played its frame 0, if it has run at its stated rate since. It drifts as
/// the card's clock does.
#[derive(Default)]
pub(super) struct CardClock {
    origin: f64,
    /// How many reports that is the average of.
    reports: u32,
}

impl CardClock {
    /// Forgets all reports so far, as after a dropout.
    pub fn reset(&mut self) {
        self.reports = 0;
    }

    /// Takes in the latest report, `seconds` after the one before, and gives the origin.
    pub fn follow(&mut self, reported: f64, seconds: f64) -> f64 {
        if (reported - self.origin).abs() > SKIP {
            self.reset();
        }
        self.reports = self.reports.saturating_add(1);
        let weight = (1.0 / f64::from(self.reports)).max(seconds / SMOOTHING);
        self.origin += (reported - self.origin) * weight;
        self.origin
    }
}
