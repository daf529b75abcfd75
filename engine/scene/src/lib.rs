//! The world, and what each view sees of it.
//!
//! A [`World`] is edited; a [`Snapshot`] is its flattened state at one moment; a [`visibility::Script`] is what one
//! view must draw of that snapshot. An internal layer of `polycave`, with no stable interface. It knows nothing
//! of Vulkan, windows or files.
#![forbid(unsafe_code)]

mod bounds;
mod bvh;
mod color;
mod environment;
mod framing;
mod light;
mod material;
mod mesh;
mod motion;
mod navigation;
pub mod polygon;
mod shapes;
mod snapshot;
mod terrain;
mod texture;
pub mod visibility;
mod world;

pub use bounds::{Aabb, Plane};
pub use color::{linear_from_srgb, srgb, srgb_from_linear};
pub use environment::{Background, Environment, Fog, FogCurve, Viewing};
pub use framing::{frame_model, light_model};
pub use light::{Cone, Falloff, Light, LightKind, MAX_LIGHTS, Shadows};
pub use material::{Alpha, Map, Material, Shading, Slot, Wrap};
pub use mesh::{Detail, FlatShape, Mesh, MeshData, NotFlat, Topology};
pub use motion::{Moment, Motion};
pub use navigation::{Camera, Navigation};
pub use shapes::Shape;
pub use snapshot::{Aids, Batch, Instance, PlacedLight, Snapshot};
pub use terrain::HeightField;
pub use texture::{Coverage, Encoding, Texture};
pub use world::{Census, Mirror, Model, ModelNode, Node, NodeId, Part, Portal, RoomId, Traits, World, placement};
