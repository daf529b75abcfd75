//! Recordings of a run's inputs: a header line, then a line of JSON for each frame.
//!
//! Poses are stored as they were drawn, not as the keys that led to them, so a recording replays the same whatever
//! becomes of navigation. This is a stored format: keys may be added, but never changed or taken away.

use std::fs::File;
use std::io::{BufRead, BufReader, LineWriter, Read, Write};
use std::path::{Path, PathBuf};

use glam::{DQuat, DVec3, Vec2, Vec3};
use polycave_rig::Pose;
use polycave_scene::{Camera, LocalOrigin, Moment};
use serde::{Deserialize, Serialize};

use crate::command::Command;
use crate::diagnostic::{Diagnostic, Origin, Result};
use ranges::BadValue;

mod ranges;
#[cfg(test)]
mod tests;

const KIND: &str = "polycave-recording";
const VERSION: u32 = 1;
const LONGEST_LINE: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
struct Header {
    kind: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
struct Line {
    time: f64,
    orbit_scale: Option<f32>,
    camera: Option<[f64; 3]>,
    camera_rotation: Option<[f32; 3]>,
    head: Option<[f64; 3]>,
    head_quaternion: Option<[f64; 4]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    early_head: Option<[f64; 3]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    early_head_quaternion: Option<[f64; 4]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    actions: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    commands: Vec<Command>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cue: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fade: Option<f32>,
    #[serde(default, skip_serializing_if = "LineInput::is_idle")]
    input: LineInput,
}

/// A [`RecordedInput`] as it is stored.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct LineInput {
    pressed: Vec<String>,
    down: Vec<String>,
    typed: String,
    pointer: Option<LineRay>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cursor: Option<Vec3>,
    wand: Option<Pose>,
    stick: Vec2,
}

impl LineInput {
    fn is_idle(&self) -> bool {
        *self == Self::default()
    }
}

/// A ray from an absolute position.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct LineRay {
    origin: DVec3,
    direction: Vec3,
}

impl Line {
    fn of(frame: RecordedFrame) -> Self {
        let RecordedFrame { moment, origin, camera, head, early_head, input, actions, fade } = frame;
        let RecordedInput { pressed, down, typed, pointer, cursor, wand, stick, commands, cue } = input;
        let pointer =
            pointer.map(|ray| LineRay { origin: origin.to_absolute_decimal(ray.origin), direction: ray.direction });
        Self {
            time: moment.time,
            orbit_scale: Some(moment.orbit_scale),
            camera: camera.map(|camera| origin.to_absolute_decimal(camera.position).into()),
            camera_rotation: camera.map(|camera| camera.rotation.into()),
            head: head.map(|head| head.position.into()),
            head_quaternion: head.map(|head| head.rotation.into()),
            early_head: early_head.map(|head| head.position.into()),
            early_head_quaternion: early_head.map(|head| head.rotation.into()),
            actions,
            commands,
            cue,
            fade: Some(fade).filter(|&fade| fade != 1.0),
            input: LineInput { pressed, down, typed, pointer, cursor, wand, stick },
        }
    }

    fn check(&self) -> std::result::Result<(), BadValue> {
        ranges::numbers("time", [self.time])?;
        ranges::numbers("orbit_scale", self.orbit_scale)?;
        ranges::numbers("camera", self.camera.unwrap_or_default())?;
        ranges::numbers("camera_rotation", self.camera_rotation.unwrap_or_default())?;
        ranges::numbers("head", self.head.unwrap_or_default())?;
        ranges::quaternion("head_quaternion", rotation(self.head_quaternion))?;
        ranges::numbers("early_head", self.early_head.unwrap_or_default())?;
        ranges::quaternion("early_head_quaternion", rotation(self.early_head_quaternion))?;
        ranges::share("fade", self.fade.unwrap_or(1.0))?;
        self.commands.iter().try_for_each(ranges::command)?;
        if let Some(wand) = self.input.wand {
            ranges::numbers("input.wand.position", wand.position.to_array())?;
            ranges::quaternion("input.wand.rotation", wand.rotation)?;
        }
        if let Some(pointer) = self.input.pointer {
            ranges::numbers("input.pointer.origin", pointer.origin.to_array())?;
            ranges::direction("input.pointer.direction", pointer.direction)?;
        }
        if let Some(cursor) = self.input.cursor {
            ranges::direction("input.cursor", cursor)?;
        }
        ranges::stick("input.stick", self.input.stick)
    }

    /// The frame of a line that has passed [`Self::check`].
    fn into_frame(self) -> RecordedFrame {
        let pose = |position: [f64; 3], quaternion| Pose { position: position.into(), rotation: rotation(quaternion) };
        let LineInput { pressed, down, typed, pointer, cursor, wand, stick } = self.input;
        let viewer = self.camera.map(DVec3::from).or(pointer.map(|ray| ray.origin));
        let origin = viewer.map_or(LocalOrigin::ZERO, LocalOrigin::near);
        RecordedFrame {
            origin,
            moment: Moment { time: self.time, orbit_scale: self.orbit_scale.unwrap_or(1.0) },
            camera: self.camera.map(|position| Camera {
                position: origin.to_local(position.into()),
                rotation: self.camera_rotation.unwrap_or_default().into(),
            }),
            head: self.head.map(|position| normalized(pose(position, self.head_quaternion))),
            early_head: self.early_head.map(|position| normalized(pose(position, self.early_head_quaternion))),
            input: RecordedInput {
                pressed,
                down,
                typed,
                pointer: pointer
                    .map(|ray| RecordedRay { origin: origin.to_local(ray.origin), direction: ray.direction }),
                cursor,
                wand: wand.map(normalized),
                stick: stick.clamp(Vec2::NEG_ONE, Vec2::ONE),
                commands: self.commands,
                cue: self.cue,
            },
            actions: self.actions,
            fade: self.fade.unwrap_or(1.0),
        }
    }
}

