//! Decides how much time frames are given: more at once when they come late, and less only after a long calm.

/// Frames of calm before a level is given up. It doubles whenever that turns out to be a mistake.
const PATIENCE: std::ops::RangeInclusive<u32> = 240..=240 * 256;
/// Misses this soon after a rise are still the old level's.
const SETTLING: u32 = 4;

#[derive(Clone, Debug)]
pub(super) struct Governor {
    level: u32,
    highest: u32,
    /// Frames since the level changed, or since a miss.
    calm: u32,
    patience: u32,
    has_just_eased: bool,
}

impl Default for Governor {
    fn default() -> Self {
        Self { level: 0, highest: 1, calm: 0, patience: *PATIENCE.start(), has_just_eased: false }
    }
}

impl Governor {
    pub fn level(&self) -> u32 {
        self.level
    }

    pub fn limit(&mut self, highest: u32) {
        (self.level, self.highest) = (self.level.min(highest), highest);
    }

    pub fn note(&mut self, missed: bool) {
        self.calm += 1;
        let on_trial = self.has_just_eased && self.calm < *PATIENCE.start();
        if missed && (self.calm > SETTLING || on_trial) {
            self.patience = if on_trial { (self.patience * 2).min(*PATIENCE.end()) } else { self.patience };
            (self.level, self.calm, self.has_just_eased) = ((self.level + 1).min(self.highest), 0, false);
        } else if self.has_just_eased && !on_trial {
            (self.patience, self.has_just_eased) = (*PATIENCE.start(), false);
        } else if self.calm > self.patience {
            (self.level, self.calm, self.has_just_eased) = (self.level.saturating_sub(1), 0, self.level > 0);
        }
    }
}
