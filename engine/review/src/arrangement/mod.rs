//! Edits a world so that it is as a review says, and remembers how to put everything back.

mod adding;
#[cfg(test)]
mod tests;

use glam::{Affine3A, Quat, Vec3};
use polycave_formats::review::{Copied, Cut, Moved, Placed, Review};
use polycave_rig::rotation_from_degrees;
use polycave_scene::{Node, NodeId, Section, Snapshot, Traits, World};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::explosion::Spread;
use crate::parts::{Parts, degrees_of, is_piece, middle_of, rotation_of};

/// Where a part's middle has been put, and how its axes are turned, in the world.
#[derive(Clone, Copy, PartialEq)]
struct Pose {
    position: Vec3,
    rotation: Quat,
}

impl Pose {
    fn of(moved: &Moved, world: &World) -> Self {
        Self {
            position: world.origin().to_local(moved.position),
            rotation: rotation_from_degrees(moved.rotation).as_quat(),
        }
    }
}

/// What has been done to one world. An edit of a node that an application has since removed is refused, harmlessly.
pub(crate) struct Arrangement {
    pub parts: Parts,
    /// An empty node, by which its world is known.
    token: NodeId,
    /// The transforms from which nodes have been moved.
    rest: FxHashMap<NodeId, Affine3A>,
    poses: FxHashMap<NodeId, Pose>,
    hidden: FxHashSet<NodeId>,
    /// The objects that it has added, by name.
    added: FxHashMap<String, NodeId>,
    /// What the review last said of those.
    placed: Vec<Placed>,
    copied: Vec<Copied>,
    spread: Option<Spread>,
    cut: Option<Cut>,
    /// The scene's own, while there is a cut.
    own_section: Option<Section>,
}

impl Arrangement {
    pub fn new(world: &mut World) -> Self {
        Self {
            parts: Parts::default(),
            token: world.spawn(None, Node { traits: Traits::GHOST, ..Node::default() }),
            rest: FxHashMap::default(),
            poses: FxHashMap::default(),
            hidden: FxHashSet::default(),
            added: FxHashMap::default(),
            placed: Vec::new(),
            copied: Vec::new(),
            spread: None,
            cut: None,
            own_section: None,
        }
    }

    pub fn belongs_to(&self, world: &World) -> bool {
        world.node(self.token).is_some()
    }

    /// Makes all but the exploded view so.
    pub fn apply(&mut self, review: &Review, world: &mut World) {
        self.add_objects(review, world);
        self.hide(review, world);
        self.pose(&review.moved, world);
        world.environment.isolated = review.isolated.as_ref().and_then(|path| self.parts.find(path, world));
        self.cut(review.section, world);
    }

    fn hide(&mut self, review: &Review, world: &mut World) {
        let wanted: FxHashSet<NodeId> = review.hidden.iter().filter_map(|path| self.parts.find(path, world)).collect();
        let mut changed: Vec<NodeId> = wanted.symmetric_difference(&self.hidden).copied().collect();
        changed.sort_unstable();
        for id in changed {
            let _ = world.change(id, |node| node.hidden = wanted.contains(&id));
        }
        self.hidden = wanted;
    }

    fn pose(&mut self, moves: &[Moved], world: &mut World) {
        let mut poses = FxHashMap::default();
        for moved in moves {
            poses.extend(self.parts.find(&moved.part, world).map(|id| (id, Pose::of(moved, world))));
        }
        let before = std::mem::replace(&mut self.poses, poses);
        let all = before.keys().chain(self.poses.keys()).copied();
        let has_changed = |id: NodeId| before.get(&id) != self.poses.get(&id);
        let affected: FxHashSet<NodeId> = all.filter(|&id| world.ancestry(id).any(has_changed)).collect();
        for id in affected {
            self.place(id, world);
        }
    }

    fn cut(&mut self, cut: Option<Cut>, world: &mut World) {
        if cut == self.cut {
            return;
        }
        if self.cut.is_none() {
            self.own_section = world.environment.section;
        }
        let plane = cut.and_then(|cut| Section::new(world.origin().to_local(cut.position), cut.normal.as_vec3()));
        world.environment.section = plane.or(self.own_section);
        self.cut = cut;
    }

    /// Takes the exploded view one frame nearer to the review's.
    pub fn advance(&mut self, review: &Review, world: &mut World, snapshot: &Snapshot) {
        let Some(spread) = &mut self.spread else {
            let Some(explosion) = &review.explosion else { return };
            let object = explosion.object.as_ref().map(|path| self.parts.find(path, world));
            if object != Some(None) {
                self.spread = Some(Spread::new(explosion, object.flatten(), world, snapshot));
            }
            return;
        };
        match spread.advance(review.explosion.as_ref()) {
            Some(members) => members.into_iter().for_each(|id| self.place(id, world)),
            None => self.spread = None,
        }
    }

