//! The PLY files that 3D Gaussian Splatting writes, with a number for everything.

use glam::{DVec3, Vec3};
use half::f16;
use polycave_scene::{Capture, Gaussian};

use super::coding;
use crate::diagnostic::Result;
use crate::open_file::COPY_AGAIN;
use crate::ply::header::Element;
use crate::ply::stream::PlyStream;
use crate::positions;
use crate::reader::Reader;

/// The columns that are read before the harmonics. 2D Gaussian Splatting leaves out the last.
const NAMES: [&str; 14] = [
    "x", "y", "z", "f_dc_0", "f_dc_1", "f_dc_2", "opacity", "rot_0", "rot_1", "rot_2", "rot_3", "scale_0", "scale_1",
    "scale_2",
];

/// An element's columns of harmonics.
pub(super) struct Harmonics {
    pub degree: u8,
    /// In the order of a capture's.
    pub columns: Vec<usize>,
}

impl Harmonics {
    /// A file has all the red coefficients, then the green and then the blue.
    pub fn of(element: &Element) -> Result<Self> {
        let stored: Vec<usize> = (0..).map_while(|index| element.scalar(&[&format!("f_rest_{index}")])).collect();
        let per_channel = stored.len() / 3;
        if !stored.len().is_multiple_of(3) || (per_channel + 1).isqrt().pow(2) != per_channel + 1 {
            let problem = format!("the splats have {} properties from f_rest_0 on", stored.len());
            return Err(element.origin.says(problem, "export the capture with 0, 9, 24 or 45 of them"));
        }
        let degree = coding::degree_within(per_channel);
        let channels = |coefficient: usize| [0, 1, 2].map(|channel| stored[channel * per_channel + coefficient]);
        Ok(Self { degree, columns: (0..coding::coefficients(degree)).flat_map(channels).collect() })
    }
}

/// The columns that have some names.
pub(super) fn required(element: &Element, names: &[&str]) -> Result<Vec<usize>> {
    let column = |name: &&str| {
        let problem = format!("the splats have no property {name}");
        element.scalar(&[name]).ok_or_else(|| element.origin.says(problem, "export the capture again, as a 3DGS PLY"))
    };
    names.iter().map(column).collect()
}

/// Warns if some of the vertices are missing, and fails if all are.
pub(super) fn compare_counts(reader: &Reader, ply: &PlyStream, found: usize, claimed: usize) -> Result<()> {
    let loss = ply.file.origin.says(format!("only {found} of the file's {claimed} splats can be read"), COPY_AGAIN);
    if found == 0 {
        return Err(loss);
    }
    if found < claimed {
        reader.warn(loss);
    }
    Ok(())
}

pub(super) fn read(reader: &Reader, ply: &PlyStream, vertices: &Element) -> Result<Capture> {
    let is_flat = vertices.scalar(&["scale_2"]).is_none();
    let mut columns = required(vertices, &NAMES[..NAMES.len() - usize::from(is_flat)])?;
    let first_harmonic = columns.len();
    let harmonics = Harmonics::of(vertices)?;
    columns.extend(&harmonics.columns);

    let sample = ply.sample(vertices, &columns[..3])?;
    let origin = positions::origin_of(sample.chunks_exact(3).map(DVec3::from_slice));
    let room = ply.room_for(vertices);
    let mut capture = Capture {
        origin,
        gaussians: Vec::with_capacity(room),
        degree: harmonics.degree,
        harmonics: Vec::with_capacity(room * harmonics.columns.len()),
    };
    let found = ply.read(reader, vertices, &columns, &mut |values| {
        for row in values.chunks_exact(columns.len()) {
            let value = |place: usize| row[place] as f32;
            let thickness = if is_flat { 0.0 } else { value(13).exp() };
            capture.gaussians.push(Gaussian {
                position: origin.to_local(DVec3::from_slice(row)),
                color: coding::color(Vec3::new(value(3), value(4), value(5))),
                opacity: coding::sigmoid(value(6)),
                rotation: coding::from_w_first([value(7), value(8), value(9), value(10)]),
                scale: Vec3::new(value(11).exp(), value(12).exp(), thickness),
            });
            capture.harmonics.extend(row[first_harmonic..].iter().map(|&value| f16::from_f32(value as f32)));
        }
        reader.report(ply.file.origin.path(), capture.gaussians.len() as f32 / room.max(1) as f32);
        Ok(())
    })?;
    compare_counts(reader, ply, found, vertices.count)?;
    Ok(capture)
}
