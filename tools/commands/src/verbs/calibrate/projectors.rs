//! Shows structured light on a rig's outputs, through the frame loop, while another thread takes the photographs.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::time::Duration;

use polycave_calibrator::capture::Projectors;
use polycave_formats::Origin;
use polycave_rig::{LightPattern, StructuredLight};
use polycave_runtime::frame_loop::{DrawnFrame, FrameLoop, Plugin};
use polycave_runtime::settings::Role;
use polycave_runtime::state::OutputOverrides;
use polycave_runtime::{Error, Result};

use super::flags::{RoomFlags, ShowFlags};
use crate::options::CommonOptions;
use crate::verbs::run::{LiveRun, RunOptions, open_and_run};

/// A pattern is taken to have reached the displays once it has been drawn this often.
const FRAMES_TO_SHOW: u32 = 4;
/// How long a render node may be out of step before the patterns are given up, in seconds.
const NODE_PATIENCE: f64 = 15.0;

/// Opens the rig's outputs for as long as some work with them takes.
pub(super) fn with_show<T: Send>(
    room: &RoomFlags,
    flags: &ShowFlags,
    work: impl FnOnce(&mut dyn Projectors) -> polycave_formats::Result<T> + Send,
) -> Result<T> {
    let mut options = RunOptions::new(CommonOptions::default()).no_reload();
    options.common.content.rig = Some(room.rig.clone());
    options.common.content.size = room.size;
    options.common.picture.msaa = 1;
    options.cluster = flags.cluster.clone();
    options.check()?;
    let role = options.cluster.role();
    if role.is_node() {
        return Err(Error::new("this runs on a cluster's leader", "start each node with `polycave run --server`"));
    }

    let (request_sender, requests) = channel();
    let (shown, shown_receiver) = channel();
    let mut show = LiveRun::load(&options, options.content_settings().without_world(), None)?;
    let black = StructuredLight { output: 0, region: 0, pattern: LightPattern::BLACK };
    let plugin = PatternPlugin { requests, shown, role, light: black, frames_left: None, in_step_at: 0.0 };
    show.controller = Some(Box::new(plugin));
    let settle = Duration::from_secs_f64(flags.settle);
    let mut projectors = RunningShow { requests: request_sender, shown: shown_receiver, settle, rig: room.rig.clone() };
    std::thread::scope(|scope| {
        // The show ends when this drops the projectors, and this ends when the show does.
        let worker = scope.spawn(move || work(&mut projectors));
        let outcome = open_and_run(&options, show);
        let done = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        outcome?;
        Ok(done?)
    })
}

/// The photographing thread's end.
struct RunningShow {
    requests: Sender<StructuredLight>,
    shown: Receiver<()>,
    settle: Duration,
    rig: PathBuf,
}

impl Projectors for RunningShow {
    fn show(&mut self, light: StructuredLight) -> polycave_formats::Result<()> {
        if self.requests.send(light).is_err() || self.shown.recv().is_err() {
            let fix = "start again, with a new folder";
            return Err(Origin::file(&self.rig).says("its outputs were closed before the last photograph", fix));
        }
        std::thread::sleep(self.settle);
        Ok(())
    }
}

/// The frame loop's end.
struct PatternPlugin {
    requests: Receiver<StructuredLight>,
    shown: Sender<()>,
    role: Role,
    light: StructuredLight,
    /// How often the pattern must still be drawn. There is none once that has been reported.
    frames_left: Option<u32>,
    /// When every render node was last in step, by the loop's seconds.
    in_step_at: f64,
}

impl PatternPlugin {
    /// A node of the rig that is not drawing the leader's frames.
    fn absent_node(&self, frame_loop: &FrameLoop) -> Option<String> {
        let in_step = frame_loop.frame_lock.as_ref()?.report().in_step;
        let mut nodes = frame_loop.state.rig().outputs.iter().filter_map(|output| output.node.as_ref());
        nodes.find(|node| !self.role.draws(Some(node)) && !in_step.contains(node)).cloned()
    }
}

impl Plugin for PatternPlugin {
    fn before_frame(&mut self, frame_loop: &mut FrameLoop) -> Result<()> {
        match self.requests.try_recv() {
            Ok(light) => {
                self.light = light;
                self.frames_left = Some(FRAMES_TO_SHOW);
            }
            Err(TryRecvError::Disconnected) => frame_loop.stop.request(),
            Err(TryRecvError::Empty) => {}
        }
        let rigs = &mut frame_loop.state.rigs;
        let overrides = OutputOverrides { structured_light: Some(self.light), ..OutputOverrides::default() };
        if rigs.overrides() != overrides {
            rigs.set_overrides(overrides);
        }
        Ok(())
    }

    fn after_frame(&mut self, frame_loop: &mut FrameLoop, _: DrawnFrame) -> Result<()> {
        if let Some(node) = self.absent_node(frame_loop) {
            if frame_loop.seconds() - self.in_step_at > NODE_PATIENCE {
                let fix = "start it with `polycave run --server`, and give its address with --server=ADDR";
                return Err(Error::new(format!("node {node:?} is not showing the patterns"), fix));
            }
            self.frames_left = self.frames_left.and(Some(FRAMES_TO_SHOW));
            return Ok(());
        }
        self.in_step_at = frame_loop.seconds();
        if self.frames_left == Some(1) {
            // If nobody is waiting any more, the next frame finds that out.
            let _ = self.shown.send(());
        }
        self.frames_left = self.frames_left.map(|frames| frames - 1).filter(|&frames| frames > 0);
        Ok(())
    }
}
