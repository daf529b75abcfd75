//! Films, as backgrounds and as textures.

mod applications;
mod colors;
mod playing;
mod projections;

use std::io::Write;
use std::process::{Command, Stdio};

use crate::support::Sandbox;

/// Options that keep every pixel as it is.
const LOSSLESS: &str = "-c:v libx264rgb -qp 0";

impl Sandbox {
    /// Encodes a film of 30 frames a second, from a function of frame, column and row. `options` are FFmpeg's.
    fn film<const N: usize>(
        &self,
        name: &str,
        [frames, width, height]: [u32; 3],
        options: &str,
        pixel: impl Fn(u32, u32, u32) -> [u8; N],
    ) {
        let format = if N == 4 { "rgba" } else { "rgb24" };
        let places = (0..frames * height * width).map(|at| (at / width / height, at % width, at / width % height));
        let bytes: Vec<u8> = places.flat_map(|(frame, x, y)| pixel(frame, x, y)).collect();
        self.encode(name, &format!("-pix_fmt {format} -s {width}x{height}"), options, &bytes);
    }

    /// The same from raw frames, which `input` describes.
    fn encode(&self, name: &str, input: &str, options: &str, bytes: &[u8]) {
        let arguments = format!("-v error -y -f rawvideo -r 30 {input} -i - {options} {name}");
        let mut command = Command::new("ffmpeg");
        command.args(arguments.split_whitespace()).current_dir(self.path("")).stdin(Stdio::piped());
        let mut child = command.spawn().expect("FFmpeg is not installed: run `cargo xtask test`");
        child.stdin.take().unwrap().write_all(bytes).unwrap();
        assert!(child.wait().unwrap().success(), "{arguments}");
    }
}
