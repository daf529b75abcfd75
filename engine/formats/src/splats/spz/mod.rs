//! Niantic's SPZ, versions 1 to 4. It holds all the positions, then all the opacities, and so on.

mod container;

use std::f32::consts::FRAC_1_SQRT_2;
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use glam::{Quat, Vec3};
use half::f16;
use polycave_scene::Capture;

use super::coding;
use crate::diagnostic::Result;
use crate::open_file::{Fields, OpenFile};
use crate::reader::Reader;
use container::Header;

/// Splats that are decompressed at a time.
const BATCH: usize = 4096;
/// Bytes that are read after the last attribute, to reach the checksum.
const MOST_TRAILING_BYTES: u64 = 1 << 20;

/// The attributes that are still to be read.
struct Attributes<'a> {
    file: &'a OpenFile,
    stream: Box<dyn Read + 'a>,
    count: usize,
}

impl Attributes<'_> {
    /// Gives `visit` each splat's index, and its `size` bytes of the next attribute.
    fn read(&mut self, name: &str, size: usize, mut visit: impl FnMut(usize, &[u8])) -> Result<()> {
        let mut bytes = Vec::new();
        for first in (0..self.count).step_by(BATCH) {
            bytes.resize(BATCH.min(self.count - first) * size, 0);
            self.decompress(name, |stream| stream.read_exact(&mut bytes))?;
            for (index, own) in bytes.chunks_exact(size).enumerate() {
                visit(first + index, own);
            }
        }
        Ok(())
    }

    /// The decoders are other people's, and may panic at damaged data.
    fn decompress<T>(&mut self, part: &str, read: impl FnOnce(&mut dyn Read) -> io::Result<T>) -> Result<T> {
        let outcome = catch_unwind(AssertUnwindSafe(|| read(&mut self.stream)));
        outcome.unwrap_or_else(|_| Err(io::ErrorKind::InvalidData.into())).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => container::damaged(self.file, part, &"the file ends first"),
            _ => container::damaged(self.file, part, &error),
        })
    }
}

pub(super) fn read(reader: &Reader, path: &Path) -> Result<Capture> {
    let file = OpenFile::new(reader, path)?;
    let (header, stream) = container::open(&file)?;
    coding::check_packed_count(header.count.into(), file.length, &file.origin)?;
    let mut attributes = Attributes { file: &file, stream, count: header.count as usize };
    reader.report(path, 0.0);

    let mut gaussians = Vec::new();
    let position_size = if header.version == 1 { 6 } else { 9 };
    attributes.read("positions", position_size, |_, bytes| gaussians.push(coding::placed(position(header, bytes))))?;
    let vector = |bytes: &[u8]| Vec3::new(bytes[0].into(), bytes[1].into(), bytes[2].into());
    attributes.read("opacities", 1, |index, bytes| gaussians[index].opacity = f32::from(bytes[0]) / 255.0)?;
    attributes.read("colours", 3, |index, bytes| {
        gaussians[index].color = coding::color((vector(bytes) / 255.0 - 0.5) / 0.15);
    })?;
    attributes.read("scales", 3, |index, bytes| gaussians[index].scale = (vector(bytes) / 16.0 - 10.0).exp())?;
    if header.version < 3 {
        attributes.read("rotations", 3, |index, bytes| {
            let first_three = vector(bytes) / 127.5 - 1.0;
            gaussians[index].rotation = Quat::from_array(coding::with_largest(first_three.into(), 3));
        })?;
    } else {
        attributes.read("rotations", 4, |index, bytes| gaussians[index].rotation = rotation(Fields(bytes).u32(0)))?;
    }
    reader.report(path, 0.5);

    let degree = header.degree.min(coding::HIGHEST_DEGREE);
    let kept = 3 * coding::coefficients(degree);
    let mut harmonics = Vec::with_capacity(gaussians.len() * kept);
    if degree > 0 {
        let levels: [f16; 256] = std::array::from_fn(|byte| f16::from_f32(byte as f32 / 128.0 - 1.0));
        attributes.read("harmonics", 3 * coding::coefficients(header.degree), |_, bytes| {
            harmonics.extend(bytes[..kept].iter().map(|&byte| levels[usize::from(byte)]));
        })?;
    }
    if header.version < 4 {
        attributes.decompress("splats", |stream| io::copy(&mut stream.take(MOST_TRAILING_BYTES), &mut io::sink()))?;
    }
    Ok(Capture { gaussians, degree, harmonics, ..Capture::default() })
}

/// Version 1 has half floats, and the others 24-bit fixed point. Single precision holds either exactly.
#[inline]
fn position(header: Header, bytes: &[u8]) -> Vec3 {
    let coordinate = |axis: usize| {
        if header.version == 1 {
            return f16::from_bits(Fields(bytes).u16(2 * axis)).to_f32();
        }
        let steps = i32::from_le_bytes([0, bytes[3 * axis], bytes[3 * axis + 1], bytes[3 * axis + 2]]) >> 8;
        steps as f32 / (1 << header.fraction_bits) as f32
    };
    Vec3::new(coordinate(0), coordinate(1), coordinate(2))
}

/// The top two bits place the largest of x, y, z and w. Each of the others has a sign and nine bits.
#[inline]
fn rotation(word: u32) -> Quat {
    let component = |shift: u32| {
        let size = (word >> shift & 511) as f32 / 511.0 * FRAC_1_SQRT_2;
        if word >> shift & 512 == 0 { size } else { -size }
    };
    Quat::from_array(coding::with_largest([component(20), component(10), component(0)], (word >> 30) as usize))
}
