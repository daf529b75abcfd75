//! The tracker on an SGCT user's head.

use glam::{DMat3, DMat4, DVec3};
use polycave_rig::{Pose, Protocol, Tracker};

use super::sgct_pose::transform;
use super::tree::Node;
use crate::diagnostic::{Result, quoted};
use crate::reader::Reader;
use crate::tracking::Endpoint;

fn pose(reader: &Reader, node: &Node, unit: f64) -> Result<Pose> {
    let matrix = transform(reader, node)?.unwrap_or(DMat4::from_translation(node.point("offset")?.unwrap_or_default()));
    if matrix.determinant() < 1e-9 {
        return Err(
            node.says("the matrix mirrors or flattens", "give a turn and a shift; in a rig file, `axes` can mirror")
        );
    }
    let (_, rotation, position) = matrix.to_scale_rotation_translation();
    Ok(Pose { position: position * unit, rotation: rotation.normalize() })
}

/// It comes turned off, since its address is the file's choice and not the operator's.
pub(super) fn of_user(reader: &Reader, root: &Node, user: &Node, unit: f64) -> Result<Option<Tracker>> {
    let Some(tracking) = user.child("tracking") else { return Ok(None) };
    let is_named = |node: &Node, key| node.text("name") == tracking.text(key);
    let tracker = root.all("trackers|tracker").into_iter().find(|tracker| is_named(tracker, "tracker"));
    let device =
        tracker.iter().flat_map(|tracker| tracker.all("devices|device")).find(|device| is_named(device, "device"));
    let (Some(sensor), Some(device), Some(tracker)) =
        (device.as_ref().and_then(|device| device.child("sensors|sensor")), device, tracker)
    else {
        reader.warn(
            tracking
                .says("this names no device with a sensor, so the head is not tracked", "check its tracker and device"),
        );
        return Ok(None);
    };
    let address = sensor.text("vrpnaddress").ok_or_else(|| sensor.missing("vrpnaddress"))?;
    Endpoint::parse(Protocol::Vrpn, address)
        .map_err(|fix| sensor.says(format!("{} is not a VRPN address", quoted(address)), fix))?;
    reader.warn(sensor.says(
        format!("the tracker at {} is not contacted unless you ask", quoted(address)),
        "run with --connect-trackers",
    ));
    let scale = tracker.number("scale")?.unwrap_or(1.0) * unit;
    if scale < 1e-9 {
        return Err(tracker.says("the scale is out of range", "give a number above 0"));
    }
    Ok(Some(Tracker {
        is_enabled: false,
        protocol: Protocol::Vrpn,
        address: address.into(),
        head: Some(sensor.number("id")?.unwrap_or_default() as u32),
        wand: None,
        controls: None,
        axes: DMat3::IDENTITY,
        angle_signs: DVec3::ONE,
        scale,
        origin: pose(reader, &tracker, unit)?,
        eyes: pose(reader, &device, unit)?,
        smoothing: None,
        prediction: 0.0,
    }))
}
