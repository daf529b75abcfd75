//! Runs a show: its cues, and the commands of remote controls.

mod status;

pub use status::{CueStatus, ShowStatus};
