//! The scene editor: egui, over the engine's own picture of a file that is being changed.
//!
//! The editor has no frame loop of its own. It is a plugin of the runtime's, and before each frame it takes its
//! window's events, runs its panels, and says what has changed in an [`EditorUpdate`]. Its own window is drawn from
//! those updates, and so are the projectors, whose loop has an [`EditorFollower`].
//!
//! Start at `window.rs` for the frame, and at `state.rs` for the path that an edit takes.
//!
//! An internal layer of `polycave`, with no stable interface.
#![forbid(unsafe_code)]

mod actions;
mod anchors;
mod annotations;
mod commands;
mod drag;
mod entries;
mod fields;
mod gizmo;
mod inspector;
mod menus;
mod meshes;
mod messages;
mod panels;
mod picking;
mod preview;
mod projection;
mod projectors;
mod ray;
mod reshape;
mod reshape_tool;
mod rooms;
mod shell;
mod snapping;
mod state;
mod tables;
#[cfg(test)]
mod tests;
mod transform;
mod update;
mod viewport;
mod widgets;
mod window;

pub use projectors::EditorFollower;
pub use update::EditorUpdate;
pub use window::{EditorSettings, edit};
