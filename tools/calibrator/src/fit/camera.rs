//! A camera of which nothing is known, and a first estimate of it from its marks alone.

use glam::{DMat3, DQuat, DVec2, DVec3};
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::least_squares::{Block, Minimum, Prior, minimize, robust};
use super::lens::Lens;
use crate::marks::{self, Mark};
use crate::screen::Ray;

/// Where the search for a focal length starts, in halves of the photograph's diagonal.
const FOCAL_LENGTHS: [f64; 3] = [0.4, 0.9, 2.0];
/// What a fisheye's cost is raised by, so that an ordinary lens wins where the marks cannot tell them apart.
const FISHEYE_PENALTY: f64 = 4.0;
/// A first estimate that misses no mark by more than this many standard deviations has met no wrong one.
const SOUND_MISS: f64 = 3.0;
/// With more marks than this, one that is wrong cannot lead the search astray.
const MOST_TO_LEAVE_OUT: usize = 24;

/// The camera looks along its +Z, with +Y down the photograph.
#[derive(Clone, Copy)]
pub(crate) struct Camera {
    position: DVec3,
    /// From the camera to the rig.
    rotation: DQuat,
    /// In pixels.
    focal_length: f64,
    /// The pixel on the lens's axis.
    center: DVec2,
    lens: Lens,
    /// The ideal lens that this is a variation of.
    ideal: Lens,
    /// Of its photographs.
    size: DVec2,
}

impl Camera {
    /// Its position, a turn from its rotation, the logarithm of its focal length, its centre, and its lens.
    pub(super) const UNKNOWNS: usize = 9 + Lens::TERMS;
    /// How many of the first of those an ideal lens has.
    const IDEAL_UNKNOWNS: usize = 7;

    fn half_diagonal(&self) -> f64 {
        self.size.length() / 2.0
    }

    pub(super) fn values(&self) -> Vec<f64> {
        let zoom = (self.focal_length / self.half_diagonal()).ln();
        let offset = (self.center - self.size / 2.0) / self.half_diagonal();
        [&self.position.to_array()[..], &[0.0; 3], &[zoom], &offset.to_array(), &self.lens.0].concat()
    }

    pub(super) fn with_values(&self, values: &[f64]) -> Self {
        Self {
            position: DVec3::from_slice(values),
            rotation: self.rotation * DQuat::from_scaled_axis(DVec3::from_slice(&values[3..])),
            focal_length: values[6].exp() * self.half_diagonal(),
            center: self.size / 2.0 + DVec2::from_slice(&values[7..]) * self.half_diagonal(),
            lens: Lens::from_values(&values[9..]),
            ..*self
        }
    }

    /// The pose is free. The axis is near the middle of the photograph, and the lens is near its ideal.
    pub(super) fn priors(&self) -> Vec<Prior> {
        let prior = |mean, deviation| Prior { mean, deviation };
        let mut priors = self.position.to_array().map(|mean| prior(mean, 100.0)).to_vec();
        priors.extend([prior(0.0, 10.0); 3]);
        priors.push(prior(0.0, 1.5));
        priors.extend([prior(0.0, 0.02); 2]);
        priors.extend(self.ideal.priors());
        priors
    }

    /// What a pixel sees.
    pub fn ray(&self, pixel: DVec2) -> Ray {
        let direction = self.lens.direction((pixel - self.center) / self.focal_length);
        Ray { origin: self.position, direction: self.rotation * direction }
    }

    /// From where a mark was clicked to where this camera sees its point, in pixels.
    pub fn miss(&self, mark: &Mark) -> DVec2 {
        let direction = self.rotation.inverse() * (mark.position - self.position);
        self.lens.miss(direction, (mark.pixel - self.center) / self.focal_length) * self.focal_length
    }

    /// The residuals of some marks that are clicked to within `deviation` pixels.
    pub(super) fn mark_residuals(&self, marks: &[Mark], deviation: f64) -> Vec<f64> {
        marks.iter().flat_map(|mark| robust(self.miss(mark) / deviation)).collect()
    }

