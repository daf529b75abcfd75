//! The bytes of an E57 file, without the checksum that ends each of its pages.

use std::io::Read;

use crate::open_file::{OpenFile, Stream};

const CHECKSUM_BYTES: usize = 4;

/// For CRC-32C, eight bytes at a time: what a byte adds when 0 to 7 others follow it.
static TABLES: [[u32; 256]; 8] = {
    let mut tables = [[0; 256]; 8];
    let mut byte = 0;
    while byte < 256 {
        let mut remainder = byte as u32;
        let mut bit = 0;
        while bit < 64 {
            remainder = (remainder >> 1) ^ ((remainder & 1) * 0x82f6_3b78);
            tables[bit / 8][byte] = remainder;
            bit += 1;
        }
        byte += 1;
    }
    tables
};

pub(in crate::points) fn checksum(bytes: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let (words, rest) = bytes.as_chunks::<8>();
    let mut remainder = u32::MAX;
    for &word in words {
        let [a, b, c, d, e, f, g, h] = (u64::from_le_bytes(word) ^ u64::from(remainder)).to_le_bytes();
        let part = |following: usize, byte: u8| TABLES[following][usize::from(byte)];
        remainder =
            part(7, a) ^ part(6, b) ^ part(5, c) ^ part(4, d) ^ part(3, e) ^ part(2, f) ^ part(1, g) ^ part(0, h);
    }
    for &byte in rest {
        remainder = (remainder >> 8) ^ TABLES[0][usize::from(byte ^ remainder as u8)];
    }
    (!remainder).to_be_bytes()
}

/// The contents of the pages from some offset on.
pub(super) struct Pages<'a> {
    stream: Stream<'a>,
    page: Vec<u8>,
    /// Bytes of `page` that have been read.
    used: usize,
    /// Where `page` starts in the file.
    start: u64,
}

impl<'a> Pages<'a> {
    /// `page_size` must be more than a checksum. None if the page at `offset` is damaged or missing.
    pub fn at(file: &'a OpenFile, page_size: usize, offset: u64) -> Option<Self> {
        let used = (offset % page_size as u64) as usize;
        let start = offset - used as u64;
        let mut pages = Self { stream: file.stream(start..file.length), page: vec![0; page_size], used, start };
        pages.load()?;
        (used <= page_size - CHECKSUM_BYTES).then_some(pages)
    }

    /// Of the next byte, in the file.
    pub fn offset(&self) -> u64 {
        self.start + self.used as u64
    }

    /// Adds the next bytes to a list. None if a page is damaged or missing.
    pub fn read(&mut self, count: usize, bytes: &mut Vec<u8>) -> Option<()> {
        let end = self.page.len() - CHECKSUM_BYTES;
        let mut remaining = count;
        while remaining > 0 {
            if self.used == end {
                self.start += self.page.len() as u64;
                self.used = 0;
                self.load()?;
            }
            let taken = remaining.min(end - self.used);
            bytes.extend_from_slice(&self.page[self.used..self.used + taken]);
            self.used += taken;
            remaining -= taken;
        }
        Some(())
    }

    fn load(&mut self) -> Option<()> {
        self.stream.read_exact(&mut self.page).ok()?;
        let (contents, stored) = self.page.split_last_chunk()?;
        (checksum(contents) == *stored).then_some(())
    }
}
