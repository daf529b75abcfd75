//! What the frame loop needs of its input.

use polycave_formats::{Command, RecordedInput};

use crate::application::AppRequests;
use crate::error::Result;
use crate::gauge::Gauge;
use crate::keys::{Action, Gesture};
use crate::state::FrameState;

/// Moves the state from one frame to the next. The loop calls the methods down to `record` in this order.
pub trait InputSource {
    /// Takes in something that a user has done. An action that is the loop's own business, such as quitting, comes back.
    fn handle(&mut self, _gesture: Gesture, _requests: &AppRequests) -> Option<Action> {
        None
    }

    /// Takes in a remote control's command, to be obeyed in the next frame.
    fn command(&mut self, _command: Command) {}

    /// Makes the changes that must come before the frame's images are chosen, such as turning stereo on.
    fn prepare(&mut self, _state: &mut FrameState) {}

    /// The cue that a recording begins in the coming frame.
    fn recorded_cue(&self) -> Option<&str> {
        None
    }

    /// Moves the clock, the camera and the head on to the time at which the frame will be seen, and returns what the
    /// application is to be told.
    fn advance(&mut self, state: &mut FrameState, requests: &AppRequests, display_time: f64) -> Result<RecordedInput>;

    /// Moves the head, and nothing else, on to where it has got during the application's turn.
    fn read_head_again(&mut self, _state: &mut FrameState, _display_time: f64) {}

    /// Sees the state as it will be drawn, and what the application was told.
    fn record(&mut self, _state: &FrameState, _input: RecordedInput) {}

    /// Whether it has no more frames to give.
    fn has_ended(&self) -> bool {
        false
    }

    /// Ends whatever it has been writing.
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }

    /// From a head pose's arrival to the showing of the frame that it was drawn in.
    fn pose_age(&self) -> Gauge {
        Gauge::default()
    }

    /// A line about each tracker.
    fn tracker_states(&self) -> Vec<String> {
        Vec::new()
    }
}
