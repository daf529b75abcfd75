//! Has FFmpeg decode a film from one of its frames to its end.

use std::io::{self, Read};
use std::path::Path;
use std::process::Command;

use polycave_scene::Film;
use polycave_scene::film::{FrameRate, Pixels, Planar};

use super::memory::FrameMemory;
use super::problem::Problem;
use super::process::{KillSwitch, Process};
use super::{input, pixel_format};
use crate::ffmpeg::Program;

/// Frames are read in pieces that stay in the processor's cache on their way to each GPU.
const PIECE_BYTES: usize = 256 << 10;
/// The furthest that H.264 and HEVC store a frame from its place. A seek that starts so much earlier cannot overshoot.
const MOST_REORDERED: u64 = 16;
/// The last frame is repeated so often at most, where rounding leaves a film short of its length.
const MOST_PADDED: u32 = 2;

/// Who does the decoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Decoding {
    /// A GPU's video decoder, if FFmpeg finds one that takes the film.
    Hardware,
    Software,
}

/// How a film's frames will arrive. HAP stays compressed if this build can unpack it, and the GPUs can read its blocks.
pub fn pixels_for(film: &Film, can_read_blocks: bool) -> Pixels {
    match film.pixels {
        Pixels::Hap(_) if !(cfg!(feature = "hap") && can_read_blocks) => {
            Pixels::Planar(Planar { subsampling: None, bits: 8, has_alpha: film.pixels.has_alpha() })
        }
        pixels => pixels,
    }
}

/// One run of FFmpeg.
pub(super) struct Decoder {
    /// The frame that it gives next.
    pub next: u64,
    /// The one that it was started at.
    first: u64,
    process: Process,
    plane_bytes: Vec<usize>,
    piece: Vec<u8>,
    #[cfg(feature = "hap")]
    hap: Option<super::hap::Unpacker>,
}

impl Decoder {
    pub fn start(film: &Film, pixels: Pixels, first: u64, decoding: Decoding) -> Result<Self, Problem> {
        let path = [&film.path, &film.relative_path].into_iter().find(|path| path.is_file()).ok_or_else(|| {
            Problem::new("there is no such file", "put it back; in a cluster, give every machine a copy at this path")
        })?;
        let mut command = Program::Ffmpeg.command();
        match pixels {
            Pixels::Planar(planar) => ask_for_planes(&mut command, film, path, planar, first, decoding),
            Pixels::Hap(_) => ask_for_packets(&mut command, film, path, first),
        }
        command.args(["-map", "0:V:0", "-frames:v", &(film.frames - first).to_string(), "-f", "rawvideo", "pipe:1"]);
        Ok(Self {
            next: first,
            first,
            process: Process::start(&mut command)?,
            plane_bytes: pixels.plane_bytes(film.size),
            piece: vec![0; PIECE_BYTES],
            #[cfg(feature = "hap")]
            hap: matches!(pixels, Pixels::Hap(_)).then(Default::default),
        })
    }

    /// Whether it has given no frame yet.
    pub fn is_seeking(&self) -> bool {
        self.next == self.first
    }

    pub fn kill_switch(&self) -> KillSwitch {
        self.process.kill_switch()
    }

    /// Waits for its next frame. After an error it gives no more.
    pub fn read(&mut self, memory: &mut impl FrameMemory) -> Result<(), Problem> {
        if let Err(error) = self.read_planes(memory) {
            let cause = self.process.explain(&error);
            return Err(Problem::new(
                format!("frame {} cannot be decoded: {cause}", self.next),
                "check that it is whole",
            ));
        }
        self.next += 1;
        Ok(())
    }

    fn read_planes(&mut self, memory: &mut impl FrameMemory) -> io::Result<()> {
        #[cfg(feature = "hap")]
        if let Some(unpacker) = &mut self.hap {
            return unpacker.read(&mut self.process.output, &self.plane_bytes, memory);
        }
        for (plane, &length) in self.plane_bytes.iter().enumerate() {
            for offset in (0..length).step_by(PIECE_BYTES) {
                let piece = &mut self.piece[..PIECE_BYTES.min(length - offset)];
                self.process.output.read_exact(piece)?;
                memory.write(plane, offset, piece);
            }
        }
        Ok(())
    }
}

/// Asks for decoded frames at the film's even rate. Timestamps say which each one is, so uneven films come out right.
fn ask_for_planes(command: &mut Command, film: &Film, path: &Path, planar: Planar, first: u64, decoding: Decoding) {
    let FrameRate { frames, seconds } = film.rate;
    let rate = format!("{frames}/{seconds}");
    // Filters that began again at a change of size or format would lose count.
    command.args(["-reinit_filter", "0"]);
    let timing = if let Some(numbering) = &film.numbering {
        input::add_sequence(command.args(["-framerate", &rate]), path, numbering, first);
        format!("fps={rate}:start_time=0")
    } else {
        if decoding == Decoding::Hardware {
            command.args(["-hwaccel", "auto"]);
        }
        let early = first.saturating_sub(if film.is_reordered { MOST_REORDERED } else { 1 });
        if early > 0 {
            seek(command.arg("-noaccurate_seek"), film.start + film.rate.time_of(early));
        }
        input::add_file(command.arg("-copyts"), path);
        let start = film.start + film.rate.time_of(first);
        format!("settb=AVTB,setpts=PTS-({start:.6})/TB,fps={rate}:start_time=0")
    };
    // Naming one range on both sides leaves the values as they are. The shader applies the true one.
    let size = format!("scale={}:{}:in_range=pc:out_range=pc", film.size.width, film.size.height);
    let format = pixel_format::name_of(planar);
    let padding = format!("tpad=stop={}:stop_mode=clone", if film.numbering.is_some() { 0 } else { MOST_PADDED });
    command.args(["-vf", &format!("{timing},{size},format={format},{padding}")]);
}

/// Asks for the frames as they are stored. Each is whole by itself.
fn ask_for_packets(command: &mut Command, film: &Film, path: &Path, first: u64) {
    if first > 0 {
        seek(command, film.start + film.rate.time_of(first) - film.rate.time_of(1) / 2.0);
    }
    input::add_file(command, path);
    command.args(["-codec", "copy", "-copypriorss", "0"]);
}

fn seek(command: &mut Command, timestamp: f64) {
    command.args(["-seek_timestamp", "1", "-ss", &format!("{timestamp:.6}")]);
}
