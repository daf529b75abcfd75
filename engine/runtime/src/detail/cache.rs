//! Levels of detail on disk. Each file is named by a hash of its meshes, and may be deleted at any time.

use std::fs::File;
use std::io::BufReader;

use polycave_formats::Shelf;
use polycave_scene::Detail;

use super::stored::{self, Encoded, Key};

const DEFAULT_MEGABYTES: u64 = 8192;

pub(super) struct Cache(pub Shelf);

impl Cache {
    /// The user's, if there is one.
    pub fn usual() -> Option<Self> {
        Shelf::of_kind("detail", DEFAULT_MEGABYTES).map(Self)
    }

    /// None if the file is missing or damaged.
    pub fn read(&self, key: Key) -> Option<Vec<Detail>> {
        puffin::profile_function!();
        let path = self.0.path(key.0);
        let file = File::open(&path).ok()?;
        let size = file.metadata().ok()?.len();
        let Some(details) = stored::read(BufReader::with_capacity(1 << 18, file), size, key) else {
            log::info!("{} is damaged, so its levels of detail are made again", path.display());
            return None;
        };
        self.0.mark_used(&path);
        Some(details)
    }

    /// Stores levels, and makes room for them. If that fails, they will just be made again next time.
    pub fn write(&self, key: Key, details: &[&Detail]) {
        puffin::profile_function!();
        let Some(encoded) = Encoded::new(details) else { return };
        let Some(room) = self.0.size_limit.checked_sub(encoded.size()) else {
            if self.0.size_limit > 0 {
                log::warn!("some levels of detail are too large for the cache\n  fix: raise POLYCAVE_CACHE_MB");
            }
            return;
        };
        self.0.trim_to(room, |_| false);
        if let Err(error) = polycave_formats::write_atomically(&self.0.path(key.0), |out| encoded.write(key, out)) {
            log::warn!("levels of detail are not being cached: {error}");
        }
    }

    /// Brings it within its limit, which may have been lowered.
    pub fn trim(&self) {
        self.0.trim_to(self.0.size_limit, |_| false);
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, SystemTime};

    use super::*;

    #[test]
    fn the_files_that_were_used_longest_ago_make_room() {
        let folder = tempfile::tempdir().unwrap();
        let empty = Detail::default();
        let levels = [&empty; 50];
        let size = Encoded::new(&levels).unwrap().size();
        let cache = Cache(Shelf { folder: folder.path().into(), extension: "detail", size_limit: 3 * size });
        std::fs::write(folder.path().join("notes.txt"), "not the cache's").unwrap();
        for number in 0..3 {
            cache.write(Key(number), &levels);
            let file = File::options().write(true).open(cache.0.path(number)).unwrap();
            file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(number as u64)).unwrap();
        }
        assert_eq!(cache.read(Key(0)).unwrap().len(), 50);
        cache.write(Key(3), &levels);
        assert_eq!([0, 1, 2, 3].map(|number| cache.0.path(number).exists()), [true, false, true, true]);
        assert!(folder.path().join("notes.txt").exists());
    }
}
