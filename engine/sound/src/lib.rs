//! Mixes a world's sounds for a room's speakers, in step with the picture.
//!
//! Each frame gives a [`Programme`] to a [`Sink`], and waits for nothing. From there:
//!
//! | stage | module | thread |
//! | --- | --- | --- |
//! | a file becomes an endless run of samples | `reading` | one for each track |
//! | the sound follows the scene's clock, and is panned and mixed | `mixing`, `panning` | the sink's |
//! | the mix is played, or written | `card`, `recording` | the card's callback only copies it |
//!
//! An internal layer of `polycave`, with no stable interface.
#![forbid(unsafe_code)]

#[cfg(feature = "card")]
mod card;
mod mixing;
mod panning;
mod programme;
mod reading;
mod recording;
mod sink;
#[cfg(test)]
mod tests;

#[cfg(feature = "card")]
pub use card::{Player, device_names};
pub use programme::{Heard, Programme, Room};
pub use recording::{Destination, LiveRecorder, Recorder};
pub use sink::{Sink, SoundState, SoundStatus};
