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
    /// No point is drawn more than this many times its own size.
    pub const LARGEST_SIZE: f32 = 100.0;

    /// What the colours of a cloud show: its own, or else its intensities, or else its heights.
    pub fn color_of(&self, cloud: &Summary) -> PointColor {
        match self.color {
            Some(color) => color,
            None if cloud.channels.color => PointColor::Rgb,
            None if cloud.channels.intensity => PointColor::Intensity,
            None => PointColor::Height,
        }
    }

    /// What the colours are to show, if a cloud lacks it.
    pub fn lacking(&self, cloud: &Summary) -> Option<&'static str> {
        match self.color? {
            PointColor::Rgb if !cloud.channels.color => Some("colours"),
            PointColor::Intensity if !cloud.channels.intensity => Some("intensities"),
            PointColor::Class if !cloud.channels.class => Some("classes"),
            _ => None,
        }
    }

    /// Whether a cloud has eye-dome lighting. By default it has, unless it shows colours of its own.
    pub fn has_eye_dome(&self, cloud: &Summary) -> bool {
        self.eye_dome.unwrap_or(!cloud.channels.color || self.color_of(cloud) != PointColor::Rgb)
    }
}
