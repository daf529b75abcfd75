//! A projector's optics: which of its pixels lights a point of the rig.
//!
//! Any 3x4 matrix takes the point to a direction, so mirrors, rear projection, lens shift and keystone need no special
//! case. A lens, whose axis may be anywhere in the picture, takes that direction to a pixel.

use glam::{DAffine3, DMat3, DVec2, DVec3};
use nalgebra::{DMatrix, Matrix3};

use super::least_squares::{Block, Prior, minimize, robust};
use super::lens::Lens;
use crate::statistics::{median, quantile};

/// Points are in one plane if they are thinner than this share of their width.
const FLATNESS: f64 = 1e-4;
/// The fisheyes from which the search starts, by the radians from their axis to the picture's corner. 0 is a pinhole.
const HALF_ANGLES: [f64; 4] = [0.0, 1.0, 1.5, 2.0];

/// A point of the rig, and the pixel that lights it.
#[derive(Clone, Copy)]
pub(super) struct LitPoint {
    pub point: DVec3,
    pub pixel: DVec2,
}

/// Places in the picture are measured from its middle, in halves of its diagonal.
#[derive(Clone, Copy)]
pub(crate) struct Optics {
    /// Brings the lit points to the origin, with a spread of 1 each way. It is not fitted.
    whitening: DAffine3,
    /// From a whitened point to a direction.
    matrix: DAffine3,
    /// The place of the lens's axis.
    axis: DVec2,
    lens: Lens,
    /// The ideal lens that this is a variation of.
    ideal: Lens,
    /// Of the picture, in pixels.
    extent: DVec2,
}

impl Optics {
    /// The matrix, the axis and the lens.
    pub(super) const UNKNOWNS: usize = 14 + Lens::TERMS;

    pub(super) fn values(&self) -> Vec<f64> {
        [&self.matrix.to_cols_array()[..], &self.axis.to_array(), &self.lens.0].concat()
    }

    pub(super) fn with_values(&self, values: &[f64]) -> Self {
        Self {
            matrix: DAffine3::from_cols_slice(values),
            axis: DVec2::from_slice(&values[12..]),
            lens: Lens::from_values(&values[14..]),
            ..*self
        }
    }

    /// The matrix's priors only settle what no measurement can, such as its scale.
    pub(super) fn priors(&self) -> Vec<Prior> {
        let prior = |mean, deviation| Prior { mean, deviation };
        let mut priors = self.matrix.to_cols_array().map(|mean| prior(mean, 1.0)).to_vec();
        priors.extend([prior(0.0, 0.3); 2]);
        priors.extend(self.ideal.priors());
        priors
    }

    fn half_diagonal(&self) -> f64 {
        self.extent.length() / 2.0
    }

    /// A pixel's place, from the lens's axis.
    fn place(&self, pixel: DVec2) -> DVec2 {
        (pixel - self.extent / 2.0) / self.half_diagonal() - self.axis
    }

    /// Sheared so that moving the axis of a pinhole changes nothing.
    fn direction(&self, point: DVec3) -> DVec3 {
        let direction = self.matrix.transform_point3(self.whitening.transform_point3(point));
        direction - self.axis.extend(0.0) * direction.z
    }

    /// From the pixel that was seen to light a point to the one that should, if that is near.
    pub(super) fn miss(&self, lit: LitPoint) -> DVec2 {
        self.lens.miss(self.direction(lit.point), self.place(lit.pixel)) * self.half_diagonal()
    }

    /// The pixel whose ray goes through a point. It may be a little outside the picture, but there is none far outside.
    pub fn pixel(&self, point: DVec3) -> Option<DVec2> {
        let farthest_corner = (self.extent / self.extent.length() + self.axis.abs()).length();
        let place = self.lens.point(self.direction(point), 1.1 * farthest_corner)?;
        Some((place + self.axis) * self.half_diagonal() + self.extent / 2.0)
    }

    /// Which side of a curved surface the projector is on, at a point with this normal. Only the sign matters, and only
    /// in comparison with that at another point.
    pub fn side(&self, point: DVec3, normal: DVec3) -> f64 {
        let whole = self.matrix * self.whitening;
        let DMat3 { x_axis, y_axis, z_axis } = whole.matrix3;
        let adjugate = DMat3::from_cols(y_axis.cross(z_axis), z_axis.cross(x_axis), x_axis.cross(y_axis)).transpose();
        normal.dot(adjugate * whole.transform_point3(point))
    }

