//! What a world says of its rigid bodies. Another layer simulates them.

use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::node_id::NodeId;

/// Makes a node fall and collide, with all that is under it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct RigidBody {
    /// In kilograms. Without one, it is as heavy as wood.
    pub mass: Option<f32>,
    /// The rate at which its turning dies away, per second.
    pub damping: f32,
    /// Metres a second in the world, as it starts.
    pub velocity: Vec3,
    /// What it swings on.
    pub hinge: Option<Hinge>,
}

impl Default for RigidBody {
    fn default() -> Self {
        Self { mass: None, damping: 0.5, velocity: Vec3::ZERO, hinge: None }
    }
}

impl RigidBody {
    /// The least and the greatest mass, in kilograms.
    pub const MASSES: std::ops::RangeInclusive<f32> = 1e-6..=1e9;

    /// Whether all of its numbers can be simulated.
    pub fn is_sound(&self) -> bool {
        self.mass.is_none_or(|mass| Self::MASSES.contains(&mass))
            && (0.0..=f32::MAX).contains(&self.damping)
            && self.velocity.is_finite()
            && self.hinge.is_none_or(|hinge| hinge.is_sound())
    }
}

/// A line about which a body turns. It stays where it is when the body starts.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hinge {
    /// A point of the line, in the body's own frame.
    pub position: Vec3,
    /// The line's direction, in the same frame.
    pub axis: Vec3,
    /// The least and the greatest angle from the start, in degrees, counter-clockwise about the axis.
    pub limits: Option<[f32; 2]>,
    /// The body that carries the line. Without one, it is fixed in the world.
    pub to: Option<NodeId>,
}

impl Hinge {
    /// Whether these can be a hinge's limits: each within half a turn, with the start between them.
    pub fn allows_limits([least, greatest]: [f32; 2]) -> bool {
        (-180.0..=0.0).contains(&least) && (0.0..=180.0).contains(&greatest)
    }

    fn is_sound(&self) -> bool {
        self.position.is_finite() && self.axis.try_normalize().is_some() && self.limits.is_none_or(Self::allows_limits)
    }
}

/// What happens where a body touches a node. What is not given comes from the node's parent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Contact {
    /// The coefficient of friction. Of two that touch, the smaller counts.
    pub friction: Option<f32>,
    /// The share of its speed with which a body rebounds. Of two that touch, the greater counts.
    pub bounce: Option<f32>,
}

impl Contact {
    pub(crate) fn is_sound(&self) -> bool {
        self.friction.is_none_or(|friction| (0.0..=f32::MAX).contains(&friction))
            && self.bounce.is_none_or(|bounce| (0.0..=1.0).contains(&bounce))
    }
}
