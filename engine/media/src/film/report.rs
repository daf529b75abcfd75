//! Asks `ffprobe` about a file, and reads its report.

use std::collections::BTreeMap;
use std::process::{Command, Stdio};

use serde::Deserialize;

use super::problem::{Problem, last_complaint};
use crate::ffmpeg::Program;

/// The parts of a report that matter here. What `ffprobe` leaves out is empty or zero.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Report {
    pub streams: Vec<Stream>,
    pub packets: Vec<Packet>,
    pub format: Container,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Container {
    pub duration: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Stream {
    pub codec_type: String,
    pub codec_name: String,
    pub codec_tag_string: String,
    pub width: u32,
    pub height: u32,
    pub sample_aspect_ratio: String,
    pub pix_fmt: String,
    pub has_b_frames: u32,
    pub color_range: String,
    pub color_space: String,
    pub color_transfer: String,
    pub color_primaries: String,
    pub chroma_location: String,
    pub r_frame_rate: String,
    pub avg_frame_rate: String,
    pub time_base: String,
    pub start_pts: i64,
    pub duration: String,
    pub disposition: BTreeMap<String, i64>,
    pub side_data_list: Vec<SideData>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct SideData {
    pub side_data_type: String,
    /// Of a display matrix, in degrees.
    pub rotation: f32,
    /// Of stereo: where the eyes are, and whether the right comes first.
    #[serde(rename = "type")]
    pub packing: String,
    pub inverted: u32,
    /// Of a spherical mapping: its angles in degrees, and the pixels that are cropped from each side.
    pub projection: String,
    pub yaw: f32,
    pub pitch: f32,
    pub roll: f32,
    pub bound_left: f32,
    pub bound_top: f32,
    pub bound_right: f32,
    pub bound_bottom: f32,
}

/// One stored frame. Its times are in the stream's time base.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Packet {
    pub pts: Option<i64>,
    pub duration: i64,
    /// `D` marks one that an edit has cut out.
    pub flags: String,
}

impl Report {
    /// Runs `ffprobe` with what `ask` adds to its command.
    pub fn of(ask: impl FnOnce(&mut Command)) -> Result<Self, Problem> {
        let mut command = Program::Ffprobe.command();
        command.args(["-of", "json"]).stdout(Stdio::piped()).stderr(Stdio::piped());
        ask(&mut command);
        let unreadable = |cause: &str| Problem::unreadable(format!("FFmpeg cannot read this as a film: {cause}"));
        let child = Program::Ffprobe.spawn(&mut command)?;
        let output = child.wait_with_output().map_err(|error| unreadable(&error.to_string()))?;
        let messages = String::from_utf8_lossy(&output.stderr);
        if messages.contains("not on whitelist") {
            return Err(Problem::new("this is not an MP4, MOV or MKV file", "convert it to one of those"));
        }
        if !output.status.success() {
            return Err(unreadable(last_complaint(&messages)));
        }
        serde_json::from_str(&String::from_utf8_lossy(&output.stdout)).map_err(|error| unreadable(&error.to_string()))
    }

    /// The first stream of pictures that is not a cover, which FFmpeg calls `V:0`.
    pub fn video(&self) -> Option<&Stream> {
        let is_cover = |stream: &Stream| stream.disposition.get("attached_pic").is_some_and(|&is_set| is_set != 0);
        self.streams.iter().find(|stream| stream.codec_type == "video" && !is_cover(stream))
    }
}

impl Stream {
    /// Its side data of one type.
    pub fn side_data(&self, kind: &str) -> Option<&SideData> {
        self.side_data_list.iter().find(|data| data.side_data_type == kind)
    }
}

/// The value of `30000/1001` or `4:3`, if it is above zero.
pub(super) fn ratio(text: &str) -> Option<f64> {
    let (above, below) = text.split_once(['/', ':'])?;
    let value = above.parse::<f64>().ok()? / below.parse::<f64>().ok()?;
    (value.is_finite() && value > 0.0).then_some(value)
}
