//! Finds out whether a swapchain with no timing of its own holds frames back until a refresh.

/// What keeps frames from running ahead of the display.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Throttle {
    /// Nothing yet: frames have been too slow to tell.
    #[default]
    Unknown,
    /// Getting an image blocks until a refresh frees one, which also tells when that was.
    BackPressure,
    /// The swapchain takes frames as fast as they come, so a timer must.
    Timer,
}

/// Watches how frames get their images.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pressure {
    throttle: Throttle,
    /// A bit for each recent frame that had to wait.
    waits: u16,
    /// Frames in a row that came too soon without waiting.
    racing: u32,
}

impl Pressure {
    /// What has been found so far.
    pub fn throttle(&self) -> Throttle {
        self.throttle
    }

    /// Notes whether a frame waited for its image, and how many refresh periods it came after the one before.
    pub fn note(&mut self, waited: bool, periods: f64) {
        self.waits = self.waits << 1 | u16::from(waited);
        self.racing = if !waited && periods < 0.75 { self.racing + 1 } else { 0 };
        // An empty queue takes a few frames at any speed, so it takes more than that to prove there is none.
        if self.racing >= 12 {
            self.throttle = Throttle::Timer;
        } else if self.waits.count_ones() >= 12 {
            self.throttle = Throttle::BackPressure;
        }
    }
}
