//! What the section plane does to a snapshot's items, and the closed solids that it cuts open.

use glam::{Vec2, Vec3A};
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::cap_layers::{CapLayers, Footprint};
use super::{Batch, Snapshot};
use crate::bounds::Aabb;
use crate::bvh::{Overlap, Volume};
use crate::mesh::Closure;
use crate::section::{Remains, Section};

/// A cap's rectangle reaches beyond its solid by this share of the solid's radius.
const MARGIN: f32 = 0.02;

/// Opaque items of one node that close around a volume, which the section plane crosses.
#[derive(Clone, Debug)]
pub(crate) struct CutSolid {
    /// The cap has the colour of the first.
    pub items: SmallVec<[u32; 2]>,
    pub bounds: Aabb,
    /// The middle of a rectangle in the plane that holds its cap.
    pub middle: Vec3A,
    /// From there to two of the rectangle's sides. Their cross product is along the section's normal.
    pub half_sides: [Vec3A; 2],
    /// Caps are drawn layer by layer. Within one, no rectangles of different materials overlap.
    pub layer: u32,
}

impl Snapshot {
    /// The section plane, unless an item is exempt from it.
    #[inline]
    pub(crate) fn section_of(&self, item: u32) -> Option<Section> {
        self.environment.section.filter(|_| !self.items[item as usize].is_uncut)
    }

    /// How much of an item the section plane leaves.
    #[inline]
    pub(crate) fn remains_of(&self, item: u32) -> Remains {
        self.section_of(item).map_or(Remains::All, |section| section.remains_of(&self.bounds[item as usize]))
    }

    /// The solids that need caps, in the order of their layers. They are found when a frame first asks.
    pub(crate) fn cut_solids(&self) -> &[CutSolid] {
        let Some(section) = self.environment.section else { return &[] };
        self.cut_solids.get_or_init(|| self.lay_out_caps(section, self.solids_crossing(section)))
    }

    pub(crate) fn batch_of(&self, item: u32) -> &Batch {
        &self.batches()[self.items[item as usize].batch as usize]
    }

    /// The items of each solid that the plane crosses.
    fn solids_crossing(&self, section: Section) -> Vec<SmallVec<[u32; 2]>> {
        puffin::profile_function!();
        let crosses = |volume: &Volume| {
            if section.remains_of(&volume.bounds) == Remains::Part { Overlap::Partly } else { Overlap::Outside }
        };
        let mut solids = Vec::new();
        let mut tried_nodes = FxHashSet::default();
        self.shown().search(crosses, |item, _, _| {
            let info = &self.items[item as usize];
            if info.is_uncut || info.blended {
                return;
            }
            let closure = self.mesh_of(item).closure();
            if closure.is_solid() {
                solids.push(smallvec![item]);
            } else if let Some(node) = info.node.filter(|&node| !closure.is_closed() && tried_nodes.insert(node)) {
                // A solid with faces of several materials is a part for each.
                let parts = self.places[self.place_of[&node] as usize].items.clone();
                let open: SmallVec<_> = parts.filter(|&part| !self.mesh_of(part).closure().is_closed()).collect();
                if open.iter().map(|&part| self.mesh_of(part).closure()).sum::<Closure>().is_solid() {
                    solids.push(open);
                }
            }
        });
        solids
    }

    /// Where solids overlap, the cap of the smaller lies on top.
    fn lay_out_caps(&self, section: Section, solids: Vec<SmallVec<[u32; 2]>>) -> Vec<CutSolid> {
        let plane = section.kept_side().reversed();
        let across = plane.normal.any_orthonormal_vector();
        let axes = [across, plane.normal.cross(across)];
        let place = |items: SmallVec<[u32; 2]>| {
            let bounds = items.iter().map(|&item| self.bounds[item as usize]).fold(Aabb::EMPTY, Aabb::union);
            let middle = bounds.center() - plane.normal * plane.distance(bounds.center());
            let half_sides = axes.map(|axis| axis * (bounds.half().dot(axis.abs()) + MARGIN * bounds.radius()));
            CutSolid { items, bounds, middle, half_sides, layer: 0 }
        };
        let mut solids: Vec<CutSolid> = solids.into_iter().map(place).collect();
        // A length's bits rise as it does.
        solids.sort_by_cached_key(|solid| (!solid.bounds.radius().to_bits(), solid.items[0]));

        let footprint = |solid: &CutSolid| {
            let middle = Vec2::from(axes.map(|axis| axis.dot(solid.middle - plane.point)));
            let half = Vec2::from(solid.half_sides.map(Vec3A::length));
            Footprint { min: middle - half, max: middle + half }
        };
        let mut layers = CapLayers::around(solids.iter().map(footprint));
        for solid in &mut solids {
            solid.layer = layers.add(footprint(solid), &self.batch_of(solid.items[0]).material);
        }
        solids.sort_by_key(|solid| solid.layer);
        solids
    }
}
