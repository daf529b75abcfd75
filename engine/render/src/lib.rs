//! The passes that draw a world on a rig.
//!
//! Each frame, every facet's job finds what it sees, in parallel. Passes are then added to one render graph, whose
//! command lists are recorded in parallel. Start at [`Renderer::record`].
//!
//! | module | holds |
//! | --- | --- |
//! | `layout`, `shading` | plain data: which view is drawn where, and what shaders read |
//! | `pipelines` | the pipelines, and which of them draws what |
//! | `films` | how a film's frames reach the GPU, and become textures |
//! | `resources` | the GPU's copies of meshes, materials and textures |
//! | `facet_job`, `culling` | what each facet sees in this frame |
//! | `passes` | a module for each pass, with its own data |
//!
//! Each uses only those above it. An internal layer of `polycave`, with no stable interface.
#![forbid(unsafe_code)]

mod culling;
mod destination;
mod facet_job;
mod films;
mod frame_input;
mod layout;
mod passes;
mod pipelines;
mod present;
mod renderer;
mod resources;
mod settings;
mod shading;
mod stats;

pub use destination::{Destination, Offscreen, Picture};
pub use films::{FilmBuffers, FilmFrame, ShownFilm};
pub use frame_input::{FrameInput, UiMesh, UiVertex};
pub use layout::{Canvas, FacetPlan, TargetSlot, Tile, ViewLayout, ViewPlan};
pub use passes::Preview;
pub use pipelines::{Compilation, PipelineCounts};
pub use present::{FrameImages, FrameImagesDesc, Phase, PresentJob, PresentPass, StereoArea};
pub use renderer::Renderer;
pub use settings::{Fill, Filter, Settings};
pub use stats::Stats;
