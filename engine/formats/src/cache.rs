//! Where what is slow to make is kept between runs. Each file is named by a hash, and may be deleted at any time.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// What the names of unfinished files start with. The `tempfile` crate's do.
const TEMPORARY: &str = ".tmp";
/// An unfinished file that has not grown for this long was left by a run that was killed.
const ABANDONED: Duration = Duration::from_secs(3600);
/// What the names start with of unfinished files whose writers lock them. One with no lock is abandoned.
const LOCKED: &str = ".unfinished";

/// It holds pipelines, levels of detail and point clouds. There is none for a user with no home.
pub fn cache_folder() -> Option<PathBuf> {
    match std::env::var_os("POLYCAVE_CACHE") {
        Some(folder) => Some(folder.into()),
        None => Some(dirs::cache_dir()?.join("polycave")),
    }
}

/// A folder of one kind of file, within a size.
#[derive(Clone, Debug)]
pub struct Shelf {
    /// Where the files are.
    pub folder: PathBuf,
    /// What their names end in.
    pub extension: &'static str,
    /// The most bytes that they may take together.
    pub size_limit: u64,
}

impl Shelf {
    /// The cache's shelf for a kind of file. It takes `megabytes`, unless the user says otherwise.
    pub fn of_kind(kind: &'static str, megabytes: u64) -> Option<Self> {
        let asked = std::env::var("POLYCAVE_CACHE_MB").ok().and_then(|text| {
            let fix = "give a whole number of megabytes";
            let warn = |_: &_| log::warn!("POLYCAVE_CACHE_MB is {text:?}, so {megabytes} is used\n  fix: {fix}");
            text.trim().parse().inspect_err(warn).ok()
        });
        let size_limit = asked.unwrap_or(megabytes).saturating_mul(1 << 20);
        Some(Self { folder: cache_folder()?.join(kind), extension: kind, size_limit })
    }

    /// Where the file with a key is, or would be.
    pub fn path(&self, key: u128) -> PathBuf {
        self.folder.join(format!("{key:032x}.{}", self.extension))
    }

    /// Starts a file that will take long to write. If the process is killed, the next trimming removes it.
    pub(crate) fn start_file(&self) -> std::io::Result<tempfile::NamedTempFile> {
        std::fs::create_dir_all(&self.folder)?;
        let file = tempfile::Builder::new().prefix(LOCKED).tempfile_in(&self.folder)?;
        // A file system with no locks gives trimming none either.
        let _ = file.as_file().try_lock();
        Ok(file)
    }

    /// Notes that a file has just been used. A cache that cannot be written can still be read.
    pub fn mark_used(&self, path: &Path) {
        let _ = File::options().write(true).open(path).and_then(|file| file.set_modified(SystemTime::now()));
    }

    /// Deletes the files that have been unused for longest, until the rest take no more than `room`. Those that are
    /// `in_use` are spared. False if they alone take more.
    pub fn trim_to(&self, room: u64, in_use: impl Fn(&Path) -> bool) -> bool {
        let mut files = Vec::new();
        for entry in std::fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let Ok(metadata) = entry.metadata() else { continue };
            let path = entry.path();
            let used_at = metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH);
            if path.extension().is_some_and(|extension| extension == self.extension) {
                files.push(Entry { is_in_use: in_use(&path), used_at, size: metadata.len(), path });
            } else if is_abandoned(&path, &metadata) {
                let _ = std::fs::remove_file(path);
            }
        }
        files.sort();
        let mut kept = 0;
        let mut fits = true;
        for Entry { is_in_use, size, path, .. } in files.into_iter().rev() {
            kept += size;
            if kept > room && is_in_use {
                fits = false;
            } else if kept > room {
                // Another process may have been first.
                let _ = std::fs::remove_file(path);
            }
        }
        fits
    }
}

fn is_abandoned(path: &Path, metadata: &std::fs::Metadata) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_old = metadata.modified().is_ok_and(|time| time.elapsed().is_ok_and(|age| age > ABANDONED));
    if name.starts_with(LOCKED) {
        // An empty one may be so new that it is not locked yet.
        return (is_old || metadata.len() > 0) && File::open(path).is_ok_and(|file| file.try_lock().is_ok());
    }
    name.starts_with(TEMPORARY) && is_old
}

/// The least worth keeping comes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    is_in_use: bool,
    used_at: SystemTime,
    size: u64,
    path: PathBuf,
}
