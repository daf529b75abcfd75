//! Names a film to FFmpeg, so that it reads that and nothing else.

use std::path::Path;
use std::process::Command;

use polycave_scene::film::Numbering;

use crate::ffmpeg;

/// Adds a film's file as the next input. A playlist that poses as one is refused, since it could name any other file.
pub(super) fn add_file(command: &mut Command, path: &Path) {
    command.args(["-format_whitelist", "mov,matroska"]);
    ffmpeg::add_input(command, path);
}

/// Adds one image, whatever its name looks like.
pub(super) fn add_image(command: &mut Command, path: &Path) {
    command.args(["-f", "image2", "-pattern_type", "none"]);
    ffmpeg::add_input(command, path);
}

/// Adds the numbered images beside `first_image`, from one of their frames on.
pub(super) fn add_sequence(command: &mut Command, first_image: &Path, numbering: &Numbering, frame: u64) {
    let Numbering { prefix, digits, suffix, first } = numbering;
    // Each `%` of a name is doubled, so that FFmpeg takes it for itself.
    let literal = |name: &str| name.replace('%', "%%");
    let folder = literal(&first_image.parent().unwrap_or(Path::new("")).to_string_lossy());
    let pattern = Path::new(&folder).join(format!("{}%0{digits}d{}", literal(prefix), literal(suffix)));
    command.args(["-f", "image2", "-pattern_type", "sequence", "-start_number_range", "1"]);
    command.args(["-start_number", &(first + frame).to_string()]);
    ffmpeg::add_input(command, &pattern);
}
