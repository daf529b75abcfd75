//! The passes. Each is one module, with its own data.
//!
//! A pass has a `prepare`, which makes or updates what it keeps on the GPU, and a `declare`, which adds it to the
//! frame's graph with what it reads, what it writes, and a closure that records it. The renderer calls both.

mod blend_maps;
mod caps;
mod clouds;
mod compute;
mod custom;
mod dimmer;
mod eye_dome;
mod film_sky;
mod films;
mod frame_graph;
mod interface;
mod meshes;
mod output;
mod point_size;
mod pose;
mod preview;
mod scan_input;
mod shadow_maps;
mod sky;
mod splats;
mod steps;
mod view;
mod warp;

pub(crate) use clouds::CloudPass;
pub(crate) use compute::ComputePasses;
pub(crate) use custom::CustomPasses;
pub(crate) use dimmer::dim;
pub(crate) use eye_dome::EyeDomePass;
pub(crate) use film_sky::FilmSky;
pub(crate) use films::FilmPass;
pub(crate) use frame_graph::{BLACK, FrameGraph};
pub(crate) use interface::InterfacePass;
pub(crate) use meshes::{MeshDrawer, Tally};
pub(crate) use output::OutputPass;
pub(crate) use pose::PosePass;
pub use preview::Preview;
pub(crate) use preview::PreviewPass;
pub(crate) use scan_input::ScanInput;
pub(crate) use shadow_maps::ShadowMapPass;
pub(crate) use sky::Sky;
pub(crate) use splats::SplatPass;
pub(crate) use steps::{Predication, ViewStyle};
pub(crate) use view::{SharedInputs, ViewPass};
pub(crate) use warp::WarpPass;
