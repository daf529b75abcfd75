//! The editable world: a tree of nodes, rooms and the portals between them.

mod bodies;
mod census;
mod cutting;
mod edit;
mod films;
mod node;
mod openings;
mod origin;
mod shared_walls;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::Affine3A;
use rustc_hash::FxHashMap;

use crate::animation::Figure;
use crate::camera::{Camera, Navigation, Viewpoint};
use crate::environment::{Environment, Viewing};
use crate::node_id::NodeId;
use crate::shader::{ComputePass, Program, ScreenPass};
use crate::sound::Sound;
pub use bodies::{Watch, WatcherId};
pub use census::Census;
pub use cutting::DEEPEST_CUT;
pub use edit::{Edit, Refusal, Surroundings};
pub use node::{Mark, Mirror, Model, ModelNode, Node, Part, Portal, RoomId, Traits, placement};
pub use openings::{Flaw, Opening, outlines};

#[derive(Clone, Debug)]
struct Entry {
    node: Node,
    parent: Option<NodeId>,
    children: Vec<NodeId>,
}

/// A node as [`World::walk`] meets it.
#[derive(Clone, Copy)]
pub(crate) struct Visit<'a> {
    pub id: NodeId,
    pub node: &'a Node,
    /// Its parent's place in the walk.
    pub parent: Option<u32>,
    /// Whether it or an ancestor is hidden.
    pub hidden: bool,
}

/// What has been edited since a snapshot last looked.
#[derive(Clone, Debug, Default)]
pub(crate) struct Changes {
    /// False until a snapshot has been built, and after any edit that the lists do not cover.
    pub are_listed: bool,
    /// Nodes whose place or pose may have changed.
    pub moved: Vec<NodeId>,
    /// Nodes that have other meshes, materials or light.
    pub restyled: Vec<NodeId>,
    /// Nodes that have been added, hidden or shown, with all under them.
    pub appeared: Vec<NodeId>,
    /// Nodes that have been removed, with all under them.
    pub removed: Vec<NodeId>,
}

impl Changes {
    /// Empties the lists, once a snapshot has taken them in.
    pub fn start_afresh(&mut self) {
        self.are_listed = true;
        self.moved.clear();
        self.restyled.clear();
        self.appeared.clear();
        self.removed.clear();
    }
}

/// Everything that can be seen.
#[derive(Clone, Debug, Default)]
pub struct World {
    /// Background, fog and ambient light.
    pub environment: Environment,
    /// Where the rig starts.
    pub camera: Camera,
    /// The name of the camera to start with; without one, it flies.
    pub first_viewpoint: Option<String>,
    /// The cameras that have names.
    pub viewpoints: Vec<Viewpoint>,
    /// How the viewer gets about.
    pub navigation: Navigation,
    /// How the scene asks to be viewed.
    pub viewing: Viewing,
    /// What each view's picture goes through, in order.
    pub passes: Vec<ScreenPass>,
    /// What each GPU works out before it draws, in order.
    pub computes: Vec<ComputePass>,
    /// What is heard. Only the machine that leads plays them, so no edit carries them.
    pub sounds: Vec<Sound>,
    nodes: FxHashMap<NodeId, Entry>,
    roots: Vec<NodeId>,
    rooms: Vec<String>,
    portals: Vec<Portal>,
    /// Newer builds of shaders, which stand in for those of the same name.
    programs: BTreeMap<String, Arc<Program>>,
    /// The nodes that are rigid bodies.
    bodies: BTreeSet<NodeId>,
    watch: Option<Watch>,
    journal: Option<edit::Journal>,
    pub(crate) changes: Changes,
}

impl World {
    /// Adds a node under `parent`, or at the top if there is none.
    pub fn spawn(&mut self, parent: Option<NodeId>, node: Node) -> NodeId {
        let id = NodeId::fresh();
        self.insert(id, parent, node);
        id
    }

    fn insert(&mut self, id: NodeId, parent: Option<NodeId>, node: Node) {
        let parent = parent.filter(|parent| self.nodes.contains_key(parent));
        self.note(|| Edit::Spawn { id, parent, node: node.clone().into() });
        self.changes.appeared.extend(self.changes.are_listed.then_some(id));
        self.note_node(id, node.body.is_some());
        self.nodes.insert(id, Entry { node, parent, children: Vec::new() });
        self.children_mut(parent).push(id);
    }

    fn children_mut(&mut self, parent: Option<NodeId>) -> &mut Vec<NodeId> {
        parent.and_then(|parent| self.nodes.get_mut(&parent)).map_or(&mut self.roots, |entry| &mut entry.children)
    }

