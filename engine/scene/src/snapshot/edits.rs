//! Follows edits at a cost in proportion to what they change. Each function returns false if its edit takes a rebuild.
//!
//! A node that is added or shown gets new items at the end of the list. One that is removed or hidden leaves dead items,
//! which no search finds, until the next rebuild.

use glam::Affine3A;

use super::{Aids, Instance, Item, Place, Role, Snapshot};
use crate::bounds::Aabb;
use crate::bvh::Volume;
use crate::material::Alpha;
use crate::mesh::{Texturing, Topology};
use crate::motion::Moment;
use crate::node_id::NodeId;
use crate::world::{Node, Part, Traits, World};

/// Whether a node has nothing but rigid parts, so that it plays no part in rooms, mirrors, lighting or figures.
fn is_plain(node: &Node) -> bool {
    let Traits { room, mirror, receives_shadows, .. } = node.traits;
    room.is_none()
        && mirror.is_none()
        && !receives_shadows
        && node.light.is_none()
        && node.scan.is_none()
        && node.ground.is_none()
        && node.barrier.is_none()
        && node.parts.iter().all(|part| !part.mesh.deforms())
        && node.figure.is_none()
}

impl Snapshot {
    /// A plain item for a part, in a batch that is made if need be.
    pub(super) fn item_for(&mut self, world: &World, part: &Part, traits: Traits, pose: Option<u32>) -> Item {
        let Part { mesh, material } = part;
        let pose = if mesh.deforms() { pose } else { None };
        let batch = self.batches.acquire(world, part, pose);
        if traits.is_overlay && !std::mem::replace(&mut self.batches.list[batch as usize].is_overlay, true) {
            self.batches.note_change(batch);
        }
        // A user's shader, like a pose, may move a cluster out of its box, turn it around or make holes in it.
        let is_rigid = pose.is_none() && material.effect.is_none();
        let reads_coordinates = material.effect.is_some() || material.all_maps().next().is_some();
        Item {
            node: None,
            batch,
            role: if traits.is_overlay { Role::Overlay } else { Role::Plain },
            shell: traits.room,
            flipped: false,
            scale: 1.0,
            blended: material.is_see_through(),
            clustered: is_rigid && mesh.clusters().len() > 1,
            occludes: is_rigid && material.alpha == Alpha::Opaque && !material.is_transmissive(),
            texturing: if reads_coordinates { Texturing::Textured } else { Texturing::Plain },
            casts_shadows: traits.casts_shadows && mesh.data().topology == Topology::Triangles,
            is_solid: traits.is_solid,
            is_exact: traits.is_exact,
            is_uncut: traits.is_uncut || traits.is_overlay,
        }
    }

    /// Adds an item to the end of the list, and returns its number.
    pub(super) fn push_item(&mut self, item: Item, transform: &Affine3A) -> u32 {
        let index = self.items.len() as u32;
        self.items.push(item);
        self.instances.push(Instance::default());
        self.bounds.push(Aabb::EMPTY);
        self.place_item(index, transform);
        index
    }

    /// Gives a node a place with no items, and returns its number.
    pub(super) fn push_place(&mut self, id: NodeId, node: &Node, parent: Option<u32>, moment: Moment) -> u32 {
        let index = self.places.len() as u32;
        let is_in_hidden = parent.is_some_and(|parent| self.places[parent as usize].is_hidden);
        let is_in_figure =
            node.figure.is_some() || parent.is_some_and(|parent| self.places[parent as usize].is_in_figure);
        self.places.push(Place {
            id,
            parent,
            children: Vec::new(),
            transform: self.world_transform(id, node, parent, moment),
            items: 0..0,
            light: None,
            is_hidden: node.hidden || is_in_hidden,
            is_in_figure,
            is_plain: is_plain(node) && !is_in_figure,
            moved_in: 0,
        });
        self.place_of.insert(id, index);
        if let Some(parent) = parent {
            self.places[parent as usize].children.push(index);
        }
        if node.motion.is_some() {
            self.animated.push(index);
        }
        index
    }

    /// Takes in the nodes that have been removed, added, hidden, shown or restyled.
    pub(super) fn follow_edits(&mut self, world: &World, moment: Moment) -> bool {
        let changes = &world.changes;
        let Aids { normals, light_markers, .. } = self.aids;
        let count = changes.removed.len() + changes.appeared.len() + changes.restyled.len();
        let is_littered = self.litter > 1024 + (self.items.len() + self.places.len()) / 2;
        let is_wholesale = changes.removed.len() + changes.appeared.len() > 1024 + self.places.len() / 8;
        if count > 0 && (normals || light_markers || is_littered || is_wholesale) {
            return false;
        }
        changes.removed.iter().all(|&id| self.remove(id))
            && changes.appeared.iter().all(|&id| self.match_visibility(world, id, moment))
            && changes.restyled.iter().all(|&id| self.restyle(world, id))
    }

