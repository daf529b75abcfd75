//! Feeding a dome master to a GPU, beside merely reading its frames from FFmpeg.

use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::product::{Product, Timed, best, output};
use crate::report::Figure;
use crate::{Result, loading};

/// So many frames are encoded, and then copied again and again.
const ENCODED_FRAMES: u32 = 20;
const FRAMES: u32 = 300;
const LONG_FRAMES: u32 = 1200;
const ROUNDS: usize = 3;
/// At 60 frames a second, each frame of `bench` shows a new one.
const SOURCE: &str = "-f lavfi -i testsrc2=size=4096x4096:rate=60";
const CODECS: [(&str, &str); 3] = [
    ("H.264", "-c:v libx264 -preset veryfast -pix_fmt yuv420p"),
    ("H.264 at ten bits", "-c:v libx264 -preset veryfast -pix_fmt yuv420p10le"),
    ("Hap Q", "-c:v hap -format hap_q -chunks 4"),
];

fn ffmpeg(product: &Product, arguments: &str) -> Command {
    let mut command = Command::new("ffmpeg");
    command.args(["-v", "error", "-y"]).args(arguments.split_whitespace());
    command.current_dir(&product.folder).stdin(Stdio::null());
    command
}

/// Writes `film.mov` with this many frames.
fn lengthen(product: &Product, frames: u32) -> Result {
    let arguments = format!("-stream_loop {} -i clip.mov -c copy film.mov", frames / ENCODED_FRAMES - 1);
    output(&mut ffmpeg(product, &arguments)).map(drop)
}

fn bench_arguments(frames: u32) -> String {
    format!("bench film.mov --size 256x256 --msaa 1 --frames {frames}")
}

/// The seconds that it takes to read all of the film's raw frames from a pipe, and do nothing with them.
fn read_pipe(product: &Product) -> Result<f64> {
    let start = Instant::now();
    let mut child = ffmpeg(product, "-i film.mov -f rawvideo -").stdout(Stdio::piped()).spawn()?;
    let mut pipe = child.stdout.take().ok_or("FFmpeg has no output")?;
    let mut piece = vec![0; 1 << 20];
    while pipe.read(&mut piece)? > 0 {}
    if child.wait()?.success() { Ok(start.elapsed().as_secs_f64()) } else { Err("FFmpeg failed".into()) }
}

/// The seconds from the start of a command that shows every frame to its end, and what it printed.
fn feed(product: &Product) -> Result<(f64, Timed)> {
    let start = Instant::now();
    let report = output(&mut product.command(&bench_arguments(FRAMES)))?;
    Ok((start.elapsed().as_secs_f64(), serde_json::from_str(&report)?))
}

pub fn run(product: &Product) -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    for (codec, options) in CODECS {
        eprintln!("Timing a film in {codec}");
        let mut add = |what: &str, result| figures.push(Figure { what: format!("4096x4096, {codec}: {what}"), result });
        output(&mut ffmpeg(product, &format!("{SOURCE} -frames:v {ENCODED_FRAMES} {options} clip.mov")))?;
        lengthen(product, FRAMES)?;
        let mut pipe_seconds = f64::NAN;
        let mut fed_seconds = f64::NAN;
        let mut cpu_ms = f64::NAN;
        for _ in 0..ROUNDS {
            pipe_seconds = best([pipe_seconds, product.host.undisturbed(|| read_pipe(product))?]);
            let (seconds, timed) = product.host.undisturbed(|| feed(product))?;
            fed_seconds = best([fed_seconds, seconds]);
            cpu_ms = best([cpu_ms, timed.cpu_ms.median]);
        }
        let milliseconds = fed_seconds * 1e3 / f64::from(FRAMES);
        add("feeding", format!("{milliseconds:.1} ms a frame: {:.2} times the bare pipe", fed_seconds / pipe_seconds));
        add("the frame's thread, for all of its work", format!("{cpu_ms:.3} ms"));

        let short = loading::run_once(product, &bench_arguments(FRAMES))?.megabytes;
        lengthen(product, LONG_FRAMES)?;
        let long = loading::run_once(product, &bench_arguments(LONG_FRAMES))?.megabytes;
        add("peak memory", format!("{short:.0} MB for {FRAMES} frames, {long:.0} MB for {LONG_FRAMES}"));
    }
    std::fs::remove_file(product.folder.join("film.mov"))?;
    Ok(figures)
}
