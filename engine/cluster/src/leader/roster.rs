//! The nodes that have joined, and what is known of each.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use polycave_rig::pacing::FlipSchedule;
use polycave_runtime::frame_lock::OutputSize;
use polycave_runtime::keys::Gesture;
use polycave_runtime::state::UpcomingId;

use super::inbox::Incoming;
use super::outbox::{Outbox, OutboxFull, SideStream};
use super::updates::{FrameUpdates, UpcomingUpdate};
use crate::link::Link;
use crate::manifest::Sources;
use crate::messages::{NodeId, NodeMessage, NodeStatus, Update, VERSION};

/// The least that nodes are given for a show's first frame, for which they upload the world and compile shaders.
const FIRST_FRAME: Duration = Duration::from_secs(60);
/// A node that has said nothing for this long, beyond the timeout, is sent no more until it speaks.
const SILENCE: Duration = Duration::from_secs(3);
const MOST_NODES: usize = 1024;

struct RemoteNode {
    name: String,
    outbox: Outbox,
    /// The request that the outbox's stream answers.
    stream_request: u64,
    needs_snapshot: bool,
    /// Whether the barrier waits for it.
    is_in_step: bool,
    /// The last frame that it has drawn, or 0.
    drawn_frame: u64,
    heard_at: Instant,
    sizes: Vec<OutputSize>,
    /// As it came with that frame.
    schedule: Option<ReceivedSchedule>,
    side_stream: Option<SideStream>,
    /// The upcoming world that it could cut to at once.
    ready_for: Option<UpcomingId>,
}

/// When a node's displays can change frames, counted from the moment at which it was heard.
#[derive(Clone, Copy)]
struct ReceivedSchedule {
    schedule: FlipSchedule,
    received_at: Instant,
}

impl RemoteNode {
    fn is_awaited(&self, frame: u64) -> bool {
        self.is_in_step && self.drawn_frame < frame
    }

    fn send(&self, update: Arc<Update>, frame: u64) -> Result<(), OutboxFull> {
        let has_drawn_frame_before = self.drawn_frame > 0 && self.drawn_frame == frame.saturating_sub(1);
        if has_drawn_frame_before { self.outbox.send_now_if_small(update) } else { self.outbox.enqueue(update) }
    }

    /// Sends a frame as its changes, if the node has the world that they start from. Otherwise it sends nothing.
    fn send_changes(&mut self, updates: &FrameUpdates) -> Option<Result<(), OutboxFull>> {
        let changes = updates.changes().filter(|_| !self.needs_snapshot)?;
        let Some(cut) = updates.cut else { return Some(self.send(changes, updates.number())) };
        let side_stream = self.side_stream.take_if(|side| side.id == cut && self.ready_for == Some(cut))?;
        Some(self.outbox.enqueue_cut(side_stream, changes))
    }
}

pub(super) struct Roster {
    /// What a node's files are compared with when it joins.
    pub sources: Sources,
    /// What the nodes' users have done.
    pub gestures: Vec<Gesture>,
    link: Link,
    node_timeout: Duration,
    nodes: BTreeMap<NodeId, RemoteNode>,
    /// The names of the nodes that follow another leader.
    taken: BTreeSet<String>,
    /// The last frame that has been sent, or 0.
    frame: u64,
    /// The errors that have been logged, and need not be again.
    logged: BTreeSet<String>,
}

