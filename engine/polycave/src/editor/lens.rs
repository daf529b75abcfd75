//! Between the world and the editor's window.

use egui::{Pos2, Rect};
use glam::Vec3;
use polycave_scene::Camera;

use crate::Ray;

/// Vertical, in degrees.
pub(super) const FIELD_OF_VIEW: f32 = 60.0;
const NEAR: f32 = 0.05;

#[derive(Clone, Copy)]
pub(super) struct Lens {
    pub eye: Camera,
    /// The whole window, which the picture fills.
    pub window: Rect,
}

impl Lens {
    fn focal_length(&self) -> f32 {
        self.window.height() / 2.0 / (FIELD_OF_VIEW / 2.0).to_radians().tan()
    }

    fn seen(&self, point: Vec3) -> Vec3 {
        self.eye.orientation().inverse() * (point - self.eye.position)
    }

    /// Nowhere, if it is behind the eye.
    pub fn project(&self, point: Vec3) -> Option<Pos2> {
        let seen = self.seen(point);
        (seen.z < -NEAR / 2.0)
            .then(|| self.window.center() + egui::vec2(seen.x, -seen.y) * self.focal_length() / -seen.z)
    }

    /// The part of a line that is in front of the eye.
    pub fn project_line(&self, from: Vec3, to: Vec3) -> Option<[Pos2; 2]> {
        let cut = |end: Vec3, other: Vec3| {
            let (own, others) = (self.seen(end).z + NEAR, self.seen(other).z + NEAR);
            self.project(if own > 0.0 { end.lerp(other, (own / (own - others)).clamp(0.0, 1.0)) } else { end })
        };
        Some([cut(from, to)?, cut(to, from)?])
    }

    pub fn ray(&self, at: Pos2) -> Ray {
        let offset = (at - self.window.center()) / self.focal_length();
        Ray {
            origin: self.eye.position,
            direction: self.eye.orientation() * Vec3::new(offset.x, -offset.y, -1.0).normalize(),
        }
    }

    /// The metres that one of the window's points spans there.
    pub fn scale_at(&self, point: Vec3) -> f32 {
        -self.seen(point).z / self.focal_length()
    }
}
