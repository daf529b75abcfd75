//! Long text files of numbers, in blocks of whole lines. Only their ASCII characters are kept exactly.

use crate::diagnostic::Result;
use crate::open_file::{OpenFile, SAMPLED_PLACES};
use crate::pipeline::Job;
use crate::text;

/// Bytes that are read at a time. No line may be longer.
const BLOCK_BYTES: usize = 256 << 10;
/// Bytes in a sample, at each place but the start.
const SAMPLED_BYTES: usize = 8 << 10;
/// Bytes in a sample at the start, where there may be a long header.
const SAMPLED_FIRST_BYTES: usize = 64 << 10;

/// How a file stores a character.
#[derive(Clone, Copy)]
struct Encoding {
    width: usize,
    is_big_endian: bool,
}

impl Encoding {
    fn of(start: &[u8]) -> Self {
        match start {
            [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => Self { width: 4, is_big_endian: false },
            [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => Self { width: 4, is_big_endian: true },
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => Self { width: 2, is_big_endian: false },
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => Self { width: 2, is_big_endian: true },
            _ => Self { width: 1, is_big_endian: false },
        }
    }

    /// A byte for each unit.
    fn narrow(self, bytes: Vec<u8>) -> Vec<u8> {
        if self.width == 1 {
            return bytes;
        }
        let append = |code: u32, byte: &u8| code << 8 | u32::from(*byte);
        let narrow = |unit: &[u8]| {
            let code = if self.is_big_endian { unit.iter().fold(0, append) } else { unit.iter().rfold(0, append) };
            match code {
                0..0x80 => code as u8,
                0xa0 | 0xfeff => b' ',
                0x2212 => b'-',
                _ => b'?',
            }
        };
        bytes.chunks_exact(self.width).map(narrow).collect()
    }
}

/// Some lines. Only a file's last line may lack its `\n`.
pub(crate) struct Block {
    pub text: String,
    /// Counted from 1.
    pub first_line: u32,
    /// How much of the file has been read with it, from 0 to 1.
    pub done: f32,
}

impl Job for Block {
    /// A number may take two characters, and becomes eight bytes in a list that is half empty.
    fn memory(&self) -> usize {
        self.text.len() * 10
    }
}

pub(crate) struct TextFile<'a> {
    file: &'a OpenFile,
    encoding: Encoding,
}

impl<'a> TextFile<'a> {
    pub fn new(file: &'a OpenFile) -> Result<Self> {
        Ok(Self { file, encoding: Encoding::of(&file.bytes(0, 4)?) })
    }

    /// The whole file. It ends after an error.
    pub fn blocks(&self) -> impl Iterator<Item = Result<Block>> {
        let mut offset = 0;
        let mut line = 1;
        std::iter::from_fn(move || {
            if offset >= self.file.length {
                return None;
            }
            let block = self.next_block(&mut offset, &mut line);
            if block.is_err() {
                offset = self.file.length;
            }
            Some(block)
        })
    }

    /// Whole lines from the start, the end and places in between, in the file's order.
    pub fn sample(&self) -> Result<String> {
        let length = self.file.length;
        if length <= BLOCK_BYTES as u64 {
            return Ok(tidy(self.narrowed(0, BLOCK_BYTES)?));
        }
        let mut sample = self.narrowed(0, SAMPLED_FIRST_BYTES)?;
        sample.truncate(whole_lines(&sample));
        let width = self.encoding.width as u64;
        let room = length - (SAMPLED_FIRST_BYTES + SAMPLED_BYTES) as u64;
        for place in 1..=SAMPLED_PLACES {
            let offset = (SAMPLED_FIRST_BYTES as u64 + room / SAMPLED_PLACES * place) / width * width;
            let bytes = self.narrowed(offset, SAMPLED_BYTES + SAMPLED_PLACES as usize + 4)?;
            let lines = &bytes[..whole_lines(&bytes)];
            let start = lines.iter().position(is_line_end).map_or(lines.len(), |end| end + 1);
            sample.extend(&lines[start..]);
        }
        Ok(tidy(sample))
    }

