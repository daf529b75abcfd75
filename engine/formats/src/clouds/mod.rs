//! Turns the points of a file into a cloud: an octree on disk, which is built once and cached.
//!
//! The `points` module reads the files, and `polycave_scene::cloud` builds whatever part fits in memory. This module does
//! what lies between.

mod caching;
mod conversion;
mod dividing;
mod import;
mod key;
mod spool;
mod stored;
#[cfg(test)]
mod tests;

use std::path::Path;

use glam::DMat3;
use polycave_scene::cloud::Cloud;

use crate::cache::Shelf;
use crate::diagnostic::{Origin, Result};
use crate::points::PointFile;
use crate::reader::Reader;
use conversion::Conversion;
use import::Import;

const DEFAULT_CACHE_MEGABYTES: u64 = 65_536;
/// A file of fewer bytes is imported again sooner than it is worth caching.
const WORTH_CACHING: u64 = 256 << 10;
/// The most points that are built at once.
const IN_MEMORY: usize = 4 << 20;

/// Whose word a file's units are taken on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum UnitsFrom {
    File,
    /// The numbers are left as they are, to be scaled as the user says.
    User,
}

/// A file's cloud, and the turn that has been applied to stand it upright.
pub(crate) fn read(reader: &Reader, path: &Path, file: &PointFile, units: UnitsFrom) -> Result<(Cloud, DMat3)> {
    puffin::profile_function!();
    let conversion = match units {
        UnitsFrom::File => Conversion::stated(reader, file, &Origin::file(path)),
        UnitsFrom::User => Conversion::turning(file),
    };
    let import = Import { reader, path, file, conversion, in_memory: IN_MEMORY };
    let is_small = std::fs::metadata(path).is_ok_and(|metadata| metadata.len() < WORTH_CACHING);
    let small = if is_small { import.in_memory()? } else { None };
    let cloud = match small {
        Some(cloud) => cloud,
        None => import.through(Shelf::of_kind("cloud", DEFAULT_CACHE_MEGABYTES).as_ref())?,
    };
    Ok((cloud, conversion.turn()))
}
