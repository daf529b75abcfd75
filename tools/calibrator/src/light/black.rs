//! The light that the projectors give for black.
//!
//! A photograph of black has the room's stray light in it too. That changes smoothly, while the projectors' own light
//! steps up at the edge of each overlap. The black level is the height of those steps.

use rayon::prelude::*;

use super::overlap::Overlaps;
use crate::fit::FittedMatch;
use crate::linear::LinearFit;

/// The terms of a cubic in two variables.
const SMOOTH_TERMS: usize = 10;
/// A black level counts as measured if it is this many times its standard error.
const SIGNIFICANT: f64 = 5.0;
/// One above this is taken for a mistake.
const HIGHEST: f64 = 0.05;

/// One projector's measure of its neighbours' black level.
struct Estimate {
    level: f64,
    variance: f64,
}

/// Black as a share of white, taken to be the same for all. There is none if the photographs do not show it.
pub(super) fn measure(overlaps: &Overlaps) -> Option<f64> {
    let projectors = (0..overlaps.aligned.len()).into_par_iter();
    let estimates: Vec<Estimate> = projectors.filter_map(|projector| estimate(overlaps, projector)).collect();
    let certainty: f64 = estimates.iter().map(|estimate| estimate.variance.recip()).sum();
    let level = estimates.iter().map(|estimate| estimate.level / estimate.variance).sum::<f64>() / certainty;
    (level * certainty.sqrt() > SIGNIFICANT && level < HIGHEST).then_some(level)
}

fn estimate(overlaps: &Overlaps, projector: usize) -> Option<Estimate> {
    let aligned = &overlaps.aligned[projector];
    let terms_of = |fitted: &FittedMatch| {
        let screen = aligned.projector.screens.iter().find(|screen| screen.margin(fitted.point).is_some())?;
        let part = overlaps.part(projector, fitted.found.pixel, screen, fitted.point);
        let [x, y] = (fitted.found.pixel / aligned.projector.extent() * 2.0 - 1.0).to_array();
        let smooth = [1.0, x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y];
        let terms: Vec<(usize, f64)> = smooth.into_iter().chain([part.others_white / part.white]).enumerate().collect();
        // Dividing by the direct light takes out the screen's paint, and the camera's exposure and vignetting.
        Some((terms, fitted.found.black / fitted.found.direct.max(1e-4)))
    };
    let equations: Vec<_> = aligned.mapping.matches.iter().filter_map(terms_of).collect();
    let mut fit = LinearFit::new(SMOOTH_TERMS + 1, 1e-9);
    for (terms, value) in &equations {
        fit.add(terms, *value, 1.0);
    }
    let values = fit.solve();
    let mut squared_misses = 0.0;
    for (terms, value) in &equations {
        squared_misses += (terms.iter().map(|&(index, factor)| values[index] * factor).sum::<f64>() - value).powi(2);
    }
    let variance = fit.variance(SMOOTH_TERMS) * squared_misses / equations.len() as f64;
    (variance > 0.0).then_some(Estimate { level: values[SMOOTH_TERMS], variance })
}
