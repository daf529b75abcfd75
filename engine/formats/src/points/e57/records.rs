//! The records of one E57 scan. Each field is a stream of bits, and each packet carries a piece of every stream.
//!
//! The `e57` crate reads these too, but it unpacks every field, allocates for each record, and runs out of memory on a
//! scan whose fields are all constant.

use e57::{PointCloud, RecordDataType};

use super::pages::Pages;
use crate::open_file::{Fields, OpenFile};

const SECTION_HEADER_BYTES: usize = 32;
const SECTION_OF_RECORDS: u8 = 1;
const DATA_PACKET: u8 = 1;
/// Bytes by which one field may run ahead of the others.
const MOST_WAITING_BYTES: usize = 4 << 20;
/// Records that are unpacked at a time.
const MOST_RECORDS: usize = 8192;

/// A field that is wanted.
struct Column {
    /// Its place in the prototype.
    field: usize,
    kind: RecordDataType,
    /// Of one value. With none, all values are the least.
    bits: usize,
    bytes: Vec<u8>,
    used_bits: usize,
}

impl Column {
    fn new(field: usize, kind: RecordDataType) -> Self {
        let bits = match kind {
            RecordDataType::Single { .. } => 32,
            RecordDataType::Double { .. } => 64,
            RecordDataType::Integer { min, max } | RecordDataType::ScaledInteger { min, max, .. } => {
                64 - max.abs_diff(min).leading_zeros() as usize
            }
        };
        Self { field, kind, bits, bytes: Vec::new(), used_bits: 0 }
    }

    /// How many values have arrived. None if there is no end to them.
    fn waiting(&self) -> Option<usize> {
        (self.bytes.len() * 8 - self.used_bits).checked_div(self.bits)
    }

    fn append(&mut self, bytes: &[u8]) {
        self.bytes.drain(..self.used_bits / 8);
        self.used_bits %= 8;
        self.bytes.extend_from_slice(bytes);
    }

    /// Replaces a list with the next values.
    fn unpack(&mut self, count: usize, values: &mut Vec<f64>) {
        let length = self.bytes.len();
        // Then 16 bytes can be loaded for any value.
        self.bytes.extend([0; 16]);
        let mask = (1_u128 << self.bits) - 1;
        let stored = (0..count).map(|index| {
            let bit = self.used_bits + index * self.bits;
            let window = self.bytes[bit / 8..].first_chunk().map_or(0, |&bytes| u128::from_le_bytes(bytes));
            (window >> (bit % 8) & mask) as u64
        });
        values.clear();
        match self.kind {
            RecordDataType::Single { .. } => values.extend(stored.map(|bits| f64::from(f32::from_bits(bits as u32)))),
            RecordDataType::Double { .. } => values.extend(stored.map(f64::from_bits)),
            RecordDataType::Integer { min, .. } => {
                values.extend(stored.map(|steps| min.wrapping_add_unsigned(steps) as f64));
            }
            RecordDataType::ScaledInteger { min, scale, offset, .. } => {
                values.extend(stored.map(|steps| min.wrapping_add_unsigned(steps) as f64 * scale + offset));
            }
        }
        self.bytes.truncate(length);
        self.used_bits += count * self.bits;
    }
}

pub(super) struct Records<'a> {
    pages: Pages<'a>,
    columns: Vec<Column>,
    field_count: usize,
    packet: Vec<u8>,
    /// Bytes of the section that are still to be read.
    remaining_bytes: u64,
    /// Records that are still to be read, as the file claims.
    remaining: u64,
    /// For each wanted field, its values in the latest records.
    pub values: Vec<Vec<f64>>,
}

impl<'a> Records<'a> {
    /// `fields` are the wanted places in the scan's prototype. None if its section is damaged.
    pub fn open(file: &'a OpenFile, page_size: usize, scan: &PointCloud, fields: &[usize]) -> Option<Self> {
        let mut header = Vec::new();
        Pages::at(file, page_size, scan.file_offset)?.read(SECTION_HEADER_BYTES, &mut header)?;
        let header = Fields(&header);
        if header.u8(0) != SECTION_OF_RECORDS {
            return None;
        }
        let columns: Vec<Column> =
            fields.iter().map(|&field| Column::new(field, scan.prototype[field].data_type.clone())).collect();
        // Records that take no bits are all the same, however many there are said to be.
        let is_constant = columns.iter().all(|column| column.bits == 0);
        Some(Self {
            pages: Pages::at(file, page_size, header.u64(16))?,
            values: vec![Vec::new(); columns.len()],
            columns,
            field_count: scan.prototype.len(),
            packet: Vec::new(),
            remaining_bytes: header.u64(8).saturating_sub(SECTION_HEADER_BYTES as u64),
            remaining: if is_constant { scan.records.min(1) } else { scan.records },
        })
    }

    /// Of the next packet, in the file.
    pub fn offset(&self) -> u64 {
        self.pages.offset()
    }

    /// Unpacks some more records into `values`, and says how many. None at the end, or at damage.
    pub fn advance(&mut self) -> Option<usize> {
        while self.remaining > 0 {
            let waiting = self.columns.iter().filter_map(Column::waiting).fold(MOST_RECORDS, usize::min);
            if waiting == 0 {
                self.read_packet()?;
                continue;
            }
            let count = self.remaining.min(waiting as u64) as usize;
            for (column, values) in self.columns.iter_mut().zip(&mut self.values) {
                column.unpack(count, values);
            }
            self.remaining -= count as u64;
            return Some(count);
        }
        None
    }

    fn read_packet(&mut self) -> Option<()> {
        self.packet.clear();
        self.pages.read(4, &mut self.packet)?;
        let length = (usize::from(Fields(&self.packet).u16(2)) + 1).next_multiple_of(4);
        self.remaining_bytes = self.remaining_bytes.checked_sub(length as u64)?;
        self.pages.read(length - 4, &mut self.packet)?;
        let packet = Fields(&self.packet);
        if packet.u8(0) != DATA_PACKET {
            return Some(());
        }
        if usize::from(packet.u16(4)) != self.field_count || 6 + 2 * self.field_count > length {
            return None;
        }
        let length_of = |field: usize| usize::from(packet.u16(6 + 2 * field));
        for column in &mut self.columns {
            let start = 6 + 2 * self.field_count + (0..column.field).map(length_of).sum::<usize>();
            column.append(self.packet.get(start..start + length_of(column.field))?);
        }
        self.columns.iter().all(|column| column.bytes.len() <= MOST_WAITING_BYTES).then_some(())
    }
}
