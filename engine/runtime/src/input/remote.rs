//! Commands from remote controls, on their way into a frame.

use std::collections::VecDeque;

use glam::{Vec2, Vec3};
use polycave_formats::Command;

use super::steering::Steering;

/// Commands beyond this many are dropped, until frames have caught up.
const MOST_WAITING: usize = 16 * Command::MOST_A_FRAME;
/// A joystick that has been silent for this many seconds is let go, so a phone that drops out does not fly on.
const JOYSTICK_HOLD: f64 = 0.5;

#[derive(Default)]
pub(super) struct RemoteInput {
    waiting: VecDeque<Command>,
    joystick: Steering,
    /// For how many more seconds the joystick is held.
    joystick_hold: f64,
}

impl RemoteInput {
    pub fn add(&mut self, command: Command) {
        if let Command::Steer { travel, turn } = command {
            if travel.is_finite() && turn.is_finite() {
                self.joystick = Steering {
                    travel: travel.clamp(Vec3::NEG_ONE, Vec3::ONE),
                    turn: turn.clamp(Vec2::NEG_ONE, Vec2::ONE),
                };
                self.joystick_hold = JOYSTICK_HOLD;
            }
        } else if self.waiting.len() < MOST_WAITING {
            self.waiting.push_back(command);
        }
    }

    /// What the joystick asks of a frame that comes `seconds` after the last.
    pub fn steering(&mut self, seconds: f64) -> Steering {
        if self.joystick_hold <= 0.0 {
            return Steering::default();
        }
        self.joystick_hold -= seconds;
        self.joystick
    }

    /// One frame's share.
    pub fn take_commands(&mut self) -> Vec<Command> {
        let count = self.waiting.len().min(Command::MOST_A_FRAME);
        self.waiting.drain(..count).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_silent_joystick_is_let_go() {
        let mut remote = RemoteInput::default();
        remote.add(Command::Steer { travel: Vec3::NEG_Z * 3.0, turn: Vec2::ZERO });
        let travels: Vec<f32> = (0..6).map(|_| remote.steering(0.125).travel.z).collect();
        assert_eq!(travels, [-1.0, -1.0, -1.0, -1.0, 0.0, 0.0]);
    }

    #[test]
    fn a_flood_is_shared_among_frames_in_order_and_its_tail_dropped() {
        let mut remote = RemoteInput::default();
        (0..5000).for_each(|second| remote.add(Command::Seek(second.into())));
        let frames: Vec<Vec<Command>> = (0..20).map(|_| remote.take_commands()).collect();
        assert!(frames.iter().all(|commands| commands.len() <= Command::MOST_A_FRAME));
        let expected: Vec<Command> = (0..1024).map(|second| Command::Seek(second.into())).collect();
        assert_eq!(frames.concat(), expected);
    }
}
