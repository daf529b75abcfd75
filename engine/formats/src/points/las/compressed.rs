//! The points of a LAZ file. Its chunks are decompressed on the thread pool, if its table says where they are.

use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::DVec3;
use laz::laszip::ChunkTable;

use super::chunk::{Chunk, ChunkReader, Compression};
use super::header::Header;
use crate::diagnostic::Result;
use crate::open_file::{COPY_AGAIN, Fields, OpenFile, SAMPLED_PLACES, SAMPLED_ROWS};
use crate::pipeline::{self, Job};
use crate::points::point::RawPoint;
use crate::points::sink::{BATCH, Sink};

/// Chunks in a table. A file with more is read without it.
const MOST_CHUNKS: u64 = 1 << 20;
/// Bytes that a chunk may take on the pool. A file with a larger one is read on one thread, a batch at a time.
const MOST_JOB_BYTES: usize = 32 << 20;

impl Job for Chunk {
    fn memory(&self) -> usize {
        let points = (self.count as usize).saturating_mul(size_of::<RawPoint>());
        points.saturating_add((self.bytes.end - self.bytes.start) as usize)
    }
}

/// Some points of a chunk.
struct Decoded {
    points: Vec<RawPoint>,
    /// With those that are withheld.
    records: u64,
    /// Whether it is free from damage so far.
    is_sound: bool,
}

pub(super) struct Laz<'a> {
    file: &'a OpenFile,
    header: &'a Header,
    compression: Compression,
}

impl<'a> Laz<'a> {
    pub fn new(file: &'a OpenFile, header: &'a Header) -> Result<Self> {
        Ok(Self { file, header, compression: Compression::of(file, header)? })
    }

    /// Gives `visit` the first records of some chunks.
    pub fn sample(&self, visit: &mut dyn FnMut(&[u8])) {
        let chunks = self.table().unwrap_or_else(|| vec![self.chunk_at(self.first_offset(), 0)]);
        let interval = chunks.len().div_ceil(SAMPLED_PLACES as usize);
        let each = SAMPLED_ROWS * SAMPLED_PLACES / chunks.len().div_ceil(interval) as u64;
        for chunk in chunks.iter().step_by(interval) {
            let Some(mut reader) = ChunkReader::open(self.file, &self.compression, chunk) else { continue };
            // The last records before damage is noticed may be noise.
            let mut records = Vec::new();
            let is_sound = reader.read(each, |record| records.push(record.to_vec()));
            let kept = if is_sound { records.len() } else { records.len().div_ceil(2) };
            records[..kept].iter().for_each(|record| visit(record));
        }
    }

    pub fn read(&self, sink: &mut Sink) -> Result<()> {
        let found = match self.table() {
            Some(chunks) if chunks.iter().all(|chunk| chunk.memory() <= MOST_JOB_BYTES) => {
                self.read_on_pool(chunks, sink)?
            }
            Some(chunks) => {
                let mut found = 0;
                for chunk in &chunks {
                    self.stream(chunk, &mut found, sink)?;
                }
                found
            }
            None => self.read_without_table(sink)?,
        };
        sink.compare_counts(&self.file.origin, found, self.header.count);
        Ok(())
    }

    /// Returns how many records there were.
    fn read_on_pool(&self, chunks: Vec<Chunk>, sink: &mut Sink) -> Result<u64> {
        let decode = |chunk: Chunk| {
            let reader = ChunkReader::open(self.file, &self.compression, &chunk);
            (reader.map(|mut reader| self.decode(&mut reader, chunk.count)), chunk)
        };
        let mut found = 0;
        pipeline::run(chunks.into_iter().map(Ok), decode, |(decoded, chunk)| {
            if !decoded.as_ref().is_some_and(|decoded| decoded.is_sound) {
                self.note_damage(&chunk, sink);
            }
            let Some(mut decoded) = decoded else { return Ok(()) };
            found += decoded.records;
            sink.give(&mut decoded.points, self.file.share(chunk.bytes.end))
        })?;
        Ok(found)
    }

    /// The table comes last, so a file that is cut short has none. Each chunk then starts where the last one ended.
    fn read_without_table(&self, sink: &mut Sink) -> Result<u64> {
        let mut found = 0;
        let mut offset = self.first_offset();
        while found < self.header.count {
            match self.stream(&self.chunk_at(offset, found), &mut found, sink)? {
                Some(end) if end < self.header.body.end => offset = end,
                _ => break,
            }
        }
        Ok(found)
    }

