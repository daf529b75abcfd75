//! Decompresses one chunk of a LAZ file. The `laz` crate trusts every size that it reads, so they are checked here.

use std::io::Seek;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use laz::record::{LayeredPointRecordDecompressor, RecordDecompressor, SequentialPointRecordDecompressor};
use laz::{DecompressionSelection, LazItemType, LazVlr};

use super::header::Header;
use crate::diagnostic::Result;
use crate::open_file::{COPY_AGAIN, Fields, OpenFile, Stream};

/// Bytes in a record. Each extra one takes kilobytes of tables.
const MOST_RECORD_BYTES: usize = 1024;
/// Bytes in the layers of a chunk, which are held whole.
const MOST_LAYER_BYTES: u64 = 128 << 20;
/// The layers that are decompressed, besides that of X and Y.
const WANTED_LAYERS: u32 = DecompressionSelection::Z
    | DecompressionSelection::CLASSIFICATION
    | DecompressionSelection::FLAGS
    | DecompressionSelection::INTENSITY
    | DecompressionSelection::RGB;

/// How a file is compressed.
pub(super) struct Compression {
    pub settings: LazVlr,
    /// The oldest files are one stream, with no table of chunks.
    pub is_chunked: bool,
    /// In formats 6 to 10, a chunk has a layer for each field.
    layers: Option<usize>,
    record_length: usize,
}

impl Compression {
    pub fn of(file: &OpenFile, header: &Header) -> Result<Self> {
        let refusal = |why: &str| file.origin.says(format!("the points are compressed, but {why}"), COPY_AGAIN);
        let record = header.record(file, LazVlr::USER_ID, LazVlr::RECORD_ID)?;
        let record = record.ok_or_else(|| refusal("the record that says how is missing"))?;
        let settings =
            LazVlr::from_buffer(&record).map_err(|error| refusal(&format!("not in a known way: {error}")))?;
        let record_length = header.format.length;
        if record_length > MOST_RECORD_BYTES {
            let fix = format!("leave out extra fields, to keep a point within {MOST_RECORD_BYTES} bytes");
            return Err(file.origin.says(format!("each point has {record_length} bytes"), fix));
        }
        let items = settings.items();
        if items.iter().map(|item| usize::from(item.size())).sum::<usize>() != record_length {
            return Err(refusal("their fields do not add up to the length in the header"));
        }
        let is_layered = items.first().is_some_and(|item| item.version() >= 3);
        let layers = is_layered.then(|| items.iter().map(|item| layers_of(item.item_type())).sum());
        let compression = Self { is_chunked: Fields(&record).u16(0) >= 2, layers, record_length, settings };
        match compression.decompressor(file.stream(0..0)) {
            Some(_) => Ok(compression),
            None => Err(refusal("their fields are not of a known kind and version")),
        }
    }

    fn decompressor<'a>(&self, stream: Stream<'a>) -> Option<Box<dyn RecordDecompressor<Stream<'a>> + 'a>> {
        let mut decompressor: Box<dyn RecordDecompressor<Stream>> = match self.layers {
            Some(_) => Box::new(LayeredPointRecordDecompressor::new(stream)),
            None => Box::new(SequentialPointRecordDecompressor::new(stream)),
        };
        decompressor.set_fields_from(self.settings.items()).ok()?;
        decompressor.set_selection(DecompressionSelection(WANTED_LAYERS));
        (decompressor.record_size() == self.record_length).then_some(decompressor)
    }
}

fn layers_of(item: LazItemType) -> usize {
    match item {
        LazItemType::Point14 => 9,
        LazItemType::RGBNIR14 => 2,
        LazItemType::Byte14(count) => count.into(),
        _ => 1,
    }
}

/// Points that are compressed together.
#[derive(Clone)]
pub(super) struct Chunk {
    /// Its end may lie within these.
    pub bytes: Range<u64>,
    /// It may say itself that it has fewer.
    pub count: u64,
}

pub(super) struct ChunkReader<'a> {
    decompressor: Box<dyn RecordDecompressor<Stream<'a>> + 'a>,
    record: Vec<u8>,
    /// Records that are still to be read.
    pub remaining: u64,
}

impl<'a> ChunkReader<'a> {
    /// None if the chunk is damaged or cut short.
    pub fn open(file: &'a OpenFile, compression: &Compression, chunk: &Chunk) -> Option<Self> {
        let mut remaining = chunk.count;
        if let Some(layers) = compression.layers {
            // The first record is stored as it is. The count follows, and then each layer's length.
            let start = chunk.bytes.start + compression.record_length as u64;
            let sizes = file.bytes(start, 4 + 4 * layers).ok()?;
            let total: u64 = (1..=layers).map(|layer| u64::from(Fields(&sizes).u32(4 * layer))).sum();
            if total > MOST_LAYER_BYTES || start + 4 + 4 * layers as u64 + total > chunk.bytes.end {
                return None;
            }
            remaining = remaining.min(Fields(&sizes).u32(0).into());
        }
        let decompressor = compression.decompressor(file.stream(chunk.bytes.clone()))?;
        (remaining > 0).then(|| Self { decompressor, record: vec![0; compression.record_length], remaining })
    }

    /// Gives `visit` up to `most` more records. Returns whether it could: if not, the last few may be wrong.
    pub fn read(&mut self, most: u64, mut visit: impl FnMut(&[u8])) -> bool {
        let read = || {
            for _ in 0..most.min(self.remaining) {
                if self.decompressor.decompress_next(&mut self.record).is_err() {
                    return false;
                }
                self.remaining -= 1;
                visit(&self.record);
            }
            true
        };
        // The decompressor is other people's, and may panic at damaged data.
        catch_unwind(AssertUnwindSafe(read)).unwrap_or(false)
    }

    /// The offset of the first byte that has not been used.
    pub fn offset(&mut self) -> u64 {
        self.decompressor.get_mut().stream_position().unwrap_or(u64::MAX)
    }
}
