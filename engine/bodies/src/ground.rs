//! What bodies lie on and run into: every solid surface that is not itself a body.
//!
//! A world may have millions of triangles, so rapier is given only the patches that a body has come near.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::{Affine3A, Mat3A, Vec3};
use polycave_scene::{Aabb, Contact, Mesh, NodeId, Obstacle, PatchId, Snapshot, World};
use rapier3d::dynamics::{RigidBodyBuilder, RigidBodyHandle, RigidBodyType};
use rapier3d::geometry::{ColliderBuilder, SharedShape};
use rapier3d::pipeline::PhysicsWorld;

use crate::body::with_contact;
use crate::frame::{Frame, stretch_alike};

/// Ground that moves farther than this in one step, in metres, has been put somewhere else, and flings nothing.
const LONGEST_STRIDE: f32 = 0.5;
/// The friction of ground that names none. The smaller of two counts, so this leaves it to the body.
const ROUGHEST: f32 = 1e3;

/// One solid mesh, as far as rapier has it.
struct Surface {
    mesh: Arc<Mesh>,
    transform: Affine3A,
    stretch: Mat3A,
    contact: Contact,
    handle: RigidBodyHandle,
    patches: BTreeSet<PatchId>,
}

#[derive(Default)]
pub struct Ground {
    /// By their nodes. Closed portals' doors have none.
    surfaces: BTreeMap<Option<NodeId>, Vec<Surface>>,
}

impl Ground {
    /// Gives rapier all the ground within a box.
    pub fn cover(&mut self, bounds: &Aabb, physics: &mut PhysicsWorld, world: &World, snapshot: &Snapshot) {
        snapshot.obstacles_touching(bounds, |obstacle| {
            let inverse = obstacle.transform.inverse();
            if obstacle.node.is_some_and(|id| world.body_of(id).is_some()) {
                return;
            }
            let surfaces = self.surfaces.entry(obstacle.node).or_default();
            let known = surfaces.iter().position(|surface| Arc::ptr_eq(&surface.mesh, obstacle.mesh));
            let index = known.unwrap_or_else(|| {
                surfaces.push(Surface::new(obstacle, physics, world));
                surfaces.len() - 1
            });
            // A flat mesh may be scaled to nothing across its plane.
            let within = if inverse.is_finite() { bounds.transformed(&inverse) } else { obstacle.mesh.bounds() };
            let is_terrain = obstacle.node.and_then(|id| world.node(id)).is_some_and(|node| node.ground.is_some());
            for patch in obstacle.mesh.patches_touching(&within) {
                surfaces[index].add_patch(patch, is_terrain, physics);
            }
        });
    }

    /// Brings the ground of some nodes up to the snapshot. True if any that rapier has is changed.
    pub fn follow(
        &mut self,
        nodes: impl IntoIterator<Item = Option<NodeId>>,
        physics: &mut PhysicsWorld,
        world: &World,
        snapshot: &Snapshot,
    ) -> bool {
        let mut is_changed = false;
        for node in nodes {
            let Some(surfaces) = self.surfaces.get_mut(&node) else { continue };
            surfaces.retain_mut(|surface| {
                let now = surface.find(node, world, snapshot);
                is_changed |= now != Some(surface.transform);
                let is_kept = now.is_some_and(|transform| surface.move_to(transform, physics));
                if !is_kept {
                    physics.remove_body(surface.handle);
                }
                is_kept
            });
            if surfaces.is_empty() {
                self.surfaces.remove(&node);
            }
        }
        is_changed
    }

    /// The nodes of which rapier has ground.
    pub fn nodes(&self) -> Vec<Option<NodeId>> {
        self.surfaces.keys().copied().collect()
    }
}

impl Surface {
    fn new(obstacle: Obstacle, physics: &mut PhysicsWorld, world: &World) -> Self {
        let Frame { pose, stretch } = Frame::of(obstacle.transform);
        Self {
            mesh: obstacle.mesh.clone(),
            transform: obstacle.transform,
            stretch,
            contact: obstacle.node.map(|id| world.contact_of(id)).unwrap_or_default(),
            handle: physics.insert_body(RigidBodyBuilder::fixed().pose(pose)),
            patches: BTreeSet::new(),
        }
    }

    fn add_patch(&mut self, patch: PatchId, is_terrain: bool, physics: &mut PhysicsWorld) {
        if !self.patches.insert(patch) {
            return;
        }
        let stretched = self.mesh.patch(patch).map(|corners| corners.map(|corner| Vec3::from(self.stretch * corner)));
        let is_wanted = |&[a, b, c]: &[Vec3; 3]| {
            // A terrain's tiles have upright skirts under their borders, which would catch what slides over.
            (b - a).cross(c - a).try_normalize().is_some_and(|normal| !is_terrain || normal.y.abs() > 1e-6)
        };
        let corners: Vec<Vec3> = stretched.filter(is_wanted).flatten().collect();
        let indices = (0..corners.len() as u32).step_by(3).map(|first| [first, first + 1, first + 2]).collect();
        if let Ok(shape) = SharedShape::trimesh(corners, indices) {
            let collider = with_contact(ColliderBuilder::new(shape).density(0.0), self.contact, ROUGHEST);
            physics.insert_collider(collider, Some(self.handle));
        }
    }

    /// Where it is now, if it is still the ground that it was.
    fn find(&self, node: Option<NodeId>, world: &World, snapshot: &Snapshot) -> Option<Affine3A> {
        let is_this = |obstacle: &Obstacle| Arc::ptr_eq(obstacle.mesh, &self.mesh);
        let Some(id) = node else {
            let mut is_there = false;
            snapshot.obstacles_touching(&self.mesh.bounds(), |obstacle| is_there |= is_this(&obstacle));
            return is_there.then_some(self.transform);
        };
        if world.body_of(id).is_some() || world.contact_of(id) != self.contact {
            return None;
        }
        snapshot.obstacles_of(id).find(is_this).map(|obstacle| obstacle.transform)
    }

    /// Has it move during the next step, pushing what is in its way. False if it cannot get there like that.
    fn move_to(&mut self, transform: Affine3A, physics: &mut PhysicsWorld) -> bool {
        if transform == self.transform {
            return true;
        }
        let frame = Frame::of(transform);
        let stride = transform.translation.distance(self.transform.translation);
        if stride > LONGEST_STRIDE || !stretch_alike(frame.stretch, self.stretch) {
            return false;
        }
        self.transform = transform;
        let body = &mut physics.bodies[self.handle];
        body.set_body_type(RigidBodyType::KinematicPositionBased, true);
        body.set_next_kinematic_position(frame.pose);
        true
    }
}
