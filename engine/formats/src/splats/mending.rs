//! Makes the Gaussians of a capture usable, or drops them.

use glam::{Quat, Vec3, Vec4};
use half::f16;
use polycave_scene::{Capture, Gaussian};

use super::coding;
use crate::diagnostic::{Origin, Result};
use crate::reader::Reader;
use crate::{limits, positions};

/// Flat Gaussians are given this standard deviation across. Its square is still a normal number.
const LEAST_SCALE: f32 = 1e-9;

pub(super) fn mend(reader: &Reader, file: &Origin, mut capture: Capture) -> Result<Capture> {
    let stride = 3 * coding::coefficients(capture.degree);
    let total = capture.gaussians.len();
    let mut kept = 0;
    let mut mended = 0;
    for index in 0..total {
        let mut gaussian = capture.gaussians[index];
        if !positions::is_usable(capture.origin.to_absolute(gaussian.position)) || !can_be_mended(&gaussian) {
            continue;
        }
        let rotation = Vec4::from(gaussian.rotation).try_normalize();
        gaussian.rotation = rotation.map_or(Quat::IDENTITY, Quat::from_vec4);
        gaussian.scale = gaussian.scale.max(Vec3::splat(LEAST_SCALE));
        gaussian.opacity = gaussian.opacity.clamp(0.0, 1.0);
        capture.gaussians[kept] = gaussian;

        let own = index * stride..(index + 1) * stride;
        let has_harmonics = capture.harmonics[own.clone()].iter().all(|coefficient| coefficient.is_finite());
        if !has_harmonics {
            capture.harmonics[own.clone()].fill(f16::ZERO);
        }
        if kept < index {
            capture.harmonics.copy_within(own, kept * stride);
        }
        mended += usize::from(rotation.is_none() || !has_harmonics);
        kept += 1;
    }
    capture.gaussians.truncate(kept);
    capture.gaussians.shrink_to_fit();
    capture.harmonics.truncate(kept * stride);
    capture.harmonics.shrink_to_fit();

    let fix = "remove invalid splats in the program that wrote the file";
    if total == 0 {
        return Err(file.says("the file has no splats", "export the capture again"));
    }
    if kept == 0 {
        return Err(file.says("no splat has a finite position, size, colour and opacity", fix));
    }
    if kept < total || mended > 0 {
        let dropped = total - kept;
        let problem = format!("some splats have unusable numbers: {dropped} are left out, and {mended} are mended");
        reader.warn(file.says(problem, fix));
    }
    Ok(capture)
}

fn can_be_mended(gaussian: &Gaussian) -> bool {
    let is_within_limit = |vector: Vec3| vector.abs().cmple(Vec3::splat(limits::NUMBER as f32)).all();
    is_within_limit(gaussian.scale) && is_within_limit(gaussian.color) && !gaussian.opacity.is_nan()
}
