//! One body: its node in the world, and its twin in rapier.

use std::sync::Arc;

use glam::{Affine3A, Quat, Vec3};
use polycave_scene::{Aabb, Contact, NodeId, RigidBody, Snapshot, World};
use rapier3d::dynamics::{CoefficientCombineRule, ImpulseJointHandle, RigidBodyBuilder, RigidBodyHandle};
use rapier3d::geometry::{ColliderBuilder, Ray};
use rapier3d::math::Pose;
use rapier3d::pipeline::{PhysicsWorld, QueryFilter};

use crate::frame::Frame;
use crate::grip::Grip;
use crate::shape::{Shape, Shapes};

/// Of a body that names no mass, in kilograms a cubic metre: that of wood.
const DENSITY: f32 = 500.0;
/// Of a body that names none.
const FRICTION: f32 = 0.5;
/// A body falls asleep when it has been slower than about this, in metres a second, for so many seconds.
const RESTING_SPEED: f32 = 0.02;
const RESTING_SECONDS: f32 = 1.0;
/// A body that has fallen this far, in metres, has left the world, and stops.
const LONGEST_FALL: f32 = 5000.0;
/// A chain of hinges is followed no farther than this, since it may be a loop.
const LONGEST_CHAIN: usize = 64;

pub struct Body {
    pub handle: RigidBodyHandle,
    pub settings: RigidBody,
    pub joint: Option<ImpulseJointHandle>,
    pub grip: Option<Grip>,
    /// The box within which rapier has all of the ground.
    pub covered: Aabb,
    /// Its node's transform when it was last placed by anything but the simulation.
    pub start: Affine3A,
    /// Its pose before the last step.
    pub previous: Pose,
    /// Where it is shown, in the world.
    pub shown: Frame,
    /// Its node's transform, which shows it there.
    transform: Affine3A,
    /// Where its parent is in the world.
    parent: Affine3A,
    contact: Contact,
    shape: Arc<Shape>,
    /// The height at which it has left the world.
    lowest: f32,
}

/// What edits have done to a body.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    None,
    /// It is where it was, with other settings or another shape.
    Altered,
    /// It has been put somewhere else.
    Placed,
}

impl Body {
    /// Gives a node to rapier, as it stands. There is no body if nothing of it is solid and shown.
    pub fn new(id: NodeId, world: &World, shapes: &mut Shapes, physics: &mut PhysicsWorld) -> Option<Self> {
        let node = world.node(id)?;
        let settings = **node.body.as_ref()?;
        let parent = parent_transform(world, id);
        let shown = Frame::of(parent * node.transform);
        let shape = shapes.of(world, id, shown.stretch).filter(|shape| !shape.pieces.is_empty())?;
        let contact = world.contact_of(id);

        let mut twin = RigidBodyBuilder::dynamic()
            .pose(shown.pose)
            .linvel(settings.velocity)
            .angular_damping(settings.damping)
            // All that a tethered body does is turning.
            .linear_damping(if is_tethered(id, world) { settings.damping } else { 0.0 })
            .ccd_enabled(true)
            .build();
        twin.activation_mut().normalized_linear_threshold = RESTING_SPEED;
        twin.activation_mut().time_until_sleep = RESTING_SECONDS;
        let handle = physics.insert_body(twin);

        let volume: f32 = shape.pieces.iter().map(|piece| piece.shape.mass_properties(1.0).mass()).sum();
        let density = settings.mass.map_or(DENSITY, |mass| mass / volume);
        for piece in &shape.pieces {
            let collider = ColliderBuilder::new(piece.shape.clone()).position(piece.pose).density(density);
            physics.insert_collider(with_contact(collider, contact, FRICTION), Some(handle));
        }
        Some(Self {
            handle,
            settings,
            joint: None,
            grip: None,
            covered: Aabb::EMPTY,
            start: node.transform,
            previous: shown.pose,
            shown,
            transform: node.transform,
            parent,
            contact,
            shape,
            lowest: shown.pose.translation.y - LONGEST_FALL,
        })
    }

    /// Compares it with its node.
    pub fn change(&self, id: NodeId, world: &World) -> Change {
        let Some(node) = world.node(id) else { return Change::Placed };
        if node.transform != self.transform || parent_transform(world, id) != self.parent {
            return Change::Placed;
        }
        let is_same = node.body.as_deref() == Some(&self.settings)
            && world.contact_of(id) == self.contact
            && self.shape.fits(world, id, self.shown.stretch);
        if is_same { Change::None } else { Change::Altered }
    }

