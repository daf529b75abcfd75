//! Recordings of a run's inputs: a header line, then a line of JSON for each frame.
//!
//! Poses are stored as they were drawn, not as the keys that led to them, so a recording replays the same whatever
//! becomes of navigation. This is a stored format: keys may be added, but never changed or taken away.

use std::fs::File;
use std::io::{BufRead, BufReader, LineWriter, Read, Write};
use std::path::{Path, PathBuf};

use glam::DQuat;
use polycave_rig::Pose;
use polycave_scene::{Camera, Moment};
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Origin, Result};
use crate::limits;

const KIND: &str = "polycave-recording";
const VERSION: u32 = 1;
const LONGEST_LINE: u64 = 1 << 16;

#[derive(Serialize, Deserialize)]
struct Header {
    kind: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
struct Line {
    time: f64,
    orbit_scale: Option<f32>,
    camera: Option<[f32; 3]>,
    camera_rotation: Option<[f32; 3]>,
    head: Option<[f64; 3]>,
    head_quaternion: Option<[f64; 4]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    actions: Vec<String>,
    #[serde(default, skip_serializing_if = "RecordedInput::is_idle")]
    input: RecordedInput,
}

/// A ray in the world.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct RecordedRay {
    pub origin: glam::Vec3,
    pub direction: glam::Vec3,
}

/// What an application was told in one frame. Actions go by their names.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[allow(missing_docs)]
pub struct RecordedInput {
    /// Since the frame before.
    pub pressed: Vec<String>,
    pub down: Vec<String>,
    pub typed: String,
    pub pointer: Option<RecordedRay>,
    /// In rig space.
    pub wand: Option<Pose>,
    pub stick: glam::Vec2,
}

impl RecordedInput {
    fn is_idle(&self) -> bool {
        *self == Self::default()
    }
}

/// What varied in one frame.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct RecordedFrame {
    pub moment: Moment,
    /// A script that is written by hand may leave these two to move as they would live.
    pub camera: Option<Camera>,
    pub head: Option<Pose>,
    pub input: RecordedInput,
    /// The switches thrown since the frame before, by their names in key files.
    pub actions: Vec<String>,
}

/// Writes a recording. It grows under the name `FILE.part`, so that a crash loses neither it nor an older one.
pub struct Recorder {
    file: LineWriter<File>,
    partial: PathBuf,
    origin: Origin,
}

impl Recorder {
    /// Starts a recording.
    pub fn create(path: &Path) -> Result<Self> {
        let (partial, origin) = (path.with_added_extension("part"), Origin::file(path));
        let file = File::create_new(&partial).map_err(|error| {
            Origin::file(&partial).says(
                format!("cannot be created: {error}"),
                "choose another name, or move a cut-short recording out of the way",
            )
        })?;
        let mut recorder = Self { file: LineWriter::new(file), partial, origin };
        recorder.line(&Header { kind: KIND.into(), version: VERSION }).map(|()| recorder)
    }

    fn line(&mut self, value: &impl Serialize) -> Result<()> {
        let written = serde_json::to_writer(&mut self.file, value)
            .map_err(std::io::Error::other)
            .and_then(|()| self.file.write_all(b"\n"));
        written.map_err(|error| self.origin.says(format!("cannot be written: {error}"), "make room on the disk"))
    }

    /// Adds a frame.
    pub fn add(&mut self, RecordedFrame { moment, camera, head, input, actions }: RecordedFrame) -> Result<()> {
        self.line(&Line {
            time: moment.time,
            orbit_scale: Some(moment.orbit_scale),
            camera: camera.map(|camera| camera.position.into()),
            camera_rotation: camera.map(|camera| camera.rotation.into()),
            head: head.map(|head| head.position.into()),
            head_quaternion: head.map(|head| head.rotation.into()),
            actions,
            input,
        })
    }

    /// Gives the recording its own name.
    pub fn finish(self) -> Result<()> {
        let renamed = self.file.get_ref().sync_data().and_then(|()| std::fs::rename(&self.partial, self.origin.path()));
        renamed.map_err(|error| {
            self.origin
                .says(format!("cannot be written: {error}"), format!("the recording is in {}", self.partial.display()))
        })
    }
}

/// Reads a recording, a frame at a time.
pub struct Replay {
    file: BufReader<File>,
    origin: Origin,
    line: u32,
}

