//! Everything that moves the stage from one frame to the next: the clock, the user, trackers, or a recording.

use std::time::Instant;

use polycave_formats::{RecordedFrame, RecordedInput, RecordedRay, Recorder, Replay};
use polycave_rig::Tracker;

use super::gamepads::Gamepads;
use super::timing::Gauge;
use super::trackers::Trackers;
use crate::api::runner::Requests;
use crate::commands::run::RunOptions;
use crate::controls::actions::Action;
use crate::controls::bindings::{Bindings, Chord, Key};
use crate::controls::gestures::{Gesture, Source};
use crate::controls::{Controls, switches};
use crate::error::Result;
use crate::stage::Stage;

/// After a longer pause than this many seconds, held keys move the viewer no further.
const LONGEST_STEP: f64 = 0.25;

pub(super) struct Inputs {
    pub controls: Controls,
    /// From a head pose's arrival to the showing of the frame that it was drawn in.
    pub pose_age: Gauge,
    trackers: Trackers,
    gamepads: Gamepads,
    recorder: Option<Recorder>,
    /// With the frame that is to be drawn next.
    replay: Option<(Replay, Option<RecordedFrame>)>,
    /// The switches thrown since the last frame.
    thrown: Vec<Action>,
    /// Those that gamepads ask for.
    pending: Vec<Action>,
    last_time: Option<f64>,
    /// The wand's, as they were in the last frame.
    buttons: u32,
    /// Whether trackers that are turned off are used too.
    uses_all: bool,
    epoch: Instant,
}

impl Inputs {
    pub fn open(options: &RunOptions, bindings: Bindings, epoch: Instant) -> Result<Self> {
        let primed = |mut replay: Replay| replay.next_frame().map(|first| (replay, first));
        Ok(Self {
            controls: Controls::new(bindings),
            pose_age: Gauge::default(),
            trackers: Trackers::start(&[], epoch),
            gamepads: Gamepads::open(),
            replay: options.replay.as_deref().map(|path| Replay::open(path).and_then(primed)).transpose()?,
            recorder: options.record.as_deref().map(Recorder::create).transpose()?,
            thrown: Vec::new(),
            pending: Vec::new(),
            last_time: None,
            buttons: 0,
            uses_all: options.connect_trackers,
            epoch,
        })
    }

    /// Listens to these trackers from now on. A replay listens to none.
    pub fn follow(&mut self, trackers: &[Tracker]) {
        let trackers: &Vec<Tracker> =
            &trackers.iter().filter(|tracker| tracker.is_enabled || self.uses_all).cloned().collect();
        if self.replay.is_none() && !self.trackers.are(trackers) {
            self.trackers = Trackers::start(trackers, self.epoch);
        }
    }

    pub fn tracker_states(&self) -> Vec<String> {
        self.trackers.states(self.epoch.elapsed().as_secs_f64())
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.replay, Some((_, None)))
    }

    /// Takes in a gesture. An action that is the show's own business comes back.
    pub fn handle(&mut self, gesture: Gesture, requests: &Requests) -> Option<Action> {
        let action = self.controls.handle(gesture, requests)?;
        let is_switch = action > Action::Status;
        self.pending.extend((is_switch && self.replay.is_none()).then_some(action));
        (!is_switch).then_some(action)
    }

    /// Throws the switches for the next frame. This comes before its images are got, which they may change.
    pub fn throw_switches(&mut self, stage: &mut Stage) {
        if let Some((_, Some(frame))) = &mut self.replay {
            self.pending.extend(frame.actions.drain(..).filter_map(|name| Action::named(&name)));
        }
        for action in self.pending.drain(..) {
            switches::apply(action, stage);
            self.thrown.push(action);
        }
    }

    /// Moves the stage on to the moment when the frame will be seen, and returns what the application is to be told.
    /// The head is read last.
    pub fn advance(&mut self, stage: &mut Stage, requests: &Requests, display_time: f64) -> Result<RecordedInput> {
        puffin::profile_function!();
        let elapsed = self.last_time.replace(display_time).map_or(0.0, |last| (display_time - last).max(0.0));
        if let Some((replay, next)) = &mut self.replay {
            let Some(frame) = std::mem::replace(next, replay.next_frame()?) else {
                return Ok(RecordedInput::default());
            };
            let seconds = (frame.moment.time - stage.moment.time).clamp(0.0, LONGEST_STEP) as f32;
            (stage.moment, stage.dictated, stage.head) = (frame.moment, frame.camera, frame.head.unwrap_or(stage.head));
            stage.update();
            self.controls.hold_only(&frame.input.down);
            if frame.camera.is_none() && !requests.holds_viewer {
                self.controls.steer(stage, seconds, Default::default());
            }
            self.controls.take_told();
            return Ok(frame.input);
        }
        stage.moment.time += if stage.paused { 0.0 } else { elapsed * stage.clock_rate };
        stage.update();
        let pads = self.gamepads.poll(|action| self.pending.push(action));
        let reading = self.trackers.read(self.epoch.elapsed().as_secs_f64(), display_time);
        let changed = std::mem::replace(&mut self.buttons, reading.buttons) ^ reading.buttons;
        for (key, is_down) in (0..32)
            .filter(|bit| changed >> bit & 1 == 1)
            .map(|bit| (Key::Wand(bit + 1), reading.buttons >> bit & 1 == 1))
        {
            let (source, chord) = (Source::of(key), Some(Chord { control: false, key }));
            self.handle(
                if is_down {
                    Gesture::Press { source, chord, typed: None, is_repeat: false }
                } else {
                    Gesture::Release(source)
                },
                requests,
            );
        }
        if requests.holds_viewer {
            self.controls.hold_still();
        } else {
            self.controls.steer(stage, elapsed.min(LONGEST_STEP) as f32, pads.and(reading.steering));
        }
        stage.head = reading.head.unwrap_or(stage.head);
        reading.head_seen.into_iter().for_each(|seen| self.pose_age.add((display_time - seen).max(0.0)));

        let (rig, wand) = (
            stage.rig_in_world(),
            reading.wand.map(|wand| (wand.position, wand.rotation.as_quat() * glam::Vec3::NEG_Z)),
        );
        let pointer = self.controls.cursor.map(|direction| (stage.head.position, direction)).or(wand);
        let pointer = pointer.map(|(origin, direction)| RecordedRay {
            origin: rig.to_world(origin.as_vec3()),
            direction: rig.orientation() * direction,
        });
        Ok(RecordedInput { pointer, wand: reading.wand, stick: reading.stick, ..self.controls.take_told() })
    }

    /// Adds the frame to the recording, if there is one.
    pub fn record(&mut self, stage: &Stage, input: RecordedInput) {
        let actions = self.thrown.drain(..).map(|action| action.name().to_owned()).collect();
        let frame = || RecordedFrame {
            moment: stage.moment,
            camera: Some(stage.drawn_camera()),
            head: Some(stage.head),
            input,
            actions,
        };
        if let Some(Err(error)) = self.recorder.as_mut().map(|recorder| recorder.add(frame())) {
            log::error!("the recording has stopped, and the show goes on: {error}");
            self.recorder = None;
        }
    }

    pub fn finish(&mut self) -> Result<()> {
        Ok(self.recorder.take().map_or(Ok(()), Recorder::finish)?)
    }
}
