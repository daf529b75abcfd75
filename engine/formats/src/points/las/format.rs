//! The point records of a LAS file, in formats 0 to 10.

use glam::DVec3;

use crate::diagnostic::{Origin, Result};
use crate::open_file::Fields;
use crate::points::levels::ColorDepth;
use crate::points::point::{RawPoint, WHITE};

/// Bytes in a record of each format, before any extra ones.
const LENGTHS: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];

/// Where a record has its class, and the flag that withholds it.
#[derive(Clone, Copy)]
enum Flags {
    /// Version 1.0 has a whole byte for the class, and no flags.
    None,
    WithClass,
    /// Formats 6 to 10.
    BeforeClass,
}

#[derive(Clone, Copy)]
pub(super) struct Format {
    /// Of a record, with its extra bytes.
    pub length: usize,
    /// Colours are read only once this is known.
    pub depth: Option<ColorDepth>,
    color_offset: Option<usize>,
    flags: Flags,
    scale: DVec3,
    offset: DVec3,
}

impl Format {
    pub fn of(header: Fields, file: &Origin) -> Result<Self> {
        let fix = "export the cloud again, as LAS 1.0 to 1.4";
        let number = header.u8(104) & 0x3f;
        let length = usize::from(header.u16(105));
        let Some(&shortest) = LENGTHS.get(usize::from(number)) else {
            return Err(file.says(format!("the header names point format {number}, and only 0 to 10 are known"), fix));
        };
        if length < shortest {
            let problem = format!("the header gives a point {length} bytes, but format {number} takes {shortest}");
            return Err(file.says(problem, fix));
        }
        let vector = |offset| DVec3::new(header.f64(offset), header.f64(offset + 8), header.f64(offset + 16));
        let scale = vector(131);
        let offset = vector(155);
        if !scale.is_finite() || !offset.is_finite() || scale.cmpeq(DVec3::ZERO).any() {
            return Err(file.says("the header has a scale of zero, or a scale or offset that is not finite", fix));
        }
        let color_offset = match number {
            2 => Some(20),
            3 | 5 => Some(28),
            7 | 8 | 10 => Some(30),
            _ => None,
        };
        let flags = match number {
            6.. => Flags::BeforeClass,
            _ if header.u8(25) == 0 => Flags::None,
            _ => Flags::WithClass,
        };
        Ok(Self { length, depth: None, color_offset, flags, scale, offset })
    }

    /// The colour as it is stored, if the format has one.
    #[inline]
    pub fn channels(&self, record: &[u8]) -> Option<[u16; 3]> {
        let record = Fields(record);
        let red = self.color_offset?;
        Some([record.u16(red), record.u16(red + 2), record.u16(red + 4)])
    }

    /// None if it is withheld.
    #[inline]
    pub fn point(&self, record: &[u8]) -> Option<RawPoint> {
        let fields = Fields(record);
        let flags = fields.u8(15);
        let class = match self.flags {
            Flags::None => flags,
            Flags::WithClass if flags & 0x80 == 0 => flags & 0x1f,
            Flags::BeforeClass if flags & 0x04 == 0 => fields.u8(16),
            _ => return None,
        };
        let color = match (self.depth, self.channels(record)) {
            (Some(depth), Some([red, green, blue])) => {
                [depth.to_byte(red.into()), depth.to_byte(green.into()), depth.to_byte(blue.into())]
            }
            _ => WHITE,
        };
        let steps = DVec3::new(fields.i32(0).into(), fields.i32(4).into(), fields.i32(8).into());
        Some(RawPoint { position: steps * self.scale + self.offset, color, intensity: fields.u16(12), class })
    }
}
