//! A Gaussian as its mean and covariance, in which form several are easily merged.

use glam::{DMat3, DVec3, Vec3};

use super::capture::Gaussian;

/// The most numbers in a Gaussian's harmonics.
pub(super) const MOST_HARMONICS: usize = 45;
/// A merged Gaussian that must be more than opaque is first widened by up to this much, and only then made denser.
const MOST_WIDENING: f64 = 1.3;
const MOST_OPACITY: f64 = 3.5;

#[derive(Clone)]
pub(super) struct Moments {
    pub mean: DVec3,
    pub covariance: DMat3,
    /// Its opacity times its area: how much it hides.
    pub mass: f64,
    pub color: Vec3,
    pub harmonics: [f32; MOST_HARMONICS],
}

/// How a Gaussian is drawn.
pub(super) struct Shape {
    /// The lower triangle, row by row, of a matrix that takes the unit Gaussian to it.
    pub factor: [f64; 6],
    pub opacity: f64,
}

/// In proportion to the area of its shadow, over all directions.
fn area(covariance: &DMat3) -> f64 {
    let DMat3 { x_axis: x, y_axis: y, z_axis: z } = covariance;
    let minors = x.x * y.y - x.y * x.y + x.x * z.z - x.z * x.z + y.y * z.z - y.z * y.z;
    minors.max(1e-200).sqrt()
}

impl Moments {
    pub fn of(gaussian: &Gaussian, harmonics: &[half::f16]) -> Self {
        let axes = DMat3::from_quat(gaussian.rotation.as_dquat()) * DMat3::from_diagonal(gaussian.scale.as_dvec3());
        let covariance = axes * axes.transpose();
        let mut all = [0.0; MOST_HARMONICS];
        half::slice::HalfFloatSliceExt::convert_to_f32_slice(harmonics, &mut all[..harmonics.len()]);
        let mass = f64::from(gaussian.opacity) * area(&covariance);
        Self { mean: gaussian.position.as_dvec3(), covariance, mass, color: gaussian.color, harmonics: all }
    }

    /// The one Gaussian that has the mass, mean and spread of several.
    pub fn merged<'a>(parts: impl Iterator<Item = &'a Self> + Clone) -> Self {
        let weight = |part: &Self| part.mass.max(1e-100);
        let mass: f64 = parts.clone().map(weight).sum();
        let mean: DVec3 = parts.clone().map(|part| part.mean * (weight(part) / mass)).sum();
        let mut whole =
            Self { mean, covariance: DMat3::ZERO, mass, color: Vec3::ZERO, harmonics: [0.0; MOST_HARMONICS] };
        for part in parts {
            let share = weight(part) / mass;
            let offset = part.mean - mean;
            let apart = DMat3::from_cols(offset * offset.x, offset * offset.y, offset * offset.z);
            whole.covariance += (part.covariance + apart) * share;
            whole.color += part.color * share as f32;
            for (sum, value) in whole.harmonics.iter_mut().zip(part.harmonics) {
                *sum += value * share as f32;
            }
        }
        whole
    }

    /// The root of the summed variances: a little more than its largest standard deviation.
    pub fn size(&self) -> f32 {
        (self.covariance.x_axis.x + self.covariance.y_axis.y + self.covariance.z_axis.z).sqrt() as f32
    }

    /// How much wider it is drawn than it is. Only a merged one can be, which would otherwise leave holes in a wall.
    pub fn widening(&self) -> f64 {
        (self.mass / area(&self.covariance)).sqrt().clamp(1.0, MOST_WIDENING)
    }

    pub fn shape(&self) -> Shape {
        let covariance = self.covariance * self.widening().powi(2);
        let DMat3 { x_axis: x, y_axis: y, z_axis: z } = covariance;
        // Cholesky's factor. The floor keeps rounding from making a variance negative.
        let floor = (x.x + y.y + z.z) * 1e-12 + 1e-200;
        let xx = (x.x + floor).sqrt();
        let yx = x.y / xx;
        let zx = x.z / xx;
        let yy = (y.y - yx * yx).max(floor).sqrt();
        let zy = (y.z - yx * zx) / yy;
        let zz = (z.z - zx * zx - zy * zy).max(floor).sqrt();
        Shape { factor: [xx, yx, yy, zx, zy, zz], opacity: (self.mass / area(&covariance)).min(MOST_OPACITY) }
    }
}
