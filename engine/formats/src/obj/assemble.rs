//! Turns tobj's runs into one mesh for each material.
//!
//! Elements are first pooled by where their normals come from, so that a smoothing group is smooth across its
//! materials, and only then parted by material.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use glam::{Vec2, Vec3};
use hashbrown::HashTable;
use polycave_scene::{Mesh, MeshData, Topology, linear_from_srgb, polygon};
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::tidy::{Parsed, Run};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Normals {
    Given,
    Flat,
    Smooth(u32),
}

#[derive(Default)]
struct Pool {
    data: MeshData,
    /// Finds a vertex by its values.
    vertices: HashTable<u32>,
    /// Each material, and how many indices in a row have it.
    materials: Vec<(usize, usize)>,
}

pub(super) fn triple(values: &[f32], index: u32) -> Vec3 {
    Vec3::from_slice(&values[index as usize * 3..])
}

/// The place in `mesh.indices` of each element.
pub(super) fn polygons(mesh: &tobj::Mesh) -> impl Iterator<Item = Range<usize>> {
    let triangles = std::iter::repeat_n(3, if mesh.face_arities.is_empty() { mesh.indices.len() / 3 } else { 0 });
    mesh.face_arities.iter().copied().chain(triangles).scan(0, |start, count| {
        *start += count as usize;
        Some(*start - count as usize..*start)
    })
}

fn bits(data: &MeshData, index: usize) -> [u32; 11] {
    let mut values = [0.0; 11];
    data.positions[index].write_to_slice(&mut values);
    data.normals.get(index).into_iter().for_each(|normal| normal.write_to_slice(&mut values[3..]));
    data.uvs[0].get(index).into_iter().for_each(|uv| uv.write_to_slice(&mut values[6..]));
    data.colors.get(index).into_iter().for_each(|color| color.truncate().write_to_slice(&mut values[8..]));
    values.map(f32::to_bits)
}

impl Pool {
    /// The index of a vertex with these values, which is added if it is new.
    fn vertex(&mut self, position: Vec3, normal: Option<Vec3>, uv: Option<Vec2>, color: Option<Vec3>) -> u32 {
        let (data, next) = (&mut self.data, self.vertices.len());
        data.positions.push(position);
        data.normals.extend(normal);
        data.uvs[0].extend(uv);
        data.colors.extend(color.map(|color| color.extend(1.0)));
        let (key, hash) = (bits(data, next), |key| FxBuildHasher.hash_one(key));
        let entry =
            self.vertices.entry(hash(key), |&i| bits(data, i as usize) == key, |&i| hash(bits(data, i as usize)));
        let index = *entry.or_insert(next as u32).get();
        let count = self.vertices.len();
        data.positions.truncate(count);
        data.normals.truncate(count);
        data.uvs[0].truncate(count);
        data.colors.truncate(count);
        index
    }

    fn add(
        &mut self,
        run: Run,
        mesh: &tobj::Mesh,
        corners: Range<usize>,
        layout: Layout,
        scratch: &mut (Vec<u32>, Vec<Vec3>),
    ) {
        let (indices, positions) = scratch;
        indices.clear();
        positions.clear();
        for at in corners {
            let uv = |at: usize| Vec2::from_slice(&mesh.texcoords[mesh.texcoord_indices[at] as usize * 2..]);
            let position = triple(&mesh.positions, mesh.indices[at]);
            let normal = layout.normals.then(|| triple(&mesh.normals, mesh.normal_indices[at]).normalize());
            // OBJ counts rows from the bottom.
            let uv = layout.uvs.then(|| if run.has_uvs { uv(at) * Vec2::new(1.0, -1.0) + Vec2::Y } else { Vec2::ZERO });
            let color = layout.colors.then(|| triple(&mesh.vertex_color, mesh.indices[at]).map(linear_from_srgb));
            indices.push(self.vertex(position, normal, uv, color));
            positions.push(position);
        }
        let before = self.data.indices.len();
        match run.topology {
            Topology::Triangles => {
                polygon::triangulate(positions, |triangle| self.data.indices.extend(triangle.map(|i| indices[i])))
            }
            Topology::Lines | Topology::Points => self.data.indices.extend(&*indices),
        }
        let added = self.data.indices.len() - before;
        match self.materials.last_mut() {
            Some((material, count)) if *material == run.material => *count += added,
            _ => self.materials.push((run.material, added)),
        }
    }
}

#[derive(Clone, Copy)]
struct Layout {
    normals: bool,
    uvs: bool,
    colors: bool,
}

/// Each mesh, with the index of its material.
pub(super) fn meshes(parsed: Parsed, colors: bool) -> Vec<(usize, Arc<Mesh>)> {
    puffin::profile_function!();
    let uvs = parsed.runs.iter().any(|(run, _)| run.has_uvs);
    let (mut pools, mut scratch) = (BTreeMap::<(Topology, Normals), Pool>::new(), Default::default());
    for (run, mesh) in parsed.runs {
        for corners in polygons(&mesh) {
            let usable = |at: usize| triple(&mesh.normals, mesh.normal_indices[at]).try_normalize().is_some();
            let normals = run.has_normals && corners.clone().all(usable);
            let source = match run.smoothing {
                _ if normals => Normals::Given,
                group @ 1.. if run.topology == Topology::Triangles => Normals::Smooth(group),
                _ => Normals::Flat,
            };
            pools.entry((run.topology, source)).or_default().add(
                run,
                &mesh,
                corners,
                Layout { normals, uvs, colors },
                &mut scratch,
            );
        }
    }

    let mut parted = BTreeMap::<(usize, Topology, bool), MeshData>::new();
    for ((topology, source), Pool { data, materials, vertices }) in pools {
        drop(vertices);
        let data = MeshData { topology, ..data };
        let data = match source {
            Normals::Flat => data.flat_shaded(),
            Normals::Smooth(_) => data.with_normals(180.0),
            Normals::Given => data,
        };
        for (material, piece) in part_by_material(data, &materials) {
            match parted.entry((material, topology, piece.normals.is_empty())) {
                std::collections::btree_map::Entry::Vacant(entry) => _ = entry.insert(piece),
                std::collections::btree_map::Entry::Occupied(entry) => entry.into_mut().append(&piece),
            }
        }
    }
    parted.into_par_iter().map(|((material, ..), data)| (material, Arc::new(Mesh::new(data)))).collect()
}

fn part_by_material(mut data: MeshData, runs: &[(usize, usize)]) -> Vec<(usize, MeshData)> {
    if let [(material, _)] = runs {
        return vec![(*material, data)];
    }
    let (mut indices, mut lists) = (std::mem::take(&mut data.indices).into_iter(), BTreeMap::<usize, Vec<u32>>::new());
    runs.iter().for_each(|&(material, count)| lists.entry(material).or_default().extend(indices.by_ref().take(count)));
    let mut scratch = Vec::new();
    lists.into_iter().map(|(material, indices)| (material, data.select(indices, &mut scratch))).collect()
}