impl Roster {
    pub fn new(link: Link, sources: Sources, node_timeout: Duration) -> Self {
        Self {
            sources,
            gestures: Vec::new(),
            link,
            node_timeout,
            nodes: BTreeMap::new(),
            taken: BTreeSet::new(),
            frame: 0,
            logged: BTreeSet::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// How many nodes have joined, or have said that they follow another leader.
    pub fn count_answered(&self) -> usize {
        self.nodes.len() + self.taken.len()
    }

    pub fn has_answered(&self, name: &str) -> bool {
        self.has_node_named(name) || self.taken.contains(name)
    }

    fn has_node_named(&self, name: &str) -> bool {
        self.nodes.values().any(|node| node.name == name)
    }

    pub fn names_in_step(&self) -> Vec<String> {
        let in_step = self.nodes.values().filter(|node| node.is_in_step);
        let mut names: Vec<String> = in_step.map(|node| node.name.clone()).collect();
        names.sort();
        names
    }

    pub fn output_sizes(&self) -> Vec<OutputSize> {
        self.nodes.values().flat_map(|node| &node.sizes).copied().collect()
    }

    /// When the displays that alternate the eyes can change frames, in seconds from now, for each node that has some.
    pub fn flip_schedules(&self) -> impl Iterator<Item = FlipSchedule> {
        let schedules = self.nodes.values().filter(|node| node.is_in_step).filter_map(|node| node.schedule);
        schedules.map(|received| received.schedule.shifted(-received.received_at.elapsed().as_secs_f64()))
    }

    /// The last frame that has been sent.
    pub fn frame(&self) -> u64 {
        self.frame
    }

    /// How long the barrier waits for that frame.
    pub fn frame_timeout(&self) -> Duration {
        if self.frame == 1 { self.node_timeout.max(FIRST_FRAME) } else { self.node_timeout }
    }

    /// Whether every node that is in step has drawn that frame.
    pub fn all_are_ready(&self) -> bool {
        !self.nodes.values().any(|node| node.is_awaited(self.frame))
    }

    /// Whether every node that is in step could cut to an upcoming world at once.
    pub fn all_are_ready_for(&self, upcoming: UpcomingId) -> bool {
        self.nodes.values().all(|node| !node.is_in_step || node.ready_for == Some(upcoming))
    }

    pub fn receive(&mut self, incoming: Incoming) {
        match incoming {
            Incoming::Message { node, name, message } => self.receive_message(node, name, message),
            Incoming::OtherVersion { name, version } => self.log_other_version(&name, &version),
        }
    }

    fn receive_message(&mut self, id: NodeId, name: String, message: NodeMessage) {
        if let NodeMessage::Heartbeat(status) = &message {
            if status.leader.is_some_and(|leader| leader != self.link.leader_id()) {
                self.leave_to_other_leader(id, name);
            } else if self.needs_stream(id, status) {
                self.admit(id, name, status);
            }
        }
        let Some(node) = self.nodes.get_mut(&id) else { return };
        node.heard_at = Instant::now();
        match message {
            NodeMessage::Heartbeat(status) => node.sizes = status.sizes,
            NodeMessage::Ready { stream, frame, busy, schedule, upcoming } if stream == node.outbox.stream() => {
                node.drawn_frame = frame;
                node.ready_for = upcoming;
                let sound = schedule.filter(|schedule| schedule.is_sound());
                node.schedule = sound.map(|schedule| ReceivedSchedule { schedule, received_at: node.heard_at });
                // It may have to finish one frame before it starts on the next.
                let can_keep_up = 2 * busy.min(FIRST_FRAME) < self.node_timeout;
                if can_keep_up && !node.is_in_step {
                    node.is_in_step = true;
                    log::info!("node {:?} is in step", node.name);
                }
            }
            NodeMessage::Ready { .. } => {}
            NodeMessage::Gesture(gesture) => self.gestures.push(gesture),
            NodeMessage::Leaving => self.forget(id, "has left"),
        }
    }

    fn log_other_version(&mut self, name: &str, version: &str) {
        let version = version.escape_debug();
        let problem = format!("node {name:?} is polycave {version}, and this is {VERSION}, so it is left out");
        if self.logged.len() < MOST_NODES && self.logged.insert(problem.clone()) {
            log::error!("{problem}\n  fix: install one version on every machine");
        }
    }

    fn leave_to_other_leader(&mut self, id: NodeId, name: String) {
        if self.nodes.remove(&id).is_some() {
            self.gestures.push(Gesture::Blur);
        }
        if self.taken.len() < MOST_NODES && self.taken.insert(name.clone()) {
            let fix = "stop one of the two leaders; the node joins this one if the other is killed";
            log::warn!("node {name:?} already follows another leader, so it is left out\n  fix: {fix}");
        }
    }

    fn needs_stream(&self, id: NodeId, status: &NodeStatus) -> bool {
        match self.nodes.get(&id) {
            Some(known) => known.stream_request != status.stream_request,
            None => self.nodes.len() < MOST_NODES,
        }
    }

    fn admit(&mut self, id: NodeId, name: String, status: &NodeStatus) {
        log::info!("node {name:?} has joined");
        self.taken.remove(&name);
        let sources = self.sources.clone();
        let manifest = status.manifest.clone();
        let label = format!("node {name:?}");
        let compare_files = move || {
            let differences = sources.differences(&manifest);
            differences.iter().map(|difference| format!("{label}: {difference}")).collect()
        };
        let node = RemoteNode {
            name,
            outbox: Outbox::open(self.link.clone(), id, compare_files),
            stream_request: status.stream_request,
            needs_snapshot: true,
            // One that joins late must first show that it can keep up.
            is_in_step: self.frame == 0,
            drawn_frame: 0,
            heard_at: Instant::now(),
            sizes: status.sizes.clone(),
            schedule: None,
            side_stream: None,
            ready_for: None,
        };
        self.nodes.insert(id, node);
    }

    fn forget(&mut self, id: NodeId, why: &str) {
        let Some(node) = self.nodes.remove(&id) else { return };
        // Lets go of any keys that were held down there.
        self.gestures.push(Gesture::Blur);
        // One that was restarted has joined again before it is missed.
        if !self.has_node_named(&node.name) {
            log::warn!("node {:?} {why}; the rest go on", node.name);
        }
    }

    pub fn forget_silent_nodes(&mut self) {
        let longest = self.node_timeout + SILENCE;
        let silent = self.nodes.iter().filter(|(_, node)| node.heard_at.elapsed() > longest);
        let silent: Vec<NodeId> = silent.map(|(&id, _)| id).collect();
        for id in silent {
            self.forget(id, "has fallen silent");
        }
    }

    /// Sends every node a frame. Tells how many were sent it as a snapshot.
    pub fn send_frame(&mut self, mut updates: FrameUpdates) -> u64 {
        self.frame = updates.number();
        let mut snapshots = 0;
        let mut too_far_behind = Vec::new();
        for (&id, node) in &mut self.nodes {
            let outcome = node.send_changes(&updates).unwrap_or_else(|| {
                snapshots += 1;
                node.send(updates.snapshot(), self.frame)
            });
            node.needs_snapshot = false;
            if outcome.is_err() {
                too_far_behind.push(id);
            }
            let upcoming = updates.upcoming.as_ref();
            if node.side_stream.as_ref().map(|side| side.id) != upcoming.map(|upcoming| upcoming.id) {
                let open = |upcoming: &UpcomingUpdate| {
                    SideStream::open(self.link.clone(), id, upcoming.id, upcoming.update.clone())
                };
                node.side_stream = upcoming.map(open);
            }
        }
        for id in too_far_behind {
            self.forget(id, "is too far behind");
        }
        snapshots
    }

    /// Waits no more for the nodes that have not drawn the last frame. Tells how many those are.
    pub fn leave_late_nodes_behind(&mut self) -> u64 {
        let frame = self.frame;
        let timeout = self.frame_timeout();
        let mut count = 0;
        for node in self.nodes.values_mut().filter(|node| node.is_awaited(frame)) {
            log::warn!("node {:?} did not finish frame {frame} within {timeout:?}, and is left behind", node.name);
            node.is_in_step = false;
            count += 1;
        }
        count
    }

    pub fn send_quit(&self) {
        for node in self.nodes.values() {
            let _ = node.outbox.enqueue(Arc::new(Update::Quit));
        }
    }

    /// Forgets a node that has left because it was told to.
    pub fn remove(&mut self, id: NodeId) {
        self.nodes.remove(&id);
    }
}
