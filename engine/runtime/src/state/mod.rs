//! Everything that decides a frame: the rig, the world, the viewer and the switches.

mod frame_state;
mod frame_sync;
mod levels;
mod loading;
mod navigation;
mod rigs;
mod upcoming;
mod viewer;

pub use frame_state::{FormerWorld, FrameState, SceneClock};
pub use frame_sync::FrameSync;
pub use levels::Levels;
pub use rigs::{OutputOverrides, Rigs};
pub use upcoming::{Upcoming, UpcomingId};
pub use viewer::{Vantage, Viewer};
