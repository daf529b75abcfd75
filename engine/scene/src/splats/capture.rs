//! The Gaussians of a splat file, in the file's own axes and units.

use glam::{Quat, Vec3};
use half::f16;

use crate::local_origin::LocalOrigin;

/// One splat. All its numbers are finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gaussian {
    /// Measured from [`Capture::origin`].
    pub position: Vec3,
    /// The standard deviation along each of its own axes, above 0.
    pub scale: Vec3,
    /// Takes its own axes to the capture's. Of length one.
    pub rotation: Quat,
    /// At its centre, from 0 to 1.
    pub opacity: f32,
    /// The mean over all directions. It is display-encoded, and may lie outside 0 to 1.
    pub color: Vec3,
}

/// A scene made of Gaussians.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Capture {
    /// What the positions are measured from.
    pub origin: LocalOrigin,
    /// In the file's order.
    pub gaussians: Vec<Gaussian>,
    /// Of the spherical harmonics, from 0 to 3.
    pub degree: u8,
    /// For each Gaussian 0, 3, 8 or 15 coefficients in 3DGS's order, each as red, green and blue.
    pub harmonics: Vec<f16>,
}
