//! What every command must pass, however it came.

use polycave_formats::{Command, ObjectChange};

use crate::limits::NAME_BYTES;

/// The largest time, in seconds, and the largest coordinate, in metres.
const FARTHEST: f64 = 1e9;
/// The largest angle, in degrees, and the largest scale.
const LARGEST: f32 = 1e6;

/// Says what is wrong with a command, if anything is. Every comparison here fails for what is not a number.
pub fn check(command: &Command) -> Result<(), String> {
    match command {
        Command::Go | Command::Back | Command::Play | Command::Pause | Command::Blackout(_) | Command::Quit => Ok(()),
        Command::Cue(name) | Command::Camera(name) | Command::Action(name) => check_name(name),
        Command::Seek(seconds) => require((0.0..=FARTHEST).contains(seconds), "a time runs from 0 to 1e9 seconds"),
        Command::Volume(volume) => require((0.0..=1.0).contains(volume), "the volume runs from 0 to 1"),
        Command::Object { name, change } => check_name(name).and(check_change(change)),
        Command::Steer { travel, turn } => {
            let mut parts = travel.to_array().into_iter().chain(turn.to_array());
            require(parts.all(|part| part.abs() <= 1.0), "each part of the joystick runs from -1 to 1")
        }
    }
}

fn check_name(name: &str) -> Result<(), String> {
    require((1..=NAME_BYTES).contains(&name.len()), &format!("a name has from 1 to {NAME_BYTES} bytes"))
}

fn check_change(change: &ObjectChange) -> Result<(), String> {
    match change {
        ObjectChange::Visible(_) => Ok(()),
        ObjectChange::Position(position) => {
            require(position.to_array().iter().all(|part| part.abs() <= FARTHEST), "a coordinate is at most 1e9")
        }
        ObjectChange::Rotation(parts) | ObjectChange::Scale(parts) => {
            require(parts.to_array().iter().all(|part| part.abs() <= LARGEST), "an angle or a scale is at most 1e6")
        }
    }
}

fn require(holds: bool, rule: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(rule.into()) }
}

#[cfg(test)]
mod tests {
    use glam::{DVec3, Vec2, Vec3};

    use super::*;

    #[test]
    fn numbers_must_be_finite_and_in_range() {
        let commands = |number: f32| {
            let object = |change| Command::Object { name: "lamp".into(), change };
            [
                Command::Seek(number.into()),
                Command::Volume(number),
                Command::Steer { travel: Vec3::ZERO, turn: Vec2::new(0.0, number) },
                object(ObjectChange::Position(DVec3::new(0.0, number.into(), 0.0))),
                object(ObjectChange::Rotation(Vec3::new(0.0, 0.0, number))),
                object(ObjectChange::Scale(Vec3::new(1.0, number, 1.0))),
            ]
        };
        assert!(commands(0.5).iter().all(|command| check(command).is_ok()));
        for command in [f32::NAN, f32::INFINITY, 1e20, -1e20].into_iter().flat_map(commands) {
            assert!(check(&command).is_err(), "{command:?}");
        }
        assert!(check(&Command::Cue("x".repeat(256))).is_ok() && check(&Command::Cue("x".repeat(257))).is_err());
    }
}