    /// Adds `holder` with a copy of a model in it. The copy takes the holder's traits, and `restyle` may change
    /// each of its parts. Unless the model is merged into the holder, each node's copy comes back too. The holder's
    /// transform must place the model's [local origin](Model::origin).
    pub fn instantiate(
        &mut self,
        parent: Option<NodeId>,
        mut holder: Node,
        model: &Model,
        mut restyle: impl FnMut(&Part) -> Part,
    ) -> (NodeId, Vec<NodeId>) {
        holder.origin = model.origin;
        if let ([ModelNode { node, mark: None, .. }], None) = (&model.nodes[..], &model.clip_set)
            && (node.transform, node.light, node.traits) == (Affine3A::IDENTITY, None, Traits::default())
            && node.weights.is_empty()
            && node.origin == model.origin
        {
            holder.parts.extend(node.parts.iter().map(restyle));
            holder.scan.clone_from(&node.scan);
            holder.ground.clone_from(&node.ground);
            return (self.spawn(parent, holder), Vec::new());
        }
        let (traits, copies): (_, Vec<_>) = (holder.traits, model.nodes.iter().map(|_| NodeId::fresh()).collect());
        holder.figure = model.clip_set.clone().map(|clip_set| Figure::new(clip_set, copies.clone()).into());
        let holder = self.spawn(parent, holder);
        for (ModelNode { parent, node, .. }, &id) in model.nodes.iter().zip(&copies) {
            let traits = Traits {
                is_solid: traits.is_solid && node.traits.is_solid,
                casts_shadows: traits.casts_shadows && node.traits.casts_shadows,
                ..traits
            };
            let copy = Node { parts: node.parts.iter().map(&mut restyle).collect(), traits, ..node.clone() };
            self.insert(id, Some(parent.map_or(holder, |index| copies[index])), copy);
        }
        (holder, copies)
    }

    /// Adds a copy of a node and all under it, beside it. Meshes and materials are shared.
    pub fn duplicate(&mut self, id: NodeId) -> Result<NodeId, Refusal> {
        let originals: Vec<NodeId> = self.subtree(id).collect();
        let copies: FxHashMap<NodeId, NodeId> = originals.iter().map(|&id| (id, NodeId::fresh())).collect();
        let copy_of = |id: NodeId| copies.get(&id).copied().unwrap_or(id);
        for original in originals {
            let Entry { mut node, parent, .. } = self.nodes[&original].clone();
            node.rename_ids(copy_of);
            self.insert(copy_of(original), parent.map(copy_of), node);
        }
        copies.get(&id).copied().ok_or(Refusal::Stale)
    }

    /// A node, unless its id is stale.
    pub fn node(&self, id: NodeId) -> Option<&Node> {
        self.nodes.get(&id).map(|entry| &entry.node)
    }

    /// A node, its parent, and so on up.
    pub fn ancestry(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(self.nodes.contains_key(&id).then_some(id), |id| self.nodes[id].parent)
    }

    /// The nodes just under one, oldest first; with none, those at the top.
    pub fn children(&self, parent: Option<NodeId>) -> &[NodeId] {
        match parent {
            Some(parent) => self.nodes.get(&parent).map_or(&[], |entry| &entry.children),
            None => &self.roots,
        }
    }

    /// A node and all under it, depth first.
    pub fn subtree(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        self.walk_from(self.nodes.contains_key(&id).then_some(id).as_slice()).map(|visit| visit.id)
    }

    /// Every node, depth first.
    pub fn ids(&self) -> impl Iterator<Item = NodeId> {
        self.walk().map(|visit| visit.id)
    }

    /// The names among the first `most` nodes, counted level by level from the top. Its cost does not grow with the world.
    pub fn topmost_names(&self, most: usize) -> Vec<&str> {
        let mut found: Vec<&Entry> = self.roots.iter().take(most).map(|id| &self.nodes[id]).collect();
        let mut next = 0;
        while let Some(&entry) = found.get(next) {
            let room = most - found.len();
            found.extend(entry.children.iter().take(room).map(|id| &self.nodes[id]));
            next += 1;
        }
        found.into_iter().map(|entry| entry.node.name.as_str()).filter(|name| !name.is_empty()).collect()
    }

    /// The oldest node with a name.
    pub fn find(&self, name: &str) -> Option<NodeId> {
        self.nodes.iter().filter(|(_, entry)| entry.node.name == name).map(|(&id, _)| id).min()
    }

