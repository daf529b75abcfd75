//! The points of a LAS file that is not compressed.

use super::header::Header;
use crate::diagnostic::Result;
use crate::open_file::{self, OpenFile};
use crate::points::sink::Sink;
use crate::reader::Reader;

/// Bytes that are read at a time. A record is shorter.
const BLOCK_BYTES: u64 = 512 << 10;

/// How many records the file is long enough for.
fn room(header: &Header) -> u64 {
    (header.body.end - header.body.start) / header.format.length as u64
}

/// How many records there are to read. A writer that was stopped leaves a count of 0.
fn count(header: &Header) -> u64 {
    if header.count == 0 { room(header) } else { header.count.min(room(header)) }
}

/// Gives `visit` some records from all over the file.
pub(super) fn sample(file: &OpenFile, header: &Header, visit: &mut dyn FnMut(&[u8])) -> Result<()> {
    let length = header.format.length;
    for rows in open_file::sampled_rows(count(header)) {
        let bytes = file.bytes(header.body.start + rows.start * length as u64, rows.count() * length)?;
        bytes.chunks_exact(length).for_each(&mut *visit);
    }
    Ok(())
}

pub(super) fn read(reader: &Reader, file: &OpenFile, header: &Header, sink: &mut Sink) -> Result<()> {
    let format = header.format;
    let length = format.length as u64;
    let count = count(header);
    let mut bytes = Vec::new();
    let mut points = Vec::new();
    let mut found = 0;
    while found < count {
        let rows = (count - found).min(BLOCK_BYTES / length);
        file.read_into(&mut bytes, header.body.start + found * length, (rows * length) as usize)?;
        if bytes.is_empty() {
            break;
        }
        points.extend(bytes.chunks_exact(format.length).filter_map(|record| format.point(record)));
        found += rows;
        sink.give(&mut points, found as f32 / count as f32)?;
    }
    if header.count == 0 && found > 0 {
        let problem = format!("the header counts no points, so the {found} that follow it are read");
        reader.warn(file.origin.says(problem, "export the cloud again; its writer may have been stopped"));
    }
    if count < room(header) {
        let problem = format!("the header counts {count} points, and what follows them is ignored");
        reader.warn(file.origin.says(problem, "export the cloud again, if some of it is missing"));
    }
    sink.compare_counts(&file.origin, found, header.count);
    Ok(())
}
