//! The leader: it owns the world, sends each node every frame, and says when to show it.

mod inbox;
mod outbox;
mod point_server;
mod remote_outputs;
mod roster;
mod updates;

use std::collections::BTreeSet;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use polycave_formats::Stamps;
use polycave_rig::Rig;
use polycave_rig::pacing::FlipSchedule;
use polycave_runtime::Result;
use polycave_runtime::frame_lock::{ClusterReport, FrameLock};
use polycave_runtime::keys::Gesture;
use polycave_runtime::state::{FrameState, UpcomingId};
use polycave_runtime::stop::Stop;

use self::inbox::Incoming;
use self::point_server::PointServer;
use self::remote_outputs::RemoteOutputs;
use self::roster::Roster;
use self::updates::UpdateSource;
use crate::link::{Link, Topic};
use crate::manifest::Sources;
use crate::messages::{LeaderId, NodeMessage, Swap, encode};
use crate::settings::ClusterSettings;

/// How long nodes are given to quit, beyond the time that they are given for a frame.
const QUIT_TIME: Duration = Duration::from_secs(2);
/// How often a leader that is waiting checks whether it should stop.
const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// No more messages than this are taken at once, so that a flood cannot hold up the show.
const MOST_MESSAGES: usize = 100_000;

pub(crate) struct Leader {
    id: LeaderId,
    link: Link,
    inbox: Receiver<Incoming>,
    roster: Roster,
    updates: UpdateSource,
    points: PointServer,
    remote_outputs: RemoteOutputs,
    quit_timeout: Duration,
    report: ClusterReport,
}

impl Leader {
    /// Starts to connect to every node.
    pub fn open(settings: &ClusterSettings, state: &FrameState, sources: Sources) -> Result<Self> {
        let link = Link::open(settings)?;
        let id = link.leader_id();
        Ok(Self {
            id,
            inbox: inbox::subscribe(&link)?,
            points: PointServer::start(&link)?,
            roster: Roster::new(link.clone(), sources, settings.node_timeout),
            link,
            updates: UpdateSource::new(id),
            remote_outputs: RemoteOutputs::new(state, Vec::new()),
            quit_timeout: settings.node_timeout + QUIT_TIME,
            report: ClusterReport::default(),
        })
    }

    /// Waits a while for the nodes to answer, and names those of the rig that do not.
    pub fn wait_for_nodes(&mut self, settings: &ClusterSettings, rig: &Rig, stop: &Stop) {
        let deadline = Instant::now() + settings.join_timeout;
        self.receive_until(deadline, stop, |roster| roster.count_answered() >= settings.addresses.len());

        let names: BTreeSet<&str> = rig.outputs.iter().filter_map(|output| output.node.as_deref()).collect();
        for name in names {
            if !settings.role.draws(Some(name)) && !self.roster.has_answered(name) {
                let addresses = settings.address_list();
                let fix = format!("check that it listens at one of {addresses}, with the same cluster key");
                log::warn!("node {name:?} has not answered; it may join later\n  fix: {fix}");
            }
        }
    }

    /// Takes in what the nodes say, until `is_done` or the deadline.
    fn receive_until(&mut self, deadline: Instant, stop: &Stop, is_done: impl Fn(&Roster) -> bool) {
        while !is_done(&self.roster) && !stop.is_requested() {
            let time_left = deadline.saturating_duration_since(Instant::now());
            match self.inbox.recv_timeout(time_left.min(POLL_INTERVAL)) {
                Ok(incoming) => self.roster.receive(incoming),
                Err(_) => self.roster.forget_silent_nodes(),
            }
            if Instant::now() >= deadline {
                self.receive_pending();
                return;
            }
        }
    }

    fn receive_pending(&mut self) {
        for incoming in self.inbox.try_iter().take(MOST_MESSAGES) {
            self.roster.receive(incoming);
        }
    }
}

impl FrameLock for Leader {
    fn send(&mut self, state: &mut FrameState, frame: u64, finest_pixel: f64) {
        puffin::profile_function!();
        self.receive_pending();
        self.roster.forget_silent_nodes();

        self.remote_outputs.update(state, self.roster.output_sizes());
        let finest_pixel = finest_pixel.min(self.remote_outputs.finest_pixel(state));
        state.finest_pixel = Some(finest_pixel);

        self.points.offer(&state.snapshot);
        let updates = self.updates.next_frame(state, frame, finest_pixel);
        self.report.snapshots += self.roster.send_frame(updates);
    }

    fn nodes_are_ready_for(&self, upcoming: UpcomingId) -> bool {
        self.roster.all_are_ready_for(upcoming)
    }

    fn take_gestures(&mut self) -> Vec<Gesture> {
        std::mem::take(&mut self.roster.gestures)
    }

    fn note_loaded(&mut self, rig: &Rig, stamps: &Stamps) {
        self.roster.sources = Sources::new(rig, stamps);
    }

    fn barrier(&mut self, stop: &Stop, schedule: Option<FlipSchedule>) -> Option<f64> {
        puffin::profile_function!();
        let start = Instant::now();
        self.receive_until(start + self.roster.frame_timeout(), stop, Roster::all_are_ready);
        // The first machine that alternates the eyes sets their order for all.
        let own = schedule.map(|schedule| schedule.shifted(-start.elapsed().as_secs_f64()));
        let shared = own.into_iter().chain(self.roster.flip_schedules()).reduce(FlipSchedule::shared_with);
        let flip_in = shared.map(FlipSchedule::shared_flip);
        let chosen_at = Instant::now();
        self.link.send(Topic::Swap, encode(&Swap { leader: self.id, frame: self.roster.frame(), flip_in }));
        self.report.barrier_ms.add(start.elapsed().as_secs_f64());
        if !stop.is_requested() {
            self.report.left_behind += self.roster.leave_late_nodes_behind();
        }
        flip_in.map(|seconds| seconds - chosen_at.elapsed().as_secs_f64())
    }

    fn dismiss(&mut self) {
        self.roster.send_quit();
        let deadline = Instant::now() + self.quit_timeout;
        while !self.roster.is_empty() {
            let Some(time_left) = deadline.checked_duration_since(Instant::now()) else { break };
            let Ok(incoming) = self.inbox.recv_timeout(time_left) else { break };
            if let Incoming::Message { node, message: NodeMessage::Leaving, .. } = incoming {
                self.roster.remove(node);
            }
        }
    }

    fn report(&self) -> ClusterReport {
        ClusterReport { in_step: self.roster.names_in_step(), dropped: self.link.dropped(), ..self.report.clone() }
    }
}

impl Drop for Leader {
    fn drop(&mut self) {
        self.link.close();
    }
}
