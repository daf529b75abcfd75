//! polycave draws a scene on every flat facet of an immersive display, exactly, for a tracked viewer.
//!
//! Each of the command's verbs is a function here. Each takes options that are parsed by [`clap`], so a program of
//! your own gets the standard flags:
//!
//! ```
//! use clap::Parser;
//!
//! let options = polycave::CheckOptions::parse_from(["check", "--rig", "cave4", "--demo", "mirror-room"]);
//! let report = polycave::check(&options)?;
//! assert_eq!(serde_json::to_value(&report).unwrap()["facets"], 4);
//! # Ok::<(), polycave::Error>(())
//! ```
//!
//! Warnings and notes go to the [`log`] crate. This crate is polycave's whole stable interface; the `polycave-*`
//! crates under it are internal.
#![forbid(unsafe_code)]

mod commands;
mod console;
mod content;
mod controls;
mod crew;
mod desktop;
mod error;
mod lettering;
mod live;
mod options;
mod patterns;
mod pictures;
mod profile;
mod progress;
mod simulator;
mod stage;

pub use commands::bench::{BenchOptions, BenchReport, bench};
pub use commands::check::{CheckOptions, CheckReport, check};
pub use commands::convert::{ConvertOptions, convert};
pub use commands::devices::{DeviceReport, devices};
pub use commands::init::{InitOptions, init};
pub use commands::keys::{KeyOptions, keys};
pub use commands::render::{RenderOptions, render};
pub use commands::run::{RunOptions, RunReport, run};
pub use commands::simulate::{SimulateOptions, simulate};
pub use error::{Error, Result};
