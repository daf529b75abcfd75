//! How the viewer gets about: starting, choosing a camera, flying and walking.

use glam::{Affine3A, DVec3, Quat, Vec3};
use polycave_formats::suggestion;
use polycave_render::FrameInput;
use polycave_rig::Pose;
use polycave_scene::{Body, Camera, Mode, NodeId, STAND_OFF, Viewpoint};

use super::frame_state::FrameState;
use super::viewer::Vantage;
use crate::error::{Error, Result};

/// A walker who has fallen this many metres below everything starts again.
const ABYSS: f32 = 100.0;
/// Metres of the rig a second, while the world is not at life size.
const SCALED_SPEED: f32 = 0.8;
/// Degrees a second by which [`Vantage::Circling`] turns.
const CIRCLING_RATE: f64 = 15.0;

impl FrameState {
    /// Puts the camera and the head back where they started.
    pub fn reset_viewer(&mut self) {
        let viewer = &mut self.viewer;
        viewer.camera = self.world.camera;
        viewer.head = viewer.starting_head;
        viewer.vantage = Vantage::default();
        viewer.scale = 1.0;
        viewer.mode = Mode::Fly;
        viewer.camera_name = None;
        viewer.fall_speed = 0.0;
        if let Some(name) = self.world.first_viewpoint.clone() {
            // The name was checked when the scene was loaded.
            let _ = self.use_camera(&name);
        }
    }

    /// Where the camera must be for the resting head to be at `eye`.
    pub fn camera_for(&self, eye: Camera) -> Camera {
        Camera::with_head_at(eye.position, eye.rotation, self.rig().carried_head())
    }

    /// The camera, once its mode has turned it toward whatever it follows.
    fn aimed_camera(&self) -> Camera {
        self.viewer.mode.aim(self.viewer.camera, self.rig().carried_head(), self.clock.moment.time, &self.snapshot)
    }

    /// Goes on in another mode from where the camera is. The snapshot must be up to date.
    pub fn set_mode(&mut self, mode: Mode) {
        if !self.viewer.mode.walks() {
            self.viewer.camera = self.aimed_camera();
        }
        self.viewer.mode = mode;
        self.viewer.camera_name = None;
        self.viewer.fall_speed = 0.0;
    }

    /// Switches to a camera that the scene names, or to a built-in one.
    pub fn use_camera(&mut self, name: &str) -> Result<()> {
        self.update_snapshot();
        let viewpoint = self.viewpoint_named(name)?;
        self.set_mode(viewpoint.mode);
        self.viewer.scale = 1.0;
        if let Some(camera) = self.start_of(&viewpoint) {
            self.viewer.camera = camera;
        }
        self.viewer.camera_name = Some(name.into());
        Ok(())
    }

    fn viewpoint_named(&self, name: &str) -> Result<Viewpoint> {
        if let Some(own) = self.world.viewpoints.iter().find(|viewpoint| viewpoint.name == name) {
            return Ok(own.clone());
        }
        Viewpoint::built_in(name, self.aimed_camera(), self.rig().carried_head(), &self.snapshot).ok_or_else(|| {
            Error::new(format!("there is no camera {name:?}"), suggestion(name, self.world.camera_names()))
        })
    }

    /// A viewpoint's own place, or else that of its avatar.
    fn start_of(&self, viewpoint: &Viewpoint) -> Option<Camera> {
        let place = |start: &Viewpoint| start.camera(self.rig().carried_head(), &self.world.navigation);
        place(viewpoint).or_else(|| {
            let feet = self.snapshot.transform(avatar_of(viewpoint.mode)?)?;
            place(&Viewpoint::on_foot("", feet))
        })
    }

    /// Steps on to the next of the scene's cameras and the built-in ones.
    pub fn use_next_camera(&mut self) {
        let names: Vec<&str> = self.world.camera_names().collect();
        let current = self.viewer.camera_name.as_deref().unwrap_or("fly");
        let place = names.iter().position(|name| *name == current).map_or(0, |place| (place + 1) % names.len());
        let next = names[place].to_owned();
        log::info!("camera: {next}");
        // The world has just listed it.
        let _ = self.use_camera(&next);
    }

