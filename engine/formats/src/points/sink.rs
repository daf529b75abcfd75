//! The way out for the points of every format: it drops unusable ones, and says what a file has lost.

use std::path::Path;

use super::point::RawPoint;
use crate::diagnostic::{Diagnostic, Origin, Result};
use crate::open_file::COPY_AGAIN;
use crate::reader::Reader;
use crate::{limits, positions};

/// The most points that are handed on at a time.
pub(super) const BATCH: usize = 1 << 16;

type Take<'a> = &'a mut dyn FnMut(&[RawPoint], f32) -> Result<()>;

pub(super) struct Sink<'a> {
    take: Take<'a>,
    given: u64,
    unusable: u64,
    loss: Option<Diagnostic>,
}

impl<'a> Sink<'a> {
    pub fn new(take: Take<'a>) -> Self {
        Self { take, given: 0, unusable: 0, loss: None }
    }

    /// Hands on any number of points, and empties the list. `done` is the share of the file that has been read.
    pub fn give(&mut self, points: &mut Vec<RawPoint>, done: f32) -> Result<()> {
        let count = points.len();
        points.retain(|point| positions::is_usable(point.position));
        self.unusable += (count - points.len()) as u64;
        self.given += points.len() as u64;
        for batch in points.chunks(BATCH) {
            (self.take)(batch, done.clamp(0.0, 1.0))?;
        }
        points.clear();
        Ok(())
    }

    /// Notes why some points are missing. The first reason becomes a warning, or an error if all are missing.
    pub fn note_loss(&mut self, reason: Diagnostic) {
        self.loss.get_or_insert(reason);
    }

    /// Notes a loss if fewer points were found than the file claims.
    pub fn compare_counts(&mut self, file: &Origin, found: u64, claimed: u64) {
        if found < claimed {
            self.note_loss(file.says(format!("only {found} of the file's {claimed} points can be read"), COPY_AGAIN));
        }
    }

    pub fn finish(self, reader: &Reader, path: &Path) -> Result<()> {
        let file = Origin::file(path);
        let fix = format!("export the cloud without invalid points, and keep positions within {:e}", limits::NUMBER);
        if self.given == 0 {
            return Err(match self.loss {
                Some(reason) => reason,
                None if self.unusable > 0 => file.says("no point has a finite position", fix),
                None => file.says("the file has no points, or only ones marked as invalid", "export the cloud again"),
            });
        }
        if let Some(reason) = self.loss {
            reader.warn(reason);
        }
        if self.unusable > 0 {
            reader.warn(file.says(format!("{} points have no finite position, and are left out", self.unusable), fix));
        }
        Ok(())
    }
}
