//! Films' pictures: finding out what a file holds, and decoding its frames ahead of the clock.

mod input;
mod pixel_format;
mod probe;
mod problem;
mod report;
mod sequence;

pub use probe::{EXTENSIONS, Overrides, probe};
pub use problem::Problem;
pub use sequence::is_sequence;
