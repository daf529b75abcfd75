//! Geometry: vertices, and the tree of clusters that lets a view draw only part of them.

mod cluster;
mod deform;
mod detail;
mod flat;
mod normals;

use std::ops::Range;
use std::sync::OnceLock;

use glam::{Affine3A, Vec2, Vec3, Vec3A, Vec4};
use serde::{Deserialize, Serialize};

use crate::bounds::Aabb;
pub(crate) use cluster::Cluster;
pub use deform::{Influence, MOST_JOINTS, Morph};
pub use detail::Detail;
pub(crate) use detail::MOST_LEVELS;
pub use flat::{FlatShape, NotFlat};

/// What a mesh's indices make.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Topology {
    #[default]
    Triangles,
    Lines,
    Points,
}

impl Topology {
    /// Indices for each primitive.
    pub fn corners(self) -> usize {
        match self {
            Self::Triangles => 3,
            Self::Lines => 2,
            Self::Points => 1,
        }
    }
}

/// Vertices and indices. Each attribute is empty or as long as `positions`, and every index is within it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct MeshData {
    pub topology: Topology,
    pub positions: Vec<Vec3>,
    /// Without them, triangles are flat shaded, and lines and points are not lit.
    pub normals: Vec<Vec3>,
    /// From a texture's top left corner.
    pub uvs: [Vec<Vec2>; 2],
    /// Linear, with alpha. They multiply the ambient and diffuse colours.
    pub colors: Vec<Vec4>,
    /// Triangles are counter-clockwise from the front.
    pub indices: Vec<u32>,
    /// Every vertex's first influence, then every vertex's second, and so on.
    pub influences: Vec<Vec<Influence>>,
    pub morphs: Vec<Morph>,
}

impl MeshData {
    /// Whether it keeps the rules above, with finite positions, normals and weights.
    pub fn is_sound(&self) -> bool {
        let (count, fits) = (self.positions.len(), |length: usize| length == 0 || length == self.positions.len());
        let vectors = [&self.positions, &self.normals]
            .into_iter()
            .chain(self.morphs.iter().flat_map(|morph| [&morph.positions, &morph.normals]));
        let is_share =
            |influence: &Influence| influence.joint < MOST_JOINTS && (0.0..=f32::MAX).contains(&influence.weight);
        vectors.into_iter().all(|values| fits(values.len()) && values.iter().all(|value| value.is_finite()))
            && [self.uvs[0].len(), self.uvs[1].len(), self.colors.len()].into_iter().all(fits)
            && self.indices.iter().all(|&index| (index as usize) < count)
            && self.influences.iter().all(|layer| layer.len() == count && layer.iter().all(is_share))
    }

    /// One flat polygon, concave or not.
    pub fn polygon(corners: &[Vec3]) -> Self {
        let normal = crate::polygon::area_normal(corners).normalize_or(glam::DVec3::Z).as_vec3();
        let mut data = Self { positions: corners.into(), normals: vec![normal; corners.len()], ..Self::default() };
        crate::polygon::triangulate(corners, |triangle| data.indices.extend(triangle.map(|i| i as u32)));
        data
    }

    /// Unlit segments, from a position for each end.
    pub fn lines(positions: Vec<Vec3>) -> Self {
        Self { topology: Topology::Lines, indices: (0..positions.len() as u32).collect(), positions, ..Self::default() }
    }

