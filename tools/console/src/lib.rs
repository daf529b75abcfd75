//! The operator's console: a window in which to line up projectors, and to watch how the show is running.
//!
//! [`Console`] is a plugin of the frame loop. It does no more there than pass messages, and never waits for an answer.
//! The window has a thread of its own and is painted by the CPU, rather than being one of the loop's displays. So it
//! never costs the show a frame, and it goes on working while a GPU is lost, which is when an operator most needs it.
//!
//! [`click_marks`] is a page of its own, for calibrating by camera. It needs no show.
//!
//! An internal layer of `polycave`, with no stable interface.
#![forbid(unsafe_code)]

mod canvas;
mod marks;
mod messages;
mod painter;
mod panels;
mod plugin;
mod region_settings;
mod rig_draft;
mod status;
mod surface;
mod window;

pub use marks::{MarkSheet, SheetPoint, click_marks};
pub use plugin::Console;
