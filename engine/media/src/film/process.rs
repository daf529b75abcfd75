//! A running FFmpeg, whose output is read from a pipe.

use std::io::{self, Read};
use std::process::{Child, ChildStderr, ChildStdout, Command, Stdio};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use parking_lot::Mutex;

use super::problem::{Problem, last_complaint};
use crate::ffmpeg::Program;

/// How much of the end of FFmpeg's messages is kept.
const KEPT_MESSAGE_BYTES: usize = 4096;

/// It is ended when this is dropped.
pub(super) struct Process {
    pub output: ChildStdout,
    /// None once it has ended, after which its id may be another's.
    child: Arc<Mutex<Option<Child>>>,
    /// Reads its messages, since it would stop if no one did.
    messages: Option<JoinHandle<String>>,
}

/// Ends a process from another thread, and so frees the one that is reading from it.
#[derive(Clone)]
pub(super) struct KillSwitch(Arc<Mutex<Option<Child>>>);

impl KillSwitch {
    /// Never waits.
    pub fn press(&self) {
        if let Some(child) = self.0.lock().as_mut() {
            kill(child);
        }
    }
}

impl Process {
    pub fn start(command: &mut Command) -> Result<Self, Problem> {
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        // Ctrl+C is for the show, which then ends its decoders itself.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let mut child = Program::Ffmpeg.spawn(command)?;
        let output = child.stdout.take().expect("its output is piped");
        let errors = child.stderr.take().expect("its messages are piped");
        // A wide pipe saves most of the switches between the two processes. A refusal costs only speed.
        #[cfg(target_os = "linux")]
        let _ = rustix::pipe::fcntl_setpipe_size(&output, 1 << 20);
        let messages = thread::Builder::new().name("film messages".into()).spawn(|| last_messages(errors)).ok();
        Ok(Self { output, child: Arc::new(Mutex::new(Some(child))), messages })
    }

    pub fn kill_switch(&self) -> KillSwitch {
        KillSwitch(self.child.clone())
    }

    /// Ends it, and says why reading from it failed with `error`.
    pub fn explain(&mut self, error: &io::Error) -> String {
        self.end();
        if error.kind() != io::ErrorKind::UnexpectedEof {
            return error.to_string();
        }
        let messages = self.messages.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
        match last_complaint(&messages) {
            "" => "FFmpeg stopped early".into(),
            complaint => format!("FFmpeg stopped early, and last said {complaint:?}"),
        }
    }

    fn end(&mut self) {
        let child = self.child.lock().take();
        if let Some(mut child) = child {
            kill(&mut child);
            let _ = child.wait();
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}

/// `ffmpeg` may be a script that starts the real one, so the whole of its group goes. This fails only if it has gone.
fn kill(child: &mut Child) {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::kill_process_group(rustix::process::Pid::from_child(child), rustix::process::Signal::KILL);
    let _ = child.kill();
}

fn last_messages(mut errors: ChildStderr) -> String {
    let mut kept = Vec::new();
    let mut piece = [0; KEPT_MESSAGE_BYTES];
    while let Ok(count @ 1..) = errors.read(&mut piece) {
        kept.extend(&piece[..count]);
        kept.drain(..kept.len().saturating_sub(KEPT_MESSAGE_BYTES));
    }
    String::from_utf8_lossy(&kept).into_owned()
}
