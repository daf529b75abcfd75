//! PLY files that have vertices alone.

use std::path::Path;

use glam::DVec3;

use super::levels::{self, ColorDepth, IntensityCurve};
use super::point::{RawPoint, WHITE};
use super::sink::Sink;
use super::source::{Source, Summary};
use crate::diagnostic::{Origin, Result};
use crate::ply::colors;
use crate::ply::header::{Element, Scalar};
use crate::ply::stream::{PlyStream, Subject};
use crate::reader::Reader;

/// CloudCompare puts `scalar_` before the names of its fields.
const INTENSITY_NAMES: [&str; 4] = ["intensity", "scalar_intensity", "reflectance", "scalar_reflectance"];
const CLASS_NAMES: [&str; 3] = ["classification", "scalar_classification", "class"];

/// The columns that are read, and where each is among them. The position comes first.
#[derive(PartialEq)]
struct Columns {
    all: Vec<usize>,
    color: Option<usize>,
    intensity: Option<usize>,
    class: Option<usize>,
}

impl Columns {
    fn of(vertices: &Element) -> Result<Self> {
        let Some(position) = vertices.scalars(&[["x", "y", "z"]]) else {
            return Err(vertices.origin.says("the vertices have no x, y and z", "export the model with its positions"));
        };
        let mut all = position.to_vec();
        let mut add = |columns: &[usize]| {
            all.extend(columns);
            all.len() - columns.len()
        };
        let color = vertices.scalars(&colors::NAMES).map(|columns| add(&columns));
        let intensity = vertices.scalar(&INTENSITY_NAMES).map(|column| add(&[column]));
        let class = vertices.scalar(&CLASS_NAMES).map(|column| add(&[column]));
        Ok(Self { all, color, intensity, class })
    }
}

pub(super) struct PlyCloud {
    columns: Columns,
    depth: ColorDepth,
    curve: IntensityCurve,
}

impl PlyCloud {
    /// None if the file is not a cloud.
    pub fn open(reader: &Reader, path: &Path) -> Result<Option<Self>> {
        let Some(ply) = PlyStream::open(reader, path)? else { return Ok(None) };
        let Some(vertices) = ply.vertices_of(Subject::Cloud) else { return Ok(None) };
        let columns = Columns::of(vertices)?;
        let sample = ply.sample(vertices, &columns.all)?;
        let rows = sample.chunks_exact(columns.all.len());
        let depth = columns.color.map_or(ColorDepth::EightBits, |red| {
            let brightest = levels::brightest(rows.clone().flat_map(|row| &row[red..red + 3]).copied());
            match vertices.properties[columns.all[red]].scalar {
                Scalar::F32 | Scalar::F64 => ColorDepth::of_any(brightest),
                Scalar::U16 if brightest == 0.0 => ColorDepth::SixteenBits,
                _ => ColorDepth::of_integers(brightest),
            }
        });
        let curve = IntensityCurve::fitting(rows.filter_map(|row| columns.intensity.map(|place| row[place])));
        Ok(Some(Self { columns, depth, curve }))
    }

    #[inline]
    fn point(&self, row: &[f64]) -> RawPoint {
        let channel = |place: usize| self.depth.to_byte(row[place]);
        RawPoint {
            position: DVec3::new(row[0], row[1], row[2]),
            color: self.columns.color.map_or(WHITE, |red| [channel(red), channel(red + 1), channel(red + 2)]),
            intensity: self.columns.intensity.map_or(0, |place| self.curve.level(row[place])),
            class: self.columns.class.map_or(0, |place| row[place] as u8),
        }
    }
}

impl Source for PlyCloud {
    fn summary(&self) -> Summary {
        Summary {
            has_color: self.columns.color.is_some(),
            has_intensity: self.columns.intensity.is_some(),
            has_class: self.columns.class.is_some(),
            ..Summary::default()
        }
    }

    fn read(&self, reader: &Reader, path: &Path, sink: &mut Sink) -> Result<()> {
        let changed = || Origin::file(path).says("the file changed while it was read", "try again once it is written");
        let ply = PlyStream::open(reader, path)?.ok_or_else(changed)?;
        let vertices = ply.vertices_of(Subject::Cloud).ok_or_else(changed)?;
        if Columns::of(vertices)? != self.columns {
            return Err(changed());
        }
        let expected = ply.room_for(vertices).max(1);
        let mut points = Vec::new();
        let mut passed = 0;
        let found = ply.read(reader, vertices, &self.columns.all, &mut |values| {
            points.extend(values.chunks_exact(self.columns.all.len()).map(|row| self.point(row)));
            passed += points.len();
            sink.give(&mut points, passed as f32 / expected as f32)
        })?;
        sink.compare_counts(&ply.file.origin, found as u64, vertices.count as u64);
        Ok(())
    }
}
