//! The one error that applications see.

use std::fmt;

/// A result with polycave's error.
pub type Result<T> = std::result::Result<T, Error>;

/// Something that went wrong. Its message says what, where, and how to mend it.
#[derive(Debug)]
pub struct Error(pub(crate) Kind);

#[derive(Debug)]
pub(crate) enum Kind {
    File(Box<polycave_formats::Diagnostic>),
    Gpu(polycave_gpu::Error),
    Other(String),
}

impl Error {
    /// An error of your own: what is wrong, and what to do about it.
    pub fn new(problem: impl fmt::Display, fix: impl fmt::Display) -> Self {
        Self(Kind::Other(format!("{problem}\n  fix: {fix}")))
    }
}

impl From<polycave_formats::Diagnostic> for Error {
    fn from(diagnostic: polycave_formats::Diagnostic) -> Self {
        Self(Kind::File(diagnostic.into()))
    }
}

impl From<polycave_gpu::Error> for Error {
    fn from(error: polycave_gpu::Error) -> Self {
        Self(Kind::Gpu(error))
    }
}

impl From<polycave_scene::Refusal> for Error {
    fn from(refusal: polycave_scene::Refusal) -> Self {
        let fix = match refusal {
            polycave_scene::Refusal::Stale => "drop its handle when you remove it or its parent",
            polycave_scene::Refusal::Cycle => "take the other object from under it first",
            polycave_scene::Refusal::Unsound => "check what it was worked out from",
        };
        Self::new(refusal, fix)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::File(diagnostic) => diagnostic.fmt(f),
            Kind::Gpu(error) => error.fmt(f),
            Kind::Other(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for Error {}
