//! The header of an SPZ file, and the decompressed bytes that follow it.
//!
//! Versions 1 to 3 are one gzip stream. Version 4 has a plain header, and a Zstandard stream for each attribute.

use std::io::{self, Read};

use flate2::bufread::GzDecoder;

use crate::diagnostic::{Diagnostic, Result};
use crate::limits;
use crate::open_file::{COPY_AGAIN, Fields, OpenFile};

const MAGIC: &[u8] = b"NGSP";
const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub version: u32,
    pub count: u32,
    pub degree: u8,
    /// Of a position.
    pub fraction_bits: u8,
}

impl Header {
    fn parse(bytes: &[u8], file: &OpenFile) -> Result<Self> {
        if !bytes.starts_with(MAGIC) {
            let fix = "check that the name's ending matches what the file holds";
            return Err(file.origin.says("this is not an SPZ file", fix));
        }
        let fields = Fields(bytes);
        let header =
            Self { version: fields.u32(4), count: fields.u32(8), degree: fields.u8(12), fraction_bits: fields.u8(13) };
        if !(1..=4).contains(&header.version) {
            let problem = format!("this is version {} of SPZ", header.version);
            return Err(file.origin.says(problem, "save it as version 1 to 4, or as PLY"));
        }
        if header.degree > 4 || header.fraction_bits > 30 {
            return Err(damaged(file, "header", &"its degree or its precision is out of range"));
        }
        Ok(header)
    }
}

/// The header, and then all the attributes as one stream.
pub(super) fn open(file: &OpenFile) -> Result<(Header, Box<dyn Read + '_>)> {
    let start = file.bytes(0, 32)?;
    if start.starts_with(GZIP_MAGIC) {
        let mut stream = GzDecoder::new(file.stream(0..file.length));
        let mut bytes = [0; 16];
        stream.read_exact(&mut bytes).map_err(|error| damaged(file, "header", &error))?;
        return Ok((Header::parse(&bytes, file)?, Box::new(stream)));
    }
    let header = Header::parse(&start, file)?;
    if header.version < 4 {
        // Someone has unzipped it.
        return Ok((header, Box::new(file.stream(16..file.length))));
    }
    // The table has each stream's packed and unpacked lengths. The streams follow it.
    let table_offset = u64::from(Fields(&start).u32(16));
    let table_length = 16 * usize::from(Fields(&start).u8(15));
    let table = file.bytes(table_offset, table_length)?;
    let lengths: Vec<u64> = table.chunks_exact(16).map(|entry| Fields(entry).u64(0)).collect();
    let offset = table_offset + table_length as u64;
    Ok((header, Box::new(Streams { file, offset, lengths: lengths.into_iter(), current: Box::new(io::empty()) })))
}

pub(super) fn damaged(file: &OpenFile, part: &str, why: &dyn std::fmt::Display) -> Diagnostic {
    file.origin.says(format!("the {part} cannot be read: {why}"), COPY_AGAIN)
}

/// Zstandard streams, one after another. Only one decoder's window is held at a time.
struct Streams<'a> {
    file: &'a OpenFile,
    /// Of the next stream.
    offset: u64,
    lengths: std::vec::IntoIter<u64>,
    current: Box<dyn Read + 'a>,
}

impl Streams<'_> {
    fn start_next(&mut self, length: u64) -> io::Result<()> {
        self.current = Box::new(io::empty());
        let bytes = self.offset..self.offset.saturating_add(length);
        self.offset = bytes.end;
        let (frame, _) = ruzstd::frame::read_frame_header(self.file.stream(bytes.clone())).map_err(io::Error::other)?;
        if frame.header.window_size().unwrap_or(u64::MAX) > limits::ZSTANDARD_WINDOW {
            return Err(io::Error::other("it asks for too much memory"));
        }
        self.current = Box::new(ruzstd::StreamingDecoder::new(self.file.stream(bytes)).map_err(io::Error::other)?);
        Ok(())
    }
}

impl Read for Streams<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.current.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let Some(length) = self.lengths.next() else { return Ok(0) };
            self.start_next(length)?;
        }
    }
}
