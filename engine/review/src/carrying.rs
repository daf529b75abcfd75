//! The tools that hold something: a part, a rigid body or the section plane.

use glam::{Affine3A, Quat, Vec3};
use polycave_formats::review::{Cut, Moved};
use polycave_scene::NodeId;

use crate::aim::Target;
use crate::swing::Swing;
use crate::using::Use;
use crate::workspace::{Grip, Pending};

/// A section plane within this many degrees of square to an axis is made so.
const SQUARE_DEGREES: f32 = 10.0;

impl Use<'_> {
    /// Takes along whatever is held, and lets go of it unless the button is still down.
    pub fn carry(&mut self, is_held: bool) {
        let carried = |grip: Grip| self.hand.holding_at(grip.distance) * grip.offset;
        match self.workspace.pending {
            Pending::Part(id, grip) => self.move_part(id, carried(grip)),
            Pending::Section(grip) => self.move_section(carried(grip)),
            Pending::Body(id, grip, ref mut swing) => {
                swing.add(self.state.clock.moment.time, carried(grip));
                self.state.bodies.hold(id, carried(grip));
            }
            _ => return,
        }
        if !is_held {
            self.workspace.let_go(self.state);
        }
    }

    fn grip(&self, at: Vec3, frame: Affine3A) -> Grip {
        let distance = at.distance(self.hand.ray.origin);
        Grip { distance, offset: self.hand.holding_at(distance).inverse() * frame }
    }

    pub fn is_wall(&mut self, id: NodeId) -> bool {
        let is_wall = self.state.world.node(id).is_some_and(|node| node.traits.room.is_some());
        if is_wall {
            self.kit.tell("A room is changed in the editor");
        }
        is_wall
    }

    pub fn take_part(&mut self, id: NodeId, target: Target) {
        if let Some(body) = self.state.world.body_of(id) {
            let grip = self.grip(target.point, self.state.world.resting_transform(body));
            self.workspace.pending = Pending::Body(body, grip, Swing::default());
        } else if !self.is_wall(id) {
            self.kit.session.change();
            self.workspace.pending = Pending::Part(id, self.grip(target.point, self.state.world.resting_transform(id)));
        }
    }

    pub fn move_part(&mut self, id: NodeId, transform: Affine3A) {
        let moved = self.workspace.arrangement.move_to(id, transform, &self.state.world);
        // Under a parent that is scaled to nothing, there is no such move.
        if moved.position.is_finite() && self.state.world.node(id).is_some() {
            self.set_move(id, Some(moved));
        }
    }

    pub fn set_move(&mut self, id: NodeId, moved: Option<Moved>) {
        let moves = &mut self.kit.session.amend().moved;
        self.workspace.arrangement.set_move(id, moved, moves, &self.state.world);
    }

    /// Puts back the part itself or, if that has not been moved, the nearest thing that carries it and has.
    pub fn put_back(&mut self, id: NodeId) {
        let world = &self.state.world;
        let parts = &mut self.workspace.arrangement.parts;
        let mut find = |moved: &Moved| parts.find(&moved.part, world);
        let moved: Vec<NodeId> = self.kit.session.review().moved.iter().filter_map(&mut find).collect();
        let Some(id) = world.ancestry(id).find(|id| moved.contains(id)) else {
            return self.kit.tell("That has not been moved");
        };
        self.kit.session.change();
        self.set_move(id, None);
    }

    /// The plane starts at the ray's end, and cuts away the side that the hand is on.
    pub fn take_section(&mut self) {
        let rotation = Quat::from_rotation_arc(Vec3::Z, -self.hand.ray.direction);
        self.kit.session.change();
        let frame = Affine3A::from_rotation_translation(rotation, self.tip());
        self.workspace.pending = Pending::Section(self.grip(self.tip(), frame));
    }

    fn move_section(&mut self, frame: Affine3A) {
        let normal = Vec3::from(frame.z_axis).normalize();
        let axis = Vec3::AXES[normal.abs().max_position()] * normal.signum() + 0.0;
        let normal = if normal.angle_between(axis).to_degrees() <= SQUARE_DEGREES { axis } else { normal };
        let position = self.state.world.origin().to_absolute_decimal(frame.translation.into());
        self.kit.session.amend().section = Some(Cut { position, normal: normal.as_dvec3() });
    }
}
