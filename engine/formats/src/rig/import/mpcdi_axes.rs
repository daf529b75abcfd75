//! Which way is up and which forward in an MPCDI file. The standard only prefers a layout, so that must be guessed.

use glam::{DMat3, DVec3};
use polycave_rig::{Region, Rig};

use super::tree::Node;
use crate::diagnostic::Result;
use crate::reader::Reader;

const Z_UP: DMat3 = DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y);
/// X left, Y up and Z forward.
pub(in crate::rig) const PREFERRED: DMat3 = DMat3::from_diagonal(DVec3::new(-1.0, 1.0, -1.0));

/// One of a coordinate frame's vectors.
pub(super) fn vector(frame: &Node, name: &str) -> Result<DVec3> {
    let part = |axis| frame.required(&format!("{name}{axis}"));
    Ok(DVec3::new(part('x')?, part('y')?, part('z')?))
}

/// From the file's world to the rig's. All of a file's regions share one world, which is Z up if more of their
/// coordinate frames have -Z for down than -Y.
pub(super) fn guess(reader: &Reader, profile: &str, regions: &[Node]) -> Result<DMat3> {
    let mut with_y_up = 0;
    let mut with_z_up = Vec::new();
    let mut has_frames = false;
    let mut has_y_up_floor = false;
    for region in regions {
        let Some(frame) = region.child("coordinateframe") else { continue };
        has_frames = true;
        let up = -vector(&frame, "yaw")?;
        match up.abs().max_position() {
            1 if up.y > 0.0 => with_y_up += 1,
            2 if up.z > 0.0 => with_z_up.push(region),
            2 => has_y_up_floor = true,
            _ => {}
        }
    }
    if !has_frames {
        return Ok(if profile == "a3" { PREFERRED } else { DMat3::IDENTITY });
    }
    let doubt = |region: &Node| {
        reader.warn(region.says(
            "this is taken for a ceiling where Y is up, but could be a wall where Z is up",
            "if Z is up, import the file in a rig file with `mpcdi.axes = [\"x\", \"z\", \"-y\"]`",
        ));
    };
    if let Some(first) = with_z_up.first()
        && with_z_up.len() == with_y_up
        && !has_y_up_floor
    {
        doubt(first);
    }
    if with_z_up.len() <= with_y_up {
        return Ok(DMat3::IDENTITY);
    }
    // Where Y is up, a frame like that may be there to aim one view at the ceiling.
    if let [only] = with_z_up[..]
        && profile == "3d"
        && !is_turned(only)?
    {
        doubt(only);
        return Ok(DMat3::IDENTITY);
    }
    Ok(Z_UP)
}

/// Whether a region's frustum is turned from its frame.
fn is_turned(region: &Node) -> Result<bool> {
    let Some(frustum) = region.child("frustum") else { return Ok(false) };
    let angles = DVec3::new(frustum.required("yaw")?, frustum.required("pitch")?, frustum.required("roll")?);
    Ok(angles.abs().max_element() > 1e-3)
}

/// Warns if a measured screen lies wholly behind the viewer, and none wholly in front.
pub(super) fn warn_if_backward(reader: &Reader, root: &Node, rig: &Rig) {
    let lies_toward = |region: &Region, way: DVec3| {
        let mut nodes = region.calibration.mesh.iter().flat_map(|mesh| mesh.0.0.as_flattened());
        nodes.all(|node| (node.source.as_dvec3() - rig.head.position).dot(way) > -1e-3)
    };
    let any_lies_toward = |way| rig.curved_screens().iter().any(|(region, _)| lies_toward(region, way));
    if any_lies_toward(DVec3::Z) && !any_lies_toward(DVec3::NEG_Z) {
        reader.warn(root.says(
            "a whole screen lies behind the viewer and none in front, since the standard has X left and Z forward",
            "if the file is meant for Unreal's nDisplay, import it in a rig file with `mpcdi.axes = [\"x\", \"y\", \"z\"]`",
        ));
    }
}
