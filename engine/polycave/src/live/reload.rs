//! Reads the files again, off the frame thread, whenever one changes.
//!
//! It polls their times and lengths. Unlike change notification, that sees network shares, files that are replaced
//! by renaming, and files that do not exist yet.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use polycave_formats::{Reader, Stamps};
use polycave_scene::{Program, Stage};

use crate::content::Content;
use crate::error::Result;
use crate::options::Options;

const POLL: Duration = Duration::from_millis(200);

struct Files {
    read: Stamps,
    last_seen: Stamps,
}

impl Files {
    fn new(read: Stamps) -> Self {
        Self { last_seen: read.clone(), read }
    }

    /// A file that is still changing is still being written, and does not count yet.
    fn have_changed(&mut self) -> bool {
        let before = std::mem::replace(&mut self.last_seen, self.read.now());
        self.last_seen != self.read && self.last_seen == before
    }
}

/// Watches the shaders that an application has loaded, until it is dropped.
pub(super) struct ShaderWatcher {
    wanted: Sender<(String, (Stage, Files))>,
    builds: Receiver<Result<Arc<Program>>>,
}

impl ShaderWatcher {
    pub fn start() -> Self {
        let ((wanted, news), (sender, builds)) = (channel::<(String, (Stage, Files))>(), channel());
        std::thread::spawn(move || {
            let mut watched = BTreeMap::new();
            loop {
                match news.recv_timeout(POLL) {
                    Err(RecvTimeoutError::Disconnected) => return,
                    other => watched.extend(other),
                }
                for (name, (stage, files)) in &mut watched {
                    if files.have_changed() {
                        let reader = Reader::default();
                        let built = reader.program(name.as_ref(), *stage).inspect(|_| log::info!("reloaded {name}"));
                        *files = Files::new(reader.stamps());
                        let _ = sender.send(built.map_err(Into::into));
                    }
                }
            }
        });
        Self { wanted, builds }
    }

    pub fn watch(&self, program: &Program, stamps: Stamps) {
        let _ = self.wanted.send((program.name().into(), (program.stage(), Files::new(stamps))));
    }

    /// The next build that is waiting.
    pub fn take(&self) -> Option<Result<Arc<Program>>> {
        self.builds.try_recv().ok()
    }
}

/// Watches the rig and the world, until it is dropped.
pub(super) struct Watcher {
    nudge: Sender<()>,
    loads: Receiver<(Result<Content>, Stamps)>,
}

impl Watcher {
    pub fn start(options: Options, stamps: Stamps) -> Self {
        let ((nudge, nudges), (sender, loads)) = (channel(), channel());
        let mut files = Files::new(stamps);
        std::thread::spawn(move || {
            loop {
                let is_asked = match nudges.recv_timeout(POLL) {
                    Err(RecvTimeoutError::Disconnected) => return,
                    other => other.is_ok(),
                };
                if files.have_changed() || is_asked {
                    let (content, stamps) = Content::load(&options);
                    files = Files::new(stamps.clone());
                    let _ = sender.send((content, stamps));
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
    pub fn take(&self) -> Option<(Result<Content>, Stamps)> {
        self.loads.try_iter().last()
    }
}
