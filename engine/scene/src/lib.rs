//! The world, and what each view sees of it.
//!
//! A [`World`] is edited; a [`Snapshot`] is its flattened state at one moment; a [`visibility::DrawList`] is what one
//! view must draw of that snapshot. An internal layer of `polycave`, with no stable interface. It knows nothing
//! of Vulkan, windows or files.
#![forbid(unsafe_code)]

mod animation;
mod attention;
mod bounds;
mod bvh;
mod camera;
pub mod cloud;
mod color;
mod convex;
mod environment;
pub mod film;
mod framing;
mod layers;
mod light;
mod local_origin;
mod map;
mod material;
mod mesh;
mod motion;
mod node_id;
pub mod polygon;
mod probe;
mod rigid_body;
mod scan;
mod section;
mod shader;
mod shapes;
mod sharing;
mod snapshot;
mod sound;
pub mod splats;
mod steering;
mod terrain;
mod texture;
pub mod visibility;
mod world;

pub use animation::{Act, Clip, ClipSet, Figure, Interpolation, Mixer, Property, Rest, Skin, Track};
pub use attention::{Attention, Field};
pub use bounds::{Aabb, Plane, most_stretch};
pub use camera::{Anchor, Camera, Mode, Navigation, STAND_OFF, Viewpoint};
pub use color::{linear_from_srgb, srgb, srgb_from_linear};
pub use environment::{Background, Environment, EnvironmentLight, Fog, FogCurve, Viewing};
pub use film::Film;
pub use framing::{frame_model, light_model};
pub use layers::{LayerSlot, Layers, MOST_LAYER_MAPS};
pub use light::{Cone, Falloff, LISTED_LIGHTS, Light, LightKind, MAX_LIGHTS, Shadows};
pub use local_origin::{LocalOrigin, Origins};
pub use map::{Map, Wrap};
pub use material::{Alpha, Material, Shading, Slot};
pub use mesh::{
    Attributes, Detail, Effort, FlatShape, Influence, MOST_JOINTS, Mesh, MeshData, Morph, NotFlat, PatchId, Topology,
};
pub use motion::{Moment, Motion};
pub use node_id::NodeId;
pub use probe::LightProbe;
pub use rigid_body::{Contact, Hinge, RigidBody};
pub use scan::{Scan, ScanBudget};
pub use section::{Remains, Section};
pub use shader::{
    COMPUTE_GROUP, ComputePass, Effect, Faces, MOST_COMPUTED, MOST_PASSES, MeshPass, Mixing, PARAMETER_BYTES,
    Parameters, Program, ScreenPass, Stage,
};
pub use shapes::Shape;
pub use sharing::{Received, Sent};
pub use snapshot::{
    Aids, Batch, BatchChanges, BatchCursor, Instance, LightGrid, Obstacle, Pick, PlacedLight, Pose, Snapshot,
};
pub use sound::{Emitter, Feed, MAX_SOUNDS, Passage, Sound, SoundId, SoundTrack};
pub use splats::{Capture, Gaussian};
pub use steering::Body;
pub use terrain::HeightField;
pub use texture::{BlockLevel, Coverage, Encoding, Texture};
pub use world::{
    Census, DEEPEST_CUT, Edit, Flaw, Mark, Mirror, Model, ModelNode, Node, Opening, Part, Portal, Refusal, RoomId,
    Surroundings, Traits, Watch, WatcherId, World, outlines, placement,
};
