//! Pointing with a gamepad: while the wand's tools are out, its right stick moves the pointer.

use glam::{EulerRot, Quat, Vec2, Vec3};

/// Degrees a second, with the stick pushed all the way.
const RATE: f32 = 50.0;
/// How many degrees the pointer goes to each side, and up and down.
const REACH: Vec2 = Vec2::new(40.0, 28.0);

/// To the left of straight ahead, and up, in degrees.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PadAim(Vec2);

impl PadAim {
    /// Moves by a stick's `turn`. At the end of its reach the view turns instead, and that turn comes back.
    pub fn steer(&mut self, turn: Vec2, seconds: f32) -> Vec2 {
        // Squared, so that a light push is fine enough to measure with.
        let wanted = self.0 + turn * turn.length() * RATE * seconds;
        self.0 = wanted.clamp(-REACH, REACH);
        Vec2::select(wanted.cmpeq(self.0), Vec2::ZERO, turn)
    }

    /// The way that it points, from a head that rests at `rotation`.
    pub fn direction(self, rotation: Quat) -> Vec3 {
        rotation * Quat::from_euler(EulerRot::YXZ, self.0.x.to_radians(), self.0.y.to_radians(), 0.0) * Vec3::NEG_Z
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stick_moves_the_pointer_and_then_turns_the_view() {
        let mut aim = PadAim::default();
        assert_eq!(aim.steer(Vec2::NEG_X, 0.6), Vec2::ZERO);
        assert!(aim.direction(Quat::IDENTITY).abs_diff_eq(Vec3::new(0.5, 0.0, -0.75_f32.sqrt()), 1e-6));
        assert_eq!(aim.steer(Vec2::NEG_X, 0.6), Vec2::NEG_X);
        assert_eq!(aim.0, Vec2::new(-40.0, 0.0));
    }
}
