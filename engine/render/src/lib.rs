//! The passes that draw a world on a rig.
//!
//! Each frame, every facet's lane finds what it sees, in parallel. The steps that this gives become passes of one
//! render graph, whose lanes are then recorded in parallel. An internal layer of `polycave`, with no stable
//! interface.
#![forbid(unsafe_code)]

mod arrangement;
mod assets;
mod effects;
mod features;
mod globals;
mod lane;
mod marks;
mod offscreen;
mod output;
mod passes;
mod pipelines;
mod poses;
mod record;
mod renderer;
mod screen_passes;
mod settings;
mod shadow_maps;
mod sky;
mod stacked;
mod stats;
mod stickers;
mod uniforms;
mod warp;

pub use arrangement::{Arrangement, Canvas, LanePlan, Sheet, Tile, ViewPlan};
pub use offscreen::{Offscreen, Picture};
pub use output::{Destination, Phase};
pub use renderer::{FrameInput, Renderer};
pub use settings::{Fill, Filter, Settings};
pub use stats::Stats;
pub use stickers::{Sticker, StickerVertex};
