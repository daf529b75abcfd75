//! The frame loop, and all that it runs on: GPUs, windows, input and reloading.
//!
//! Start at [`frame_loop`]. Its one routine runs every frame, whether that is live, headless, timed, replayed, edited,
//! simulated or on a cluster's node. Those differ only in what the loop is given:
//!
//! | trait | says | given by |
//! | --- | --- | --- |
//! | [`input::InputSource`] | where a frame's inputs come from | the user, a recording, a fixed step, the editor |
//! | [`application::Application`] | what changes the world | an application or a demo |
//! | [`application::Tools`] | what the wand does, besides flying | the review's menu and tools |
//! | [`display::Display`] | where the pictures go, and when | windows, images, the simulator |
//! | [`frame_lock::FrameLock`] | which other machines draw the same frame | a cluster |
//! | [`frame_loop::Plugin`] | what else is done between frames | reloading, the console |
//! | [`clock::Clock`] | what time it is | the system, or a test |
//!
//! An internal layer of `polycave`, with no stable interface. It knows nothing of command lines, user interface
//! libraries or a cluster's transport.
#![forbid(unsafe_code)]

pub mod address;
pub mod application;
mod background;
pub mod bodies;
pub mod clock;
pub mod content;
pub mod desktop;
mod detail;
pub mod display;
mod error;
pub mod frame_lock;
pub mod frame_loop;
pub mod gauge;
pub mod glyph_atlas;
pub mod gpus;
pub mod input;
pub mod keys;
mod lettering;
pub mod notices;
pub mod overlay;
pub mod patterns;
pub mod pictures;
pub mod plugins;
mod present;
pub mod profile;
pub mod progress;
pub mod report;
pub mod settings;
pub mod show;
pub mod sound;
pub mod state;
pub mod stop;
pub mod watchers;

pub use error::{Error, Result};
