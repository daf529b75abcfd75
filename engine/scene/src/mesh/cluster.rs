//! Splits a mesh into a tree of compact clusters. A subtree's indices are contiguous, so neighbours that are
//! both visible become one draw.

use std::ops::Range;

use glam::{Vec3, Vec3A};
use serde::{Deserialize, Serialize};

use super::{MeshData, Topology};
use crate::bounds::Aabb;

/// Meshes up to this many primitives stay whole: instancing them gains more than culling their parts.
const WHOLE: usize = 1024;
/// The most primitives in a leaf.
const LEAF: usize = 64;
/// Subtrees above this many primitives are sorted on two threads.
const PARALLEL: usize = 32_768;

/// A node of a mesh's tree.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cluster {
    pub bounds: Aabb,
    /// What to draw for the whole subtree.
    pub indices: Range<u32>,
    pub children: Range<u32>,
    /// How far `indices` stray from the true surface; zero if they are the true surface.
    pub error: f32,
    /// Bounds the face normals, if they all lie within a hemisphere.
    pub cone: Option<NormalCone>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct NormalCone {
    axis: Vec3,
    /// The sine of the half-angle.
    spread: f32,
}

impl Cluster {
    /// Whether an eye, in the mesh's space, can see only the backs of its faces.
    pub fn faces_away(&self, eye: Vec3A) -> bool {
        self.cone.is_some_and(|NormalCone { axis, spread }| {
            let (offset, half, axis) = (self.bounds.center() - eye, self.bounds.half(), Vec3A::from(axis));
            offset.dot(axis) - half.dot(axis.abs()) > spread * (offset.abs() + half).length()
        })
    }
}

#[derive(Clone, Copy)]
struct Primitive {
    center: Vec3,
    index: u32,
}

/// Reorders `data`'s primitives and returns their tree.
pub(super) fn build(data: &mut MeshData) -> Vec<Cluster> {
    let corners = data.topology.corners();
    let count = data.indices.len() / corners;
    let leaf = if count <= WHOLE { WHOLE } else { LEAF };
    if count > leaf {
        let primitive = |(index, ids): (usize, &[u32])| Primitive {
            center: ids.iter().map(|&id| data.positions[id as usize]).sum(),
            index: index as u32,
        };
        let mut primitives: Vec<_> = data.indices.chunks(corners).enumerate().map(primitive).collect();
        sort(&mut primitives);
        let old = std::mem::take(&mut data.indices);
        data.indices = primitives.iter().flat_map(|p| &old[p.index as usize * corners..][..corners]).copied().collect();
    }

    let span = |primitives: Range<usize>| Cluster {
        bounds: Aabb::EMPTY,
        indices: (primitives.start * corners) as u32..(primitives.end * corners) as u32,
        children: 0..0,
        error: 0.0,
        cone: None,
    };
    let mut clusters = vec![span(0..count)];
    let mut next = 0;
    while next < clusters.len() {
        let (start, end) =
            (clusters[next].indices.start as usize / corners, clusters[next].indices.end as usize / corners);
        if end - start > leaf {
            let middle = start + (end - start) / 2;
            clusters[next].children = clusters.len() as u32..clusters.len() as u32 + 2;
            clusters.extend([span(start..middle), span(middle..end)]);
        }
        next += 1;
    }
    for index in (0..clusters.len()).rev() {
        let Cluster { indices, children, .. } = clusters[index].clone();
        if children.is_empty() {
            let ids = &data.indices[indices.start as usize..indices.end as usize];
            clusters[index].bounds = Aabb::around(ids.iter().map(|&id| data.positions[id as usize]));
            clusters[index].cone = normal_cone(data, ids);
        } else {
            clusters[index].bounds = children.map(|c| clusters[c as usize].bounds).fold(Aabb::EMPTY, Aabb::union);
        }
    }
    clusters
}

/// Halves the primitives along their longest axis, again and again.
fn sort(primitives: &mut [Primitive]) {
    if primitives.len() <= LEAF {
        // Files tend to list neighbours together, which suits the vertex cache.
        return primitives.sort_unstable_by_key(|primitive| primitive.index);
    }
    let axis = Aabb::around(primitives.iter().map(|primitive| primitive.center)).half().max_position();
    let middle = primitives.len() / 2;
    primitives.select_nth_unstable_by(middle, |a, b| a.center[axis].total_cmp(&b.center[axis]));
    let (low, high) = primitives.split_at_mut(middle);
    if 2 * middle > PARALLEL {
        rayon::join(|| sort(low), || sort(high));
    } else {
        sort(low);
        sort(high);
    }
}

fn normal_cone(data: &MeshData, indices: &[u32]) -> Option<NormalCone> {
    if data.topology != Topology::Triangles {
        return None;
    }
    let triangles = indices.as_chunks().0.iter().map(|corners| data.triangle(corners));
    let normals = triangles.filter_map(|[a, b, c]| (b - a).cross(c - a).try_normalize());
    let axis = Aabb::around(normals.clone()).center().try_normalize()?;
    let cosine = normals.map(|normal| normal.dot(axis)).fold(1.0, f32::min);
    (cosine > 0.1).then(|| NormalCone { axis: axis.into(), spread: (1.0 - cosine * cosine).sqrt() + 1e-3 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Mesh, Shape};

    #[test]
    fn clusters_hold_every_triangle_once_and_cull_only_back_faces() {
        let data = Shape::Sphere.mesh(96);
        let area = |[a, b, c]: [Vec3A; 3]| f64::from((b - a).cross(c - a).length());
        let before: f64 = data.indices.as_chunks().0.iter().map(|t| area(data.triangle(t))).sum();
        let mesh = Mesh::new(data);
        assert!((mesh.triangles().map(area).sum::<f64>() - before).abs() < 1e-6);

        let eye = Vec3A::new(0.3, 2.0, 1.0);
        let (mut covered, mut culled) = (0, 0);
        for leaf in mesh.clusters().iter().filter(|cluster| cluster.children.is_empty()) {
            covered += leaf.indices.len();
            let triangles = mesh.triangles().skip(leaf.indices.start as usize / 3).take(leaf.indices.len() / 3);
            for [a, b, c] in triangles {
                assert!(leaf.bounds.encloses(&Aabb::around([a, b, c])));
                assert!(!leaf.faces_away(eye) || (b - a).cross(c - a).dot(eye - a) <= 0.0);
                culled += usize::from(leaf.faces_away(eye));
            }
        }
        assert_eq!(covered, mesh.indices().len());
        assert!(culled > mesh.primitives() / 4, "only {culled} of {} culled", mesh.primitives());
    }
}
