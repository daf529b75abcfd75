//! Holds more points than fit in memory, in a file that has no name, so that it goes with the process.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use glam::DVec3;
use polycave_scene::cloud::ScanPoint;

/// The points in a block of the file.
const BLOCK_POINTS: usize = 8192;
const BLOCK_BYTES: u64 = (BLOCK_POINTS * size_of::<ScanPoint>()) as u64;

/// Some points, in the order in which they came.
pub(super) struct Bag {
    blocks: Vec<u64>,
    /// Those that do not fill a block yet.
    rest: Vec<ScanPoint>,
    pub lowest: DVec3,
    pub highest: DVec3,
}

impl Default for Bag {
    fn default() -> Self {
        Self { blocks: Vec::new(), rest: Vec::new(), lowest: DVec3::INFINITY, highest: DVec3::NEG_INFINITY }
    }
}

impl Bag {
    pub fn len(&self) -> usize {
        self.blocks.len() * BLOCK_POINTS + self.rest.len()
    }
}

/// The blocks of any number of bags. A block that has been read is used again.
pub(super) struct Spool {
    folder: PathBuf,
    /// Made when the first block is written.
    file: Option<File>,
    block_count: u64,
    free: Vec<u64>,
}

impl Spool {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, file: None, block_count: 0, free: Vec::new() }
    }

    fn file_at(&mut self, block: u64) -> io::Result<&mut File> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile_in(&self.folder)?),
        };
        file.seek(SeekFrom::Start(block * BLOCK_BYTES))?;
        Ok(file)
    }

    #[inline]
    pub fn put(&mut self, bag: &mut Bag, point: ScanPoint) -> io::Result<()> {
        bag.lowest = bag.lowest.min(point.position);
        bag.highest = bag.highest.max(point.position);
        bag.rest.push(point);
        if bag.rest.len() == BLOCK_POINTS { self.write_block(bag) } else { Ok(()) }
    }

    fn write_block(&mut self, bag: &mut Bag) -> io::Result<()> {
        let block = self.free.pop().unwrap_or(self.block_count);
        self.block_count = self.block_count.max(block + 1);
        self.file_at(block)?.write_all(bytemuck::cast_slice(&bag.rest))?;
        bag.blocks.push(block);
        bag.rest.clear();
        Ok(())
    }

    /// Gives `take` all of a bag's points, a block at a time. It may put them in other bags.
    pub fn empty(
        &mut self,
        bag: Bag,
        mut take: impl FnMut(&mut Self, &[ScanPoint]) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut points = Vec::new();
        for block in bag.blocks {
            points.resize(BLOCK_POINTS, ScanPoint::default());
            self.file_at(block)?.read_exact(bytemuck::cast_slice_mut(&mut points))?;
            self.free.push(block);
            take(self, &points)?;
        }
        take(self, &bag.rest)
    }
}
