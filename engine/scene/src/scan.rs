//! What a node may show besides meshes.

use std::sync::Arc;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::bounds::Aabb;
use crate::cloud::{Cloud, CloudLook};
use crate::local_origin::LocalOrigin;
use crate::splats::Splats;

/// A place or a thing that was captured, and not modelled.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Scan {
    /// A point cloud, and how it is drawn.
    Cloud(#[serde(with = "crate::sharing")] Arc<Cloud>, CloudLook),
    /// Gaussian splats.
    Splats(#[serde(with = "crate::sharing")] Arc<Splats>),
}

impl Scan {
    /// How many points or splats its file has.
    pub fn count(&self) -> u64 {
        match self {
            Self::Cloud(cloud, _) => cloud.summary().count,
            Self::Splats(splats) => splats.count(),
        }
    }

    /// The point of its file from which it is measured.
    pub fn origin(&self) -> LocalOrigin {
        match self {
            Self::Cloud(cloud, _) => cloud.summary().origin,
            Self::Splats(splats) => splats.origin(),
        }
    }

    /// The lowest and highest corners of the box around the middles of its points or splats.
    pub fn corners(&self) -> [DVec3; 2] {
        match self {
            Self::Cloud(cloud, _) => cloud.summary().corners,
            Self::Splats(splats) => [splats.bounds().min.as_dvec3(), splats.bounds().max.as_dvec3()],
        }
    }

    /// That box, in single precision.
    pub fn bounds(&self) -> Aabb {
        Aabb::around(self.corners().map(|corner| corner.as_vec3a()))
    }

    /// The box around all but its strays.
    pub fn core(&self) -> Aabb {
        match self {
            Self::Cloud(cloud, _) => cloud.summary().core,
            Self::Splats(splats) => splats.core(),
        }
    }
}

/// The most that a frame draws of all scans together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct ScanBudget {
    pub points: u32,
    pub splats: u32,
}

impl ScanBudget {
    /// The least and the most that a scene may ask for. The most is also what is drawn with detail off.
    pub const LEAST: Self = Self { points: 10_000, splats: 10_000 };
    #[allow(missing_docs)]
    pub const MOST: Self = Self { points: 40_000_000, splats: 10_000_000 };
}

impl Default for ScanBudget {
    fn default() -> Self {
        Self { points: 8_000_000, splats: 3_000_000 }
    }
}
