//! Chooses the splats that are drawn, and sorts them by their distance from the head. One order serves all facets and eyes.

use std::ops::Range;
use std::sync::Arc;

use glam::{Affine3A, Vec3A};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::data::Splats;
use crate::attention::Attention;
use crate::bounds::most_stretch;
use crate::node_id::NodeId;

/// A merged splat will do while its size looks no larger than this many of the finest pixels.
const LARGEST_MERGED: f32 = 2.0;
/// Facets beyond this many share their lists.
const MOST_LISTS: usize = u32::BITS as usize;
/// The most numbers in an order: as many as the largest storage buffer that every GPU takes.
const MOST_NUMBERS: usize = 30 << 20;
/// A facet's list also holds what lies this many metres beyond its wedge, so that it outlasts small moves of the head.
pub const WEDGE_MARGIN: f32 = 0.15;
/// The bits of a distance that its shell leaves out. That gives sixteen shells to each doubling.
const BITS_WITHIN_SHELL: u32 = 19;

/// Splats in the world.
#[derive(Clone, Debug, PartialEq)]
pub struct PlacedSplats {
    /// The node that shows them.
    pub node: NodeId,
    /// The splats.
    pub splats: Arc<Splats>,
    /// From their own frame to the world.
    pub transform: Affine3A,
    /// Whether none are merged however far away they are, as far as the budget goes.
    pub is_exact: bool,
    /// Whether the section plane leaves it whole.
    pub is_uncut: bool,
}

/// A thin layer of space around the viewer. Blended meshes are drawn between the splats of two shells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shell(u16);

impl Shell {
    /// The one at the viewer, and one beyond all.
    pub const INNERMOST: Self = Self(0);
    #[allow(missing_docs)]
    pub const BEYOND: Self = Self(u16::MAX);

    /// The one at a distance.
    pub fn at(distance: f32) -> Self {
        Self((distance.to_bits() >> BITS_WITHIN_SHELL) as u16)
    }
}

/// The directions from the head that a facet may show: those in front of some planes, which are given by unit normals.
pub type Wedge = SmallVec<[Vec3A; 6]>;

/// All that an order depends on.
#[derive(Clone, Debug, PartialEq)]
pub struct SortRequest {
    /// Splats are numbered through all of these, in order.
    pub captures: Vec<PlacedSplats>,
    /// Where the head is, and how fine its pixels are.
    pub attention: Attention,
    /// The most that are drawn.
    pub budget: u32,
    /// By facet.
    pub wedges: Vec<Wedge>,
}

/// A run of an order's numbers, farthest first.
#[derive(Clone, Debug, Default)]
pub struct SplatList {
    end: u32,
    /// Each shell that has any, from the outermost, and where its numbers start.
    starts: Vec<(Shell, u32)>,
}

impl SplatList {
    /// The run of the order's numbers that lie in some shells.
    pub fn within(&self, shells: &Range<Shell>) -> Range<u32> {
        let first_inside = |bound: Shell| {
            let index = self.starts.partition_point(|&(shell, _)| shell >= bound);
            self.starts.get(index).map_or(self.end, |&(_, start)| start)
        };
        first_inside(shells.end)..first_inside(shells.start)
    }
}

/// Where each list is among an order's numbers.
#[derive(Clone, Debug, Default)]
pub struct SplatLists {
    /// Every splat that was chosen.
    pub all: SplatList,
    /// Those within each wedge. There are none if they would not fit on the GPU.
    by_wedge: Vec<SplatList>,
}

impl SplatLists {
    /// The list for a facet that still lies within its wedge.
    pub fn of_facet(&self, facet: usize) -> &SplatList {
        self.by_wedge.get(facet % MOST_LISTS).unwrap_or(&self.all)
    }
}

#[derive(Clone, Copy)]
struct Chosen {
    /// Its bits, which rise as it does.
    distance: u32,
    number: u32,
    /// A bit for each list that it is in.
    lists: u32,
}

/// Makes orders, on the current rayon pool. Its memory is kept from one to the next.
#[derive(Default)]
pub struct SplatSorter {
    chosen: Vec<Chosen>,
    /// The last order: each list's splats, by their numbers.
    pub numbers: Vec<u32>,
}

