//! Input from a recording. The keyboard can still quit, and put a page up.

use std::path::Path;

use polycave_formats::{RecordedFrame, RecordedInput, Replay};
use polycave_rig::Pose;

use super::controls::Controls;
use super::source::InputSource;
use super::steering::Steering;
use super::switches;
use crate::application::AppRequests;
use crate::error::Result;
use crate::keys::{Action, ActionKind, Bindings, Gesture};
use crate::state::FrameState;

/// Gives a recording's frames, one for each frame that is drawn.
pub struct ReplayInput {
    controls: Controls,
    replay: Replay,
    /// The frame that is to be drawn next; none at the end.
    next: Option<RecordedFrame>,
    /// The head that this frame is drawn from, if the application is given an earlier one.
    late_head: Option<Pose>,
}

impl ReplayInput {
    /// Opens a recording.
    pub fn open(path: &Path, bindings: Bindings) -> Result<Self> {
        let mut replay = Replay::open(path)?;
        let next = replay.next_frame()?;
        Ok(Self { controls: Controls::new(bindings), replay, next, late_head: None })
    }
}

impl InputSource for ReplayInput {
    fn handle(&mut self, gesture: Gesture, requests: &AppRequests) -> Option<Action> {
        self.controls.handle(gesture, requests).filter(|action| action.kind() == ActionKind::Command)
    }

    fn prepare(&mut self, state: &mut FrameState) {
        let Some(frame) = &mut self.next else { return };
        for action in frame.actions.drain(..).filter_map(|name| Action::named(&name)) {
            switches::apply(action, state);
        }
    }

    fn recorded_cue(&self) -> Option<&str> {
        self.next.as_ref()?.input.cue.as_deref()
    }

    fn advance(&mut self, state: &mut FrameState, requests: &AppRequests, _: f64) -> Result<RecordedInput> {
        let Some(mut frame) = self.next.take() else { return Ok(RecordedInput::default()) };
        self.next = self.replay.next_frame()?;
        frame.rebase(state.world.origin());

        let seconds = frame.moment.time - state.clock.moment.time;
        state.clock.moment = frame.moment;
        state.levels.fade = frame.fade;
        state.viewer.imposed_camera = frame.camera;
        if let Some(head) = frame.early_head.or(frame.head) {
            state.viewer.head = head;
        }
        self.late_head = if frame.early_head.is_some() { frame.head } else { None };
        state.update_snapshot();

        // A script that is written by hand may leave the camera to the keys that it holds.
        self.controls.hold_only(&frame.input.down);
        if frame.camera.is_none() && !requests.holds_viewer {
            self.controls.steer(state, seconds, Steering::default());
        }
        Ok(frame.input)
    }

    fn read_head_again(&mut self, state: &mut FrameState, _: f64) {
        if let Some(head) = self.late_head.take() {
            state.viewer.head = head;
        }
    }

    fn has_ended(&self) -> bool {
        self.next.is_none()
    }
}
