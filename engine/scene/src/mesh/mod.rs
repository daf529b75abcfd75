//! Geometry: vertices, and the tree of clusters that lets a view draw only part of them.

mod closure;
mod cluster;
mod data;
mod deform;
mod detail;
mod flat;
mod normals;
mod occluder;
mod patches;
mod reshape;

use std::ops::Range;
use std::sync::OnceLock;

use glam::Vec3A;
use serde::{Deserialize, Serialize};

use crate::bounds::Aabb;
pub(crate) use closure::Closure;
pub(crate) use cluster::{Cluster, NormalCone};
pub use data::{Attributes, Influence, MOST_JOINTS, MeshData, Morph, Topology};
pub use detail::{Detail, Effort};
pub(crate) use detail::{Hierarchy, MOST_LEVELS, Texturing, WIDEST_TOLERANCE};
pub use flat::{FlatShape, NotFlat};
pub(crate) use occluder::Occluder;
pub use patches::PatchId;

/// Only triangles that are this wide, as a share of the mesh's radius, go to make its occluders.
const LEAST_OCCLUDING: f32 = 0.03;

/// Where a ray met a triangle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hit {
    /// In lengths of the ray's direction.
    pub distance: f32,
    pub from_front: bool,
    pub corners: [Vec3A; 3],
}

/// Geometry that is ready to be culled and drawn. It never changes, so any number of objects can share it.
#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct Mesh {
    data: MeshData,
    /// The root is first.
    clusters: Vec<Cluster>,
    /// The indices of the mesh in full detail; the others are coarser stand-ins.
    exact: Range<u32>,
    primitives: usize,
    is_faceted: bool,
    /// Whether its maker has put its primitives in the order in which they are to be blended.
    is_in_order: bool,
    #[serde(skip)]
    is_convex: OnceLock<bool>,
    #[serde(skip)]
    detail: OnceLock<Detail>,
    #[serde(skip)]
    occluders: OnceLock<Vec<Occluder>>,
    #[serde(skip)]
    cover: OnceLock<f32>,
    #[serde(skip)]
    closure: OnceLock<Closure>,
    #[serde(skip)]
    reach: OnceLock<deform::Reach>,
}
crate::sharing::checked!(Mesh);

