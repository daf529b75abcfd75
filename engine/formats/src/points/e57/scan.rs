//! What the fields of one E57 scan mean.

use e57::{PointCloud, RecordDataType, RecordName, RecordValue};
use glam::{DAffine3, DQuat, DVec3};

use crate::points::levels::IntensityCurve;
use crate::points::point::{RawPoint, WHITE};

/// The values that a field runs between.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub low: f64,
    pub high: f64,
}

impl Limits {
    /// None unless both ends are given, and are not merely those of a type of number.
    fn stated(low: Option<&RecordValue>, high: Option<&RecordValue>, kind: &RecordDataType) -> Option<Self> {
        let number = |value: &RecordValue| match (value, kind) {
            (&RecordValue::ScaledInteger(steps), RecordDataType::ScaledInteger { scale, offset, .. }) => {
                steps as f64 * scale + offset
            }
            (&(RecordValue::ScaledInteger(value) | RecordValue::Integer(value)), _) => value as f64,
            (&RecordValue::Single(value), _) => value.into(),
            (&RecordValue::Double(value), _) => value,
        };
        Self { low: number(low?), high: number(high?) }.if_narrow()
    }

    /// For a channel of a scan that states none.
    fn of_channel(kind: &RecordDataType) -> Self {
        let fractions = Self { low: 0.0, high: 1.0 };
        let bytes = Self { low: 0.0, high: 255.0 };
        let (own, usual) = match *kind {
            RecordDataType::Single { max, .. } => (Self { low: 0.0, high: max.map_or(1.0, f64::from) }, fractions),
            RecordDataType::Double { max, .. } => (Self { low: 0.0, high: max.unwrap_or(1.0) }, fractions),
            RecordDataType::Integer { min, max } => (Self { low: min as f64, high: max as f64 }, bytes),
            RecordDataType::ScaledInteger { min, max, scale, offset } => {
                (Self { low: min as f64 * scale + offset, high: max as f64 * scale + offset }, fractions)
            }
        };
        own.if_narrow().unwrap_or(usual)
    }

    fn if_narrow(self) -> Option<Self> {
        (self.low < self.high && self.high - self.low < 1e9).then_some(self)
    }
}

#[derive(Clone, Copy)]
struct Channel {
    column: usize,
    limits: Limits,
}

/// Each `usize` but those of `fields` is a place among them, which is called a column.
pub(super) struct Scan {
    pub description: PointCloud,
    /// The places in the prototype that are read. The first three are the position.
    pub fields: Vec<usize>,
    pub intensity_limits: Option<Limits>,
    /// Whether the position is a range, an azimuth and an elevation.
    is_spherical: bool,
    pose: DAffine3,
    color: Option<[Channel; 3]>,
    intensity: Option<usize>,
    invalid_position: Option<usize>,
    invalid_color: Option<usize>,
    invalid_intensity: Option<usize>,
}

impl Scan {
    /// None if it has no positions.
    pub fn new(description: PointCloud) -> Option<Self> {
        use RecordName::*;
        let prototype = &description.prototype;
        let find = |name: RecordName| prototype.iter().position(|record| record.name == name);
        let find_three = |[a, b, c]: [RecordName; 3]| Some([find(a)?, find(b)?, find(c)?]);
        let cartesian = find_three([CartesianX, CartesianY, CartesianZ]);
        let is_spherical = cartesian.is_none();
        let mut fields = cartesian.or(find_three([SphericalRange, SphericalAzimuth, SphericalElevation]))?.to_vec();
        let mut add = |field: usize| {
            fields.push(field);
            fields.len() - 1
        };

        let stated = description.color_limits.as_ref().map(|limits| {
            [
                [&limits.red_min, &limits.red_max],
                [&limits.green_min, &limits.green_max],
                [&limits.blue_min, &limits.blue_max],
            ]
        });
        let color = find_three([ColorRed, ColorGreen, ColorBlue]).map(|channels| {
            std::array::from_fn(|index| {
                let kind = &prototype[channels[index]].data_type;
                let ends = stated.map(|stated| stated[index]);
                let limits = ends.and_then(|[low, high]| Limits::stated(low.as_ref(), high.as_ref(), kind));
                Channel { column: add(channels[index]), limits: limits.unwrap_or_else(|| Limits::of_channel(kind)) }
            })
        });
        let intensity_limits =
            find(Intensity).zip(description.intensity_limits.as_ref()).and_then(|(field, limits)| {
                Limits::stated(
                    limits.intensity_min.as_ref(),
                    limits.intensity_max.as_ref(),
                    &prototype[field].data_type,
                )
            });
        let state = if is_spherical { SphericalInvalidState } else { CartesianInvalidState };
        Some(Self {
            intensity: find(Intensity).map(&mut add),
            invalid_position: find(state).map(&mut add),
            invalid_color: find(IsColorInvalid).map(&mut add),
            invalid_intensity: find(IsIntensityInvalid).map(&mut add),
            pose: pose(&description),
            description,
            fields,
            intensity_limits,
            is_spherical,
            color,
        })
    }

    pub fn has_color(&self) -> bool {
        self.color.is_some()
    }

    pub fn has_intensity(&self) -> bool {
        self.intensity.is_some()
    }

    /// Of one record among the values of each column, unless it is invalid.
    #[inline]
    pub fn intensity(&self, values: &[Vec<f64>], record: usize) -> Option<f64> {
        let column = self.intensity?;
        (!is_set(self.invalid_intensity, values, record)).then(|| values[column][record])
    }

    /// None if the record is invalid.
    #[inline]
    pub fn point(&self, values: &[Vec<f64>], record: usize, curve: IntensityCurve) -> Option<RawPoint> {
        if is_set(self.invalid_position, values, record) {
            return None;
        }
        let mut position = DVec3::new(values[0][record], values[1][record], values[2][record]);
        if self.is_spherical {
            let [range, azimuth, elevation] = position.to_array();
            position =
                range * DVec3::new(elevation.cos() * azimuth.cos(), elevation.cos() * azimuth.sin(), elevation.sin());
        }
        let byte = |Channel { column, limits: Limits { low, high } }| {
            ((values[column][record] - low) / (high - low) * 255.0 + 0.5) as u8
        };
        let color = match self.color {
            Some([red, green, blue]) if !is_set(self.invalid_color, values, record) => {
                [byte(red), byte(green), byte(blue)]
            }
            _ => WHITE,
        };
        let intensity = self.intensity(values, record).map_or(0, |value| curve.level(value));
        Some(RawPoint { position: self.pose.transform_point3(position), color, intensity, class: 0 })
    }
}

#[inline]
fn is_set(flag: Option<usize>, values: &[Vec<f64>], record: usize) -> bool {
    flag.is_some_and(|column| values[column][record] != 0.0)
}

/// Some writers give a rotation of all zeros for none.
fn pose(scan: &PointCloud) -> DAffine3 {
    let Some(e57::Transform { rotation, translation }) = &scan.transform else { return DAffine3::IDENTITY };
    let unit = glam::DVec4::new(rotation.x, rotation.y, rotation.z, rotation.w).try_normalize();
    let translation = DVec3::new(translation.x, translation.y, translation.z);
    DAffine3::from_rotation_translation(unit.map_or(DQuat::IDENTITY, DQuat::from_vec4), translation)
}
