//! Runs a show: its cues, and the commands of remote controls.
//!
//! The [`ShowRunner`] starts or resumes a show. Its director decides which cue is shown, with a timetable for the times of
//! day and a playhead for the cue that is playing. The next cue stands by: it is loaded on other threads, and becomes the
//! state's upcoming world, which GPUs and nodes make ready.

mod bookmark;
mod commands;
mod director;
mod loader;
mod playhead;
mod runner;
mod standby;
mod status;
#[cfg(test)]
mod tests;
mod timetable;

pub(crate) use commands::obey;
pub use loader::CueLoader;
pub use runner::{ShowRunner, ShowSettings, ShowStart};
pub use status::{CueStatus, ShowStatus};
