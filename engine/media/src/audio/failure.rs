//! Why a file's sound cannot be had.

use crate::ffmpeg::NotStarted;

/// A file's sound cannot be read.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say what each is")]
pub enum AudioFailure {
    #[error("only plain WAV files are read without FFmpeg, and {0}")]
    NoFfmpeg(#[from] NotStarted),
    #[error("cannot be read: {0}")]
    Io(#[from] std::io::Error),
    #[error("FFmpeg cannot read it: {0}")]
    Refused(String),
}

impl AudioFailure {
    /// What to do about it.
    pub fn fix(&self) -> &'static str {
        match self {
            Self::NoFfmpeg(_) => NotStarted::FIX,
            Self::Io(_) => "check the file and its permissions",
            Self::Refused(_) => "export it again, as WAV or FLAC",
        }
    }
}
