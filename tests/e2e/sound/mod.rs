//! Sound, heard through WAV files, and ranges of time as films and sequences. FFmpeg makes and reads the files.

mod application;
mod live;
mod mixes;
mod ranges;
mod refusals;

use std::f64::consts::TAU;
use std::process::Command;

use crate::support::Sandbox;

const RATE: f64 = 48_000.0;

/// Runs `ffmpeg` or `ffprobe` in the sandbox, and returns what it prints.
#[track_caller]
pub fn tool(sandbox: &Sandbox, line: &str) -> Vec<u8> {
    let mut words = line.split_whitespace();
    let mut command = Command::new(words.next().unwrap());
    let output = command.args(["-v", "error"]).args(words).current_dir(sandbox.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// An input for FFmpeg, with a tone on each channel whose peak is 0.2.
pub fn tones(hertz: &[u32], seconds: f64) -> String {
    let waves: Vec<String> = hertz.iter().map(|hertz| format!("0.2*sin(2*PI*{hertz}*t)")).collect();
    format!("-f lavfi -i aevalsrc={}:d={seconds}:s=48000", waves.join("|"))
}

/// The samples of each channel of a file.
#[track_caller]
pub fn listen(sandbox: &Sandbox, file: &str, channels: usize) -> Vec<Vec<f32>> {
    let bytes = tool(sandbox, &format!("ffmpeg -i {file} -vn -f f32le -"));
    let samples: Vec<f32> = bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
    (0..channels).map(|channel| samples.iter().copied().skip(channel).step_by(channels).collect()).collect()
}

/// Renders the sound of a scene of this body.
#[track_caller]
fn mix(sandbox: &Sandbox, body: &str, arguments: &str, channels: usize) -> Vec<Vec<f32>> {
    sandbox.toml("scene.toml", body);
    sandbox.run(&format!("render scene.toml --size 16x16 --out mix.wav {arguments}")).ok();
    listen(sandbox, "mix.wav", channels)
}

/// How much of one of [`tones`] is in a tenth of a second, from `start` on: 1 if it is as it was made.
pub fn level(samples: &[f32], start: f64, hertz: u32) -> f64 {
    let part = &samples[(start * RATE).round() as usize..][..4800];
    let angle = |index: usize| TAU * f64::from(hertz) * index as f64 / RATE;
    let sum =
        |wave: fn(f64) -> f64| part.iter().enumerate().map(|(at, &one)| f64::from(one) * wave(angle(at))).sum::<f64>();
    sum(f64::sin).hypot(sum(f64::cos)) / 2400.0 / 0.2
}

/// Checks each speaker's level of a tone.
#[track_caller]
fn assert_levels(speakers: &[Vec<f32>], start: f64, hertz: u32, expected: &[f64]) {
    let found: Vec<f64> = speakers.iter().map(|samples| level(samples, start, hertz)).collect();
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.04), "{hertz} Hz: {found:?} is not {expected:?}");
}

/// Checks that each speaker has its own tone, and none of the others'.
#[track_caller]
fn assert_tones(speakers: &[Vec<f32>], start: f64, hertz: &[u32]) {
    for &tone in hertz {
        assert_levels(speakers, start, tone, &Vec::from_iter(hertz.iter().map(|&own| f64::from(own == tone))));
    }
}
