//! What all of polycave's TOML files share: a version, and errors that give the line and a suggestion.

use std::io::Write;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Origin, Result, quoted, suggestion};
use crate::limits;
use crate::paths::write_atomically;
use crate::reader::{ENCODING_HINT, Reader};

/// The newest version of every TOML format.
pub(crate) const VERSION: i64 = 1;

/// The `version` key. Reading it fails unless this release knows the version.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "i64", into = "i64")]
pub struct Version;

impl TryFrom<i64> for Version {
    type Error = String;

    fn try_from(version: i64) -> std::result::Result<Self, String> {
        (version == VERSION).then_some(Self).ok_or_else(|| format!("unknown version {version}"))
    }
}

impl From<Version> for i64 {
    fn from(_: Version) -> Self {
        VERSION
    }
}

/// Finds the lines of places in a file's text.
pub struct Lines {
    file: Origin,
    starts: Vec<usize>,
}

impl Lines {
    /// The line that holds a byte.
    pub fn at(&self, offset: usize) -> Origin {
        self.file.line(self.starts.partition_point(|&start| start <= offset) as u32)
    }
}

/// Reads a TOML file.
pub fn read<T: DeserializeOwned>(reader: &Reader, path: &Path) -> Result<(T, Lines)> {
    let text = reader.text(path, limits::TEXT_BYTES)?;
    let starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
    let lines = Lines { file: Origin::file(path), starts };
    match toml::from_str(&text) {
        Ok(document) => Ok((document, lines)),
        Err(error) if reader.is_legacy(path) => Err(explain_legacy(&error, &text, &lines)),
        Err(error) => Err(explain(&error, &text, &lines)),
    }
}

/// Explains an error in a file that was read as Windows-1252, which it may not be in.
fn explain_legacy(error: &toml::de::Error, text: &str, lines: &Lines) -> Diagnostic {
    let mut diagnostic = explain(error, text, lines);
    let line = line_at(text, error.span().map_or(0, |span| span.start));
    // In Shift-JIS, GBK and Big5, the second byte of a character may be that of a backslash.
    let mut backslashes = line.match_indices('\\').peekable();
    let ends_character = |(at, _): (usize, &str)| line[..at].ends_with(|last: char| !last.is_ascii());
    let is_syntax_error = text.parse::<toml::Table>().is_err();
    if is_syntax_error && backslashes.peek().is_some() && backslashes.all(ends_character) {
        let problem = "the file is not in UTF-8, and part of a character on this line reads as a backslash";
        return diagnostic.origin.says(problem, "save the file as UTF-8; it seems to be in Shift-JIS, GBK or Big5");
    }
    if !line.is_ascii() {
        diagnostic.fix = format!("{ENCODING_HINT}; otherwise, {}", diagnostic.fix);
    }
    diagnostic
}

/// The line that holds a byte.
fn line_at(text: &str, offset: usize) -> &str {
    let start = text.get(..offset.min(text.len())).and_then(|before| before.rfind('\n')).map_or(0, |at| at + 1);
    text[start..].lines().next().unwrap_or_default()
}

/// Whether a TOML file has the keys of a rig.
pub(crate) fn is_rig(reader: &Reader, path: &Path) -> bool {
    let table = reader.text(path, limits::TEXT_BYTES).ok().and_then(|text| text.parse::<toml::Table>().ok());
    table.is_some_and(|table| {
        ["facet", "output", "model", "preset", "screen", "import"].iter().any(|key| table.contains_key(*key))
    })
}

/// Whether a file is a show: TOML with cues in it. One that cannot be parsed is a show if a line opens a cue.
pub(crate) fn is_show(reader: &Reader, path: &Path) -> bool {
    if crate::paths::extension(path) != "toml" {
        return false;
    }
    // Most scenes are spared a second parse.
    let Some(text) = reader.text(path, limits::TEXT_BYTES).ok().filter(|text| text.contains("cue")) else {
        return false;
    };
    match text.parse::<toml::Table>() {
        Ok(table) => table.contains_key("cue") || table.contains_key("cues"),
        Err(_) => text.lines().any(|line| line.trim_start().starts_with("[[cue")),
    }
}

fn explain(error: &toml::de::Error, text: &str, lines: &Lines) -> Diagnostic {
    let start = error.span().map_or(0, |span| span.start).min(text.len());
    let (here, message) = (lines.at(start), error.message().trim());
    // A newer file's other complaints would only mislead.
    match text.parse::<toml::Table>().map(|table| table.get("version").cloned()) {
        Ok(None) => {
            return lines.at(0).says("the file has no version", format!("make its first line `version = {VERSION}`"));
        }
        Ok(Some(toml::Value::Integer(version))) if version != VERSION => {
            let fix = if version > VERSION {
                "open it with a newer polycave".into()
            } else {
                format!("write `version = {VERSION}`")
            };
            return lines
                .file
                .says(format!("the file is version {version}, and this polycave reads version {VERSION}"), fix);
        }
        _ => {}
    }
    let names: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    if let (true, [name, known @ ..]) =
        (message.starts_with("unknown field") || message.starts_with("unknown variant"), &names[..])
    {
        let what = if message.starts_with("unknown field") { "key" } else { "value" };
        return here.says(format!("unknown {what} {}", quoted(name)), suggestion(name, known.iter().copied()));
    }
    if let (true, [name]) = (message.starts_with("missing field"), &names[..]) {
        return here.says(format!("the key \"{name}\" is missing"), "add it to this table");
    }
    let line = line_at(text, start);
    let (problem, own_fix) = message.split_once("; ").unwrap_or((message, ""));
    let has_decimal_comma =
        line.as_bytes().windows(3).any(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit());
    let fix = if has_decimal_comma && !own_fix.is_empty() {
        format!("{own_fix}; if that is a decimal comma, write a decimal point: 1.5, not 1,5")
    } else if has_decimal_comma {
        "if that is a decimal comma, write a decimal point: 1.5, not 1,5".into()
    } else if line.contains(['“', '”', '‘', '’']) {
        "use straight quotes, not curly ones".into()
    } else if line.contains('\\') {
        "write paths with forward slashes, or between single quotes".into()
    } else if line.contains('\u{a0}') {
        "replace the no-break space with an ordinary one".into()
    } else if problem.contains("invalid type: string")
        && line.split('"').nth(1).is_some_and(|text| text.parse::<f64>().is_ok())
    {
        "write the number without quotes".into()
    } else if problem.contains("map, expected a sequence") && line.trim_start().starts_with('[') {
        format!("double its brackets: [{}]", line.split('#').next().unwrap_or(line).trim())
    } else if own_fix.is_empty() {
        format!("correct {}", quoted(line.trim()))
    } else {
        own_fix.to_owned()
    };
    here.says(problem.replace('\n', ", "), fix)
}

/// Writes a TOML file, atomically.
pub(crate) fn write(path: &Path, document: &impl Serialize) -> Result<()> {
    write_atomically(path, |out: &mut dyn Write| {
        out.write_all(toml::to_string(document).map_err(std::io::Error::other)?.as_bytes())
    })
}
