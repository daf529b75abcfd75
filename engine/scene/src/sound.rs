//! What a world sounds like: which files play, when, and from where.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::SystemTime;

use glam::Quat;
use polycave_rig::Channel;

use crate::node_id::NodeId;

/// The most sounds that a world may have at once.
pub const MAX_SOUNDS: usize = 256;

/// What one channel of a file is meant for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feed {
    /// A channel of a mix, which stays with the room.
    Channel(Channel),
    /// AmbiX's W, Y, Z or X, counted from 0. The sound field stays with the world, as a panorama does.
    Ambisonic(usize),
    /// One of the rig's speakers, counted from 0.
    Speaker(usize),
    /// Nothing.
    Unused,
}

/// One stream of samples in a file.
#[derive(Clone, Debug, PartialEq)]
pub struct SoundTrack {
    /// A sound file, or a film.
    pub file: PathBuf,
    /// When that was last written, so that an edited file is not taken for the old one.
    pub modified: Option<SystemTime>,
    /// Which of the file's sound streams it is, from 0.
    pub stream: usize,
    /// Samples a second.
    pub rate: u32,
    /// What each of its channels is for.
    pub feeds: Vec<Feed>,
}

/// The part of its tracks that a sound plays, in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Passage {
    /// How much of their start is left out.
    pub skip: f64,
    /// How long it is. A longer track is cut, and a shorter one ends in silence.
    pub length: f64,
    /// Whether it goes round for ever.
    pub loops: bool,
}

/// Where a placed sound comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Emitter {
    /// The sound is at this node's origin, and is silent while the node is hidden or gone.
    pub node: NodeId,
    /// Within this many metres it has its full volume. Beyond, it halves each time the distance doubles.
    pub radius: f32,
}

/// Names a sound. No id is given out twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SoundId(u64);

impl SoundId {
    /// One that no sound has had.
    pub fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// Tracks that play together, by the scene's clock. It is cheap to clone.
#[derive(Clone, Debug, PartialEq)]
pub struct Sound {
    /// Stays the same while its volume and place change.
    pub id: SoundId,
    /// One for a file, or one for each stem.
    pub tracks: Arc<[SoundTrack]>,
    /// What is played of them.
    pub passage: Passage,
    /// The scene's time at which it begins.
    pub start: f64,
    /// Whether it was set off with no warning, and may begin a little late sooner than lose its beginning.
    pub is_impromptu: bool,
    /// Multiplies its samples.
    pub volume: f32,
    /// Turns an ambisonic field into the world, as its film is turned.
    pub rotation: Quat,
    /// With one, its channels are mixed into one, which comes from there.
    pub emitter: Option<Emitter>,
}

impl Sound {
    /// The scene's time at which it ends or, if it loops, first goes round.
    pub fn end(&self) -> f64 {
        self.start + self.passage.length
    }
}
