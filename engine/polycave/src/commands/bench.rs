//! `polycave bench`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use serde::Serialize;

use crate::error::Result;
use crate::options::{Options, within};

/// The scene's clock moves on by this many seconds each frame.
const FRAME_STEP: f64 = 1.0 / 60.0;

/// Time frames with no display, each drawn to completion
#[derive(Clone, Debug, clap::Parser)]
pub struct BenchOptions {
    /// How many frames to draw
    #[arg(long, value_name = "N", default_value = "100", value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    frames: u32,
    /// Degrees added to the camera's yaw for each frame
    #[arg(long, value_name = "DEG", default_value = "0", value_parser = within(-360.0, 360.0), allow_hyphen_values = true)]
    spin: f64,
    /// Write the last frame here, as `render` would
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) common: Options,
}

/// Milliseconds.
#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Spread {
    median: f64,
    p99: f64,
    min: f64,
    max: f64,
}

impl Spread {
    pub fn of(mut times: Vec<Duration>) -> Self {
        times.sort_unstable();
        let at = |index: usize| times[index].as_secs_f64() * 1e3;
        let count = times.len();
        Self {
            median: (at((count - 1) / 2) + at(count / 2)) / 2.0,
            p99: at((count * 99).div_ceil(100) - 1),
            min: at(0),
            max: at(count - 1),
        }
    }
}

/// What [`bench()`] measured. It serialises as the command's JSON.
#[derive(Clone, Debug, Serialize)]
pub struct BenchReport {
    frames: u32,
    frame_ms: Spread,
    cpu_ms: Spread,
    /// From the call to the end of the first frame.
    first_frame_ms: f64,
    /// In the second half of the run.
    vulkan_objects_created: u64,
    threads: usize,
    gpus: Vec<String>,
    stats: polycave_render::Stats,
}

/// Draws frames to completion with no display, and times them.
pub fn bench(options: &BenchOptions) -> Result<BenchReport> {
    let called = Instant::now();
    super::offscreen(&options.common, |stage, runner, crew| {
        let (yaw, mut frame_times, mut cpu_times) = (f64::from(stage.camera.rotation.y), Vec::new(), Vec::new());
        let (mut first_frame, mut created_early) = (Duration::ZERO, 0);
        for frame in 0..options.frames {
            stage.camera.rotation.y = ((yaw + f64::from(frame) * options.spin) % 360.0) as f32;
            stage.moment.time = options.common.time + if stage.paused { 0.0 } else { f64::from(frame) * FRAME_STEP };
            let start = Instant::now();
            cpu_times.push(crew.play_now(stage, runner)?);
            frame_times.push(start.elapsed());
            first_frame = if frame == 0 { called.elapsed() } else { first_frame };
            created_early = if frame <= options.frames / 2 { crew.object_counts().created } else { created_early };
            crate::profile::next_frame();
        }
        let report = BenchReport {
            frames: options.frames,
            frame_ms: Spread::of(frame_times),
            cpu_ms: Spread::of(cpu_times),
            first_frame_ms: first_frame.as_secs_f64() * 1e3,
            vulkan_objects_created: crew.object_counts().created - created_early,
            threads: rayon::current_num_threads(),
            gpus: crew.stations().map(|station| station.gpu().name.clone()).collect(),
            stats: crew.stats(),
        };
        options.out.as_ref().map(|folder| crate::pictures::write(crew, stage.rig(), folder)).transpose().map(|_| report)
    })
}
