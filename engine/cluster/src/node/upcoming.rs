//! Receives the next cue's world, and builds it, on a thread of its own.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use polycave_runtime::Result;
use polycave_runtime::state::{FrameState, Upcoming, UpcomingId};
use polycave_scene::World;

use super::leader_choice::LeaderChoice;
use super::remote_points::PointClient;
use super::replica::apply_edits;
use crate::link::{Link, Topic};
use crate::messages::{LeaderId, NodeId, Update};
use crate::stream::{Reading, StreamReader, sender_of};

/// Where the state's upcoming world came from.
struct Source {
    leader: LeaderId,
    reader: StreamReader,
}

struct Built {
    upcoming: Upcoming,
    source: Source,
}

pub(super) struct UpcomingInbox {
    built: Receiver<Built>,
    source: Option<Source>,
}

impl UpcomingInbox {
    /// Its thread ends with the link.
    pub fn subscribe(link: &Link, node: NodeId, leader: &LeaderChoice, points: Arc<PointClient>) -> Result<Self> {
        let (packet_sender, packets) = channel::<Vec<u8>>();
        let choice = leader.clone();
        link.subscribe(Topic::Upcoming(node), move |bytes| {
            let sender = sender_of(bytes)?;
            if choice.get_or_choose(sender) == sender {
                let _ = packet_sender.send(bytes.into());
            }
            Ok(())
        })?;
        let (sender, built) = channel();
        std::thread::spawn(move || build_all(packets, &points, &sender));
        Ok(Self { built, source: None })
    }

    /// Makes the latest world that has come the state's upcoming one.
    pub fn deliver(&mut self, state: &mut FrameState) {
        for Built { upcoming, source } in self.built.try_iter() {
            state.set_upcoming(Some(upcoming));
            self.source = Some(source);
        }
    }

    /// Whether the state's upcoming world is this leader's. Another's may have the same id.
    pub fn is_from(&self, leader: LeaderId) -> bool {
        self.source.as_ref().is_some_and(|source| source.leader == leader)
    }

    /// Shows the upcoming world, and gives the reader that holds its assets. None if it is not the one that is meant.
    pub fn cut(&mut self, id: UpcomingId, state: &mut FrameState) -> Option<StreamReader> {
        let source = self.source.take_if(|_| state.upcoming().is_some_and(|upcoming| upcoming.id == id))?;
        state.cut_to_upcoming();
        Some(source.reader)
    }
}

/// A world that cannot be read is left out. The leader then sends it whole, when it cuts.
fn build_all(packets: Receiver<Vec<u8>>, points: &Arc<PointClient>, built: &Sender<Built>) {
    let mut reader = StreamReader::default();
    for packet in packets {
        // The last packet of a stream that was given up may come after the first of the next.
        if !reader.accepts(&packet) {
            continue;
        }
        let Reading::Update(Update::Upcoming { id, aids, edits }) = reader.read(&packet) else { continue };
        let Ok(leader) = sender_of(&packet) else { continue };
        let source = Source { leader, reader: std::mem::take(&mut reader) };
        points.serve(&edits);
        let mut world = World::default();
        if apply_edits(edits, &mut world).is_ok() {
            let _ = built.send(Built { upcoming: Upcoming::new(id, world, aids), source });
        }
    }
}
