//! What passes between a show and its console.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use polycave_rig::Output;

use super::Show;
use crate::console::{Console, Status, Wish};

const STATUS_INTERVAL: Duration = Duration::from_millis(500);
/// Frames whose times the console plots.
const PLOTTED: usize = 120;

pub(super) struct Operator {
    pub console: Console,
    frame_ms: VecDeque<f32>,
    last_frame: Instant,
    next_status: Instant,
}

impl Operator {
    pub fn new(console: Console) -> Self {
        Self { console, frame_ms: VecDeque::new(), last_frame: Instant::now(), next_status: Instant::now() }
    }
}

impl Show<'_> {
    pub(super) fn attend_to_operator(&mut self) {
        let Some(mut operator) = self.operator.take() else { return };
        for wish in operator.console.wishes() {
            match wish {
                Wish::Rig(edited, _) => self.stage.change_rig(|rig, _| rig.outputs = edited.outputs),
                Wish::Pattern(pattern) => self.stage.show_pattern(pattern),
            }
        }
        let now = Instant::now();
        operator.frame_ms.push_back((now - std::mem::replace(&mut operator.last_frame, now)).as_secs_f32() * 1e3);
        operator.frame_ms.drain(..operator.frame_ms.len().saturating_sub(PLOTTED));
        if now >= operator.next_status {
            operator.next_status = now + STATUS_INTERVAL;
            operator.console.tell(self.status_for_console(operator.frame_ms.clone().into()));
        }
        self.operator = Some(operator);
    }

    fn status_for_console(&mut self, frame_ms: Vec<f32>) -> Status {
        let in_step =
            self.cluster.as_ref().filter(|_| !self.options.roles.is_node()).map(|leader| leader.report().in_step);
        let elsewhere = |output: &Output| match output.node.as_ref().zip(in_step.as_ref()) {
            Some((node, in_step)) if in_step.contains(node) => format!("on node {node}"),
            Some((node, _)) if output.node != self.options.roles.node => format!("node {node} is not in step"),
            _ => "not showing".to_owned(),
        };
        let mut outputs: Vec<_> =
            self.stage.rig().outputs.iter().map(|output| (output.size_or_default(), elsewhere(output))).collect();
        let mut gpus = Vec::new();
        for station in self.crew.stations() {
            gpus.push(format!("{}: {}; lost {} times", station.gpu().index, station.gpu().name, station.losses));
            for (canvas, screen) in station.arrangement().canvases.iter().zip(&station.screens) {
                for tile in &canvas.tiles {
                    let Some((size, state)) = outputs.get_mut(tile.output) else { continue };
                    (size.width, size.height) = (tile.rect.width, tile.rect.height);
                    screen.is_showing().then(|| *state = format!("on GPU {}", station.gpu().index));
                }
            }
        }
        let rate = 1e3 * frame_ms.len() as f64 / f64::from(frame_ms.iter().sum::<f32>());
        Status { timing: self.status(rate), frame_ms, outputs, gpus, trackers: self.inputs.tracker_states() }
    }
}
