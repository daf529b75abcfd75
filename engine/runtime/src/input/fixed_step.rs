//! Input with no user, for pictures and benchmarks: the same frames on every run, however long they take.

use polycave_formats::RecordedInput;
use polycave_scene::film::FrameRate;

use super::source::InputSource;
use crate::application::AppRequests;
use crate::error::Result;
use crate::state::FrameState;

/// Moves the clock on evenly, by default a sixtieth of a second each frame, and turns the camera.
pub struct FixedStep {
    first_time: f64,
    first_yaw: f64,
    /// Degrees added to the yaw for each frame. With none, the camera is left alone.
    spin: Option<f64>,
    rate: FrameRate,
    frames: u32,
}

impl FixedStep {
    /// Steps that start from a state as it is.
    pub fn new(state: &FrameState, spin: Option<f64>) -> Self {
        let first_time = state.clock.moment.time;
        let rate = FrameRate { frames: 60, seconds: 1 };
        Self { first_time, first_yaw: state.viewer.camera.rotation.y.into(), spin, rate, frames: 0 }
    }

    /// The same, at another rate.
    #[must_use]
    pub fn at_rate(self, rate: FrameRate) -> Self {
        Self { rate, ..self }
    }
}

impl InputSource for FixedStep {
    fn advance(&mut self, state: &mut FrameState, _: &AppRequests, _: f64) -> Result<RecordedInput> {
        let steps = f64::from(self.frames);
        self.frames += 1;
        if let Some(spin) = self.spin {
            state.viewer.camera.rotation.y = ((self.first_yaw + steps * spin) % 360.0) as f32;
        }
        if !state.clock.is_paused {
            state.clock.moment.time = self.first_time + steps / self.rate.per_second();
        }
        Ok(RecordedInput::default())
    }
}