    /// A node's transform as its scene has it.
    fn rest_of(&self, id: NodeId, world: &World) -> Affine3A {
        self.rest.get(&id).copied().or_else(|| Some(world.node(id)?.transform)).unwrap_or_default()
    }

    /// The same for its parent, in the world.
    fn parent_at_rest(&self, id: NodeId, world: &World) -> Affine3A {
        world.ancestry(id).skip(1).fold(Affine3A::IDENTITY, |below, id| self.rest_of(id, world) * below)
    }

    fn middle_at_rest(&self, id: NodeId, world: &World) -> Vec3 {
        let middle = world.node(id).map_or(Vec3::ZERO, middle_of);
        (self.parent_at_rest(id, world) * self.rest_of(id, world)).transform_point3(middle)
    }

    /// How far the exploded view moves a node, beyond where it moves the piece that carries it.
    fn spread_of(&self, id: NodeId, world: &World) -> Vec3 {
        let Some(spread) = &self.spread else { return Vec3::ZERO };
        let is_moved =
            |id: &NodeId| spread.has(*id) && world.node(*id).is_some_and(is_piece) && world.body_of(*id).is_none();
        if !is_moved(&id) {
            return Vec3::ZERO;
        }
        let carrier = world.ancestry(id).skip(1).find(is_moved);
        let center = carrier.map_or(spread.center, |carrier| self.middle_at_rest(carrier, world));
        (self.middle_at_rest(id, world) - center) * spread.amount
    }

    /// What takes a node from rest to a pose, in the world.
    fn shift_to(&self, id: NodeId, pose: Pose, world: &World) -> Affine3A {
        let turn = pose.rotation * rotation_of(self.parent_at_rest(id, world) * self.rest_of(id, world)).inverse();
        let to_zero = Affine3A::from_translation(-self.middle_at_rest(id, world));
        Affine3A::from_rotation_translation(turn, pose.position) * to_zero
    }

    /// The same for the nearest node above it that has a pose.
    fn shift_from_above(&self, id: NodeId, world: &World) -> Affine3A {
        let shift = |above: NodeId| self.poses.get(&above).map(|&pose| self.shift_to(above, pose, world));
        world.ancestry(id).skip(1).find_map(shift).unwrap_or(Affine3A::IDENTITY)
    }

    /// How a node is shifted with a pose of its own, or with none.
    fn shift_with(&self, id: NodeId, pose: Option<Pose>, world: &World) -> Affine3A {
        pose.map_or_else(|| self.shift_from_above(id, world), |pose| self.shift_to(id, pose, world))
    }

    /// Gives a node the transform that its pose and the exploded view ask for.
    fn place(&mut self, id: NodeId, world: &mut World) {
        let rest = self.rest_of(id, world);
        let parent = self.parent_at_rest(id, world);
        let mut transform = rest;
        if let Some(&pose) = self.poses.get(&id) {
            let shift = self.shift_from_above(id, world).inverse() * self.shift_to(id, pose, world);
            transform = parent.inverse() * shift * parent * rest;
        }
        transform.translation += parent.matrix3.inverse().mul_vec3a(self.spread_of(id, world).into());
        if transform == rest {
            self.rest.remove(&id);
        } else {
            self.rest.insert(id, rest);
        }
        if world.node(id).is_some_and(|node| node.transform != transform) {
            let _ = world.set_transform(id, transform);
        }
    }

    /// The move that gives a node this transform in the world.
    pub fn move_to(&mut self, id: NodeId, wanted: Affine3A, world: &World) -> Moved {
        let parent = world.ancestry(id).nth(1).map_or(Affine3A::IDENTITY, |parent| world.resting_transform(parent));
        let as_at_rest = self.parent_at_rest(id, world) * parent.inverse() * wanted;
        let middle = as_at_rest.transform_point3(world.node(id).map_or(Vec3::ZERO, middle_of));
        let carried = self.shift_from_above(id, world);
        Moved {
            position: world.origin().to_absolute_decimal(carried.transform_point3(middle - self.spread_of(id, world))),
            rotation: degrees_of(rotation_of(carried * as_at_rest)),
            part: self.parts.path_of(id, world),
        }
    }

    /// Gives a node another move, or none, among the `moves` that were last applied. The parts under it go along.
    pub fn set_move(&mut self, id: NodeId, new: Option<Moved>, moves: &mut Vec<Moved>, world: &World) {
        let before = self.shift_with(id, self.poses.get(&id).copied(), world);
        let after = self.shift_with(id, new.as_ref().map(|moved| Pose::of(moved, world)), world);
        let step = after * before.inverse();
        moves.retain_mut(|moved| {
            let Some(part) = self.parts.find(&moved.part, world) else { return true };
            if after != before && world.ancestry(part).skip(1).any(|above| above == id) {
                let Pose { position, rotation } = Pose::of(moved, world);
                moved.position = world.origin().to_absolute_decimal(step.transform_point3(position));
                moved.rotation = degrees_of(rotation_of(step) * rotation);
            }
            part != id
        });
        moves.extend(new);
    }
}
