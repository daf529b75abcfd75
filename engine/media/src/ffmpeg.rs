//! Starts FFmpeg's programs, and names files to them safely.

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::{Child, Command, Stdio};

/// One of FFmpeg's programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Program {
    /// Decodes and encodes.
    Ffmpeg,
    /// Says what a file holds.
    Ffprobe,
}

/// One of FFmpeg's programs could not be started.
#[derive(Debug, thiserror::Error)]
#[error("`{program}` cannot be started: {cause}")]
pub struct NotStarted {
    program: &'static str,
    cause: io::Error,
}

impl NotStarted {
    /// What to do about it.
    pub const FIX: &str = "install FFmpeg, as with `sudo apt-get install ffmpeg`";
}

impl Program {
    fn name(self) -> &'static str {
        match self {
            Self::Ffmpeg => "ffmpeg",
            Self::Ffprobe => "ffprobe",
        }
    }

    /// A command that prints only errors, and reads no keys.
    pub fn command(self) -> Command {
        let mut command = Command::new(self.name());
        command.args(["-hide_banner", "-loglevel", "error"]);
        command.stdin(Stdio::null());
        command
    }

    /// Starts a command that [`Self::command`] began.
    pub fn spawn(self, command: &mut Command) -> Result<Child, NotStarted> {
        command.spawn().map_err(|cause| NotStarted { program: self.name(), cause })
    }
}

/// A file's name in the form that FFmpeg can take for neither an option nor a protocol.
pub fn file_argument(path: &Path) -> OsString {
    let mut argument = OsString::from("file:");
    argument.push(path);
    argument
}

/// Adds a file as the next input. Nothing in the file can make FFmpeg open a connection.
pub fn add_input(command: &mut Command, path: &Path) {
    command.args(["-protocol_whitelist", "file", "-i"]);
    command.arg(file_argument(path));
}
