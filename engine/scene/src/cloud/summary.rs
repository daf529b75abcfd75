//! What is known of a whole cloud, gathered as its points go by.

use glam::{DVec3, Vec3A};
use serde::{Deserialize, Serialize};

use super::cube::Cube;
use super::point::ScanPoint;
use crate::bounds::Aabb;
use crate::local_origin::LocalOrigin;

/// Between this many points and twice as many are kept as a sample.
const SAMPLE: usize = 4096;

/// What a cloud's points have besides their places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Channels {
    pub color: bool,
    pub intensity: bool,
    pub class: bool,
}

impl Channels {
    /// Every one.
    pub const ALL: Self = Self { color: true, intensity: true, class: true };
}

/// What is known of a whole cloud.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// How many points the scan has.
    pub count: u64,
    /// What the rest is measured from.
    pub origin: LocalOrigin,
    /// The corners of the box around every point.
    pub corners: [DVec3; 2],
    /// The box around all but the strays.
    pub core: Aabb,
    /// What its points have.
    pub channels: Channels,
    /// The lowest and highest of the usual intensities.
    pub intensities: [u16; 2],
}

/// Gathers a [`Summary`].
pub struct Tally {
    count: u64,
    lowest: DVec3,
    highest: DVec3,
    is_black: bool,
    /// Every so many points. The interval doubles whenever the sample is full.
    sample: Vec<ScanPoint>,
    interval: u64,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            count: 0,
            lowest: DVec3::INFINITY,
            highest: DVec3::NEG_INFINITY,
            is_black: true,
            sample: Vec::new(),
            interval: 1,
        }
    }
}

impl Tally {
    /// Counts a point.
    #[inline]
    pub fn add(&mut self, point: &ScanPoint) {
        self.lowest = self.lowest.min(point.position);
        self.highest = self.highest.max(point.position);
        self.is_black &= point.color == [0; 3];
        if self.count & (self.interval - 1) == 0 {
            self.sample.push(*point);
            if self.sample.len() == 2 * SAMPLE {
                self.sample = self.sample.iter().step_by(2).copied().collect();
                self.interval *= 2;
            }
        }
        self.count += 1;
    }

    /// The cube that the octree starts with.
    pub fn cube(&self) -> Cube {
        Cube::around(self.lowest, self.highest)
    }

    /// None if there have been no points. Many files have room for colours or intensities, and leave it empty.
    pub fn summary(&self, has_room_for: Channels) -> Option<Summary> {
        let positions: Vec<DVec3> = self.sample.iter().map(|point| point.position).collect();
        let origin = LocalOrigin::among(&positions);
        let mut intensities: Vec<u16> = self.sample.iter().map(|point| point.intensity).collect();
        intensities.sort_unstable();
        let outliers = intensities.len() / 50;
        let darkest = *intensities.get(outliers)?;
        let brightest = intensities[intensities.len() - 1 - outliers];
        let local: Vec<Vec3A> = positions.iter().map(|&position| origin.to_local(position).into()).collect();
        Some(Summary {
            count: self.count,
            origin,
            corners: [self.lowest - origin.0, self.highest - origin.0],
            core: Aabb::around_most(&local, 0.005),
            channels: Channels {
                color: has_room_for.color && !self.is_black,
                intensity: has_room_for.intensity && darkest < brightest,
                ..has_room_for
            },
            intensities: [darkest, brightest],
        })
    }
}