    fn narrowed(&self, offset: u64, count: usize) -> Result<Vec<u8>> {
        Ok(self.encoding.narrow(self.file.bytes(offset, count)?))
    }

    fn next_block(&self, offset: &mut u64, line: &mut u32) -> Result<Block> {
        let mut bytes = self.narrowed(*offset, BLOCK_BYTES)?;
        let end = self.file.length.min(*offset + BLOCK_BYTES as u64);
        // A copy that failed may have left zeros in place of the rest.
        if end == self.file.length || bytes.iter().all(|&byte| byte == 0) {
            *offset = end;
        } else {
            // The last byte may be the first half of a line's end.
            let searched = bytes.strip_suffix(b"\r").unwrap_or(&bytes);
            let kept = match whole_lines(searched) {
                0 if bytes.ends_with(&[0]) => bytes.len(),
                0 => {
                    let problem = format!("the line is longer than {} kB", BLOCK_BYTES >> 10);
                    return Err(self.file.origin.line(*line).says(problem, "put each point on a line of its own"));
                }
                length => length,
            };
            bytes.truncate(kept);
            *offset += (kept * self.encoding.width) as u64;
        }
        let text = tidy(bytes);
        let first_line = *line;
        *line = line.saturating_add(text.matches('\n').count() as u32);
        Ok(Block { text, first_line, done: self.file.share(*offset) })
    }
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// The length up to the end of the last line that has one.
fn whole_lines(bytes: &[u8]) -> usize {
    bytes.iter().rposition(is_line_end).map_or(0, |end| end + 1)
}

/// Text whose lines end in `\n`, with no byte-order marks or padding. A `\r` may remain before each `\n`.
fn tidy(bytes: Vec<u8>) -> String {
    let mut text = String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into());
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    if !text.is_ascii() {
        text = text.replace(['\u{feff}', '\u{a0}'], " ").replace('\u{2212}', "-");
    }
    if text.match_indices('\r').any(|(at, _)| text.as_bytes().get(at + 1) != Some(&b'\n')) {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    text
}

/// A number with a decimal point or comma. It may be infinite or NaN.
#[inline]
pub(crate) fn number(word: &str) -> Option<f64> {
    short_decimal(word.as_bytes()).or_else(|| match word.split_once(',') {
        None => text::parse_number(word),
        Some((whole, fraction)) if !whole.is_empty() && !fraction.is_empty() => {
            format!("{whole}.{fraction}").parse().ok()
        }
        Some(_) => None,
    })
}

/// The usual case, quickly. Up to 15 digits and their power of ten are exact, so their quotient is rounded rightly.
#[inline]
fn short_decimal(word: &[u8]) -> Option<f64> {
    const POWERS: [f64; 16] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let unsigned = word.strip_prefix(b"-").unwrap_or(word);
    if unsigned.is_empty() || unsigned.len() >= POWERS.len() {
        return None;
    }
    let mut digits = 0_i64;
    let mut places = 0;
    for (index, &byte) in unsigned.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
            b'.' | b',' if places == 0 && index > 0 && index + 1 < unsigned.len() => {
                places = unsigned.len() - index - 1
            }
            _ => return None,
        }
    }
    let size = digits as f64 / POWERS[places];
    Some(if unsigned.len() < word.len() { -size } else { size })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_those_that_the_standard_library_reads() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let value = (rng.f64() - 0.5) * 10_f64.powi(rng.i32(-3..10));
            let word = if rng.u8(..9) == 0 { format!("{value:e}") } else { format!("{value:.*}", rng.usize(..14)) };
            assert_eq!(number(&word), word.parse().ok(), "{word}");
            assert_eq!(number(&word.replace('.', ",")), word.parse().ok(), "{word}");
        }
        for word in ["", "-", "1,", ",5", "1.2.3", "1,234.5", "1,2,3", "x"] {
            assert_eq!(number(word), None, "{word}");
        }
    }
}
