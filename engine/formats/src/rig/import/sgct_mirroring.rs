//! An SGCT window's `mirrorx` and `mirrory`. They flip what is read from the frame buffer and from masks. Meshes stay.

use glam::{BVec2, DVec2};
use polycave_rig::{Area, Mask, Region, Shared};

use super::tree::Node;

#[derive(Clone, Copy)]
pub(super) struct Mirroring(BVec2);

impl Mirroring {
    pub fn of(window: &Node) -> Self {
        Self(["mirrorx", "mirrory"].map(|key| window.flag(key) == Some(true)).into())
    }

    pub fn is_on(self) -> bool {
        self.0.any()
    }

    pub fn point(self, point: DVec2) -> DVec2 {
        DVec2::select(self.0, 1.0 - point, point)
    }

    pub fn area(self, area: Area) -> Area {
        let [first, second] = [area.min, area.max].map(|corner| self.point(corner));
        Area { min: first.min(second), max: first.max(second) }
    }

    /// Flips a region's picture, and its place in the window.
    pub fn region(self, mut region: Region) -> Region {
        region.area = self.area(region.area);
        region.adjustment.rear = self.0.x;
        region.adjustment.scale.y = if self.0.y { -1.0 } else { 1.0 };
        region
    }

    pub fn mask(self, mask: Mask) -> Mask {
        if !self.is_on() {
            return mask;
        }
        let mut values = mask.values.to_vec();
        // Reversing them all flips both ways.
        if self.0.y {
            values.reverse();
        }
        if self.0.x != self.0.y {
            values.chunks_mut(mask.size.width as usize).for_each(<[_]>::reverse);
        }
        Mask { values: Shared::new(values), ..mask }
    }
}
