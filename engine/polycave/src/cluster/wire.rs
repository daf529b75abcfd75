//! What a leader and its nodes say to one another. All of it is data, and is checked as it is read.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use polycave_rig::{Size, Tuning};
use polycave_scene::{Edit, Received, Sent};
use serde::{Deserialize, Serialize};

use super::assets::Manifest;
use crate::controls::gestures::Gesture;
use crate::stage::Cue;

/// Only processes with the same one work together. The last part counts changes to the types that are sent.
pub(super) const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " (protocol 2)");
/// Bytes in one message on the link.
pub(super) const LARGEST_PACKET: usize = 1 << 20;
/// Bytes in one update, which may be a whole world.
const LARGEST_UPDATE: usize = 2 << 30;
const PIECE: usize = 60 << 10;

/// A number that no other process will pick.
pub(super) fn unique() -> u64 {
    RandomState::new().hash_one(std::process::id())
}

pub(super) fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).unwrap_or_default()
}

pub(super) fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<T> {
    postcard::take_from_bytes(bytes).ok().filter(|(_, rest)| rest.is_empty()).map(|(value, _)| value)
}

/// What a node wraps its words in. This never changes, so that any version can name any other.
#[derive(Serialize, Deserialize)]
pub(super) struct Envelope<'a> {
    pub version: &'a str,
    pub name: &'a str,
    pub node: u64,
    pub body: &'a [u8],
}

/// What a node says over and over.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Presence {
    /// Goes up whenever it needs a new stream.
    pub request: u64,
    /// Of its outputs, by their places in the rig.
    pub sizes: Vec<(usize, Size)>,
    /// Given until a stream has begun.
    pub manifest: Manifest,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum FromNode {
    Here(Presence),
    /// It has drawn a frame of a stream, which took so long.
    Ready {
        stream: u64,
        frame: u64,
        busy: Duration,
    },
    Gesture(Gesture),
    Leaving,
}

/// Lets every node show a frame.
#[derive(Serialize, Deserialize)]
pub(super) struct Swap {
    pub leader: u64,
    pub frame: u64,
}

/// One frame.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Frame {
    pub leader: u64,
    pub number: u64,
    pub cue: Cue,
    pub finest_pixel: f64,
    /// Given when it has changed.
    pub tuning: Option<Tuning>,
    /// Whether the edits start from an empty world.
    pub is_snapshot: bool,
    pub edits: Vec<Edit>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Update {
    Frame(Box<Frame>),
    /// For the node's log.
    Warning(String),
    Quit,
}

impl Update {
    /// Whether it is sure to fit in one piece.
    pub fn is_small(&self) -> bool {
        let Self::Frame(frame) = self else { return false };
        frame.tuning.is_none()
            && frame.edits.len() <= PIECE / 100
            && frame.edits.iter().all(|edit| matches!(edit, Edit::Move { .. }))
    }
}

/// A piece of a stream of updates to one node.
#[derive(Serialize, Deserialize)]
struct Packet<'a> {
    stream: u64,
    sequence: u64,
    ends_update: bool,
    bytes: &'a [u8],
}

/// Writes a stream. Each mesh, texture and shader in it is sent once.
pub(super) struct StreamWriter {
    stream: u64,
    sequence: u64,
    sent: Sent,
}

impl StreamWriter {
    pub fn new(stream: u64) -> Self {
        Self { stream, sequence: 0, sent: Sent::default() }
    }

    /// Gives `send` each packet of an update.
    pub fn write(&mut self, update: &Update, mut send: impl FnMut(Vec<u8>)) {
        let dropped = self.sent.take_dropped();
        let bytes = self.sent.during(|| encode(&(dropped, update)));
        for (index, piece) in bytes.chunks(PIECE).enumerate() {
            send(encode(&Packet {
                stream: self.stream,
                sequence: self.sequence,
                ends_update: (index + 1) * PIECE >= bytes.len(),
                bytes: piece,
            }));
            self.sequence += 1;
        }
    }
}

/// What came of a packet.
pub(super) enum Reading {
    Nothing,
    Update(Update),
    /// Part of the stream never came, so another is needed.
    Gap,
    /// The packet is no packet. The stream is not harmed.
    Noise,
    /// The stream holds what cannot be read, so another is needed.
    Spoilt,
}

#[derive(Default)]
pub(super) struct StreamReader {
    /// The stream that was last heard, and the packet that it must go on with unless it is broken.
    current: Option<(u64, Option<u64>)>,
    bytes: Vec<u8>,
    received: Received,
}

impl StreamReader {
    /// The stream that is being followed.
    pub fn stream(&self) -> Option<u64> {
        self.current.and_then(|(stream, next)| next.map(|_| stream))
    }

    /// Takes no more of this stream.
    pub fn abandon(&mut self) {
        *self = Self { current: self.current.map(|(stream, _)| (stream, None)), ..Self::default() };
    }

    pub fn read(&mut self, packet: &[u8]) -> Reading {
        let Some(Packet { stream, sequence, ends_update, bytes }) = decode(packet) else { return Reading::Noise };
        if sequence == 0 {
            *self = Self::default();
        } else if self.current != Some((stream, Some(sequence))) {
            let is_news = self.current.replace((stream, None)) != Some((stream, None));
            self.abandon();
            return if is_news { Reading::Gap } else { Reading::Nothing };
        }
        self.current = Some((stream, Some(sequence + 1)));
        self.bytes.extend_from_slice(bytes);
        if !ends_update && self.bytes.len() <= LARGEST_UPDATE {
            return Reading::Nothing;
        }
        let whole = std::mem::take(&mut self.bytes);
        let Some((dropped, update)) = self.received.during(|| decode::<(Vec<u64>, Update)>(&whole)) else {
            self.abandon();
            return Reading::Spoilt;
        };
        self.received.forget(&dropped);
        Reading::Update(update)
    }
}