    /// The camera that best explains some marks. The search starts from each of `positions`, with several lenses.
    pub(super) fn from_marks(marks: &[Mark], size: DVec2, positions: &[DVec3], deviation: f64) -> Option<Self> {
        let mut starts = Vec::new();
        for ideal in [Lens::PINHOLE, Lens::fisheye(1.0)] {
            for focal_length in FOCAL_LENGTHS.map(|length| length * size.length() / 2.0) {
                let rotation = DQuat::IDENTITY;
                let at =
                    |&position| Self { position, rotation, focal_length, center: size / 2.0, lens: ideal, ideal, size };
                starts.extend(positions.iter().map(at));
            }
        }
        let search = |trusted: &[Mark]| {
            let found = starts.par_iter().filter_map(|start| start.aimed(trusted)?.refined(marks, deviation));
            found.min_by(|a, b| a.cost.total_cmp(&b.cost))
        };
        let mut candidates = vec![search(marks)?];
        let is_sound = marks.iter().all(|mark| candidates[0].camera.miss(mark).length() < SOUND_MISS * deviation);
        if !is_sound && (marks::FEWEST + 1..=MOST_TO_LEAVE_OUT).contains(&marks.len()) {
            let without = |index: usize| [&marks[..index], &marks[index + 1..]].concat();
            candidates.extend((0..marks.len()).filter_map(|index| search(&without(index))));
        }
        candidates.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost)).map(|best| best.camera)
    }

    /// Turns, moves and zooms an ideal lens until its rays point at the marks. This converges from far off.
    fn aimed(&self, marks: &[Mark]) -> Option<Self> {
        let start = Self { rotation: self.best_rotation(marks)?, ..*self };
        let all_values = start.values();
        let (free, fixed) = all_values.split_at(Self::IDEAL_UNKNOWNS);
        let with_free = |values: &[f64]| start.with_values(&[values, fixed].concat());
        let residuals = |values: &[f64]| {
            let camera = with_free(values);
            let miss = |mark: &Mark| {
                let toward = (mark.position - camera.position).normalize_or_zero();
                (camera.ray(mark.pixel).direction.normalize() - toward) * camera.focal_length
            };
            marks.iter().flat_map(|mark| miss(mark).to_array()).collect()
        };
        let block = Block { unknowns: (0..free.len()).collect(), residuals: Box::new(residuals) };
        Some(with_free(&minimize(free, &start.priors()[..free.len()], &[block])?.values))
    }

    /// The rotation that best lines its rays up with the marks from where it stands, by Kabsch's method.
    fn best_rotation(&self, marks: &[Mark]) -> Option<DQuat> {
        let mut sum = DMat3::ZERO;
        for mark in marks {
            let own = self.lens.direction((mark.pixel - self.center) / self.focal_length).normalize();
            let toward = (mark.position - self.position).normalize_or_zero();
            sum += DMat3::from_cols(toward * own.x, toward * own.y, toward * own.z);
        }
        let parts = Matrix3::from_column_slice(&sum.to_cols_array()).try_svd(true, true, 1e-12, 200)?;
        let [left, right] = [parts.u?, parts.v_t?].map(|matrix| DMat3::from_cols_slice(matrix.as_slice()));
        let unmirror = DMat3::from_diagonal(DVec3::new(1.0, 1.0, (left * right).determinant().signum()));
        Some(DQuat::from_mat3(&(left * unmirror * right)).normalize())
    }

    /// Fits every unknown to the marks.
    fn refined(&self, marks: &[Mark], deviation: f64) -> Option<Candidate> {
        let residuals = |values: &[f64]| self.with_values(values).mark_residuals(marks, deviation);
        let block = Block { unknowns: (0..Self::UNKNOWNS).collect(), residuals: Box::new(residuals) };
        let Minimum { values, cost, .. } = minimize(&self.values(), &self.priors(), &[block])?;
        let penalty = if self.ideal == Lens::PINHOLE { 0.0 } else { FISHEYE_PENALTY };
        Some(Candidate { camera: self.with_values(&values), cost: cost + penalty })
    }
}

struct Candidate {
    camera: Camera,
    cost: f64,
}
