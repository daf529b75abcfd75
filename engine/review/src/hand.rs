//! The user's hand in one frame, whether it holds a wand, a mouse or a gamepad.

use glam::{Affine3A, Quat, Vec3};
use polycave_formats::RecordedInput;
use polycave_runtime::keys::{Action, ToolButton};
use polycave_runtime::state::FrameState;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ray {
    pub origin: Vec3,
    /// Of unit length.
    pub direction: Vec3,
}

impl Ray {
    pub fn at(self, distance: f32) -> Vec3 {
        self.origin + self.direction * distance
    }

    /// How far a point is off the ray, in degrees.
    pub fn degrees_to(self, point: Vec3) -> f32 {
        let way = point - self.origin;
        self.direction.cross(way).length().atan2(self.direction.dot(way)).to_degrees()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Hand {
    /// Where it points in rig space, where the menu is.
    pub in_rig: Ray,
    /// The same in the world.
    pub ray: Ray,
    /// In the world. A mouse or a gamepad turns only with the rig.
    pub rotation: Quat,
    pub is_wand: bool,
}

impl Hand {
    /// With nothing to point with, it points straight ahead from the head.
    pub fn new(input: &RecordedInput, state: &FrameState) -> Self {
        let head = state.viewer.head;
        let rig = state.rig_in_world().orientation();
        let wand = input.wand.filter(|_| input.cursor.is_none());
        let pose = wand.unwrap_or(head);
        let ahead = pose.rotation.as_quat() * Vec3::NEG_Z;
        let direction = input.cursor.map_or(ahead, |cursor| cursor.normalize_or(ahead));
        let carried = Ray { origin: state.to_world(pose.position), direction: rig * direction };
        // A recording has the camera as it was drawn, which may be after a teleport. Its pointer is from before.
        let ray = input.pointer.map_or(carried, |pointer| Ray {
            origin: pointer.origin,
            direction: pointer.direction.normalize_or(carried.direction),
        });
        Self {
            in_rig: Ray { origin: pose.position.as_vec3(), direction },
            ray,
            rotation: wand.map_or(rig, |wand| rig * wand.rotation.as_quat()),
            is_wand: wand.is_some(),
        }
    }

    /// The frame that carries what it holds at some distance along its ray.
    pub fn holding_at(&self, distance: f32) -> Affine3A {
        Affine3A::from_rotation_translation(self.rotation, self.ray.at(distance))
    }
}

/// What the tools' buttons have done since the last frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Buttons {
    pub menu: bool,
    pub back: bool,
    /// Whether the button that uses a tool has gone down.
    pub click: bool,
    /// Whether it is down now.
    pub is_held: bool,
}

impl Buttons {
    pub fn new(input: &RecordedInput) -> Self {
        let has = |names: &[String], wanted: &str| names.iter().any(|name| name == wanted);
        Self {
            menu: has(&input.pressed, Action::ToolMenu.name()),
            back: has(&input.pressed, ToolButton::Back.name()),
            click: has(&input.pressed, ToolButton::Use.name()),
            is_held: has(&input.down, ToolButton::Use.name()),
        }
    }
}
