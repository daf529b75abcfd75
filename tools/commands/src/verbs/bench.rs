//! `polycave bench`

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use polycave_runtime::Result;
use polycave_runtime::frame_loop::FrameLoop;
use polycave_runtime::plugins::write_last_frame;
use serde::Serialize;

use crate::offscreen::Offscreen;
use crate::options::CommonOptions;
use crate::options::values::{check_range, within};
use crate::spread::Spread;

const MOST_FRAMES: u32 = 10_000_000;
const SPINS: RangeInclusive<f64> = -360.0..=360.0;

/// Time frames with no display, each drawn to completion
#[derive(Clone, Debug, clap::Parser)]
pub struct BenchOptions {
    /// How many frames to draw
    #[arg(long, value_name = "N", default_value = "100", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_FRAMES)))]
    frames: u32,
    /// Degrees added to the camera's yaw for each frame
    #[arg(long, value_name = "DEG", default_value = "0", value_parser = within(SPINS), allow_hyphen_values = true)]
    spin: f64,
    /// Write the last frame here, as `render` would
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) common: CommonOptions,
}

impl BenchOptions {
    /// A hundred frames, with a camera that stands still.
    pub fn new(common: CommonOptions) -> Self {
        Self { frames: 100, spin: 0.0, out: None, common }
    }

    /// How many frames to draw.
    #[must_use]
    pub fn frames(mut self, count: u32) -> Self {
        self.frames = count;
        self
    }

    /// Degrees added to the camera's yaw for each frame.
    #[must_use]
    pub fn spin(mut self, degrees: f64) -> Self {
        self.spin = degrees;
        self
    }

    /// Writes the last frame to a folder.
    #[must_use]
    pub fn out(mut self, folder: impl Into<PathBuf>) -> Self {
        self.out = Some(folder.into());
        self
    }
}

/// What [`bench()`] measured. It serialises as the command's JSON.
#[derive(Clone, Debug, Serialize)]
pub struct BenchReport {
    frames: u32,
    frame_ms: Spread,
    cpu_ms: Spread,
    /// For points, splats and films to be ready. It is part of the frame's time here, though a live frame never waits.
    wait_ms: Spread,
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
    check_range("frames", Some(options.frames), 1..=MOST_FRAMES)?;
    check_range("spin", Some(options.spin), SPINS)?;
    let offscreen = Offscreen { spin: Some(options.spin), ..Offscreen::new(&options.common) };
    offscreen.run(|frame_loop| {
        let report = measure(frame_loop, options.frames, called)?;
        if let Some(folder) = &options.out {
            write_last_frame(frame_loop, folder)?;
        }
        Ok(report)
    })
}

fn measure(frame_loop: &mut FrameLoop, frames: u32, called: Instant) -> Result<BenchReport> {
    let mut frame_times = Vec::new();
    let mut cpu_times = Vec::new();
    let mut waits = Vec::new();
    let mut first_frame = Duration::ZERO;
    let mut created_by_halfway = 0;
    for index in 0..frames {
        let start = Instant::now();
        let frame = frame_loop.frame()?;
        frame_times.push(start.elapsed());
        cpu_times.extend(frame.map(|frame| Duration::from_secs_f64(frame.cpu_seconds)));
        waits.push(Duration::from_secs_f64(frame_loop.display.gpus().waited()));
        if index == 0 {
            first_frame = called.elapsed();
        }
        if index == frames / 2 {
            created_by_halfway = frame_loop.display.gpus().object_counts().created;
        }
        polycave_runtime::profile::next_frame();
    }
    let gpus = frame_loop.display.gpus();
    Ok(BenchReport {
        frames,
        frame_ms: Spread::of(frame_times),
        cpu_ms: Spread::of(cpu_times),
        wait_ms: Spread::of(waits),
        first_frame_ms: first_frame.as_secs_f64() * 1e3,
        vulkan_objects_created: gpus.object_counts().created - created_by_halfway,
        threads: rayon::current_num_threads(),
        gpus: gpus.contexts().map(|context| context.gpu().name.clone()).collect(),
        stats: gpus.stats(),
    })
}
