//! Rigid bodies: objects that fall, collide and swing, and that can be grabbed and thrown.

use glam::Vec3;
use polycave_runtime::bodies::Bodies;
use polycave_runtime::{Error, Result};
use polycave_scene::{self as scene, Contact, LocalOrigin, NodeId, Refusal, RigidBody};

use crate::objects::Object;
use crate::origin::transform_to_engine;
use crate::placement::Placement;
use crate::world::World;

#[cfg(test)]
mod tests;

/// How an object takes part in collisions, to give to it with [`World::set_body`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Body {
    is_dynamic: bool,
    settings: RigidBody,
    contact: Contact,
}

impl Body {
    /// An object that falls and collides, with its descendants as parts of it.
    pub fn dynamic() -> Self {
        Self { is_dynamic: true, ..Self::fixed() }
    }

    /// An object that stays where it is put, and is ground to dynamic ones. Every solid object starts as this.
    pub fn fixed() -> Self {
        Self { is_dynamic: false, settings: RigidBody::default(), contact: Contact::default() }
    }

    /// Sets its mass. Without one, it is as heavy as wood.
    pub fn mass(mut self, kilograms: f32) -> Self {
        self.settings.mass = Some(kilograms);
        self
    }

    /// Sets its coefficient of friction. Of two objects that touch, the smaller counts.
    pub fn friction(mut self, coefficient: f32) -> Self {
        self.contact.friction = Some(coefficient);
        self
    }

    /// Sets the share of its speed with which it rebounds, from 0 to 1. Of two objects that touch, the greater counts.
    pub fn bounce(mut self, share: f32) -> Self {
        self.contact.bounce = Some(share);
        self
    }

    /// Sets the rate at which its turning dies away, per second.
    pub fn damping(mut self, rate: f32) -> Self {
        self.settings.damping = rate;
        self
    }

    /// Hangs it on a hinge.
    pub fn hinge(mut self, hinge: Hinge) -> Self {
        self.settings.hinge = Some(hinge.0);
        self
    }
}

/// A line about which a [`Body`] turns.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Hinge(scene::Hinge);

impl Hinge {
    /// The line through `position` along `axis`, both in the body's own frame. It stays where it is in the world.
    pub fn new(position: impl Into<Vec3>, axis: impl Into<Vec3>) -> Self {
        Self(scene::Hinge { position: position.into(), axis: axis.into(), limits: None, to: None })
    }

    /// Stops it at these angles from where it starts: `least` from -180 to 0 degrees, and `greatest` from 0 to 180.
    pub fn limits(mut self, least: f32, greatest: f32) -> Self {
        self.0.limits = Some([least, greatest]);
        self
    }

    /// Has another body carry the line along.
    pub fn to(mut self, carrier: Object) -> Self {
        self.0.to = Some(carrier.0);
        self
    }
}

/// Rigid bodies. They need the cargo feature `bodies`. [`World::place`] puts one somewhere else, to start afresh.
impl World<'_> {
    /// Makes an object dynamic, or fixed again.
    pub fn set_body(&mut self, object: Object, body: Body) -> Result<()> {
        let Body { is_dynamic, mut settings, contact } = body;
        if is_dynamic {
            Bodies::require_feature()?;
        }
        if let Some(hinge) = &mut settings.hinge {
            hinge.position = LocalOrigin::ZERO.rebase(hinge.position, self.state.world.origin_within(Some(object.0)));
        }
        Ok(self.state.world.change(object.0, |node| {
            node.body = is_dynamic.then(|| settings.into());
            node.contact = contact;
        })?)
    }

    /// The dynamic body that an object is, or is a part of.
    pub fn body_of(&self, object: Object) -> Option<Object> {
        self.state.world.body_of(object.0).map(Object)
    }

    /// Draws a body toward a placement in the world until it is thrown. It still collides, and keeps to its hinge.
    pub fn grab(&mut self, body: Object, placement: Placement) -> Result<()> {
        let id = self.dynamic(body)?;
        let origins = self.origins_in_world(self.state.world.origin_within(Some(id)));
        let target = transform_to_engine(placement.matrix(), origins);
        if !target.is_finite() {
            return Err(Refusal::Unsound.into());
        }
        self.state.bodies.hold(id, target);
        Ok(())
    }

    /// Lets a body go, if it is held, and sets it moving. `velocity` is in metres a second. `spin` is the axis that it
    /// turns about, with its degrees a second for a length.
    pub fn throw(&mut self, body: Object, velocity: impl Into<Vec3>, spin: impl Into<Vec3>) -> Result<()> {
        let id = self.dynamic(body)?;
        let velocity: Vec3 = velocity.into();
        let spin: Vec3 = spin.into();
        if !(velocity.is_finite() && spin.is_finite()) {
            return Err(Refusal::Unsound.into());
        }
        self.state.bodies.throw(id, velocity, spin.map(f32::to_radians));
        Ok(())
    }

    /// A body's velocity in this frame, in metres a second.
    pub fn velocity(&self, body: Object) -> Result<Vec3> {
        Ok(self.state.bodies.velocity(self.dynamic(body)?).unwrap_or_default())
    }

    /// The node of an object that must be a dynamic body.
    fn dynamic(&self, object: Object) -> Result<NodeId> {
        let name = self.name(object)?;
        if self.body_of(object) != Some(object) {
            let fix = "make it one with `set_body`, or find the body that it is a part of with `body_of`";
            return Err(Error::new(format!("the object {name:?} is not a dynamic body"), fix));
        }
        Ok(object.0)
    }
}
