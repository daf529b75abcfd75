//! What applications ask of a snapshot: where things are, what a ray meets, and the way from room to room.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::{Affine3A, Vec3, Vec3A};

use super::scans::ShownScan;
use super::{CutSolid, Snapshot};
use crate::bounds::Aabb;
use crate::bvh::{Overlap, Volume};
use crate::mesh::{Hit, Mesh};
use crate::node_id::NodeId;
use crate::scan::Scan;
use crate::world::RoomId;

/// A route passes this far before and behind each doorway, so that it goes through squarely.
const APPROACH: f32 = 0.7;
/// The highest sill, and the lowest lintel, that a route passes.
const SILL: f32 = 0.4;
const HEADROOM: f32 = 1.5;

/// Where a ray met something.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pick {
    /// What it met; none for a closed portal's door.
    pub node: Option<NodeId>,
    /// In lengths of the ray's direction.
    pub distance: f32,
    /// Of the triangle, on the ray's side.
    pub normal: Vec3,
    /// The triangle's corners, in the world. In a cloud or on a cap, all three are the point that was met.
    pub corners: [Vec3; 3],
}

impl Snapshot {
    /// A node's transform in the world, at this moment.
    pub fn transform(&self, id: NodeId) -> Option<Affine3A> {
        Some(self.places[*self.place_of.get(&id)? as usize].transform)
    }

    /// Whether a place is that of a node, or of one under it.
    pub(super) fn is_under(&self, place: u32, root: Option<NodeId>) -> bool {
        let Some(root) = root else { return false };
        let mut ancestry = std::iter::successors(Some(place), |&place| self.places[place as usize].parent);
        ancestry.any(|place| self.places[place as usize].id == root)
    }

    /// The same for an item.
    pub(super) fn is_item_under(&self, item: u32, root: Option<NodeId>) -> bool {
        let place = || self.place_of.get(&self.items[item as usize].node?);
        root.is_some() && place().is_some_and(|&place| self.is_under(place, root))
    }

    /// The box around a node and all under it.
    pub fn bounds_of(&self, id: NodeId) -> Aabb {
        let places = self.place_of.get(&id).into_iter().flat_map(|&root| self.places_under(root));
        let items = places.flat_map(|place| self.places[place as usize].items.clone());
        items.map(|item| self.bounds[item as usize]).fold(self.scan_bounds(Some(id)), Aabb::union)
    }

