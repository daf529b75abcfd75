//! Divides a cloud on disk, until each part can be built in memory.

use std::io;

use polycave_scene::cloud::{Branch, Cube, LEAF_POINTS, OctreeBuilder, ScanPoint};

use super::spool::{Bag, Spool};

/// The levels of the octree that one pass over the disk goes down.
const LEVELS_IN_PASS: u32 = 3;

pub(super) struct Divider<'a> {
    pub builder: OctreeBuilder<'a>,
    pub spool: Spool,
    /// The most points that are built at once.
    pub in_memory: usize,
    /// Called with the points that have been divided once more, and with those that have been built.
    pub on_divided: &'a mut dyn FnMut(usize),
    pub on_built: &'a mut dyn FnMut(usize),
}

impl Divider<'_> {
    /// The branch for a cube. It has one bag, or one for each of its cubes some levels down, in the order of their octants.
    pub fn branch(&mut self, cube: Cube, mut bags: Vec<Bag>) -> io::Result<Branch> {
        let count: usize = bags.iter().map(Bag::len).sum();
        if count <= self.in_memory || cube.is_smallest() {
            return self.build(cube, bags, count);
        }
        if let [bag] = &mut bags[..] {
            let bag = std::mem::take(bag);
            // A stray point far away leaves many levels with one octant, which need no pass.
            let octant = cube.octant_of(bag.lowest);
            if octant == cube.octant_of(bag.highest) {
                let only = self.branch(cube.octant(octant), vec![bag])?;
                return self.builder.join(cube, vec![(octant, only)]);
            }
            bags = self.divide(cube, bag)?;
        }
        let each = bags.len() / 8;
        let count_of = |bags: &[Bag]| bags.iter().map(Bag::len).sum::<usize>();
        let mut octants: Vec<(usize, Vec<Bag>)> = (0..8).map(|octant| (octant, bags.drain(..each).collect())).collect();
        octants.retain(|(_, own)| count_of(own) > 0);
        // The builder wants the fullest first.
        octants.sort_by_key(|(_, own)| std::cmp::Reverse(count_of(own)));
        let mut branches = Vec::new();
        for (octant, own) in octants {
            branches.push((octant, self.branch(cube.octant(octant), own)?));
        }
        branches.sort_by_key(|(octant, _)| *octant);
        self.builder.join(cube, branches)
    }

    fn build(&mut self, cube: Cube, bags: Vec<Bag>, count: usize) -> io::Result<Branch> {
        // Points that are all in one place can be any number, and a leaf shows as much as all of them.
        let most = if count > self.in_memory { LEAF_POINTS } else { count };
        let mut points: Vec<ScanPoint> = Vec::with_capacity(most);
        for bag in bags {
            self.spool.empty(bag, |_, block| {
                points.extend_from_slice(&block[..block.len().min(most - points.len())]);
                Ok(())
            })?;
        }
        let branch = self.builder.branch(cube, &mut points)?;
        (self.on_built)(count);
        Ok(branch)
    }

    fn divide(&mut self, cube: Cube, bag: Bag) -> io::Result<Vec<Bag>> {
        puffin::profile_function!();
        let mut bags: Vec<Bag> = std::iter::repeat_with(Bag::default).take(8_usize.pow(LEVELS_IN_PASS)).collect();
        let on_divided = &mut *self.on_divided;
        self.spool.empty(bag, |spool, block| {
            for point in block {
                let mut inner = cube;
                let mut index = 0;
                for _ in 0..LEVELS_IN_PASS {
                    let octant = inner.octant_of(point.position);
                    index = index * 8 + octant;
                    inner = inner.octant(octant);
                }
                spool.put(&mut bags[index], *point)?;
            }
            on_divided(block.len());
            Ok(())
        })?;
        Ok(bags)
    }
}