    /// The box that it may touch within so many seconds.
    pub fn reach(&self, physics: &PhysicsWorld, seconds: f32) -> Aabb {
        let twin = &physics.bodies[self.handle];
        let boxes = twin.colliders().iter().map(|&collider| {
            let collider = &physics.colliders[collider];
            let in_body = collider.position_wrt_parent().unwrap_or(&Pose::IDENTITY);
            collider.shape().compute_aabb(&(twin.position() * in_body))
        });
        let now = Aabb::around(boxes.flat_map(|bounds| [bounds.mins, bounds.maxs]));
        let later = now.transformed(&Affine3A::from_translation(twin.linvel() * seconds));
        now.union(later).grown((twin.angvel().length() * seconds).min(1.0) * now.radius())
    }

    /// After a step: keeps it out of the ground, and takes it through any transform portal that its centre has crossed.
    pub fn finish_step(&mut self, physics: &mut PhysicsWorld, snapshot: &Snapshot) {
        let twin = &physics.bodies[self.handle];
        if twin.is_sleeping() {
            self.previous = *twin.position();
            return;
        }
        if twin.translation().y < self.lowest && self.grip.is_none() {
            physics.bodies[self.handle].set_enabled(false);
            return;
        }
        if let Some(normal) = self.pierced_face(physics) {
            let twin = &mut physics.bodies[self.handle];
            twin.set_position(self.previous, true);
            twin.set_linvel(twin.linvel() - normal * twin.linvel().dot(normal).min(0.0), true);
            twin.set_angvel(Vec3::ZERO, true);
            return;
        }
        let before = self.previous.transform_point(twin.local_center_of_mass());
        let Some(warp) = snapshot.warp_crossed(before, twin.center_of_mass()) else { return };
        // It would be torn from what it hangs on, or from what it carries.
        if physics.impulse_joints.attached_joints(self.handle).next().is_some() {
            return;
        }
        let warp = Frame::of(warp).pose;
        let twin = &mut physics.bodies[self.handle];
        twin.set_position(warp * *twin.position(), true);
        twin.set_linvel(warp.rotation * twin.linvel(), true);
        twin.set_angvel(warp.rotation * twin.angvel(), true);
        self.previous = warp * self.previous;
        self.lowest = self.lowest.min(twin.translation().y - LONGEST_FALL);
    }

    /// The normal of fixed ground through which the middle of a piece has just gone, as that of a thin or tiny one can.
    fn pierced_face(&self, physics: &PhysicsWorld) -> Option<Vec3> {
        let now = physics.bodies[self.handle].position();
        self.shape.pieces.iter().find_map(|piece| {
            let from = self.previous.transform_point(piece.pose.translation);
            let way = now.transform_point(piece.pose.translation) - from;
            let (_, hit) =
                physics.cast_ray_and_get_normal(&Ray::new(from, way), 1.0, false, QueryFilter::only_fixed())?;
            // One that starts in the face itself would be held there.
            (hit.time_of_impact > 0.0).then(|| hit.normal * -hit.normal.dot(way).signum())
        })
    }

    /// Moves its node to where it was when `share` of the last step had gone by.
    pub fn show(&mut self, id: NodeId, share: f32, physics: &PhysicsWorld, world: &mut World) {
        let now = physics.bodies[self.handle].position();
        let position = Vec3::lerp(self.previous.translation, now.translation, share);
        let rotation = Quat::slerp(self.previous.rotation, now.rotation, share).normalize();
        let shown = Frame { pose: Pose::from_parts(position, rotation), ..self.shown };
        let transform = self.parent.inverse() * shown.transform();
        if transform != self.transform && world.set_transform(id, transform).is_ok() {
            self.transform = transform;
            self.shown = shown;
        }
    }
}

/// Whether a body hangs on a hinge that is fixed in the world, directly or by way of other bodies.
fn is_tethered(mut id: NodeId, world: &World) -> bool {
    for _ in 0..LONGEST_CHAIN {
        let Some(hinge) = world.node(id).and_then(|node| node.body.as_ref()?.hinge) else { return false };
        let Some(carrier) = hinge.to.and_then(|carrier| world.body_of(carrier)) else { return true };
        id = carrier;
    }
    true
}

fn parent_transform(world: &World, id: NodeId) -> Affine3A {
    world.ancestry(id).nth(1).map_or(Affine3A::IDENTITY, |parent| world.resting_transform(parent))
}

/// Gives a collider its friction and bounce. `usual_friction` is for one that names none.
pub fn with_contact(collider: ColliderBuilder, contact: Contact, usual_friction: f32) -> ColliderBuilder {
    collider
        .friction(contact.friction.unwrap_or(usual_friction))
        .friction_combine_rule(CoefficientCombineRule::Min)
        .restitution(contact.bounce.unwrap_or(0.0))
        .restitution_combine_rule(CoefficientCombineRule::Max)
}
