//! Makes each frame's updates, once for all nodes.

use std::sync::Arc;

use polycave_runtime::state::{FrameState, FrameSync, UpcomingId};

use crate::messages::{Frame, LeaderId, Update};

/// An upcoming world, as nodes are sent it.
#[derive(Clone)]
pub(super) struct UpcomingUpdate {
    pub id: UpcomingId,
    pub update: Arc<Update>,
}

/// One frame in its two forms: as changes to the frame before, and as a snapshot of the whole world.
pub(super) struct FrameUpdates<'a> {
    state: &'a FrameState,
    /// With no edits and no tuning.
    bare: Frame,
    /// None if the world has been replaced.
    changes: Option<Arc<Update>>,
    /// Made when a node first needs it.
    snapshot: Option<Arc<Update>>,
    /// The upcoming world that this frame is the first to show. The changes start from that.
    pub cut: Option<UpcomingId>,
    /// The world that is upcoming now.
    pub upcoming: Option<UpcomingUpdate>,
}

/// Remembers what the nodes have been sent.
pub(super) struct UpdateSource {
    leader: LeaderId,
    /// The rig's revision when its tuning was last sent.
    sent_revision: Option<u64>,
    upcoming: Option<UpcomingUpdate>,
}

impl UpdateSource {
    pub fn new(leader: LeaderId) -> Self {
        Self { leader, sent_revision: None, upcoming: None }
    }

    /// Takes the world's edits since the last frame.
    pub fn next_frame<'a>(&mut self, state: &'a mut FrameState, number: u64, finest_pixel: f64) -> FrameUpdates<'a> {
        let bare = Frame {
            leader: self.leader,
            number,
            sync: FrameSync::of(state),
            finest_pixel,
            tuning: None,
            is_snapshot: false,
            edits: Vec::new(),
        };
        let revision = Some(state.rigs.revision());
        let tuning = (self.sent_revision != revision).then(|| state.rigs.adjusted().tuning());
        self.sent_revision = revision;
        let changes = state.world.take_edits().map(|edits| shared(Frame { tuning, edits, ..bare.clone() }));
        let cut = state.last_cut.take();
        self.follow_upcoming(state);
        FrameUpdates { state, bare, changes, snapshot: None, cut, upcoming: self.upcoming.clone() }
    }

    fn follow_upcoming(&mut self, state: &mut FrameState) {
        let aids = state.aids;
        let Some(upcoming) = state.upcoming_mut() else {
            self.upcoming = None;
            return;
        };
        if let Some(edits) = upcoming.edits.take() {
            // This starts the record of what changes in it from now on.
            upcoming.world.take_edits();
            let id = upcoming.id;
            self.upcoming = Some(UpcomingUpdate { id, update: Arc::new(Update::Upcoming { id, aids, edits }) });
        }
    }
}

impl FrameUpdates<'_> {
    pub fn number(&self) -> u64 {
        self.bare.number
    }

    /// None if every node needs a snapshot.
    pub fn changes(&self) -> Option<Arc<Update>> {
        self.changes.clone()
    }

    pub fn snapshot(&mut self) -> Arc<Update> {
        let snapshot = self.snapshot.get_or_insert_with(|| {
            let tuning = Some(self.state.rigs.adjusted().tuning());
            shared(Frame { tuning, is_snapshot: true, edits: self.state.world.as_edits(), ..self.bare.clone() })
        });
        snapshot.clone()
    }
}

fn shared(frame: Frame) -> Arc<Update> {
    Arc::new(Update::Frame(Box::new(frame)))
}
