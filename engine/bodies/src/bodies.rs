//! All of a world's bodies, kept in step with its edits.

use std::collections::{BTreeMap, BTreeSet};

use polycave_scene::{NodeId, World};
use rapier3d::dynamics::{RigidBodyBuilder, RigidBodyHandle};
use rapier3d::pipeline::PhysicsWorld;
use rustc_hash::FxHashMap;

use crate::body::{Body, Change};
use crate::frame::Frame;
use crate::hinge;
use crate::shape::Shapes;

pub struct Bodies {
    /// In order of age, so that every run gives rapier the same things in the same order.
    pub by_node: BTreeMap<NodeId, Body>,
    nodes: FxHashMap<RigidBodyHandle, NodeId>,
    shapes: Shapes,
    /// What carries the hinges that are fixed in the world.
    earth: RigidBodyHandle,
}

impl Bodies {
    pub fn new(physics: &mut PhysicsWorld) -> Self {
        Self {
            by_node: BTreeMap::new(),
            nodes: FxHashMap::default(),
            shapes: Shapes::default(),
            earth: physics.insert_body(RigidBodyBuilder::fixed()),
        }
    }

    /// The node that one of rapier's bodies stands for, unless that is ground.
    pub fn node(&self, handle: RigidBodyHandle) -> Option<NodeId> {
        self.nodes.get(&handle).copied()
    }

    /// Makes, makes again or drops the bodies of some nodes, as the world now has them. Returns those that it has made,
    /// or none if all is as it was.
    pub fn follow(&mut self, ids: &BTreeSet<NodeId>, world: &World, physics: &mut PhysicsWorld) -> Option<Vec<NodeId>> {
        let mut made = Vec::new();
        let mut has_dropped = false;
        for &id in ids {
            let is_wanted = world.body_of(id) == Some(id);
            let change = self.by_node.get(&id).map_or(Change::Placed, |body| body.change(id, world));
            if is_wanted && change == Change::None {
                continue;
            }
            let new = if is_wanted { Body::new(id, world, &mut self.shapes, physics) } else { None };
            let old = self.by_node.remove(&id);
            if let Some(mut new) = new {
                if let Some(old) = &old {
                    carry_on(&mut new, old, change, physics);
                }
                self.nodes.insert(new.handle, id);
                self.by_node.insert(id, new);
                made.push(id);
            }
            if let Some(old) = old {
                self.nodes.remove(&old.handle);
                physics.remove_body(old.handle);
                has_dropped = true;
            }
        }
        if has_dropped {
            self.shapes.tidy();
        } else if made.is_empty() {
            return None;
        }
        self.hang_on_hinges(world, physics);
        Some(made)
    }

    /// Gives a joint to each hinge that has none. One whose carrier has gone stays without, and its body falls.
    fn hang_on_hinges(&mut self, world: &World, physics: &mut PhysicsWorld) {
        let hinged: Vec<NodeId> =
            self.by_node.iter().filter(|(_, body)| body.settings.hinge.is_some()).map(|(&id, _)| id).collect();
        for id in hinged {
            let body = &self.by_node[&id];
            let Some(hinge) = body.settings.hinge else { continue };
            if body.joint.is_some_and(|joint| physics.impulse_joints.contains(joint)) {
                continue;
            }
            let frame = Frame { pose: *physics.bodies[body.handle].position(), ..body.shown };
            let joint = self.carrier(hinge.to, world).filter(|&carrier| carrier != body.handle).map(|carrier| {
                let joint = hinge::joint(&hinge, frame, physics.bodies[carrier].position());
                physics.insert_impulse_joint(carrier, body.handle, joint)
            });
            self.by_node.entry(id).and_modify(|body| body.joint = joint);
        }
    }

    fn carrier(&self, node: Option<NodeId>, world: &World) -> Option<RigidBodyHandle> {
        let Some(id) = node else { return Some(self.earth) };
        world.node(id)?;
        match world.body_of(id) {
            Some(body) => self.by_node.get(&body).map(|body| body.handle),
            None => Some(self.earth),
        }
    }
}

/// Lets a body that has been made again go on as it was.
fn carry_on(new: &mut Body, old: &Body, change: Change, physics: &mut PhysicsWorld) {
    new.grip = old.grip;
    if change == Change::Placed {
        return;
    }
    new.start = old.start;
    let twin = &physics.bodies[old.handle];
    let velocity = twin.linvel();
    let spin = twin.angvel();
    let twin = &mut physics.bodies[new.handle];
    twin.set_linvel(velocity, true);
    twin.set_angvel(spin, true);

    // A joint made afresh would measure its limits from where the body has swung to.
    if new.settings.hinge == old.settings.hinge
        && let Some(joint) = old.joint.and_then(|joint| physics.impulse_joints.get(joint)).cloned()
    {
        new.joint = Some(physics.insert_impulse_joint(joint.body1(), new.handle, joint.data));
    }
}
