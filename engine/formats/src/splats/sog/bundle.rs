//! The files of a SOG, in a zip archive or loose in a folder.

use std::io::{Cursor, Read};

use image::{ImageReader, RgbaImage};
use zip::ZipArchive;

use super::meta::EXPORT_AGAIN;
use crate::diagnostic::{Origin, Result, quoted};
use crate::open_file::{COPY_AGAIN, OpenFile, Stream};
use crate::reader::Reader;
use crate::{images, limits, paths};

/// Pixels that an image may have beyond twice those that are needed.
const SPARE_PIXELS: u64 = 1 << 20;

pub(super) struct Bundle<'a> {
    reader: &'a Reader,
    /// The archive, or the loose `meta.json`.
    pub origin: Origin,
    archive: Option<ZipArchive<Stream<'a>>>,
}

impl<'a> Bundle<'a> {
    pub fn loose(reader: &'a Reader, origin: Origin) -> Self {
        Self { reader, origin, archive: None }
    }

    pub fn zipped(reader: &'a Reader, file: &'a OpenFile) -> Result<Self> {
        let archive = ZipArchive::new(file.stream(0..file.length))
            .map_err(|error| file.origin.says(format!("the archive cannot be read: {error}"), COPY_AGAIN))?;
        Ok(Self { reader, origin: file.origin.clone(), archive: Some(archive) })
    }

    /// The bytes on disk that hold some files.
    pub fn stored_length(&self, names: &[String]) -> Result<u64> {
        if self.archive.is_some() {
            return self.reader.length(self.origin.path());
        }
        let length = |name: &String| self.reader.length(&paths::resolve(paths::folder_of(self.origin.path()), name));
        names.iter().map(length).sum()
    }

    /// A file of at most `limit` bytes.
    pub fn bytes(&mut self, name: &str, limit: u64) -> Result<Vec<u8>> {
        let Some(archive) = &mut self.archive else {
            return self.reader.bytes(&paths::resolve(paths::folder_of(self.origin.path()), name), limit);
        };
        // People zip the folder as well as its files.
        let is_within_folder = |other: &str| other.rsplit(['/', '\\']).next() == Some(name);
        let index = archive.index_for_name(name).or_else(|| archive.file_names().position(is_within_folder));
        let missing = || self.origin.says(format!("the archive has no file {}", quoted(name)), EXPORT_AGAIN);
        let damaged = |why: &dyn std::fmt::Display| {
            self.origin.says(format!("{} cannot be unpacked: {why}", quoted(name)), COPY_AGAIN)
        };
        let entry = archive.by_index(index.ok_or_else(missing)?).map_err(|error| damaged(&error))?;
        let mut bytes = Vec::new();
        entry.take(limit + 1).read_to_end(&mut bytes).map_err(|error| damaged(&error))?;
        if bytes.len() as u64 > limit {
            return Err(damaged(&"it is far longer than the splats need"));
        }
        Ok(bytes)
    }

    /// An image that is not far larger than `pixels`.
    pub fn image(&mut self, name: &str, pixels: usize) -> Result<RgbaImage> {
        let most_pixels = 2 * pixels as u64 + SPARE_PIXELS;
        let bytes = self.bytes(name, 4 * most_pixels)?;
        let decoder = ImageReader::new(Cursor::new(&bytes)).with_guessed_format().ok();
        let Some((width, height)) = decoder.and_then(|decoder| decoder.into_dimensions().ok()) else {
            return Err(self.origin.says(format!("{} is not an image", quoted(name)), COPY_AGAIN));
        };
        if u64::from(width) * u64::from(height) > most_pixels || width.max(height) > limits::IMAGE_SIDE {
            let problem = format!("{} is {width}x{height}, which is too large for these splats", quoted(name));
            return Err(self.origin.says(problem, EXPORT_AGAIN));
        }
        let image = images::decode(&bytes, &self.origin);
        let image = image.map_err(|error| self.origin.says(format!("{}: {}", quoted(name), error.problem), COPY_AGAIN));
        Ok(image?.into_rgba8())
    }
}
