//! Cameras.

use glam::Vec3;
use polycave_scene::{self as scene, Mode, Refusal};

use super::{Object, Placement, World};
use crate::error::Result;

/// A point that is fixed in the world, or moves with an object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Anchor(scene::Anchor);

impl Anchor {
    /// At some metres from an object's origin, along its own axes.
    pub fn beside(object: Object, offset: impl Into<Vec3>) -> Self {
        Self(scene::Anchor { node: Some(object.0), offset: offset.into() })
    }
}

impl From<Object> for Anchor {
    fn from(object: Object) -> Self {
        Self::beside(object, Vec3::ZERO)
    }
}

impl From<Vec3> for Anchor {
    fn from(point: Vec3) -> Self {
        Self(scene::Anchor { node: None, offset: point })
    }
}

/// A way of carrying the rig through the world. If an object that it needs is removed, it stops where it was steered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera(Mode);

impl Camera {
    /// Wherever it is steered.
    pub fn fly() -> Self {
        Self(Mode::Fly)
    }

    /// On foot: it meets walls, climbs steps and falls.
    pub fn walk() -> Self {
        Self(Mode::Walk)
    }

    /// Some metres behind a walker. An `avatar` is kept at the walker's feet, facing the same way.
    pub fn third_person(avatar: Option<Object>, distance: f32) -> Self {
        Self(Mode::ThirdPerson { avatar: avatar.map(|avatar| avatar.0), distance })
    }

    /// Facing a point, and steered around it.
    pub fn orbit(target: impl Into<Anchor>, distance: f32) -> Self {
        Self(Mode::Orbit { target: target.into().0, distance, period: None })
    }

    /// Facing an object from an offset that turns with the object's heading, but stays level.
    pub fn follow(target: Object, offset: impl Into<Vec3>) -> Self {
        Self(Mode::Follow { target: target.0, offset: offset.into() })
    }

    /// At one point and facing another, with `up` as nearly up as can be. Looking along `up` works too.
    pub fn look_at(from: impl Into<Anchor>, to: impl Into<Anchor>, up: impl Into<Vec3>) -> Self {
        Self(Mode::LookAt { from: from.into().0, to: to.into().0, up: up.into() })
    }
}

/// The viewer.
impl World<'_> {
    /// Switches to a camera, going on from where the last one was.
    pub fn set_camera(&mut self, camera: Camera) {
        self.stage.update();
        self.stage.set_mode(camera.0);
    }

    /// Switches to a camera that the scene names, or to `fly`, `walk`, `third-person` or `orbit`.
    pub fn use_camera(&mut self, name: &str) -> Result<()> {
        self.stage.use_camera(name)
    }

    /// The name of the camera in use, unless it came from [`Self::set_camera`].
    pub fn camera_name(&self) -> Option<&str> {
        self.stage.camera_name.as_deref()
    }

    /// The viewer's resting place in the world, facing as the rig does. Overlays are drawn in this frame.
    pub fn viewer(&mut self) -> Placement {
        self.stage.update();
        Placement::of(self.stage.viewer())
    }

    /// Moves a camera that is steered, so that the viewer is there.
    pub fn set_viewer(&mut self, placement: Placement) -> Result<()> {
        let camera =
            self.stage.camera_for(scene::Camera { position: placement.position, rotation: placement.angles() });
        self.stage.camera = Some(camera).filter(|camera| camera.position.is_finite()).ok_or(Refusal::Unsound)?;
        Ok(())
    }

    /// Whether keys, the mouse and the wand move the viewer. Turn it off while they are needed for something else.
    pub fn set_steering(&mut self, is_on: bool) {
        self.requests.holds_viewer = !is_on;
    }
}
