//! A cloud in the cache: its cells' points, then its table, then a trailer that vouches for the table.
//!
//! The file gets its name only when it is whole. The table has a checksum for each cell's points.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use polycave_scene::cloud::{Cloud, PointStore};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128_with_seed;

/// The table's length, and its checksum.
const TRAILER_BYTES: usize = 8 + 16;
/// A file up to this size has all its points checked as it is opened. Those of a larger one are checked as they are read.
const CHECKED_AT_ONCE: u64 = 256 << 20;
/// A file over this size is held open, so that it outlives being deleted. A site may have too many small tiles for that.
const HELD_OPEN: u64 = 64 << 20;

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

/// None if the file is missing or damaged.
pub(super) fn open(path: &Path, key: u128) -> Option<Table> {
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
    let held = (points_end > HELD_OPEN).then_some(file);
    table.cloud.keep_in(Arc::new(CloudFile { path: Some(path.into()), held: held.map(Mutex::new) }));
    let checked = if points_end <= CHECKED_AT_ONCE { table.cloud.cells().len() as u32 } else { 0 };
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
        Self { path: None, held: Some(Mutex::new(file)) }
    }

    /// One that has just been given its name.
    pub fn named(path: PathBuf, file: File, size: u64) -> Self {
        Self { path: Some(path), held: (size > HELD_OPEN).then(|| Mutex::new(file)) }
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

    fn distrust(&self) {
        let _ = self.path.as_ref().map(std::fs::remove_file);
    }
}
