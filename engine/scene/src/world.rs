//! The editable world: a tree of nodes, rooms and the portals between them.

use std::sync::Arc;

use glam::{Affine3A, Vec3, Vec3A};
use polycave_rig::rotation_from_degrees;
use slotmap::SlotMap;

use crate::bounds::Aabb;
use crate::environment::{Environment, Viewing};
use crate::light::Light;
use crate::material::Material;
use crate::mesh::{Mesh, Topology};
use crate::motion::Motion;
use crate::navigation::{Camera, Navigation};
use crate::terrain::HeightField;

slotmap::new_key_type! {
    /// Names a node. It goes stale, harmlessly, when the node does.
    pub struct NodeId;
}

/// Names a room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RoomId(pub(crate) u32);

/// Scales, then rotates by Ry·Rx·Rz in degrees, then moves.
pub fn placement(position: Vec3, degrees: Vec3, scale: Vec3) -> Affine3A {
    Affine3A::from_scale_rotation_translation(scale, rotation_from_degrees(degrees.as_dvec3()).as_quat(), position)
}

/// A mesh and its look.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Part {
    pub mesh: Arc<Mesh>,
    pub material: Arc<Material>,
}

/// How a mirror reflects.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mirror {
    /// Multiplies the reflection; linear.
    pub tint: Vec3,
    /// The reflection's share of the colour; the rest is the surface's own.
    pub strength: f32,
}

impl Default for Mirror {
    fn default() -> Self {
        Self { tint: Vec3::ONE, strength: 1.0 }
    }
}

/// What a node's parts do besides being seen. Only flat parts reflect or receive planar shadows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Traits {
    /// The room whose walls they are.
    pub room: Option<RoomId>,
    pub mirror: Option<Mirror>,
    pub receives_shadows: bool,
    pub casts_shadows: bool,
}

impl Default for Traits {
    fn default() -> Self {
        Self { room: None, mirror: None, receives_shadows: false, casts_shadows: true }
    }
}

/// A place in the world, and what is there.
#[derive(Clone, Debug, Default)]
pub struct Node {
    /// May be empty.
    pub name: String,
    /// Its resting place in its parent's frame.
    pub transform: Affine3A,
    /// How it moves from there.
    pub motion: Option<Motion>,
    /// What is drawn.
    pub parts: Vec<Part>,
    /// What the parts do.
    pub traits: Traits,
    /// What shines.
    pub light: Option<Light>,
    /// What a walking viewer stands on.
    pub ground: Option<Arc<HeightField>>,
    /// Hides it and everything under it, lights too.
    pub hidden: bool,
}

impl Node {
    /// A light at `position` that shines along `direction`.
    pub fn lamp(light: Light, position: Vec3, direction: Vec3) -> Self {
        let turn = glam::Quat::from_rotation_arc(Vec3::NEG_Z, direction.normalize_or(Vec3::NEG_Y));
        Self { transform: Affine3A::from_rotation_translation(turn, position), light: Some(light), ..Self::default() }
    }
}

/// A node of a [`Model`].
#[derive(Clone, Debug)]
pub struct ModelNode {
    /// The index of an earlier node.
    pub parent: Option<usize>,
    /// Its contents.
    pub node: Node,
}

/// Nodes that can be copied into a world any number of times, sharing their meshes.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// Parents come before their children.
    pub nodes: Vec<ModelNode>,
}

impl Model {
    /// A model of one node.
    pub fn of_parts(parts: Vec<Part>) -> Self {
        Self { nodes: vec![ModelNode { parent: None, node: Node { parts, ..Node::default() } }] }
    }

    /// The parts of all its nodes.
    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.nodes.iter().flat_map(|entry| &entry.node.parts)
    }
}

/// An opening between two rooms.
#[derive(Clone, Debug, PartialEq)]
pub struct Portal {
    /// May be empty.
    pub name: String,
    /// The rooms that it joins. A portal with a transform needs none.
    pub rooms: Option<[RoomId; 2]>,
    /// Flat, in world space, in either winding.
    pub polygon: Vec<Vec3>,
    /// A closed portal is drawn as a door.
    pub open: bool,
    /// Moves the polygon to where it lets out. Without one, it lets out where it is.
    pub transform: Option<Affine3A>,
}

/// What a world holds, with every instance counted.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs)]
pub struct Census {
    pub triangles: u64,
    pub lines: u64,
    pub points: u64,
    pub objects: u64,
    pub lights: u64,
    pub bounds: Aabb,
}

#[derive(Clone, Debug)]
struct Entry {
    node: Node,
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
    /// False until a snapshot has been built, and after any edit but a move.
    pub only_moves: bool,
    pub moved: Vec<NodeId>,
}

/// Everything that can be seen.
#[derive(Clone, Debug, Default)]
pub struct World {
    /// Background, fog and ambient light.
    pub environment: Environment,
    /// Where the rig starts.
    pub camera: Camera,
    /// How the viewer gets about.
    pub navigation: Navigation,
    /// How the scene asks to be viewed.
    pub viewing: Viewing,
    nodes: SlotMap<NodeId, Entry>,
    roots: Vec<NodeId>,
    rooms: Vec<String>,
    portals: Vec<Portal>,
    pub(crate) changes: Changes,
}

