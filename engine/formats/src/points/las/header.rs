//! A LAS file's header, and the variable-length records around its points.

use std::ops::Range;

use glam::DVec3;

use super::format::Format;
use crate::diagnostic::Result;
use crate::open_file::{COPY_AGAIN, Fields, OpenFile};

/// Bytes in the header of version 1.0.
const SHORTEST: usize = 227;
/// Bytes in the header of version 1.4.
const LONGEST: usize = 375;
/// Records of each kind that are looked at.
const MOST_RECORDS: u32 = 1000;
/// Bytes that are read of a record.
const MOST_RECORD_BYTES: u64 = 1 << 16;

pub(super) struct Header {
    pub format: Format,
    /// Of its points, as it claims.
    pub count: u64,
    /// The bytes that may hold points.
    pub body: Range<u64>,
    pub is_compressed: bool,
    /// Whether WKT overrides GeoTIFF keys.
    pub prefers_wkt: bool,
    /// The corners of the box that it claims for its points.
    #[cfg_attr(not(feature = "scans"), expect(dead_code))]
    pub bounds: [DVec3; 2],
    records: Vec<Record>,
}

/// Where a variable-length record is.
struct Record {
    owner: Vec<u8>,
    id: u16,
    contents: Range<u64>,
}

#[derive(Clone, Copy)]
enum RecordKind {
    /// Before the points.
    Plain,
    /// After them.
    Extended,
}

impl Header {
    pub fn read(file: &OpenFile) -> Result<Self> {
        let bytes = file.bytes(0, LONGEST)?;
        if !bytes.starts_with(b"LASF") {
            let fix = "check that the name's ending matches what the file holds";
            return Err(file.origin.says("this is not a LAS or LAZ file", fix));
        }
        let fields = Fields(&bytes);
        let size = u64::from(fields.u16(94));
        let start = u64::from(fields.u32(96));
        if bytes.len() < SHORTEST || start > file.length {
            return Err(file.origin.says("the file ends before its points start", COPY_AGAIN));
        }
        if start < SHORTEST as u64 {
            return Err(file.origin.says("the header says that the points start within it", COPY_AGAIN));
        }
        let minor_version = fields.u8(25);
        let mut records = read_records(file, RecordKind::Plain, size..start, fields.u32(100))?;
        let mut count = u64::from(fields.u32(107));
        let mut end = file.length;
        let mut end_before = |offset: u64| {
            if offset >= start {
                end = end.min(offset);
            }
        };
        if minor_version >= 3 && size >= 235 {
            // Waveforms.
            end_before(fields.u64(227));
        }
        if minor_version >= 4 && size >= LONGEST as u64 {
            if fields.u64(247) > 0 {
                count = fields.u64(247);
            }
            if fields.u32(243) > 0 {
                end_before(fields.u64(235));
                records.extend(read_records(
                    file,
                    RecordKind::Extended,
                    fields.u64(235)..file.length,
                    fields.u32(243),
                )?);
            }
        }
        let corner = |offset| DVec3::new(fields.f64(offset), fields.f64(offset + 16), fields.f64(offset + 32));
        Ok(Self {
            format: Format::of(fields, &file.origin)?,
            count,
            body: start..end,
            is_compressed: fields.u8(104) & 0xc0 != 0,
            prefers_wkt: fields.u16(6) & 0x10 != 0,
            bounds: [corner(187), corner(179)],
            records,
        })
    }

    /// The contents of a variable-length record.
    pub fn record(&self, file: &OpenFile, owner: &str, id: u16) -> Result<Option<Vec<u8>>> {
        let found = self.records.iter().rfind(|record| record.id == id && record.owner == owner.as_bytes());
        let read = |Record { contents, .. }: &Record| {
            file.bytes(contents.start, (contents.end - contents.start).min(MOST_RECORD_BYTES) as usize)
        };
        found.map(read).transpose()
    }
}

/// As many of `count` records as lie within a range of bytes.
fn read_records(file: &OpenFile, kind: RecordKind, range: Range<u64>, count: u32) -> Result<Vec<Record>> {
    let mut records = Vec::new();
    let mut offset = range.start;
    for _ in 0..count.min(MOST_RECORDS) {
        let bytes = file.bytes(offset, 28)?;
        let fields = Fields(&bytes);
        let (start, length) = match kind {
            RecordKind::Plain => (offset.saturating_add(54), fields.u16(20).into()),
            RecordKind::Extended => (offset.saturating_add(60), fields.u64(20)),
        };
        offset = start.saturating_add(length);
        if offset > range.end {
            break;
        }
        let owner = bytes.iter().skip(2).take(16).copied().take_while(|&byte| byte != 0).collect();
        records.push(Record { owner, id: fields.u16(18), contents: start..offset });
    }
    Ok(records)
}
