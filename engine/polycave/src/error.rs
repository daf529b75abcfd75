//! The one error that applications see.

use std::fmt;

/// A result with polycave's error.
pub type Result<T> = std::result::Result<T, Error>;

/// Something that stopped a command. Its message says what, where, and how to mend it.
#[derive(Debug)]
pub struct Error(pub(crate) Kind);

#[derive(Debug)]
pub(crate) enum Kind {
    File(Box<polycave_formats::Diagnostic>),
    Gpu(polycave_gpu::Error),
    Other(String),
}

impl Error {
    pub(crate) fn new(problem: impl fmt::Display, fix: impl fmt::Display) -> Self {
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
