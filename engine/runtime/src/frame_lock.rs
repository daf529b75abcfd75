//! What the frame loop needs of a cluster, whichever end of it this process is.

use polycave_formats::Stamps;
use polycave_rig::pacing::FlipSchedule;
use polycave_rig::{Rig, Size};
use serde::Serialize;

use crate::gauge::Gauge;
use crate::keys::Gesture;
use crate::state::{FrameState, UpcomingId};
use crate::stop::Stop;

/// Where the next frame comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turn {
    /// From this process's own input and application.
    Lead,
    /// From the leader. The state is now that of the leader's frame with this number.
    Follow(u64),
    /// The leader has sent nothing new.
    Wait,
    /// The leader has ended the show.
    Quit,
}

/// The size that an output really has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, serde::Deserialize)]
pub struct OutputSize {
    /// Its place in the rig.
    pub output: usize,
    /// In pixels.
    pub size: Size,
}

/// How a cluster has gone so far.
#[derive(Clone, Debug, Default, Serialize)]
pub struct ClusterReport {
    /// The nodes that the leader waits for.
    pub in_step: Vec<String>,
    /// How often a node has been left behind.
    pub left_behind: u64,
    /// Whole worlds that have been sent or received.
    pub snapshots: u64,
    /// Messages that were malformed or oversized.
    pub dropped: u64,
    /// From being ready to being let go.
    pub barrier_ms: Gauge,
}

/// Holds several machines to the same frame. The methods that only one end needs do nothing by default.
pub trait FrameLock {
    /// A node waits a moment for the leader's next frame, and takes on its state.
    fn next_turn(&mut self, _state: &mut FrameState) -> Turn {
        Turn::Lead
    }

    /// A node passes on what its user does. The gesture comes back if it is to be acted on here.
    fn forward(&mut self, gesture: Gesture) -> Option<Gesture> {
        Some(gesture)
    }

    /// A node says how large its outputs really are.
    fn note_sizes(&mut self, _sizes: Vec<OutputSize>) {}

    /// A node says which upcoming world its GPUs are ready for.
    fn note_ready_for(&mut self, _upcoming: Option<UpcomingId>) {}

    /// The leader asks whether every node that is in step has said so.
    fn nodes_are_ready_for(&self, _upcoming: UpcomingId) -> bool {
        true
    }

    /// The leader sends the state of its frame with this number. `finest_pixel` is that of its own outputs.
    fn send(&mut self, _state: &mut FrameState, _frame: u64, _finest_pixel: f64) {}

    /// The leader takes what the nodes' users have done.
    fn take_gestures(&mut self) -> Vec<Gesture> {
        Vec::new()
    }

    /// The files have been read again.
    fn note_loaded(&mut self, rig: &Rig, stamps: &Stamps);

    /// Says that this frame is drawn, and waits until every machine may show it.
    ///
    /// `schedule` is given if the displays here alternate the eyes. If any machine's do, all learn in how many seconds
    /// they are to change to this frame, at a refresh of the left eye's. Both times are counted from the moment of passing.
    fn barrier(&mut self, stop: &Stop, schedule: Option<FlipSchedule>) -> Option<f64>;

    /// The leader stops every node.
    fn dismiss(&mut self) {}

    /// How it has gone so far.
    fn report(&self) -> ClusterReport;
}
