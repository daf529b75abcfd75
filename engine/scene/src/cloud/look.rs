//! How a cloud's points are drawn.

use serde::{Deserialize, Serialize};

use super::summary::Summary;

/// What a point's colour shows. Must match shaders/glsl/points.vert.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PointColor {
    /// Its own colour.
    Rgb,
    /// Its height in the world.
    Height,
    /// How strong its echo was.
    Intensity,
    /// What it has been classified as.
    Class,
}

/// How a cloud's points are drawn. What is left out depends on what the cloud has.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CloudLook {
    /// What colours show.
    pub color: Option<PointColor>,
    /// Multiplies the size at which points close a surface.
    pub size: f32,
    /// Whether slopes and edges are darkened, to bring out the shape.
    pub eye_dome: Option<bool>,
}

impl Default for CloudLook {
    fn default() -> Self {
        Self { color: None, size: 1.0, eye_dome: None }
    }
}

impl CloudLook {
    /// What the colours of a cloud show: its own, or else its intensities, or else its heights.
    pub fn color_of(&self, cloud: &Summary) -> PointColor {
        match self.color {
            Some(color) => color,
            None if cloud.has_color => PointColor::Rgb,
            None if cloud.intensities[0] < cloud.intensities[1] => PointColor::Intensity,
            None => PointColor::Height,
        }
    }

    /// Whether a cloud has eye-dome lighting. By default it has, unless it shows colours of its own.
    pub fn has_eye_dome(&self, cloud: &Summary) -> bool {
        self.eye_dome.unwrap_or(!cloud.has_color || self.color_of(cloud) != PointColor::Rgb)
    }
}
