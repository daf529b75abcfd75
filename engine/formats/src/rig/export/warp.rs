//! A region's geometry, as MPCDI's grid and frustum.

use glam::{DQuat, DVec2, DVec3};
use polycave_rig::{Footprint, Lattice, Size, grown};

use crate::limits;
use crate::rig::import::{heading, mpcdi_axes};

/// No side of a frustum is more degrees than this from its axis.
const WIDEST: f64 = 85.0;

/// From the resting head to the screen, at nodes that run from edge to edge of a region.
pub(super) struct Grid {
    size: Size,
    rays: Vec<Option<DVec3>>,
}

/// A view from the resting head. It has no roll.
#[derive(Clone, Copy)]
pub(super) struct Frustum {
    /// Degrees to the right.
    pub yaw: f64,
    /// Degrees upward.
    pub pitch: f64,
    /// The tangents of its left and bottom sides.
    pub low: DVec2,
    /// Those of its right and top sides.
    pub high: DVec2,
}

impl Grid {
    /// For a region of `pixels`; none if it lights no node.
    pub fn new(footprint: &Footprint, pixels: Size, head: DVec3) -> Option<Self> {
        let nodes = |pixels: u32| (pixels + 1).min(limits::WARP_GRID_SIDE as u32);
        let size = Size { width: nodes(pixels.width), height: nodes(pixels.height) };
        let points = footprint.sampled(Lattice::Nodes(size));
        let mut rays: Vec<_> = points.into_iter().map(|point| Some(point?.position - head)).collect();
        // Readers drop each cell that has an unknown node. So the grid runs on beyond the lit part, whose exact edge
        // is in the alpha map.
        for _ in 0..2 {
            rays = grown(&rays, size, |near, far| Some(2.0 * near - far?));
        }
        rays.iter().any(Option::is_some).then_some(Self { size, rays })
    }

    /// The frustum that just holds every node, unless that would be too wide.
    pub fn frustum(&self) -> Option<Frustum> {
        let axis = self.rays.iter().flatten().map(|ray| ray.normalize_or_zero()).sum::<DVec3>().try_normalize()?;
        let yaw = axis.x.atan2(-axis.z).to_degrees();
        let pitch = axis.y.clamp(-1.0, 1.0).asin().to_degrees();
        let mut frustum = Frustum { yaw, pitch, low: DVec2::INFINITY, high: DVec2::NEG_INFINITY };
        let into_view = frustum.view_from_rig();
        for &ray in self.rays.iter().flatten() {
            let in_view = into_view * ray;
            if in_view.truncate().abs().max_element() >= -in_view.z * WIDEST.to_radians().tan() {
                return None;
            }
            frustum.low = frustum.low.min(tangents(in_view));
            frustum.high = frustum.high.max(tangents(in_view));
        }
        Some(frustum)
    }

    /// With the top row first. It holds points of the frustum's picture if there is one, and else of the screen.
    pub fn pfm(&self, frustum: Option<&Frustum>) -> Vec<u8> {
        let mut bytes = format!("PF\n{} {}\n-1.0\n", self.size.width, self.size.height).into_bytes();
        for ray in &self.rays {
            let value = match (*ray, frustum) {
                (None, _) => DVec3::NAN,
                (Some(ray), None) => mpcdi_axes::PREFERRED.transpose() * ray,
                (Some(ray), Some(frustum)) => frustum.place(ray).extend(0.0),
            };
            bytes.extend(value.as_vec3().to_array().map(f32::to_le_bytes).as_flattened());
        }
        bytes
    }
}

impl Frustum {
    fn view_from_rig(&self) -> DQuat {
        heading(self.yaw, self.pitch, 0.0).inverse()
    }

    /// Where a ray is in its picture, as fractions from the top left corner.
    fn place(&self, ray: DVec3) -> DVec2 {
        let upward = (tangents(self.view_from_rig() * ray) - self.low) / (self.high - self.low);
        upward.with_y(1.0 - upward.y)
    }
}

fn tangents(in_view: DVec3) -> DVec2 {
    in_view.truncate() / -in_view.z
}
