//! The finished map from the rig to one projector's pixels: its optics, and a smooth correction for all that they leave
//! out, such as a screen that is not quite its ideal shape.

use glam::{DVec2, DVec3};
use nalgebra::{DMatrix, Matrix2xX};

use super::bundle::Placed;
use super::camera::Camera;
use super::field::{Field, Measurement};
use super::least_squares::STEP;
use super::optics::{LitPoint, Optics};
use crate::decode::Match;
use crate::screen::{Screen, Shape};
use crate::statistics::{median, quantile};

/// A match is a stray, such as one on a person or a railing, if it is missed by this many times the usual.
const STRAY_FACTOR: f64 = 8.0;
/// It is never a stray if the optics alone miss it by less than this share of the picture,
const LEAST_STRAY_SHARE: f64 = 0.01;
/// and the corrected mapping by less than this many pixels.
const LEAST_STRAY_PIXELS: f64 = 1.5;

/// A match that the mapping has been fitted to.
#[derive(Clone, Copy)]
pub(crate) struct FittedMatch {
    /// An index into the views.
    pub view: usize,
    pub found: Match,
    /// Where it is in the rig.
    pub point: DVec3,
    /// By how many pixels the mapping misses it.
    pub miss: f64,
}

pub(crate) struct Mapping {
    optics: Optics,
    /// By axis, at the pixel that the optics give.
    correction: [Field; 2],
    /// The sign of [`Optics::side`] where the projector's light falls.
    lit_side: f64,
    /// Of the optics' unknowns.
    covariance: DMatrix<f64>,
    pub matches: Vec<FittedMatch>,
    /// The share of the matches on its screens that it could not be fitted to.
    pub stray_share: f64,
    /// How far the optics alone miss the matches, in pixels, for all but the worst twentieth.
    pub optics_miss: f64,
}

impl Mapping {
    pub(super) fn new(
        optics: Optics,
        covariance: DMatrix<f64>,
        extent: DVec2,
        placed: &[Placed],
        cameras: &[Camera],
    ) -> Self {
        let lit = |placed: &Placed| placed.lit_point(&cameras[placed.view]);
        let side = |placed: &Placed| optics.side(lit(placed).point, placed.screen.normal(lit(placed).point));
        let fitted = |placed: &Placed| FittedMatch {
            view: placed.view,
            found: placed.found,
            point: lit(placed).point,
            miss: optics.miss(lit(placed)).length(),
        };
        let mut matches: Vec<FittedMatch> = placed.iter().map(fitted).collect();
        drop_strays(&mut matches, LEAST_STRAY_SHARE * extent.max_element());
        let mut mapping = Self {
            optics,
            correction: correction(&optics, extent, &matches),
            lit_side: median(placed.iter().map(side)).signum(),
            covariance,
            stray_share: 0.0,
            optics_miss: quantile(matches.iter().map(|fitted| fitted.miss), 0.95),
            matches: Vec::new(),
        };
        mapping.measure_misses(&mut matches);
        drop_strays(&mut matches, LEAST_STRAY_PIXELS);
        mapping.correction = correction(&optics, extent, &matches);
        mapping.measure_misses(&mut matches);
        mapping.stray_share = 1.0 - matches.len() as f64 / placed.len() as f64;
        mapping.matches = matches;
        mapping
    }

    fn measure_misses(&self, matches: &mut [FittedMatch]) {
        for fitted in matches {
            let pixel = self.corrected_pixel(fitted.point);
            fitted.miss = pixel.map_or(f64::INFINITY, |pixel| pixel.distance(fitted.found.pixel));
        }
    }

    fn corrected_pixel(&self, point: DVec3) -> Option<DVec2> {
        let pixel = self.optics.pixel(point)?;
        Some(pixel + DVec2::new(self.correction[0].at(pixel), self.correction[1].at(pixel)))
    }

    /// The pixel that lights a point of a screen. It may be a little outside the picture.
    pub fn pixel(&self, screen: &Screen, point: DVec3) -> Option<DVec2> {
        // A projector that stands outside a dome's sphere, or a cylinder, has rays that cross it twice.
        let is_curved = matches!(screen.shape, Shape::Curved { .. });
        if is_curved && self.optics.side(point, screen.normal(point)) * self.lit_side < 0.0 {
            return None;
        }
        self.corrected_pixel(point)
    }

    /// How far, in pixels, the noise in the marks and matches may have moved the pixel that lights a point: the root of
    /// its mean squared error.
    pub fn uncertainty(&self, point: DVec3, pixel: DVec2) -> f64 {
        let lit = LitPoint { point, pixel };
        let values = self.optics.values();
        let mut jacobian = Matrix2xX::zeros(values.len());
        for index in 0..values.len() {
            let mut moved = values.clone();
            moved[index] += STEP;
            let slope = (self.optics.with_values(&moved).miss(lit) - self.optics.miss(lit)) / STEP;
            jacobian.column_mut(index).copy_from_slice(&slope.to_array());
        }
        (&jacobian * &self.covariance).dot(&jacobian).max(0.0).sqrt()
    }
}

fn drop_strays(matches: &mut Vec<FittedMatch>, least: f64) {
    let limit = (STRAY_FACTOR * median(matches.iter().map(|fitted| fitted.miss))).max(least);
    matches.retain(|fitted| fitted.miss < limit);
}

fn correction(optics: &Optics, extent: DVec2, matches: &[FittedMatch]) -> [Field; 2] {
    [0, 1].map(|axis| {
        let measurement = |fitted: &FittedMatch| {
            let pixel = optics.pixel(fitted.point)?;
            Some(Measurement { pixel, value: (fitted.found.pixel - pixel)[axis] })
        };
        Field::fit(extent, matches.iter().filter_map(measurement))
    })
}
