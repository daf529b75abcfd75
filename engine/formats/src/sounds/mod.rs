//! Sounds: their tables in scenes, and the files that those name.

mod document;
mod layout;
mod loading;
mod stems;

pub(crate) use document::{SoundDoc, SoundtrackChoice, SoundtrackDoc};
pub(crate) use loading::load;
pub use loading::read_sound;
