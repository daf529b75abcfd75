//! The ranges of the values in a recording. No comparison here lets a NaN through.

use glam::{DQuat, Vec2, Vec3};

use crate::command::{Command, ObjectChange};
use crate::limits;

/// How far from 1 a quaternion's length may be: enough for one that was typed with a single decimal.
const QUATERNION_TOLERANCE: f64 = 0.1;
const SHORTEST_DIRECTION: f32 = 1e-12;
/// A recording may hold the sum of the sticks of all of a rig's 16 trackers.
const FARTHEST_STICK: f32 = 16.0;

/// A value that cannot be replayed.
pub(super) struct BadValue {
    pub key: &'static str,
    /// Words that follow the key.
    pub problem: &'static str,
    pub fix: &'static str,
}

pub(super) fn numbers(key: &'static str, values: impl IntoIterator<Item = impl Into<f64>>) -> Result<(), BadValue> {
    if values.into_iter().all(|value| f64::abs(value.into()) <= limits::NUMBER) {
        return Ok(());
    }
    Err(BadValue { key, problem: "is out of range", fix: "keep it between -1e12 and 1e12" })
}

pub(super) fn quaternion(key: &'static str, rotation: DQuat) -> Result<(), BadValue> {
    if (rotation.length() - 1.0).abs() <= QUATERNION_TOLERANCE {
        return Ok(());
    }
    Err(BadValue { key, problem: "is not a rotation", fix: "give a quaternion of length 1, such as [0, 0, 0, 1]" })
}

pub(super) fn direction(key: &'static str, direction: Vec3) -> Result<(), BadValue> {
    numbers(key, direction.to_array())?;
    if direction.length() >= SHORTEST_DIRECTION {
        return Ok(());
    }
    Err(BadValue { key, problem: "points nowhere", fix: "give a direction such as [0, 0, -1]" })
}

pub(super) fn stick(key: &'static str, stick: Vec2) -> Result<(), BadValue> {
    if stick.abs().cmple(Vec2::splat(FARTHEST_STICK)).all() {
        return Ok(());
    }
    Err(BadValue { key, problem: "is out of range", fix: "keep it between -1 and 1" })
}

pub(super) fn share(key: &'static str, share: f32) -> Result<(), BadValue> {
    if (0.0..=1.0).contains(&share) {
        return Ok(());
    }
    Err(BadValue { key, problem: "is out of range", fix: "keep it between 0 and 1" })
}

pub(super) fn command(command: &Command) -> Result<(), BadValue> {
    match *command {
        Command::Seek(time) => numbers("commands.seek", [time]),
        Command::Volume(volume) => share("commands.volume", volume),
        Command::Object { change: ObjectChange::Position(position), .. } => {
            numbers("commands.object.change", position.to_array())
        }
        Command::Object { change: ObjectChange::Rotation(values) | ObjectChange::Scale(values), .. } => {
            numbers("commands.object.change", values.to_array())
        }
        _ => Ok(()),
    }
}
