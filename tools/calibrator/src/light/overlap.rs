//! Which projectors light a point, and what share of the picture each is to give there.

use glam::{DVec2, DVec3};

use super::brightness::White;
use crate::screen::Screen;
use crate::warp::Aligned;

/// Screens whose normals are this alike, by their cosine, may be one surface.
const PARALLEL: f64 = 0.999;

pub(super) struct Overlaps<'a> {
    pub aligned: &'a [Aligned<'a>],
    /// By projector.
    pub whites: &'a [White],
}

/// One projector's part in the light at a point.
#[derive(Clone, Copy)]
pub(super) struct Part {
    /// Its share of the picture, from 0 to 1. Those of the projectors for one eye add up to 1.
    pub share: f64,
    /// Its own white there.
    pub white: f64,
    /// The sum of the others'.
    pub others_white: f64,
}

impl Overlaps<'_> {
    /// A projector's part where one of its pixels lands on a point of a screen.
    pub fn part(&self, projector: usize, pixel: DVec2, screen: &Screen, point: DVec3) -> Part {
        let own = &self.aligned[projector];
        let own_claim = claim(own, pixel, screen.margin(point).unwrap_or(0.0)).max(f64::MIN_POSITIVE);
        let normal = screen.normal(point);
        let mut claims = own_claim;
        let mut others_white = 0.0;
        for (index, other) in self.aligned.iter().enumerate() {
            let is_for_other_eye = own.projector.eye.zip(other.projector.eye).is_some_and(|(own, other)| own != other);
            if index == projector || is_for_other_eye {
                continue;
            }
            let lit_on = |screen: &Screen| {
                let pixel = other.mapping.pixel(screen, point)?;
                let margin = screen.margin(point).filter(|_| screen.normal(point).dot(normal) > PARALLEL)?;
                Some((pixel, claim(other, pixel, margin))).filter(|&(_, claim)| claim > 0.0)
            };
            if let Some((pixel, claim)) = other.projector.screens.iter().find_map(lit_on) {
                claims += claim;
                others_white += self.whites[index].at(pixel);
            }
        }
        Part { share: own_claim / claims, white: self.whites[projector].at(pixel), others_white }
    }
}

/// A projector's claim on a point falls to nothing at every edge of its picture, and of its screen. It starts from each
/// with no slope, so that a small error in the geometry leaves no line.
fn claim(aligned: &Aligned, pixel: DVec2, screen_margin: f64) -> f64 {
    let place = pixel / aligned.projector.extent();
    let inside = (place * (1.0 - place)).max(DVec2::ZERO).element_product() * screen_margin;
    inside * inside.sqrt()
}
