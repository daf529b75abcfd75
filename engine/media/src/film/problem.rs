//! What can be wrong with a film.

use crate::ffmpeg::NotStarted;

/// Why a film cannot be shown, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{problem}\n  fix: {fix}")]
#[allow(missing_docs)]
pub struct Problem {
    pub problem: String,
    pub fix: String,
}

impl Problem {
    pub(super) fn new(problem: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { problem: problem.into(), fix: fix.into() }
    }

    /// A file that FFmpeg can make nothing of.
    pub(super) fn unreadable(problem: impl Into<String>) -> Self {
        Self::new(problem, "check that it is a whole MP4, MOV or MKV file, or export it again")
    }
}

impl From<NotStarted> for Problem {
    fn from(error: NotStarted) -> Self {
        Self::new(format!("films need FFmpeg, and {error}"), NotStarted::FIX)
    }
}

/// The last thing that one of FFmpeg's programs complained of, without the names and addresses that it starts with.
pub(super) fn last_complaint(messages: &str) -> &str {
    let line = messages.lines().rfind(|line| !line.trim().is_empty() && !line.starts_with(' ')).unwrap_or_default();
    let after = |mark: &str| line.rsplit_once(mark).map(|(_, rest)| rest);
    if line.starts_with("file:") { after(": ") } else { after("] ") }.unwrap_or(line)
}
