//! Between a node's transform, which may stretch, and rapier's pose, which only turns and moves.

use glam::{Affine3A, Mat3A, Quat};
use polycave_scene::Aabb;
use rapier3d::math::Pose;

/// A transform, taken apart: it stretches, and then takes a pose.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub pose: Pose,
    pub stretch: Mat3A,
}

impl Frame {
    pub fn of(transform: Affine3A) -> Self {
        let is_flattened = !transform.matrix3.determinant().is_normal();
        let rotation =
            if is_flattened { Quat::IDENTITY } else { transform.to_scale_rotation_translation().1.normalize() };
        Self {
            pose: Pose::from_parts(transform.translation.into(), rotation),
            stretch: Mat3A::from_quat(rotation.inverse()) * transform.matrix3,
        }
    }

    pub fn transform(self) -> Affine3A {
        let matrix3 = Mat3A::from_quat(self.pose.rotation) * self.stretch;
        Affine3A { matrix3, translation: self.pose.translation.into() }
    }
}

/// Whether two stretches differ by no more than rounding.
pub fn stretch_alike(one: Mat3A, other: Mat3A) -> bool {
    let largest = one.to_cols_array().into_iter().map(f32::abs).fold(0.0, f32::max);
    one.abs_diff_eq(other, 1e-4 * largest)
}

pub fn bounds_for_rapier(bounds: Aabb) -> rapier3d::geometry::Aabb {
    rapier3d::geometry::Aabb::new(bounds.min.into(), bounds.max.into())
}