    /// Reads a chunk of any size, and adds its records to `found`. Returns where it ends, unless it is damaged.
    fn stream(&self, chunk: &Chunk, found: &mut u64, sink: &mut Sink) -> Result<Option<u64>> {
        if let Some(mut reader) = ChunkReader::open(self.file, &self.compression, chunk) {
            loop {
                let mut decoded = self.decode(&mut reader, BATCH as u64);
                *found += decoded.records;
                sink.give(&mut decoded.points, self.file.share(reader.offset()))?;
                if !decoded.is_sound {
                    break;
                }
                if reader.remaining == 0 {
                    return Ok(Some(reader.offset()));
                }
            }
        }
        self.note_damage(chunk, sink);
        Ok(None)
    }

    fn decode(&self, reader: &mut ChunkReader, most: u64) -> Decoded {
        let before = reader.remaining;
        let mut points = Vec::with_capacity(most.min(before) as usize);
        let is_sound = reader.read(most, |record| points.extend(self.header.format.point(record)));
        if !is_sound {
            // Damage decodes to noise for a while before it is noticed, and noise soon leaves the file's box.
            let [low, high] = self.header.bounds;
            let margin = (high - low) * 0.001 + 1e-6;
            let is_inside = |position: DVec3| position.cmpge(low - margin).all() && position.cmple(high + margin).all();
            points.truncate(points.iter().take_while(|point| is_inside(point.position)).count());
        }
        Decoded { points, records: before - reader.remaining, is_sound }
    }

    fn note_damage(&self, chunk: &Chunk, sink: &mut Sink) {
        let start = chunk.bytes.start;
        let problem = format!("the chunk at byte {start} is damaged or cut short, so points are missing");
        sink.note_loss(self.file.origin.says(problem, COPY_AGAIN));
    }

    /// Where the first chunk starts. The offset of the table comes before it.
    fn first_offset(&self) -> u64 {
        self.header.body.start + if self.compression.is_chunked { 8 } else { 0 }
    }

    /// The most that a chunk can be, after `earlier` records.
    fn chunk_at(&self, offset: u64, earlier: u64) -> Chunk {
        let size = if self.compression.is_chunked { self.compression.settings.chunk_size().into() } else { u64::MAX };
        Chunk { bytes: offset..self.header.body.end.max(offset), count: size.min(self.header.count - earlier) }
    }

    /// The chunks that have points, of which there is at least one. None if the table is missing or cannot be right.
    fn table(&self) -> Option<Vec<Chunk>> {
        if !self.compression.is_chunked {
            return None;
        }
        let first = self.first_offset();
        let offset_at = |place| self.file.bytes(place, 8).ok().map(|bytes| Fields(&bytes).u64(0));
        // A writer that cannot seek puts the offset at the very end.
        let mut offsets =
            [self.header.body.start, self.file.length.saturating_sub(8)].into_iter().filter_map(offset_at);
        let start = offsets.find(|offset| (first..self.file.length).contains(offset))?;
        if u64::from(Fields(&self.file.bytes(start, 8).ok()?).u32(4)) > MOST_CHUNKS.min(start - first) {
            return None;
        }
        let has_counts = self.compression.settings.uses_variable_size_chunks();
        let read = || ChunkTable::read(&mut self.file.stream(start..self.file.length), has_counts);
        let table = catch_unwind(AssertUnwindSafe(read)).ok()?.ok()?;

        let mut chunks = Vec::new();
        let mut offset = first;
        let mut remaining = self.header.count;
        for entry in table.as_ref() {
            let end = offset.checked_add(entry.byte_count).filter(|&end| end <= start)?;
            let size = if has_counts { entry.point_count } else { self.compression.settings.chunk_size().into() };
            let count = size.min(remaining);
            if count > 0 {
                if entry.byte_count < self.header.format.length as u64 {
                    return None;
                }
                chunks.push(Chunk { bytes: offset..end, count });
            }
            offset = end;
            remaining -= count;
        }
        (!chunks.is_empty()).then_some(chunks)
    }
}
