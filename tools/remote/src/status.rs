//! What the panel shows, as its JSON has it.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use polycave_runtime::frame_loop::FrameLoop;
use polycave_runtime::report::Summary;
use polycave_runtime::settings::Role;
use polycave_runtime::show::ShowStatus;
use serde::Serialize;

use crate::names::Names;

/// The frame rate is the mean over about this long.
const RATE_SPAN: Duration = Duration::from_secs(2);

/// All of it, at one moment.
pub struct Status {
    pub taken_at: Instant,
    pub controls: Controls,
    pub health: Health,
    pub names: Arc<Names>,
}

/// Where the panel's controls stand.
#[derive(Serialize)]
pub struct Controls {
    /// False on a render node.
    pub takes_commands: bool,
    #[serde(flatten)]
    show: ShowStatus,
    time: f64,
    paused: bool,
    volume: f32,
    blackout: bool,
    camera: Option<String>,
}

/// How the room is doing.
#[derive(Clone, Serialize)]
pub struct Health {
    /// What an operator should see to.
    pub problems: Vec<String>,
    pub frames_a_second: f64,
    pub outputs: Vec<OutputHealth>,
    gpus: Vec<String>,
    trackers: Vec<String>,
    previews: u64,
    /// Why the show last could not do what a command asked, such as go to a cue that it does not have.
    last_not_obeyed: Option<String>,
    report: Summary,
}

#[derive(Clone, Serialize)]
pub struct OutputHealth {
    name: String,
    node: Option<String>,
    /// Whether this machine draws it, and so has previews of it.
    pub local: bool,
}

/// Takes the status, again and again.
pub struct StatusTaker {
    role: Role,
    /// The count of frames at each recent taking.
    counts: VecDeque<(Instant, u64)>,
}

impl StatusTaker {
    pub fn new(role: Role) -> Self {
        Self { role, counts: VecDeque::new() }
    }

    pub fn take(&mut self, frame_loop: &mut FrameLoop, show: ShowStatus, names: Arc<Names>, previews: u64) -> Status {
        let taken_at = Instant::now();
        let report = Summary::of(frame_loop);
        let health = Health {
            problems: self.problems(frame_loop, &show, &report),
            frames_a_second: self.frame_rate(taken_at, frame_loop.frames()),
            outputs: self.outputs(frame_loop),
            gpus: frame_loop.display.gpus().contexts().map(|context| context.gpu().name.clone()).collect(),
            trackers: frame_loop.input.tracker_states(),
            previews,
            last_not_obeyed: frame_loop.notices.refused_command.clone(),
            report,
        };
        let state = &frame_loop.state;
        let controls = Controls {
            takes_commands: !self.role.is_node(),
            show,
            time: state.clock.moment.time,
            paused: state.clock.is_paused,
            volume: state.levels.volume,
            blackout: state.levels.is_blacked_out,
            camera: state.viewer.camera_name.clone(),
        };
        Status { taken_at, controls, health, names }
    }

    fn frame_rate(&mut self, now: Instant, frames: u64) -> f64 {
        while self.counts.get(1).is_some_and(|&(then, _)| now - then > RATE_SPAN) {
            self.counts.pop_front();
        }
        self.counts.push_back((now, frames));
        let (then, frames_then) = self.counts[0];
        if now > then { (frames - frames_then) as f64 / (now - then).as_secs_f64() } else { 0.0 }
    }

    fn outputs(&self, frame_loop: &FrameLoop) -> Vec<OutputHealth> {
        let outputs = frame_loop.state.rig().outputs.iter();
        outputs
            .map(|output| OutputHealth {
                name: output.name.clone(),
                node: output.node.clone(),
                local: self.role.draws(output.node.as_deref()),
            })
            .collect()
    }

    fn problems(&self, frame_loop: &FrameLoop, show: &ShowStatus, report: &Summary) -> Vec<String> {
        let mut problems = Vec::from_iter(frame_loop.notices.error.clone());
        problems.extend(report.sound.iter().filter(|sound| sound.problem.is_some()).map(ToString::to_string));
        for cue in &show.cues {
            problems.extend(cue.failure.iter().map(|failure| format!("cue {:?} was skipped: {failure}", cue.name)));
        }
        if let Some(frame_lock) = &frame_loop.frame_lock
            && !self.role.is_node()
        {
            let in_step = frame_lock.report().in_step;
            for node in frame_loop.state.rig().outputs.iter().filter_map(|output| output.node.as_ref()) {
                let problem = format!("node {node:?} is not in step");
                if !self.role.draws(Some(node)) && !in_step.contains(node) && !problems.contains(&problem) {
                    problems.push(problem);
                }
            }
        }
        problems
    }
}
