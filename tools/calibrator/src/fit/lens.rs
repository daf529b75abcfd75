//! One model for every lens, from a pinhole to a fisheye that sees behind itself.
//!
//! A point `p` of the picture, measured from the lens's axis, looks along `(p.x, p.y, depth(|p|))`. The depth is an
//! even polynomial, as in Scaramuzza's model, and is 1 everywhere for a pinhole.

use glam::{DVec2, DVec3};

/// The terms of r², r⁴ and r⁶ in the depth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Lens(pub [f64; 3]);

impl Lens {
    pub const PINHOLE: Self = Self([0.0; 3]);

    /// An equidistant fisheye that has this many radians for each unit of radius. Its depth is θ·cot θ.
    pub fn fisheye(radians: f64) -> Self {
        Self([-radians.powi(2) / 3.0, -radians.powi(4) / 45.0, -2.0 * radians.powi(6) / 945.0])
    }

    fn depth(self, radius: f64) -> f64 {
        let Self([a, b, c]) = self;
        let squared = radius * radius;
        1.0 + squared * (a + squared * (b + squared * c))
    }

    fn depth_slope(self, radius: f64) -> f64 {
        let Self([a, b, c]) = self;
        let squared = radius * radius;
        radius * (2.0 * a + squared * (4.0 * b + squared * 6.0 * c))
    }

    /// The direction in which a point of the picture looks.
    pub fn direction(self, point: DVec2) -> DVec3 {
        point.extend(self.depth(point.length()))
    }

    /// Zero at the radius that looks `aside` from the axis for each `ahead`, negative within it and positive beyond.
    fn overshoot(self, radius: f64, aside: f64, ahead: f64) -> f64 {
        radius * ahead - aside * self.depth(radius)
    }

    /// One step of Newton's method toward that radius.
    fn better_radius(self, radius: f64, aside: f64, ahead: f64) -> f64 {
        let slope = (ahead - aside * self.depth_slope(radius)).max(0.01 * (aside + ahead.abs()));
        radius - self.overshoot(radius, aside, ahead) / slope
    }

    /// How far a direction's point is from where it was seen. This is exact for a small miss, and smooth for any.
    pub fn miss(self, direction: DVec3, seen: DVec2) -> DVec2 {
        let aside = direction.truncate().length();
        direction.truncate().normalize_or_zero() * self.better_radius(seen.length(), aside, direction.z) - seen
    }

    /// The point that looks in a direction, if there is one within `reach` of the axis.
    pub fn point(self, direction: DVec3, reach: f64) -> Option<DVec2> {
        const RINGS: u8 = 8;
        let aside = direction.truncate().length();
        let ring_width = reach / f64::from(RINGS);
        let mut rings = (1..=RINGS).map(|ring| f64::from(ring) * ring_width);
        let outer = rings.find(|&radius| self.overshoot(radius, aside, direction.z) > 0.0)?;
        let mut radius = outer - ring_width / 2.0;
        for _ in 0..4 {
            radius = self.better_radius(radius, aside, direction.z).clamp(outer - ring_width, outer);
        }
        Some(direction.truncate().normalize_or_zero() * radius)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fisheye_puts_a_direction_at_its_angle_even_behind_itself() {
        for degrees in [0.0, 10.0, 60.0, 90.0, 100.0_f64] {
            let (aside, ahead) = degrees.to_radians().sin_cos();
            let point = Lens::fisheye(1.0).point(DVec3::new(0.0, aside, ahead), 2.0).unwrap();
            assert!(point.abs_diff_eq(DVec2::Y * degrees.to_radians(), 0.02), "{degrees}: {point}");
        }
        assert_eq!(Lens::PINHOLE.point(DVec3::new(0.1, 0.0, -1.0), 2.0), None);
    }
}
