//! Changes to a world, as plain data. Applications and the editor make them, and a cluster's nodes repeat them.

use std::sync::Arc;

use glam::Affine3A;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Node, Portal, RoomId, World};
use crate::camera::{Camera, Navigation, Viewpoint};
use crate::environment::{Environment, Viewing};
use crate::node_id::NodeId;
use crate::shader::{ComputePass, MOST_PASSES, Program, ScreenPass};

/// All of a world that is not its nodes or rooms.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Surroundings {
    environment: Environment,
    camera: Camera,
    first_viewpoint: Option<String>,
    viewpoints: Vec<Viewpoint>,
    navigation: Navigation,
    viewing: Viewing,
    passes: Vec<ScreenPass>,
    computes: Vec<ComputePass>,
}

/// One change.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Edit {
    Spawn {
        id: NodeId,
        parent: Option<NodeId>,
        node: Box<Node>,
    },
    /// Takes away a node and all under it.
    Remove(NodeId),
    Reparent {
        id: NodeId,
        parent: Option<NodeId>,
    },
    Move {
        id: NodeId,
        transform: Affine3A,
    },
    Replace {
        id: NodeId,
        node: Box<Node>,
    },
    Rooms {
        names: Vec<String>,
        portals: Vec<Portal>,
    },
    /// Opens or closes a portal, by its place in [`World::portals`].
    Door {
        portal: usize,
        open: bool,
    },
    Surround(Box<Surroundings>),
    /// Puts a newer build of a shader wherever the older is used.
    Recompile(#[serde(with = "crate::sharing")] Arc<Program>),
}

/// Why an edit was not made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say what each is")]
pub enum Refusal {
    #[error("the object has been removed")]
    Stale,
    #[error("an object cannot be under itself")]
    Cycle,
    #[error("a value is not finite, or is out of range")]
    Unsound,
}

/// The edits since they were last taken.
#[derive(Clone, Debug)]
pub(super) struct Journal {
    edits: Vec<Edit>,
    /// As they were then.
    surroundings: Surroundings,
}

impl Node {
    pub(super) fn rename_ids(&mut self, rename: impl Fn(NodeId) -> NodeId) {
        self.figure.iter_mut().flat_map(|figure| &mut figure.cast).for_each(|id| *id = rename(*id));
        if let Some(hinge) = self.body.as_mut().and_then(|body| body.hinge.as_mut()) {
            hinge.to = hinge.to.map(rename);
        }
    }

    /// Whether a snapshot of the one can be made a snapshot of the other without building it afresh.
    fn has_shape_of(&self, other: &Self) -> bool {
        let shape =
            |node: &Self| (node.traits, node.motion.is_some(), node.figure.as_ref().map(|figure| figure.cast.clone()));
        shape(self) == shape(other)
            && self.scan == other.scan
            && (&self.skin, &self.ground, &self.barrier) == (&other.skin, &other.ground, &other.barrier)
    }
}

impl World {
    pub(super) fn note(&mut self, edit: impl FnOnce() -> Edit) {
        if let Some(journal) = &mut self.journal {
            journal.edits.push(edit());
        }
    }

    pub(super) fn note_rooms(&mut self) {
        self.touch_portals();
        self.changes.are_listed = false;
        if let Some(journal) = &mut self.journal {
            journal.edits.push(Edit::Rooms { names: self.rooms.clone(), portals: self.portals.clone() });
        }
    }

    fn surroundings(&self) -> Surroundings {
        Surroundings {
            environment: self.environment.clone(),
            camera: self.camera,
            first_viewpoint: self.first_viewpoint.clone(),
            viewpoints: self.viewpoints.clone(),
            navigation: self.navigation,
            viewing: self.viewing,
            passes: self.passes.clone(),
            computes: self.computes.clone(),
        }
    }

