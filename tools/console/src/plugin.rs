//! The frame loop's end of the console.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use polycave_runtime::Result;
use polycave_runtime::desktop::EventLoopHandle;
use polycave_runtime::frame_loop::{FrameLoop, Plugin};
use polycave_runtime::settings::Role;
use polycave_runtime::state::FrameState;

use crate::messages::{ConsoleEvent, ConsoleRequest, VersionedRig};
use crate::panels::ConsoleState;
use crate::rig_draft::RigDraft;
use crate::status::Status;
use crate::surface::window_plan;
use crate::window::ConsoleWindow;

const STATUS_INTERVAL: Duration = Duration::from_millis(500);
/// How many frames' times the console plots.
const PLOTTED_FRAMES: usize = 120;

/// The operator's console. Its window has its own thread and is painted without a GPU, so it never costs the show a
/// frame, and works while a GPU is lost.
///
/// Closing the window leaves the show running. Dropping this closes the window, and keeps any unsaved calibration.
pub struct Console {
    events: Sender<ConsoleEvent>,
    requests: Receiver<ConsoleRequest>,
    thread: Option<JoinHandle<()>>,
    role: Role,
    /// What `Rigs::loads` was when the thread was last given the rig.
    loads: u64,
    frame_times: FrameTimes,
    next_status: Instant,
}

impl Console {
    /// Opens the window. `source` is what the rig was read from, and so decides where its calibration is saved.
    pub fn open(desktop: &EventLoopHandle, state: &FrameState, source: PathBuf, role: Role) -> Result<Self> {
        let (events, event_receiver) = channel();
        let (request_sender, requests) = channel();
        let window = desktop.open_window(&window_plan("polycave console"), events.clone())?;

        let loads = state.rigs.loads();
        let draft = RigDraft::new(state.rigs.loaded().clone(), source);
        let console_state = ConsoleState::new(draft, state.pattern());
        let thread = std::thread::Builder::new().name("console".into()).spawn(move || {
            ConsoleWindow::new(window, console_state, loads, event_receiver, request_sender).run();
        })?;
        Ok(Self {
            events,
            requests,
            thread: Some(thread),
            role,
            loads,
            frame_times: FrameTimes::new(),
            next_status: Instant::now(),
        })
    }

    fn send(&self, event: ConsoleEvent) {
        // Nobody listens once the operator has closed the window.
        let _ = self.events.send(event);
    }

    fn send_reloaded_rig(&mut self, state: &FrameState) {
        if self.loads != state.rigs.loads() {
            self.loads = state.rigs.loads();
            let rig = Box::new(state.rigs.loaded().clone());
            self.send(ConsoleEvent::RigLoaded(VersionedRig { rig, loads: self.loads }));
        }
    }

    fn apply_requests(&self, state: &mut FrameState) {
        for request in self.requests.try_iter() {
            match request {
                // The thread had not yet heard that its rig was replaced. It keeps that work in a file when it does.
                ConsoleRequest::Calibrate(edited) if edited.loads != self.loads => {}
                ConsoleRequest::Calibrate(edited) => state.rigs.adjust(|rig| rig.outputs = edited.rig.outputs),
                ConsoleRequest::ShowPattern(pattern) => state.show_pattern(pattern),
            }
        }
    }
}

impl Plugin for Console {
    fn before_frame(&mut self, frame_loop: &mut FrameLoop) -> Result<()> {
        self.send_reloaded_rig(&frame_loop.state);
        self.apply_requests(&mut frame_loop.state);

        let now = Instant::now();
        self.frame_times.note_frame(now);
        if now >= self.next_status {
            self.next_status = now + STATUS_INTERVAL;
            let frame_ms = self.frame_times.milliseconds.clone().into();
            self.send(ConsoleEvent::Status(Status::of(frame_loop, &self.role, frame_ms)));
        }
        Ok(())
    }
}

impl Drop for Console {
    /// Waits for the thread, which may have unsaved work to write.
    fn drop(&mut self) {
        self.send(ConsoleEvent::ShowEnded);
        if let Some(thread) = self.thread.take() {
            // A panic there has already been printed.
            let _ = thread.join();
        }
    }
}

/// The latest intervals between frames.
struct FrameTimes {
    milliseconds: VecDeque<f32>,
    last_frame: Instant,
}

impl FrameTimes {
    fn new() -> Self {
        Self { milliseconds: VecDeque::new(), last_frame: Instant::now() }
    }

    fn note_frame(&mut self, now: Instant) {
        if self.milliseconds.len() == PLOTTED_FRAMES {
            self.milliseconds.pop_front();
        }
        self.milliseconds.push_back((now - self.last_frame).as_secs_f32() * 1e3);
        self.last_frame = now;
    }
}
