//! Makes the speakers' samples, a block at a time.

mod limiter;
mod mixer;
mod playhead;
mod resampler;
mod voice;

pub(crate) use mixer::Mixer;
