//! Live input: the clock, keys and the mouse, gamepads and trackers. It can be recorded.

use glam::Vec3;
use polycave_formats::{Command, RecordedFrame, RecordedInput, RecordedRay, Recorder};
use polycave_rig::{Pose, Tracker};
use winit::event::ElementState;

use super::controls::Controls;
use super::gamepads::Gamepads;
use super::remote::RemoteInput;
use super::source::InputSource;
use super::switches;
use super::trackers::Trackers;
use crate::application::AppRequests;
use crate::clock::SharedClock;
use crate::error::Result;
use crate::gauge::Gauge;
use crate::keys::{Action, ActionKind, Bindings, Chord, Gesture, Key};
use crate::state::FrameState;

/// Which of a rig's trackers are listened to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TrackerUse {
    /// None, as on a render node.
    None,
    /// Those that the rig has not turned off.
    Enabled,
    /// All of them.
    All,
}

/// Input from the people in the room.
pub struct LiveInput {
    controls: Controls,
    gamepads: Gamepads,
    remote: RemoteInput,
    trackers: Trackers,
    tracker_use: TrackerUse,
    /// The wand's buttons as they were in the last frame, a bit for each.
    wand_buttons: u32,
    /// The head as the application was given it in this frame.
    early_head: Pose,
    pose_age: Gauge,
    /// Switches that have been asked for, and are thrown before the next frame.
    pending_switches: Vec<Action>,
    /// Those that have been thrown since the last frame was recorded.
    thrown_switches: Vec<Action>,
    recorder: Option<Recorder>,
    last_display_time: Option<f64>,
}

impl LiveInput {
    /// Opens the gamepads. Trackers are started by the first frame.
    pub fn open(bindings: Bindings, tracker_use: TrackerUse, recorder: Option<Recorder>, clock: SharedClock) -> Self {
        Self {
            controls: Controls::new(bindings),
            gamepads: Gamepads::open(),
            remote: RemoteInput::default(),
            trackers: Trackers::new(clock),
            tracker_use,
            wand_buttons: 0,
            early_head: Pose::default(),
            pose_age: Gauge::default(),
            pending_switches: Vec::new(),
            thrown_switches: Vec::new(),
            recorder,
            last_display_time: None,
        }
    }

    /// Turns the wand's buttons that have changed into gestures, so that they can be bound as keys are.
    fn handle_wand_buttons(&mut self, buttons: u32, requests: &AppRequests) {
        let changed = buttons ^ self.wand_buttons;
        self.wand_buttons = buttons;
        for bit in (0..32).filter(|bit| changed >> bit & 1 == 1) {
            let chord = Chord { control: false, key: Key::Wand(bit + 1) };
            let state = if buttons >> bit & 1 == 1 { ElementState::Pressed } else { ElementState::Released };
            self.handle(Gesture::of_button(chord, state), requests);
        }
    }

    /// Through the cursor or along the wand, whichever was used last, in the world.
    fn pointer(&self, state: &FrameState, wand: Option<Pose>) -> Option<RecordedRay> {
        let rig = state.rig_in_world();
        let in_world = |origin: glam::DVec3, direction: Vec3| RecordedRay {
            origin: rig.to_world(origin.as_vec3()),
            direction: rig.orientation() * direction,
        };
        match self.controls.cursor {
            Some(direction) => Some(in_world(state.viewer.head.position, direction)),
            None => wand.map(|wand| in_world(wand.position, wand.rotation.as_quat() * Vec3::NEG_Z)),
        }
    }
}

impl InputSource for LiveInput {
    fn handle(&mut self, gesture: Gesture, requests: &AppRequests) -> Option<Action> {
        match self.controls.handle(gesture, requests)? {
            Action::NextCue => self.remote.add(Command::Go),
            Action::PreviousCue => self.remote.add(Command::Back),
            action if action.kind() == ActionKind::Switch => self.pending_switches.push(action),
            action => return Some(action),
        }
        None
    }

    fn command(&mut self, command: Command) {
        self.remote.add(command);
    }

    fn prepare(&mut self, state: &mut FrameState) {
        for action in self.pending_switches.drain(..) {
            switches::apply(action, state);
            self.thrown_switches.push(action);
        }
        let is_used = |tracker: &&Tracker| match self.tracker_use {
            TrackerUse::None => false,
            TrackerUse::Enabled => tracker.is_enabled,
            TrackerUse::All => true,
        };
        self.trackers.follow(state.rig().trackers.iter().filter(is_used));
    }

    fn advance(&mut self, state: &mut FrameState, requests: &AppRequests, display_time: f64) -> Result<RecordedInput> {
        puffin::profile_function!();
        let last_display_time = self.last_display_time.replace(display_time).unwrap_or(display_time);
        let seconds = (display_time - last_display_time).max(0.0);
        state.clock.advance(seconds);
        state.update_snapshot();

        let gamepad_steering = self.gamepads.poll(&mut self.pending_switches);
        let remote_steering = self.remote.steering(seconds);
        let wand = self.trackers.read_wand();
        self.handle_wand_buttons(wand.buttons, requests);
        if requests.holds_viewer {
            self.controls.forget_movement();
        } else {
            self.controls.steer(state, seconds, gamepad_steering.and(remote_steering).and(wand.steering));
        }
        if let Some(head) = self.trackers.read_head(display_time) {
            state.viewer.head = head.pose;
        }
        self.early_head = state.viewer.head;
        Ok(RecordedInput {
            pointer: self.pointer(state, wand.pose),
            wand: wand.pose,
            stick: wand.stick,
            commands: self.remote.take_commands(),
            ..self.controls.take_for_application()
        })
    }

    fn read_head_again(&mut self, state: &mut FrameState, display_time: f64) {
        let Some(head) = self.trackers.read_head(display_time) else { return };
        state.viewer.head = head.pose;
        if let Some(arrival) = head.arrival {
            self.pose_age.add((display_time - arrival).max(0.0));
        }
    }

    fn record(&mut self, state: &FrameState, input: RecordedInput) {
        let switches = std::mem::take(&mut self.thrown_switches);
        let Some(recorder) = &mut self.recorder else { return };
        let frame = RecordedFrame {
            moment: state.clock.moment,
            origin: state.world.origin(),
            camera: Some(state.drawn_camera()),
            head: Some(state.viewer.head),
            early_head: Some(self.early_head).filter(|early| *early != state.viewer.head),
            input,
            actions: switches.into_iter().map(|action| action.name().to_owned()).collect(),
            fade: state.levels.fade,
        };
        if let Err(error) = recorder.add(frame) {
            log::error!("the recording has stopped, and the show goes on: {error}");
            self.recorder = None;
        }
    }

    fn finish(&mut self) -> Result<()> {
        if let Some(recorder) = self.recorder.take() {
            recorder.finish()?;
        }
        Ok(())
    }

    fn pose_age(&self) -> Gauge {
        self.pose_age
    }

    fn tracker_states(&self) -> Vec<String> {
        self.trackers.states()
    }
}
