//! Streams the rows of a binary PLY file.

use std::io::Read;
use std::slice::ChunksMut;

use super::header::{Element, Scalar, Storage};
use super::table::{BinarySource, Row};
use crate::diagnostic::Result;
use crate::open_file::OpenFile;

/// Bytes that are read at a time.
const BLOCK_BYTES: usize = 256 << 10;
/// Rows that are handed on at a time, if they hold lists.
const BLOCK_ROWS: usize = 4096;
/// Numbers in a row that holds lists.
const MOST_VALUES: usize = 1 << 20;

/// Whether all its rows have one length.
pub(super) fn is_regular(element: &Element) -> bool {
    element.properties.iter().all(|property| property.length.is_none())
}

/// One property of some rows that have one length.
struct Column<'a> {
    /// From its first value on.
    bytes: &'a [u8],
    stride: usize,
    is_big_endian: bool,
}

impl Column<'_> {
    /// Puts each value at the start of a slot.
    #[inline(always)]
    fn decode(&self, scalar: Scalar, slots: ChunksMut<f64>) {
        for (rest, slot) in self.bytes.chunks(self.stride).zip(slots) {
            slot[0] = BinarySource { rest, is_big_endian: self.is_big_endian }.number(scalar).unwrap_or_default();
        }
    }
}

/// The rows from some offset on.
pub(super) struct Tables<'a> {
    pub file: &'a OpenFile,
    pub storage: Storage,
    pub offset: u64,
}

impl Tables<'_> {
    pub fn skip(&mut self, element: &Element, count: usize) -> Result<()> {
        if is_regular(element) {
            self.offset += count as u64 * element.shortest_row(self.storage) as u64;
            return Ok(());
        }
        self.read_with_lists(element, &[], count, &mut |_| Ok(())).map(drop)
    }

    /// Gives `visit` the values in some columns of the next `count` rows, and returns how many rows there were.
    pub fn read(
        &mut self,
        element: &Element,
        columns: &[usize],
        count: usize,
        visit: &mut dyn FnMut(&[f64]) -> Result<()>,
    ) -> Result<usize> {
        if !is_regular(element) {
            return self.read_with_lists(element, columns, count, visit);
        }
        let stride = element.shortest_row(self.storage);
        let mut bytes = Vec::new();
        let mut values = Vec::new();
        let mut found = 0;
        while found < count {
            self.file.read_into(&mut bytes, self.offset, (count - found).min(BLOCK_BYTES / stride) * stride)?;
            let rows = bytes.len() / stride;
            if rows == 0 {
                break;
            }
            values.resize(rows * columns.len(), 0.0);
            for (place, &column) in columns.iter().enumerate() {
                let start: usize = element.properties[..column].iter().map(|property| property.scalar.bytes()).sum();
                let scalar = element.properties[column].scalar;
                let column =
                    Column { bytes: &bytes[start..rows * stride], stride, is_big_endian: self.is_big_endian() };
                let slots = values[place..].chunks_mut(columns.len());
                // The common types get loops of their own, in which the type is a constant.
                match scalar {
                    Scalar::F32 => column.decode(Scalar::F32, slots),
                    Scalar::F64 => column.decode(Scalar::F64, slots),
                    Scalar::U8 => column.decode(Scalar::U8, slots),
                    other => column.decode(other, slots),
                }
            }
            visit(&values)?;
            found += rows;
            self.offset += (rows * stride) as u64;
        }
        Ok(found)
    }

    fn is_big_endian(&self) -> bool {
        self.storage == Storage::BigEndian
    }

    fn read_with_lists(
        &mut self,
        element: &Element,
        columns: &[usize],
        count: usize,
        visit: &mut dyn FnMut(&[f64]) -> Result<()>,
    ) -> Result<usize> {
        let mut stream = self.file.stream(self.offset..self.file.length);
        let mut row = Row::new(element);
        let mut values = Vec::new();
        while row.index < count {
            let mut taken = 0;
            let filled = row.fill(|scalar| {
                taken += 1;
                self.offset += scalar.bytes() as u64;
                if self.offset > self.file.length || taken > MOST_VALUES {
                    return Ok(None);
                }
                let bytes = &mut [0; 8][..scalar.bytes()];
                stream.read_exact(bytes).map_err(|error| self.file.unreadable(&error))?;
                Ok(BinarySource { rest: bytes, is_big_endian: self.is_big_endian() }.number(scalar))
            });
            if self.offset > self.file.length {
                break;
            }
            filled?;
            values.extend(columns.iter().map(|&column| row.scalar(column)));
            row.index += 1;
            if row.index.is_multiple_of(BLOCK_ROWS) {
                visit(&values)?;
                values.clear();
            }
        }
        visit(&values)?;
        Ok(row.index)
    }
}
