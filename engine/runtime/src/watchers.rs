//! Threads that read files again whenever one changes.
//!
//! They poll the files' times and lengths. Unlike change notification, that sees network shares, files that are replaced
//! by renaming, and files that do not exist yet.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use polycave_formats::{Reader, Stamps};
use polycave_scene::{Program, Stage};

use crate::application::WatchedShader;
use crate::content::Load;
use crate::error::Result;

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

/// Asks for the files to be read again, whether or not they have changed.
#[derive(Clone)]
pub struct ReloadTrigger(Sender<()>);

impl ReloadTrigger {
    pub(crate) fn request(&self) {
        // Once the watcher has gone there is nothing to reload.
        let _ = self.0.send(());
    }
}

/// Loads something again whenever its files change, until it and its triggers are dropped.
pub struct Watcher<T> {
    trigger: ReloadTrigger,
    loads: Receiver<Load<T>>,
}

impl<T: Send + 'static> Watcher<T> {
    /// Calls `load` at once, and whenever one of the files that it last looked at has changed.
    pub(crate) fn load(load: impl Fn() -> Load<T> + Send + 'static) -> Self {
        let watcher = Self::start(Stamps::default(), load);
        watcher.trigger.request();
        watcher
    }

    /// The same, after a first load that has been made already. `stamps` are that one's.
    pub fn start(stamps: Stamps, load: impl Fn() -> Load<T> + Send + 'static) -> Self {
        let (trigger, requests) = channel();
        let (sender, loads) = channel();
        let mut files = Files::new(stamps);
        std::thread::spawn(move || {
            loop {
                let is_requested = match requests.recv_timeout(POLL) {
                    Ok(()) => true,
                    Err(RecvTimeoutError::Timeout) => false,
                    Err(RecvTimeoutError::Disconnected) => return,
                };
                if files.have_changed() || is_requested {
                    let loaded = load();
                    files = Files::new(loaded.stamps.clone());
                    let _ = sender.send(loaded);
                }
            }
        });
        Self { trigger: ReloadTrigger(trigger), loads }
    }

    /// A way to make it load.
    pub fn trigger(&self) -> ReloadTrigger {
        self.trigger.clone()
    }

    /// The latest load since the last call.
    pub(crate) fn take(&self) -> Option<Load<T>> {
        self.loads.try_iter().last()
    }

    /// Waits for the next load.
    pub(crate) fn wait(&self) -> Option<Load<T>> {
        self.loads.recv().ok()
    }
}

struct ShaderSource {
    stage: Stage,
    files: Files,
}

impl ShaderSource {
    fn rebuild(&mut self, name: &str) -> Result<Arc<Program>> {
        let reader = Reader::default();
        let built = reader.program(name.as_ref(), self.stage);
        self.files = Files::new(reader.stamps());
        let program = built?;
        log::info!("reloaded {name}");
        Ok(program)
    }
}

/// Watches the shaders that an application has loaded, until it is dropped.
pub(crate) struct ShaderWatcher {
    additions: Sender<WatchedShader>,
    builds: Receiver<Result<Arc<Program>>>,
}

impl ShaderWatcher {
    pub fn start() -> Self {
        let (additions, added) = channel::<WatchedShader>();
        let (sender, builds) = channel();
        std::thread::spawn(move || {
            let mut sources = BTreeMap::new();
            loop {
                match added.recv_timeout(POLL) {
                    Ok(WatchedShader { program, stamps }) => {
                        let source = ShaderSource { stage: program.stage(), files: Files::new(stamps) };
                        sources.insert(program.name().to_owned(), source);
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return,
                }
                for (name, source) in &mut sources {
                    if source.files.have_changed() {
                        let _ = sender.send(source.rebuild(name));
                    }
                }
            }
        });
        Self { additions, builds }
    }

    pub fn watch(&self, shader: WatchedShader) {
        let _ = self.additions.send(shader);
    }

    /// The next build that is waiting.
    pub fn take(&self) -> Option<Result<Arc<Program>>> {
        self.builds.try_recv().ok()
    }
}
