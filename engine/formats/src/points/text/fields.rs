//! Splits the lines of a text cloud into fields.

use crate::lines;

/// Fields after so many are ignored.
pub(super) const MOST_FIELDS: usize = 32;

/// What stands between fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    /// Any number of spaces and tabs.
    Spaces,
    Comma,
    Semicolon,
}

impl Separator {
    /// The one by which the most lines have three numbers.
    pub fn of(sample: &str) -> Self {
        let mut values = Vec::new();
        let mut score = |separator: Self| {
            let has_numbers = |line: &&str| {
                separator.read(line, &mut values);
                has_three_numbers(&values)
            };
            sample.lines().filter(has_numbers).count()
        };
        // The last wins a tie.
        [Self::Comma, Self::Spaces, Self::Semicolon].into_iter().max_by_key(|&own| score(own)).unwrap_or(Self::Spaces)
    }

    /// Gives `visit` each field, without quotes or outer spaces.
    #[inline]
    pub fn split<'a>(self, line: &'a str, mut visit: impl FnMut(&'a str)) {
        let mark = match self {
            Self::Spaces => return line.split_ascii_whitespace().for_each(|word| visit(unquoted(word))),
            Self::Comma => b',',
            Self::Semicolon => b';',
        };
        // Spreadsheets fill short rows with separators.
        let line = line.trim_ascii_end().trim_end_matches(char::from(mark));
        let mut start = 0;
        let mut is_quoted = false;
        for (index, byte) in line.bytes().enumerate() {
            if byte == b'"' {
                is_quoted = !is_quoted;
            } else if byte == mark && !is_quoted {
                visit(unquoted(line[start..index].trim_ascii()));
                start = index + 1;
            }
        }
        if start < line.len() {
            visit(unquoted(line[start..].trim_ascii()));
        }
    }

    /// Fills a list with the number in each field that has one. A comment has no fields.
    #[inline]
    pub fn read(self, line: &str, values: &mut Vec<Option<f64>>) {
        values.clear();
        self.split(without_comment(line), |field| {
            if values.len() < MOST_FIELDS {
                values.push(lines::number(field));
            }
        });
    }
}

/// Whether three fields side by side are numbers.
pub(super) fn has_three_numbers(values: &[Option<f64>]) -> bool {
    values.windows(3).any(|three| three.iter().all(Option::is_some))
}

#[inline]
fn unquoted(field: &str) -> &str {
    if field.as_bytes().first() == Some(&b'"') { field.trim_matches('"') } else { field }
}

#[inline]
fn without_comment(line: &str) -> &str {
    let line = line.trim_ascii_start();
    if matches!(line.as_bytes(), [b'#' | b'%', ..] | [b'/', b'/', ..]) {
        return "";
    }
    // Without a space before it, a `#` may be in an old spelling of NaN.
    match line.find('#') {
        Some(at) if !line[..at].ends_with('.') => &line[..at],
        _ => line,
    }
}
