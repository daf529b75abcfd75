//! Films that FFmpeg has encoded, probed and played back. Every frame shows its own number, in stripes.

mod decoding;
mod probing;
mod support;
