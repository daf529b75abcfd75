//! Parts: what they are called, where their middles are, and how one is found again in a world that was read afresh.

use glam::{Affine3A, DVec3, EulerRot, Quat, Vec3};
use polycave_formats::review::PartPath;
use polycave_scene::{Aabb, Node, NodeId, Scan, World};
use rustc_hash::FxHashMap;

/// Finds nodes by their paths, and remembers them: an application may since have changed their places.
#[derive(Default)]
pub(crate) struct Parts(FxHashMap<PartPath, Option<NodeId>>);

impl Parts {
    pub fn path_of(&mut self, id: NodeId, world: &World) -> PartPath {
        if let Some((path, _)) = self.0.iter().find(|(_, known)| **known == Some(id)) {
            return path.clone();
        }
        let mut way: Vec<NodeId> = world.ancestry(id).collect();
        way.reverse();
        let mut path = PartPath::default();
        let mut parent = None;
        for step in way {
            path.names.push(own_name(step, world).into());
            path.places.push(world.children(parent).iter().position(|&child| child == step).unwrap_or(0));
            parent = Some(step);
        }
        self.0.insert(path.clone(), Some(id));
        path
    }

    /// None if the world has no such part.
    pub fn find(&mut self, path: &PartPath, world: &World) -> Option<NodeId> {
        match self.0.get(path) {
            Some(&known) if known.is_none_or(|id| world.node(id).is_some()) => known,
            _ => {
                let found = follow(path, world);
                self.0.insert(path.clone(), found);
                found
            }
        }
    }

    /// Looks again for those that were not found, once something has been added.
    pub fn forget_missing(&mut self) {
        self.0.retain(|_, found| found.is_some());
    }
}

/// Takes each step by its place if the name there is right, and else by its name alone.
fn follow(path: &PartPath, world: &World) -> Option<NodeId> {
    let mut found = None;
    for (step, name) in path.names.iter().enumerate() {
        let children = world.children(found);
        let has_name = |id: &&NodeId| own_name(**id, world) == name;
        let in_place = path.places.get(step).and_then(|&place| children.get(place)).filter(has_name);
        let by_name = || if name.is_empty() { None } else { children.iter().find(has_name) };
        found = Some(*in_place.or_else(by_name)?);
    }
    found
}

pub(crate) fn own_name(id: NodeId, world: &World) -> &str {
    world.node(id).map_or("", |node| &node.name)
}

/// What a part is called: the name of its object, then its own or that of the nearest group that has one.
pub(crate) fn name_of(id: NodeId, world: &World) -> String {
    let names: Vec<&str> = world.ancestry(id).map(|id| own_name(id, world)).filter(|name| !name.is_empty()).collect();
    let material = || world.node(id)?.parts.iter().map(|part| &part.material.name).find(|name| !name.is_empty());
    let room = || Some(world.room_name(world.node(id)?.traits.room?));
    match names[..] {
        [own, .., object] if own != object => format!("{object} / {own}"),
        [own, ..] => own.into(),
        [] => room().or_else(|| material().map(String::as_str)).unwrap_or("Unnamed part").into(),
    }
}

/// The part that a picked node counts as. A figure that its clips move is one part.
pub(crate) fn part_of(id: NodeId, world: &World) -> NodeId {
    world.figure_of(id).filter(|(_, figure)| !figure.mixer.is_idle()).map_or(id, |(holder, _)| holder)
}

/// The topmost node that a part is under.
pub(crate) fn object_of(id: NodeId, world: &World) -> NodeId {
    world.ancestry(id).last().unwrap_or(id)
}

/// Whether a node shows something of the model itself, which can be taken apart.
pub(crate) fn is_piece(node: &Node) -> bool {
    let is_drawing = !node.traits.is_solid && !node.traits.casts_shadows;
    (!node.parts.is_empty() || node.scan.is_some()) && node.traits.room.is_none() && !is_drawing
}

/// The middle of what a node itself shows, in its own frame; or its zero, if it shows nothing.
pub(crate) fn middle_of(node: &Node) -> Vec3 {
    let boxes = node.parts.iter().map(|part| part.mesh.bounds()).chain(node.scan.as_ref().map(Scan::bounds));
    let bounds = boxes.fold(Aabb::EMPTY, Aabb::union);
    if bounds.is_empty() { Vec3::ZERO } else { bounds.center().into() }
}

/// How a transform turns, whatever its scale.
pub(crate) fn rotation_of(transform: Affine3A) -> Quat {
    let (_, rotation, _) = transform.to_scale_rotation_translation();
    if rotation.is_finite() { rotation.normalize() } else { Quat::IDENTITY }
}

/// A rotation as files write it, to a ten-thousandth of a degree.
pub(crate) fn degrees_of(rotation: Quat) -> DVec3 {
    let (yaw, pitch, roll) = rotation.as_dquat().normalize().to_euler(EulerRot::YXZ);
    (DVec3::new(pitch, yaw, roll).map(f64::to_degrees) * 1e4).round() / 1e4 + 0.0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pump(names: &[&str]) -> (World, Vec<NodeId>) {
        let mut world = World::default();
        let named = |name: &str| Node { name: name.into(), ..Node::default() };
        let pump = world.spawn(None, named("pump"));
        let parts = names.iter().map(|name| world.spawn(Some(pump), named(name))).collect();
        (world, parts)
    }

    #[test]
    fn a_wall_with_no_name_goes_by_its_room() {
        let mut world = World::default();
        let mut wall = Node::default();
        wall.traits.room = Some(world.add_room("hall"));
        let id = world.spawn(None, wall);
        assert_eq!(name_of(id, &world), "hall");
    }

    #[test]
    fn parts_are_found_again_in_a_revised_model() {
        let (world, parts) = pump(&["bolt", "bolt", "seal", ""]);
        let paths: Vec<PartPath> = parts.iter().map(|&id| Parts::default().path_of(id, &world)).collect();
        assert_eq!(name_of(parts[2], &world), "pump / seal");

        let (revised, parts) = pump(&["bolt", "bolt", "washer", "seal"]);
        let found: Vec<_> = paths.iter().map(|path| Parts::default().find(path, &revised)).collect();
        assert_eq!(found, [Some(parts[0]), Some(parts[1]), Some(parts[3]), None]);
    }
}
