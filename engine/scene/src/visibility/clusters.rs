//! Cuts one copy of a large mesh down to what a view can see of it, each part in no more detail than it needs.

use std::ops::Range;

use glam::{Affine3A, Vec3A};
use smallvec::{SmallVec, smallvec};

use super::frustum::{Frustum, test_any};
use super::sight::{Exposure, Sight, band, rank};
use super::tolerance::{Scrutiny, Tolerance};
use super::{Context, Draw, DrawList, Geometry};
use crate::bounds::{Aabb, most_stretch};
use crate::bvh::Overlap;
use crate::mesh::{Cluster, Hierarchy, NormalCone, Texturing, WIDEST_TOLERANCE};
use crate::section::Remains;

/// A view, in a mesh's own space.
struct LocalView<'a> {
    sight: &'a Sight<'a>,
    transform: Affine3A,
    frusta: SmallVec<[Frustum; 2]>,
    /// What the section plane leaves, if it crosses the mesh.
    kept: Option<Frustum>,
    drops_backs: bool,
    head: Vec3A,
    tolerance: Tolerance,
    texturing: Texturing,
}

impl LocalView<'_> {
    fn test(&self, bounds: &Aabb, cone: Option<NormalCone>, around: Exposure) -> Option<Exposure> {
        if self.kept.as_ref().is_some_and(|kept| kept.test(bounds) == Overlap::Outside) {
            return None;
        }
        let mut exposure = around;
        if around.crosses_frusta {
            match test_any(&self.frusta, bounds) {
                Overlap::Outside => return None,
                overlap => exposure.crosses_frusta = overlap == Overlap::Partly,
            }
        }
        if let Some(cone) = cone
            && self.drops_backs
            && self.frusta.iter().all(|frustum| cone.faces_away(bounds, frustum.apex))
        {
            return None;
        }
        if around.umbrae != 0 {
            exposure.umbrae = self.sight.umbrae_reached(&bounds.transformed(&self.transform), around.umbrae)?;
        }
        Some(exposure)
    }

    /// Whether an error could be seen, somewhere within a box.
    fn would_show(&self, error: f32, bounds: &Aabb) -> bool {
        error > self.tolerance.within(bounds)
    }

    /// Reports the clusters to draw. Only terrain has coarser versions among these.
    fn walk_clusters(
        &self,
        clusters: &[Cluster],
        exposure: Exposure,
        mut draw: impl FnMut(Geometry, &Range<u32>, &Aabb),
    ) {
        let mut pending: SmallVec<[(u32, Exposure); 64]> = smallvec![(0, exposure)];
        while let Some((index, around)) = pending.pop() {
            let cluster = &clusters[index as usize];
            let Some(exposure) = self.test(&cluster.bounds, cluster.cone, around) else { continue };
            let will_do = cluster.error > 0.0 && !self.would_show(cluster.error, &cluster.bounds);
            if cluster.children.is_empty() || will_do {
                draw(Geometry::Own, &cluster.indices, &cluster.bounds);
            } else {
                pending.extend(cluster.children.clone().rev().map(|child| (child, exposure)));
            }
        }
    }

    /// Reports the patches to draw: each whose own error would not show, in a group whose error would.
    fn walk_patches(
        &self,
        hierarchy: &Hierarchy,
        exposure: Exposure,
        mut draw: impl FnMut(Geometry, &Range<u32>, &Aabb),
    ) {
        let mut pending: SmallVec<[(&Range<u32>, Exposure); 64]> = smallvec![(&hierarchy.top, exposure)];
        while let Some((patches, around)) = pending.pop() {
            for patch in hierarchy.patches_in(patches) {
                let source = patch.source.map(|source| &hierarchy.groups[source as usize]);
                match source {
                    Some(group) if self.would_show(group.error.when(self.texturing), &group.reach) => {
                        if patch.leads_down
                            && let Some(exposure) = self.test(&group.bounds, None, around)
                        {
                            pending.push((&group.patches, exposure));
                        }
                    }
                    _ if self.test(&patch.bounds, patch.cone, around).is_none() => {}
                    Some(_) => draw(Geometry::Detail, &patch.indices, &patch.bounds),
                    None => draw(Geometry::Own, &patch.indices, &patch.bounds),
                }
            }
        }
    }
}

impl DrawList {
    pub(super) fn draw_clusters(&mut self, context: &Context, sight: &Sight, item: u32, exposure: Exposure) {
        let snapshot = context.snapshot;
        let info = &snapshot.items[item as usize];
        let transform = snapshot.item_transform(item);
        let inverse = transform.inverse();
        let is_two_sided = snapshot.batches()[info.batch as usize].material.two_sided;
        // Terrain's tiles may stray far, so they must throw the shadows of just those that are seen.
        let scrutiny = if snapshot.mesh_of(item).has_stand_ins() { Scrutiny::Direct } else { sight.scrutiny };
        let tolerance = scrutiny.tolerance(context, sight.head, &snapshot.bounds[item as usize]);
        let section = snapshot.section_of(item).filter(|_| snapshot.remains_of(item) != Remains::All);
        let kept = section.map(|section| Frustum::new(sight.head, &[section.kept_side().equation(sight.head)]));
        let view = LocalView {
            kept: kept.map(|kept| kept.in_object(&transform, &inverse)),
            sight,
            transform,
            frusta: sight.frusta.iter().map(|frustum| frustum.in_object(&transform, &inverse)).collect(),
            drops_backs: sight.drops_backs && !sight.frusta.is_empty() && !is_two_sided,
            head: inverse.transform_point3a(sight.head),
            texturing: info.texturing,
            tolerance: Tolerance {
                from: inverse.transform_point3a(tolerance.from),
                // An uneven scale may lengthen an error while it shortens the distance.
                angle: tolerance.angle.min(WIDEST_TOLERANCE) / (info.scale * most_stretch(&inverse.matrix3)),
                length: tolerance.length / info.scale,
            },
        };

        let instance = self.instances.len() as u32;
        let first_draw = self.draws.len();
        let draw = |geometry: Geometry, indices: &Range<u32>, bounds: &Aabb| {
            let order = band(rank(bounds.distance(view.head) * info.scale));
            match self.draws[first_draw..].last_mut() {
                _ if indices.is_empty() => {}
                Some(last) if last.indices.end == indices.start && last.geometry == geometry && last.order == order => {
                    last.indices.end = indices.end;
                }
                _ => self.draws.push(Draw {
                    batch: info.batch,
                    geometry,
                    indices: indices.clone(),
                    instances: instance..instance + 1,
                    flipped: info.flipped,
                    is_cut: section.is_some(),
                    order,
                }),
            }
        };
        match context.detail_of_item(item).and_then(|detail| detail.hierarchy.as_ref()) {
            Some(hierarchy) => view.walk_patches(hierarchy, exposure, draw),
            None => view.walk_clusters(snapshot.mesh_of(item).clusters(), exposure, draw),
        }
        if self.draws.len() > first_draw {
            self.instances.push(context.instance(item));
        }
    }
}
