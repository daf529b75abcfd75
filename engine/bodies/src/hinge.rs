//! A hinge, as one of rapier's joints.

use glam::{Quat, Vec3};
use polycave_scene::Hinge;
use rapier3d::dynamics::{GenericJoint, GenericJointBuilder, JointAxesMask, JointAxis};
use rapier3d::math::Pose;

use crate::frame::Frame;

/// The joint between a carrier, which is its first body, and a body that is now at `frame`.
pub fn joint(hinge: &Hinge, frame: Frame, carrier: &Pose) -> GenericJoint {
    let axis = (frame.stretch * hinge.axis).normalize_or(Vec3::Y);
    // A revolute joint turns about its own X.
    let in_body = Pose::from_parts(frame.stretch * hinge.position, Quat::from_rotation_arc(Vec3::X, axis));
    let mut joint = GenericJointBuilder::new(JointAxesMask::LOCKED_REVOLUTE_AXES)
        .local_frame1(carrier.inverse() * frame.pose * in_body)
        .local_frame2(in_body)
        .contacts_enabled(false);
    if let Some(limits) = hinge.limits {
        joint = joint.limits(JointAxis::AngX, limits.map(f32::to_radians));
    }
    joint.build()
}
