//! What a show needs of a cluster, whichever end of it this process is.

use std::sync::atomic::AtomicBool;

use polycave_formats::Stamps;
use polycave_rig::Size;
use serde::Serialize;

use super::timing::Gauge;
use crate::controls::gestures::Gesture;
use crate::stage::Stage;

/// What a render node has been told to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "cluster"), allow(dead_code))]
pub(crate) enum Turn {
    /// Draw the stage, which is now that of the leader's frame with this number.
    Draw(u64),
    Wait,
    Quit,
}

/// How a cluster has gone so far.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct ClusterReport {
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

/// A leader leaves out what only a node does, and a node what only a leader does.
#[cfg_attr(not(feature = "cluster"), allow(dead_code))]
pub(crate) trait Lockstep {
    /// A node waits a moment for the leader's next frame, and takes on its stage.
    fn receive(&mut self, _stage: &mut Stage) -> Turn {
        Turn::Wait
    }

    /// A node passes on what its user does. False if there is no leader to take it.
    fn forward(&mut self, _gesture: &Gesture) -> bool {
        false
    }

    /// A node says how large its outputs really are.
    fn note_sizes(&mut self, _sizes: Vec<(usize, Size)>) {}

    /// The leader sends a frame's stage. `finest_pixel` is that of its own outputs.
    fn send(&mut self, _stage: &mut Stage, _frame: u64, _finest_pixel: f64) {}

    /// The leader takes what the nodes' users have done.
    fn gestures(&mut self) -> Vec<Gesture> {
        Vec::new()
    }

    /// The files have been read again.
    fn note_loaded(&mut self, stage: &Stage, stamps: &Stamps);

    /// Says that this frame is drawn, and waits until it is to be shown.
    fn barrier(&mut self, stop: &AtomicBool);

    /// The leader stops every node.
    fn dismiss(&mut self) {}

    fn report(&self) -> ClusterReport;
}
