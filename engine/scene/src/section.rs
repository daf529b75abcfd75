//! The section plane, which cuts the world open.

use std::ops::Range;

use glam::{Vec3, Vec3A};
use serde::{Deserialize, Serialize};

use crate::bounds::{Aabb, Plane};

/// What is this near to the plane stays, so that rounding does not fray a face that lies in it.
const SLACK: f32 = 2e-5;

/// How much of something a section leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Remains {
    All,
    Part,
    Nothing,
}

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

    /// The plane that has all that stays in front of it.
    pub fn kept_side(self) -> Plane {
        Plane { normal: self.normal.into(), point: self.position.into() }.advanced(SLACK).reversed()
    }

    /// How much it leaves of a box.
    #[inline]
    pub fn remains_of(self, bounds: &Aabb) -> Remains {
        let middle = self.height(bounds.center()) - SLACK;
        let reach = bounds.half().dot(Vec3A::from(self.normal).abs());
        if middle + reach <= 0.0 {
            Remains::All
        } else if middle - reach > 0.0 {
            Remains::Nothing
        } else {
            Remains::Part
        }
    }

    /// The stretch of a ray that stays, up to `limit` lengths of its direction. It may be empty.
    pub(crate) fn kept_stretch(self, origin: Vec3A, direction: Vec3A, limit: f32) -> Range<f32> {
        let kept = self.kept_side();
        let depth = kept.distance(origin);
        let descent = kept.normal.dot(direction);
        match (depth >= 0.0, descent) {
            (true, ..0.0) => 0.0..limit.min(-depth / descent),
            (true, _) => 0.0..limit,
            (false, ..=0.0) => 0.0..0.0,
            (false, _) => -depth / descent..limit,
        }
    }
}
