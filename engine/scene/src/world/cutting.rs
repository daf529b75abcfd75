//! Cuts doorways through rooms' walls.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{Affine3A, DVec2, Vec3};

use super::{Portal, RoomId, World};
use crate::convex;
use crate::mesh::{FlatShape, Mesh, MeshData};
use crate::polygon::{barycentric, convex_hull, sides, triangle_normal};

/// A doorway goes through the walls that are within this many metres of its portal.
pub const DEEPEST_CUT: f32 = 0.3;
/// A face is a wall to a doorway if the cosine of the angle between them is above this.
const LEAST_COSINE: f32 = 0.7;
/// A wall that is farther than this from the portal, in metres, is joined to it by a lining.
const THINNEST_LINING: f32 = 0.002;
/// A doorway with more corners than this leaves some out, since every triangle of a wall is tried against each side.
const MOST_CORNERS: usize = 256;

/// Coordinates in a plane, which run counter-clockwise about its normal.
#[derive(Clone, Copy)]
pub(super) struct PlaneFrame {
    pub origin: Vec3,
    pub right: Vec3,
    pub normal: Vec3,
}

impl PlaneFrame {
    pub fn flatten(&self, point: Vec3) -> DVec2 {
        let offset = point.as_dvec3() - self.origin.as_dvec3();
        DVec2::new(offset.dot(self.right.as_dvec3()), offset.dot(self.normal.cross(self.right).as_dvec3()))
    }

    pub fn raise(&self, point: DVec2) -> Vec3 {
        self.origin + self.right * point.x as f32 + self.normal.cross(self.right) * point.y as f32
    }

    /// A triangle's shadow on the plane, counter-clockwise.
    pub fn flatten_triangle(&self, corners: [Vec3; 3]) -> [DVec2; 3] {
        let [a, b, c] = corners.map(|corner| self.flatten(corner));
        if convex::area(&[a, b, c]) < 0.0 { [a, c, b] } else { [a, b, c] }
    }
}

/// A hole that is to be cut.
struct Doorway {
    frame: PlaneFrame,
    outline: Vec<DVec2>,
}

/// One of a room's meshes, while it is being cut.
struct Wall {
    data: MeshData,
    to_world: Affine3A,
    is_cut: bool,
}

/// A triangle that a doorway has gone through.
struct CutFace {
    wall: usize,
    triangle: [u32; 3],
    /// Of what was cut out.
    area: f64,
}

impl World {
    /// Cuts the shape of each portal out of its rooms' walls. A concave one cuts its convex hull.
    pub fn cut_doorways(&mut self, portals: &[Portal]) {
        let mut doorways = BTreeMap::<RoomId, Vec<Doorway>>::new();
        for portal in portals {
            for room in portal.rooms.into_iter().flatten() {
                doorways.entry(room).or_default().extend(Doorway::new(&portal.polygon));
            }
        }
        if doorways.is_empty() {
            return;
        }
        let mut nodes = BTreeMap::<RoomId, Vec<_>>::new();
        for visit in self.walk() {
            if let Some(room) = visit.node.traits.room.filter(|room| doorways.contains_key(room)) {
                nodes.entry(room).or_default().push(visit);
            }
        }

        let mut new_meshes = Vec::new();
        for (room, visits) in nodes {
            let mut parts = Vec::new();
            let mut walls = Vec::new();
            for visit in visits {
                for (index, part) in visit.node.parts.iter().enumerate() {
                    let Some(data) = part.mesh.editable() else { continue };
                    parts.push((visit.id, index));
                    walls.push(Wall { data, to_world: self.resting_transform(visit.id), is_cut: false });
                }
            }
            doorways[&room].iter().for_each(|doorway| doorway.cut(&mut walls));
            new_meshes.extend(parts.into_iter().zip(walls).filter(|(_, wall)| wall.is_cut));
        }
        for ((id, part), wall) in new_meshes {
            // The node is alive, and only its mesh changes.
            let _ = self.change(id, |node| node.parts[part].mesh = Arc::new(Mesh::new(wall.data)));
        }
    }
}

impl Wall {
    fn corners(&self, triangle: [u32; 3]) -> [Vec3; 3] {
        triangle.map(|index| self.to_world.transform_point3(self.data.positions[index as usize]))
    }

    /// The way that a triangle faces in the world.
    fn facing(&self, triangle: [u32; 3]) -> Option<Vec3> {
        Some(triangle_normal(self.corners(triangle))? * self.to_world.matrix3.determinant().signum())
    }
}

impl Doorway {
    fn new(polygon: &[Vec3]) -> Option<Self> {
        let plane = FlatShape::of_polygon(polygon).ok()?.plane;
        let normal = Vec3::from(plane.normal);
        let frame = PlaneFrame { origin: plane.point.into(), right: normal.any_orthonormal_vector(), normal };
        // The flat shape's own outline will not do: around a round hatch, that is an octagon.
        let hull = convex_hull(polygon.iter().map(|&corner| frame.flatten(corner).as_vec2()).collect());
        if hull.len() < 3 {
            return None;
        }
        let stride = hull.len().div_ceil(MOST_CORNERS);
        Some(Self { frame, outline: hull.iter().step_by(stride).map(|corner| corner.as_dvec2()).collect() })
    }

