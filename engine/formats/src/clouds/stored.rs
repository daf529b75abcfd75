//! A cloud in the cache: its cells' points, then its table, then a trailer that vouches for the table.
//!
//! The file gets its name only when it is whole. The table has a checksum for each cell's points.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;
use polycave_scene::cloud::{Cloud, PointStore};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128_with_seed;

/// The table's length, and its checksum.
const TRAILER_BYTES: usize = 8 + 16;
/// A file is held open, so that it outlives being deleted, unless this many are already. A site may have more tiles
/// than a process may have files.
const MOST_HELD_OPEN: usize = 200;

static HELD_OPEN: AtomicUsize = AtomicUsize::new(0);

/// All but the points.
#[derive(Serialize, Deserialize)]
pub(super) struct Table {
    pub cloud: Cloud,
    /// What reading the scan warned of.
    pub warnings: Vec<StoredWarning>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredWarning {
    pub line: u32,
    pub problem: String,
    pub fix: String,
}

fn checksum(table: &[u8], key: u128) -> [u8; 16] {
    xxh3_128_with_seed(table, key as u64).to_le_bytes()
}

/// Ends a file whose points have been written.
pub(super) fn write_table(file: &mut File, table: &Table, key: u128) -> io::Result<()> {
    let bytes = postcard::to_stdvec(table).map_err(io::Error::other)?;
    file.write_all(&bytes)?;
    file.write_all(&(bytes.len() as u64).to_le_bytes())?;
    file.write_all(&checksum(&bytes, key))
}

/// None if the file is missing or damaged. Its points are checked now if `can_check` so many bytes, and anyway as they
/// are read.
pub(super) fn open(path: &Path, key: u128, can_check: impl FnOnce(u64) -> bool) -> Option<Table> {
    puffin::profile_function!();
    let mut file = File::open(path).ok()?;
    let table_end = file.seek(SeekFrom::End(-(TRAILER_BYTES as i64))).ok()?;
    let mut trailer = [0; TRAILER_BYTES];
    file.read_exact(&mut trailer).ok()?;
    let (length, expected) = trailer.split_first_chunk()?;
    let length = u64::from_le_bytes(*length);
    let points_end = table_end.checked_sub(length).filter(|&points_end| length <= 4096 + points_end * 8)?;
    file.seek(SeekFrom::Start(points_end)).ok()?;
    let mut bytes = vec![0; length as usize];
    file.read_exact(&mut bytes).ok()?;
    if checksum(&bytes, key) != expected {
        return None;
    }

    let table: Table = postcard::from_bytes(&bytes).ok()?;
    table.cloud.keep_in(Arc::new(CloudFile::named(path.into(), file)));
    let checked = if can_check(points_end) { table.cloud.cells().len() as u32 } else { 0 };
    (0..checked).all(|cell| table.cloud.read(cell).is_ok()).then_some(table)
}

/// Where a cloud's points are. It has a path, or an open file, or both.
pub(super) struct CloudFile {
    path: Option<PathBuf>,
    held: Option<Mutex<File>>,
}

impl CloudFile {
    /// One that is in no cache, and goes when it is dropped.
    pub fn nameless(file: File) -> Self {
        HELD_OPEN.fetch_add(1, Ordering::Relaxed);
        Self { path: None, held: Some(Mutex::new(file)) }
    }

    /// One in the cache.
    pub fn named(path: PathBuf, file: File) -> Self {
        let has_room = HELD_OPEN.load(Ordering::Relaxed) < MOST_HELD_OPEN;
        HELD_OPEN.fetch_add(has_room.into(), Ordering::Relaxed);
        Self { path: Some(path), held: has_room.then(|| Mutex::new(file)) }
    }
}

impl Drop for CloudFile {
    fn drop(&mut self) {
        HELD_OPEN.fetch_sub(self.held.is_some().into(), Ordering::Relaxed);
    }
}

impl PointStore for CloudFile {
    fn read(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let mut read = |file: &mut File| file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(bytes));
        match (&self.held, &self.path) {
            (Some(file), _) => read(&mut file.lock()),
            (None, Some(path)) => read(&mut File::open(path)?),
            (None, None) => Err(io::ErrorKind::NotFound.into()),
        }
    }

    /// Spoils its trailer, so that the next load imports it again. Its sound points can still be read.
    fn distrust(&self) {
        if let Some(path) = &self.path {
            let _ = File::options().append(true).open(path).and_then(|mut file| file.write_all(&[0; TRAILER_BYTES]));
        }
    }
}
