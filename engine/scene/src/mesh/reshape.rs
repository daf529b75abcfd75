//! Making a changed copy of a mesh, triangle by triangle.

use std::ops::{Add, Mul};

use glam::{Quat, Vec3};

use super::{Mesh, MeshData, Topology};
use crate::polygon::{barycentric, triangle_normal};

impl Mesh {
    /// Its triangles in full detail, to be changed. There are none to change in lines, points or a mesh that bends.
    pub(crate) fn editable(&self) -> Option<MeshData> {
        let is_editable = self.data.topology == Topology::Triangles && !self.deforms();
        is_editable.then(|| MeshData { indices: self.indices().into(), ..self.data.clone() })
    }

    /// A copy in which some vertices are where `moved` puts them, if it moves any.
    ///
    /// A texture that repeats keeps its scale, and one that does not is stretched.
    pub fn with_vertices_moved(&self, moved: impl FnMut(Vec3) -> Option<Vec3>) -> Option<Self> {
        let targets: Vec<Option<Vec3>> = self.data.positions.iter().copied().map(moved).collect();
        if targets.iter().all(Option::is_none) {
            return None;
        }
        let mut data = self.editable()?;
        let repeats = data.uvs.each_ref().map(|uvs| uvs.iter().any(|uv| (uv - 0.5).abs().max_element() > 0.501));
        let mut indices = std::mem::take(&mut data.indices);
        for triangle in indices.as_chunks_mut::<3>().0 {
            if triangle.iter().all(|&index| targets[index as usize].is_none()) {
                continue;
            }
            let source = *triangle;
            let old = source.map(|index| data.positions[index as usize]);
            let new = source.map(|index| targets[index as usize].unwrap_or(data.positions[index as usize]));
            let turn = triangle_normal(old)
                .zip(triangle_normal(new))
                .map_or(Quat::IDENTITY, |(a, b)| Quat::from_rotation_arc(a, b));
            for corner in 0..3 {
                let added = data.add_vertex_in(source, Vec3::AXES[corner]);
                triangle[corner] = added;
                data.positions[added as usize] = new[corner];
                if let Some(normal) = data.normals.get_mut(added as usize) {
                    *normal = turn * *normal;
                }
                let Some(weights) = barycentric(old, new[corner]) else { continue };
                for (uvs, _) in data.uvs.iter_mut().zip(repeats).filter(|(_, repeats)| *repeats) {
                    uvs[added as usize] = mix(uvs, source, weights);
                }
            }
        }
        Some(Self::new(MeshData { indices, ..data }))
    }
}

impl MeshData {
    /// Adds a vertex that is a weighted mean of a triangle's in every attribute, and returns its index.
    pub(crate) fn add_vertex_in(&mut self, triangle: [u32; 3], weights: Vec3) -> u32 {
        fn add<T: Copy + Add<Output = T> + Mul<f32, Output = T>>(
            values: &mut Vec<T>,
            triangle: [u32; 3],
            weights: Vec3,
        ) {
            if !values.is_empty() {
                values.push(mix(values, triangle, weights));
            }
        }
        add(&mut self.positions, triangle, weights);
        add(&mut self.normals, triangle, weights);
        add(&mut self.colors, triangle, weights);
        self.uvs.iter_mut().for_each(|uvs| add(uvs, triangle, weights));
        self.positions.len() as u32 - 1
    }
}

fn mix<T: Copy + Add<Output = T> + Mul<f32, Output = T>>(values: &[T], triangle: [u32; 3], weights: Vec3) -> T {
    let [a, b, c] = triangle.map(|index| values[index as usize]);
    a * weights.x + b * weights.y + c * weights.z
}
