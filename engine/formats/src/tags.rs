//! The `name[a,b,c]` syntax that `.cave` and `.sce` files share.

use std::path::PathBuf;

use crate::diagnostic::{Origin, Result, quoted, suggestion};
use crate::paths;
use crate::text::number;

/// A word, and what is in the brackets after it, if any.
pub(crate) struct Tag<'a> {
    /// In lower case.
    pub name: String,
    arguments: Option<&'a str>,
    pub origin: Origin,
}

/// Reads the tags of one line.
pub(crate) struct Tags<'a> {
    rest: &'a str,
    origin: Origin,
}

impl<'a> Tags<'a> {
    pub fn new(line: &'a str, origin: Origin) -> Self {
        Self { rest: line, origin }
    }

    /// The next tag, unless the line has ended.
    pub fn next(&mut self) -> Result<Option<Tag<'a>>> {
        let rest = self.rest.trim_start();
        if rest.is_empty() {
            return Ok(None);
        }
        let (name, after) = rest.split_at(rest.find(|c: char| c == '[' || c.is_whitespace()).unwrap_or(rest.len()));
        let mut arguments = None;
        self.rest = after;
        if let Some(opened) = after.trim_start().strip_prefix('[') {
            let closed = opened.split_once(']').filter(|(inside, _)| !inside.contains('['));
            let unclosed = || {
                self.origin.says(format!("the bracket after {} is not closed", quoted(name)), "end its values with ]")
            };
            let (inside, after) = closed.ok_or_else(unclosed)?;
            (arguments, self.rest) = (Some(inside), after);
        }
        Ok(Some(Tag { name: name.to_lowercase(), arguments, origin: self.origin.clone() }))
    }

    /// A file's name: the rest of the line, up to any of `attributes`.
    pub fn path(&mut self, after: &Tag, attributes: &[&str]) -> Result<PathBuf> {
        let lower = self.rest.to_ascii_lowercase();
        let starts = attributes.iter().flat_map(|name| lower.match_indices(name));
        let is_tag = |&(at, name): &(usize, &str)| {
            lower[..at].ends_with(char::is_whitespace) && lower[at + name.len()..].trim_start().starts_with('[')
        };
        let (name, rest) = self.rest.split_at(starts.filter(is_tag).map(|(at, _)| at).min().unwrap_or(self.rest.len()));
        self.rest = rest;
        match after.arguments.unwrap_or(name).trim() {
            "" => Err(self.origin.says(format!("{} names no file", after.name), "put the file's name after it")),
            name => Ok(paths::resolve(paths::folder_of(self.origin.path()), name)),
        }
    }
}

impl Tag<'_> {
    /// What is in its brackets.
    pub fn word(&self) -> &str {
        self.arguments.unwrap_or_default().trim()
    }

    /// The numbers in its brackets, of which there must be from `least` to `N`. The others are `fill`.
    pub fn some_numbers<const N: usize>(&self, least: usize, fill: f64) -> Result<[f64; N]> {
        let words: Vec<&str> =
            self.word().split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty()).collect();
        if !(least..=N).contains(&words.len()) {
            let comma = if words.len() > N { "; if it has decimal commas, write decimal points" } else { "" };
            let fix = format!("write {}[{}]{comma}", self.name, vec!["number"; least].join(","));
            return Err(self.origin.says(format!("{} has {} numbers", self.name, words.len()), fix));
        }
        let mut values = [fill; N];
        for (value, word) in values.iter_mut().zip(words) {
            *value = number(word, || self.origin.clone())?;
        }
        Ok(values)
    }

    /// Exactly `N` numbers.
    pub fn numbers<const N: usize>(&self) -> Result<[f64; N]> {
        self.some_numbers(N, 0.0)
    }

    /// Its one number, as a type that checks its range.
    pub fn value<T: TryFrom<f64, Error = String>>(&self) -> Result<T> {
        T::try_from(self.numbers::<1>()?[0]).map_err(|message| self.refuse(&message))
    }

    /// Whole numbers from 0 up.
    pub fn counts<const N: usize>(&self) -> Result<[u32; N]> {
        let values = self.numbers::<N>()?;
        let whole = values.iter().all(|&value| value.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&value));
        whole
            .then(|| values.map(|value| value as u32))
            .ok_or_else(|| self.refuse("this is out of range; give whole numbers from 0 up"))
    }

    /// An error from a message whose part after `; ` is its fix.
    pub fn refuse(&self, message: &str) -> crate::Diagnostic {
        let (problem, fix) = message.split_once("; ").unwrap_or((message, ""));
        self.origin.says(format!("{}[{}]: {problem}", self.name, self.word()), fix)
    }

    /// The error for a tag that is not among `known`.
    pub fn unknown(&self, known: &[&str]) -> crate::Diagnostic {
        self.origin.says(format!("unknown tag {}", quoted(&self.name)), suggestion(&self.name, known.iter().copied()))
    }
}
