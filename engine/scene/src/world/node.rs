//! What a world is made of.

use std::sync::Arc;

use glam::{Affine3A, Vec3};
use polycave_rig::rotation_from_degrees;
use serde::{Deserialize, Serialize};

use crate::animation::{ClipSet, Figure, Skin};
use crate::light::Light;
use crate::local_origin::LocalOrigin;
use crate::material::Material;
use crate::mesh::Mesh;
use crate::motion::Motion;
use crate::rigid_body::{Contact, RigidBody};
use crate::scan::Scan;
use crate::terrain::HeightField;

/// Names a room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct RoomId(pub(crate) u32);

/// Scales, then rotates by Ry·Rx·Rz in degrees, then moves.
pub fn placement(position: Vec3, degrees: Vec3, scale: Vec3) -> Affine3A {
    Affine3A::from_scale_rotation_translation(scale, rotation_from_degrees(degrees.as_dvec3()).as_quat(), position)
}

/// A mesh and its look.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Part {
    #[serde(with = "crate::sharing")]
    pub mesh: Arc<Mesh>,
    #[serde(with = "crate::sharing")]
    pub material: Arc<Material>,
}

/// How a mirror reflects.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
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
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Traits {
    /// The room whose walls they are.
    pub room: Option<RoomId>,
    pub mirror: Option<Mirror>,
    pub receives_shadows: bool,
    pub casts_shadows: bool,
    /// Whether they stop walkers and rays.
    pub is_solid: bool,
    /// Whether they are drawn over everything, and in no mirror, as a menu is.
    pub is_overlay: bool,
    /// Whether they are drawn in full detail, however far away they are.
    pub is_exact: bool,
    /// Whether the section plane leaves them whole. It never cuts an overlay.
    pub is_uncut: bool,
}

impl Traits {
    /// Of what is only there to be seen.
    pub const GHOST: Self = Self {
        room: None,
        mirror: None,
        receives_shadows: false,
        casts_shadows: false,
        is_solid: false,
        is_overlay: false,
        is_exact: false,
        is_uncut: false,
    };
}

impl Default for Traits {
    fn default() -> Self {
        Self { casts_shadows: true, is_solid: true, ..Self::GHOST }
    }
}

/// A place in the world, and what is there.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Node {
    /// May be empty.
    pub name: String,
    /// Its resting place in its parent's frame.
    pub transform: Affine3A,
    /// The point of its own frame from which its parts and children are measured, and which `transform` places.
    pub origin: LocalOrigin,
    /// How it moves from there.
    pub motion: Option<Motion>,
    /// How it falls and collides.
    pub body: Option<Box<RigidBody>>,
    /// How bodies slide and bounce on it.
    pub contact: Contact,
    /// Whether it stays at its resting place, whatever a clip says.
    pub is_held: bool,
    /// What is drawn.
    pub parts: Vec<Part>,
    /// What is drawn besides.
    pub scan: Option<Scan>,
    /// What the parts do.
    pub traits: Traits,
    /// What bends the parts.
    #[serde(with = "crate::sharing::optional")]
    pub skin: Option<Arc<Skin>>,
    /// The resting weights of the parts' morph targets.
    pub weights: Vec<f32>,
    /// What animates the nodes under it.
    pub figure: Option<Box<Figure>>,
    /// What shines.
    pub light: Option<Light>,
    /// What a flying viewer stays above.
    #[serde(with = "crate::sharing::optional")]
    pub ground: Option<Arc<HeightField>>,
    /// What stops a walker without being seen.
    #[serde(with = "crate::sharing::optional")]
    pub barrier: Option<Arc<Mesh>>,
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

/// What a model's author has said that a node is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// Its parts are a room's walls.
    Room,
    /// Its parts are the shape of a portal, and are not drawn.
    Portal,
    /// Its parts reflect.
    Mirror,
    /// A walker starts with its feet here, facing along -Z.
    Spawn,
}

/// A node of a [`Model`].
#[derive(Clone, Debug, Default)]
pub struct ModelNode {
    /// The index of an earlier node.
    pub parent: Option<usize>,
    /// Its contents.
    pub node: Node,
    /// What it stands for.
    pub mark: Option<Mark>,
}

/// Nodes that can be copied into a world any number of times, sharing their meshes.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// Parents come before their children.
    pub nodes: Vec<ModelNode>,
    /// Its clips, if it has any or has a skin. They name nodes by their places in the list.
    pub clip_set: Option<Arc<ClipSet>>,
    /// The point, in its file's coordinates, from which its topmost nodes are placed.
    pub origin: LocalOrigin,
}

impl Model {
    /// A model of one node.
    pub fn of_parts(parts: Vec<Part>) -> Self {
        Self::of_parts_at(parts, LocalOrigin::ZERO)
    }

    /// A model of one node, whose vertices are measured from `origin`.
    pub fn of_parts_at(parts: Vec<Part>, origin: LocalOrigin) -> Self {
        Self::of_node(Node { parts, origin, ..Node::default() })
    }

    /// A model that is one scan.
    pub fn of_scan(scan: Scan) -> Self {
        Self::of_node(Node { origin: scan.origin(), scan: Some(scan), ..Node::default() })
    }

    fn of_node(node: Node) -> Self {
        let origin = node.origin;
        Self { nodes: vec![ModelNode { node, ..ModelNode::default() }], clip_set: None, origin }
    }

    /// The parts of all its nodes.
    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.nodes.iter().flat_map(|entry| &entry.node.parts)
    }
}

/// An opening between two rooms.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
