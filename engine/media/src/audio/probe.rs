//! Finds out what sound a file holds.

use std::path::Path;
use std::process::Stdio;

use serde::Deserialize;

use super::failure::AudioFailure;
use super::wav_reader::WavReader;
use crate::ffmpeg::{Program, add_input};

/// One stream of sound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AudioStream {
    /// How many channels it has.
    pub channels: usize,
    /// Samples a second.
    pub rate: u32,
    /// In seconds, if the file says.
    pub length: Option<f64>,
    /// Whether its samples are stored as they are, as a master's are.
    pub is_uncompressed: bool,
}

/// What a file holds.
#[derive(Clone, Debug, PartialEq)]
pub struct AudioContents {
    /// In the file's order.
    pub streams: Vec<AudioStream>,
    /// If it is a film: the seconds from the file's start to its first picture.
    pub first_picture: Option<f64>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Report {
    streams: Vec<Entry>,
    format: Entry,
}

/// What `ffprobe` says of a stream, or of the whole file. It writes most numbers as text.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Entry {
    codec_type: String,
    codec_name: String,
    channels: usize,
    sample_rate: String,
    start_time: String,
    duration: String,
    disposition: Disposition,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Disposition {
    /// 1 for an album's cover.
    attached_pic: u8,
}

fn seconds(text: &str) -> Option<f64> {
    text.parse().ok().filter(|seconds: &f64| seconds.is_finite())
}

/// Reads a file's header.
pub fn probe(path: &Path) -> Result<AudioContents, AudioFailure> {
    if let Some(wav) = WavReader::open(path)? {
        let length = Some(wav.frames() as f64 / f64::from(wav.rate()));
        let stream = AudioStream { channels: wav.channels(), rate: wav.rate(), length, is_uncompressed: true };
        return Ok(AudioContents { streams: vec![stream], first_picture: None });
    }
    let report = ask_ffprobe(path)?;
    let stream = |entry: &Entry| AudioStream {
        channels: entry.channels,
        rate: entry.sample_rate.parse().unwrap_or(0),
        length: seconds(&entry.duration).or(seconds(&report.format.duration)),
        is_uncompressed: entry.codec_name.starts_with("pcm_"),
    };
    let start = |entry: &Entry| seconds(&entry.start_time).unwrap_or(0.0);
    let picture =
        report.streams.iter().find(|entry| entry.codec_type == "video" && entry.disposition.attached_pic == 0);
    Ok(AudioContents {
        streams: report.streams.iter().filter(|entry| entry.codec_type == "audio").map(stream).collect(),
        first_picture: picture.map(|picture| (start(picture) - start(&report.format)).max(0.0)),
    })
}

fn ask_ffprobe(path: &Path) -> Result<Report, AudioFailure> {
    const ENTRIES: &str = "stream=codec_type,codec_name,channels,sample_rate,start_time,duration\
        :stream_disposition=attached_pic:format=start_time,duration";
    let mut command = Program::Ffprobe.command();
    command.args(["-of", "json", "-show_entries", ENTRIES]);
    add_input(&mut command, path);
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let output = Program::Ffprobe.spawn(&mut command)?.wait_with_output()?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        let reason = complaint.trim_end().rsplit(": ").next().unwrap_or_default();
        return Err(AudioFailure::Refused(reason.into()));
    }
    serde_json::from_slice(&output.stdout).map_err(|error| AudioFailure::Refused(error.to_string()))
}