fn rotation(quaternion: Option<[f64; 4]>) -> DQuat {
    quaternion.map_or(DQuat::IDENTITY, DQuat::from_array)
}

/// Mends a quaternion that was typed with few digits. One that was recorded is kept to the last bit.
fn normalized(pose: Pose) -> Pose {
    if pose.rotation.is_normalized() { pose } else { Pose { rotation: pose.rotation.normalize(), ..pose } }
}

/// A ray in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct RecordedRay {
    pub origin: glam::Vec3,
    pub direction: glam::Vec3,
}

/// What an application was told in one frame. Actions go by their names.
#[derive(Clone, Debug, Default, PartialEq)]
#[allow(missing_docs)]
pub struct RecordedInput {
    /// Since the frame before.
    pub pressed: Vec<String>,
    pub down: Vec<String>,
    pub typed: String,
    pub pointer: Option<RecordedRay>,
    /// The way from the head along which a mouse or a gamepad points, in rig space, unless the wand was used last.
    pub cursor: Option<Vec3>,
    /// In rig space.
    pub wand: Option<Pose>,
    pub stick: glam::Vec2,
    /// From remote controls, in order.
    pub commands: Vec<Command>,
    /// The name of the show's cue that begins with this frame.
    pub cue: Option<String>,
}

/// What varied in one frame.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct RecordedFrame {
    pub moment: Moment,
    /// What the camera and the pointer are measured from. The file has their absolute positions.
    pub origin: LocalOrigin,
    /// A script that is written by hand may leave these two to move as they would live.
    pub camera: Option<Camera>,
    pub head: Option<Pose>,
    /// The head that the application was given, if it had moved on to `head` by the time the frame was drawn.
    pub early_head: Option<Pose>,
    pub input: RecordedInput,
    /// The switches thrown since the frame before, by their names in key files.
    pub actions: Vec<String>,
    /// How far the show's cue has faded in, from 0 to 1.
    pub fade: f32,
}

impl RecordedFrame {
    /// Measures the camera and the pointer from another origin.
    pub fn rebase(&mut self, new: LocalOrigin) {
        if let Some(camera) = &mut self.camera {
            camera.rebase(self.origin, new);
        }
        if let Some(pointer) = &mut self.input.pointer {
            pointer.origin = self.origin.rebase(pointer.origin, new);
        }
        self.origin = new;
    }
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
    pub fn add(&mut self, frame: RecordedFrame) -> Result<()> {
        self.line(&Line::of(frame))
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
    /// The one that is being read, counted from 1.
    frame: u64,
}

impl Replay {
    /// Opens a recording, and checks its header.
    pub fn open(path: &Path) -> Result<Self> {
        let origin = Origin::file(path);
        let opened =
            if path.is_file() { File::open(path) } else { Err(std::io::Error::other("there is no such file")) };
        let file = opened
            .map_err(|error| origin.says(format!("cannot be read: {error}"), "name a file made with --record"))?;
        let mut replay = Self { file: BufReader::new(file), origin, line: 0, frame: 0 };
        match replay.read::<Header>() {
            Ok(Some(Header { kind, version: VERSION })) if kind == KIND => Ok(replay),
            Ok(Some(Header { kind, version })) if kind == KIND => Err(replay.origin.says(
                format!("the recording is version {version}, and this polycave reads version {VERSION}"),
                "open it with a newer polycave",
            )),
            _ => Err(replay.origin.says("this is not a recording", "name a file made with --record")),
        }
    }

    /// A problem with the line that has just been read.
    fn says(&self, problem: &str, fix: &str) -> Diagnostic {
        self.origin.line(self.line).says(format!("frame {}: {problem}", self.frame), fix)
    }

    fn damaged(&self, error: &dyn std::fmt::Display) -> Diagnostic {
        self.says(&format!("the line is damaged: {error}"), "mend it, or take it out of the recording")
    }

    fn read<T: serde::de::DeserializeOwned>(&mut self) -> Result<Option<T>> {
        loop {
            self.line = self.line.saturating_add(1);
            let mut bytes = Vec::new();
            let outcome = (&mut self.file).take(LONGEST_LINE).read_until(b'\n', &mut bytes);
            let length = outcome.map_err(|error| self.damaged(&error))?;
            let text = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes).trim_ascii();
            let is_last = !bytes.ends_with(b"\n") && (length as u64) < LONGEST_LINE;
            match serde_json::from_slice(text) {
                Ok(value) => return Ok(Some(value)),
                // A last line that stops midway was cut short by a crash.
                Err(error) if is_last && (error.is_eof() || !text.ends_with(b"}")) => return Ok(None),
                Err(_) if text.is_empty() => {}
                Err(error) => return Err(self.damaged(&error)),
            }
        }
    }

    /// The next frame, unless the recording has ended.
    pub fn next_frame(&mut self) -> Result<Option<RecordedFrame>> {
        self.frame += 1;
        let Some(line) = self.read::<Line>()? else { return Ok(None) };
        if let Err(BadValue { key, problem, fix }) = line.check() {
            return Err(self.says(&format!("`{key}` {problem}"), &format!("{fix}, or take the line out")));
        }
        Ok(Some(line.into_frame()))
    }
}
