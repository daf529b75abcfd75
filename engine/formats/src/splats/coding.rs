//! What the formats of splats have in common.

use glam::{Quat, Vec3};
use polycave_scene::Gaussian;

use crate::diagnostic::{Origin, Result};
use crate::limits;

/// The highest degree of harmonics that is kept.
pub(super) const HIGHEST_DEGREE: u8 = 3;

/// The value of the spherical harmonic of degree 0.
const CONSTANT_HARMONIC: f32 = 0.282_094_8;

/// The coefficients of one channel, without the constant one.
pub(super) fn coefficients(degree: u8) -> usize {
    (usize::from(degree) + 1).pow(2) - 1
}

/// The highest degree that is kept of so many coefficients.
pub(super) fn degree_within(count: usize) -> u8 {
    (0..=HIGHEST_DEGREE).rfind(|&degree| coefficients(degree) <= count).unwrap_or(0)
}

/// A Gaussian whose other values are still to be read.
pub(super) fn placed(position: Vec3) -> Gaussian {
    Gaussian { position, scale: Vec3::ONE, rotation: Quat::IDENTITY, opacity: 1.0, color: Vec3::ZERO }
}

/// The colour that the constant harmonic's coefficients give.
#[inline]
pub(super) fn color(coefficients: Vec3) -> Vec3 {
    0.5 + CONSTANT_HARMONIC * coefficients
}

#[inline]
pub(super) fn sigmoid(logit: f32) -> f32 {
    1.0 / (1.0 + (-logit).exp())
}

/// A unit quaternion's components, from all but the largest, and the place of that. `largest` is under 4.
#[inline]
pub(super) fn with_largest([a, b, c]: [f32; 3], largest: usize) -> [f32; 4] {
    let rest = (1.0 - a * a - b * b - c * c).max(0.0).sqrt();
    let mut components = [a, b, c, rest];
    components[largest..].rotate_right(1);
    components
}

#[inline]
pub(super) fn from_w_first([w, x, y, z]: [f32; 4]) -> Quat {
    Quat::from_xyzw(x, y, z, w)
}

pub(super) fn check_count(count: u64, place: &Origin) -> Result<()> {
    if count > limits::SPLATS as u64 {
        let fix = format!("keep a capture within {} splats: thin it out, or split it", limits::SPLATS);
        return Err(place.says(format!("the file claims {count} splats"), fix));
    }
    Ok(())
}

/// For a format that can pack any number of like splats into a few bytes.
pub(super) fn check_packed_count(count: u64, bytes: u64, file: &Origin) -> Result<()> {
    check_count(count, file)?;
    if count > limits::SPARE_SPLATS + bytes {
        let problem = format!("the file is too short to hold the {count} splats that it claims");
        return Err(file.says(problem, "copy or export it again; if most of the splats are alike, save them as PLY"));
    }
    Ok(())
}
