//! Builds a cloud's octree from the leaves up. Points are stored as each cell is finished, and not held.

use std::io;

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::cell::Cell;
use super::cube::Cube;
use super::point::{PackedPoint, RADII, ScanPoint, Spacing};
use super::spacing::{FEWEST, measure};
use super::thinning::thinned;
use crate::bounds::Aabb;
use crate::local_origin::LocalOrigin;

/// The most points in a leaf.
pub const LEAF_POINTS: usize = 8192;
/// The most points that are given one radius.
const GROUP_POINTS: usize = 512;
/// A point that is on no surface has at most this many times the usual radius.
const LARGEST_LOOSE: f32 = 3.0;
/// In a cube that is longer than this, stored points have steps of over a quarter of a millimetre.
const LONGEST_FINE: f64 = 4096.0;

/// Where finished cells' points go. It returns the offset at which it has put some bytes.
pub type Sink<'a> = &'a (dyn Fn(&[u8]) -> io::Result<u64> + Sync);

struct Tree {
    cell: Cell,
    /// Each with its octant.
    children: Vec<(usize, Tree)>,
}

/// A finished part of an octree, with the points of its topmost cell.
pub struct Branch {
    tree: Tree,
    points: Vec<PackedPoint>,
}

/// Builds branches, on the current rayon pool.
pub struct OctreeBuilder<'a> {
    origin: LocalOrigin,
    sink: Sink<'a>,
    /// Where the first branch has most of its points.
    usual_radius: Option<f32>,
}

impl<'a> OctreeBuilder<'a> {
    /// For a cloud that is to be measured from `origin`.
    pub fn new(origin: LocalOrigin, sink: Sink<'a>) -> Self {
        Self { origin, sink, usual_radius: None }
    }

    /// The branch for one or more points in a cube. It takes as much memory again as they do. The first branch
    /// should be the fullest, since it says what spacing is usual.
    pub fn branch(&mut self, cube: Cube, points: &mut [ScanPoint]) -> io::Result<Branch> {
        let spacing = sort_and_size(cube, points, &mut vec![ScanPoint::default(); points.len()]);
        self.usual_radius = self.usual_radius.or(spacing.map(|spacing| spacing.radius));
        if let Some(usual) = self.usual_radius {
            // A scan of a few scattered points has no usual radius to speak of.
            let limit = (LARGEST_LOOSE * usual).min(cube.side as f32 / 40.0);
            points.par_iter_mut().for_each(|point| point.limit_if_loose(limit));
        }
        self.of_sorted(cube, points)
    }

    fn of_sorted(&self, cube: Cube, points: &[ScanPoint]) -> io::Result<Branch> {
        if !needs_dividing(cube, points, LEAF_POINTS) {
            return self.leaf(cube, &points[..points.len().min(LEAF_POINTS)]);
        }
        let start_of = |octant: usize| points.partition_point(|point| cube.octant_of(point.position) < octant);
        let runs = (0..8).into_par_iter().map(|octant| (octant, &points[start_of(octant)..start_of(octant + 1)]));
        let children = runs
            .filter(|(_, run)| !run.is_empty())
            .map(|(octant, run)| Ok((octant, self.of_sorted(cube.octant(octant), run)?)))
            .collect::<io::Result<_>>()?;
        self.join(cube, children)
    }

    fn leaf(&self, cube: Cube, points: &[ScanPoint]) -> io::Result<Branch> {
        let bounds = Aabb::around(points.iter().map(|point| self.origin.to_local(point.position)));
        let mut packed: Vec<PackedPoint> = points.iter().map(|point| point.packed(&cube)).collect();
        if !packed.is_sorted_by_key(PackedPoint::octant) {
            packed.sort_by_key(PackedPoint::octant);
        }
        self.finish(cube, bounds, packed, Vec::new())
    }

    /// The branch above some others, which are given with their octants, in the order of those.
    pub fn join(&self, cube: Cube, branches: Vec<(usize, Branch)>) -> io::Result<Branch> {
        let mut bounds = Aabb::EMPTY;
        let mut points = Vec::new();
        let mut children = Vec::new();
        for (octant, branch) in branches {
            bounds = bounds.union(branch.tree.cell.bounds);
            points.extend(thinned(&branch.points, octant));
            children.push((octant, branch.tree));
        }
        self.finish(cube, bounds, points, children)
    }

