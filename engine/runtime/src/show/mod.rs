//! Runs a show: its cues, and the commands of remote controls.

mod commands;
mod status;

pub(crate) use commands::obey;
pub use status::{CueStatus, ShowStatus};
