//! Films: what is known of each, and which of its frames a moment shows. Their pictures stay in their files.

mod pixels;
mod rate;

use std::path::PathBuf;
use std::time::Duration;

use glam::{Quat, Vec2};
use polycave_rig::{MAX_SIDE, Size};
use serde::{Deserialize, Serialize};

pub use pixels::{ChromaPlace, Hap, Matrix, Pixels, Planar, Primaries, Range, Subsampling, Tags, Transfer};
pub use rate::FrameRate;

/// How a background film lies around the viewer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Projection {
    /// Longitude across and latitude down, with -Z in the middle.
    Equirectangular,
    /// A dome master: +Y in the middle, -Z at the bottom and +X to the right.
    Fisheye,
    /// A picture in front, which stays with the rig.
    Flat,
}

/// Where a frame holds the pictures of the eyes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Layout {
    /// Both eyes see the whole frame.
    Mono,
    /// The first eye's is above the second's.
    TopBottom,
    /// The first eye's is to the left of the second's.
    SideBySide,
}

impl Layout {
    /// How many pictures lie across a frame, and how many down it.
    pub fn grid(self) -> [u32; 2] {
        match self {
            Self::Mono => [1, 1],
            Self::TopBottom => [1, 2],
            Self::SideBySide => [2, 1],
        }
    }
}

/// The part of a whole equirectangular picture that a film holds, in shares of that from its top left.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Crop {
    pub start: Vec2,
    pub size: Vec2,
}

impl Crop {
    /// All the way round, from pole to pole.
    pub const WHOLE: Self = Self { start: Vec2::ZERO, size: Vec2::ONE };
}

/// The names of numbered images: the prefix, a number of at least so many digits, and the suffix.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Numbering {
    pub prefix: String,
    pub digits: usize,
    pub suffix: String,
    /// The number of the first frame's image.
    pub first: u64,
}

/// A film in a file, or in numbered images, and how it is to be shown.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct Film {
    /// The absolute path of its file, or of its first image.
    pub path: PathBuf,
    /// The same from the working folder, for a machine that has nothing at `path`.
    pub relative_path: PathBuf,
    /// When that was last written, from 1970 on. This tells it from a film that has since taken its place.
    pub modified: Option<Duration>,
    /// There if it is a sequence of images.
    pub numbering: Option<Numbering>,
    /// How many frames it has.
    pub frames: u64,
    /// How fast they go by.
    pub rate: FrameRate,
    /// The timestamp of its first frame, in seconds. The file's sound at that timestamp goes with the scene's time 0.
    pub start: f64,
    /// Whether it starts again at its end. If not, its last frame stays.
    pub loops: bool,
    /// Whether its file has a sound track.
    pub has_audio: bool,
    /// Whether its file ends well before it says that it does, as one that is half copied would.
    pub is_cut_short: bool,
    /// Whether frames are stored in another order than they are shown in.
    pub is_reordered: bool,
    /// Whether a GPU's video decoder may be used for it.
    pub allows_hardware: bool,
    /// That of a whole frame.
    pub size: Size,
    /// A pixel's width over its height.
    pub pixel_aspect: f32,
    /// How a frame reaches the GPU.
    pub pixels: Pixels,
    /// What colours its values stand for.
    pub tags: Tags,
    /// Where the eyes' pictures are.
    pub layout: Layout,
    /// Whether the first of those is the right eye's.
    pub is_right_eye_first: bool,
    /// How it lies around the viewer, as a background.
    pub projection: Projection,
    /// Turns it from there into the world, unless it is flat.
    pub rotation: Quat,
    /// What it holds, if it is equirectangular.
    pub crop: Crop,
    /// The degrees from rim to rim, if it is a fisheye.
    pub fisheye_angle: f32,
}

crate::sharing::checked!(Film);

impl Film {
    /// The most frames that a film may have: 200 days, at 60 a second.
    pub const MOST_FRAMES: u64 = 1 << 30;

    /// The seconds from its start to the start of its next loop.
    pub fn duration(&self) -> f64 {
        self.rate.time_of(self.frames)
    }

    /// The frame that it shows at a time on the scene's clock, counted from 0.
    pub fn frame_at(&self, time: f64) -> u64 {
        let count = self.rate.frame_at(time);
        let frames = self.frames as i64;
        let frame = if self.loops { count.rem_euclid(frames) } else { count.clamp(0, frames - 1) };
        frame as u64
    }

    /// The size of one eye's picture.
    pub fn eye_size(&self) -> Size {
        let [across, down] = self.layout.grid();
        Size { width: (self.size.width / across).max(1), height: (self.size.height / down).max(1) }
    }

    /// The width of one eye's picture over its height, as it is meant to be seen.
    pub fn aspect(&self) -> f32 {
        let Size { width, height } = self.eye_size();
        width as f32 * self.pixel_aspect / height as f32
    }

    /// Whether it can be played.
    pub fn is_sound(&self) -> bool {
        let has_size = [self.size.width, self.size.height].iter().all(|side| (1..=MAX_SIDE).contains(side));
        let has_length = (1..=Self::MOST_FRAMES).contains(&self.frames);
        has_size && has_length && self.start.is_finite() && self.rate.is_sound() && self.pixels.is_sound()
    }
}
