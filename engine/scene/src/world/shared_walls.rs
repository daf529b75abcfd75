//! Finds a place for a doorway, where the walls of two rooms stand back to back.

use glam::{DVec2, Vec3};

use super::cutting::{DEEPEST_CUT, PlaneFrame};
use super::openings::Walls;
use super::{Portal, RoomId, World};
use crate::bounds::Aabb;
use crate::convex;
use crate::polygon::triangle_normal;

/// A doorway's width and height, in metres.
const DOOR: DVec2 = DVec2::new(1.2, 2.2);
/// In a smaller wall it shrinks, but no further than this.
const SMALLEST_DOOR: DVec2 = DVec2::new(0.5, 1.0);
/// The wall that is left beside and above it, in metres.
const SURROUND: f64 = 0.05;
/// Places along a wall are tried this far apart, in metres, up to so many on each side of the wanted one.
const SEARCH_STEP: f64 = 0.05;
const MOST_STEPS: i32 = 400;
/// Walls may be this far apart, and may overlap by this much, in metres.
const WIDEST_GAP: f32 = 2.0 * DEEPEST_CUT - 0.05;
const DEEPEST_OVERLAP: f32 = 0.05;
/// Faces are parallel if the cosine of the angle between them is above this.
const PARALLEL: f32 = 0.9999;

/// A room's upright triangles that lie in one plane.
struct Wall {
    /// It points into the room.
    normal: Vec3,
    triangles: Vec<[Vec3; 3]>,
}

impl Wall {
    /// How far a point is in front of it.
    fn distance(&self, point: Vec3) -> f32 {
        (point - self.triangles[0][0]).dot(self.normal)
    }
}

/// Where a doorway could go.
struct Site {
    polygon: Vec<Vec3>,
    /// The area that the two walls share.
    shared_area: f64,
}

impl World {
    /// A portal for a doorway from a room into one that it touches. It is as near as can be to a point of the room's wall
    /// or, with none, to the middle of the largest wall that the room shares.
    pub fn find_doorway(&self, room: RoomId, near: Option<Vec3>) -> Option<Portal> {
        let rooms = self.walls();
        let own_meshes = rooms.get(room.0 as usize)?;
        let mut best: Option<(RoomId, Site)> = None;
        for (other, other_meshes) in (0..).map(RoomId).zip(&rooms).filter(|(other, _)| *other != room) {
            let other_walls = walls_near(other_meshes, own_meshes);
            let mut own_walls = if other_walls.is_empty() { Vec::new() } else { walls_near(own_meshes, other_meshes) };
            own_walls.retain(|wall| near.is_none_or(|point| wall.distance(point).abs() < DEEPEST_OVERLAP));
            let pairs = own_walls.iter().flat_map(|own| other_walls.iter().map(move |theirs| (own, theirs)));
            for site in pairs.filter_map(|(own, theirs)| site(own, theirs, near)) {
                if best.as_ref().is_none_or(|(_, best)| site.merit(near) > best.merit(near)) {
                    best = Some((other, site));
                }
            }
        }
        let (other, Site { polygon, .. }) = best?;
        Some(Portal { name: String::new(), rooms: Some([room, other]), polygon, open: true, transform: None })
    }
}

impl Site {
    fn merit(&self, near: Option<Vec3>) -> f64 {
        let bounds = Aabb::around(self.polygon.iter().copied());
        near.map_or(self.shared_area, |point| -f64::from(bounds.distance(point.into())))
    }
}

/// The walls of a room that may touch another.
fn walls_near(room: &Walls, other: &Walls) -> Vec<Wall> {
    let boxes = other.iter().map(|(mesh, transform)| mesh.bounds().transformed(transform));
    let reach = boxes.fold(Aabb::EMPTY, Aabb::union).grown(WIDEST_GAP);
    let mut walls: Vec<Wall> = Vec::new();
    for (mesh, transform) in room {
        mesh.near(&reach.transformed(&transform.inverse()), |corners| {
            let corners = corners.map(|corner| transform.transform_point3(corner.into()));
            let Some(normal) = triangle_normal(corners).filter(|normal| normal.y.abs() < 0.01) else { return };
            let normal = normal.with_y(0.0).normalize() * transform.matrix3.determinant().signum();
            let is_its =
                |wall: &&mut Wall| wall.normal.dot(normal) > PARALLEL && wall.distance(corners[0]).abs() < 0.01;
            match walls.iter_mut().find(is_its) {
                Some(wall) => wall.triangles.push(corners),
                None => walls.push(Wall { normal, triangles: vec![corners] }),
            }
        });
    }
    walls
}

/// The place nearest to the wanted one at which a doorway goes through both walls, if they are back to back.
fn site(own: &Wall, theirs: &Wall, near: Option<Vec3>) -> Option<Site> {
    let gap = -own.distance(theirs.triangles[0][0]);
    if own.normal.dot(theirs.normal) > -PARALLEL || !(-DEEPEST_OVERLAP..=WIDEST_GAP).contains(&gap) {
        return None;
    }
    let origin = own.triangles[0][0] - own.normal * gap / 2.0;
    let frame = PlaneFrame { origin, right: Vec3::Y.cross(own.normal), normal: own.normal };
    let walls = [own, theirs]
        .map(|wall| wall.triangles.iter().map(|&corners| frame.flatten_triangle(corners)).collect::<Vec<_>>());
    let corners = |wall: usize| walls[wall].as_flattened().iter().copied();
    let low = corners(0).reduce(DVec2::min)?.max(corners(1).reduce(DVec2::min)?);
    let high = corners(0).reduce(DVec2::max)?.min(corners(1).reduce(DVec2::max)?);
    let size = DOOR.min(high - low - DVec2::new(2.0 * SURROUND, SURROUND) - 1e-3);
    if size.cmplt(SMALLEST_DOOR).any() {
        return None;
    }

    let rectangle = |middle: f64, size: DVec2| {
        [[-0.5, 0.0], [0.5, 0.0], [0.5, 1.0], [-0.5, 1.0]]
            .map(|corner| DVec2::new(middle, low.y) + size * DVec2::from(corner))
    };
    let is_walled = |&middle: &f64| {
        let needed = rectangle(middle, size + DVec2::new(2.0 * SURROUND, SURROUND));
        let covered = |wall: &Vec<[DVec2; 3]>| -> f64 {
            wall.iter().map(|triangle| convex::area(&convex::overlap(triangle, &needed))).sum()
        };
        walls.iter().all(|wall| covered(wall) > convex::area(&needed) - 1e-3)
    };
    let center = (low.x + high.x) / 2.0;
    let wanted = near.map_or(center, |point| frame.flatten(point).x.clamp(low.x, high.x));
    let first_step = ((wanted - center) / SEARCH_STEP).round();
    let steps = (0..=MOST_STEPS).flat_map(|step| [step, -step]);
    let middle = steps.map(|step| center + (first_step + f64::from(step)) * SEARCH_STEP).find(is_walled)?;
    let polygon = rectangle(middle, size).map(|corner| frame.raise(corner)).into();
    Some(Site { polygon, shared_area: (high - low).element_product() })
}
