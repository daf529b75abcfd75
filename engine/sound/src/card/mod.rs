//! Plays the mix through a sound card.
//!
//! A thread keeps a queue topped up, a few hundredths of a second ahead of the card. The card's callback takes from
//! that queue and notes the time, with no lock and no allocation.

mod clock;
mod device;
mod feeder;
mod player;
mod queue;
#[cfg(test)]
mod tests;

pub use device::device_names;
pub use player::Player;
