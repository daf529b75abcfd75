//! Screens.

use glam::{DVec3, Vec3Swizzles};

#[derive(Clone, Copy)]
pub struct Spot {
    pub point: DVec3,
    /// Toward the viewer.
    pub normal: DVec3,
}

impl Spot {
    /// The share of the light that the screen's paint sends back.
    pub fn paint(self) -> f64 {
        0.6 + 0.015 * self.point.dot(DVec3::new(0.9, 0.7, 0.4)).sin()
    }
}

#[derive(Clone)]
pub enum Surface {
    /// Rectangles, with their corners counter-clockwise.
    Walls(Vec<[DVec3; 4]>),
    /// The upper half of a sphere around the origin, pressed down by a share of its height.
    Dome { radius: f64, sag: f64 },
    /// Upright around the origin, with its middle straight ahead.
    Cylinder { radius: f64, height: f64, degrees: f64 },
}

impl Surface {
    /// Where a ray of unit length first meets the screen.
    pub fn hit(&self, from: DVec3, way: DVec3) -> Option<Spot> {
        let far_root = |from: DVec3, way: DVec3, radius: f64| {
            let [a, b, c] = [way.dot(way), 2.0 * from.dot(way), from.dot(from) - radius * radius];
            Some((-b + (b * b - 4.0 * a * c).sqrt()) / (2.0 * a)).filter(|&distance| distance > 0.0)
        };
        match *self {
            Self::Walls(ref walls) => {
                let hits = walls.iter().filter_map(|wall| hit_wall(wall, from, way));
                hits.min_by(|a, b| a.point.distance(from).total_cmp(&b.point.distance(from)))
            }
            Self::Dome { radius, sag } => {
                let rounded = DVec3::new(1.0, 1.0 / (1.0 - sag), 1.0);
                let point = from + way * far_root(from * rounded, way * rounded, radius)?;
                (point.y >= 0.0).then_some(Spot { point, normal: -(point * rounded * rounded).normalize() })
            }
            Self::Cylinder { radius, height, degrees } => {
                let point = from + way * far_root(from.with_y(0.0), way.with_y(0.0), radius)?;
                let around = point.xz().angle_to(-glam::DVec2::Y).to_degrees();
                let is_on = point.y.abs() <= height / 2.0 && around.abs() <= degrees / 2.0;
                is_on.then_some(Spot { point, normal: -point.with_y(0.0) / radius })
            }
        }
    }
}

fn hit_wall(wall: &[DVec3; 4], from: DVec3, way: DVec3) -> Option<Spot> {
    let sides = [wall[1] - wall[0], wall[3] - wall[0]];
    let normal = sides[0].cross(sides[1]).normalize();
    let distance = (wall[0] - from).dot(normal) / way.dot(normal);
    let point = from + way * distance;
    let is_within = |side: &DVec3| (0.0..=1.0).contains(&((point - wall[0]).dot(*side) / side.length_squared()));
    (distance > 0.0 && sides.iter().all(is_within)).then_some(Spot { point, normal })
}
