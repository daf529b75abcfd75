//! A mesh in small patches, so that what lies near a place can be had without the rest.

use glam::Vec3A;

use super::{Mesh, Topology};
use crate::bounds::Aabb;

/// The most triangles in a patch.
const MOST_TRIANGLES: usize = 1024;

/// Names a patch of one mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PatchId(u32);

impl Mesh {
    /// The patches whose boxes touch a box.
    pub fn patches_touching(&self, bounds: &Aabb) -> Vec<PatchId> {
        let mut patches = Vec::new();
        if self.data.topology != Topology::Triangles {
            return patches;
        }
        let mut pending = vec![0];
        while let Some(index) = pending.pop() {
            let cluster = &self.clusters[index as usize];
            if !cluster.bounds.touches(bounds) {
                continue;
            }
            let is_small = cluster.error == 0.0 && cluster.indices.len() <= 3 * MOST_TRIANGLES;
            if is_small || cluster.children.is_empty() {
                patches.push(PatchId(index));
            } else {
                pending.extend(cluster.children.clone());
            }
        }
        patches
    }

    /// The corners of each of a patch's triangles.
    pub fn patch(&self, PatchId(index): PatchId) -> impl Iterator<Item = [Vec3A; 3]> {
        let range = &self.clusters[index as usize].indices;
        let indices = &self.data.indices[range.start as usize..range.end as usize];
        indices.as_chunks().0.iter().map(|corners| self.data.triangle(corners))
    }
}
