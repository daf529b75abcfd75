//! The colours of a PLY file's vertices or faces, which may be bytes, 16-bit numbers or fractions.

use glam::{DVec3, Vec3, Vec4};
use polycave_scene::linear_from_srgb;

use super::header::Element;
use super::table::Row;

pub(crate) const NAMES: [[&str; 3]; 3] =
    [["red", "green", "blue"], ["diffuse_red", "diffuse_green", "diffuse_blue"], ["r", "g", "b"]];
/// A fraction may stray above 1, but a file with a brighter channel than this does not hold fractions.
const BRIGHTEST_FRACTION: f32 = 2.0;

/// Gathers an element's colours. Alpha is not read: scanners fill it with zeros, or with their confidence.
pub(super) struct Colors {
    columns: Option<[usize; 3]>,
    is_float: bool,
    /// As they are written.
    values: Vec<Vec3>,
}

impl Colors {
    pub fn of(element: &Element) -> Self {
        let columns = element.scalars(&NAMES);
        let is_float = columns.is_some_and(|[red, ..]| element.properties[red].scalar.is_float());
        Self { columns, is_float, values: Vec::new() }
    }

    pub fn add(&mut self, row: &Row) {
        if let Some(columns) = self.columns {
            let color = DVec3::from(columns.map(|column| row.scalar(column))).as_vec3();
            self.values.push(if color.is_finite() { color } else { Vec3::ZERO });
        }
    }

    /// A linear colour for each row, or none at all.
    pub fn into_linear(self) -> Vec<Vec4> {
        let brightest = self.values.iter().map(|color| color.max_element()).fold(0.0, f32::max);
        let white = if self.is_float && brightest <= BRIGHTEST_FRACTION {
            1.0
        } else if brightest <= 256.0 {
            255.0
        } else {
            65_535.0
        };
        let linear = |color: &Vec3| (*color / white).clamp(Vec3::ZERO, Vec3::ONE).map(linear_from_srgb).extend(1.0);
        self.values.iter().map(linear).collect()
    }
}
