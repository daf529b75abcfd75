//! Makes a model of a PLY file's vertices and faces.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::Vec3;
use polycave_scene::{LocalOrigin, Material, Mesh, MeshData, Model, Part, Slot, Topology, polygon};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::faces::Faces;
use super::header::Header;
use super::vertices::Vertices;
use crate::diagnostic::{Origin, Result};
use crate::images::Meaning;
use crate::reader::Reader;
use crate::values::Located;
use crate::{limits, locate, paths, positions};

/// Textures that one file names.
const MOST_TEXTURES: usize = 4096;

/// The model of a file that has no faces. `edges` has two vertices for each line.
pub(super) fn lines(file: &Origin, vertices: Vertices, edges: Vec<u32>) -> Result<Model> {
    if edges.is_empty() {
        return Err(file.says("none of the file's faces has three corners", "export the model again"));
    }
    check_positions(file, &vertices, &edges)?;
    let origin = positions::origin_of(vertices.positions.iter().copied());
    // With no normals, they are not lit.
    let data =
        MeshData { topology: Topology::Lines, indices: edges, normals: Vec::new(), ..mesh_data(vertices, origin) };
    let material = Arc::new(plain_material(&data));
    Ok(Model::of_parts_at(vec![Part { mesh: Arc::new(Mesh::new(data)), material }], origin))
}

/// The model of a file that has faces: a part for each texture.
pub(super) fn surface(
    reader: &Reader,
    file: &Origin,
    header: &Header,
    mut vertices: Vertices,
    mut faces: Faces,
) -> Result<Model> {
    check_positions(file, &vertices, &faces.corners)?;
    let has_uvs = !vertices.uvs.is_empty() || !faces.uvs.is_empty();
    let textures = if has_uvs { texture_files(header)? } else { Vec::new() };
    // A texture, vertex colours and face colours each hold the whole colour, so only the finest of them is kept.
    if !textures.is_empty() {
        vertices.colors = Vec::new();
    }
    if !textures.is_empty() || !is_blank(&vertices) {
        faces.colors = Vec::new();
    }
    if faces.corners.iter().any(|&corner| vertices.normals.get(corner as usize) == Some(&Vec3::ZERO)) {
        vertices.normals = Vec::new();
    }

    let origin = positions::origin_of(vertices.positions.iter().copied());
    let mut data = mesh_data(vertices, origin);
    if !faces.uvs.is_empty() || !faces.colors.is_empty() {
        data = split_vertices(&data, &mut faces);
    }
    let mut triangles = triangles_by_texture(&data, &faces, textures.len());
    drop(faces);

    let plain = plain_material(&data);
    let pieces: Vec<(usize, MeshData)> = if triangles.len() == 1
        && let Some((texture, indices)) = triangles.pop_first()
    {
        vec![(texture, MeshData { indices, ..data })]
    } else {
        let mut scratch = Vec::new();
        triangles.into_iter().map(|(texture, indices)| (texture, data.select(indices, &mut scratch))).collect()
    };
    let part = |(texture, data): (usize, MeshData)| {
        let material = textures.get(texture).and_then(|name| textured_material(reader, name));
        let data = if data.normals.is_empty() { data.flat_shaded() } else { data };
        Part { mesh: Arc::new(Mesh::new(data)), material: Arc::new(material.unwrap_or_else(|| plain.clone())) }
    };
    Ok(Model::of_parts_at(pieces.into_par_iter().map(part).collect(), origin))
}

/// Whether the vertices have no colours but white, which MeshLab writes beside colours on the faces.
fn is_blank(vertices: &Vertices) -> bool {
    vertices.colors.iter().all(|color| color.min_element() > 0.999)
}

/// Fails if one of the vertices in use has no usable position.
fn check_positions(file: &Origin, vertices: &Vertices, used: &[u32]) -> Result<()> {
    let Some(&index) = used.iter().find(|&&index| !positions::is_usable(vertices.positions[index as usize])) else {
        return Ok(());
    };
    let position = vertices.positions[index as usize];
    let problem = format!("the vertex of index {index} is at {:?}", position.to_array());
    Err(file
        .says(problem, format!("repair the model, so that its positions are finite and within {:e}", limits::NUMBER)))
}