    /// How far a point is in front of the portal.
    fn depth(&self, point: Vec3) -> f32 {
        (point - self.frame.origin).dot(self.frame.normal)
    }

    /// The weights of a triangle's corners at the point that is straight before or behind one of the portal's plane.
    fn weights(&self, corners: [Vec3; 3], point: DVec2) -> Vec3 {
        let flat = |point: DVec2| point.as_vec2().extend(0.0);
        let shadow = corners.map(|corner| self.frame.flatten(corner));
        // A corner must stay exactly where its neighbours have it.
        if let Some(corner) = shadow.iter().position(|&corner| corner == point) {
            return Vec3::AXES[corner];
        }
        barycentric(shadow.map(flat), flat(point)).unwrap_or(Vec3::X)
    }

    /// That point of the triangle's plane itself.
    fn on_face(&self, corners: [Vec3; 3], point: DVec2) -> Vec3 {
        let weights = self.weights(corners, point);
        corners[0] + (corners[1] - corners[0]) * weights.y + (corners[2] - corners[0]) * weights.z
    }

    fn cut(&self, walls: &mut [Wall]) {
        let mut faces = Vec::new();
        for (index, wall) in walls.iter_mut().enumerate() {
            for &triangle in std::mem::take(&mut wall.data.indices).as_chunks::<3>().0 {
                match self.cut_triangle(wall, triangle) {
                    Some(area) => faces.push(CutFace { wall: index, triangle, area }),
                    None => wall.data.indices.extend(triangle),
                }
            }
        }
        let stands_back = |face: &&CutFace| {
            let wall = &walls[face.wall];
            let depth = self.depth(self.on_face(wall.corners(face.triangle), DVec2::ZERO));
            wall.facing(face.triangle).is_some_and(|facing| depth * facing.dot(self.frame.normal) > THINNEST_LINING)
        };
        if let Some(face) = faces.iter().filter(stands_back).max_by(|a, b| a.area.total_cmp(&b.area)) {
            self.line(&mut walls[face.wall], face.triangle);
        }
    }

    /// Adds what the doorway leaves of a triangle, and returns the area that it takes. None if it leaves all of it.
    fn cut_triangle(&self, wall: &mut Wall, triangle: [u32; 3]) -> Option<f64> {
        let corners = wall.corners(triangle);
        let cosine = triangle_normal(corners)?.dot(self.frame.normal);
        if cosine.abs() < LEAST_COSINE {
            return None;
        }
        let shadow = self.frame.flatten_triangle(corners);
        let hole = convex::overlap(&shadow, &self.outline);
        let middle = hole.iter().sum::<DVec2>() / hole.len() as f64;
        if hole.is_empty() || self.depth(self.on_face(corners, middle)).abs() > DEEPEST_CUT {
            return None;
        }
        for mut piece in convex::ring(&shadow, &hole) {
            if cosine < 0.0 {
                piece.reverse();
            }
            let added = piece.map(|point| wall.data.add_vertex_in(triangle, self.weights(corners, point)));
            wall.data.indices.extend(added);
        }
        wall.is_cut = true;
        Some(convex::area(&hole))
    }

    /// Adds the jambs, lintel and sill between the portal and the plane of a wall's triangle, with that triangle's look.
    fn line(&self, wall: &mut Wall, triangle: [u32; 3]) {
        let corners = wall.corners(triangle);
        let from_world = wall.to_world.inverse();
        for (from, to) in sides(&self.outline) {
            let inward = (to - from).perp().normalize();
            let facing = self.frame.raise(inward) - self.frame.origin;
            let mut add = |point: DVec2, share_of_depth: f32| {
                let at_wall = self.on_face(corners, point);
                let position = at_wall.lerp(self.frame.raise(point), share_of_depth);
                // The wall's texture goes on around the corner.
                let unfolded = point + inward * f64::from(position.distance(at_wall));
                let index = wall.data.add_vertex_in(triangle, self.weights(corners, unfolded));
                wall.data.positions[index as usize] = from_world.transform_point3(position);
                if let Some(normal) = wall.data.normals.get_mut(index as usize) {
                    *normal = (wall.to_world.matrix3.transpose() * facing).normalize_or(*normal);
                }
                index
            };
            let [a, b, c, d] = [add(from, 0.0), add(to, 0.0), add(to, 1.0), add(from, 1.0)];
            for mut half in [[a, b, c], [a, c, d]] {
                if wall.facing(half).is_some_and(|normal| normal.dot(facing) < 0.0) {
                    half.reverse();
                }
                wall.data.indices.extend(half);
            }
        }
    }
}
