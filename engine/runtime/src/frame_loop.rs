//! The frame loop. [`FrameLoop::frame`] is the one routine that runs a frame, for every command.

use polycave_formats::{Command, RecordedInput};

use crate::application::{AppHost, Tools};
use crate::clock::SharedClock;
use crate::display::Display;
use crate::error::Result;
use crate::frame_lock::{FrameLock, Turn};
use crate::input::{InputSource, SwapSignal};
use crate::keys::{Action, Gesture};
use crate::notices::{Notices, Page};
use crate::show::ShowRunner;
use crate::sound::SoundOutput;
use crate::state::FrameState;
use crate::stop::Stop;

mod cues;
#[cfg(test)]
mod tests;

/// What an application's error does to the loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnAppError {
    /// It ends the loop, as a command's should.
    Fail,
    /// It is shown and logged, and the show goes on.
    Show,
}

/// A frame that has been handed to the display.
#[derive(Clone, Copy, Debug)]
pub struct DrawnFrame {
    /// Counted from 1. On a render node it is the leader's count.
    pub number: u64,
    /// The time taken to update, cull and record it, without waiting for the GPU, the display, or the threads that
    /// read points, sort splats and decode films.
    pub cpu_seconds: f64,
}

/// Something that attends to a running loop between its frames.
pub trait Plugin {
    /// Called before each frame, and about ten times a second on a render node that has no frame to draw.
    fn before_frame(&mut self, _frame_loop: &mut FrameLoop) -> Result<()> {
        Ok(())
    }

    /// Called after each frame.
    fn after_frame(&mut self, _frame_loop: &mut FrameLoop, _frame: DrawnFrame) -> Result<()> {
        Ok(())
    }
}

/// Draws frames. What it draws, from which inputs and onto what, is all given to it.
pub struct FrameLoop {
    /// What the next frame shows.
    pub state: FrameState,
    /// What changes the world.
    pub app: AppHost,
    /// What an error of that does.
    pub on_app_error: OnAppError,
    /// The cues, if a show file was named.
    pub show: Option<ShowRunner>,
    /// The wand's menu and tools.
    pub tools: Option<Box<dyn Tools>>,
    /// Where each frame's inputs come from.
    pub input: Box<dyn InputSource>,
    /// Swaps the eyes from outside the process.
    pub swap_signal: SwapSignal,
    /// The other machines of a cluster.
    pub frame_lock: Option<Box<dyn FrameLock>>,
    /// Where the pictures go.
    pub display: Box<dyn Display>,
    /// Where the sound goes, if anywhere.
    pub sound: Option<SoundOutput>,
    /// What the operator is to be told.
    pub notices: Notices,
    /// Ends the loop.
    pub stop: Stop,
    /// How often the files have been read again.
    pub reloads: u64,
    clock: SharedClock,
    started_at: f64,
    frames: u64,
}

impl FrameLoop {
    /// A loop on one machine, with no application.
    pub fn new(state: FrameState, input: Box<dyn InputSource>, display: Box<dyn Display>, clock: SharedClock) -> Self {
        Self {
            state,
            app: AppHost::default(),
            on_app_error: OnAppError::Fail,
            show: None,
            tools: None,
            input,
            swap_signal: SwapSignal::default(),
            frame_lock: None,
            display,
            sound: None,
            notices: Notices::default(),
            stop: Stop::default(),
            reloads: 0,
            started_at: clock.now(),
            clock,
            frames: 0,
        }
    }

    /// Runs one frame, from input to present. There is none while a render node waits for its leader.
    pub fn frame(&mut self) -> Result<Option<DrawnFrame>> {
        puffin::profile_scope!("frame", self.display.timing().in_one_line(self.input.pose_age()));

        // 1. Wait until the display wants a frame, and take in what has happened meanwhile.
        self.display.wait_for_turn()?;
        self.handle_gestures()?;
        self.input.prepare(&mut self.state);
        let turn = self.next_turn();
        if turn == Turn::Quit || (turn == Turn::Wait && !self.display.needs_redraw()) {
            return Ok(None);
        }

        // 2. Get images to draw on, and learn when they will be seen.
        let display_time = self.display.begin_frame(&self.state)?;
        let cpu_start = self.clock.now();

        // 3. Move the state on to that time, and the head last of all. A render node has been sent its state.
        if turn == Turn::Lead {
            self.replay_cue()?;
            let mut input = self.input.advance(&mut self.state, &self.app.requests, display_time)?;
            input.cue = self.run_show(display_time);
            self.obey(&input.commands);
            self.update_application(input.clone())?;
            self.input.read_head_again(&mut self.state, display_time);
            self.input.record(&self.state, input);
            self.send_to_nodes();
            if let Some(sound) = &mut self.sound {
                sound.play(&self.state, display_time);
            }
        } else {
            self.state.update_snapshot();
        }

        // 4. Cull and record on every GPU, and set them drawing.
        self.display.record(&self.state)?;
        let cpu_seconds = self.clock.now() - cpu_start - self.display.gpus().waited();
        self.display.submit()?;

        // 5. Hand the pictures to the presenting threads, once every machine has drawn its own.
        let flip_in = self.wait_at_barrier(turn)?;
        self.display.present(flip_in)?;

        Ok(self.count_frame(turn).map(|number| DrawnFrame { number, cpu_seconds }))
    }