    /// The figure that a node belongs to, and the node that holds that.
    pub fn figure_of(&self, id: NodeId) -> Option<(NodeId, &Figure)> {
        self.ancestry(id).find_map(|id| Some((id, self.nodes[&id].node.figure.as_deref()?)))
    }

    /// The names of its own cameras, then of those that every world has.
    pub fn camera_names(&self) -> impl Iterator<Item = &str> {
        let own = || self.viewpoints.iter().map(|viewpoint| viewpoint.name.as_str());
        own().chain(Viewpoint::BUILT_IN.into_iter().filter(move |name| own().all(|own| own != *name)))
    }

    /// The scene's time by which every sound has been heard once through, if there are any.
    pub fn sound_length(&self) -> Option<f64> {
        self.sounds.iter().map(Sound::end).reduce(f64::max)
    }

    /// The nodes that hold figures.
    pub fn ids_with_figures(&self) -> Vec<NodeId> {
        self.nodes.iter().filter(|(_, entry)| entry.node.figure.is_some()).map(|(&id, _)| id).collect()
    }

    /// Adds a room. Its extent is that of the nodes whose traits name it.
    pub fn add_room(&mut self, name: impl Into<String>) -> RoomId {
        self.rooms.push(name.into());
        self.note_rooms();
        RoomId(self.rooms.len() as u32 - 1)
    }

    /// The rooms' names.
    pub fn rooms(&self) -> &[String] {
        &self.rooms
    }

    /// The room with a name.
    pub fn find_room(&self, name: &str) -> Option<RoomId> {
        self.rooms.iter().position(|room| room == name).map(|index| RoomId(index as u32))
    }

    /// A room's name.
    pub fn room_name(&self, room: RoomId) -> &str {
        &self.rooms[room.0 as usize]
    }

    /// Adds a portal.
    pub fn add_portal(&mut self, portal: Portal) {
        self.portals.push(portal);
        self.note_rooms();
    }

    /// The portals, in the order they were added.
    pub fn portals(&self) -> &[Portal] {
        &self.portals
    }

    /// Opens or closes a portal, by its place in [`Self::portals`]. False if there is no such portal.
    pub fn set_portal_open(&mut self, index: usize, open: bool) -> bool {
        self.portals.get(index).is_some_and(|portal| portal.open == open)
            || self.apply(Edit::Door { portal: index, open }).is_ok()
    }

    /// The newest build of a shader.
    pub(crate) fn latest(&self, program: &Arc<Program>) -> Arc<Program> {
        self.programs.get(program.name()).unwrap_or(program).clone()
    }

    /// Every node, depth first, so that a subtree is a contiguous run.
    pub(crate) fn walk(&self) -> impl Iterator<Item = Visit<'_>> {
        self.walk_from(&self.roots)
    }

    fn walk_from<'a>(&'a self, roots: &[NodeId]) -> impl Iterator<Item = Visit<'a>> + use<'a> {
        let mut pending: Vec<(NodeId, Option<u32>, bool)> = roots.iter().rev().map(|&id| (id, None, false)).collect();
        (0..).map_while(move |place| {
            let (id, parent, hidden) = pending.pop()?;
            let Entry { node, children, .. } = &self.nodes[&id];
            let hidden = hidden || node.hidden;
            pending.extend(children.iter().rev().map(|&child| (child, Some(place), hidden)));
            Some(Visit { id, node, parent, hidden })
        })
    }

    /// The same, each with its resting transform in the world.
    fn resting(&self) -> impl Iterator<Item = (Visit<'_>, Affine3A)> {
        let mut transforms: Vec<Affine3A> = Vec::new();
        self.walk().map(move |visit| {
            let own = visit.node.transform;
            let transform = visit.parent.map_or(own, |parent| transforms[parent as usize] * own);
            transforms.push(transform);
            (visit, transform)
        })
    }

    /// Every node that is not hidden, with its resting transform in the world.
    pub fn placed(&self) -> impl Iterator<Item = (&Node, Affine3A)> {
        self.resting().filter(|(visit, _)| !visit.hidden).map(|(visit, transform)| (visit.node, transform))
    }

    /// A node's resting transform in the frame of one that is above it, or of itself.
    pub fn transform_within(&self, id: NodeId, root: NodeId) -> Affine3A {
        let between = self.ancestry(id).take_while(|&id| id != root);
        between.fold(Affine3A::IDENTITY, |below, id| self.nodes[&id].node.transform * below)
    }

    /// A node's resting transform in the world.
    pub fn resting_transform(&self, id: NodeId) -> Affine3A {
        self.ancestry(id).fold(Affine3A::IDENTITY, |below, id| self.nodes[&id].node.transform * below)
    }
}
