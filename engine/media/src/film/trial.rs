//! Finds out ahead of a show whether a film can be decoded at all.

use std::io::Read;

use polycave_scene::Film;

use super::input;
use super::problem::Problem;
use super::process::Process;
use crate::ffmpeg::Program;

/// Decodes its first frame. The first of some numbered images has been decoded already, in probing them.
pub fn try_first_frame(film: &Film) -> Result<(), Problem> {
    if film.numbering.is_some() {
        return Ok(());
    }
    let mut command = Program::Ffmpeg.command();
    input::add_file(&mut command, &film.path);
    command.args(["-map", "0:V:0", "-frames:v", "1", "-s", "2x2", "-pix_fmt", "gray", "-f", "rawvideo", "-"]);
    let mut process = Process::start(&mut command)?;
    let outcome = process.output.read_exact(&mut [0; 4]);
    outcome.map_err(|error| Problem::unreadable(format!("no frame can be decoded: {}", process.explain(&error))))
}