impl World {
    /// Adds a node under `parent`, or at the top if there is none.
    pub fn spawn(&mut self, parent: Option<NodeId>, node: Node) -> NodeId {
        self.changes.only_moves = false;
        let id = self.nodes.insert(Entry { node, children: Vec::new() });
        parent
            .and_then(|parent| self.nodes.get_mut(parent))
            .map_or(&mut self.roots, |entry| &mut entry.children)
            .push(id);
        id
    }

    /// Adds `holder` with a copy of a model in it. The copy takes the holder's traits, and `restyle` may change
    /// each of its parts.
    pub fn instantiate(
        &mut self,
        parent: Option<NodeId>,
        mut holder: Node,
        model: &Model,
        mut restyle: impl FnMut(&Part) -> Part,
    ) -> NodeId {
        if let [ModelNode { node, .. }] = &model.nodes[..]
            && node.transform == Affine3A::IDENTITY
            && node.light.is_none()
        {
            holder.parts.extend(node.parts.iter().map(restyle));
            return self.spawn(parent, holder);
        }
        let traits = holder.traits;
        let holder = self.spawn(parent, holder);
        let mut copies: Vec<NodeId> = Vec::with_capacity(model.nodes.len());
        for ModelNode { parent, node } in &model.nodes {
            let copy = Node { parts: node.parts.iter().map(&mut restyle).collect(), traits, ..node.clone() };
            copies.push(self.spawn(Some(parent.map_or(holder, |index| copies[index])), copy));
        }
        holder
    }

    /// A node, unless its id is stale.
    pub fn node(&self, id: NodeId) -> Option<&Node> {
        self.nodes.get(id).map(|entry| &entry.node)
    }

    /// The first node with a name.
    pub fn find(&self, name: &str) -> Option<NodeId> {
        self.nodes.iter().find(|(_, entry)| entry.node.name == name).map(|(id, _)| id)
    }

    /// Moves a node, which costs the next snapshot far less than any other edit. False if the id is stale.
    pub fn set_transform(&mut self, id: NodeId, transform: Affine3A) -> bool {
        let Some(entry) = self.nodes.get_mut(id) else { return false };
        entry.node.transform = transform;
        if self.changes.only_moves {
            self.changes.moved.push(id);
        }
        true
    }

    /// Adds a room. Its extent is that of the nodes whose traits name it.
    pub fn add_room(&mut self, name: impl Into<String>) -> RoomId {
        self.changes.only_moves = false;
        self.rooms.push(name.into());
        RoomId(self.rooms.len() as u32 - 1)
    }

    /// The rooms' names.
    pub fn rooms(&self) -> &[String] {
        &self.rooms
    }

    /// Adds a portal.
    pub fn add_portal(&mut self, portal: Portal) {
        self.changes.only_moves = false;
        self.portals.push(portal);
    }

    /// The portals, in the order they were added.
    pub fn portals(&self) -> &[Portal] {
        &self.portals
    }

    /// Opens or closes a portal, by its place in [`Self::portals`]. False if there is no such portal.
    pub fn set_portal_open(&mut self, index: usize, open: bool) -> bool {
        let Some(portal) = self.portals.get_mut(index) else { return false };
        self.changes.only_moves &= portal.open == open;
        portal.open = open;
        true
    }

    /// Every node, depth first, so that a subtree is a contiguous run.
    pub(crate) fn walk(&self) -> impl Iterator<Item = Visit<'_>> {
        let mut pending: Vec<(NodeId, Option<u32>, bool)> =
            self.roots.iter().rev().map(|&id| (id, None, false)).collect();
        (0..).map_while(move |place| {
            let (id, parent, hidden) = pending.pop()?;
            let Entry { node, children } = &self.nodes[id];
            let hidden = hidden || node.hidden;
            pending.extend(children.iter().rev().map(|&child| (child, Some(place), hidden)));
            Some(Visit { id, node, parent, hidden })
        })
    }

    /// Every node that is not hidden, with its resting transform in the world.
    pub fn placed(&self) -> impl Iterator<Item = (&Node, Affine3A)> {
        let mut transforms: Vec<Affine3A> = Vec::new();
        self.walk().filter_map(move |Visit { node, parent, hidden, .. }| {
            let transform = parent.map_or(node.transform, |parent| transforms[parent as usize] * node.transform);
            transforms.push(transform);
            (!hidden).then_some((node, transform))
        })
    }

    /// Counts what is not hidden. The bounds are those of the vertices themselves.
    pub fn census(&self) -> Census {
        let mut census = Census::default();
        for (node, transform) in self.placed() {
            census.lights += u64::from(node.light.is_some());
            census.objects += u64::from(!node.parts.is_empty());
            for Part { mesh, .. } in node.parts.iter().filter(|part| part.mesh.primitives() > 0) {
                *match mesh.data().topology {
                    Topology::Triangles => &mut census.triangles,
                    Topology::Lines => &mut census.lines,
                    Topology::Points => &mut census.points,
                } += mesh.primitives() as u64;
                if !census.bounds.encloses(&mesh.bounds().transformed(&transform)) {
                    let corners = mesh.data().positions.iter().map(|&p| transform.transform_point3a(Vec3A::from(p)));
                    census.bounds = census.bounds.union(Aabb::around(corners));
                }
            }
        }
        census
    }
}
