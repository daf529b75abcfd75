//! A stream of updates to one node, cut into numbered packets. Each mesh, texture and shader in it is sent once.

use polycave_runtime::state::UpcomingId;
use polycave_scene::{Edit, Received, Sent};
use serde::{Deserialize, Serialize};

use crate::messages::{LeaderId, Malformed, StreamId, Update, decode, encode};

/// Bytes in one update, which may be a whole world.
const LARGEST_UPDATE: usize = 2 << 30;
/// Bytes of an update in one packet.
const PACKET_BYTES: usize = 60 << 10;
/// No edit that moves an object takes more bytes than this.
const LARGEST_MOVE: usize = 100;

#[derive(Serialize, Deserialize)]
struct Packet<'a> {
    leader: LeaderId,
    stream: StreamId,
    sequence: u64,
    ends_update: bool,
    bytes: &'a [u8],
}

/// What a run of packets holds. `U` is an update, or a reference to one.
#[derive(Serialize, Deserialize)]
struct Payload<U> {
    /// The meshes, textures and shaders that no later update will name.
    dropped_assets: Vec<u64>,
    update: U,
}

/// The leader that has sent a packet.
pub(crate) fn sender_of(packet: &[u8]) -> Result<LeaderId, Malformed> {
    Ok(decode::<Packet>(packet)?.leader)
}

/// Whether an update is sure to fit in one packet.
pub(crate) fn fits_one_packet(update: &Update) -> bool {
    let Update::Frame(frame) = update else { return false };
    frame.tuning.is_none()
        && frame.edits.len() <= PACKET_BYTES / LARGEST_MOVE
        && frame.edits.iter().all(|edit| matches!(edit, Edit::Move { .. }))
}

pub(crate) struct StreamWriter {
    leader: LeaderId,
    stream: StreamId,
    sequence: u64,
    sent: Sent,
}

impl StreamWriter {
    pub fn new(leader: LeaderId, stream: StreamId) -> Self {
        Self { leader, stream, sequence: 0, sent: Sent::default() }
    }

    /// A stream beside that one, for one upcoming world.
    pub fn beside(leader: LeaderId, stream: StreamId, UpcomingId(series): UpcomingId) -> Self {
        Self { sent: Sent::in_series(series), ..Self::new(leader, stream) }
    }

    /// Lets later updates name what a side stream has carried.
    pub fn take_over(&mut self, side: Self) {
        self.sent.take_over(side.sent);
    }

    /// Gives `send` each packet of an update.
    pub fn write(&mut self, update: &Update, mut send: impl FnMut(Vec<u8>)) {
        let payload = Payload { dropped_assets: self.sent.take_dropped(), update };
        let whole = self.sent.during(|| encode(&payload));
        let mut pieces = whole.chunks(PACKET_BYTES).peekable();
        while let Some(bytes) = pieces.next() {
            let ends_update = pieces.peek().is_none();
            let packet =
                Packet { leader: self.leader, stream: self.stream, sequence: self.sequence, ends_update, bytes };
            send(encode(&packet));
            self.sequence += 1;
        }
    }
}

/// What came of a packet.
pub(crate) enum Reading {
    Nothing,
    Update(Update),
    /// Part of the stream never came, so another is needed.
    Gap,
    /// The packet is no packet. The stream is not harmed.
    Noise,
    /// The stream holds what cannot be read, so another is needed.
    Spoilt,
}

/// Where a reader is in the stream that it last heard.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Position {
    #[default]
    NoStream,
    Expecting {
        stream: StreamId,
        sequence: u64,
    },
    Abandoned(StreamId),
}

#[derive(Default)]
pub(crate) struct StreamReader {
    position: Position,
    /// What has come so far of the next update.
    partial: Vec<u8>,
    received: Received,
}

impl StreamReader {
    /// The stream that is being followed.
    pub fn stream(&self) -> Option<StreamId> {
        match self.position {
            Position::Expecting { stream, .. } => Some(stream),
            Position::NoStream | Position::Abandoned(_) => None,
        }
    }

    /// The reader's half of [`StreamWriter::take_over`].
    pub fn take_over(&mut self, side: Self) {
        self.received.take_over(side.received);
    }

    /// Takes no more of this stream.
    pub fn abandon(&mut self) {
        if let Some(stream) = self.stream() {
            self.reset(Position::Abandoned(stream));
        }
    }

    fn reset(&mut self, position: Position) {
        *self = Self { position, ..Self::default() };
    }

    /// Whether a packet begins a stream, or is of the one that is being followed.
    pub fn accepts(&self, packet: &[u8]) -> bool {
        decode::<Packet>(packet).is_ok_and(|packet| packet.sequence == 0 || Some(packet.stream) == self.stream())
    }

    pub fn read(&mut self, packet: &[u8]) -> Reading {
        let Ok(Packet { stream, sequence, ends_update, bytes, .. }) = decode(packet) else { return Reading::Noise };
        if sequence == 0 {
            self.reset(Position::Expecting { stream, sequence });
        }
        if self.position == Position::Abandoned(stream) {
            return Reading::Nothing;
        }
        if self.position != (Position::Expecting { stream, sequence }) {
            self.reset(Position::Abandoned(stream));
            return Reading::Gap;
        }
        self.position = Position::Expecting { stream, sequence: sequence + 1 };
        self.partial.extend_from_slice(bytes);
        if ends_update || self.partial.len() > LARGEST_UPDATE { self.finish_update() } else { Reading::Nothing }
    }

    fn finish_update(&mut self) -> Reading {
        let whole = std::mem::take(&mut self.partial);
        let Ok(payload) = self.received.during(|| decode::<Payload<Update>>(&whole)) else {
            self.abandon();
            return Reading::Spoilt;
        };
        self.received.forget(&payload.dropped_assets);
        Reading::Update(payload.update)
    }
}
