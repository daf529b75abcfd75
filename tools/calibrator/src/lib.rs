//! Lines projectors up from photographs of structured light.
//!
//! | step | module |
//! | --- | --- |
//! | the patterns are shown and photographed | `shot`, `patterns`, `capture` |
//! | the photographs say which projector pixel each camera pixel sees | `decode` |
//! | cameras and projectors are fitted to that, to the marks and to the rig's screens | `fit` |
//! | each projector gets a warp mesh | `warp` |
//! | and masks that blend it and match its light | `light` |
//! | what is left of the error is reported, with any faults | `report` |
//!
//! Start at [`solve()`]. An internal layer of `polycave`, with no stable interface. It opens no window and uses no GPU.
#![forbid(unsafe_code)]

pub mod capture;
mod decode;
mod fault;
mod fit;
mod light;
mod linear;
pub mod marks;
mod movement;
mod patterns;
mod photo;
mod projector;
mod raster;
mod report;
mod screen;
mod shot;
mod solve;
mod statistics;
mod warp;

pub use decode::gray_code;
pub use fault::{Fault, FaultKind};
pub use light::Falloff;
pub use patterns::write_patterns;
pub use photo::Photo;
pub use projector::Room;
pub use report::{ProjectorReport, Report};
pub use solve::{SolveSettings, check_new_rig_file, solve};
