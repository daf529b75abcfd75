//! Reads chosen columns of a PLY file's tables, some rows at a time.

use std::ops::Range;
use std::path::Path;

use super::header::{self, Element, Header, Storage};
use super::table::{self, Found};
use super::{binary_rows, text_rows};
use crate::diagnostic::Result;
use crate::lines::TextFile;
use crate::open_file::{self, OpenFile, SAMPLED_PLACES, SAMPLED_ROWS};
use crate::reader::Reader;
use crate::text;

/// Rows of one element. No room is made for them, so this only keeps sums from overflowing.
const MOST_ROWS: usize = 1 << 40;
/// Bytes after a table that are looked at, to tell padding from more rows.
const CHECKED_SURPLUS: usize = 1024;

/// What a file is of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    /// Or anything else that is neither of the others.
    Mesh,
    Cloud,
    Splats,
}

/// An open file, with its header read.
pub(crate) struct PlyStream {
    pub header: Header,
    pub file: OpenFile,
    /// Where the tables of a binary file start.
    body: u64,
}

impl PlyStream {
    /// None if it has no sound header. The reader of meshes says what is wrong with those.
    pub fn open(reader: &Reader, path: &Path) -> Result<Option<Self>> {
        let file = OpenFile::new(reader, path)?;
        let start = file.bytes(0, header::MOST_BYTES)?;
        let parse = |text: &str| table::parse_header(text, MOST_ROWS, &file.origin).ok();
        if let Some(body) = table::header_length(&start) {
            let header = text::decode(start[..body].to_vec(), &file.origin).ok().and_then(|text| parse(&text));
            return Ok(header.map(|header| Self { header, file, body: body as u64 }));
        }
        // The header of a file in UTF-16 cannot be found until it is decoded.
        let text = TextFile::new(&file)?.sample()?;
        let header = table::header_length(text.as_bytes()).and_then(|length| parse(&text[..length]));
        Ok(header.filter(|header| header.storage == Storage::Text).map(|header| Self { header, file, body: 0 }))
    }

    /// The table of vertices, if the file is of a certain subject.
    pub fn vertices_of(&self, subject: Subject) -> Option<&Element> {
        let filled = |name| self.header.element(name).filter(|element| element.count > 0);
        let vertices = filled("vertex")?;
        let has = |name| vertices.scalar(&[name]).is_some();
        let own = if ["face", "tristrips", "edge"].into_iter().any(|name| filled(name).is_some()) {
            Subject::Mesh
        } else if has("packed_position") || (has("scale_0") && has("rot_0")) {
            Subject::Splats
        } else {
            Subject::Cloud
        };
        (own == subject).then_some(vertices)
    }

    /// How many of an element's rows the file is long enough for. It is safe to make room for so many.
    pub fn room_for(&self, element: &Element) -> usize {
        element.count.min(self.file.length as usize / element.shortest_row(self.header.storage).max(1))
    }

    /// Gives `visit` the values in some columns of single numbers, row after row, for some rows at a time. Returns
    /// how many rows there were, which is less than the element's count if the file is cut short.
    pub fn read(
        &self,
        reader: &Reader,
        element: &Element,
        columns: &[usize],
        visit: &mut dyn FnMut(&[f64]) -> Result<()>,
    ) -> Result<usize> {
        let found = self.read_rows(element, columns, 0..element.count, visit)?;
        let last = self.header.elements.iter().rfind(|other| other.count > 0);
        if found.has_more && last.is_some_and(|last| last.name == element.name) {
            reader.warn(table::surplus(&self.file.origin));
        }
        Ok(found.rows)
    }

    /// The same values for a few thousand rows. They are from all over the table, if its rows can be sought.
    pub fn sample(&self, element: &Element, columns: &[usize]) -> Result<Vec<f64>> {
        let mut sample = Vec::new();
        let mut keep = |values: &[f64]| {
            sample.extend(values);
            Ok(())
        };
        let is_regular = self.before(element).chain([element]).all(binary_rows::is_regular);
        if self.header.storage != Storage::Text && is_regular {
            for rows in open_file::sampled_rows(self.room_for(element) as u64) {
                self.read_rows(element, columns, rows.start as usize..rows.end as usize, &mut keep)?;
            }
        } else {
            let count = element.count.min((SAMPLED_PLACES * SAMPLED_ROWS) as usize);
            self.read_rows(element, columns, 0..count, &mut keep)?;
        }
        Ok(sample)
    }

    /// The elements whose rows come before another's.
    fn before<'a>(&'a self, element: &'a Element) -> impl Iterator<Item = &'a Element> {
        let earlier = self.header.elements.iter().take_while(|other| other.name != element.name);
        earlier.filter(|other| other.count > 0 && !other.properties.is_empty())
    }

    fn read_rows(
        &self,
        element: &Element,
        columns: &[usize],
        rows: Range<usize>,
        visit: &mut dyn FnMut(&[f64]) -> Result<()>,
    ) -> Result<Found> {
        if self.header.storage == Storage::Text {
            let table = text_rows::Table {
                file: &self.file,
                element,
                header_lines: self.header.lines,
                earlier_rows: self.before(element).map(|other| other.count).sum(),
            };
            return table.read(columns, rows, visit);
        }
        let mut tables = binary_rows::Tables { file: &self.file, storage: self.header.storage, offset: self.body };
        for earlier in self.before(element) {
            tables.skip(earlier, earlier.count)?;
        }
        tables.skip(element, rows.start)?;
        let found = tables.read(element, columns, rows.len(), visit)?;
        let following = self.file.bytes(tables.offset, CHECKED_SURPLUS)?;
        Ok(Found { rows: found, has_more: found == rows.len() && !table::is_padding(&following) })
    }
}
