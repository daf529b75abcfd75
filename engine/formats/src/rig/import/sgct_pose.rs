//! The ways in which SGCT writes a turn or a transform.

use glam::{DMat4, DQuat, DVec3, EulerRot};

use super::heading;
use super::tree::Node;
use crate::diagnostic::Result;
use crate::reader::Reader;

/// A node's `orientation`.
pub(super) fn orientation(parent: &Node) -> Result<Option<DQuat>> {
    let Some(node) = parent.child("orientation|quaternion") else { return Ok(None) };
    let or_zero = |names| node.number(names).map(Option::unwrap_or_default);
    let [x, y, z] = [or_zero("x")?, or_zero("y")?, or_zero("z")?];
    Ok(Some(match node.number("w")? {
        Some(w) => DQuat::from_vec4(glam::DVec4::new(x, y, z, w).normalize_or(glam::DVec4::W)),
        None if node.child("x|y|z").is_some() => {
            DQuat::from_euler(EulerRot::XYZ, x.to_radians(), y.to_radians(), z.to_radians())
        }
        None => heading(or_zero("yaw|heading|azimuth")?, or_zero("pitch|elevation")?, or_zero("roll|bank")?),
    }))
}

/// A node's `orientation` or else its `matrix`, if it has either.
pub(super) fn transform(reader: &Reader, parent: &Node) -> Result<Option<DMat4>> {
    let matrix = match parent.child("matrix").filter(Node::is_xml) {
        Some(node) => Some(xml_matrix(reader, &node)?),
        None => json_matrix(parent)?,
    };
    Ok(orientation(parent)?.map(DMat4::from_quat).or(matrix))
}

fn json_matrix(parent: &Node) -> Result<Option<DMat4>> {
    let values: Vec<f64> = parent.all("matrix").iter().map(Node::as_number).collect::<Result<_>>()?;
    if ![0, 16].contains(&values.len()) {
        return Err(parent.says(format!("the matrix has {} numbers", values.len()), "give it 16"));
    }
    Ok(values.as_array().map(DMat4::from_cols_array))
}

/// `x0 y0 z0 w0` are a column, or with `transpose` a row. SGCT's releases differ on what is meant without that
/// attribute, so then the place of the shift decides.
fn xml_matrix(reader: &Reader, node: &Node) -> Result<DMat4> {
    let mut values = [0.0; 16];
    for (index, value) in values.iter_mut().enumerate() {
        *value = node.required(&format!("{}{}", ["x", "y", "z", "w"][index % 4], index / 4))?;
    }
    let by_columns = DMat4::from_cols_array(&values);
    let by_rows = by_columns.transpose();
    let has_shift = |matrix: DMat4| matrix.w_axis.truncate() != DVec3::ZERO;
    let stated = node.flag("transpose");
    if stated.is_none() && has_shift(by_rows) == has_shift(by_columns) && by_rows != by_columns {
        reader.warn(node.says(
            "x0, y0, z0 and w0 are taken for a column, but SGCT 2 takes them for a row",
            "add transpose=\"true\" for a row, or transpose=\"false\" for a column",
        ));
    }
    Ok(if stated.unwrap_or(has_shift(by_rows) && !has_shift(by_columns)) { by_rows } else { by_columns })
}