    /// The nodes whose parts are nearest to a point, in the order in which they were made: `most` of them, or nearly.
    pub fn nodes_around(&self, point: Vec3, most: usize) -> Vec<NodeId> {
        const HALVINGS: usize = 12;
        let cube = |reach: f32| Aabb::around([point]).grown(reach);
        let mut fits = 0.0;
        let mut step = self.bvh.bounds().radius() + self.bvh.bounds().distance(point.into());
        for _ in 0..HALVINGS {
            if !self.bvh.has_at_least(most + 1, &cube(fits + step)) {
                fits += step;
            }
            step /= 2.0;
        }
        let mut nodes = Vec::new();
        self.bvh.touching(&cube(fits), |item| nodes.extend(self.items[item as usize].node));
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// The nearest solid surface or point that faces a ray within `limit`, leaving out `except` and all under it,
    /// and what the section plane has cut away.
    pub fn pick(&self, origin: Vec3, direction: Vec3, limit: f32, except: Option<NodeId>) -> Option<Pick> {
        let surface = self.pick_among(origin, direction, limit, |item| {
            self.items[item as usize].is_solid && !self.is_item_under(item, except)
        });
        let limit = surface.map_or(limit, |pick| pick.distance);
        let is_wanted = |shown: &ShownScan| shown.traits.is_solid && !self.is_under(shown.place, except);
        self.pick_point(origin.into(), direction.into(), limit, is_wanted).or(surface)
    }

    /// The nearest surface that faces a ray, solid or not.
    pub fn pick_any(&self, origin: Vec3, direction: Vec3) -> Option<Pick> {
        let surface = self.pick_among(origin, direction, f32::MAX, |_| true);
        let limit = surface.map_or(f32::MAX, |pick| pick.distance);
        self.pick_point(origin.into(), direction.into(), limit, |_| true).or(surface)
    }

    /// The nearest point of a cloud that a ray meets within `limit`.
    fn pick_point(
        &self,
        origin: Vec3A,
        direction: Vec3A,
        mut limit: f32,
        wanted: impl Fn(&ShownScan) -> bool,
    ) -> Option<Pick> {
        let mut nearest = None;
        for shown in self.seen_scans().filter(|shown| wanted(shown)) {
            let Scan::Cloud(cloud, look) = &shown.scan else { continue };
            let transform = self.transform_of(shown);
            let inverse = transform.inverse();
            let from = inverse.transform_point3a(origin);
            let section = self.environment.section.filter(|_| !shown.traits.is_uncut);
            let stretch = section.map_or(0.0..limit, |section| section.kept_stretch(origin, direction, limit));
            let Some(hit) = cloud.cast(from, inverse.matrix3 * direction, stretch, look.size) else { continue };
            let normal = (inverse.matrix3.transpose() * hit.normal).normalize_or_zero();
            limit = hit.distance;
            nearest = Some(Pick {
                node: Some(self.places[shown.place as usize].id),
                distance: hit.distance,
                normal: (normal * -normal.dot(direction).signum()).into(),
                corners: [transform.transform_point3a(hit.point).into(); 3],
            });
        }
        nearest
    }

    fn pick_among(&self, origin: Vec3, direction: Vec3, limit: f32, wanted: impl Fn(u32) -> bool) -> Option<Pick> {
        let (origin, direction) = (Vec3A::from(origin), Vec3A::from(direction));
        let mut nearest = self.pick_cap(origin, direction, limit, &wanted);
        let test = |volume: &Volume| {
            if volume.bounds.meets_ray(origin, direction, limit) { Overlap::Partly } else { Overlap::Outside }
        };
        self.shown().search(test, |item, _, _| {
            let limit = nearest.map_or(limit, |pick| pick.distance);
            let stretch = self.section_of(item).map_or(0.0..limit, |cut| cut.kept_stretch(origin, direction, limit));
            if stretch.is_empty() || !wanted(item) {
                return;
            }
            let start = origin + direction * stretch.start;
            let is_two_sided = self.batch_of(item).material.two_sided;
            let Some(hit) = self.cast_at_item(item, start, direction, stretch.end - stretch.start, is_two_sided) else {
                return;
            };
            let transform = self.item_transform(item);
            let [a, b, c] = hit.corners.map(|corner| Vec3::from(transform.transform_point3a(corner)));
            let normal = (b - a).cross(c - a).normalize_or_zero();
            nearest = Some(Pick {
                node: self.items[item as usize].node,
                distance: stretch.start + hit.distance,
                normal: normal * -normal.dot(direction.into()).signum(),
                corners: [a, b, c],
            });
        });
        nearest
    }

    /// Where a ray in the world meets an item, as that is posed. The hit's corners are in the item's own frame.
    fn cast_at_item(&self, item: u32, origin: Vec3A, direction: Vec3A, limit: f32, two_sided: bool) -> Option<Hit> {
        let batch = self.batch_of(item);
        let pose = batch.pose.map(|pose| &self.poses[pose as usize]);
        let posed = pose.map(|pose| Mesh::new(batch.mesh.posed(&pose.palette, &pose.weights)));
        let inverse = self.item_transform(item).inverse();
        let mesh = posed.as_ref().unwrap_or(&batch.mesh);
        mesh.cast_facing(inverse.transform_point3a(origin), inverse.matrix3 * direction, limit, two_sided)
    }

    /// The cap that a ray meets as it comes through the section plane.
    fn pick_cap(&self, origin: Vec3A, direction: Vec3A, limit: f32, wanted: impl Fn(u32) -> bool) -> Option<Pick> {
        let section = self.environment.section?;
        let stretch = section.kept_stretch(origin, direction, limit);
        if stretch.is_empty() || stretch.start == 0.0 {
            return None;
        }
        let point = origin + direction * stretch.start;
        // From within a solid, the first of its faces that a ray meets shows its back.
        let holds_point = |solid: &&CutSolid| {
            let hits = solid.items.iter().filter_map(|&item| self.cast_at_item(item, point, direction, f32::MAX, true));
            hits.min_by(|a, b| a.distance.total_cmp(&b.distance)).is_some_and(|hit| !hit.from_front)
        };
        let near = self.cut_solids().iter().filter(|solid| solid.bounds.distance(point) == 0.0);
        let topmost = near.filter(|solid| wanted(solid.items[0])).rfind(holds_point)?;
        Some(Pick {
            node: self.items[topmost.items[0] as usize].node,
            distance: stretch.start,
            normal: section.normal,
            corners: [point.into(); 3],
        })
    }

    /// Reports, in the world, the triangles near a box that stop a walker. Those of figures do not.
    pub(crate) fn solids_near(&self, bounds: &Aabb, except: Option<NodeId>, mut found: impl FnMut([Vec3A; 3])) {
        let mut search = |mesh: &Mesh, transform: Affine3A| {
            mesh.near(&bounds.transformed(&transform.inverse()), |corners| {
                found(corners.map(|corner| transform.transform_point3a(corner)))
            });
        };
        self.bvh.touching(bounds, |item| {
            if let Some(obstacle) = self.obstacle(item)
                && !self.is_item_under(item, except)
            {
                search(obstacle.mesh, obstacle.transform);
            }
        });
        self.barriers.iter().for_each(|(place, mesh)| search(mesh, self.places[*place as usize].transform));
    }

    /// The room that a point is in, or that it stands on the floor of.
    pub fn room_at(&self, point: Vec3) -> Option<RoomId> {
        let point = Vec3A::from(point + Vec3::Y * 0.05);
        let near = self.rooms.touching(&Aabb::around([point]));
        near.iter().copied().find(|&room| self.room_holds(room, point)).or(near.first().copied())
    }

    /// The middle of a room's floor, unless it is hidden.
    pub fn room_floor(&self, room: RoomId) -> Option<Vec3> {
        let bounds = self.rooms.all.get(room.0 as usize).filter(|room| !room.bounds.is_empty())?.bounds;
        Some(self.floor_under(room, bounds.center()).unwrap_or(bounds.center().with_y(bounds.min.y)).into())
    }

    fn floor_under(&self, room: RoomId, point: Vec3A) -> Option<Vec3A> {
        self.cast_at_walls(room, point, Vec3A::NEG_Y, f32::INFINITY).map(|hit| point - Vec3A::Y * hit.distance)
    }

    /// The points on the floor before and behind a doorway, going out of `room`; none if it cannot be walked through.
    fn threshold(&self, doorway: u32, room: RoomId) -> Option<(RoomId, [Vec3A; 2])> {
        let doorway = &self.rooms.doorways[doorway as usize];
        let (beyond, middle) = (doorway.beyond(room), doorway.bounds.center());
        let normal = doorway.shape.plane.normal.with_y(0.0).try_normalize()? * APPROACH;
        let is_in_front = doorway.front.map_or_else(
            || doorway.shape.plane.distance(self.rooms.get(room).bounds.center()) > 0.0,
            |front| front == room,
        );
        let inward = if is_in_front { normal } else { -normal };
        let floors = [self.floor_under(room, middle + inward)?, self.floor_under(beyond, middle - inward)?];
        let fits = |floor: &Vec3A| doorway.bounds.min.y - floor.y <= SILL && doorway.bounds.max.y - floor.y >= HEADROOM;
        floors.iter().all(fits).then_some((beyond, floors))
    }

    /// A short way on foot through open portals, as points to pass, ending with `to`.
    pub fn route(&self, from: Vec3, to: Vec3) -> Option<Vec<Vec3>> {
        #[derive(Clone, Copy)]
        struct Leg {
            room: RoomId,
            points: [Vec3A; 2],
            before: Option<usize>,
        }
        let (goal, mut legs) =
            (self.room_at(to)?, vec![Leg { room: self.room_at(from)?, points: [from.into(); 2], before: None }]);
        // A length's bits rise as it does. The flag marks a way that has been walked to its end.
        let (mut pending, mut is_passed) =
            (BinaryHeap::from([Reverse((0_u32, false, 0))]), vec![false; self.rooms.doorways.len()]);
        while let Some(Reverse((length, has_arrived, index))) = pending.pop() {
            let (Leg { room, points: [_, here], .. }, length) = (legs[index], f32::from_bits(length));
            if has_arrived {
                let way = std::iter::successors(Some(&legs[index]), |leg| Some(&legs[leg.before?]))
                    .filter(|leg| leg.before.is_some());
                let mut points: Vec<Vec3> =
                    [to].into_iter().chain(way.flat_map(|leg| [leg.points[1].into(), leg.points[0].into()])).collect();
                points.reverse();
                return Some(points);
            }
            pending
                .extend((room == goal).then(|| Reverse(((length + here.distance(to.into())).to_bits(), true, index))));
            for &doorway in &self.rooms.get(room).doorways {
                let Some((beyond, points)) = self.threshold(doorway, room) else { continue };
                if !std::mem::replace(&mut is_passed[doorway as usize], true) {
                    pending.push(Reverse((
                        (length + here.distance(points[0]) + 2.0 * APPROACH).to_bits(),
                        false,
                        legs.len(),
                    )));
                    legs.push(Leg { room: beyond, points, before: Some(index) });
                }
            }
        }
        None
    }
}
