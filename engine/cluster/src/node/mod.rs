//! A render node: it repeats the leader's changes to the world, draws its own outputs, and shows them when told.

mod inbox;
mod leader_choice;
mod remote_points;
mod replica;
mod upcoming;
mod uplink;

use std::sync::Arc;
use std::time::{Duration, Instant};

use polycave_formats::Stamps;
use polycave_rig::Rig;
use polycave_rig::pacing::FlipSchedule;
use polycave_runtime::Result;
use polycave_runtime::frame_lock::{ClusterReport, FrameLock, OutputSize, Turn};
use polycave_runtime::keys::Gesture;
use polycave_runtime::state::{FrameState, UpcomingId};
use polycave_runtime::stop::Stop;

use self::inbox::Inbox;
use self::leader_choice::LeaderChoice;
use self::remote_points::PointClient;
use self::replica::Replica;
use self::upcoming::UpcomingInbox;
use self::uplink::{HEARTBEAT_INTERVAL, Uplink};
use crate::link::Link;
use crate::manifest::{Manifest, Sources};
use crate::messages::{Frame, LeaderId, NodeId, NodeMessage, Update, unique_number};
use crate::settings::ClusterSettings;
use crate::stream::{Reading, StreamReader};

/// A leader that has sent no frame for this long is taken to be lost.
const SILENCE: Duration = Duration::from_secs(3);

/// The last frame that has been applied.
#[derive(Clone, Copy)]
struct CurrentFrame {
    leader: LeaderId,
    number: u64,
    applied_at: Instant,
}

pub(crate) struct Node {
    link: Link,
    uplink: Arc<Uplink>,
    inbox: Inbox,
    reader: StreamReader,
    replica: Replica,
    points: Arc<PointClient>,
    upcoming: UpcomingInbox,
    /// The upcoming world that its GPUs are ready for.
    ready_for: Option<UpcomingId>,
    /// None while there is no leader.
    frame: Option<CurrentFrame>,
    is_dismissed: bool,
    report: ClusterReport,
}

impl Node {
    /// Starts to listen for a leader.
    pub fn open(settings: &ClusterSettings, name: &str, manifest: Manifest, sizes: Vec<OutputSize>) -> Result<Self> {
        let link = Link::open(settings)?;
        let id = NodeId(unique_number());
        let leader = LeaderChoice::default();
        let inbox = Inbox::subscribe(&link, id, &leader)?;
        let points = PointClient::start(&link, id)?;
        let upcoming = UpcomingInbox::subscribe(&link, id, &leader, points.clone())?;
        let uplink = Uplink::start(link.clone(), name, id, leader, manifest, sizes);
        log::info!("node {name:?} is waiting for its leader on {}", settings.address_list());
        Ok(Self {
            points,
            upcoming,
            ready_for: None,
            link,
            uplink,
            inbox,
            reader: StreamReader::default(),
            replica: Replica::default(),
            frame: None,
            is_dismissed: false,
            report: ClusterReport::default(),
        })
    }

    fn request_stream(&mut self) {
        self.reader.abandon();
        self.uplink.request_stream();
    }

    /// Gives up on a stream that has brought something unusable. There is then nothing to draw.
    fn reject_stream(&mut self) -> Turn {
        self.link.note_dropped();
        self.request_stream();
        Turn::Wait
    }

    fn follow(&mut self, frame: Frame, state: &mut FrameState) -> Turn {
        let Frame { leader, number, is_snapshot, .. } = frame;
        self.points.serve(&frame.edits);
        if self.replica.apply(frame, state).is_err() {
            return self.reject_stream();
        }
        if is_snapshot {
            self.report.snapshots += 1;
            self.uplink.withdraw_manifest();
        }
        if self.frame.is_none_or(|before| before.leader != leader) {
            log::info!("following the leader, from frame {number}");
        }
        self.frame = Some(CurrentFrame { leader, number, applied_at: Instant::now() });
        Turn::Follow(number)
    }

