//! Sound in files. Plain WAV files are read here, and all else by FFmpeg.

mod decoder;
mod failure;
mod probe;
mod wav_reader;
mod wav_writer;

pub use decoder::AudioDecoder;
pub use failure::AudioFailure;
pub use probe::{AudioContents, AudioStream, probe};
pub use wav_writer::WavWriter;
