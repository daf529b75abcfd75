//! What a simulation of rigid bodies needs of a world: which nodes are bodies, and what others have edited.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Edit, World};
use crate::node_id::NodeId;
use crate::rigid_body::Contact;

/// Tells one watcher of a world from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WatcherId(u64);

impl WatcherId {
    /// One that has not been given out before.
    pub fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// What has been edited since [`World::watch`].
#[derive(Clone, Debug)]
pub struct Watch {
    /// Who asked for it.
    pub watcher: WatcherId,
    /// The nodes that have been added, removed or changed. That may have changed all under them too.
    pub nodes: BTreeSet<NodeId>,
    /// Whether a portal has been added, moved, opened or closed.
    pub portals: bool,
}

impl World {
    /// Whether any node is a rigid body.
    pub fn has_bodies(&self) -> bool {
        !self.bodies.is_empty()
    }

    /// The nodes that are rigid bodies, oldest first.
    pub fn bodies(&self) -> impl Iterator<Item = NodeId> {
        self.bodies.iter().copied()
    }

    /// The rigid body that a node is, or is part of. A body within another is only a part of that.
    pub fn body_of(&self, id: NodeId) -> Option<NodeId> {
        self.ancestry(id).filter(|id| self.nodes[id].node.body.is_some()).last()
    }

    /// A node's friction and bounce: its own, or else its nearest ancestor's.
    pub fn contact_of(&self, id: NodeId) -> Contact {
        let given = || self.ancestry(id).map(|id| self.nodes[&id].node.contact);
        Contact {
            friction: given().find_map(|contact| contact.friction),
            bounce: given().find_map(|contact| contact.bounce),
        }
    }

    /// Starts to note what is edited.
    pub fn watch(&mut self, watcher: WatcherId) {
        self.watch = Some(Watch { watcher, nodes: BTreeSet::new(), portals: false });
    }

    /// Stops noting, and gives what has been noted.
    pub fn take_watch(&mut self) -> Option<Watch> {
        self.watch.take()
    }

    /// Notes an edit that is about to be made.
    pub(super) fn note_for_bodies(&mut self, edit: &Edit) {
        match edit {
            Edit::Remove(id) | Edit::Reparent { id, .. } if self.watch.is_some() => {
                // The body that it is leaving changes its shape.
                if let Some(body) = self.body_of(*id) {
                    self.touch(body);
                }
                self.touch(*id);
            }
            Edit::Move { id, .. } => self.touch(*id),
            Edit::Replace { id, node } => self.note_node(*id, node.body.is_some()),
            Edit::Rooms { .. } | Edit::Door { .. } => self.touch_portals(),
            _ => {}
        }
    }

    /// Notes a node that is new or changed.
    pub(super) fn note_node(&mut self, id: NodeId, is_body: bool) {
        if is_body {
            self.bodies.insert(id);
        } else {
            self.bodies.remove(&id);
        }
        self.touch(id);
    }

    fn touch(&mut self, id: NodeId) {
        if let Some(watch) = &mut self.watch {
            watch.nodes.insert(id);
        }
    }

    pub(super) fn touch_portals(&mut self) {
        if let Some(watch) = &mut self.watch {
            watch.portals = true;
        }
    }
}
