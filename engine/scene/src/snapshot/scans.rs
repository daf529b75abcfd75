//! The clouds and splats of a snapshot. They are few and large, so they are in no room and no search tree.

use glam::{Affine3A, Vec3A};
use smallvec::SmallVec;

use super::Snapshot;
use crate::attention::{Attention, Field};
use crate::bounds::{Aabb, Plane};
use crate::cloud::PlacedCloud;
use crate::node_id::NodeId;
use crate::scan::Scan;
use crate::splats::PlacedSplats;
use crate::world::Traits;

/// Clouds are refined for what is seen through this many of the nearest portals.
const MOST_PORTAL_HEADS: usize = 4;

/// A see-through thing with a smaller radius than this is sorted among splats well enough by its middle.
const SMALLEST_SHEET: f32 = 1.0;

/// A large, flat, see-through item, such as water or a glass wall.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sheet {
    pub item: u32,
    pub plane: Plane,
}

/// A scan that is not hidden.
#[derive(Clone, Debug)]
pub(super) struct ShownScan {
    pub place: u32,
    pub scan: Scan,
    pub traits: Traits,
}

impl Snapshot {
    pub(super) fn transform_of(&self, shown: &ShownScan) -> Affine3A {
        self.places[shown.place as usize].transform
    }

    /// The scans, but for those that isolating another node leaves out.
    pub(super) fn seen_scans(&self) -> impl Iterator<Item = &ShownScan> {
        self.scans.iter().filter(|shown| !self.is_left_out(shown.place))
    }

    /// Whether any point cloud is shown.
    pub fn has_clouds(&self) -> bool {
        self.seen_scans().any(|shown| matches!(shown.scan, Scan::Cloud(..)))
    }

    /// Whether any splats are shown.
    pub fn has_splats(&self) -> bool {
        self.seen_scans().any(|shown| matches!(shown.scan, Scan::Splats(_)))
    }

    /// The point clouds that are shown.
    pub fn clouds(&self) -> impl Iterator<Item = PlacedCloud> {
        self.seen_scans().filter_map(|shown| {
            let Scan::Cloud(cloud, look) = &shown.scan else { return None };
            let transform = self.transform_of(shown);
            let Traits { is_exact, is_uncut, .. } = shown.traits;
            Some(PlacedCloud { cloud: cloud.clone(), look: *look, transform, is_exact, is_uncut })
        })
    }

    /// The splats that are shown.
    pub fn splats(&self) -> impl Iterator<Item = PlacedSplats> {
        self.seen_scans().filter_map(|shown| {
            let Scan::Splats(splats) = &shown.scan else { return None };
            let node = self.places[shown.place as usize].id;
            let transform = self.transform_of(shown);
            let Traits { is_exact, is_uncut, .. } = shown.traits;
            Some(PlacedSplats { node, splats: splats.clone(), transform, is_exact, is_uncut })
        })
    }

    /// What decides the detail of clouds, for a head whose rig has a `field`. A mirror shows what lies outside that,
    /// though never from nearer. A portal may show anything from close by.
    pub fn attention_to_clouds(&self, head: Vec3A, field: Option<Field>, tolerance: f32) -> Attention {
        let mut portals: SmallVec<[_; 8]> = self.apertures.iter().filter(|aperture| aperture.warp.is_some()).collect();
        portals.sort_by_key(|portal| self.bounds[portal.item as usize].distance(head).to_bits());
        let mut attention = Attention::all_around(head, tolerance);
        let nearest = portals.iter().take(MOST_PORTAL_HEADS);
        attention.heads.extend(nearest.map(|portal| portal.true_from_seen().transform_point3a(head)));
        if !self.has_apertures() {
            attention.field = field;
        }
        attention
    }

    /// The largest sheet. An item counts as one if its mesh is thin along one of its own axes.
    pub(super) fn largest_sheet(&self) -> Option<Sheet> {
        let radius = |item: u32| self.bounds[item as usize].radius();
        let is_large = |item: u32| !self.bounds[item as usize].is_empty() && radius(item) >= SMALLEST_SHEET;
        let sheet = |item: u32| {
            let own = self.mesh_of(item).bounds();
            let transform = self.item_transform(item);
            let matrix = transform.matrix3;
            let half = own.half() * Vec3A::new(matrix.x_axis.length(), matrix.y_axis.length(), matrix.z_axis.length());
            let plane = Plane { normal: Vec3A::AXES[half.min_position()], point: own.center() };
            (half.min_element() < 0.03 * half.max_element())
                .then(|| Sheet { item, plane: plane.transformed(&transform) })
        };
        let large = (0..self.items.len() as u32).filter(|&item| self.items[item as usize].blended && is_large(item));
        large.filter_map(sheet).max_by(|a, b| radius(a.item).total_cmp(&radius(b.item)))
    }

    /// The box around the scans of a node and all under it; with no node, around every scan.
    pub(super) fn scan_bounds(&self, root: Option<NodeId>) -> Aabb {
        let within = self.scans.iter().filter(|shown| root.is_none() || self.is_under(shown.place, root));
        within.map(|shown| shown.scan.bounds().transformed(&self.transform_of(shown))).fold(Aabb::EMPTY, Aabb::union)
    }
}
