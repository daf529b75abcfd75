//! Poses, and where a viewer's eyes are.

use glam::{DQuat, DVec3, EulerRot};
use serde::{Deserialize, Serialize};

/// The rotation Ry·Rx·Rz for `[x, y, z]` in degrees: yaw, then pitch, then roll.
pub fn rotation_from_degrees(degrees: DVec3) -> DQuat {
    DQuat::from_euler(EulerRot::YXZ, degrees.y.to_radians(), degrees.x.to_radians(), degrees.z.to_radians())
}

/// A position and an orientation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    /// In metres.
    pub position: DVec3,
    /// Applied before the position.
    pub rotation: DQuat,
}

impl Pose {
    /// A pose from a position and angles as [`rotation_from_degrees`] takes them.
    pub fn from_degrees(position: DVec3, degrees: DVec3) -> Self {
        Self { position, rotation: rotation_from_degrees(degrees) }
    }

    /// Takes a point from this pose's own frame to its parent's.
    pub fn transform(&self, point: DVec3) -> DVec3 {
        self.rotation * point + self.position
    }

    /// Where an eye is, if this is the pose of a head.
    pub fn eye(&self, eye: Eye, spacing: f64) -> DVec3 {
        self.transform(DVec3::X * eye.side() * spacing / 2.0)
    }
}

/// A point of view on the head.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Eye {
    /// Midway between the eyes.
    #[default]
    Center,
    /// Half the eye spacing along the head's -X.
    Left,
    /// Half the eye spacing along the head's +X.
    Right,
}

impl Eye {
    /// -1 on the left, 1 on the right, and 0 between them.
    pub fn side(self) -> f64 {
        match self {
            Self::Center => 0.0,
            Self::Left => -1.0,
            Self::Right => 1.0,
        }
    }

    /// The opposite eye.
    pub fn other(self) -> Self {
        match self {
            Self::Center => Self::Center,
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }

    /// The name used in files and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Center => "center",
            Self::Left => "left",
            Self::Right => "right",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pitch_turns_within_the_yawed_frame() {
        let forward = rotation_from_degrees(DVec3::new(30.0, 90.0, 45.0)) * DVec3::NEG_Z;
        assert!(forward.abs_diff_eq(DVec3::new(-0.75f64.sqrt(), 0.5, 0.0), 1e-12), "{forward}");
    }

    #[test]
    fn eyes_roll_with_the_head() {
        let head = Pose::from_degrees(DVec3::new(1.0, 2.0, 3.0), DVec3::new(0.0, 0.0, 90.0));
        assert!(head.eye(Eye::Left, 0.2).abs_diff_eq(DVec3::new(1.0, 1.9, 3.0), 1e-12));
        assert!(head.eye(Eye::Right, 0.2).abs_diff_eq(DVec3::new(1.0, 2.1, 3.0), 1e-12));
    }
}
