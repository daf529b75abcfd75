//! A file that is read in pieces, because it may be too long to hold.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use parking_lot::Mutex;

use crate::diagnostic::{Diagnostic, Origin, Result};
use crate::reader::{self, Reader};

/// The fix for a file that lacks some of what it should hold.
pub(crate) const COPY_AGAIN: &str = "copy or export the file again; it may have been cut short";
/// A sample is taken from this many places in a file.
pub(crate) const SAMPLED_PLACES: u64 = 16;
/// Rows that are sampled at each place.
pub(crate) const SAMPLED_ROWS: u64 = 256;

/// Any number of threads may read it.
pub(crate) struct OpenFile {
    file: Mutex<File>,
    pub length: u64,
    pub origin: Origin,
}

impl OpenFile {
    pub fn new(reader: &Reader, path: &Path) -> Result<Self> {
        let length = reader.length(path)?;
        let file = File::open(path).map_err(|error| reader::unreadable(path, &error))?;
        Ok(Self { file: Mutex::new(file), length, origin: Origin::file(path) })
    }

    /// The bytes at an offset. There are fewer if the file ends first.
    pub fn bytes(&self, offset: u64, count: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.read_into(&mut bytes, offset, count)?;
        Ok(bytes)
    }

    /// Like [`Self::bytes`], but it reuses a buffer.
    pub fn read_into(&self, bytes: &mut Vec<u8>, offset: u64, count: usize) -> Result<()> {
        bytes.resize(self.length.saturating_sub(offset).min(count as u64) as usize, 0);
        let mut span = Span { file: self, position: offset, end: self.length };
        span.read_exact(bytes).map_err(|error| self.unreadable(&error))
    }

    /// A stream that starts and ends with a range. Its positions are those of the whole file.
    pub fn stream(&self, range: Range<u64>) -> Stream<'_> {
        BufReader::with_capacity(1 << 16, Span { file: self, position: range.start, end: range.end.min(self.length) })
    }

    /// How much of the file lies before an offset, from 0 to 1.
    pub fn share(&self, offset: u64) -> f32 {
        (offset as f32 / self.length.max(1) as f32).min(1.0)
    }

    pub fn unreadable(&self, error: &io::Error) -> Diagnostic {
        reader::unreadable(self.origin.path(), error)
    }
}

pub(crate) type Stream<'a> = BufReader<Span<'a>>;

/// The part of a file up to `end`, with a position of its own.
pub(crate) struct Span<'a> {
    file: &'a OpenFile,
    position: u64,
    end: u64,
}

impl Read for Span<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.end.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let mut file = self.file.file.lock();
        file.seek(SeekFrom::Start(self.position))?;
        let count = file.read(&mut buffer[..wanted])?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Span<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.end.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// The rows that stand for a table of `count`: runs that are spread evenly over it, or all of a short one.
pub(crate) fn sampled_rows(count: u64) -> impl Iterator<Item = Range<u64>> {
    let interval = (count / SAMPLED_PLACES).max(SAMPLED_ROWS);
    let starts = (0..SAMPLED_PLACES).map(move |place| place * interval).filter(move |&start| start < count);
    starts.map(move |start| start..count.min(start + SAMPLED_ROWS))
}

/// The fields of a binary header or record, by their offsets. They are little-endian, and 0 beyond its end.
#[derive(Clone, Copy)]
pub(crate) struct Fields<'a>(pub &'a [u8]);

impl Fields<'_> {
    #[inline]
    fn array<const N: usize>(self, offset: usize) -> [u8; N] {
        match self.0.get(offset..).and_then(<[u8]>::first_chunk) {
            Some(&bytes) => bytes,
            None => [0; N],
        }
    }

    #[inline]
    pub fn u8(self, offset: usize) -> u8 {
        u8::from_le_bytes(self.array(offset))
    }

    #[inline]
    pub fn u16(self, offset: usize) -> u16 {
        u16::from_le_bytes(self.array(offset))
    }

    #[inline]
    pub fn u32(self, offset: usize) -> u32 {
        u32::from_le_bytes(self.array(offset))
    }

    #[inline]
    pub fn i32(self, offset: usize) -> i32 {
        i32::from_le_bytes(self.array(offset))
    }

    #[inline]
    pub fn u64(self, offset: usize) -> u64 {
        u64::from_le_bytes(self.array(offset))
    }

    #[inline]
    pub fn f64(self, offset: usize) -> f64 {
        f64::from_le_bytes(self.array(offset))
    }
}
