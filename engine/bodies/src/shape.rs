//! What a body is made of, and the shapes that have been worked out for such bodies.

use std::sync::{Arc, Weak};

use glam::{Affine3A, Mat3A, Vec3};
use polycave_scene::{Mesh, NodeId, World};
use rustc_hash::FxHashMap;

use crate::frame::stretch_alike;
use crate::outline::{self, Piece};

/// A shape is shared only with those among the last so many that start with the same mesh.
const MOST_COMPARED: usize = 8;
/// What lies farther than this from a body's origin is no part of its shape, in metres. Its inertia would overflow.
const FARTHEST: Vec3 = Vec3::splat(1e5);

/// A mesh, and where it is in its body.
struct Member {
    mesh: Arc<Mesh>,
    transform: Affine3A,
}

impl Member {
    fn is_like(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.mesh, &other.mesh)
            && stretch_alike(self.transform.matrix3, other.transform.matrix3)
            && self.transform.translation.abs_diff_eq(other.transform.translation, 1e-5)
    }
}

/// The convex pieces of a body, and the meshes that they stand for.
pub struct Shape {
    members: Vec<Member>,
    pub pieces: Vec<Piece>,
}

/// Gives bodies that are made alike the same [`Shape`], for as long as one of them has it.
#[derive(Default)]
pub struct Shapes {
    /// By the address of their first mesh.
    known: FxHashMap<usize, Vec<Weak<Shape>>>,
}

impl Shapes {
    /// The shape of a node and all under it, once it is stretched. There is none if nothing of it is solid and shown.
    pub fn of(&mut self, world: &World, id: NodeId, stretch: Mat3A) -> Option<Arc<Shape>> {
        let members = members(world, id, stretch);
        let known = self.known.entry(Arc::as_ptr(&members.first()?.mesh).addr()).or_default();
        if let Some(shape) = known.iter().filter_map(Weak::upgrade).find(|shape| shape.is_made_of(&members)) {
            return Some(shape);
        }
        let shape = Arc::new(Shape { pieces: outline::pieces(&triangles(&members)), members });
        known.insert(0, Arc::downgrade(&shape));
        known.truncate(MOST_COMPARED);
        Some(shape)
    }

    /// Forgets the shapes that no body has any more.
    pub fn tidy(&mut self) {
        self.known.retain(|_, shapes| shapes.iter().any(|shape| shape.strong_count() > 0));
    }
}

impl Shape {
    /// Whether it is still the shape of a node.
    pub fn fits(&self, world: &World, id: NodeId, stretch: Mat3A) -> bool {
        self.is_made_of(&members(world, id, stretch))
    }

    fn is_made_of(&self, members: &[Member]) -> bool {
        self.members.len() == members.len() && self.members.iter().zip(members).all(|(a, b)| a.is_like(b))
    }
}

fn members(world: &World, body: NodeId, stretch: Mat3A) -> Vec<Member> {
    let mut members = Vec::new();
    for id in world.subtree(body) {
        let Some(node) = world.node(id).filter(|node| node.traits.is_solid) else { continue };
        if world.ancestry(id).filter_map(|id| world.node(id)).any(|node| node.hidden) {
            continue;
        }
        let transform = Affine3A::from_mat3(stretch.into()) * world.transform_within(id, body);
        let meshes = node.parts.iter().map(|part| &part.mesh).filter(|mesh| mesh.triangles().next().is_some());
        members.extend(meshes.map(|mesh| Member { mesh: mesh.clone(), transform }));
    }
    members
}

fn triangles(members: &[Member]) -> Vec<[Vec3; 3]> {
    let mut triangles = Vec::new();
    for Member { mesh, transform } in members {
        let placed = mesh.triangles().map(|corners| corners.map(|corner| transform.transform_point3(corner.into())));
        triangles.extend(placed.filter(|corners| corners.iter().all(|corner| corner.abs().cmplt(FARTHEST).all())));
    }
    triangles
}