fn mesh_data(vertices: Vertices, origin: LocalOrigin) -> MeshData {
    let mut local = positions::measured_from(origin, &vertices.positions);
    // Nothing is drawn at these, but a mesh's numbers must all be finite.
    local.iter_mut().filter(|position| !position.is_finite()).for_each(|position| *position = Vec3::ZERO);
    MeshData {
        positions: local,
        normals: vertices.normals,
        uvs: [vertices.uvs, Vec::new()],
        colors: vertices.colors,
        ..MeshData::default()
    }
}

/// What sets a corner apart from others.
#[derive(PartialEq, Eq, Hash)]
struct CornerKey {
    vertex: u32,
    uv: Option<[u32; 2]>,
    color: Option<[u32; 3]>,
}

/// Copies each vertex for each of the colours and coordinates that faces give it, and points the faces at the copies.
fn split_vertices(shared: &MeshData, faces: &mut Faces) -> MeshData {
    let mut split = MeshData::default();
    let mut copies = FxHashMap::default();
    let mut corners = Vec::with_capacity(faces.corners.len());
    for (face, range) in faces.ranges().enumerate() {
        for corner in range {
            let vertex = faces.corners[corner] as usize;
            let uv = faces.uvs.get(corner).or(shared.uvs[0].get(vertex));
            let color = faces.colors.get(face).or(shared.colors.get(vertex));
            let key = CornerKey {
                vertex: vertex as u32,
                uv: uv.map(|uv| uv.to_array().map(f32::to_bits)),
                color: color.map(|color| color.truncate().to_array().map(f32::to_bits)),
            };
            corners.push(*copies.entry(key).or_insert_with(|| {
                split.positions.push(shared.positions[vertex]);
                split.normals.extend(shared.normals.get(vertex));
                split.uvs[0].extend(uv);
                split.colors.extend(color);
                split.positions.len() as u32 - 1
            }));
        }
    }
    faces.corners = corners;
    split
}

/// The indices of the triangles that have each texture. Those that have none are filed under `texture_count`.
fn triangles_by_texture(data: &MeshData, faces: &Faces, texture_count: usize) -> BTreeMap<usize, Vec<u32>> {
    let mut triangles = BTreeMap::<usize, Vec<u32>>::new();
    let mut outline = Vec::new();
    for (face, range) in faces.ranges().enumerate().filter(|(_, range)| range.len() >= 3) {
        let texture = faces.textures.get(face).map_or(0, |&texture| usize::from(texture).min(texture_count));
        let indices = triangles.entry(texture).or_default();
        let corners = &faces.corners[range];
        outline.clear();
        outline.extend(corners.iter().map(|&corner| data.positions[corner as usize]));
        polygon::triangulate(&outline, |triangle| indices.extend(triangle.map(|place| corners[place])));
    }
    triangles
}

/// The files in comments of the form `TextureFile NAME`.
fn texture_files(header: &Header) -> Result<Vec<Located<String>>> {
    let mut files = Vec::new();
    for comment in &header.comments {
        if let Some((keyword, name)) = comment.text.split_once(char::is_whitespace)
            && keyword.eq_ignore_ascii_case("TextureFile")
        {
            if files.len() == MOST_TEXTURES {
                let fix = format!("keep them within {MOST_TEXTURES}");
                return Err(comment.origin.says("the file names too many textures", fix));
            }
            files.push(Located::new(name.trim().to_owned(), comment.origin.clone()));
        }
    }
    Ok(files)
}

/// Scans are open surfaces, which are seen from both sides.
fn plain_material(data: &MeshData) -> Material {
    let color = if data.colors.is_empty() { Material::default().diffuse } else { Vec3::ONE };
    Material { two_sided: true, ..Material::matte(color) }
}

fn textured_material(reader: &Reader, name: &Located<String>) -> Option<Material> {
    let path = locate::texture(paths::folder_of(name.origin.path()), name);
    let texture = reader.texture(&path, Meaning::Color, &name.origin)?;
    Some(Material { two_sided: true, ..Material::matte(Vec3::ONE) }.with_map(Slot::Color, texture))
}
