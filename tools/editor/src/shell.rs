//! A room's walls as vertices, edges and flat faces, in the room's own frame.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use glam::{I64Vec3, Vec2, Vec3};
use polycave_formats::{VertexMove, Walls};
use polycave_scene::polygon::{barycentric, convex_hull, triangle_normal};

/// A room with more triangles than this is for a modeller to reshape.
pub(crate) const MOST_TRIANGLES: usize = 100_000;
/// A point is on a face, or on a line, if it is within this distance.
const FLATNESS: f32 = 2e-3;
/// A point is on a triangle's side if the opposite corner weighs less than this in it.
const NEGLIGIBLE_WEIGHT: f32 = 1e-3;

pub(crate) struct Shell {
    /// Where each vertex is in the model.
    pub sources: Vec<Vec3>,
    /// Where each is now.
    pub points: Vec<Vec3>,
    pub triangles: Vec<[usize; 3]>,
    pub faces: Vec<Face>,
    /// Those between two faces, and those at a rim.
    pub edges: Vec<[usize; 2]>,
}

/// Triangles that hang together in one plane.
pub(crate) struct Face {
    pub normal: Vec3,
    pub triangles: Vec<usize>,
    pub vertices: BTreeSet<usize>,
    /// The vertices of its convex hull, in order. A doorway's corners are not among them.
    corners: Vec<usize>,
}

