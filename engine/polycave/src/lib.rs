//! polycave draws a scene on every flat facet of an immersive display, exactly, for a tracked viewer.
//!
//! An application is an [`App`] that changes a [`World`]. [`launch`] gives it the standard flags, so that it runs on any
//! rig, or on a cluster, unchanged:
//!
//! ```no_run
//! use polycave::{App, Input, Model, Object, Placement, Result, Vec3, World};
//!
//! struct Spin(Object);
//!
//! impl App for Spin {
//!     fn update(&mut self, world: &mut World, input: &Input) -> Result<()> {
//!         world.place(self.0, world.placement(self.0)?.turned(Vec3::Y, 45.0 * input.seconds()))
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     polycave::launch(|world| Ok(Spin(world.spawn(&Model::load("teapot.obj")?, Placement::at([0.0, 0.0, -3.0]))?)))
//! }
//! ```
//!
//! Lengths are metres, angles are degrees, and colours are sRGB from 0 to 1. Y is up, and -Z is forward.
//!
//! Most of the command's verbs are functions here too, with options that [`clap`] parses:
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

// The demos name this crate as any application would.
extern crate self as polycave;

mod api;
#[cfg(feature = "cluster")]
mod cluster;
mod command_line;
mod commands;
mod console;
mod content;
mod controls;
mod crew;
mod demo_apps;
mod demos;
mod desktop;
mod editor;
mod error;
mod lettering;
mod live;
mod logger;
mod options;
mod patterns;
mod pictures;
mod profile;
mod progress;
mod simulator;
mod stage;

pub use api::animation::Action;
pub use api::assets::{Fog, Light, Material, Mesh, Model, Texture, Vertices};
pub use api::camera::{Anchor, Camera};
pub use api::drawing::Text;
pub use api::input::Input;
pub use api::objects::{Hit, Object};
pub use api::placement::{Placement, Ray};
pub use api::shader::{Pass, Shader};
pub use api::{App, World};
pub use command_line::{command_line, launch};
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
pub use glam::{Quat, Vec2, Vec3};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/applications.md")]
struct Tutorial;
