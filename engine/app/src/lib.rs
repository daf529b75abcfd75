//! What applications are written against, and the demos that are written against it.
//!
//! An [`App`] changes a [`World`] in answer to [`Input`]. These types wrap the layers below, so that those stay free to
//! change.
//!
//! Applications should depend on `polycave`, which re-exports every type here. So the types' public methods and traits
//! are stable, and must not grow for the sake of polycave's own tools. What those need is in the free functions, which
//! are internal.
#![forbid(unsafe_code)]

// The demos name the interface as any application would.
extern crate self as polycave;

mod animation;
mod app;
mod assets;
mod bodies;
mod camera;
mod color;
mod demo_apps;
mod demos;
mod drawing;
mod film;
mod finishes;
#[cfg(test)]
mod harness;
mod input;
mod layers;
mod lighting;
mod loading;
mod objects;
mod origin;
mod placement;
mod points;
mod queries;
mod rooms;
#[cfg(test)]
mod scene_tests;
mod section;
mod settings;
mod shader;
mod sound;
#[cfg(test)]
mod tests;
mod text;
mod traits;
mod world;

pub use animation::Action;
pub use app::{App, app_factory};
pub use assets::{Material, Mesh, Model, Texture, Vertices};
pub use bodies::{Body, Hinge};
pub use camera::{Anchor, Camera};
pub use demo_apps::demo_factory;
pub use film::{EyeLayout, Film, Projection};
pub use glam::{DVec3, Quat, Vec2, Vec3};
pub use input::Input;
pub use lighting::{Fog, Light};
pub use objects::Object;
pub use placement::{Placement, Ray, placement_from_transform};
pub use points::Points;
pub use polycave_runtime::{Error, Result};
pub use queries::Hit;
pub use rooms::Portal;
pub use section::Section;
pub use settings::Settings;
pub use shader::{Compute, Pass, Shader};
pub use sound::{Playback, Sound};
pub use text::Text;
pub use traits::Mirror;
pub use world::World;
