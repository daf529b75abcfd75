//! How a film's frames reach a GPU, and become textures there.
//!
//! A decoder's thread writes each frame into a buffer that the GPU can read (`buffers`). When the clock comes to that
//! frame, the GPU copies it into planes, and draws those as linear colours on a texture for each eye (`converter`).

mod buffers;
mod colors;
mod converter;

pub use buffers::{FilmBuffers, FilmFrame, ShownFilm};
pub(crate) use converter::texture_desc;
