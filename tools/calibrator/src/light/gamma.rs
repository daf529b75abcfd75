//! A projector's gamma, from its greys.

use polycave_scene::linear_from_srgb;

use crate::decode::Sighting;
use crate::shot::GREYS;

/// Gammas outside this are taken for mistakes.
const LIKELY: std::ops::RangeInclusive<f64> = 1.0..=4.0;

/// The power that fits the greys from the position that has seen most. There is none if the sRGB curve fits better.
pub(super) fn measure<'a>(sightings: impl Iterator<Item = &'a Sighting>) -> Option<f64> {
    let lights = sightings.max_by_key(|sighting| sighting.matches.len())?.greys?;
    let signals = GREYS.map(|code| f64::from(code) / 255.0);
    let greys = || signals.into_iter().zip(lights);
    // In logarithms it is a line through zero. Weighting by the light makes that a fit to the light itself.
    let covariance: f64 = greys().map(|(signal, light)| light * light * signal.ln() * light.ln()).sum();
    let variance: f64 = greys().map(|(signal, light)| (light * signal.ln()).powi(2)).sum();
    let gamma = (covariance / variance * 1000.0).round() / 1000.0;

    let misfit =
        |curve: &dyn Fn(f64) -> f64| greys().map(|(signal, light)| (curve(signal) - light).powi(2)).sum::<f64>();
    let is_better = misfit(&|signal| signal.powf(gamma)) < misfit(&|signal| linear_from_srgb(signal as f32).into());
    (is_better && LIKELY.contains(&gamma)).then_some(gamma)
}
