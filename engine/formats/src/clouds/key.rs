//! Names a cloud in the cache, by its file's contents and by all else that its octree depends on.

use std::fs::{File, Metadata};
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::time::Duration;

use polycave_scene::cloud::Cloud;
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::conversion::Conversion;
use crate::cache::Shelf;
use crate::paths::{self, write_atomically};
use crate::reader::Reader;

/// The hash of a file over this size is remembered, for as long as the file keeps its place, length and times.
const SLOW_TO_HASH: u64 = 4 << 20;
/// A file that is younger than this could change again within one tick of its clock.
const SETTLED: Duration = Duration::from_secs(2);

/// The share of an import that hashing its file is taken to be.
pub(super) const SHARE_HASHED: f32 = 0.05;

pub(super) fn key(reader: &Reader, path: &Path, conversion: Conversion, shelf: &Shelf) -> io::Result<u128> {
    let contents = contents_hash(reader, path, shelf)?;
    let versions = (env!("CARGO_PKG_VERSION"), Cloud::VERSION);
    Ok(xxh3_128(format!("{contents} {} {conversion:?} {versions:?}", paths::extension(path)).as_bytes()))
}

fn contents_hash(reader: &Reader, path: &Path, shelf: &Shelf) -> io::Result<u128> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    let note = shelf.path(xxh3_128(format!("{:?} {}", paths::identity(path), stamp(&metadata)).as_bytes()));
    if let Some(remembered) = std::fs::read(&note).ok().and_then(|bytes| bytes.try_into().ok()) {
        shelf.mark_used(&note);
        return Ok(u128::from_le_bytes(remembered));
    }

    puffin::profile_function!();
    let is_settled = metadata.modified().is_ok_and(|time| time.elapsed().is_ok_and(|age| age > SETTLED));
    let mut file = BufReader::with_capacity(1 << 20, file);
    let mut hasher = Xxh3::new();
    let mut done = 0;
    while let bytes @ [_, ..] = file.fill_buf()? {
        let count = bytes.len();
        hasher.update(bytes);
        file.consume(count);
        done += count;
        reader.report(path, SHARE_HASHED * done as f32 / metadata.len() as f32);
    }
    let hash = hasher.digest128();
    if metadata.len() > SLOW_TO_HASH && is_settled {
        // Without the note, it is only hashed again.
        let _ = write_atomically(&note, |out| out.write_all(&hash.to_le_bytes()));
    }
    Ok(hash)
}

/// What changes whenever a file does. A program can set the time of its last write back, but not that of its status.
fn stamp(metadata: &Metadata) -> String {
    #[cfg(unix)]
    let status = {
        use std::os::unix::fs::MetadataExt;
        (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
    };
    #[cfg(not(unix))]
    let status = metadata.created().ok();
    format!("{} {:?} {status:?}", metadata.len(), metadata.modified().ok())
}