    fn check_for_lost_leader(&mut self) {
        if self.frame.is_some_and(|frame| frame.applied_at.elapsed() > SILENCE) {
            log::warn!("the leader is lost; holding the last picture until it is back");
            self.frame = None;
            self.uplink.offer_manifest();
        }
    }
}

impl FrameLock for Node {
    /// Frames that have piled up are all applied, and only the last is drawn.
    fn next_turn(&mut self, state: &mut FrameState) -> Turn {
        puffin::profile_function!();
        let start = Instant::now();
        let mut turn = Turn::Wait;
        while !self.is_dismissed {
            // With a frame to draw, only what has already come is read.
            let deadline = if turn == Turn::Wait { start + HEARTBEAT_INTERVAL } else { start };
            let Some(packet) = self.inbox.next_packet(deadline) else { break };
            match self.reader.read(&packet) {
                Reading::Nothing => {}
                Reading::Noise => self.link.note_dropped(),
                Reading::Gap => self.request_stream(),
                Reading::Spoilt => turn = self.reject_stream(),
                Reading::Update(Update::Frame(frame)) => turn = self.follow(*frame, state),
                Reading::Update(Update::Warning(warning)) => log::warn!("{}", warning.replace(char::is_control, " ")),
                Reading::Update(Update::Quit) => self.is_dismissed = true,
                Reading::Update(Update::Cut(id)) => match self.upcoming.cut(id, state) {
                    Some(side) => self.reader.take_over(side),
                    None => self.request_stream(),
                },
                Reading::Update(Update::Upcoming { .. }) => turn = self.reject_stream(),
            }
        }
        self.upcoming.deliver(state);
        if turn != Turn::Wait {
            return turn;
        }
        if self.is_dismissed {
            return Turn::Quit;
        }
        self.check_for_lost_leader();
        Turn::Wait
    }

    fn forward(&mut self, gesture: Gesture) -> Option<Gesture> {
        if self.frame.is_none() {
            return Some(gesture);
        }
        self.uplink.send(&NodeMessage::Gesture(gesture));
        None
    }

    fn note_sizes(&mut self, sizes: Vec<OutputSize>) {
        self.uplink.set_sizes(sizes);
    }

    fn note_ready_for(&mut self, upcoming: Option<UpcomingId>) {
        self.ready_for = upcoming;
    }

    fn note_loaded(&mut self, rig: &Rig, stamps: &Stamps) {
        self.uplink.set_manifest(Sources::new(rig, stamps).manifest());
    }

    fn barrier(&mut self, stop: &Stop, schedule: Option<FlipSchedule>) -> Option<f64> {
        puffin::profile_function!();
        let frame = self.frame?;
        let stream = self.reader.stream()?;
        let start = Instant::now();
        let busy = frame.applied_at.elapsed();
        let upcoming = self.ready_for.filter(|_| self.upcoming.is_from(frame.leader));
        let ready = || {
            let schedule = schedule.map(|schedule| schedule.shifted(-start.elapsed().as_secs_f64()));
            NodeMessage::Ready { stream, frame: frame.number, busy, schedule, upcoming }
        };
        self.uplink.send(&ready());
        while !self.is_dismissed && !self.inbox.allows_swap(frame.leader, frame.number) {
            if stop.is_requested() || start.elapsed() >= SILENCE {
                break;
            }
            // A full link loses such messages.
            if self.inbox.receive(HEARTBEAT_INTERVAL).is_err() {
                self.uplink.send(&ready());
            }
        }
        self.report.barrier_ms.add(start.elapsed().as_secs_f64());
        self.inbox.flip_in(frame.leader, frame.number)
    }

    fn report(&self) -> ClusterReport {
        ClusterReport { dropped: self.link.dropped(), ..self.report.clone() }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.uplink.leave();
        self.link.close();
    }
}
