//! Tells an OBJ file of vertices alone from a mesh.

use crate::diagnostic::Result;
use crate::lines::{Block, TextFile};
use crate::open_file::OpenFile;

/// The keywords of all that is made of vertices.
const ELEMENTS: [&str; 7] = ["f", "fo", "l", "p", "curv", "curv2", "surf"];
/// Those of a mesh that was cut short, and the Extended OBJ tags, which only the reader of meshes knows.
const OF_MESHES: [&str; 7] = ["vt", "vc", "instanceof", "parent", "position", "rotation", "scale"];
/// A file up to this long is searched whole, if its sample shows no elements.
const SEARCHED_BYTES: u64 = 16 << 20;

/// What follows the `v` of a vertex's line.
#[inline]
pub(super) fn vertex(line: &str) -> Option<&str> {
    let line = line.trim_ascii_start();
    matches!(line.as_bytes(), [b'v' | b'V', b' ' | b'\t', ..]).then(|| &line[2..])
}

/// Whether a line is a face, a line, a point, a curve or a surface.
pub(super) fn is_element(line: &str) -> bool {
    starts_with_any(line, &ELEMENTS)
}

fn starts_with_any(line: &str, keywords: &[&str]) -> bool {
    let first = line.split_ascii_whitespace().next().unwrap_or_default();
    keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(first))
}

/// A sample of the file, unless it is a mesh.
pub(super) fn sample_of_cloud(file: &OpenFile) -> Result<Option<String>> {
    let text = TextFile::new(file)?;
    let sample = text.sample()?;
    // Faces mostly come last.
    let has_elements =
        |text: &str| text.lines().rev().any(|line| is_element(line) || starts_with_any(line, &OF_MESHES));
    if has_elements(&sample) {
        return Ok(None);
    }
    let is_plain = |block: Result<Block>| block.is_ok_and(|block| !has_elements(&block.text));
    let is_cloud = file.length > SEARCHED_BYTES || text.blocks().all(is_plain);
    Ok(is_cloud.then_some(sample))
}
