//! Names a film to FFmpeg, so that it reads that and nothing else.

use std::path::Path;
use std::process::Command;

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
