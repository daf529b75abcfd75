//! Text as people save it. Every text format but recordings is decoded here, and polycave's own parsers read their
//! numbers through here.

mod comments;
mod nesting;

use std::borrow::Cow;

use crate::diagnostic::{Origin, Result, quoted};
use crate::limits;
pub(crate) use comments::{before_hash, without_comment};
pub(crate) use nesting::{DEEPEST_XML, nests_too_deep};

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and anything else as Windows-1252. Line ends
/// become `\n`.
pub(crate) fn decode(bytes: Vec<u8>, origin: &Origin) -> Result<String> {
    let utf32 = |word: fn([u8; 4]) -> u32| -> String {
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|&four| char::from_u32(word(four)).unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    };
    let mut text = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => encoding_rs::UTF_16LE.decode(&bytes).0.into_owned(),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => encoding_rs::UTF_16BE.decode(&bytes).0.into_owned(),
        _ => String::from_utf8(bytes).unwrap_or_else(|error| {
            // A file that two editors have saved may hold both.
            let legacy = |bytes| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0;
            error.as_bytes().utf8_chunks().flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())]).collect()
        }),
    };
    // Old programs pad files with zeros, or end them with Ctrl-Z.
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    if text.contains('\0') {
        return Err(origin.says("this is not a text file", "check that the name's ending matches what the file holds"));
    }
    // Files that were joined together have marks in the middle too.
    if !text.is_ascii() && text.contains('\u{feff}') {
        text.retain(|c| c != '\u{feff}');
    }
    if text.contains('\r') {
        let (mut bytes, mut after_return) = (text.into_bytes(), false);
        bytes.retain_mut(|byte| {
            let keep = !(std::mem::replace(&mut after_return, *byte == b'\r') && *byte == b'\n');
            *byte = if *byte == b'\r' { b'\n' } else { *byte };
            keep
        });
        text = String::from_utf8(bytes).unwrap_or_default();
    }
    Ok(text)
}

/// Whether [`decode`] would have to guess at some of the characters.
pub(crate) fn is_legacy(bytes: &[u8]) -> bool {
    let is_wide = matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, _, ..] | [_, 0, ..]);
    !is_wide && std::str::from_utf8(bytes).is_err()
}

/// What some text that was decoded as Windows-1252 would say in the other common legacy encodings.
pub(crate) fn other_readings(text: &str) -> Vec<String> {
    use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
    if text.is_ascii() {
        return Vec::new();
    }
    let mut bytes = Vec::new();
    for character in text.chars().map(String::from) {
        // Bytes that happened to make a UTF-8 character were decoded as one.
        let (encoded, _, is_unmappable) = WINDOWS_1252.encode(&character);
        bytes.extend_from_slice(if is_unmappable { character.as_bytes() } else { &encoded });
    }
    [SHIFT_JIS, GBK, BIG5, EUC_KR, WINDOWS_1251, WINDOWS_1250]
        .iter()
        .filter_map(|encoding| encoding.decode_without_bom_handling_and_without_replacement(&bytes))
        .map(Cow::into_owned)
        .collect()
}

/// A line that says something.
pub(crate) struct Statement<'a> {
    /// Where it starts, counted from 1.
    pub line: u32,
    /// Without its comment or outer spaces, and joined to the lines that continue it.
    pub text: Cow<'a, str>,
}

impl Statement<'_> {
    /// The first word, and the rest.
    pub fn split(&self) -> (&str, &str) {
        self.text
            .split_once(char::is_whitespace)
            .map_or((&self.text, ""), |(keyword, rest)| (keyword, rest.trim_start()))
    }
}

/// The statements of a line-based format. `#` starts a comment, unless it is in a name. A backslash at the end of a
/// line continues it.
pub(crate) fn statements(text: &str) -> impl Iterator<Item = Statement<'_>> {
    let mut lines = text.lines().map(without_comment).zip(1..);
    std::iter::from_fn(move || {
        let (first, line) = lines.find(|(text, _)| !text.is_empty())?;
        let mut text = Cow::Borrowed(first);
        while is_continued(&text) {
            let joined = text.to_mut();
            joined.pop();
            joined.extend([" ", lines.next().map_or("", |(next, _)| next)]);
        }
        Some(Statement { line, text })
    })
}

