//! The section plane, which cuts the world open.

use glam::{Vec3, Vec3A};
use serde::{Deserialize, Serialize};

/// A plane that cuts away all that lies on the side that its normal points to. It spares overlays, and nodes whose
/// traits say that they [are uncut](crate::Traits::is_uncut). Moving it costs nothing, so it may move in every frame.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Section {
    /// A point of the plane, measured from the world's local origin.
    pub position: Vec3,
    /// Of unit length.
    pub normal: Vec3,
}

impl Section {
    /// None if a value is not finite, or the normal has no length.
    pub fn new(position: Vec3, normal: Vec3) -> Option<Self> {
        let normal = normal.try_normalize()?;
        position.is_finite().then_some(Self { position, normal })
    }

    /// How far a point is from the plane: above zero if it is cut away.
    pub fn height(self, point: impl Into<Vec3A>) -> f32 {
        (point.into() - Vec3A::from(self.position)).dot(self.normal.into())
    }
}
