//! Writes LAS files.

use glam::DVec3;

use crate::points::RawPoint;

const LENGTHS: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
const OFFSET: DVec3 = DVec3::new(500.0, -250.0, 10.0);

pub struct VariableRecord {
    pub owner: &'static str,
    pub id: u16,
    pub contents: Vec<u8>,
}

pub struct LasFile {
    pub format: u8,
    pub extra_bytes: usize,
    /// What a channel's byte is multiplied by.
    pub color_factor: u16,
    /// Points of this class are withheld.
    pub withheld: Option<u8>,
    pub variable_records: Vec<VariableRecord>,
}

pub fn put(bytes: &mut [u8], offset: usize, value: &[u8]) {
    bytes[offset..offset + value.len()].copy_from_slice(value);
}

impl LasFile {
    pub fn of(format: u8) -> Self {
        Self { format, extra_bytes: 0, color_factor: 257, withheld: None, variable_records: Vec::new() }
    }

    pub fn color_offset(&self) -> Option<usize> {
        [None, None, Some(20), Some(28), None, Some(28), None, Some(30), Some(30), None, Some(30)][self.format as usize]
    }

    pub fn record_length(&self) -> usize {
        LENGTHS[usize::from(self.format)] + self.extra_bytes
    }

    /// What should be read of some points.
    pub fn expected(&self, points: &[RawPoint]) -> Vec<RawPoint> {
        let kept = points.iter().filter(|point| Some(point.class) != self.withheld);
        kept.map(|&point| RawPoint { color: self.color_offset().map_or([255; 3], |_| point.color), ..point }).collect()
    }

    /// Version 1.4 for the formats that need it, and else 1.2.
    pub fn header(&self, count: usize) -> Vec<u8> {
        let size: u16 = if self.format >= 6 { 375 } else { 227 };
        let mut bytes = vec![0; size.into()];
        put(&mut bytes, 0, b"LASF");
        put(&mut bytes, 24, &[1, if self.format >= 6 { 4 } else { 2 }]);
        put(&mut bytes, 94, &size.to_le_bytes());
        put(&mut bytes, 100, &(self.variable_records.len() as u32).to_le_bytes());
        put(&mut bytes, 104, &[self.format]);
        put(&mut bytes, 105, &(self.record_length() as u16).to_le_bytes());
        put(&mut bytes, if self.format >= 6 { 247 } else { 107 }, &(count as u32).to_le_bytes());
        let numbers = [[0.125; 3], OFFSET.to_array(), [1e3, -1e3, 1e3], [-1e3, 1e3, -1e3]];
        put(&mut bytes, 131, &numbers.into_iter().flatten().flat_map(f64::to_le_bytes).collect::<Vec<u8>>());
        for record in &self.variable_records {
            let mut start = [0; 54];
            put(&mut start, 2, record.owner.as_bytes());
            put(&mut start, 18, &record.id.to_le_bytes());
            put(&mut start, 20, &(record.contents.len() as u16).to_le_bytes());
            bytes.extend(start.iter().chain(&record.contents));
        }
        let length = bytes.len() as u32;
        put(&mut bytes, 96, &length.to_le_bytes());
        bytes
    }

    pub fn record(&self, point: &RawPoint) -> Vec<u8> {
        // The fields that are not read vary too.
        let mut record = vec![point.color[0] & 0x3f; self.record_length()];
        for (axis, steps) in ((point.position - OFFSET) * 8.0).to_array().into_iter().enumerate() {
            put(&mut record, 4 * axis, &(steps as i32).to_le_bytes());
        }
        put(&mut record, 12, &point.intensity.to_le_bytes());
        let is_withheld = u8::from(Some(point.class) == self.withheld);
        if self.format >= 6 {
            put(&mut record, 14, &[0x11, is_withheld << 2 | 1, point.class]);
        } else {
            put(&mut record, 14, &[0x09, is_withheld << 7 | 0x20 | point.class]);
        }
        if let Some(offset) = self.color_offset() {
            let channels = point.color.map(|byte| (u16::from(byte) * self.color_factor).to_le_bytes());
            put(&mut record, offset, channels.as_flattened());
        }
        record
    }

    pub fn bytes(&self, points: &[RawPoint]) -> Vec<u8> {
        let mut bytes = self.header(points.len());
        bytes.extend(points.iter().flat_map(|point| self.record(point)));
        bytes
    }
}