    fn remove(&mut self, id: NodeId) -> bool {
        let Some(&root) = self.place_of.get(&id) else { return true };
        let places: Vec<u32> = self.places_under(root).collect();
        if !places.iter().all(|&place| self.places[place as usize].is_plain) {
            return false;
        }
        if let Some(parent) = self.places[root as usize].parent {
            self.places[parent as usize].children.retain(|&child| child != root);
        }
        for place in places {
            self.drop_items(place);
            self.place_of.remove(&self.places[place as usize].id);
            self.litter += 1;
        }
        self.animated.retain(|&place| self.place_of.get(&self.places[place as usize].id) == Some(&place));
        true
    }

    /// Gives a node and all under it their places, and items just if they are shown.
    fn match_visibility(&mut self, world: &World, root: NodeId, moment: Moment) -> bool {
        for id in world.subtree(root) {
            let Some(node) = world.node(id) else { return false };
            let parent = match world.ancestry(id).nth(1).map(|parent| self.place_of.get(&parent)) {
                Some(None) => return false,
                parent => parent.flatten().copied(),
            };
            let is_hidden = node.hidden || parent.is_some_and(|parent| self.places[parent as usize].is_hidden);
            let place = match self.place_of.get(&id) {
                Some(&place) if self.places[place as usize].is_hidden == is_hidden => continue,
                Some(&place) => place,
                None => self.push_place(id, node, parent, moment),
            };
            if !(self.places[place as usize].is_plain && is_plain(node)) {
                return false;
            }
            self.places[place as usize].is_hidden = is_hidden;
            self.renew_items(world, place, node);
        }
        true
    }

    fn drop_items(&mut self, place: u32) {
        for item in std::mem::take(&mut self.places[place as usize].items) {
            self.batches.release(self.items[item as usize].batch);
            self.bounds[item as usize] = Aabb::EMPTY;
            if self.items[item as usize].role == Role::Overlay {
                self.overlays.retain(|&other| other != item);
            } else {
                self.set_volume(item, Volume::default());
            }
            self.litter += 1;
        }
    }

    /// Gives a plain node new items for its parts, or none if it is hidden.
    fn renew_items(&mut self, world: &World, place: u32, node: &Node) {
        self.drop_items(place);
        let Place { id, transform, is_hidden, .. } = self.places[place as usize];
        if is_hidden {
            return;
        }
        let first = self.items.len() as u32;
        for part in node.parts.iter().filter(|part| part.mesh.primitives() > 0) {
            let item = Item { node: Some(id), ..self.item_for(world, part, node.traits, None) };
            let item = self.push_item(item, &transform);
            self.follow_item(item, &transform);
            self.overlays.extend(node.traits.is_overlay.then_some(item));
        }
        self.places[place as usize].items = first..self.items.len() as u32;
    }

    /// Takes in a node's new parts and light.
    fn restyle(&mut self, world: &World, id: NodeId) -> bool {
        let Some(node) = world.node(id) else { return true };
        let Some(&index) = self.place_of.get(&id) else { return false };
        let Place { ref items, light, .. } = self.places[index as usize];
        let items = items.clone();
        let is_simple = |(item, part): (u32, &Part)| {
            let Item { role, batch, .. } = self.items[item as usize];
            matches!(role, Role::Plain | Role::Overlay)
                && part.mesh.primitives() > 0
                && part.mesh.deforms() == self.batches.list[batch as usize].pose.is_some()
        };
        let keeps_its_items = items.len() == node.parts.len() && items.clone().zip(&node.parts).all(is_simple);
        if !keeps_its_items {
            let stays_plain = self.places[index as usize].is_plain && is_plain(node);
            if stays_plain {
                self.renew_items(world, index, node);
            }
            return stays_plain;
        }
        let is_relit = match (light, node.light) {
            (Some(number), Some(light)) => self.lights.replace(number, light),
            (number, light) => number.is_none() && light.is_none(),
        };
        if !is_relit || node.traits.mirror.is_some() || node.traits.receives_shadows {
            return false;
        }
        for (item, part) in items.zip(&node.parts) {
            let old = self.items[item as usize].batch;
            let pose = self.batches.list[old as usize].pose;
            self.items[item as usize] = Item { node: Some(id), ..self.item_for(world, part, node.traits, pose) };
            self.batches.release(old);
        }
        true
    }
}
