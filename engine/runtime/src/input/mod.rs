//! Where a frame's inputs come from: the user and the trackers, a recording, or a fixed step.

mod controls;
mod fixed_step;
mod gamepads;
mod live;
mod pad_aim;
mod remote;
mod replay;
mod source;
mod steering;
mod swap_signal;
mod switches;
mod trackers;

pub use fixed_step::FixedStep;
pub use live::{LiveInput, TrackerUse};
pub use replay::ReplayInput;
pub use source::InputSource;
pub use swap_signal::SwapSignal;
