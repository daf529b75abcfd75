//! Notes where a show is, once a second, so that it can resume after a crash or a power cut.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use jiff::Timestamp;
use parking_lot::Mutex;
use polycave_formats::toml_file::{self, Version};
use polycave_formats::{Reader, cache_folder, write_atomically};
use serde::{Deserialize, Serialize};

const INTERVAL: Duration = Duration::from_secs(1);
/// After longer than this, the audience has gone, and the show starts afresh.
const OLDEST: Duration = Duration::from_secs(15 * 60);

/// Where a show was. This is a stored format: keys may be added, but never changed or taken away.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Bookmark {
    pub version: Version,
    pub cue: String,
    pub time: f64,
    pub is_paused: bool,
    pub volume: f32,
    pub is_blacked_out: bool,
    /// How often in a row the show has been resumed, and has not lasted.
    pub resumptions: u32,
}

impl Bookmark {
    /// Where a show's bookmark is kept. There is no such place for a user with no home.
    pub fn path_for(show: &Path) -> Option<PathBuf> {
        let show = show.canonicalize().ok()?;
        let hash = xxhash_rust::xxh3::xxh3_64(show.as_os_str().as_encoded_bytes());
        Some(cache_folder()?.join("shows").join(format!("{hash:016x}.toml")))
    }

    /// When the run that left one behind was last known to be alive.
    pub fn written_at(path: &Path) -> Option<Timestamp> {
        Timestamp::try_from(path.metadata().ok()?.modified().ok()?).ok()
    }

    /// The one that a run has left behind, if that was not long ago.
    pub fn read(path: &Path) -> Option<Self> {
        // A file from the future means that the clock has not been set since the power came back.
        let age = path.metadata().ok()?.modified().ok()?.elapsed().unwrap_or_default();
        if age > OLDEST {
            return None;
        }
        match toml_file::read::<Self>(&Reader::default(), path) {
            Ok((bookmark, _)) => Some(bookmark),
            Err(_) => {
                log::warn!("{} is damaged, so the show starts afresh", path.display());
                None
            }
        }
    }

    pub fn write(&self, path: &Path) -> crate::Result<()> {
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder)?;
        }
        let text = toml::to_string(self).map_err(std::io::Error::other)?;
        Ok(write_atomically(path, |out| out.write_all(text.as_bytes()))?)
    }
}

/// Writes the latest bookmark on a thread of its own, so that a slow disk holds up no frame.
pub(super) struct BookmarkKeeper {
    path: PathBuf,
    latest: Arc<Mutex<Option<Bookmark>>>,
    /// Dropping this ends the thread.
    lifeline: Sender<()>,
    thread: JoinHandle<()>,
}

impl BookmarkKeeper {
    pub fn start(path: PathBuf) -> Self {
        let latest = Arc::new(Mutex::new(None::<Bookmark>));
        let (lifeline, life) = channel();
        let thread = std::thread::spawn({
            let path = path.clone();
            let latest = latest.clone();
            move || {
                let mut has_warned = false;
                while life.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    let Some(bookmark) = latest.lock().take() else { continue };
                    if let Err(error) = bookmark.write(&path)
                        && !std::mem::replace(&mut has_warned, true)
                    {
                        log::warn!("the show will not resume after a crash: {error}");
                    }
                }
            }
        });
        Self { path, latest, lifeline, thread }
    }

    pub fn note(&self, bookmark: Bookmark) {
        *self.latest.lock() = Some(bookmark);
    }

    /// Takes the bookmark away, since the show has been ended on purpose.
    pub fn finish(self) {
        drop(self.lifeline);
        let _ = self.thread.join();
        let _ = std::fs::remove_file(self.path);
    }
}
