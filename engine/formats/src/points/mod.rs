//! Point clouds: LAS, LAZ, E57, PLY, text and OBJ.
//!
//! [`open`] reads a file's header and a small sample, which settle what it holds and how its colours and intensities
//! are scaled. [`PointFile::read`] then streams it, in bounded memory. Each format hands its points to a `Sink`.

mod coordinates;
mod crs;
#[cfg(feature = "scans")]
mod e57;
mod las;
mod levels;
mod ply;
mod point;
mod sink;
mod source;
#[cfg(test)]
mod tests;
mod text;

use std::path::{Path, PathBuf};

use crate::diagnostic::Result;
use crate::open_file::OpenFile;
use crate::paths;
use crate::reader::Reader;
pub(crate) use coordinates::Coordinates;
pub(crate) use point::RawPoint;
use sink::Sink;
use source::Source;

/// A cloud whose points are still to be read. It keeps no file open.
pub(crate) struct PointFile {
    pub coordinates: Coordinates,
    pub is_z_up: bool,
    pub has_color: bool,
    pub has_intensity: bool,
    pub has_class: bool,
    path: PathBuf,
    source: Box<dyn Source>,
}

/// The cloud in a file, or none if it is another kind of file.
pub(crate) fn open(reader: &Reader, path: &Path) -> Result<Option<PointFile>> {
    puffin::profile_function!();
    let source: Option<Box<dyn Source>> = match paths::extension(path).as_str() {
        "las" | "laz" => Some(Box::new(las::Las::open(reader, &OpenFile::new(reader, path)?)?)),
        "e57" => Some(open_e57(&OpenFile::new(reader, path)?)?),
        "xyz" | "pts" => Some(Box::new(text::TextCloud::open(&OpenFile::new(reader, path)?)?)),
        "obj" => text::TextCloud::open_obj(&OpenFile::new(reader, path)?)?.map(|cloud| Box::new(cloud) as _),
        "ply" => ply::PlyCloud::open(reader, path)?.map(|cloud| Box::new(cloud) as _),
        _ => None,
    };
    Ok(source.map(|source| {
        let source::Summary { coordinates, is_z_up, has_color, has_intensity, has_class } = source.summary();
        PointFile { coordinates, is_z_up, has_color, has_intensity, has_class, path: path.into(), source }
    }))
}

impl PointFile {
    /// Gives `take` every point in the file's order, at most 65,536 at a time, with the share that is done. It is
    /// called on this thread, at least once unless this fails, and never with no points. Its error ends the reading.
    pub fn read(&self, reader: &Reader, take: &mut dyn FnMut(&[RawPoint], f32) -> Result<()>) -> Result<()> {
        puffin::profile_function!();
        let mut sink = Sink::new(take);
        self.source.read(reader, &self.path, &mut sink)?;
        sink.finish(reader, &self.path)
    }
}

#[cfg(feature = "scans")]
fn open_e57(file: &OpenFile) -> Result<Box<dyn Source>> {
    Ok(Box::new(e57::E57::open(file)?))
}

#[cfg(not(feature = "scans"))]
fn open_e57(file: &OpenFile) -> Result<Box<dyn Source>> {
    let fix = "build it with `--features scans`, or export the scan as LAS or PLY";
    Err(file.origin.says("this polycave was built without its E57 reader", fix))
}
