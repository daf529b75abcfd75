//! The shapes and the copies that a review adds to a world.

use std::sync::Arc;

use glam::{Affine3A, Vec3};
use polycave_formats::review::{Copied, Placed, Review, Solid};
use polycave_scene::{Edit, Mesh, Node, NodeId, Part, Shape, World};
use rustc_hash::FxHashMap;

use super::Arrangement;
use crate::parts::own_name;

/// As a scene's shapes have by default.
const SEGMENTS: u32 = 48;

impl Arrangement {
    /// Whether it has added a node, which the scene does not have.
    pub fn has_added(&self, id: NodeId, world: &World) -> bool {
        self.added.get(own_name(id, world)) == Some(&id)
    }

    /// One whose name the world has already is left out: it has been saved in the scene.
    pub(super) fn add_objects(&mut self, review: &Review, world: &mut World) {
        if self.placed == review.placed && self.copied == review.copied {
            return;
        }
        self.remove_outdated(review, world);
        self.placed.clone_from(&review.placed);
        self.copied.clone_from(&review.copied);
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

    /// Takes away those that the review no longer has, or now describes otherwise.
    fn remove_outdated(&mut self, review: &Review, world: &mut World) {
        let placed: FxHashMap<&str, &Placed> = review.placed.iter().map(|new| (new.name.as_str(), new)).collect();
        let copied: FxHashMap<&str, &Copied> = review.copied.iter().map(|new| (new.name.as_str(), new)).collect();
        let shapes = self.placed.iter().filter(|&old| placed.get(old.name.as_str()).copied() != Some(old));
        let copies = self.copied.iter().filter(|&old| copied.get(old.name.as_str()).copied() != Some(old));
        for name in shapes.map(|old| &old.name).chain(copies.map(|old| &old.name)) {
            if let Some(id) = self.added.remove(name) {
                let _ = world.apply(Edit::Remove(id));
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
