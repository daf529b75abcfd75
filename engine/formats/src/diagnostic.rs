//! Errors and warnings that name the file, the place and the fix.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A result whose error is about a file.
pub type Result<T> = std::result::Result<T, Diagnostic>;

/// A place in a file.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Origin {
    file: Arc<PathBuf>,
    /// Counted from 1; 0 stands for the whole file.
    line: u32,
}

impl Origin {
    /// A whole file.
    pub fn file(path: &Path) -> Self {
        Self { file: Arc::new(path.into()), line: 0 }
    }

    /// A line of the same file, counted from 1.
    pub(crate) fn line(&self, line: u32) -> Self {
        Self { file: self.file.clone(), line }
    }

    /// Its line, or 0 for a whole file.
    pub(crate) fn line_number(&self) -> u32 {
        self.line
    }

    /// The file's path.
    pub(crate) fn path(&self) -> &Path {
        &self.file
    }

    /// A problem here, and what to do about it.
    pub fn says(&self, problem: impl Into<String>, fix: impl Into<String>) -> Diagnostic {
        Diagnostic { origin: self.clone(), problem: problem.into(), fix: fix.into(), more: Vec::new() }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file.display())?;
        if self.line > 0 { write!(f, ":{}", self.line) } else { Ok(()) }
    }
}

/// Something wrong with a file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Diagnostic {
    pub(crate) origin: Origin,
    pub(crate) problem: String,
    pub(crate) fix: String,
    /// Other problems that were found with it.
    more: Vec<Self>,
}

impl Diagnostic {
    /// Both problems as one error.
    pub(crate) fn and(mut self, other: Self) -> Self {
        self.more.push(other);
        self
    }

    /// A problem with a whole file, moved to the place that named the file.
    pub(crate) fn named_at(self, origin: &Origin) -> Self {
        if self.origin.line > 0 || self.origin.file == origin.file {
            return self;
        }
        origin.says(format!("{}: {}", self.origin, self.problem), self.fix)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Text from a file must not reach a terminal as control codes.
        let plain = |text: &str| text.replace(char::is_control, "\u{fffd}");
        write!(f, "{}: {}", plain(&self.origin.to_string()), plain(&self.problem))?;
        if !self.fix.is_empty() {
            write!(f, "\n  fix: {}", plain(&self.fix))?;
        }
        self.more.iter().try_for_each(|other| write!(f, "\n{other}"))
    }
}

impl std::error::Error for Diagnostic {}

/// Some of a file's text, quoted, and cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("\"{}...\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}

/// The fix for a name that is not among `known`: the nearest of them, or else some of them.
pub fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let name: String = name.to_lowercase().chars().take(100).collect();
    let mut known: Vec<&str> = known.into_iter().filter(|other| !other.is_empty() && other.len() < 400).collect();
    known.sort_unstable();
    known.dedup();
    let likeness = |other: &str| {
        let other = other.to_lowercase();
        strsim::normalized_damerau_levenshtein(&name, &other)
            + if other.contains(&name) || name.contains(&other) { 0.3 } else { 0.0 }
    };
    match known.iter().map(|&other| (likeness(other), other)).max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, nearest)) if likeness >= 0.55 => format!("did you mean \"{nearest}\"?"),
        Some(_) => format!(
            "use one of: {}{}",
            known[..known.len().min(40)].join(", "),
            if known.len() > 40 { ", ..." } else { "" }
        ),
        None => "define it, or take it out".into(),
    }
}
