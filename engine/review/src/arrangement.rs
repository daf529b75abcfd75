//! Edits a world so that it is as a review says, and remembers how to put everything back.

use std::sync::Arc;

use glam::{Affine3A, Quat, Vec3};
use polycave_formats::review::{Copied, Cut, Moved, Placed, Review, Solid};
use polycave_rig::rotation_from_degrees;
use polycave_scene::{Edit, Mesh, Node, NodeId, Part, Section, Shape, Snapshot, Traits, World};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::explosion::Spread;
use crate::parts::{Parts, degrees_of, is_piece, middle_of, own_name, rotation_of};

/// As a scene's shapes have by default.
const SEGMENTS: u32 = 48;

/// Where a part's middle has been put, and how its axes are turned.
#[derive(Clone, Copy, PartialEq)]
struct Pose {
    position: Vec3,
    rotation: Quat,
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
            spread: None,
            cut: None,
            own_section: None,
        }
    }

    pub fn belongs_to(&self, world: &World) -> bool {
        world.node(self.token).is_some()
    }

    /// Whether it has added a node, which the scene does not have.
    pub fn has_added(&self, id: NodeId, world: &World) -> bool {
        self.added.get(own_name(id, world)) == Some(&id)
    }

    /// Makes all but the exploded view so.
    pub fn apply(&mut self, review: &Review, world: &mut World) {
        self.add_objects(review, world);
        self.hide(review, world);
        self.pose(&review.moved, world);
        world.environment.isolated = review.isolated.as_ref().and_then(|path| self.parts.find(path, world));
        self.cut(review.section, world);
    }

    /// One whose name the world has already is left out: it has been saved in the scene.
    fn add_objects(&mut self, review: &Review, world: &mut World) {
        let placed = review.placed.iter().map(|placed| &placed.name);
        let wanted: FxHashSet<&String> = placed.chain(review.copied.iter().map(|copied| &copied.name)).collect();
        for (_, id) in self.added.extract_if(|name, _| !wanted.contains(name)) {
            let _ = world.apply(Edit::Remove(id));
        }
        for placed in &review.placed {
            if self.lacks(&placed.name, world) {
                let id = world.spawn(None, solid(placed, world));
                self.note_added(&placed.name, id);
            }
        }
        for copied in &review.copied {
            if self.lacks(&copied.name, world)
                && let Some(id) = self.copy(copied, world)
            {
                self.note_added(&copied.name, id);
            }
        }
    }

    fn lacks(&self, name: &str, world: &World) -> bool {
        !self.added.contains_key(name) && world.children(None).iter().all(|&id| own_name(id, world) != name)
    }

    fn note_added(&mut self, name: &str, id: NodeId) {
        self.added.insert(name.into(), id);
        self.parts.forget_missing();
    }

    /// The copy is of the object as its scene has it.
    fn copy(&mut self, copied: &Copied, world: &mut World) -> Option<NodeId> {
        let original = self.parts.find(&copied.original, world)?;
        let copy = world.duplicate(original).ok()?;
        for (from, to) in world.subtree(original).zip(world.subtree(copy)).collect::<Vec<_>>() {
            if self.rest.contains_key(&from) || self.hidden.contains(&from) {
                let transform = self.rest_of(from, world);
                let _ = world.change(to, |node| {
                    node.transform = transform;
                    node.hidden &= !self.hidden.contains(&from);
                });
            }
        }
        world.change(copy, |node| node.name.clone_from(&copied.name)).ok()?;
        Some(copy)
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
            let position = world.origin().to_local(moved.position);
            let pose = Pose { position, rotation: rotation_from_degrees(moved.rotation).as_quat() };
            poses.extend(self.parts.find(&moved.part, world).map(|id| (id, pose)));
        }
        let before = std::mem::replace(&mut self.poses, poses);
        let all = before.keys().chain(self.poses.keys()).copied();
        for id in all.filter(|id| before.get(id) != self.poses.get(id)).collect::<FxHashSet<_>>() {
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

    /// Gives a node the transform that its pose and the exploded view ask for. Both are taken as if its parent were at
    /// rest, so that it goes along when that is moved.
    fn place(&mut self, id: NodeId, world: &mut World) {
        let rest = self.rest_of(id, world);
        let parent = self.parent_at_rest(id, world);
        let mut transform = rest;
        if let Some(pose) = self.poses.get(&id) {
            let turn = pose.rotation * rotation_of(parent * rest).inverse();
            let to_zero = Affine3A::from_translation(-self.middle_at_rest(id, world));
            let shift = Affine3A::from_rotation_translation(turn, pose.position) * to_zero;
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
        Moved {
            position: world.origin().to_absolute_decimal(middle - self.spread_of(id, world)),
            rotation: degrees_of(rotation_of(as_at_rest)),
            part: self.parts.path_of(id, world),
        }
    }
}

fn solid(placed: &Placed, world: &World) -> Node {
    let shape = match placed.shape {
        Solid::Box => Shape::Box,
        Solid::Sphere => Shape::Sphere,
        Solid::Cylinder => Shape::Cylinder,
        Solid::Cone => Shape::Cone,
    };
    let position = world.origin().to_local(placed.position);
    Node {
        name: placed.name.clone(),
        transform: Affine3A::from_translation(position) * Affine3A::from_scale(Vec3::splat(placed.size as f32)),
        parts: vec![Part { mesh: Arc::new(Mesh::new(shape.mesh(SEGMENTS))), material: Arc::default() }],
        ..Node::default()
    }
}
