//! Turns visible items into few draws: copies of a mesh become instances, and large meshes are cut down to their
//! visible clusters. Draws come out nearest first, so that the depth test spares the shading of what is hidden.

use std::ops::Range;

use glam::{Vec3A, Vec4};
use smallvec::SmallVec;

use super::frustum::{Frustum, test_any};
use super::{Context, Draw, Script};
use crate::bounds::Aabb;
use crate::bvh::Overlap;
use crate::snapshot::Instance;

/// A large mesh that spans less than this, as radius over distance, is instanced whole.
const SMALL_ON_SCREEN: f32 = 0.15;

/// What a list of draws is for.
#[derive(Clone, Copy)]
pub(super) struct Sight<'a> {
    /// Whatever any of these can see is kept. Empty if culling is off.
    pub frusta: &'a [Frustum],
    /// Where distances are measured from.
    pub head: Vec3A,
    /// Whether faces that look away from the frusta's apexes go unseen.
    pub drops_backs: bool,
}

impl Sight<'_> {
    #[inline]
    pub fn test(&self, bounds: &Aabb) -> Overlap {
        if self.frusta.is_empty() { Overlap::Inside } else { test_any(self.frusta, bounds) }
    }
}

/// The items of a list that is being made.
#[derive(Debug, Default)]
pub(super) struct Sorter {
    /// Items to draw whole. From the top: 24 bits of batch, 1 of winding, 15 of distance and 24 of item.
    whole: Vec<u64>,
    clustered: Vec<(u32, Overlap)>,
}

/// 15 bits that grow with a distance.
fn rank(distance: f32) -> u32 {
    distance.to_bits() >> 16 & 0x7fff
}

/// Distances within a factor of two share a band. Draws are sorted by band, then by batch to save state changes.
fn band(rank: u32) -> u32 {
    (rank >> 7).max(127)
}

impl Sorter {
    #[inline]
    pub fn add(&mut self, context: &Context, sight: &Sight, item: u32, bounds: &Aabb, overlap: Overlap) {
        let info = &context.snapshot.items[item as usize];
        let distance = bounds.center().distance(sight.head);
        if info.clustered {
            let has_detail = context.snapshot.mesh_of(item).clusters()[0].error > 0.0;
            if has_detail || overlap != Overlap::Inside || bounds.radius() > SMALL_ON_SCREEN * distance {
                return self.clustered.push((item, overlap));
            }
        }
        let group = u64::from(info.batch) << 1 | u64::from(info.flipped);
        self.whole.push(group << 39 | u64::from(rank(distance)) << 24 | u64::from(item));
    }
}

impl Script {
    #[inline]
    fn instance(context: &Context, item: u32) -> Instance {
        let Instance { rows: [x, y, z], lights } = context.snapshot.instances[item as usize];
        let origin = context.origin;
        Instance { rows: [x - Vec4::W * origin.x, y - Vec4::W * origin.y, z - Vec4::W * origin.z], lights }
    }

    /// Adds a draw of one whole item, lit by those of its lights that are in `lights`.
    pub(super) fn draw_item(&mut self, context: &Context, item: u32, lights: u128) -> Range<u32> {
        let (info, instance) = (&context.snapshot.items[item as usize], Self::instance(context, item));
        let (first, draw) = (self.instances.len() as u32, self.draws.len() as u32);
        self.instances.push(Instance { lights: instance.lights & lights, ..instance });
        let indices = context.snapshot.mesh_of(item).exact();
        self.draws.push(Draw {
            batch: info.batch,
            indices,
            instances: first..first + 1,
            flipped: info.flipped,
            order: 0,
        });
        draw..draw + 1
    }

