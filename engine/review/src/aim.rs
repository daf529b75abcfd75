//! What a ray points at, and the corner that it snaps to.

use std::f32::consts::TAU;

use glam::Vec3;
use polycave_scene::{NodeId, Snapshot};

use crate::hand::Ray;

/// A corner within this many degrees of the ray is snapped to.
const SNAP_DEGREES: f32 = 1.5;
/// How many further rays look for corners. They find those of thin triangles, and those that the ray just misses.
const FEELERS: u8 = 8;

/// A point of a surface or a cloud.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    /// None for a portal's door.
    pub node: Option<NodeId>,
    pub point: Vec3,
    pub normal: Vec3,
    /// Whether it is a vertex of a mesh, or a point of a cloud.
    pub is_snapped: bool,
    corners: [Vec3; 3],
}

impl Target {
    /// Whether it is in a cloud or on a section's cap, where there is no triangle.
    fn is_lone_point(&self) -> bool {
        self.corners == [self.corners[0]; 3]
    }
}

/// The nearest thing along a ray that can be seen.
pub(crate) fn target(ray: Ray, snapshot: &Snapshot) -> Option<Target> {
    let pick = snapshot.pick_any(ray.origin, ray.direction)?;
    let point = ray.at(pick.distance);
    Some(Target { node: pick.node, point, normal: pick.normal, is_snapped: false, corners: pick.corners })
}

/// The corner that is nearest to a ray, if one is near enough; or else just what it meets.
pub(crate) fn snapped_target(ray: Ray, snapshot: &Snapshot) -> Option<Target> {
    let (side, up) = ray.direction.any_orthonormal_pair();
    let feeler = |index: u8| {
        let (sine, cosine) = (f32::from(index) / f32::from(FEELERS) * TAU).sin_cos();
        let aside = (side * cosine + up * sine) * SNAP_DEGREES.to_radians();
        target(Ray { direction: (ray.direction + aside).normalize(), ..ray }, snapshot)
    };
    let direct = target(ray, snapshot);
    if let Some(hit) = direct.filter(Target::is_lone_point) {
        return Some(Target { point: hit.corners[0], is_snapped: true, ..hit });
    }
    let hits = direct.into_iter().chain((0..FEELERS).filter_map(feeler));
    let corners = hits.flat_map(|hit| hit.corners.map(|point| Target { point, is_snapped: true, ..hit }));
    let mut near: Vec<Target> = corners.filter(|corner| ray.degrees_to(corner.point) <= SNAP_DEGREES).collect();
    near.sort_by(|a, b| ray.degrees_to(a.point).total_cmp(&ray.degrees_to(b.point)));
    near.dedup_by_key(|corner| corner.point);
    near.into_iter().find(|corner| is_in_sight(corner, ray.origin, snapshot)).or(direct)
}

/// Whether a corner is neither cut away nor behind something. A lone point has itself been hit, so it is neither.
fn is_in_sight(corner: &Target, from: Vec3, snapshot: &Snapshot) -> bool {
    const SLACK: f32 = 0.01;
    if corner.is_lone_point() {
        return true;
    }
    let distance = corner.point.distance(from);
    let is_cut_away = snapshot.environment().section.is_some_and(|section| section.height(corner.point) > 1e-4);
    let cover = snapshot.pick_any(from, (corner.point - from) / distance);
    !is_cut_away && cover.is_none_or(|cover| cover.distance > distance * (1.0 - SLACK))
}
