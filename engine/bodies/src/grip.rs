//! A hand on a body. It steers the body by its velocity, so that walls and hinges still hold it back.

use glam::{Affine3A, Quat, Vec3};
use polycave_scene::Snapshot;
use rapier3d::dynamics::RigidBody;
use rapier3d::math::Pose;

use crate::frame::Frame;

/// A body closes the gap to the hand at this many gaps a second, once it is near.
const EAGERNESS: f32 = 60.0;
/// The most that a hand changes a body's velocity, in metres a second each second.
const STRONGEST_PUSH: f32 = 300.0;
/// The same for its spin, in radians.
const STRONGEST_TWIST: f32 = 1000.0;

/// Where a body is held.
#[derive(Clone, Copy, Debug)]
pub struct Grip {
    pub target: Affine3A,
}

impl Grip {
    /// The transform that takes the hand to the body's side of a portal, if the body has gone through one without it.
    pub fn warp(&self, body: &RigidBody, snapshot: &Snapshot) -> Affine3A {
        let gap = |warp: &Affine3A| warp.transform_point3(self.target.translation.into()).distance(body.translation());
        let ways = std::iter::once(Affine3A::IDENTITY).chain(snapshot.warps());
        ways.min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or_default()
    }

    /// Sets a body going toward the hand, for a step of so many seconds.
    pub fn pull(&self, body: &mut RigidBody, snapshot: &Snapshot, seconds: f32) {
        let target: Pose = Frame::of(self.warp(body, snapshot) * self.target).pose;
        let offset = target.transform_point(body.local_center_of_mass()) - body.center_of_mass();
        let turn = shorter_way(target.rotation * body.rotation().inverse()).to_scaled_axis();
        body.set_gravity_scale(0.0, true);
        body.set_linvel(approach(body.linvel(), offset, STRONGEST_PUSH, seconds), true);
        body.set_angvel(approach(body.angvel(), turn, STRONGEST_TWIST, seconds), true);
    }
}

fn shorter_way(turn: Quat) -> Quat {
    if turn.w < 0.0 { -turn } else { turn }
}

/// The next velocity with which to close a gap, slow enough to stop at its end with half of `acceleration`.
fn approach(velocity: Vec3, gap: Vec3, acceleration: f32, seconds: f32) -> Vec3 {
    let wanted = (gap * EAGERNESS).clamp_length_max((acceleration * gap.length()).sqrt());
    velocity + (wanted - velocity).clamp_length_max(acceleration * seconds)
}
