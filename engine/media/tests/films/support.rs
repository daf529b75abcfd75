//! Makes films whose frames show their numbers, and reads those back.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use polycave_media::film::{FrameMemory, Overrides, Player, pixels_for, probe};
use polycave_scene::Film;
use polycave_scene::film::{Hap, Pixels};

/// Each bit of a frame's number is a white or a black stripe.
const BITS: usize = 10;
const STRIPE: usize = 8;
const WIDTH: usize = BITS * STRIPE;
const HEIGHT: usize = 64;

/// Encodes numbered frames. `options` have spaces between them.
pub fn encode(folder: &Path, name: &str, frames: u64, rate: &str, options: &str) -> PathBuf {
    let mut command = Command::new("ffmpeg");
    command.args(["-v", "error", "-f", "rawvideo", "-pix_fmt", "gray", "-s", &format!("{WIDTH}x{HEIGHT}")]);
    command.args(["-r", rate, "-i", "-"]).args(options.split_whitespace()).arg(format!("file:{name}"));
    let mut child = command.current_dir(folder).stdin(Stdio::piped()).spawn().expect("run `cargo xtask test`");
    for number in 0..frames {
        let row: Vec<u8> = (0..WIDTH).map(|x| (number >> (x / STRIPE) & 1) as u8 * 255).collect();
        child.stdin.as_mut().unwrap().write_all(&row.repeat(HEIGHT)).unwrap();
    }
    assert!(child.wait().unwrap().success(), "{name}");
    folder.join(name)
}

/// Runs FFmpeg in a folder.
pub fn ffmpeg(folder: &Path, arguments: &str) {
    let status = Command::new("ffmpeg").args(["-v", "error"]).args(arguments.split(' ')).current_dir(folder).status();
    assert!(status.unwrap().success(), "{arguments}");
}

#[track_caller]
pub fn open(path: &Path) -> Film {
    probe(path, &Overrides::default()).unwrap()
}

/// A frame's first plane.
pub struct Plane {
    pixels: Pixels,
    bytes: Vec<u8>,
}

impl FrameMemory for Plane {
    fn write(&mut self, plane: usize, offset: usize, bytes: &[u8]) {
        if plane == 0 {
            self.bytes[offset..][..bytes.len()].copy_from_slice(bytes);
        }
    }
}

impl Plane {
    /// The number that its stripes show.
    pub fn number(&self) -> u64 {
        let is_white = |x: usize| match self.pixels {
            Pixels::Planar(planar) if planar.bits == 8 => self.bytes[x] > 128,
            Pixels::Planar(planar) => u32::from(self.bytes[2 * x + 1]) >> (planar.bits - 9) == 1,
            // The top of the first colour of a block, or the first of its lumas.
            Pixels::Hap(Hap::Plain) => self.bytes[x / 4 * 8 + 1] > 128,
            Pixels::Hap(_) => self.bytes[x / 4 * 16] > 128,
        };
        (0..BITS).map(|bit| u64::from(is_white(bit * STRIPE + STRIPE / 2)) << bit).sum()
    }
}

pub fn play(film: &Film, first: u64) -> Player<Plane> {
    let pixels = pixels_for(film, true);
    let length = pixels.plane_bytes(film.size)[0];
    Player::start(Arc::new(film.clone()), pixels, first, move || Ok(Plane { pixels, bytes: vec![0; length] })).unwrap()
}