    /// Moves the vertices. Faces keep their fronts under a reflection.
    pub fn transformed(mut self, transform: &Affine3A) -> Self {
        let normal_matrix = transform.matrix3.inverse().transpose();
        self.positions.iter_mut().for_each(|p| *p = transform.transform_point3(*p));
        self.normals.iter_mut().for_each(|n| *n = (normal_matrix * *n).normalize_or(*n));
        if transform.matrix3.determinant() < 0.0 && self.topology == Topology::Triangles {
            self.indices.as_chunks_mut::<3>().0.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        self
    }

    /// Adds another mesh with the same topology and attributes.
    pub fn append(&mut self, other: &Self) {
        let base = self.positions.len() as u32;
        self.indices.extend(other.indices.iter().map(|index| index + base));
        self.positions.extend(&other.positions);
        self.normals.extend(&other.normals);
        self.uvs.iter_mut().zip(&other.uvs).for_each(|(ours, theirs)| ours.extend(theirs));
        self.colors.extend(&other.colors);
        self.influences.resize_with(other.influences.len(), Vec::new);
        self.influences.iter_mut().zip(&other.influences).for_each(|(ours, theirs)| ours.extend(theirs));
    }

    /// Copies of the vertices at `sources`, with the given indices into those copies.
    fn gather(&self, sources: &[u32], indices: Vec<u32>) -> Self {
        fn pick<T: Copy>(values: &[T], sources: &[u32]) -> Vec<T> {
            sources.iter().map_while(|&source| values.get(source as usize).copied()).collect()
        }
        Self {
            topology: self.topology,
            positions: pick(&self.positions, sources),
            normals: pick(&self.normals, sources),
            uvs: self.uvs.each_ref().map(|uvs| pick(uvs, sources)),
            colors: pick(&self.colors, sources),
            influences: self.influences.iter().map(|layer| pick(layer, sources)).collect(),
            morphs: self
                .morphs
                .iter()
                .map(|morph| Morph {
                    positions: pick(&morph.positions, sources),
                    normals: pick(&morph.normals, sources),
                })
                .collect(),
            indices,
        }
    }

    /// A mesh of other `indices` and just the vertices that they use, numbered in order of first use, which keeps
    /// fetches local. Passing the same `scratch` to many calls keeps each one's cost to its own size.
    pub fn select(&self, mut indices: Vec<u32>, scratch: &mut Vec<Option<u32>>) -> Self {
        scratch.resize(self.positions.len(), None);
        let mut sources = Vec::new();
        for index in &mut indices {
            *index = *scratch[*index as usize].get_or_insert_with(|| {
                sources.push(*index);
                sources.len() as u32 - 1
            });
        }
        sources.iter().for_each(|&source| scratch[source as usize] = None);
        self.gather(&sources, indices)
    }

    pub(crate) fn triangle(&self, corners: &[u32; 3]) -> [Vec3A; 3] {
        corners.map(|index| self.positions[index as usize].into())
    }
}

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
    #[serde(skip)]
    detail: OnceLock<Detail>,
    #[serde(skip)]
    planes: OnceLock<Vec<Vec4>>,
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
        let indices = std::mem::take(&mut data.indices);
        let data = data.select(indices, &mut Vec::new());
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
            detail: OnceLock::new(),
            planes: OnceLock::new(),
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
        Self::with_clusters(data, vec![whole], indices, primitives)
    }

    /// Whether its clusters make a tree over whole primitives that it has.
    fn is_sound(&self) -> bool {
        let (corners, mut children) = (self.data.topology.corners() as u32, vec![0; self.clusters.len()]);
        let is_run = |run: &Range<u32>| {
            run.start <= run.end
                && run.end as usize <= self.data.indices.len()
                && [run.start, run.end].iter().all(|end| end.is_multiple_of(corners))
        };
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

    /// Its coarser versions, which are made when they are first asked for.
    pub fn detail(&self) -> &Detail {
        self.detail.get_or_init(|| Detail::of(self))
    }

    /// The plane of each triangle among all the indices, for offsets from the middle of the mesh.
    pub(crate) fn planes(&self) -> &[Vec4] {
        let plane = |corners: &[u32; 3]| {
            let [a, b, c] = self.data.triangle(corners);
            let normal = (b - a).cross(c - a).normalize_or_zero();
            normal.extend(normal.dot(self.bounds().center() - a))
        };
        self.planes.get_or_init(|| self.data.indices.as_chunks().0.iter().map(plane).collect())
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
