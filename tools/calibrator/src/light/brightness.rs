//! How bright each projector's white is on the screen, once the cameras' exposure and vignetting are taken out.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use crate::decode::{CELLS_ACROSS, View};
use crate::fit::{Field, FittedMatch, Measurement};
use crate::linear::LinearFit;
use crate::raster::Raster;
use crate::statistics::median;
use crate::warp::Aligned;

/// The terms of a camera's response: its exposure, and the square and the fourth power of the radius.
const CAMERA_TERMS: usize = 3;
/// How much the guess that a projector is evenly bright counts, against two photographs of the same spot.
const EVENNESS_WEIGHT: f64 = 0.002;
/// How much the guess counts that the positions share their exposure and vignetting.
const SAME_CAMERA_WEIGHT: f64 = 0.1;
/// A match is on a stain or a seam if its logarithm differs this much from those around it.
const BLEMISH: f64 = 0.15;

/// What to do about a picture that is brighter in some parts than in others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Falloff {
    /// Dim the brighter parts, so that the whole screen is even.
    #[default]
    Remove,
    /// Match only each projector's usual brightness to the others', which keeps more light.
    Keep,
}

/// A projector's white on the screen. All projectors have the same unit.
pub(super) struct White {
    pub usual: f64,
    /// The logarithm of its share of the usual.
    falloff: Field,
}

impl White {
    pub fn at(&self, pixel: DVec2) -> f64 {
        self.usual * self.falloff.at(pixel).exp()
    }
}

pub(super) fn measure(views: &[View], aligned: &[Aligned], falloff: Falloff) -> Vec<White> {
    let responses = camera_responses(views, aligned);
    let white = |aligned: &Aligned| {
        let measurement = |fitted: &FittedMatch| Measurement {
            pixel: fitted.found.pixel,
            value: logarithm(fitted) - responses[fitted.view].dot(camera_terms(views, fitted)),
        };
        let mut measurements: Vec<Measurement> = aligned.mapping.matches.iter().map(measurement).collect();
        let usual = median(measurements.iter().map(|measured| measured.value));
        for measured in &mut measurements {
            measured.value -= usual;
        }
        if falloff == Falloff::Keep {
            measurements.clear();
        }
        let extent = aligned.projector.extent();
        let rough = Field::fit(extent, measurements.iter().copied());
        measurements.retain(|measured| (measured.value - rough.at(measured.pixel)).abs() < BLEMISH);
        White { usual: usual.exp(), falloff: Field::fit(extent, measurements) }
    };
    aligned.par_iter().map(white).collect()
}

fn logarithm(fitted: &FittedMatch) -> f64 {
    fitted.found.direct.max(1e-4).ln()
}

fn camera_terms(views: &[View], fitted: &FittedMatch) -> DVec3 {
    let middle = views[fitted.view].size.as_dvec2() / 2.0;
    let squared = fitted.found.photo.distance_squared(middle) / middle.length_squared();
    DVec3::new(1.0, squared, squared * squared)
}

/// By view, the factors of [`camera_terms`] in the logarithm of what it records.
///
/// A spot that two positions have seen measures them. With one position, whatever all the projectors lose toward the
/// photograph's edges is put down to the camera.
fn camera_responses(views: &[View], aligned: &[Aligned]) -> Vec<DVec3> {
    let first_level = views.len() * CAMERA_TERMS;
    let mut fit = LinearFit::new(first_level + aligned.len(), 1e-6);
    let terms_of = |fitted: &FittedMatch, sign: f64| {
        let factors = camera_terms(views, fitted) * sign;
        [0, 1, 2].map(|term| (fitted.view * CAMERA_TERMS + term, factors[term]))
    };
    for (index, aligned) in aligned.iter().enumerate() {
        let mut firsts: Raster<Option<&FittedMatch>> = Raster::new(aligned.projector.extent(), CELLS_ACROSS, None);
        for fitted in &aligned.mapping.matches {
            let own = terms_of(fitted, 1.0);
            fit.add(&[&own[..], &[(first_level + index, 1.0)]].concat(), logarithm(fitted), EVENNESS_WEIGHT);
            let Some(cell) = firsts.index_at(fitted.found.pixel) else { continue };
            let first = *firsts.values[cell].get_or_insert(fitted);
            if first.view != fitted.view {
                fit.add(&[own, terms_of(first, -1.0)].concat(), logarithm(fitted) - logarithm(first), 1.0);
            }
        }
    }
    for term in CAMERA_TERMS..first_level {
        fit.add(&[(term, 1.0), (term % CAMERA_TERMS, -1.0)], 0.0, SAME_CAMERA_WEIGHT);
    }
    fit.solve()[..first_level].chunks(CAMERA_TERMS).map(DVec3::from_slice).collect()
}