    /// Moves the state on by a frame and draws nothing, for when only the sound is wanted.
    pub fn advance_unseen(&mut self) -> Result<()> {
        let input = self.input.advance(&mut self.state, &self.app.requests, self.clock.now())?;
        self.update_application(input)
    }

    /// Runs frames until something ends the loop, or `most_frames` have been drawn.
    pub fn run(&mut self, plugins: &mut [&mut dyn Plugin], most_frames: Option<u64>) -> Result<()> {
        while !self.has_ended() && most_frames != Some(self.frames) {
            for plugin in plugins.iter_mut() {
                plugin.before_frame(self)?;
            }
            if let Some(frame) = self.frame()? {
                for plugin in plugins.iter_mut() {
                    plugin.after_frame(self, frame)?;
                }
            }
            crate::profile::next_frame();
        }
        Ok(())
    }

    /// How many frames have been drawn.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// The seconds since the loop was made.
    pub fn seconds(&self) -> f64 {
        self.clock.now() - self.started_at
    }

    fn has_ended(&self) -> bool {
        self.stop.is_requested() || self.display.is_closed() || self.input.has_ended()
    }

    /// Acts on what the users have done, here and at a cluster's other machines.
    fn handle_gestures(&mut self) -> Result<()> {
        puffin::profile_function!();
        let mut gestures = self.display.take_gestures(&self.state)?;
        gestures.extend(self.swap_signal.take_gesture());
        if let Some(frame_lock) = &mut self.frame_lock {
            gestures = gestures.into_iter().filter_map(|gesture| frame_lock.forward(gesture)).collect();
            gestures.extend(frame_lock.take_gestures());
        }
        for gesture in gestures {
            self.act_on(gesture);
        }
        Ok(())
    }

    fn act_on(&mut self, gesture: Gesture) {
        match self.input.handle(gesture, &self.app.requests) {
            Some(Action::Quit) => self.stop.request(),
            Some(Action::Help) => self.notices.toggle(Page::Help),
            Some(Action::Status) => self.notices.toggle(Page::Status),
            _ => {}
        }
    }

    fn next_turn(&mut self) -> Turn {
        let Some(frame_lock) = &mut self.frame_lock else { return Turn::Lead };
        let turn = frame_lock.next_turn(&mut self.state);
        if turn == Turn::Quit {
            self.stop.request();
        }
        turn
    }

    fn update_application(&mut self, mut input: RecordedInput) -> Result<()> {
        for command in &input.commands {
            if let Command::Action(name) = command {
                input.pressed.push(name.clone());
                input.down.push(name.clone());
            }
        }
        if let Some(tools) = &mut self.tools {
            tools.act(&mut self.state, &mut self.app.requests, &mut input);
        }
        match self.app.update(&mut self.state, input) {
            Err(error) if self.on_app_error == OnAppError::Show => self.notices.report_application_error(&error),
            outcome => outcome?,
        }
        if let Some(tools) = &mut self.tools {
            tools.draw(&mut self.state);
        }
        if self.app.requests.quits {
            self.stop.request();
        }
        Ok(())
    }

    fn send_to_nodes(&mut self) {
        if let Some(frame_lock) = &mut self.frame_lock {
            let finest_pixel = self.display.gpus().finest_pixel(self.state.viewer.head.position);
            frame_lock.send(&mut self.state, self.frames + 1, finest_pixel);
        }
    }

    /// Waits for a cluster's other machines. If they alternate the eyes, returns the seconds until all show the frame.
    fn wait_at_barrier(&mut self, turn: Turn) -> Result<Option<f64>> {
        let ready_upcoming = self.ready_upcoming();
        let Some(frame_lock) = &mut self.frame_lock else { return Ok(None) };
        frame_lock.note_ready_for(ready_upcoming);
        let gpus = self.display.gpus();
        frame_lock.note_sizes(gpus.output_sizes(self.state.rig()));
        if turn == Turn::Wait {
            return Ok(None);
        }
        gpus.finish()?;
        Ok(frame_lock.barrier(&self.stop, self.display.flip_schedule()))
    }

    /// Counts a new frame, and gives its number. A picture that was only drawn again has none.
    fn count_frame(&mut self, turn: Turn) -> Option<u64> {
        let number = match turn {
            Turn::Lead => self.frames + 1,
            Turn::Follow(number) => number,
            Turn::Wait | Turn::Quit => return None,
        };
        self.frames += 1;
        Some(number)
    }
}
