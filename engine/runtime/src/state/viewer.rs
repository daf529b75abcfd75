//! The viewer: where the rig is in the world, and where the head is in the rig.

use polycave_rig::Pose;
use polycave_scene::{Camera, LocalOrigin, Mode};

/// Where the rig is, relative to where its camera has it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Vantage {
    /// Just there.
    #[default]
    FirstPerson,
    /// A few steps behind.
    ThirdPerson,
    /// Circling a point ahead, and facing it.
    Circling,
}

impl Vantage {
    /// The one that the key steps on to.
    #[must_use]
    pub fn next(self) -> Self {
        match self {
            Self::FirstPerson => Self::ThirdPerson,
            Self::ThirdPerson => Self::Circling,
            Self::Circling => Self::FirstPerson,
        }
    }
}

/// The camera and the head.
pub struct Viewer {
    /// Where steering has brought the rig.
    pub camera: Camera,
    /// How the camera moves: flying, walking, following and so on.
    pub mode: Mode,
    /// The name that the mode was chosen by.
    pub camera_name: Option<String>,
    /// Where the rig is drawn from instead, if a recording, the editor or a leader says so.
    pub imposed_camera: Option<Camera>,
    /// Where the rig is drawn from, relative to the camera.
    pub vantage: Vantage,
    /// How many metres of the world a metre of the rig spans: 1 at life size, and more for a table-top model.
    pub scale: f32,
    /// In rig space.
    pub head: Pose,
    /// Where the head goes back to when the viewer is reset.
    pub(super) starting_head: Pose,
    /// Of a walker, in metres a second.
    pub(super) fall_speed: f32,
}

impl Viewer {
    /// Stays put while the world's origin changes. An imposed camera is left to whatever imposes it.
    pub(super) fn rebase(&mut self, old: LocalOrigin, new: LocalOrigin) {
        self.camera.rebase(old, new);
        self.mode.rebase(old, new);
    }

    pub(super) fn new(camera: Camera, head: Pose) -> Self {
        Self {
            camera,
            mode: Mode::Fly,
            camera_name: None,
            imposed_camera: None,
            vantage: Vantage::default(),
            scale: 1.0,
            head,
            starting_head: head,
            fall_speed: 0.0,
        }
    }
}
