//! Lenses, and projectors.

use glam::{DMat3, DVec2, DVec3};

use super::surface::Spot;

/// A lens that looks along its -Z.
#[derive(Clone, Copy)]
pub struct Lens {
    pub position: DVec3,
    pub turn: DMat3,
    pub size: DVec2,
    /// In pixels. A negative width mirrors the picture.
    pub focal: DVec2,
    /// The pixel on its axis.
    pub center: DVec2,
    /// Whether a picture's radius goes with the angle, and not with its tangent.
    pub is_fisheye: bool,
    /// The radius is multiplied by 1 + bend·radius².
    pub bend: f64,
}

impl Lens {
    /// An ordinary lens with no faults. `up` need only be roughly so.
    pub fn aimed(position: DVec3, target: DVec3, up: DVec3, size: DVec2, degrees_across: f64) -> Self {
        let back = (position - target).normalize();
        let right = up.cross(back).normalize();
        let focal = DVec2::splat(size.x / 2.0 / (degrees_across.to_radians() / 2.0).tan());
        let turn = DMat3::from_cols(right, back.cross(right), back);
        Self { position, turn, size, focal, center: size / 2.0, is_fisheye: false, bend: 0.0 }
    }

    pub fn fisheye(self, degrees_across: f64) -> Self {
        Self { is_fisheye: true, focal: DVec2::splat(self.size.x / degrees_across.to_radians()), ..self }
    }

    pub fn angle_to(&self, point: DVec3) -> f64 {
        (point - self.position).angle_between(-self.turn.z_axis)
    }

    /// It may be outside the picture.
    pub fn project(&self, point: DVec3) -> Option<DVec2> {
        let local = self.turn.transpose() * (point - self.position);
        let angle = local.truncate().length().atan2(-local.z);
        let ideal = if self.is_fisheye { angle } else { angle.tan() };
        let bent = local.truncate().normalize_or_zero() * ideal * (1.0 + self.bend * ideal * ideal);
        (0.0..1.9)
            .contains(&ideal)
            .then(|| self.center + bent * self.focal * DVec2::new(1.0, -1.0))
            .filter(|_| self.is_fisheye || local.z < 0.0)
    }

    pub fn pixel(&self, point: DVec3) -> Option<DVec2> {
        self.project(point).filter(|pixel| pixel.min(self.size - *pixel).min_element() > 0.0)
    }

    pub fn ray(&self, pixel: DVec2) -> DVec3 {
        let bent = (pixel - self.center) / self.focal * DVec2::new(1.0, -1.0);
        let mut ideal = bent.length();
        for _ in 0..4 {
            ideal -=
                (ideal * (1.0 + self.bend * ideal * ideal) - bent.length()) / (1.0 + 3.0 * self.bend * ideal * ideal);
        }
        let (aside, ahead) = if self.is_fisheye { ideal.sin_cos() } else { (ideal, 1.0) };
        self.turn * (bent.normalize_or_zero() * aside).extend(-ahead).normalize()
    }
}

#[derive(Clone)]
pub struct Projector {
    /// The name of the output that feeds it.
    pub output: String,
    /// Where its picture starts in that output's.
    pub left: u32,
    pub lens: Lens,
    /// Its white on its axis, one metre away.
    pub intensity: f64,
    pub gamma: f64,
    /// As a share of white.
    pub black: f64,
}

impl Projector {
    /// The light that white brings to a spot. It falls with the distance and the slant, and toward the picture's edges.
    pub fn white_at(&self, spot: Spot) -> f64 {
        let toward = self.lens.position - spot.point;
        let vignetting = 1.0 - 0.2 * self.lens.angle_to(spot.point).powi(2);
        self.intensity * vignetting * spot.normal.dot(toward.normalize()).abs() / toward.length_squared()
    }

    /// The share of white that it gives for a signal from 0 to 1.
    pub fn response(&self, signal: f64) -> f64 {
        self.black + (1.0 - self.black) * signal.powf(self.gamma)
    }
}