/// A mesh is equal only to itself.
impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Mesh {
    /// Sorts the primitives into clusters.
    pub fn new(mut data: MeshData) -> Self {
        puffin::profile_function!();
        data.indices.truncate(data.indices.len() / data.topology.corners() * data.topology.corners());
        let clusters = cluster::build(&mut data);
        data.renumber();
        let (exact, primitives) = (0..data.indices.len() as u32, data.indices.len() / data.topology.corners());
        Self::with_clusters(data, clusters, exact, primitives)
    }

    /// A mesh whose clusters were made elsewhere.
    pub(crate) fn with_clusters(data: MeshData, clusters: Vec<Cluster>, exact: Range<u32>, primitives: usize) -> Self {
        let is_level = |corners: &[u32; 3]| {
            let ([a, b, c], normals) = (data.triangle(corners), corners.map(|index| data.normals[index as usize]));
            normals.iter().all(|normal| normal.abs_diff_eq(normals[0], 5e-3))
                || (b - a).normalize_or_zero().cross((c - a).normalize_or_zero()).length() < 1e-4
        };
        let is_faceted = data.topology == Topology::Triangles
            && !data.normals.is_empty()
            && data.influences.is_empty()
            && data.morphs.is_empty()
            && data.indices.as_chunks().0.iter().all(is_level);
        Self {
            data,
            clusters,
            exact,
            primitives,
            is_faceted,
            is_in_order: false,
            is_convex: OnceLock::new(),
            detail: OnceLock::new(),
            occluders: OnceLock::new(),
            cover: OnceLock::new(),
            closure: OnceLock::new(),
            reach: OnceLock::new(),
        }
    }

    /// A mesh of whole primitives that keep their order, as those that blend must. It is culled as one.
    pub fn in_order(data: MeshData) -> Self {
        let (indices, primitives) = (0..data.indices.len() as u32, data.indices.len() / data.topology.corners());
        let whole = Cluster {
            bounds: Aabb::around(data.positions.iter().copied()),
            indices: indices.clone(),
            children: 0..0,
            error: 0.0,
            cone: None,
        };
        Self { is_in_order: true, ..Self::with_clusters(data, vec![whole], indices, primitives) }
    }

    /// Whether its clusters make a tree over whole primitives that it has.
    fn is_sound(&self) -> bool {
        let mut children = vec![0; self.clusters.len()];
        let is_run = |run: &Range<u32>| self.data.has_run(run);
        let is_branch = |(cluster, own): (&Cluster, u32)| {
            is_run(&cluster.indices)
                && cluster.children.clone().all(|child| {
                    child > own && children.get_mut(child as usize).is_some_and(|seen| std::mem::replace(seen, 1) == 0)
                })
        };
        self.data.is_sound()
            && is_run(&self.exact)
            && self.primitives <= self.data.indices.len()
            && !self.clusters.is_empty()
            && self.clusters.iter().zip(0..).all(is_branch)
    }

    /// Whether each triangle has one normal all over.
    pub fn is_faceted(&self) -> bool {
        self.is_faceted
    }

    /// Whether it was made by [`Self::in_order`].
    pub fn is_in_order(&self) -> bool {
        self.is_in_order
    }

    /// Whether its triangles could blend in the wrong order, and can be put in the right one.
    pub(crate) fn may_overlap_itself(&self) -> bool {
        const MOST_TESTS: usize = 1 << 24;
        let is_convex = || {
            let slack = 1e-4 * self.bounds().radius();
            let has_all_behind = |[a, b, c]: [Vec3A; 3]| {
                let normal = (b - a).cross(c - a).normalize_or_zero();
                let is_sliver = (b - a).cross(c - a).length() < slack * slack;
                is_sliver || self.data.positions.iter().all(|&point| normal.dot(Vec3A::from(point) - a) <= slack)
            };
            self.primitives * self.data.positions.len() <= MOST_TESTS && self.triangles().all(has_all_behind)
        };
        self.data.topology == Topology::Triangles
            && !(self.is_in_order || self.deforms() || self.has_stand_ins())
            && !self.is_convex.get_or_init(is_convex)
    }

    /// Whether it is worth making coarser versions of.
    pub fn can_be_simplified(&self) -> bool {
        self.data.topology == Topology::Triangles
            && self.primitives >= detail::FEWEST_TRIANGLES
            && !self.has_stand_ins()
            && !self.deforms()
    }

    /// Makes coarser versions of it, on the current rayon pool. That may take seconds, during which `progress` is given
    /// shares of the work that add up to 1 at most.
    pub fn build_detail(&self, effort: Effort, progress: &(dyn Fn(f32) + Sync)) -> Detail {
        if self.can_be_simplified() {
            Detail::build(&self.data, &self.clusters, effort, progress)
        } else {
            Detail::default()
        }
    }

    /// Gives it its coarser versions, unless it has some. False if they do not suit it.
    pub fn set_detail(&self, detail: Detail) -> bool {
        let suits = detail.suits(&self.data);
        if suits {
            self.detail.get_or_init(|| detail);
        }
        suits
    }

    /// Its coarser versions, once it has been given them.
    #[inline]
    pub fn detail(&self) -> Option<&Detail> {
        self.detail.get()
    }

    /// Reports its triangles that are large enough to be worth hiding things behind.
    fn find_large_triangles(&self, mut found: impl FnMut([Vec3A; 3])) {
        // Terrain is drawn in coarser versions that may stray by more than the tolerance.
        if self.has_stand_ins() {
            return;
        }
        let least = LEAST_OCCLUDING * self.bounds().radius();
        let keep_if_large = |corners| {
            if doubled_area(corners) >= 2.0 * least * least {
                found(corners);
            }
        };
        self.search(|bounds| bounds.radius() >= least, keep_if_large);
    }

    /// About how wide its largest occluder is. This is far quicker to find than they are.
    pub(crate) fn cover(&self) -> f32 {
        *self.cover.get_or_init(|| {
            let mut largest = 0.0_f32;
            self.find_large_triangles(|corners| largest = largest.max(doubled_area(corners)));
            largest.sqrt()
        })
    }

    /// Whether it closes around a solid, alone or with others.
    pub(crate) fn closure(&self) -> Closure {
        *self.closure.get_or_init(|| self.triangles().map(Closure::of_triangle).sum())
    }

    /// Its large convex parts.
    pub(crate) fn occluders(&self) -> &[Occluder] {
        self.occluders.get_or_init(|| {
            let mut triangles = Vec::new();
            self.find_large_triangles(|corners| triangles.push(corners));
            triangles.sort_by(|&a, &b| doubled_area(b).total_cmp(&doubled_area(a)));
            occluder::find(triangles.into_iter().take(occluder::MOST_TRIANGLES), self.bounds().radius())
        })
    }

    /// Whether its clusters have coarser versions of their own.
    pub(crate) fn has_stand_ins(&self) -> bool {
        self.clusters[0].error > 0.0
    }

    /// The vertices, and every index that a draw may use.
    pub fn data(&self) -> &MeshData {
        &self.data
    }

    /// The indices of the mesh in full detail.
    pub fn indices(&self) -> &[u32] {
        &self.data.indices[self.exact.start as usize..self.exact.end as usize]
    }

    /// Where [`Self::indices`] lie among all the indices.
    pub(crate) fn exact(&self) -> Range<u32> {
        self.exact.clone()
    }

    /// The number of triangles, segments or points in full detail.
    pub(crate) fn primitives(&self) -> usize {
        self.primitives
    }

    /// The box around it.
    pub fn bounds(&self) -> Aabb {
        self.clusters[0].bounds
    }

    pub(crate) fn clusters(&self) -> &[Cluster] {
        &self.clusters
    }

    /// The corners of each triangle in full detail.
    pub fn triangles(&self) -> impl Iterator<Item = [Vec3A; 3]> {
        let indices = if self.data.topology == Topology::Triangles { self.indices() } else { &[] };
        indices.as_chunks().0.iter().map(|corners| self.data.triangle(corners))
    }

    /// Reports the triangles of each leaf that `is_wanted` leads down to.
    fn search(&self, is_wanted: impl Fn(&Aabb) -> bool, mut found: impl FnMut([Vec3A; 3])) {
        let mut pending =
            smallvec::SmallVec::<[u32; 48]>::from_elem(0, usize::from(self.data.topology == Topology::Triangles));
        while let Some(index) = pending.pop() {
            let cluster = &self.clusters[index as usize];
            if is_wanted(&cluster.bounds) {
                pending.extend(cluster.children.clone());
                let own = if cluster.children.is_empty() { cluster.indices.clone() } else { 0..0 };
                self.data.indices[own.start as usize..own.end as usize]
                    .as_chunks()
                    .0
                    .iter()
                    .for_each(|corners| found(self.data.triangle(corners)));
            }
        }
    }

    /// Reports the triangles whose boxes touch a box.
    pub(crate) fn near(&self, bounds: &Aabb, mut found: impl FnMut([Vec3A; 3])) {
        self.search(
            |own| own.touches(bounds),
            |corners| {
                if Aabb::around(corners).touches(bounds) {
                    found(corners);
                }
            },
        );
    }

    /// The nearest triangle that a ray meets within `limit`, from either side.
    pub(crate) fn cast(&self, origin: Vec3A, direction: Vec3A, limit: f32) -> Option<Hit> {
        self.cast_facing(origin, direction, limit, true)
    }

    /// The same, but only from the front unless the mesh is `two_sided`.
    pub(crate) fn cast_facing(&self, origin: Vec3A, direction: Vec3A, limit: f32, two_sided: bool) -> Option<Hit> {
        let (limit, mut nearest) = (std::cell::Cell::new(limit), None);
        self.search(
            |own| own.meets_ray(origin, direction, limit.get()),
            |corners| {
                if let Some(hit) = meet(corners, origin, direction)
                    .filter(|hit| hit.distance < limit.get() && (hit.from_front || two_sided))
                {
                    limit.set(hit.distance);
                    nearest = Some(hit);
                }
            },
        );
        nearest
    }
}

fn doubled_area([a, b, c]: [Vec3A; 3]) -> f32 {
    (b - a).cross(c - a).length()
}

/// Möller and Trumbore's test, with a little slack so that no ray slips between neighbours.
fn meet([a, b, c]: [Vec3A; 3], origin: Vec3A, direction: Vec3A) -> Option<Hit> {
    const SLACK: f32 = 1e-5;
    let (ab, ac, offset) = (b - a, c - a, origin - a);
    let (p, q) = (direction.cross(ac), offset.cross(ab));
    let determinant = ab.dot(p);
    let (u, v, distance) = (offset.dot(p) / determinant, direction.dot(q) / determinant, ac.dot(q) / determinant);
    (u >= -SLACK && v >= -SLACK && u + v <= 1.0 + SLACK && distance >= 0.0).then_some(Hit {
        distance,
        from_front: determinant > 0.0,
        corners: [a, b, c],
    })
}
