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
//! Most of the command's verbs are functions here too. Their [`options`] can be built in code, and they also implement
//! `clap::Parser`:
//!
//! ```
//! use polycave::CheckOptions;
//! use polycave::options::{CommonOptions, Demo};
//!
//! let common = CommonOptions::default().rig("cave4").demo(Demo::MirrorRoom);
//! let report = polycave::check(&CheckOptions::new(common))?;
//! assert_eq!(serde_json::to_value(&report).unwrap()["facets"], 4);
//! # Ok::<(), polycave::Error>(())
//! ```
//!
//! Warnings and notes go to the `log` crate. This crate is polycave's whole stable interface; the `polycave-*`
//! crates under it are internal.
#![forbid(unsafe_code)]

pub use polycave_app::{
    Action, Anchor, App, Body, Camera, Compute, DVec3, Error, Fog, Hinge, Hit, Input, Light, Material, Mesh, Mirror,
    Model, Object, Pass, Placement, Playback, Points, Portal, Quat, Ray, Result, Section, Settings, Shader, Sound,
    Text, Texture, Vec2, Vec3, Vertices, World,
};
pub use polycave_app::{EyeLayout, Film, Projection};
pub use polycave_commands::{
    BenchOptions, BenchReport, CheckOptions, CheckReport, ConvertOptions, DeviceReport, InitOptions, KeyOptions,
    RenderOptions, RunOptions, RunReport, SimulateOptions, bench, check, command_line, convert, devices, init, keys,
    launch, options, render, run, simulate,
};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/applications.md")]
struct Tutorial;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/bodies.md")]
struct Bodies;
