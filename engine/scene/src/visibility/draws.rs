//! Turns visible items into few draws: copies of a mesh become instances, and large meshes are cut down to their
//! visible clusters. Draws come out nearest first, so that the depth test spares the shading of what is hidden.

use std::ops::Range;

use glam::Vec3A;

use super::frustum::Frustum;
use super::sight::{Exposure, Sight, band, rank};
use super::tolerance::Scrutiny;
use super::{Context, Draw, DrawList, Geometry};
use crate::bounds::Aabb;
use crate::mesh::{MOST_LEVELS, Topology};
use crate::section::Remains;
use crate::snapshot::Instance;

/// A large mesh that spans less than this, as radius over distance, is instanced whole.
const SMALL_ON_SCREEN: f32 = 0.15;
/// Parts that are too small to see count together with those within this many tolerances, which is four pixels.
const NEIGHBOURHOOD: f32 = 8.0;

const ITEM_BITS: u32 = 22;
const GROUP_SHIFT: u32 = ITEM_BITS + 15;
const _: () = assert!(MOST_LEVELS < 16);

/// The items of a list that is being made.
#[derive(Debug, Default)]
pub(super) struct Sorter {
    /// Items to draw whole. From the top: 22 bits of batch, 1 of winding, 4 of level, 15 of distance and 22 of item.
    whole: Vec<u64>,
    /// The same, for those that the section plane crosses.
    cut: Vec<u64>,
    clustered: Vec<(u32, Exposure)>,
}

impl Sorter {
    #[inline]
    pub fn add(&mut self, context: &Context, sight: &Sight, item: u32, bounds: &Aabb, exposure: Exposure) {
        let list = match context.snapshot.remains_of(item) {
            Remains::All => &mut self.whole,
            Remains::Part => &mut self.cut,
            Remains::Nothing => return,
        };
        let info = &context.snapshot.items[item as usize];
        let allowed = sight.scrutiny.tolerance(context, sight.head, bounds).within(bounds);
        let radius = bounds.radius();
        if 2.0 * radius < allowed && !info.is_exact && context.is_negligible(item, bounds, allowed) {
            return;
        }
        let distance = bounds.center().distance(sight.head);
        let level = context.level_of(item, allowed);
        if info.clustered && level == 0 {
            let has_coarser_parts = context.snapshot.mesh_of(item).has_stand_ins()
                || context.detail_of_item(item).is_some_and(|detail| detail.hierarchy.is_some());
            if has_coarser_parts || exposure != Exposure::FULL || radius > SMALL_ON_SCREEN * distance {
                return self.clustered.push((item, exposure));
            }
        }
        let group = u64::from(info.batch) << 5 | u64::from(info.flipped) << 4 | level as u64;
        list.push(group << GROUP_SHIFT | u64::from(rank(distance)) << ITEM_BITS | u64::from(item));
    }
}

impl Context<'_> {
    /// Whether an item, with any others around it, covers less than a square of side `allowed`.
    /// Lines and points are drawn a pixel wide, however small they are.
    fn is_negligible(&self, item: u32, bounds: &Aabb, allowed: f32) -> bool {
        let enough_to_see = (allowed / (2.0 * bounds.radius())).powi(2).ceil() as usize;
        self.snapshot.mesh_of(item).data().topology == Topology::Triangles
            && !self.snapshot.shown().has_at_least(enough_to_see, &bounds.grown(NEIGHBOURHOOD * allowed))
    }

    /// The coarsest version of a whole item that strays by no more than `allowed`. The mesh itself is 0.
    #[inline]
    fn level_of(&self, item: u32, allowed: f32) -> usize {
        let info = &self.snapshot.items[item as usize];
        self.detail_of_item(item).map_or(0, |detail| detail.levels_within(allowed / info.scale, info.texturing))
    }

    /// A draw of whole copies of a batch, at some level.
    #[inline]
    fn whole_draw(&self, batch: u32, level: usize, instances: Range<u32>) -> Draw {
        let own = || self.snapshot.batches()[batch as usize].mesh.exact();
        let coarse = level.checked_sub(1).and_then(|level| self.detail_of(batch)?.levels.get(level));
        Draw {
            batch,
            geometry: if coarse.is_some() { Geometry::Detail } else { Geometry::Own },
            indices: coarse.map_or_else(own, |level| level.indices.clone()),
            instances,
            flipped: false,
            is_cut: false,
            order: 0,
        }
    }
}

