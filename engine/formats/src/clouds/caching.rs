//! Takes a cloud from the cache, or imports it and leaves it there.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;
use polycave_scene::cloud::Cloud;
use rustc_hash::FxHashSet;
use tempfile::NamedTempFile;

use super::import::Import;
use super::key::key;
use super::stored::{self, CloudFile, StoredWarning, Table};
use crate::cache::Shelf;
use crate::diagnostic::{Origin, Result};

/// The cache's files that one load has used, which must not make room for one another.
#[derive(PartialEq, Eq, Hash)]
struct FilesInUse;

/// The bytes of points that one load has checked as it opened them, and the most that it does.
#[derive(PartialEq, Eq, Hash)]
struct BytesChecked;
const MOST_CHECKED: u64 = 256 << 20;

impl Import<'_> {
    /// With no shelf, or one that cannot be written, the octree lasts only as long as the cloud does.
    pub fn through(&self, shelf: Option<&Shelf>) -> Result<Cloud> {
        let Some(shelf) = shelf.filter(|shelf| shelf.size_limit > 0) else { return self.uncached() };
        let origin = Origin::file(self.path);
        let unreadable = |error| origin.says(format!("cannot be read: {error}"), "check the path and its permissions");
        let key = key(self.reader, self.path, self.conversion, shelf).map_err(unreadable)?;
        let path = shelf.path(key);
        let in_use = self.reader.once(FilesInUse, || Arc::new(Mutex::new(FxHashSet::default())));
        in_use.lock().insert(path.clone());
        let trim = || shelf.trim_to(shelf.size_limit, |file| in_use.lock().contains(file));

        let checked = self.reader.once(BytesChecked, || Arc::new(AtomicU64::new(0)));
        let can_check = |bytes: u64| checked.fetch_add(bytes, Ordering::Relaxed) + bytes <= MOST_CHECKED;
        if let Some(Table { cloud, warnings }) = stored::open(&path, key, can_check) {
            shelf.mark_used(&path);
            for StoredWarning { line, problem, fix } in warnings {
                self.reader.warn(origin.line(line).says(problem, fix));
            }
            return Ok(cloud);
        }
        // This also clears away what killed imports have left.
        trim();
        let file = match shelf.start_file() {
            Ok(file) => file,
            Err(error) => {
                let problem =
                    format!("is not being cached, since {} cannot be written: {error}", shelf.folder.display());
                self.reader.warn(origin.says(problem, "set POLYCAVE_CACHE to a folder that you can write to"));
                return self.uncached();
            }
        };
        let (cloud, is_kept) = self.store(file, shelf, key)?;
        if !(trim() && is_kept) {
            self.reader.warn(origin.says("the scans need more room than the cache has", "raise POLYCAVE_CACHE_MB"));
        }
        Ok(cloud)
    }

    /// Imports into a file, and gives that its name unless it is larger than the whole shelf. True if it has.
    fn store(&self, mut file: NamedTempFile, shelf: &Shelf, key: u128) -> Result<(Cloud, bool)> {
        let cloud = self.on_disk(file.as_file_mut(), &shelf.folder)?;
        let own = self.reader.warnings().into_iter().filter(|warning| warning.origin.path() == self.path);
        let stored = own.map(|warning| StoredWarning {
            line: warning.origin.line_number(),
            problem: warning.problem,
            fix: warning.fix,
        });
        let table = Table { cloud, warnings: stored.collect() };
        let finish = || -> io::Result<(CloudFile, bool)> {
            stored::write_table(file.as_file_mut(), &table, key)?;
            let size = file.as_file().metadata()?.len();
            if size > shelf.size_limit {
                return Ok((CloudFile::nameless(file.into_file()), false));
            }
            file.as_file().sync_data()?;
            let file = file.persist(shelf.path(key))?;
            let _ = file.unlock();
            Ok((CloudFile::named(shelf.path(key), file), true))
        };
        let (store, is_kept) = finish().map_err(|error| self.cannot_write(&shelf.folder, &error))?;
        table.cloud.keep_in(Arc::new(store));
        Ok((table.cloud, is_kept))
    }

    fn uncached(&self) -> Result<Cloud> {
        let folder = std::env::temp_dir();
        let mut file = tempfile::tempfile_in(&folder).map_err(|error| self.cannot_write(&folder, &error))?;
        let cloud = self.on_disk(&mut file, &folder)?;
        cloud.keep_in(Arc::new(CloudFile::nameless(file)));
        Ok(cloud)
    }
}