/// Whether a line ends in a backslash that is neither the end of a folder's name, nor the second byte of a character
/// in an encoding such as Shift-JIS.
fn is_continued(line: &str) -> bool {
    let Some(before) = line.strip_suffix('\\') else { return false };
    let ends_word = !before.ends_with(char::is_whitespace);
    let is_folder = line.starts_with("importdir") || (ends_word && line.starts_with("map_"));
    !is_folder && before.chars().next_back().is_none_or(|last| last.is_ascii())
}

/// A number in any of the ways that C libraries print one, which may be infinite or NaN.
pub(crate) fn parse_number(word: &str) -> Option<f64> {
    let is_nan = || {
        let is_old_style = word.split_once('#').is_some_and(|(before, after)| comments::is_in_number(before, after));
        is_old_style || word.trim_start_matches(['-', '+']).starts_with("nan(")
    };
    word.parse().ok().or_else(|| is_nan().then_some(f64::NAN))
}

/// Like [`number`], but it may be of any size, or NaN.
pub(crate) fn any_number(word: &str, origin: impl FnOnce() -> Origin) -> Result<f64> {
    parse_number(word).map_or_else(|| number(word, origin), Ok)
}

/// Reads a number, or says what is wrong with it and how to mend it.
pub(crate) fn number(word: &str, origin: impl FnOnce() -> Origin) -> Result<f64> {
    let (problem, fix) = match parse_number(word) {
        Some(value) if value.abs() <= limits::NUMBER => return Ok(value),
        Some(value) if value.is_finite() => ("is too large", format!("keep numbers within {:e}", limits::NUMBER)),
        Some(_) => {
            ("is not a finite number", "repair the model in the program that wrote it, and export it again".into())
        }
        None if word.trim_end_matches(',').replacen(',', ".", 1).parse::<f64>().is_ok() && !word.ends_with(',') => {
            ("has a decimal comma", "write numbers with a decimal point, or export them with an English locale".into())
        }
        None => ("is not a number", "write numbers like 1.5 or -2e-3, with spaces between them".into()),
    };
    Err(origin().says(format!("{} {problem}", quoted(word)), fix))
}

/// Reads as many numbers as one of `counts`, which rise, into the start of an array.
pub(crate) fn numbers<const N: usize>(
    statement: &Statement,
    counts: &[usize],
    file: &Origin,
) -> Result<([f64; N], usize)> {
    numbers_by(statement, counts, file, |word| number(word, || file.line(statement.line)))
}

/// Like [`numbers`], with `read` to read each.
pub(crate) fn numbers_by<const N: usize>(
    statement: &Statement,
    counts: &[usize],
    file: &Origin,
    read: impl Fn(&str) -> Result<f64>,
) -> Result<([f64; N], usize)> {
    let ((keyword, rest), here) = (statement.split(), || file.line(statement.line));
    let (mut values, mut count) = ([0.0; N], 0);
    for word in rest.split_whitespace() {
        let value = read(word)?;
        values.get_mut(count).into_iter().for_each(|slot| *slot = value);
        count += 1;
    }
    if counts.contains(&count) {
        return Ok((values, count));
    }
    let wanted = counts.iter().map(usize::to_string).collect::<Vec<_>>().join(" or ");
    Err(here()
        .says(format!("{keyword} has {count} numbers"), format!("give it {wanted}; the file may have been cut short")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let clean = "o café\nv 1 2 3\n";
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        for saved in [
            format!("\u{feff}{clean}").into_bytes(),
            clean.replace('\n', "\r\n").into_bytes(),
            format!("{}\x1a", clean.replace('\n', "\r")).into_bytes(),
            b"o caf\xe9\nv 1 2 3\n".to_vec(),
            utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
            utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes),
            utf16(clean, u16::to_le_bytes),
            format!("\u{feff}{clean}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        ] {
            assert_eq!(decode(saved, &Origin::default()).unwrap(), clean);
        }
    }

    #[test]
    fn statements_join_continuations_and_keep_their_first_line() {
        let found: Vec<_> = statements("# a \\\n\nf 1 \\\n\t2\\\n3# b\nusemtl Paint#2 # c")
            .map(|s| (s.line, s.text.into_owned()))
            .collect();
        assert_eq!(found, [(3, "f 1  2 3".to_owned()), (6, "usemtl Paint#2".to_owned())]);
    }
}
