//! Reads the rows of a PLY file's tables as numbers, however they are stored.

use std::str::Lines;

use super::header::{self, Element, Header, Scalar, Storage};
use crate::diagnostic::{Diagnostic, Origin, Result, quoted};
use crate::reader::Reader;
use crate::text;

const CUT_SHORT: &str = "copy or export the file again; it may have been cut short";
/// Progress is reported after this many rows.
const ROWS_PER_REPORT: usize = 1 << 18;

enum Contents {
    Text(String),
    Binary(Vec<u8>),
}

/// A whole file, with its header read.
pub(crate) struct PlyFile {
    pub header: Header,
    contents: Contents,
    /// Where the tables start in `contents`.
    body: usize,
    file: Origin,
}

impl PlyFile {
    pub fn new(bytes: Vec<u8>, file: &Origin) -> Result<Self> {
        // A binary file must not be decoded as text, and the header of one in UTF-16 cannot be found until it is.
        if let Some(body) = header_length(&bytes) {
            let header = parse_header(&text::decode(bytes[..body].to_vec(), file)?, header::MOST_ROWS, file)?;
            if header.storage != Storage::Text {
                header.check_fits(bytes.len() - body)?;
                return Ok(Self { header, contents: Contents::Binary(bytes), body, file: file.clone() });
            }
        }
        let no_header =
            || file.says("there is no PLY header, from `ply` to `end_header`", format!("if this is PLY, {CUT_SHORT}"));
        let text = text::decode(bytes, file).map_err(|_| no_header())?;
        let body = header_length(text.as_bytes()).ok_or_else(no_header)?;
        let header = parse_header(&text[..body], header::MOST_ROWS, file)?;
        if header.storage != Storage::Text {
            return Err(file.says("this binary file has been saved as text", "export the model again"));
        }
        header.check_fits(text.len() - body)?;
        Ok(Self { header, contents: Contents::Text(text), body, file: file.clone() })
    }

    /// The rows of every element, which must be read in the header's order.
    pub fn rows<'a>(&'a self, reader: &'a Reader) -> Rows<'a> {
        let source = match &self.contents {
            Contents::Text(text) => Source::Text(text[self.body..].lines()),
            Contents::Binary(bytes) => Source::Binary(BinarySource {
                rest: &bytes[self.body..],
                is_big_endian: self.header.storage == Storage::BigEndian,
            }),
        };
        Rows { source, line: self.header.lines, has_spare_values: false, file: &self.file, reader }
    }

    /// Frees the tables.
    pub fn into_header(self) -> Header {
        self.header
    }
}

pub(super) fn parse_header(text: &str, most_rows: usize, file: &Origin) -> Result<Header> {
    if !text.lines().any(|line| line.trim().eq_ignore_ascii_case("ply")) {
        return Err(file.says("this is not a PLY file", "check that the name's ending matches what the file holds"));
    }
    Header::parse(text, most_rows, file)
}

/// The length of the header, with exactly one line ending after `end_header`: binary data may start with another.
pub(super) fn header_length(bytes: &[u8]) -> Option<usize> {
    let searched = &bytes[..bytes.len().min(header::MOST_BYTES)];
    let mut length = 0;
    // The line endings so far say whether a return stands alone.
    let mut has_line_feeds = false;
    for line in searched.split_inclusive(|byte| b"\r\n".contains(byte)) {
        length += line.len();
        if line.trim_ascii().eq_ignore_ascii_case(b"end_header") {
            let has_pair = has_line_feeds && line.ends_with(b"\r") && bytes.get(length) == Some(&b'\n');
            return Some(length + usize::from(has_pair));
        }
        has_line_feeds |= line.ends_with(b"\n");
    }
    None
}

/// What came of reading some rows of a stream.
pub(super) struct Found {
    pub rows: usize,
    /// Whether anything but padding follows them.
    pub has_more: bool,
}

/// One row of a table. Its numbers may be infinite or NaN.
pub(crate) struct Row<'a> {
    values: Vec<f64>,
    /// Where each column's values start, and where the last one's end.
    starts: Vec<usize>,
    element: &'a Element,
    /// Counted from 0, as faces count vertices.
    pub(super) index: usize,
    /// 0 in a binary file.
    pub(super) line: u32,
}

impl<'a> Row<'a> {
    pub(super) fn new(element: &'a Element) -> Self {
        Self { values: Vec::new(), starts: Vec::new(), element, index: 0, line: 0 }
    }

    /// The number in a column that [`Element::scalar`] found.
    pub fn scalar(&self, column: usize) -> f64 {
        self.values[self.starts[column]]
    }

    /// The numbers in a column that [`Element::list`] found.
    pub fn list(&self, column: usize) -> &[f64] {
        &self.values[self.starts[column]..self.starts[column + 1]]
    }

    /// A problem with this row.
    pub fn says(&self, problem: &str, fix: impl Into<String>) -> Diagnostic {
        let Element { name, count, origin, .. } = self.element;
        origin.line(self.line).says(format!("{} {} of {count} {problem}", quoted(name), self.index + 1), fix)
    }