    /// Makes a change, or leaves the world as it was.
    pub fn apply(&mut self, edit: Edit) -> Result<(), Refusal> {
        self.check(&edit)?;
        self.note_for_bodies(&edit);
        if !matches!(edit, Edit::Spawn { .. } | Edit::Surround(_)) {
            self.note(|| edit.clone());
        }
        match edit {
            Edit::Spawn { id, parent, node } => self.insert(id, parent, *node),
            Edit::Remove(id) => {
                self.changes.removed.extend(self.changes.are_listed.then_some(id));
                self.detach(id);
                for id in self.subtree(id).collect::<Vec<_>>() {
                    self.nodes.remove(&id);
                    self.bodies.remove(&id);
                }
            }
            Edit::Reparent { id, parent } => {
                self.changes.are_listed = false;
                self.detach(id);
                self.children_mut(parent).push(id);
                self.nodes.entry(id).and_modify(|entry| entry.parent = parent);
            }
            Edit::Move { id, transform } => {
                self.nodes.entry(id).and_modify(|entry| entry.node.transform = transform);
                self.changes.moved.extend(self.changes.are_listed.then_some(id));
            }
            Edit::Replace { id, node } => {
                let (Some(entry), changes) = (self.nodes.get_mut(&id), &mut self.changes) else { return Ok(()) };
                changes.are_listed &= entry.node.has_shape_of(&node);
                changes.moved.push(id);
                changes.appeared.extend((node.hidden != entry.node.hidden).then_some(id));
                changes
                    .restyled
                    .extend(((&node.parts, node.light) != (&entry.node.parts, entry.node.light)).then_some(id));
                entry.node = *node;
            }
            Edit::Rooms { names, portals } => {
                (self.rooms, self.portals, self.changes.are_listed) = (names, portals, false)
            }
            Edit::Door { portal, open } => (self.portals[portal].open, self.changes.are_listed) = (open, false),
            Edit::Surround(all) => {
                Surroundings {
                    environment: self.environment,
                    camera: self.camera,
                    first_viewpoint: self.first_viewpoint,
                    viewpoints: self.viewpoints,
                    navigation: self.navigation,
                    viewing: self.viewing,
                    passes: self.passes,
                    computes: self.computes,
                } = *all;
            }
            Edit::Recompile(program) => {
                self.programs.insert(program.name().into(), program);
                self.changes.are_listed = false;
            }
        }
        Ok(())
    }

    fn detach(&mut self, id: NodeId) {
        self.children_mut(self.nodes[&id].parent).retain(|&other| other != id);
    }

    fn check(&self, edit: &Edit) -> Result<(), Refusal> {
        let alive = |id: &NodeId| self.nodes.contains_key(id).then_some(()).ok_or(Refusal::Stale);
        let sound = |is_sound: bool| is_sound.then_some(()).ok_or(Refusal::Unsound);
        let is_sound = |node: &Node| {
            node.transform.is_finite()
                && node.traits.room.is_none_or(|room| (room.0 as usize) < self.rooms.len())
                && node.body.as_ref().is_none_or(|body| body.is_sound())
                && node.contact.is_sound()
        };
        match edit {
            Edit::Spawn { id, parent, node } => {
                parent.iter().try_for_each(alive).and(sound(is_sound(node) && alive(id).is_err()))
            }
            Edit::Remove(id) => alive(id),
            Edit::Reparent { id, parent: Some(parent) } if self.ancestry(*parent).any(|above| above == *id) => {
                Err(Refusal::Cycle)
            }
            Edit::Reparent { id, parent } => parent.iter().chain([id]).try_for_each(alive),
            Edit::Move { id, transform } => alive(id).and(sound(transform.is_finite())),
            Edit::Replace { id, node } => alive(id).and(sound(is_sound(node))),
            Edit::Rooms { names, portals } => {
                let walls = self.nodes.values().filter_map(|entry| entry.node.traits.room);
                let mut named = portals.iter().flat_map(|portal| portal.rooms).flatten().chain(walls);
                sound(
                    named.all(|RoomId(room)| (room as usize) < names.len())
                        && portals.iter().all(|portal| portal.polygon.len() >= 3),
                )
            }
            Edit::Door { portal, .. } => sound(*portal < self.portals.len()),
            Edit::Surround(all) => sound(
                (1..=4096).contains(&all.environment.shadow_map_size)
                    && all.passes.len().max(all.computes.len()) <= MOST_PASSES,
            ),
            Edit::Recompile(_) => Ok(()),
        }
    }

