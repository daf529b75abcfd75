//! The physical display: facets, the outputs that show them, the viewer's head, and the off-axis projection
//! that ties the three together.
//!
//! An internal layer of `polycave`, with no stable interface. It knows nothing of Vulkan, windows or files.
#![forbid(unsafe_code)]

mod blend;
mod calibration;
mod curved;
mod facet;
mod footprint;
mod head;
mod homography;
mod omnistereo;
mod output;
pub mod pacing;
mod pixels;
mod presets;
mod projection;
mod resampling;
mod rig;
mod speakers;
mod stereo;
mod structured_light;
mod survey;
mod tracking;
mod tuning;

pub use blend::{BlendGroup, BlendTexel, Blender, Membership};
pub use calibration::{Calibration, Grid, Lens, MAX_GRID_SIDE, Mask, Shared, WarpMesh, WarpNode};
pub use curved::{Curve, Curved};
pub use facet::{Base, Facet, FacetFault, part_below, sides};
pub use footprint::{Footprint, LitPoint};
pub use head::{Eye, Pose, rotation_from_degrees};
pub use omnistereo::{Omnistereo, Slice, ViewingCircle};
pub use output::{Choice, Output, Placement, Region};
pub use pixels::{Area, MAX_SIDE, PixelRect, Size};
pub use presets::Preset;
pub use projection::{Adjustment, Layout, Near, Projection};
pub use resampling::{Lattice, grown};
pub use rig::{MAX_FACETS, Rig};
pub use speakers::{Channel, MAX_SPEAKERS, SoundSystem, Speaker, SpeakerLayout, Speakers};
pub use stereo::{Stereo, StereoConnector, SyncMarker};
pub use structured_light::{Axis, LightPattern, StructuredLight};
pub use survey::Usage;
pub use tracking::{Protocol, Smoothing, Tracked, Tracker};
pub use tuning::Tuning;
