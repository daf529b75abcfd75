//! Chooses the cells that are drawn. One choice serves every facet and eye, since it depends on the head alone.

use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;

use glam::Affine3A;

use super::data::Cloud;
use super::look::CloudLook;
use crate::attention::Attention;
use crate::bounds::{Aabb, most_stretch};

/// A stand-in will do while the gap between its points looks no wider than this many of the finest pixels.
const WIDEST_GAP: f32 = 3.0;

/// A cloud in the world.
#[derive(Clone, Debug)]
pub struct PlacedCloud {
    /// Its points.
    pub cloud: Arc<Cloud>,
    /// How they are drawn.
    pub look: CloudLook,
    /// From its own frame to the world.
    pub transform: Affine3A,
    /// Whether it is drawn in full however far away it is, as far as the budget goes.
    pub is_exact: bool,
    /// Whether the section plane leaves it whole.
    pub is_uncut: bool,
}

/// A cell that is to be drawn, or whose children are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wanted {
    /// An index into the placed clouds.
    pub cloud: u32,
    /// An index into that cloud's cells.
    pub cell: u32,
    parent: Option<Parent>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Parent {
    /// An index into the wanted cells.
    wanted: u32,
    octant: u8,
}

/// A run of one cell's points that is drawn.
#[derive(Clone, Debug)]
pub struct Patch {
    /// An index into the wanted cells.
    pub wanted: u32,
    /// A run of that cell's points.
    pub points: Range<u32>,
    /// In the world, with the points' radii.
    pub bounds: Aabb,
}

/// The cells that a frame wants, and what it draws of those that have arrived.
#[derive(Debug, Default)]
pub struct Selection {
    /// The most urgent come first, and each after its parent.
    pub wanted: Vec<Wanted>,
    /// Nearest first. No place is in two of them.
    pub patches: Vec<Patch>,
    candidates: Vec<Wanted>,
    /// The bits of each candidate's error, which rise as it does, and its index.
    queue: BinaryHeap<(u32, u32)>,
    /// By wanted cell: none if it is not drawn, or else a bit for each octant that is left to a child.
    refined: Vec<Option<u8>>,
}

impl Selection {
    /// Refines whatever looks coarsest, until all looks fine or `budget` points are drawn.
    pub fn choose(&mut self, clouds: &[PlacedCloud], attention: &Attention, budget: u64) {
        puffin::profile_function!();
        self.wanted.clear();
        self.candidates.clear();
        self.queue.clear();
        let mut drawn = 0;
        for (placed, cloud) in clouds.iter().zip(0..) {
            drawn += u64::from(placed.cloud.cells()[0].count());
            self.want(Wanted { cloud, cell: 0, parent: None }, placed, attention);
        }
        while let Some((_, index)) = self.queue.pop() {
            let candidate = self.candidates[index as usize];
            let placed = &clouds[candidate.cloud as usize];
            let cells = placed.cloud.cells();
            let stand_in = candidate.parent.map_or(0, |Parent { wanted, octant }| {
                cells[self.wanted[wanted as usize].cell as usize].run(octant.into()).len()
            });
            drawn = drawn + u64::from(cells[candidate.cell as usize].count()) - stand_in as u64;
            if drawn > budget {
                break;
            }
            self.want(candidate, placed, attention);
        }
    }

    /// Takes a cell, and queues those of its children whose stand-ins look too coarse.
    fn want(&mut self, wanted: Wanted, placed: &PlacedCloud, attention: &Attention) {
        let cells = placed.cloud.cells();
        let scale = most_stretch(&placed.transform.matrix3);
        let allowed = if placed.is_exact { 0.0 } else { WIDEST_GAP * attention.tolerance };
        for (child, octant) in cells[wanted.cell as usize].children.into_iter().zip(0..) {
            if child == 0 {
                continue;
            }
            let cell = &cells[child as usize];
            let bounds = cell.bounds.transformed(&placed.transform);
            let error = cell.voxel() * scale / attention.distance(bounds.center(), bounds.half());
            if error > allowed {
                let parent = Some(Parent { wanted: self.wanted.len() as u32, octant });
                self.queue.push((error.to_bits(), self.candidates.len() as u32));
                self.candidates.push(Wanted { cloud: wanted.cloud, cell: child, parent });
            }
        }
        self.wanted.push(wanted);
    }

    /// Finds the patches. Where a wanted cell has not arrived, its stand-in is drawn.
    pub fn cut(&mut self, clouds: &[PlacedCloud], attention: &Attention, has_arrived: impl Fn(usize) -> bool) {
        puffin::profile_function!();
        self.refined.clear();
        for (index, wanted) in self.wanted.iter().enumerate() {
            let mut is_drawn = has_arrived(index);
            if is_drawn && let Some(Parent { wanted, octant }) = wanted.parent {
                match &mut self.refined[wanted as usize] {
                    Some(octants) => *octants |= 1 << octant,
                    None => is_drawn = false,
                }
            }
            self.refined.push(is_drawn.then_some(0));
        }

        self.patches.clear();
        for ((wanted, refined), index) in self.wanted.iter().zip(&self.refined).zip(0..) {
            if let Some(refined) = refined {
                add_patches(&mut self.patches, &clouds[wanted.cloud as usize], wanted.cell, index, *refined);
            }
        }
        self.patches.sort_by_cached_key(|patch| patch.bounds.distance(attention.head()).to_bits());
    }
}

/// Adds a patch for each run of a cell's octants that are not `refined`.
fn add_patches(patches: &mut Vec<Patch>, placed: &PlacedCloud, cell: u32, wanted: u32, refined: u8) {
    let cells = placed.cloud.cells();
    let cell = &cells[cell as usize];
    let radius = cell.radius.max(placed.cloud.stray_radius()) * placed.look.size;
    let in_world = |bounds: Aabb| bounds.grown(radius).transformed(&placed.transform);
    if refined == 0 {
        return patches.push(Patch { wanted, points: 0..cell.count(), bounds: in_world(cell.bounds) });
    }
    for octant in (0..8).filter(|&octant| cell.children[octant] != 0 && refined >> octant & 1 == 0) {
        let points = cell.run(octant);
        let bounds = in_world(cells[cell.children[octant] as usize].bounds);
        match patches.last_mut() {
            Some(last) if last.wanted == wanted && last.points.end == points.start => {
                last.points.end = points.end;
                last.bounds = last.bounds.union(bounds);
            }
            _ => patches.push(Patch { wanted, points, bounds }),
        }
    }
}