    /// Moves a node.
    pub fn set_transform(&mut self, id: NodeId, transform: Affine3A) -> Result<(), Refusal> {
        self.apply(Edit::Move { id, transform })
    }

    /// Replaces a node by a changed copy.
    pub fn change(&mut self, id: NodeId, change: impl FnOnce(&mut Node)) -> Result<(), Refusal> {
        let mut node = Box::new(self.node(id).ok_or(Refusal::Stale)?.clone());
        change(&mut node);
        self.apply(Edit::Replace { id, node })
    }

    /// The same for each that `is_wanted` among a node and all under it.
    pub fn change_under(
        &mut self,
        id: NodeId,
        is_wanted: impl Fn(&Node) -> bool,
        mut change: impl FnMut(&mut Node),
    ) -> Result<(), Refusal> {
        self.node(id).ok_or(Refusal::Stale)?;
        let wanted: Vec<NodeId> = self.subtree(id).filter(|id| is_wanted(&self.nodes[id].node)).collect();
        wanted.into_iter().try_for_each(|id| self.change(id, &mut change))
    }

    /// The edits since the last call. The first call gives none, and starts the record.
    pub fn take_edits(&mut self) -> Option<Vec<Edit>> {
        let now = self.surroundings();
        let Journal { mut edits, surroundings } =
            self.journal.replace(Journal { edits: Vec::new(), surroundings: now.clone() })?;
        edits.extend((surroundings != now).then(|| Edit::Surround(now.into())));
        Some(edits)
    }

    /// The edits that make this world out of an empty one.
    pub fn as_edits(&self) -> Vec<Edit> {
        let spawn = |id| Edit::Spawn { id, parent: self.nodes[&id].parent, node: self.nodes[&id].node.clone().into() };
        self.setting_edits().into_iter().chain(self.ids().map(spawn)).collect()
    }

    /// Those of them that come before its nodes.
    pub fn setting_edits(&self) -> Vec<Edit> {
        let settings = [
            Edit::Rooms { names: self.rooms.clone(), portals: self.portals.clone() },
            Edit::Surround(self.surroundings().into()),
        ];
        settings.into_iter().chain(self.programs.values().cloned().map(Edit::Recompile)).collect()
    }

    /// The edits that make this world the same as another, and the id that each of the other's nodes then has here.
    /// Where the two trees have one shape, only what differs is touched.
    pub fn edits_toward(&self, other: &Self) -> (Vec<Edit>, FxHashMap<NodeId, NodeId>) {
        if self.rooms.len() != other.rooms.len()
            || !self.walk().map(|visit| visit.parent).eq(other.walk().map(|visit| visit.parent))
        {
            let edits = self.roots.iter().copied().map(Edit::Remove).chain(other.as_edits());
            return (edits.collect(), other.ids().map(|id| (id, id)).collect());
        }
        let (ids, mut edits): (FxHashMap<_, _>, _) = (other.ids().zip(self.ids()).collect(), Vec::new());
        let ours = |id: NodeId| ids.get(&id).copied().unwrap_or(id);
        for (old, new) in self.walk().zip(other.walk()) {
            let mut node = Node { transform: old.node.transform, ..new.node.clone() };
            node.rename_ids(ours);
            edits.extend((node != *old.node).then(|| Edit::Replace { id: old.id, node: node.into() }));
            edits.extend(
                (old.node.transform != new.node.transform)
                    .then_some(Edit::Move { id: old.id, transform: new.node.transform }),
            );
        }
        if (&self.rooms, &self.portals) != (&other.rooms, &other.portals) {
            edits.push(Edit::Rooms { names: other.rooms.clone(), portals: other.portals.clone() });
        }
        let mut all = other.surroundings();
        all.viewpoints.iter_mut().for_each(|viewpoint| viewpoint.mode.rename_ids(ours));
        edits.extend((all != self.surroundings()).then(|| Edit::Surround(all.into())));
        (edits, ids)
    }
}
