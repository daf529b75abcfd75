//! Films' pictures: finding out what a file holds, and decoding its frames ahead of the clock.
//!
//! [`probe()`] describes a film. A [`Player`] then gives the frame's thread whatever frame it asks for, from a `queue`.
//! A thread of its own fills that (`feeder`) from a process of FFmpeg's (`decoder`), which it starts again for each seek,
//! each loop and each failure.

mod decoder;
mod feeder;
#[cfg(feature = "hap")]
mod hap;
mod input;
mod memory;
mod pixel_format;
mod player;
mod probe;
mod problem;
mod process;
mod queue;
mod report;
mod sequence;
mod trial;

pub use decoder::pixels_for;
pub use memory::{Frame, FrameMemory};
pub use player::{Player, Stopping, Troubles};
pub use probe::{EXTENSIONS, Overrides, probe};
pub use problem::Problem;
pub use sequence::is_sequence;
pub use trial::try_first_frame;