impl DrawList {
    /// Adds a draw of one whole item in full detail, lit by those of its lights that are in `lights`.
    pub(super) fn draw_item(&mut self, context: &Context, item: u32, lights: u128) -> Range<u32> {
        let info = &context.snapshot.items[item as usize];
        let instance = context.instance(item);
        let first = self.instances.len() as u32;
        self.instances.push(Instance { lights: instance.lights & lights, ..instance });
        let is_cut = context.snapshot.remains_of(item) != Remains::All;
        self.draws.push(Draw { flipped: info.flipped, is_cut, ..context.whole_draw(info.batch, 0, first..first + 1) });
        self.draws.len() as u32 - 1..self.draws.len() as u32
    }

    /// Adds draws for everything in the sorter, and empties it.
    pub(super) fn flush_sorter(&mut self, context: &Context, sight: &Sight) -> Range<u32> {
        let start = self.draws.len();
        let mut sorter = std::mem::take(&mut self.sorter);
        self.draw_instanced(context, &mut sorter.whole, Remains::All);
        self.draw_instanced(context, &mut sorter.cut, Remains::Part);
        for (item, exposure) in sorter.clustered.drain(..) {
            self.draw_clusters(context, sight, item, exposure);
        }
        self.sorter = sorter;
        self.draws[start..].sort_unstable_by_key(Draw::sort_key);
        start as u32..self.draws.len() as u32
    }

    /// Adds a draw for each group in one of the sorter's lists, and empties that.
    fn draw_instanced(&mut self, context: &Context, keys: &mut Vec<u64>, remains: Remains) {
        keys.sort_unstable();
        for run in keys.chunk_by(|a, b| a >> GROUP_SHIFT == b >> GROUP_SHIFT) {
            let group = (run[0] >> GROUP_SHIFT) as u32;
            let first = self.instances.len() as u32;
            self.instances.extend(run.iter().map(|&key| context.instance(key as u32 & ((1 << ITEM_BITS) - 1))));
            self.draws.push(Draw {
                flipped: group >> 4 & 1 == 1,
                is_cut: remains == Remains::Part,
                order: band((run[0] >> ITEM_BITS) as u32 & 0x7fff),
                ..context.whole_draw(group >> 5, group as usize & 15, first..self.instances.len() as u32)
            });
        }
        keys.clear();
    }

    /// Adds draws for the shadow casters within a frustum, but for `except`.
    pub(super) fn draw_casters(
        &mut self,
        context: &Context,
        frustum: &Frustum,
        head: Vec3A,
        scrutiny: Scrutiny,
        except: Option<u32>,
    ) -> Range<u32> {
        let frusta = if context.techniques.culling { std::slice::from_ref(frustum) } else { &[] };
        let sight = Sight { frusta, umbrae: &[], head, scrutiny, drops_backs: false };
        context.snapshot.shown().descend(
            sight.exposure(),
            |volume, around| sight.test(&volume.bounds, around),
            |item, bounds, exposure| {
                if context.snapshot.items[item as usize].casts_shadows && Some(item) != except {
                    self.sorter.add(context, &sight, item, bounds, exposure);
                }
            },
        );
        self.flush_sorter(context, &sight)
    }
}

impl Draw {
    #[inline]
    fn sort_key(&self) -> u128 {
        let batch = (self.geometry as u128) << 31 | u128::from(self.batch);
        u128::from(self.order) << 97
            | u128::from(self.is_cut) << 96
            | batch << 64
            | u128::from(self.instances.start) << 32
            | u128::from(self.indices.start)
    }
}
