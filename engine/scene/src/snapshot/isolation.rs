//! Showing one node alone. Its items get a search tree of their own, so the size of the rest does not matter.

use super::{Role, Snapshot};
use crate::bvh::{Bvh, Volume};
use crate::node_id::NodeId;

/// The node that is shown alone, and the tree over its items.
#[derive(Debug)]
pub(super) struct Isolation {
    root: NodeId,
    bvh: Bvh,
}

impl Snapshot {
    /// The tree over the items that can be seen.
    pub(crate) fn shown(&self) -> &Bvh {
        self.isolation.as_ref().map_or(&self.bvh, |isolation| &isolation.bvh)
    }

    /// Whether one node is shown alone.
    pub(crate) fn is_isolating(&self) -> bool {
        self.isolation.is_some()
    }

    /// Whether a place is outside the node that is shown alone.
    pub(super) fn is_left_out(&self, place: u32) -> bool {
        self.isolation.as_ref().is_some_and(|isolation| !self.is_under(place, Some(isolation.root)))
    }

    /// Shows a node alone from now on. With none, or one that has been removed, everything is shown.
    pub(super) fn isolate(&mut self, wanted: Option<NodeId>) {
        let wanted = wanted.filter(|root| self.place_of.contains_key(root));
        if wanted != self.isolation.as_ref().map(|isolation| isolation.root) {
            self.isolation = wanted.map(|root| Isolation { root, bvh: self.tree_under(root) });
        }
        if let Some(isolation) = &mut self.isolation {
            isolation.bvh.refit();
        }
    }

    fn tree_under(&self, root: NodeId) -> Bvh {
        let mut bvh = Bvh::default();
        let places = self.places_under(self.place_of[&root]);
        for item in places.flat_map(|place| self.places[place as usize].items.clone()) {
            if self.items[item as usize].role != Role::Overlay {
                bvh.set(item, Volume { marked: true, ..self.volume_of(item) });
            }
        }
        bvh
    }

    /// Files an item that has moved, come or gone.
    pub(super) fn set_volume(&mut self, item: u32, volume: Volume) {
        self.bvh.set(item, volume);
        let root = self.isolation.as_ref().map(|isolation| isolation.root);
        if self.is_item_under(item, root)
            && let Some(isolation) = &mut self.isolation
        {
            isolation.bvh.set(item, Volume { marked: true, ..volume });
        }
    }
}
