//! One model for every lens, from a pinhole to a fisheye that sees behind itself.
//!
//! A point `p` of the picture, measured from the lens's axis, looks along `(p.x, p.y, depth(|p|))`. The depth is an
//! even polynomial, as in Scaramuzza's model, and is 1 everywhere for a pinhole.

use glam::{DVec2, DVec3};

use super::least_squares::Prior;

/// The series of θ·cot θ, after its 1. Fewer terms miss by pixels in the corners of a photograph through a fisheye.
const FISHEYE: [f64; Lens::TERMS] = [-1.0 / 3.0, -1.0 / 45.0, -2.0 / 945.0, -1.0 / 4725.0, -2.0 / 93_555.0];
/// How far a real lens's terms are likely to be from those of its ideal.
const DEVIATIONS: [f64; Lens::TERMS] = [0.1, 0.03, 0.01, 0.002, 0.0005];

/// The terms of r², r⁴ and so on in the depth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Lens(pub [f64; Lens::TERMS]);

impl Lens {
    pub const TERMS: usize = 5;
    pub const PINHOLE: Self = Self([0.0; Self::TERMS]);

    /// An equidistant fisheye that has this many radians for each unit of radius.
    pub fn fisheye(radians: f64) -> Self {
        Self(std::array::from_fn(|term| FISHEYE[term] * radians.powi(2 * term as i32 + 2)))
    }

    pub fn from_values(values: &[f64]) -> Self {
        Self(std::array::from_fn(|term| values[term]))
    }

    /// Those of a real lens, of which this is the ideal.
    pub fn priors(self) -> impl Iterator<Item = Prior> {
        self.0.into_iter().zip(DEVIATIONS).map(|(mean, deviation)| Prior { mean, deviation })
    }

    fn depth(self, radius: f64) -> f64 {
        let squared = radius * radius;
        1.0 + self.0.iter().rfold(0.0, |sum, term| (sum + term) * squared)
    }

    fn depth_slope(self, radius: f64) -> f64 {
        let squared = radius * radius;
        let terms = self.0.iter().enumerate();
        radius * terms.rfold(0.0, |sum, (index, term)| sum * squared + (2 * index + 2) as f64 * term)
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
            assert!(point.abs_diff_eq(DVec2::Y * degrees.to_radians(), 0.002), "{degrees}: {point}");
        }
        assert_eq!(Lens::PINHOLE.point(DVec3::new(0.1, 0.0, -1.0), 2.0), None);
    }
}