impl Replay {
    /// Opens a recording, and checks its header.
    pub fn open(path: &Path) -> Result<Self> {
        let origin = Origin::file(path);
        let opened =
            if path.is_file() { File::open(path) } else { Err(std::io::Error::other("there is no such file")) };
        let file = opened
            .map_err(|error| origin.says(format!("cannot be read: {error}"), "name a file made with --record"))?;
        let mut replay = Self { file: BufReader::new(file), origin, line: 0 };
        match replay.read::<Header>() {
            Ok(Some(Header { kind, version: VERSION })) if kind == KIND => Ok(replay),
            Ok(Some(Header { kind, version })) if kind == KIND => Err(replay.origin.says(
                format!("the recording is version {version}, and this polycave reads version {VERSION}"),
                "open it with a newer polycave",
            )),
            _ => Err(replay.origin.says("this is not a recording", "name a file made with --record")),
        }
    }

    fn read<T: serde::de::DeserializeOwned>(&mut self) -> Result<Option<T>> {
        loop {
            self.line = self.line.saturating_add(1);
            let (here, mut bytes) = (self.origin.line(self.line), Vec::new());
            let damaged = |error: &dyn std::fmt::Display| {
                here.says(format!("the line is damaged: {error}"), "take it out of the recording")
            };
            let length =
                (&mut self.file).take(LONGEST_LINE).read_until(b'\n', &mut bytes).map_err(|error| damaged(&error))?;
            let text = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes).trim_ascii();
            // A last line with no end was cut short by a crash.
            let is_last = !bytes.ends_with(b"\n") && (length as u64) < LONGEST_LINE;
            match serde_json::from_slice(text) {
                Ok(value) => return Ok(Some(value)),
                Err(_) if is_last => return Ok(None),
                Err(_) if text.is_empty() => {}
                Err(error) => return Err(damaged(&error)),
            }
        }
    }

    /// The next frame, unless the recording has ended.
    pub fn next_frame(&mut self) -> Result<Option<RecordedFrame>> {
        let Some(line) = self.read::<Line>()? else { return Ok(None) };
        let singles = line
            .orbit_scale
            .into_iter()
            .chain(line.camera.into_iter().chain(line.camera_rotation).flatten())
            .map(f64::from);
        let rotation = line.head_quaternion.map_or(DQuat::IDENTITY, DQuat::from_array);
        if !(singles
            .chain(line.head.into_iter().flatten())
            .chain([line.time])
            .all(|value| value.abs() <= limits::NUMBER)
            && rotation.is_normalized())
        {
            return Err(self
                .origin
                .line(self.line)
                .says("the line holds a number that is out of range", "take it out of the recording"));
        }
        Ok(Some(RecordedFrame {
            moment: Moment { time: line.time, orbit_scale: line.orbit_scale.unwrap_or(1.0) },
            camera: line.camera.map(|position| Camera {
                position: position.into(),
                rotation: line.camera_rotation.unwrap_or_default().into(),
            }),
            head: line.head.map(|position| Pose { position: position.into(), rotation }),
            input: line.input,
            actions: line.actions,
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_come_back_exactly_even_from_a_recording_that_was_cut_short() {
        let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
        let mut frame = |_| RecordedFrame {
            moment: Moment { time: rng.f64(), orbit_scale: rng.f32() },
            camera: Some(Camera {
                position: glam::Vec3::splat(rng.f32()),
                rotation: glam::Vec3::splat(rng.f32() * 360.0),
            }),
            input: RecordedInput {
                down: vec!["grab".into(); rng.usize(..2)],
                stick: glam::Vec2::X * rng.f32(),
                ..RecordedInput::default()
            },
            head: Some(Pose::from_degrees(glam::DVec3::splat(rng.f64()), glam::DVec3::splat(rng.f64() * 90.0))),
            actions: vec!["fog".into(); rng.usize(..2)],
        };
        let (frames, path): (Vec<_>, _) = ((0..300).map(&mut frame).collect(), folder.path().join("walk.jsonl"));
        let mut recorder = Recorder::create(&path).unwrap();
        frames.iter().for_each(|frame| recorder.add(frame.clone()).unwrap());
        recorder.finish().unwrap();
        let whole = std::fs::read(&path).unwrap();
        for (cut, count) in [(0, 300), (20, 299)] {
            std::fs::write(&path, &whole[..whole.len() - cut]).unwrap();
            let mut replay = Replay::open(&path).unwrap();
            assert_eq!(std::iter::from_fn(|| replay.next_frame().unwrap()).collect::<Vec<_>>(), frames[..count]);
        }
    }
}