impl Shell {
    /// None if the walls have too many triangles.
    pub fn new(walls: &Walls) -> Option<Self> {
        let mut numbers = HashMap::<I64Vec3, usize>::new();
        let mut sources = Vec::new();
        let mut triangles = Vec::new();
        for (mesh, transform) in &walls.meshes {
            for corners in mesh.triangles() {
                let mut triangle = corners.map(|corner| {
                    let point = transform.transform_point3(corner.into());
                    // Points in one cell are within a move's reach of each other.
                    let cell = (point.as_dvec3() * 2.0 / VertexMove::REACH).round().as_i64vec3();
                    *numbers.entry(cell).or_insert_with(|| {
                        sources.push(point);
                        sources.len() - 1
                    })
                });
                if transform.matrix3.determinant() < 0.0 {
                    triangle.reverse();
                }
                triangles.push(triangle);
                if triangles.len() > MOST_TRIANGLES {
                    return None;
                }
            }
        }
        let place =
            |&source: &Vec3| walls.move_of(source).map_or(source, |index| walls.origin.to_local(walls.moves[index].to));
        let points = sources.iter().map(place).collect();
        let mut shell = Self { sources, points, triangles, faces: Vec::new(), edges: Vec::new() };
        shell.find_faces();
        shell.find_edges();
        Some(shell)
    }

    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        self.triangles[triangle].map(|vertex| self.points[vertex])
    }

    fn find_faces(&mut self) {
        let mut around = vec![Vec::new(); self.points.len()];
        for (index, triangle) in self.triangles.iter().enumerate() {
            triangle.iter().for_each(|&vertex| around[vertex].push(index));
        }
        let mut is_taken = vec![false; self.triangles.len()];
        for first in 0..self.triangles.len() {
            let Some(normal) = triangle_normal(self.corners(first)).filter(|_| !is_taken[first]) else { continue };
            let origin = self.corners(first)[0];
            let is_in_plane = |triangle: usize| {
                let corners = self.corners(triangle);
                corners.iter().all(|corner| (corner - origin).dot(normal).abs() <= FLATNESS)
                    && triangle_normal(corners).is_some_and(|own| own.dot(normal) > 0.99)
            };
            let mut face = Face { normal, triangles: Vec::new(), vertices: BTreeSet::new(), corners: Vec::new() };
            let mut pending = vec![first];
            while let Some(triangle) = pending.pop() {
                if is_taken[triangle] || (triangle != first && !is_in_plane(triangle)) {
                    continue;
                }
                is_taken[triangle] = true;
                face.triangles.push(triangle);
                for vertex in self.triangles[triangle] {
                    if face.vertices.insert(vertex) {
                        pending.extend(&around[vertex]);
                    }
                }
            }
            face.corners = self.hull_of(&face);
            self.faces.push(face);
        }
    }

    fn hull_of(&self, face: &Face) -> Vec<usize> {
        let (right, up) = face.normal.any_orthonormal_pair();
        let flatten = |vertex: usize| Vec2::new(self.points[vertex].dot(right), self.points[vertex].dot(up));
        let key = |point: Vec2| point.to_array().map(f32::to_bits);
        let vertices: HashMap<_, _> = face.vertices.iter().map(|&vertex| (key(flatten(vertex)), vertex)).collect();
        let mut hull = convex_hull(face.vertices.iter().copied().map(flatten).collect());
        let mut index = 0;
        while index < hull.len() && hull.len() > 3 {
            let before = hull[(index + hull.len() - 1) % hull.len()];
            let along = (hull[(index + 1) % hull.len()] - before).normalize_or_zero();
            if along.perp_dot(hull[index] - before).abs() <= FLATNESS {
                hull.remove(index);
            } else {
                index += 1;
            }
        }
        hull.into_iter().map(|point| vertices[&key(point)]).collect()
    }

    fn find_edges(&mut self) {
        let mut edges = BTreeSet::new();
        for face in &self.faces {
            let mut uses = BTreeMap::<[usize; 2], u32>::new();
            for &triangle in &face.triangles {
                for (from, to) in polycave_rig::sides(&self.triangles[triangle]) {
                    *uses.entry([from.min(to), from.max(to)]).or_default() += 1;
                }
            }
            edges.extend(uses.into_iter().filter(|&(_, uses)| uses == 1).map(|(edge, _)| edge));
        }
        self.edges = edges.into_iter().collect();
    }

    /// The face that a point is on, of those that can be seen from `eye`.
    pub fn face_at(&self, point: Vec3, eye: Vec3) -> Option<&Face> {
        let holds = |face: &Face| {
            let is_within = |&triangle: &usize| barycentric(self.corners(triangle), point).is_some_and(is_inside);
            face.normal.dot(eye - point) > 0.0 && face.triangles.iter().any(is_within)
        };
        let distance = |face: &&Face| self.distance(face, point);
        self.faces.iter().filter(|face| holds(face)).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// How far a point is from a face's plane.
    pub fn distance(&self, face: &Face, point: Vec3) -> f32 {
        (point - self.corners(face.triangles[0])[0]).dot(face.normal).abs()
    }

    /// How far each vertex moves when some are dragged. What is within a face, such as a doorway, keeps to that face.
    pub fn offsets(&self, dragged: &BTreeSet<usize>, offset: Vec3) -> Vec<Vec3> {
        let direct: Vec<Vec3> =
            (0..self.points.len()).map(|vertex| if dragged.contains(&vertex) { offset } else { Vec3::ZERO }).collect();
        let mut offsets = direct.clone();
        for face in self.faces.iter().filter(|face| face.corners.iter().any(|corner| dragged.contains(corner))) {
            for &vertex in face.vertices.iter().filter(|vertex| !face.corners.contains(vertex)) {
                let carried = self.carry(face, self.points[vertex], &direct).unwrap_or_default();
                if !dragged.contains(&vertex) && carried.length() > offsets[vertex].length() {
                    offsets[vertex] = carried;
                }
            }
        }
        offsets
    }

    /// How far a point moves with a face, given how far each vertex does. None if it is not over the face.
    ///
    /// Between corners that all move alike, it moves as they do. Otherwise it only keeps to the face's plane, so that a
    /// doorway is not stretched with its wall.
    pub fn carry(&self, face: &Face, point: Vec3, offsets: &[Vec3]) -> Option<Vec3> {
        let fan = face.corners.windows(2).skip(1).map(|pair| [face.corners[0], pair[0], pair[1]]);
        let weigh =
            |corners: [usize; 3]| Some((corners, barycentric(corners.map(|vertex| self.points[vertex]), point)?));
        let (corners, weights) = fan.filter_map(weigh).find(|&(_, weights)| is_inside(weights))?;
        let moves = corners.map(|vertex| offsets[vertex]);
        let mean = moves[0] * weights.x + moves[1] * weights.y + moves[2] * weights.z;
        let heaviest = moves[weights.max_position()];
        let are_alike =
            (0..3).all(|corner| weights[corner] < NEGLIGIBLE_WEIGHT || moves[corner].abs_diff_eq(heaviest, FLATNESS));
        Some(if are_alike { heaviest } else { mean.project_onto_normalized(face.normal) })
    }
}

fn is_inside(weights: Vec3) -> bool {
    weights.min_element() > -NEGLIGIBLE_WEIGHT
}