    /// Fills the row from `next`, which gives each number in turn, or none when they run out.
    pub(super) fn fill(&mut self, mut next: impl FnMut(Scalar) -> Result<Option<f64>>) -> Result<()> {
        self.values.clear();
        self.starts.clear();
        for property in &self.element.properties {
            let lacking = |row: &Self| row.says(&format!("ends within its {}", quoted(&property.name)), CUT_SHORT);
            self.starts.push(self.values.len());
            let length = match property.length {
                Some(scalar) => next(scalar)?.ok_or_else(|| lacking(self))?,
                None => 1.0,
            };
            if length != f64::from(length as u32) {
                return Err(self.says(&format!("has a list of length {length}"), "check the counts in the header"));
            }
            for _ in 0..length as u32 {
                let value = next(property.scalar)?.ok_or_else(|| lacking(self))?;
                self.values.push(value);
            }
        }
        self.starts.push(self.values.len());
        Ok(())
    }
}

pub(super) struct BinarySource<'a> {
    pub rest: &'a [u8],
    pub is_big_endian: bool,
}

impl BinarySource<'_> {
    /// The next bytes, with the least significant first.
    #[inline]
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (&first, rest) = self.rest.split_first_chunk::<N>()?;
        self.rest = rest;
        let mut bytes = first;
        if self.is_big_endian {
            bytes.reverse();
        }
        Some(bytes)
    }

    #[inline(always)]
    pub fn number(&mut self, scalar: Scalar) -> Option<f64> {
        Some(match scalar {
            Scalar::I8 => i8::from_le_bytes(self.take()?).into(),
            Scalar::U8 => u8::from_le_bytes(self.take()?).into(),
            Scalar::I16 => i16::from_le_bytes(self.take()?).into(),
            Scalar::U16 => u16::from_le_bytes(self.take()?).into(),
            Scalar::I32 => i32::from_le_bytes(self.take()?).into(),
            Scalar::U32 => u32::from_le_bytes(self.take()?).into(),
            Scalar::I64 => i64::from_le_bytes(self.take()?) as f64,
            Scalar::U64 => u64::from_le_bytes(self.take()?) as f64,
            Scalar::F32 => f32::from_le_bytes(self.take()?).into(),
            Scalar::F64 => f64::from_le_bytes(self.take()?),
        })
    }
}

enum Source<'a> {
    /// A row to a line.
    Text(Lines<'a>),
    Binary(BinarySource<'a>),
}

/// The rows that are still to be read.
pub(crate) struct Rows<'a> {
    source: Source<'a>,
    /// The last line that was read.
    line: u32,
    has_spare_values: bool,
    file: &'a Origin,
    reader: &'a Reader,
}

impl Rows<'_> {
    /// Gives `visit` each row of the next element.
    pub fn read(&mut self, element: &Element, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        if element.properties.is_empty() {
            return Ok(());
        }
        let mut row = Row::new(element);
        for index in 0..element.count {
            if (index + 1).is_multiple_of(ROWS_PER_REPORT) {
                self.reader.report(self.file.path(), index as f32 / element.count as f32);
            }
            row.index = index;
            self.read_row(&mut row)?;
            visit(&row)?;
        }
        Ok(())
    }

    /// Warns if there is more than the header accounts for, since its counts may be too low.
    pub fn finish(mut self) {
        let place = match &mut self.source {
            Source::Text(lines) => next_line(lines, &mut self.line).map(|_| self.file.line(self.line)),
            Source::Binary(source) => (!is_padding(source.rest)).then(|| self.file.clone()),
        };
        if let Some(place) = place {
            self.reader.warn(surplus(&place));
        }
    }

    fn read_row(&mut self, row: &mut Row) -> Result<()> {
        let lines = match &mut self.source {
            Source::Binary(source) => return row.fill(|scalar| Ok(source.number(scalar))),
            Source::Text(lines) => lines,
        };
        let line = next_line(lines, &mut self.line);
        row.line = self.line;
        let mut words = line.ok_or_else(|| row.says("is missing", CUT_SHORT))?.split_whitespace();
        let here = || self.file.line(self.line);
        row.fill(|_| words.next().map(|word| text::any_number(word, here)).transpose())?;
        if !self.has_spare_values && words.next().is_some() {
            self.has_spare_values = true;
            let problem = "has more values than properties, and the rest are ignored";
            self.reader.warn(row.says(problem, "check the properties and counts in the header"));
        }
        Ok(())
    }
}

/// The next line that says something, without any comment. `number` counts the lines that are taken.
fn next_line<'a>(lines: &mut Lines<'a>, number: &mut u32) -> Option<&'a str> {
    lines.map(text::without_comment).find(|line| {
        *number += 1;
        is_row(line)
    })
}

/// `line` has no comment or outer spaces.
pub(super) fn is_row(line: &str) -> bool {
    !line.is_empty() && !line.starts_with("comment")
}

pub(super) fn is_padding(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| b"\0\r\n ".contains(byte))
}

/// The warning for a file that holds more than its header counts.
pub(super) fn surplus(place: &Origin) -> Diagnostic {
    place.says("what follows the last element is ignored", "check the counts in the header")
}