    /// Steers for `seconds`, by `step` metres along the rig's axes.
    pub fn travel(&mut self, step: Vec3, seconds: f32) {
        if self.viewer.scale != 1.0 {
            return self.fly_at_scale(step);
        }
        let head = self.rig().carried_head();
        // Behind a test pattern there is no ground.
        let has_ground = self.pattern().is_none();
        let camera = &mut self.viewer.camera;
        match &mut self.viewer.mode {
            Mode::Fly if step != Vec3::ZERO => camera.travel(step, head, &self.world.navigation, &self.snapshot),
            Mode::Orbit { distance, .. } => {
                camera.turn((step.x / *distance).to_degrees(), -(step.y / *distance).to_degrees());
                let nearest = distance.min(0.1);
                *distance = (*distance + step.z).max(nearest);
            }
            mode if mode.walks() && has_ground => self.walk(step, seconds),
            _ => {}
        }
    }

    /// Flies at a pace that suits the room, whatever the scene's own speed, ground and bounds.
    fn fly_at_scale(&mut self, step: Vec3) {
        let step = step / self.world.navigation.speed.max(f32::EPSILON) * SCALED_SPEED * self.viewer.scale;
        let camera = &mut self.viewer.camera;
        camera.position += camera.orientation() * step.with_y(0.0) + Vec3::Y * step.y;
    }

    fn walk(&mut self, step: Vec3, seconds: f32) {
        let head = self.rig().carried_head();
        let viewer = &mut self.viewer;
        let mut body = Body { feet: Vec3::ZERO, fall_speed: viewer.fall_speed, shown_by: avatar_of(viewer.mode) };
        viewer.camera.walk(step, seconds, &mut body, head, &self.world.navigation, &self.snapshot);
        viewer.fall_speed = body.fall_speed;
        if body.feet.y < self.snapshot.extent().min.y - ABYSS {
            self.reset_viewer();
        }
    }

    /// Puts a third-person camera's avatar at the walker's feet.
    pub fn carry_avatar(&mut self) {
        let Some(avatar) = avatar_of(self.viewer.mode) else { return };
        let Some(before) = self.world.node(avatar).map(|node| node.transform) else { return };
        let camera = self.viewer.camera;
        let (scale, ..) = before.to_scale_rotation_translation();
        let heading = Quat::from_rotation_y(camera.rotation.y.to_radians());
        let feet = camera.to_world(self.rig().carried_head()) - Vec3::Y * self.world.navigation.eye_height;
        let parent = self.world.ancestry(avatar).nth(1).and_then(|parent| self.snapshot.transform(parent));
        let after =
            parent.unwrap_or_default().inverse() * Affine3A::from_scale_rotation_translation(scale, heading, feet);
        if !after.abs_diff_eq(before, 1e-5) {
            // Under a parent that is scaled to nothing there is no such place, and the avatar stays.
            let _ = self.world.set_transform(avatar, after);
        }
    }

    /// Where the rig is drawn from.
    pub fn drawn_camera(&self) -> Camera {
        if let Some(camera) = self.viewer.imposed_camera {
            return camera;
        }
        let camera = self.aimed_camera();
        let behind = |camera: Camera| camera.orientation() * Vec3::Z * STAND_OFF;
        match self.viewer.vantage {
            Vantage::FirstPerson => camera,
            Vantage::ThirdPerson => Camera { position: camera.position + behind(camera), ..camera },
            Vantage::Circling => {
                let yaw = (self.clock.moment.time * CIRCLING_RATE % 360.0) as f32;
                let turned = Camera { rotation: camera.rotation + Vec3::Y * yaw, ..camera };
                Camera { position: camera.position - behind(camera) + behind(turned), ..turned }
            }
        }
    }

    /// The same, with the rig's own placement.
    pub fn rig_in_world(&self) -> Camera {
        let placement = self.rig().placement;
        self.drawn_camera().carrying(Pose { position: placement.position * f64::from(self.viewer.scale), ..placement })
    }

    /// Takes a point from rig space to the world.
    pub fn to_world(&self, point: DVec3) -> Vec3 {
        self.rig_in_world().to_world(point.as_vec3() * self.viewer.scale)
    }

    /// The frame of the viewer's resting head, in the world.
    pub fn resting_head_in_world(&self) -> Affine3A {
        let scale = Vec3::splat(self.viewer.scale);
        let position = self.to_world(self.rig().head.position);
        Affine3A::from_scale_rotation_translation(scale, self.rig_in_world().orientation(), position)
    }

    /// What a renderer needs, with no overlay. `finest_pixel` is the angle of the smallest pixel on this machine.
    pub(crate) fn frame_input(&self, finest_pixel: f64) -> FrameInput<'_> {
        self.seen_from(self.rig_in_world(), finest_pixel)
    }
}

/// The object that stands for the walker, if the mode has one.
fn avatar_of(mode: Mode) -> Option<NodeId> {
    if let Mode::ThirdPerson { avatar, .. } = mode { avatar } else { None }
}