    fn finish(
        &self,
        cube: Cube,
        bounds: Aabb,
        points: Vec<PackedPoint>,
        children: Vec<(usize, Tree)>,
    ) -> io::Result<Branch> {
        let bytes = bytemuck::cast_slice(&points);
        let largest = points.iter().map(PackedPoint::radius_code).filter(|&code| code > 0).min().unwrap_or(0);
        let cell = Cell {
            cube: Cube { corner: cube.corner - self.origin.0, ..cube },
            bounds,
            radius: RADII[usize::from(largest)] * cube.side as f32,
            children: [0; 8],
            ends: std::array::from_fn(|octant| points.partition_point(|point| point.octant() <= octant) as u32),
            offset: (self.sink)(bytes)?,
            checksum: xxh3_64(bytes),
        };
        Ok(Branch { tree: Tree { cell, children }, points })
    }
}

impl Branch {
    /// All of its cells, each before its children.
    pub(super) fn into_cells(self) -> Vec<Cell> {
        fn add(Tree { cell, children }: Tree, cells: &mut Vec<Cell>) {
            let index = cells.len();
            cells.push(cell);
            for (octant, child) in children {
                cells[index].children[octant] = cells.len() as u32;
                add(child, cells);
            }
        }
        let mut cells = Vec::new();
        add(self.tree, &mut cells);
        cells
    }
}

/// Whether a cube has more than `most` points, or has been made far too large for most of them by a stray.
fn needs_dividing(cube: Cube, points: &[ScanPoint], most: usize) -> bool {
    let is_lopsided = || octant_counts(cube, points).into_iter().any(|count| count * 4 > points.len() * 3);
    !cube.is_smallest()
        && (points.len() > most || (cube.side > LONGEST_FINE && points.len() >= FEWEST && is_lopsided()))
}

fn octant_counts(cube: Cube, points: &[ScanPoint]) -> [usize; 8] {
    let mut counts = [0; 8];
    for point in points {
        counts[cube.octant_of(point.position)] += 1;
    }
    counts
}

/// Puts points in the order of their octants, level by level, down to groups that are each given a radius.
/// Returns that of the fullest group of the fullest octant; none if the points are too few to have one.
fn sort_and_size(cube: Cube, points: &mut [ScanPoint], spare: &mut [ScanPoint]) -> Option<Spacing> {
    if !needs_dividing(cube, points, GROUP_POINTS) {
        let spacing = measure(&points[..points.len().min(GROUP_POINTS)])?;
        points.iter_mut().for_each(|point| point.set_spacing(spacing));
        return Some(spacing);
    }
    let is_large = points.len() > LEAF_POINTS;
    let counts = sort_by_octant(cube, points, spare);
    let runs = split(points, counts).into_iter().zip(split(spare, counts));
    let mut octants: Vec<Octant> = runs
        .enumerate()
        .map(|(index, (points, spare))| Octant { cube: cube.octant(index), points, spare, spacing: None })
        .collect();
    let size = |octant: &mut Octant| octant.spacing = sort_and_size(octant.cube, octant.points, octant.spare);
    if is_large {
        octants.par_iter_mut().for_each(size);
    } else {
        octants.iter_mut().for_each(size);
    }

    // A few points are the edge of a neighbour's surface, or strays. Either way, that neighbour's radius suits them.
    let measured = octants.iter().filter(|octant| octant.spacing.is_some());
    let spacing = measured.max_by_key(|octant| octant.points.len())?.spacing?;
    for octant in octants.iter_mut().filter(|octant| octant.spacing.is_none()) {
        octant.points.iter_mut().for_each(|point| point.set_spacing(spacing));
    }
    Some(spacing)
}

struct Octant<'a> {
    cube: Cube,
    points: &'a mut [ScanPoint],
    spare: &'a mut [ScanPoint],
    spacing: Option<Spacing>,
}

/// Returns how many points each octant has.
fn sort_by_octant(cube: Cube, points: &mut [ScanPoint], spare: &mut [ScanPoint]) -> [usize; 8] {
    let counts = octant_counts(cube, points);
    if counts.contains(&points.len()) {
        return counts;
    }
    let mut next: [usize; 8] = std::array::from_fn(|octant| counts[..octant].iter().sum());
    for point in points.iter() {
        let place = &mut next[cube.octant_of(point.position)];
        spare[*place] = *point;
        *place += 1;
    }
    points.copy_from_slice(spare);
    counts
}

fn split(mut points: &mut [ScanPoint], counts: [usize; 8]) -> [&mut [ScanPoint]; 8] {
    counts.map(|count| points.split_off_mut(..count).unwrap_or_default())
}
