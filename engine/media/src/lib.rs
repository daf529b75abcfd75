//! Films and sounds, read and written by the system's FFmpeg.
//!
//! FFmpeg runs as a process of its own, so a decoder that dies takes nothing with it. An internal layer of `polycave`,
//! with no stable interface.
#![forbid(unsafe_code)]

pub mod audio;
pub mod ffmpeg;
pub mod film;
pub mod film_writer;
mod pending_file;

pub use pending_file::PendingFile;
