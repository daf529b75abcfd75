//! Reads a scan once, and writes its octree, in bounded memory.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use parking_lot::Mutex;
use polycave_scene::cloud::{Channels, Cloud, OctreeBuilder, ScanPoint, Tally};

use super::conversion::Conversion;
use super::dividing::Divider;
use super::key::SHARE_HASHED;
use super::spool::{Bag, Spool};
use crate::diagnostic::{Diagnostic, Origin, Result};
use crate::points::{PointFile, RawPoint};
use crate::reader::Reader;

/// The shares of an import that its stages are taken to be, for the progress bar.
const SHARE_READ: f32 = 0.35;
const SHARE_DIVIDED: f32 = 0.15;
const SHARE_BUILT: f32 = 1.0 - SHARE_HASHED - SHARE_READ - SHARE_DIVIDED;

/// One scan, on its way to being a cloud.
pub(super) struct Import<'a> {
    pub reader: &'a Reader,
    pub path: &'a Path,
    pub file: &'a PointFile,
    pub conversion: Conversion,
    /// The most points that are built at once. Each takes 64 bytes then.
    pub in_memory: usize,
}

/// The file that cells' points are added to.
struct Output<'a> {
    file: &'a mut File,
    length: u64,
}

impl Import<'_> {
    fn converted(&self, point: &RawPoint) -> ScanPoint {
        ScanPoint::new(self.conversion.apply(point.position), point.color, point.intensity, point.class)
    }

    fn channels(&self) -> Channels {
        Channels { color: self.file.has_color, intensity: self.file.has_intensity, class: self.file.has_class }
    }

    fn has_no_points(&self) -> Diagnostic {
        Origin::file(self.path).says("the file has no points", "export the scan again")
    }

    pub fn cannot_write(&self, folder: &Path, error: &io::Error) -> Diagnostic {
        let fix = "free 60 bytes there for each point, or set POLYCAVE_CACHE to a folder on a larger disk";
        Origin::file(self.path).says(format!("cannot be imported into {}: {error}", folder.display()), fix)
    }

    /// For a small scan, which is not worth a file. None if it has more points than it seemed to.
    pub fn in_memory(&self) -> Result<Option<Cloud>> {
        let mut points = Vec::new();
        let outcome = self.file.read(self.reader, &mut |batch, _| {
            points.extend(batch.iter().map(|point| self.converted(point)));
            if points.len() > self.in_memory { Err(self.has_no_points()) } else { Ok(()) }
        });
        if points.len() > self.in_memory {
            return Ok(None);
        }
        outcome?;
        Cloud::of_points(points, self.channels()).map(Some).ok_or_else(|| self.has_no_points())
    }

    /// Writes the cells' points to `out`, with working space in `folder`. The cloud has no store yet.
    pub fn on_disk(&self, out: &mut File, folder: &Path) -> Result<Cloud> {
        puffin::profile_function!();
        let mut spool = Spool::new(folder.into());
        let mut bag = Bag::default();
        let mut tally = Tally::default();
        self.file.read(self.reader, &mut |batch, done| {
            self.reader.report(self.path, SHARE_HASHED + SHARE_READ * done);
            for point in batch.iter().map(|point| self.converted(point)) {
                tally.add(&point);
                spool.put(&mut bag, point).map_err(|error| self.cannot_write(folder, &error))?;
            }
            Ok(())
        })?;
        let summary = tally.summary(self.channels()).ok_or_else(|| self.has_no_points())?;

        let output = Mutex::new(Output { file: out, length: 0 });
        let sink = |bytes: &[u8]| {
            let mut output = output.lock();
            output.file.write_all(bytes)?;
            output.length += bytes.len() as u64;
            Ok(output.length - bytes.len() as u64)
        };
        let [divided, built] = [Cell::new(0), Cell::new(0)];
        let advance = |counter: &Cell<usize>, count: usize| {
            counter.set(counter.get() + count);
            let share = |counter: &Cell<usize>| (counter.get() as f32 / summary.count as f32).min(1.0);
            let done = SHARE_HASHED
                + SHARE_READ
                + SHARE_DIVIDED * share(&divided).max(share(&built))
                + SHARE_BUILT * share(&built);
            self.reader.report(self.path, done);
        };
        let mut divider = Divider {
            builder: OctreeBuilder::new(summary.origin, &sink),
            spool,
            in_memory: self.in_memory,
            on_divided: &mut |count| advance(&divided, count),
            on_built: &mut |count| advance(&built, count),
        };
        let root = divider.branch(tally.cube(), vec![bag]).map_err(|error| self.cannot_write(folder, &error))?;
        Ok(Cloud::new(summary, root))
    }
}
