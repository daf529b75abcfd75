//! The command line, and a function for each of its verbs.
//!
//! A verb turns its options into the runtime's plain settings, and puts together a frame loop from an input, a display
//! and some plugins. `polycave` re-exports the stable part of this crate.
#![forbid(unsafe_code)]

mod command_line;
mod features;
mod logger;
mod offscreen;
pub mod options;
mod sound;
mod spread;
mod survey;
mod verbs;

pub use command_line::{command_line, launch};
pub use verbs::bench::{BenchOptions, BenchReport, bench};
pub use verbs::check::{CheckOptions, CheckReport, check};
pub use verbs::convert::{ConvertOptions, convert};
pub use verbs::devices::{DeviceReport, devices};
pub use verbs::init::{InitOptions, init};
pub use verbs::keys::{KeyOptions, keys};
pub use verbs::render::{RenderOptions, render};
pub use verbs::run::{RunOptions, RunReport, run};
pub use verbs::simulate::{SimulateOptions, simulate};
