//! What a leader and its nodes say to one another. All of it is data, and is checked as it is read.
//!
//! The encoding names no fields, so their order, and that of variants, is part of the protocol.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use polycave_rig::Tuning;
use polycave_rig::pacing::FlipSchedule;
use polycave_runtime::frame_lock::OutputSize;
use polycave_runtime::keys::Gesture;
use polycave_runtime::state::{FrameSync, UpcomingId};
use polycave_scene::cloud::CloudId;
use polycave_scene::{Aids, Edit};
use serde::{Deserialize, Serialize};

use crate::manifest::Manifest;

/// Only processes with the same one work together. The last part counts changes to the types that are sent.
pub(crate) const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " (protocol 7)");

/// A message that cannot be read or used.
#[derive(Debug)]
pub(crate) struct Malformed;

pub(crate) fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).unwrap_or_default()
}

pub(crate) fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, Malformed> {
    match postcard::take_from_bytes(bytes) {
        Ok((value, [])) => Ok(value),
        _ => Err(Malformed),
    }
}

/// A number that no other process will pick.
pub(crate) fn unique_number() -> u64 {
    RandomState::new().hash_one(std::process::id())
}

/// One run of a leader. It is the number by which the link knows that process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LeaderId(pub u128);

/// One run of a node. A node that is restarted keeps its name, but not this.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct NodeId(pub u64);

/// One stream of updates from a leader to a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct StreamId(pub u64);

/// What a node wraps each message in. This never changes, so that any version can name any other.
#[derive(Serialize, Deserialize)]
pub(crate) struct Envelope<'a> {
    pub version: &'a str,
    pub name: &'a str,
    pub node: NodeId,
    /// A [`NodeMessage`] of that version.
    pub body: &'a [u8],
}

/// What a node says of itself in every heartbeat.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct NodeStatus {
    /// The leader that it follows, if any. It ignores every other.
    pub leader: Option<LeaderId>,
    /// Goes up whenever it needs a new stream.
    pub stream_request: u64,
    pub sizes: Vec<OutputSize>,
    /// Empty once a stream has begun.
    pub manifest: Manifest,
}

/// From a node to the leader.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum NodeMessage {
    Heartbeat(NodeStatus),
    /// It has drawn a frame of a stream, and was `busy` with it for so long.
    Ready {
        stream: StreamId,
        frame: u64,
        busy: Duration,
        /// If its displays alternate the eyes: when they can change frames, in seconds from now.
        schedule: Option<FlipSchedule>,
        /// The upcoming world that it could cut to at once.
        upcoming: Option<UpcomingId>,
    },
    Gesture(Gesture),
    Leaving,
}

/// Lets every node show a frame.
#[derive(Serialize, Deserialize)]
pub(crate) struct Swap {
    pub leader: LeaderId,
    pub frame: u64,
    /// If any displays alternate the eyes: in how many seconds all change to it, at a refresh of the left eye's.
    pub flip_in: Option<f64>,
}

/// All that a node needs to draw one frame.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Frame {
    pub leader: LeaderId,
    pub number: u64,
    pub sync: FrameSync,
    pub finest_pixel: f64,
    /// Given in a snapshot, and when it has changed.
    pub tuning: Option<Tuning>,
    /// Whether the edits start from an empty world.
    pub is_snapshot: bool,
    pub edits: Vec<Edit>,
}

/// From the leader to a node, in that node's stream.
#[derive(Serialize, Deserialize)]
pub(crate) enum Update {
    Frame(Box<Frame>),
    /// For the node's log.
    Warning(String),
    Quit,
    /// A world that may be cut to later. This goes in a side stream of its own, so that no frame waits behind it.
    Upcoming {
        id: UpcomingId,
        aids: Aids,
        edits: Vec<Edit>,
    },
    /// The next frame's edits start from that world, and may name what its side stream has carried.
    Cut(UpcomingId),
}

/// The most bytes of points that are asked for at once.
pub(crate) const MOST_POINT_BYTES: u32 = 256 << 10;

/// What a node says to its leader about clouds.
#[derive(Serialize, Deserialize)]
pub(crate) enum PointMessage {
    Request(PointRequest),
    /// Some points that were sent have the wrong checksum.
    Damaged(CloudId),
}

/// A node asks its leader for some of a cloud's bytes. The answer is the ticket's eight bytes, and then those.
#[derive(Serialize, Deserialize)]
pub(crate) struct PointRequest {
    pub node: NodeId,
    pub ticket: u64,
    pub cloud: CloudId,
    pub offset: u64,
    pub length: u32,
}
