//! Stanford PLY, as text or in either byte order.
//!
//! A PLY file is a list of tables, called elements, whose columns are called properties. [`header`] and [`table`] read
//! any such file, and know nothing of geometry. [`vertices`], [`faces`] and [`mesh`] make a model of the usual tables.
//! [`stream`] reads the tables of clouds and splats, which may be too long to hold.

mod binary_rows;
pub(crate) mod colors;
mod faces;
pub(crate) mod header;
mod mesh;
pub(crate) mod stream;
pub(crate) mod table;
mod text_rows;
mod vertices;

use std::path::Path;

use polycave_scene::Model;

use crate::diagnostic::{Origin, Result};
use crate::limits;
use crate::reader::Reader;
use faces::Faces;
use table::PlyFile;
use vertices::Vertices;

/// The model in a PLY file: its faces, or else its edges.
pub(crate) fn read(reader: &Reader, path: &Path) -> Result<Model> {
    puffin::profile_function!();
    let file = Origin::file(path);
    let ply = PlyFile::new(reader.bytes(path, limits::DATA_BYTES)?, &file)?;
    let Some(vertex_element) = ply.header.element("vertex").filter(|element| element.count > 0) else {
        return Err(file.says("the file has no vertices", "export the model again"));
    };
    let vertex_count = vertex_element.count;

    let mut vertices = Vertices::default();
    let mut faces = Faces::default();
    let mut edges = Vec::new();
    let mut rows = ply.rows(reader);
    for element in &ply.header.elements {
        match element.name.as_str() {
            "vertex" => vertices = Vertices::read(&mut rows, element)?,
            "face" => faces = Faces::read_polygons(&mut rows, element, vertex_count)?,
            "tristrips" if faces.is_empty() => faces = Faces::read_strips(&mut rows, element, vertex_count)?,
            "edge" => edges = faces::read_edges(&mut rows, element, vertex_count)?,
            _ => rows.read(element, |_| Ok(()))?,
        }
    }
    rows.finish();
    let header = ply.into_header();

    if faces.is_empty() {
        mesh::lines(&file, vertices, edges)
    } else {
        mesh::surface(reader, &file, &header, vertices, faces)
    }
}
