//! Takes a file's own numbers to metres, with Y up.

use glam::{DMat3, DVec2, DVec3};

use crate::diagnostic::{Diagnostic, Origin};
use crate::points::{Coordinates, PointFile};
use crate::reader::Reader;

/// The radius of the equator and the square of the eccentricity, on the WGS 84 ellipsoid.
const EQUATOR: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;

/// What all of a load's tiles in degrees are projected around.
#[derive(PartialEq, Eq, Hash)]
struct SiteCenter;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Conversion {
    /// The longitude and latitude that go to zero, if the file is in degrees.
    pub center: Option<DVec2>,
    /// Metres in a unit of each of the file's axes, once any degrees are projected.
    pub scale: DVec3,
    pub is_z_up: bool,
}

impl Conversion {
    /// That which leaves the file's units as they are.
    pub fn turning(file: &PointFile) -> Self {
        Self { center: None, scale: DVec3::ONE, is_z_up: file.is_z_up }
    }

    /// That which the file asks for.
    pub fn stated(reader: &Reader, file: &PointFile, origin: &Origin) -> Self {
        let turning = Self::turning(file);
        match file.coordinates {
            Coordinates::Unstated => turning,
            Coordinates::Lengths { horizontal, vertical } => {
                Self { scale: DVec3::new(horizontal, horizontal, vertical), ..turning }
            }
            Coordinates::Degrees { vertical } => match first_position(reader, file) {
                Some(first) if first.x.abs() <= 360.0 && first.y.abs() <= 90.0 => {
                    let center = reader.once(SiteCenter, || (first.truncate() * 10.0).round() / 10.0);
                    Self { center: Some(center), scale: DVec3::new(1.0, 1.0, vertical), ..turning }
                }
                _ => {
                    let problem = "the file says that it is in degrees, but its numbers are too large, so they are taken as metres";
                    reader.warn(origin.says(problem, "give its `units`, or `--units`"));
                    turning
                }
            },
        }
    }

    /// The turn that it applies.
    pub fn turn(&self) -> DMat3 {
        if self.is_z_up { DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y) } else { DMat3::IDENTITY }
    }

    #[inline]
    pub fn apply(&self, position: DVec3) -> DVec3 {
        let flat = self.center.map_or(position, |center| project(position.truncate(), center).extend(position.z));
        let metres = flat * self.scale;
        if self.is_z_up { DVec3::new(metres.x, metres.z, -metres.y) } else { metres }
    }
}

fn first_position(reader: &Reader, file: &PointFile) -> Option<DVec3> {
    let mut first = None;
    let enough = || -> Diagnostic { Origin::default().says("", "") };
    let _ = file.read(reader, &mut |points, _| {
        first = points.first().map(|point| point.position);
        Err(enough())
    });
    first
}

/// Metres east and north of a centre, by the transverse Mercator projection. Its series are cut short, which suits a
/// site of up to about a hundred kilometres.
fn project(degrees: DVec2, center: DVec2) -> DVec2 {
    let flattening = |latitude: f64| 1.0 - ECCENTRICITY_SQUARED * latitude.sin().powi(2);
    let latitude = degrees.y.to_radians();
    let turn = ((degrees.x - center.x + 180.0).rem_euclid(360.0) - 180.0).to_radians();
    let across_meridian = EQUATOR / flattening(latitude).sqrt();
    let halfway = flattening((latitude + center.y.to_radians()) / 2.0);
    let along_meridian = EQUATOR * (1.0 - ECCENTRICITY_SQUARED) / (halfway * halfway.sqrt());
    let east = across_meridian * latitude.cos() * turn;
    DVec2::new(east, along_meridian * (degrees.y - center.y).to_radians() + east * turn * latitude.sin() / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From the Earth's centre, in metres.
    fn on_ellipsoid(degrees: DVec2) -> DVec3 {
        let (sine, cosine) = degrees.y.to_radians().sin_cos();
        let radius = EQUATOR / (1.0 - ECCENTRICITY_SQUARED * sine * sine).sqrt();
        (DVec2::from_angle(degrees.x.to_radians()) * radius * cosine)
            .extend(radius * (1.0 - ECCENTRICITY_SQUARED) * sine)
    }

    #[test]
    fn projected_distances_are_those_on_the_ground() {
        let mut random = fastrand::Rng::with_seed(1);
        for center in [DVec2::new(-94.7, 31.0), DVec2::new(11.0, 69.6), DVec2::new(180.0, -16.8)] {
            for _ in 0..50 {
                let [a, b] = [(); 2].map(|()| center + (DVec2::new(random.f64(), random.f64()) - 0.5) * 0.1);
                let wrapped = if b.x > 180.0 { b - DVec2::X * 360.0 } else { b };
                let on_map = project(a, center).distance(project(wrapped, center));
                assert!((on_map - on_ellipsoid(a).distance(on_ellipsoid(b))).abs() < 0.01, "{a} to {b}");
            }
        }
    }
}
