//! Makes objects into rigid bodies.

use glam::Vec3;
use polycave_scene::{Contact, Hinge, NodeId, RigidBody, World};

use super::document::{BodyDoc, HingeDoc, ObjectDoc};
use crate::diagnostic::{Origin, Result};
use crate::values::{List, Located, Triple};

pub(super) fn contact(object: &ObjectDoc) -> Contact {
    Contact { friction: object.friction.map(f32::from), bounce: object.bounce.map(f32::from) }
}

/// Gives each dynamic object its body. `nodes` has each object's node, and `find` gives the index of a named one.
pub(super) fn add(
    objects: &[&Located<ObjectDoc>],
    nodes: &[Option<NodeId>],
    world: &mut World,
    find: impl Fn(&str, &Origin) -> Result<usize>,
) -> Result<()> {
    let mut made = Vec::new();
    for (object, &id) in objects.iter().zip(nodes) {
        let Some(id) = id.filter(|_| object.body == Some(BodyDoc::Dynamic)) else {
            refuse_keys_of_bodies(object)?;
            continue;
        };
        let carrier = object.hinge.as_ref().and_then(|hinge| hinge.to.as_ref());
        let carrier = carrier.map(|name| find(name, &object.origin)).transpose()?.and_then(|index| nodes[index]);
        let hinge = object.hinge.as_ref().map(|table| hinge(table, id, carrier, world, &object.origin)).transpose()?;
        let usual = RigidBody::default();
        let body = RigidBody {
            mass: object.mass.map(f32::from),
            damping: object.damping.map_or(usual.damping, f32::from),
            velocity: object.velocity.map_or(usual.velocity, Triple::single),
            hinge,
        };
        if body.mass.is_some_and(|mass| !RigidBody::MASSES.contains(&mass)) {
            let (least, most) = RigidBody::MASSES.into_inner();
            return Err(object
                .origin
                .says("the mass is out of range", format!("give {least:e} to {most:e} kilograms")));
        }
        world.change(id, |node| node.body = Some(body.into())).map_err(|refusal| {
            object.origin.says(refusal.to_string(), "check the object's place and its body's keys")
        })?;
        made.push((id, &object.origin));
    }
    made.into_iter().try_for_each(|(id, origin)| check_can_move(id, world, origin))
}

fn refuse_keys_of_bodies(object: &Located<ObjectDoc>) -> Result<()> {
    let keys = [
        ("mass", object.mass.is_some()),
        ("damping", object.damping.is_some()),
        ("velocity", object.velocity.is_some()),
        ("hinge", object.hinge.is_some()),
    ];
    // One that says that it is fixed keeps them for when it is dynamic again.
    match keys.into_iter().find(|(_, is_given)| *is_given && object.body.is_none()) {
        Some((key, _)) => {
            Err(object.origin.says(format!("the object has `{key}`, but is no body"), "add `body = \"dynamic\"`"))
        }
        None => Ok(()),
    }
}

fn hinge(table: &HingeDoc, id: NodeId, carrier: Option<NodeId>, world: &World, origin: &Origin) -> Result<Hinge> {
    let Some(axis) = table.axis.map_or(Vec3::Y, Triple::single).try_normalize() else {
        return Err(origin.says("the hinge's axis has no length", "give it a direction, such as [0, 1, 0]"));
    };
    let limits = table.limits.map(|List(angles)| angles.map(f32::from));
    if limits.is_some_and(|limits| !Hinge::allows_limits(limits)) {
        let fix = "give degrees from where it starts: the first from -180 to 0, the second from 0 to 180";
        return Err(origin.says("the hinge's limits are out of range", fix));
    }
    if carrier.is_some_and(|carrier| world.ancestry(carrier).any(|above| above == id)) {
        return Err(origin.says("the object is hinged to itself", "name another object in `to`, or take that key out"));
    }
    let position = world.origin_within(Some(id)).to_local(table.position.map(Triple::get).unwrap_or_default());
    Ok(Hinge { position, axis, limits, to: carrier })
}

/// Fails if something else moves a body, or if it has nothing to collide with.
fn check_can_move(id: NodeId, world: &World, origin: &Origin) -> Result<()> {
    if world.body_of(id) != Some(id) {
        let fix =
            "take `parent` out, and join the two by `hinge = { to = \"NAME\" }`; or take `body` out, to make them one";
        return Err(origin.says("the body is part of another body", fix));
    }
    let mut above = world.ancestry(id).filter_map(|id| world.node(id));
    if above.any(|node| node.motion.is_some()) {
        return Err(origin.says("a body cannot have a `motion`, nor a parent with one", "take one of the keys out"));
    }
    let parts = || world.subtree(id).filter_map(|id| world.node(id));
    if parts().any(|node| node.traits.room.is_some() || node.ground.is_some()) {
        return Err(origin.says("a room cannot be a body, or part of one", "take `body` out"));
    }
    let mut meshes = parts().filter(|node| node.traits.is_solid).flat_map(|node| &node.parts).map(|part| &part.mesh);
    if !meshes.any(|mesh| mesh.triangles().next().is_some()) {
        return Err(
            origin.says("the body has no solid triangles", "give it a `shape` or a `model`, and leave it `solid`")
        );
    }
    Ok(())
}
