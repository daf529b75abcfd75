//! Live input: the clock, keys and the mouse, gamepads and trackers. It can be recorded.

use glam::{Vec2, Vec3};
use polycave_formats::{Command, RecordedFrame, RecordedInput, RecordedRay, Recorder};
use polycave_rig::{Pose, Tracker};
use winit::event::ElementState;

use super::controls::Controls;
use super::gamepads::{Gamepads, PadEvent};
use super::pad_aim::PadAim;
use super::remote::RemoteInput;
use super::source::InputSource;
use super::steering::Steering;
use super::switches;
use super::trackers::Trackers;
use crate::application::{AppRequests, ToolsTake};
use crate::clock::SharedClock;
use crate::error::Result;
use crate::gauge::Gauge;
use crate::keys::{Action, ActionKind, Bindings, Chord, Gesture, Key, PadButton};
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
    /// Where a gamepad points, while the wand's tools are out and it was used last.
    pad_aim: Option<PadAim>,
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
            pad_aim: None,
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
            self.pad_aim = None;
            let chord = Chord { control: false, key: Key::Wand(bit + 1) };
            let state = if buttons >> bit & 1 == 1 { ElementState::Pressed } else { ElementState::Released };
            self.handle(Gesture::of_button(chord, state), requests);
        }
    }

    /// A bit for each of the wand's flying buttons that is in other use.
    fn claimed_wand_buttons(&self, requests: &AppRequests) -> u32 {
        let is_claimed =
            |bit: u8| self.controls.is_claimed(Chord { control: false, key: Key::Wand(bit + 1) }, requests);
        u32::from(is_claimed(0)) | u32::from(is_claimed(1)) << 1
    }

    /// Takes in the gamepads' buttons and aim, and gives the steering that is left.
    fn read_gamepads(&mut self, requests: &AppRequests, seconds: f64) -> Steering {
        let mut events = Vec::new();
        let mut steering = self.gamepads.poll(&mut events);
        let is_used = !events.is_empty() || steering.turn != Vec2::ZERO;
        for event in events {
            match event {
                PadEvent::Switch(action) => self.pending_switches.push(action),
                PadEvent::Button(button, state) => self.handle_pad_button(button, state, requests),
            }
        }
        if requests.tools_take == ToolsTake::Nothing && !self.controls.has_pressed(Action::ToolMenu) {
            self.pad_aim = None;
        } else if is_used {
            steering.turn = self.pad_aim.get_or_insert_default().steer(steering.turn, seconds as f32);
        }
        steering
    }

    fn handle_pad_button(&mut self, button: PadButton, state: ElementState, requests: &AppRequests) {
        let chord = Chord { control: false, key: Key::Pad(button) };
        if button == PadButton::South && state.is_pressed() && !self.controls.is_claimed(chord, requests) {
            self.pending_switches.push(Action::Door);
        }
        self.handle(Gesture::of_button(chord, state), requests);
    }

    /// The way from the head that a gamepad or the mouse points, in rig space, unless the wand was used last.
    fn cursor(&self, state: &FrameState) -> Option<Vec3> {
        let of_pad = self.pad_aim.map(|aim| aim.direction(state.rig().head.rotation.as_quat()));
        of_pad.or(self.controls.cursor)
    }

    /// Through the cursor or along the wand, whichever was used last, in the world.
    fn pointer(&self, state: &FrameState, wand: Option<Pose>) -> Option<RecordedRay> {
        let in_world = |origin: glam::DVec3, direction: Vec3| RecordedRay {
            origin: state.to_world(origin),
            direction: state.rig_in_world().orientation() * direction,
        };
        match self.cursor(state) {
            Some(direction) => Some(in_world(state.viewer.head.position, direction)),
            None => wand.map(|wand| in_world(wand.position, wand.rotation.as_quat() * Vec3::NEG_Z)),
        }
    }
}

impl InputSource for LiveInput {
    fn handle(&mut self, gesture: Gesture, requests: &AppRequests) -> Option<Action> {
        if matches!(gesture, Gesture::Point(Some(_))) {
            self.pad_aim = None;
        }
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

        self.controls.heed_claims(requests);
        let gamepad_steering = self.read_gamepads(requests, seconds);
        let remote_steering = self.remote.steering(seconds);
        let wand = self.trackers.read_wand(self.claimed_wand_buttons(requests));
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
            cursor: self.cursor(state),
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
