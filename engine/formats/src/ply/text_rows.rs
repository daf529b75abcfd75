//! Streams the rows of a text PLY file, which are parsed on the thread pool.

use std::ops::Range;

use super::header::Element;
use super::table::{self, Found, Row};
use crate::diagnostic::Result;
use crate::lines::{self, Block, TextFile};
use crate::open_file::OpenFile;
use crate::pipeline::{self, Job};
use crate::text;

/// One element's place in a file.
pub(super) struct Table<'a> {
    pub file: &'a OpenFile,
    pub element: &'a Element,
    pub header_lines: u32,
    /// Of the elements before it.
    pub earlier_rows: usize,
}

/// A block, and which rows of the file it holds.
struct Piece {
    block: Block,
    first_row: usize,
}

impl Job for Piece {
    fn memory(&self) -> usize {
        self.block.memory()
    }
}

/// A line that holds a row.
struct Line<'a> {
    /// Without its comment.
    text: &'a str,
    number: u32,
    has_end: bool,
}

impl Table<'_> {
    /// Gives `visit` the values in some columns of some rows.
    pub fn read(
        &self,
        columns: &[usize],
        rows: Range<usize>,
        visit: &mut dyn FnMut(&[f64]) -> Result<()>,
    ) -> Result<Found> {
        let wanted = self.earlier_rows + rows.start..self.earlier_rows + rows.end;
        let text = TextFile::new(self.file)?;
        let mut blocks = text.blocks();
        let mut passed = 0;
        let pieces = std::iter::from_fn(|| {
            if passed > wanted.end {
                return None;
            }
            Some(blocks.next()?.map(|block| {
                let first_row = passed;
                passed += self.lines(&block).count();
                Piece { block, first_row }
            }))
        });
        let mut found = 0;
        let finish = |values: Result<Vec<f64>>| {
            let values = values?;
            found += values.len() / columns.len();
            visit(&values)
        };
        pipeline::run(pieces, |piece| self.parse(&piece, columns, &wanted), finish)?;
        Ok(Found { rows: found, has_more: passed > wanted.end })
    }

    fn lines<'b>(&self, block: &'b Block) -> impl Iterator<Item = Line<'b>> {
        let lines = block.text.split_inclusive('\n').enumerate().map(|(index, line)| Line {
            text: text::without_comment(line),
            number: block.first_line.saturating_add(index as u32),
            has_end: line.ends_with('\n'),
        });
        lines.filter(|line| line.number > self.header_lines && table::is_row(line.text))
    }

    fn parse(&self, piece: &Piece, columns: &[usize], wanted: &Range<usize>) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        let mut row = Row::new(self.element);
        for (line, index) in self.lines(&piece.block).zip(piece.first_row..wanted.end) {
            if index < wanted.start {
                continue;
            }
            row.index = index - self.earlier_rows;
            row.line = line.number;
            let number = |word: &str| match lines::number(word) {
                Some(value) => Ok(value),
                None => text::any_number(word, || self.file.origin.line(line.number)),
            };
            let mut words = line.text.split_ascii_whitespace();
            let filled = row.fill(|_| words.next().map(number).transpose());
            // A file that stops within its rows may have stopped within a number.
            if !line.has_end && (filled.is_err() || row.index + 1 < self.element.count) {
                break;
            }
            filled?;
            values.extend(columns.iter().map(|&column| row.scalar(column)));
        }
        Ok(values)
    }
}
