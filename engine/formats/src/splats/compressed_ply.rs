//! PlayCanvas's compressed PLY: four words for each splat, which hold fractions of ranges that its chunk gives.

use std::f32::consts::SQRT_2;

use glam::{DVec3, Vec3};
use half::f16;
use polycave_scene::{Capture, Gaussian, LocalOrigin};

use super::coding;
use super::ply::{self, Harmonics};
use crate::diagnostic::Result;
use crate::open_file::COPY_AGAIN;
use crate::ply::header::Element;
use crate::ply::stream::PlyStream;
use crate::positions;
use crate::reader::Reader;

const SPLATS_PER_CHUNK: usize = 256;
const WORDS: [&str; 4] = ["packed_position", "packed_rotation", "packed_scale", "packed_color"];
const POSITION_RANGE: [&str; 6] = ["min_x", "min_y", "min_z", "max_x", "max_y", "max_z"];
const SCALE_RANGE: [&str; 6] =
    ["min_scale_x", "min_scale_y", "min_scale_z", "max_scale_x", "max_scale_y", "max_scale_z"];
/// Older files lack it, and their colours run from 0 to 1.
const COLOR_RANGE: [&str; 6] = ["min_r", "min_g", "min_b", "max_r", "max_g", "max_b"];

#[derive(Clone, Copy)]
struct Bounds {
    low: DVec3,
    high: DVec3,
}

impl Bounds {
    fn of(values: &[f64]) -> Self {
        Self { low: DVec3::from_slice(values), high: DVec3::from_slice(&values[3..]) }
    }

    fn at(self, fractions: Vec3) -> DVec3 {
        self.low + (self.high - self.low) * fractions.as_dvec3()
    }
}

struct Chunk {
    position: Bounds,
    log_scale: Bounds,
    color: Bounds,
}

impl Chunk {
    fn unpack(&self, [position, rotation, scale, color]: [u32; 4], origin: LocalOrigin) -> Gaussian {
        let vector = |word| Vec3::new(fraction(word, 21, 11), fraction(word, 11, 10), fraction(word, 0, 11));
        let smallest = [20, 10, 0].map(|shift| (fraction(rotation, shift, 10) - 0.5) * SQRT_2);
        Gaussian {
            position: origin.to_local(self.position.at(vector(position))),
            scale: self.log_scale.at(vector(scale)).as_vec3().exp(),
            rotation: coding::from_w_first(coding::with_largest(smallest, (rotation >> 30) as usize)),
            opacity: fraction(color, 0, 8),
            color: self.color.at([24, 16, 8].map(|shift| fraction(color, shift, 8)).into()).as_vec3(),
        }
    }
}

/// Some bits of a word, from 0 to 1.
#[inline]
fn fraction(word: u32, shift: u32, bits: u32) -> f32 {
    let most = (1 << bits) - 1;
    (word >> shift & most) as f32 / most as f32
}

pub(super) fn read(reader: &Reader, stream: &PlyStream, vertices: &Element) -> Result<Capture> {
    let columns = ply::required(vertices, &WORDS)?;
    let chunks = read_chunks(reader, stream, vertices)?;
    let origin = positions::origin_of(chunks.iter().map(|chunk| chunk.position.at(Vec3::splat(0.5))));
    let mut gaussians = Vec::with_capacity(stream.room_for(vertices));
    stream.read(reader, vertices, &columns, &mut |values| {
        for words in values.as_chunks::<4>().0 {
            let Some(chunk) = chunks.get(gaussians.len() / SPLATS_PER_CHUNK) else { break };
            // A writer may have declared the words as signed.
            gaussians.push(chunk.unpack(words.map(|word| word as i64 as u32), origin));
        }
        reader.report(stream.file.origin.path(), gaussians.len() as f32 / vertices.count as f32);
        Ok(())
    })?;
    ply::compare_counts(reader, stream, gaussians.len(), vertices.count)?;

    let mut capture = Capture { origin, gaussians, ..Capture::default() };
    if let Some(element) = stream.header.element("sh")
        && capture.gaussians.len() == vertices.count
    {
        read_harmonics(reader, stream, element, &mut capture)?;
    }
    Ok(capture)
}

fn read_chunks(reader: &Reader, stream: &PlyStream, vertices: &Element) -> Result<Vec<Chunk>> {
    let needed = vertices.count.div_ceil(SPLATS_PER_CHUNK);
    let Some(element) = stream.header.element("chunk").filter(|element| element.count >= needed) else {
        let problem = format!("{} packed splats need an element of {needed} chunks", vertices.count);
        return Err(vertices.origin.says(problem, "export the capture again"));
    };
    let mut columns = ply::required(element, &[POSITION_RANGE, SCALE_RANGE].concat())?;
    columns.extend(element.scalars(&[COLOR_RANGE]).into_iter().flatten());
    let chunk = |row: &[f64]| Chunk {
        position: Bounds::of(row),
        log_scale: Bounds::of(&row[6..]),
        color: if row.len() > 12 { Bounds::of(&row[12..]) } else { Bounds { low: DVec3::ZERO, high: DVec3::ONE } },
    };
    let mut chunks = Vec::new();
    stream.read(reader, element, &columns, &mut |values| {
        chunks.extend(values.chunks_exact(columns.len()).take(needed - chunks.len()).map(chunk));
        Ok(())
    })?;
    Ok(chunks)
}

/// Each is a byte, which is one of 256 equal parts of -4 to 4.
fn read_harmonics(reader: &Reader, stream: &PlyStream, element: &Element, capture: &mut Capture) -> Result<()> {
    let Harmonics { degree, columns } = Harmonics::of(element)?;
    if degree == 0 {
        return Ok(());
    }
    let needed = capture.gaussians.len() * columns.len();
    let mut harmonics = Vec::with_capacity(needed.min(stream.room_for(element) * columns.len()));
    let levels: [f16; 256] = std::array::from_fn(|byte| f16::from_f32((byte as f32 + 0.5) / 32.0 - 4.0));
    stream.read(reader, element, &columns, &mut |values| {
        harmonics.extend(values.iter().take(needed - harmonics.len()).map(|&byte| levels[usize::from(byte as u8)]));
        Ok(())
    })?;
    if harmonics.len() < needed {
        reader.warn(element.origin.says("some splats' harmonics are missing, so all are left out", COPY_AGAIN));
        return Ok(());
    }
    capture.degree = degree;
    capture.harmonics = harmonics;
    Ok(())
}
