//! Bundle adjustment: every camera and every projector, fitted together to the marks and the matches.
//!
//! The marks say where the cameras are. The matches add that each projector is one smooth lens, which tells much about
//! the cameras' own lenses, and ties the camera positions to one another.

use std::ops::Range;

use glam::DVec2;
use nalgebra::DMatrix;

use super::camera::Camera;
use super::least_squares::{Block, minimize, robust};
use super::optics::{LitPoint, Optics};
use crate::decode::{Match, View};
use crate::projector::Projector;
use crate::screen::Screen;
use crate::statistics::{median, quantile};

/// How well a mark is taken to be clicked, at best, in the photograph's pixels.
pub(super) const MARK_DEVIATION: f64 = 0.4;
/// The matches of one projector from one camera position are thinned to about this many.
const MOST_MATCHES: usize = 240;
/// Neighbouring matches share their errors, such as a dent in the screen. So they count as this much less exact than
/// they seem, and as no more exact than [`LEAST_MATCH_DEVIATION`].
const MATCH_INFLATION: f64 = 3.0;
const LEAST_MATCH_DEVIATION: f64 = 0.1;

/// A match that lies on one of its projector's own screens.
#[derive(Clone, Copy)]
pub(super) struct Placed<'a> {
    /// An index into the views.
    pub view: usize,
    pub found: Match,
    pub screen: &'a Screen,
}

impl Placed<'_> {
    pub fn lit_point(&self, camera: &Camera) -> LitPoint {
        let ray = camera.ray(self.found.photo);
        LitPoint { point: ray.origin + ray.direction * self.screen.distance_along(ray), pixel: self.found.pixel }
    }
}

/// The matches of a projector that lie on its screens, clear of their edges.
pub(super) fn place<'a>(index: usize, projector: &'a Projector, views: &[View], cameras: &[Camera]) -> Vec<Placed<'a>> {
    let mut placed = Vec::new();
    for (view, camera) in cameras.iter().enumerate() {
        for &found in &views[view].sightings[index].matches {
            let around = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y];
            let rays = around.map(|way| camera.ray(found.photo + way * (found.radius + 1.5)));
            let screen = projector.screens.iter().find(|screen| rays.iter().all(|&ray| screen.hit(ray).is_some()));
            placed.extend(screen.map(|screen| Placed { view, found, screen }));
        }
    }
    placed
}

/// No more than about [`MOST_MATCHES`] of some, taken evenly but in no pattern.
pub(super) fn thinned<T: Copy>(all: &[T]) -> Vec<T> {
    const GOLDEN_RATIO: f64 = 0.618_033_988_75;
    let share = MOST_MATCHES as f64 / all.len() as f64;
    let is_kept = |index: &usize| (*index as f64 * GOLDEN_RATIO).fract() < share;
    (0..all.len()).filter(is_kept).map(|index| all[index]).collect()
}

pub(super) struct Bundle {
    /// By view.
    pub cameras: Vec<Camera>,
    /// By projector.
    pub optics: Vec<Optics>,
}

impl Bundle {
    fn camera_unknowns(&self, view: usize) -> Range<usize> {
        view * Camera::UNKNOWNS..(view + 1) * Camera::UNKNOWNS
    }

    pub fn optics_unknowns(&self, projector: usize) -> Range<usize> {
        let first = self.cameras.len() * Camera::UNKNOWNS + projector * Optics::UNKNOWNS;
        first..first + Optics::UNKNOWNS
    }

    /// Fits it again, to each projector's placed matches. Returns the covariance of its unknowns.
    pub fn adjust(&mut self, views: &[View], placed: &[Vec<Placed>]) -> Option<DMatrix<f64>> {
        let mut blocks = Vec::new();
        for (index, view) in views.iter().enumerate() {
            blocks.push(self.marks_block(index, view));
            for (projector, placed) in placed.iter().enumerate() {
                let seen: Vec<Placed> = placed.iter().copied().filter(|placed| placed.view == index).collect();
                if !seen.is_empty() {
                    blocks.push(self.matches_block(index, projector, thinned(&seen)));
                }
            }
        }
        let cameras = self.cameras.iter();
        let optics = self.optics.iter();
        let values: Vec<_> =
            cameras.clone().flat_map(Camera::values).chain(optics.clone().flat_map(Optics::values)).collect();
        let priors: Vec<_> = cameras.flat_map(Camera::priors).chain(optics.flat_map(Optics::priors)).collect();
        let minimum = minimize(&values, &priors, &blocks)?;

        for view in 0..self.cameras.len() {
            self.cameras[view] = self.cameras[view].with_values(&minimum.values[self.camera_unknowns(view)]);
        }
        for index in 0..self.optics.len() {
            self.optics[index] = self.optics[index].with_values(&minimum.values[self.optics_unknowns(index)]);
        }
        minimum.covariance()
    }

    fn marks_block<'a>(&self, index: usize, view: &'a View) -> Block<'a> {
        let camera = self.cameras[index];
        let deviation = quantile(view.marks.iter().map(|mark| camera.miss(mark).length()), 0.6).max(MARK_DEVIATION);
        Block {
            unknowns: self.camera_unknowns(index).collect(),
            residuals: Box::new(move |values| camera.with_values(values).mark_residuals(&view.marks, deviation)),
        }
    }

    fn matches_block<'a>(&self, view: usize, projector: usize, placed: Vec<Placed<'a>>) -> Block<'a> {
        let camera = self.cameras[view];
        let optics = self.optics[projector];
        let usual_miss = median(placed.iter().map(|placed| optics.miss(placed.lit_point(&camera)).length()));
        let deviation = (MATCH_INFLATION * usual_miss).max(LEAST_MATCH_DEVIATION);
        let residuals = move |values: &[f64]| {
            let camera = camera.with_values(values);
            let optics = optics.with_values(&values[Camera::UNKNOWNS..]);
            placed.iter().flat_map(|placed| robust(optics.miss(placed.lit_point(&camera)) / deviation)).collect()
        };
        let unknowns = self.camera_unknowns(view).chain(self.optics_unknowns(projector)).collect();
        Block { unknowns, residuals: Box::new(residuals) }
    }
}
