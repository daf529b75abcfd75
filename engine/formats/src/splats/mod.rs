//! Gaussian splats: 3DGS PLY, compressed PLY, SPZ and SOG.
//!
//! Each format fills a capture with whatever its file holds, and [`mending`] then makes every Gaussian usable.

mod coding;
mod compressed_ply;
mod mending;
mod ply;
mod sog;
mod spz;
#[cfg(test)]
mod tests;

use std::path::Path;

use polycave_scene::Capture;

use crate::diagnostic::{Origin, Result};
use crate::paths;
use crate::ply::stream::{PlyStream, Subject};
use crate::reader::Reader;

/// The Gaussians in a file, in its own axes and units. None if it is another kind of file.
pub(crate) fn read(reader: &Reader, path: &Path) -> Result<Option<Capture>> {
    puffin::profile_function!();
    let capture = match paths::extension(path).as_str() {
        "ply" => read_ply(reader, path)?,
        "spz" => Some(spz::read(reader, path)?),
        "sog" => Some(sog::read_archive(reader, path)?),
        _ if path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(sog::META)) => {
            sog::read_loose(reader, path)?
        }
        _ => None,
    };
    capture.map(|capture| mending::mend(reader, &Origin::file(path), capture)).transpose()
}

fn read_ply(reader: &Reader, path: &Path) -> Result<Option<Capture>> {
    let Some(stream) = PlyStream::open(reader, path)? else { return Ok(None) };
    let Some(vertices) = stream.vertices_of(Subject::Splats) else { return Ok(None) };
    coding::check_count(vertices.count as u64, &vertices.origin)?;
    let is_compressed = vertices.scalar(&["packed_position"]).is_some();
    let read = if is_compressed { compressed_ply::read } else { ply::read };
    read(reader, &stream, vertices).map(Some)
}
