//! Reads tracks ahead of the mixer, each on a thread of its own. A frame is one sample of each channel.

mod seams;
mod stream;
mod streams;
mod unrolling;

pub(crate) use stream::{Patience, Stream};
pub(crate) use streams::Streams;
pub(crate) use unrolling::Source;
