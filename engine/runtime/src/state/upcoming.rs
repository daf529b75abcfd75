//! A world that is made ready while another is shown, and then takes its place between two frames.

use std::path::PathBuf;
use std::sync::Arc;

use polycave_scene::{Aids, Edit, Film, Moment, Snapshot, World};
use serde::{Deserialize, Serialize};

/// Tells one upcoming world from the others of a run, on every machine of a cluster.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct UpcomingId(pub u32);

/// A world, and all that can be worked out before it is shown.
pub struct Upcoming {
    /// Which it is.
    pub id: UpcomingId,
    /// The world itself.
    pub world: World,
    /// What it is known by, as the state's [`source`](super::FrameState::source).
    pub source: Option<PathBuf>,
    /// Of its first moment.
    pub snapshot: Snapshot,
    /// All that it shows.
    pub films: Vec<Arc<Film>>,
    /// On a cluster's leader, until they have been sent: the edits that make it out of an empty world.
    pub edits: Option<Vec<Edit>>,
}

impl Upcoming {
    /// This takes time in proportion to the world, so it is not for the frame's thread.
    pub fn new(id: UpcomingId, mut world: World, aids: Aids) -> Self {
        let mut snapshot = Snapshot::default();
        snapshot.update(&mut world, Moment::at(0.0), aids);
        Self { id, films: world.films(), world, source: None, snapshot, edits: None }
    }
}