impl SplatSorter {
    /// Fills [`Self::numbers`].
    pub fn sort(&mut self, request: &SortRequest) -> SplatLists {
        puffin::profile_function!();
        let mut angle = LARGEST_MERGED * request.attention.tolerance;
        let mut spares_exact = true;
        // Any angle above this merges all that can be, so what is still over the budget is dropped.
        while !self.choose(request, angle, spares_exact) && angle < 1e9 {
            angle = (angle * 1.4).max(1e-4);
            spares_exact = false;
        }
        self.chosen.par_sort_unstable_by_key(|chosen| !(u64::from(chosen.distance) << 32 | u64::from(chosen.number)));

        self.numbers.clear();
        let all = self.add_list(None);
        let listed: usize = self.chosen.iter().map(|chosen| chosen.lists.count_ones() as usize).sum();
        let count = if listed + self.chosen.len() <= MOST_NUMBERS { request.wedges.len().min(MOST_LISTS) } else { 0 };
        SplatLists { all, by_wedge: (0..count).map(|list| self.add_list(Some(list))).collect() }
    }

    fn add_list(&mut self, list: Option<usize>) -> SplatList {
        let mut starts: Vec<(Shell, u32)> = Vec::new();
        for chosen in self.chosen.iter().filter(|chosen| list.is_none_or(|list| chosen.lists >> list & 1 == 1)) {
            let shell = Shell::at(f32::from_bits(chosen.distance));
            if starts.last().is_none_or(|&(last, _)| last != shell) {
                starts.push((shell, self.numbers.len() as u32));
            }
            self.numbers.push(chosen.number);
        }
        SplatList { end: self.numbers.len() as u32, starts }
    }

    /// Takes merged splats wherever they look smaller than `angle`. False if that goes over the budget.
    fn choose(&mut self, request: &SortRequest, angle: f32, spares_exact: bool) -> bool {
        self.chosen.clear();
        let attention = &request.attention;
        let mut first_number = 0;
        for PlacedSplats { splats, transform, is_exact, .. } in &request.captures {
            let scale = most_stretch(&transform.matrix3);
            let angle = if *is_exact && spares_exact { 0.0 } else { angle };
            let mut pending = vec![(splats.roots.clone(), Overlaps::with_all(request.wedges.len()))];
            while let Some((run, overlaps)) = pending.pop() {
                for index in run {
                    let outline = &splats.outlines[index as usize];
                    let position = transform.transform_point3a(outline.position.into());
                    let offset = position - attention.head();
                    let distance = offset.length();
                    // The shader blurs a splat by about a pixel, which is far less than the wedges' room to turn.
                    let overlaps = overlaps.narrowed(&request.wedges, offset, outline.reach * scale + WEDGE_MARGIN);
                    let size = outline.size * scale;
                    if !outline.children.is_empty() && size > angle * attention.distance(position, Vec3A::splat(size)) {
                        pending.push((outline.children.clone(), overlaps));
                    } else if self.chosen.len() < request.budget as usize {
                        let number = first_number + index;
                        self.chosen.push(Chosen { distance: distance.to_bits(), number, lists: overlaps.any });
                    } else {
                        return false;
                    }
                }
            }
            first_number += splats.record_count();
        }
        true
    }
}

/// Which lists' wedges a sphere overlaps, a bit for each.
#[derive(Clone, Copy)]
struct Overlaps {
    any: u32,
    /// Those that it is not wholly within, so that its parts must be tested again.
    partly: u32,
}

impl Overlaps {
    fn with_all(wedges: usize) -> Self {
        let all = ((1_u64 << wedges.min(MOST_LISTS)) - 1) as u32;
        Self { any: all, partly: all }
    }

    /// Those of a sphere within this one.
    #[inline]
    fn narrowed(mut self, wedges: &[Wedge], offset: Vec3A, radius: f32) -> Self {
        let mut untested = self.partly;
        while untested != 0 {
            let list = untested.trailing_zeros() as usize;
            untested &= untested - 1;
            let depth_in = |wedge: &Wedge| wedge.iter().map(|normal| normal.dot(offset)).fold(f32::INFINITY, f32::min);
            let depth = wedges[list..].iter().step_by(MOST_LISTS).map(depth_in).fold(f32::NEG_INFINITY, f32::max);
            if depth < -radius {
                self.any &= !(1 << list);
            }
            if depth.abs() > radius {
                self.partly &= !(1 << list);
            }
        }
        self
    }
}
