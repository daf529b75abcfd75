//! Writes the mix to WAV files, in place of a card. A recording waits for its decoders, so it never has a dropout.

mod live;
mod recorder;

pub use live::LiveRecorder;
pub use recorder::{Destination, Recorder};
