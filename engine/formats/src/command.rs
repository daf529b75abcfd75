//! What a remote control can ask of a show. Recordings store these: variants may be added, but never changed.

use glam::{DVec3, Vec2, Vec3};
use serde::{Deserialize, Serialize};

/// One request. It names cues, cameras, objects and actions, and never a file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Command {
    /// Goes on to the next cue.
    Go,
    /// Goes to the cue before this one.
    Back,
    /// Goes to a cue, by its name or its number from 1.
    Cue(String),
    /// Lets the scene's clock run.
    Play,
    /// Stops the scene's clock.
    Pause,
    /// Sets the scene's clock, in seconds.
    Seek(f64),
    /// Sets the volume, from 0 to 1.
    Volume(f32),
    /// Turns every screen black, or brings the picture back.
    Blackout(bool),
    /// Takes one of the scene's cameras, by its name.
    Camera(String),
    /// Changes every object that has a name.
    Object {
        /// As the scene has it.
        name: String,
        /// What is to be different.
        change: ObjectChange,
    },
    /// Presses and lets go of one of the application's own actions, by its name.
    Action(String),
    /// Holds the joystick for half a second, or until the next such command. Each part runs from -1 to 1.
    Steer {
        /// To the right, up and backward, in rig space.
        travel: Vec3,
        /// To the left, and up.
        turn: Vec2,
    },
    /// Ends the show.
    Quit,
}

impl Command {
    /// The most that one frame obeys.
    pub const MOST_A_FRAME: usize = 64;
}

/// What a [`Command`] does to an object.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ObjectChange {
    /// Shows or hides it.
    Visible(bool),
    /// Moves it, as `position` in a scene does.
    Position(DVec3),
    /// Turns it, as `rotation` in a scene does.
    Rotation(Vec3),
    /// Sizes it, as `scale` in a scene does.
    Scale(Vec3),
}