    /// Adds draws for everything in the sorter, and empties it.
    pub(super) fn flush_sorter(&mut self, context: &Context, sight: &Sight) -> Range<u32> {
        let (start, mut sorter) = (self.draws.len(), std::mem::take(&mut self.sorter));
        sorter.whole.sort_unstable();
        for run in sorter.whole.chunk_by(|a, b| a >> 39 == b >> 39) {
            let (batch, first) = ((run[0] >> 40) as u32, self.instances.len() as u32);
            self.instances.extend(run.iter().map(|&key| Self::instance(context, key as u32 & 0xff_ffff)));
            self.draws.push(Draw {
                batch,
                indices: context.snapshot.batches()[batch as usize].mesh.exact(),
                instances: first..self.instances.len() as u32,
                flipped: run[0] >> 39 & 1 == 1,
                order: band((run[0] >> 24) as u32 & 0x7fff),
            });
        }
        sorter.whole.clear();
        for (item, overlap) in sorter.clustered.drain(..) {
            self.draw_clusters(context, sight, item, overlap);
        }
        self.sorter = sorter;
        self.draws[start..]
            .sort_unstable_by_key(|draw| (draw.order, draw.batch, draw.instances.start, draw.indices.start));
        start as u32..self.draws.len() as u32
    }

    fn draw_clusters(&mut self, context: &Context, sight: &Sight, item: u32, overlap: Overlap) {
        let snapshot = context.snapshot;
        let (info, clusters) = (&snapshot.items[item as usize], snapshot.mesh_of(item).clusters());
        let transform = snapshot.item_transform(item);
        let inverse = transform.inverse();
        let frusta: SmallVec<[Frustum; 2]> = sight.frusta.iter().map(|f| f.in_object(&transform, &inverse)).collect();
        let drops_backs =
            sight.drops_backs && !frusta.is_empty() && !snapshot.batches()[info.batch as usize].material.two_sided;
        let m = transform.matrix3;
        let scale = m.x_axis.length().max(m.y_axis.length()).max(m.z_axis.length());
        let (instance, first_draw) = (self.instances.len() as u32, self.draws.len());

        let mut pending = SmallVec::<[(u32, Overlap); 64]>::from_elem((0, overlap), 1);
        while let Some((index, mut overlap)) = pending.pop() {
            let cluster = &clusters[index as usize];
            if overlap == Overlap::Partly {
                overlap = test_any(&frusta, &cluster.bounds);
            }
            if overlap == Overlap::Outside || (drops_backs && frusta.iter().all(|f| cluster.faces_away(f.apex))) {
                continue;
            }
            let distance = || cluster.bounds.transformed(&transform).distance(sight.head);
            let coarse_will_do = cluster.error > 0.0 && cluster.error * scale <= context.tolerance * distance();
            if !cluster.children.is_empty() && !coarse_will_do {
                pending.extend(cluster.children.clone().rev().map(|child| (child, overlap)));
                continue;
            }
            let (indices, order) = (cluster.indices.clone(), band(rank(distance())));
            match self.draws[first_draw..].last_mut() {
                Some(last) if last.indices.end == indices.start && last.order == order => {
                    last.indices.end = indices.end
                }
                _ => {
                    let instances = instance..instance + 1;
                    self.draws.push(Draw { batch: info.batch, indices, instances, flipped: info.flipped, order });
                }
            }
        }
        if self.draws.len() > first_draw {
            self.instances.push(Self::instance(context, item));
        }
    }

    /// Adds draws for the shadow casters within a frustum, but for `except`.
    pub(super) fn draw_casters(
        &mut self,
        context: &Context,
        frustum: &Frustum,
        head: Vec3A,
        except: Option<u32>,
    ) -> Range<u32> {
        let frusta = if context.techniques.culling { std::slice::from_ref(frustum) } else { &[] };
        let sight = Sight { frusta, head, drops_backs: false };
        context.snapshot.bvh.search(
            |volume| sight.test(&volume.bounds),
            |item, bounds, overlap| {
                if context.snapshot.items[item as usize].casts_shadows && Some(item) != except {
                    self.sorter.add(context, &sight, item, bounds, overlap);
                }
            },
        );
        self.flush_sorter(context, &sight)
    }
}
