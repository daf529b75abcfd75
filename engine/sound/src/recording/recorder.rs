//! Mixes and writes, as fast as it is given programmes.

use std::io;
use std::path::PathBuf;

use polycave_media::PendingFile;
use polycave_media::audio::WavWriter;
use polycave_rig::SpeakerLayout;

use crate::mixing::Mixer;
use crate::programme::{Programme, Room};
use crate::reading::Patience;

/// Frames a second.
const RATE: u32 = 48_000;

/// The files that a recording goes to.
pub enum Destination {
    /// One, with a channel for each speaker.
    Whole(PathBuf),
    /// One for each speaker.
    Stems(Vec<PathBuf>),
}

impl Destination {
    /// In the order that [`Recorder::finish`] gives their files.
    pub fn paths(&self) -> &[PathBuf] {
        match self {
            Self::Whole(path) => std::slice::from_ref(path),
            Self::Stems(paths) => paths,
        }
    }
}

/// A recording that begins with the first programme's frame. Its files appear only when it is finished.
pub struct Recorder {
    mixer: Mixer,
    speakers: usize,
    writers: Vec<WavWriter<PendingFile>>,
    programme: Option<Programme>,
    /// On the frame loop's clock.
    start: f64,
    /// The last block, which is held back in case the recording ends within it.
    unwritten: Vec<f32>,
    mixed_frames: u64,
    failure: Option<String>,
}

/// WAV's bits for the speakers of a layout.
fn channel_mask(layout: SpeakerLayout) -> u32 {
    match layout {
        SpeakerLayout::Mono => 0x4,
        SpeakerLayout::Stereo => 0x3,
        SpeakerLayout::Quad => 0x33,
        SpeakerLayout::FiveOne => 0x3f,
        SpeakerLayout::SevenOne => 0x63f,
    }
}

impl Recorder {
    /// It keeps this room's speakers, whatever later programmes say.
    pub fn create(room: &Room, destination: &Destination) -> io::Result<Self> {
        let speakers = room.speakers.len();
        let writers = match destination {
            Destination::Whole(path) => {
                let mask = SpeakerLayout::of(&room.speakers).map_or(0, channel_mask);
                vec![WavWriter::new(PendingFile::create(path)?, speakers as u16, RATE, mask)?]
            }
            Destination::Stems(paths) => {
                let stem = |path: &PathBuf| WavWriter::new(PendingFile::create(path)?, 1, RATE, 0);
                paths.iter().map(stem).collect::<io::Result<_>>()?
            }
        };
        Ok(Self {
            mixer: Mixer::new(room, RATE, Patience::Waits),
            speakers,
            writers,
            programme: None,
            start: 0.0,
            unwritten: Vec::new(),
            mixed_frames: 0,
            failure: None,
        })
    }

    /// Records up to a frame, and takes its programme from there on.
    pub fn record(&mut self, programme: Programme) -> io::Result<()> {
        if self.programme.is_none() {
            self.start = programme.display_time;
        }
        self.mix_until(programme.display_time)?;
        self.programme = Some(programme);
        Ok(())
    }

    /// What was wrong with the first sound's file to fail. That sound has been silent.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    /// Records up to a time on the frame loop's clock, and ends just there.
    pub fn end_at(&mut self, clock_time: f64) -> io::Result<()> {
        self.mix_until(clock_time)?;
        let excess = self.mixed_frames.saturating_sub(self.frame_at(clock_time)) as usize;
        self.unwritten.truncate(self.unwritten.len().saturating_sub(excess * self.speakers));
        self.write()
    }

    /// The files, whole but not yet in their places.
    pub fn finish(self) -> io::Result<Vec<PendingFile>> {
        self.writers.into_iter().map(WavWriter::finish).collect()
    }

    fn frame_at(&self, clock_time: f64) -> u64 {
        ((clock_time - self.start) * f64::from(RATE)).round() as u64
    }

    fn mix_until(&mut self, clock_time: f64) -> io::Result<()> {
        let Some(programme) = self.programme.take() else { return Ok(()) };
        while self.mixed_frames < self.frame_at(clock_time) {
            self.write()?;
            let block_time = self.start + self.mixed_frames as f64 / f64::from(RATE);
            self.unwritten.extend(self.mixer.mix(&programme, block_time));
            self.mixed_frames += self.mixer.block_frames() as u64;
            if self.failure.is_none() {
                self.failure = self.mixer.failure().map(String::from);
            }
        }
        self.programme = Some(programme);
        Ok(())
    }

    fn write(&mut self) -> io::Result<()> {
        let files = self.writers.len();
        for (index, writer) in self.writers.iter_mut().enumerate() {
            writer.write(self.unwritten.iter().copied().skip(index).step_by(files))?;
        }
        self.unwritten.clear();
        Ok(())
    }
}