    /// The optics that best explain some lit points, in a picture of `extent` pixels.
    pub(super) fn from_points(points: &[LitPoint], extent: DVec2) -> Option<Self> {
        let whitening = whitening(points)?;
        let with_lens = |half_angle: f64| {
            let lens = Lens::fisheye(half_angle);
            let blank = Self { whitening, matrix: DAffine3::ZERO, axis: DVec2::ZERO, lens, ideal: lens, extent };
            blank.with_trimmed_matrix(points)
        };
        let candidates = HALF_ANGLES.into_iter().filter_map(with_lens);
        candidates.min_by(|a, b| a.usual_miss(points).total_cmp(&b.usual_miss(points)))?.refined(points)
    }

    /// In pixels.
    pub(super) fn usual_miss(&self, points: &[LitPoint]) -> f64 {
        median(points.iter().map(|&lit| self.miss(lit).length()))
    }

    /// Fits the matrix a few times, each time without the points that the last fit missed most.
    fn with_trimmed_matrix(mut self, points: &[LitPoint]) -> Option<Self> {
        self.matrix = self.linear_fit(points)?;
        for _ in 0..4 {
            let limit = quantile(points.iter().map(|&lit| self.miss(lit).length()), 0.7);
            let kept: Vec<LitPoint> = points.iter().copied().filter(|&lit| self.miss(lit).length() <= limit).collect();
            self.matrix = self.linear_fit(&kept)?;
        }
        Some(self)
    }

    /// The direct linear transform: the matrix whose directions have the least cross products with the pixels' own.
    fn linear_fit(&self, points: &[LitPoint]) -> Option<DAffine3> {
        let mut normal = DMatrix::<f64>::zeros(12, 12);
        for lit in points {
            let point = self.whitening.transform_point3(lit.point).extend(1.0);
            let seen = self.lens.direction(self.place(lit.pixel)).normalize();
            for (row, column) in (0..12).flat_map(|row| (0..12).map(move |column| (row, column))) {
                let across = f64::from(row % 3 == column % 3) - seen[row % 3] * seen[column % 3];
                normal[(row, column)] += across * point[row / 3] * point[column / 3];
            }
        }
        // Points in one plane leave a column of the matrix free, and it is held at zero.
        for index in 0..12 {
            if normal[(index, index)] == 0.0 {
                normal[(index, index)] = points.len() as f64;
            }
        }
        let eigen = normal.try_symmetric_eigen(1e-14, 1000)?;
        let least = eigen.eigenvectors.column(eigen.eigenvalues.imin()).into_owned();
        let fitted = Self { matrix: DAffine3::from_cols_slice(least.as_slice()), ..*self };
        let agreement = |lit: &LitPoint| fitted.direction(lit.point).dot(self.lens.direction(self.place(lit.pixel)));
        let forward = least * points.iter().map(agreement).sum::<f64>().signum();
        Some(DAffine3::from_cols_slice(forward.as_slice()))
    }

    fn refined(&self, points: &[LitPoint]) -> Option<Self> {
        let deviation = self.usual_miss(points).max(0.1);
        let residuals = |values: &[f64]| {
            let optics = self.with_values(values);
            points.iter().flat_map(|&lit| robust(optics.miss(lit) / deviation)).collect()
        };
        let block = Block { unknowns: (0..Self::UNKNOWNS).collect(), residuals: Box::new(residuals) };
        Some(self.with_values(&minimize(&self.values(), &self.priors(), &[block])?.values))
    }
}

/// Points in one plane are flattened onto it.
fn whitening(points: &[LitPoint]) -> Option<DAffine3> {
    let count = points.len() as f64;
    let mean = points.iter().map(|lit| lit.point).sum::<DVec3>() / count;
    let outer_product = |offset: DVec3| DMat3::from_cols(offset * offset.x, offset * offset.y, offset * offset.z);
    let covariance = points.iter().map(|lit| outer_product(lit.point - mean)).sum::<DMat3>() / count;
    let eigen = Matrix3::from_column_slice(&covariance.to_cols_array()).try_symmetric_eigen(1e-14, 200)?;
    let spreads = DVec3::from_slice(eigen.eigenvalues.as_slice()).map(|variance| variance.max(0.0).sqrt());
    let scales = spreads.map(|spread| if spread > FLATNESS * spreads.max_element() { spread.recip() } else { 0.0 });
    let matrix = DMat3::from_diagonal(scales) * DMat3::from_cols_slice(eigen.eigenvectors.as_slice()).transpose();
    Some(DAffine3::from_mat3(matrix) * DAffine3::from_translation(-mean))
}
