//! A camera that a command of the user's works, such as gphoto2.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use polycave_formats::{Diagnostic, Origin, Result};

use super::session::Camera;
use crate::photo;

/// What stands for the photograph's file in the command.
const PLACEHOLDER: &str = "{}";
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// Runs a command for each photograph. No shell is involved, so a file's name is only ever a name.
pub struct CommandCamera {
    program: PathBuf,
    arguments: Vec<String>,
    timeout: Duration,
}

impl CommandCamera {
    /// `command` is split into words as a shell would split it. It must write a photograph to the file `{}`, within
    /// `timeout`.
    pub fn new(command: &str, timeout: Duration) -> Result<Self> {
        let words = shlex::split(command).unwrap_or_default();
        match words.split_first() {
            Some((program, arguments)) if arguments.iter().any(|word| word.contains(PLACEHOLDER)) => {
                Ok(Self { program: program.into(), arguments: arguments.to_vec(), timeout })
            }
            _ => Err(Origin::file(Path::new("--command")).says(
                "the command has no {} for the photograph's file, or has a quote that is not closed",
                "write it like this: 'gphoto2 --capture-image-and-download --filename {}'",
            )),
        }
    }

    fn failure(&self, problem: String) -> Diagnostic {
        Origin::file(&self.program).says(problem, "run the command by hand, with a file's name in place of {}")
    }

    /// There is no status if it has taken too long, and has been ended.
    fn wait(&self, mut child: Child) -> std::io::Result<Option<ExitStatus>> {
        let start = Instant::now();
        while start.elapsed() < self.timeout {
            if let Some(status) = child.try_wait()? {
                return Ok(Some(status));
            }
            std::thread::sleep(POLL_INTERVAL);
        }
        child.kill()?;
        child.wait()?;
        Ok(None)
    }
}

impl Camera for CommandCamera {
    fn name(&self) -> &Path {
        &self.program
    }

    fn take(&mut self) -> Result<Vec<u8>> {
        let cannot_run = |error: std::io::Error| self.failure(format!("cannot be run: {error}"));
        let folder = tempfile::tempdir().map_err(cannot_run)?;
        let file = folder.path().join("photograph.jpg");
        let with_file = |word: &String| -> OsString {
            word.split(PLACEHOLDER).map(OsStr::new).collect::<Vec<_>>().join(file.as_os_str())
        };
        let mut command = Command::new(&self.program);
        command.args(self.arguments.iter().map(with_file)).stdin(Stdio::null()).stdout(Stdio::null());
        match command.spawn().and_then(|child| self.wait(child)).map_err(cannot_run)? {
            None => Err(self.failure(format!("has not finished in {} seconds", self.timeout.as_secs_f64()))),
            Some(status) if !status.success() => Err(self.failure(format!("has failed, with {status}"))),
            Some(_) if !file.exists() => Err(self.failure("has written no photograph".into())),
            Some(_) => photo::read_bytes(&file),
        }
    }
}
