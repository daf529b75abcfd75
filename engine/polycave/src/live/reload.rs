//! Reads the files again, off the frame thread, whenever one changes.
//!
//! It polls their times and lengths. Unlike change notification, that sees network shares, files that are replaced
//! by renaming, and files that do not exist yet.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use polycave_formats::Stamps;

use crate::content::Content;
use crate::error::Result;
use crate::options::Options;

const POLL: Duration = Duration::from_millis(200);

/// Watches until it is dropped.
pub(super) struct Watcher {
    nudge: Sender<()>,
    loads: Receiver<Result<Content>>,
}

impl Watcher {
    pub fn start(options: Options, mut stamps: Stamps) -> Self {
        let ((nudge, nudges), (sender, loads)) = (channel(), channel());
        let mut last_seen = stamps.clone();
        std::thread::spawn(move || {
            loop {
                let is_asked = match nudges.recv_timeout(POLL) {
                    Err(RecvTimeoutError::Disconnected) => return,
                    other => other.is_ok(),
                };
                // A file that is still changing is still being written.
                let before = std::mem::replace(&mut last_seen, stamps.now());
                if is_asked || (last_seen != stamps && last_seen == before) {
                    let (content, read) = Content::load(&options);
                    stamps = read;
                    let _ = sender.send(content);
                }
            }
        });
        Self { nudge, loads }
    }

    /// Reloads whether or not anything has changed.
    pub fn nudge(&self) {
        let _ = self.nudge.send(());
    }

    /// The latest load since the last call.
    pub fn take(&self) -> Option<Result<Content>> {
        self.loads.try_iter().last()
    }
}
