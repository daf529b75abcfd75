//! Where the rig is in the world, and how it gets about.

use glam::{Affine3A, Quat, Vec3};
use polycave_formats::suggestion;
use polycave_scene::{Body, Camera, Mode, STAND_OFF, Viewpoint};

use super::Stage;
use crate::error::{Error, Result};

/// A walker who has fallen this far below everything starts again.
const ABYSS: f32 = 100.0;

/// Where the rig is, relative to where its camera has it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Vantage {
    #[default]
    FirstPerson,
    /// A few steps behind.
    ThirdPerson,
    /// Circling a point ahead, and facing it.
    Circling,
}

impl Stage {
    pub fn reset_viewer(&mut self) {
        (self.camera, self.head, self.vantage) = (self.world.camera, self.start, Vantage::default());
        (self.mode, self.camera_name, self.fall_speed) = (Mode::Fly, None, 0.0);
        if let Some(name) = self.world.first_viewpoint.clone() {
            let _ = self.use_camera(&name);
        }
    }

    /// Where the camera must be for the resting head to be at `eye`.
    pub fn camera_for(&self, eye: Camera) -> Camera {
        Camera::with_head_at(eye.position, eye.rotation, self.rig().carried_head())
    }

    fn aimed_camera(&self) -> Camera {
        self.mode.aim(self.camera, self.rig().carried_head(), self.moment.time, &self.snapshot)
    }

    /// Goes on in another way from where it is. The snapshot must be up to date.
    pub fn set_mode(&mut self, mode: Mode) {
        if !self.mode.walks() {
            self.camera = self.aimed_camera();
        }
        (self.mode, self.camera_name, self.fall_speed) = (mode, None, 0.0);
    }

    pub fn use_camera(&mut self, name: &str) -> Result<()> {
        self.update();
        let own = self.world.viewpoints.iter().find(|viewpoint| viewpoint.name == name).cloned();
        let viewpoint =
            own.or_else(|| Viewpoint::built_in(name, self.aimed_camera(), self.rig().carried_head(), &self.snapshot));
        let viewpoint = viewpoint.ok_or_else(|| {
            Error::new(format!("there is no camera {name:?}"), suggestion(name, self.world.camera_names()))
        })?;
        self.set_mode(viewpoint.mode);
        let at_avatar = match viewpoint.mode {
            Mode::ThirdPerson { avatar: Some(avatar), .. } => {
                self.snapshot.transform(avatar).map(|feet| Viewpoint::on_foot("", feet))
            }
            _ => None,
        };
        let mut starts = [&viewpoint].into_iter().chain(&at_avatar);
        self.camera = starts
            .find_map(|start| start.camera(self.rig().carried_head(), &self.world.navigation))
            .unwrap_or(self.camera);
        self.camera_name = Some(name.into());
        Ok(())
    }

    pub fn use_next_camera(&mut self) {
        let (names, now): (Vec<&str>, _) =
            (self.world.camera_names().collect(), self.camera_name.as_deref().unwrap_or("fly"));
        let next =
            names[names.iter().position(|name| *name == now).map_or(0, |place| (place + 1) % names.len())].to_owned();
        log::info!("camera: {next}");
        let _ = self.use_camera(&next);
    }

    /// Steers for `seconds`, by `step` metres along the rig's axes.
    pub fn travel(&mut self, step: Vec3, seconds: f32) {
        let (head, navigation) = (self.rig().carried_head(), self.world.navigation);
        match &mut self.mode {
            Mode::Fly if step != Vec3::ZERO => self.camera.travel(step, head, &navigation, &self.snapshot),
            Mode::Orbit { distance, .. } => {
                self.camera.turn((step.x / *distance).to_degrees(), -(step.y / *distance).to_degrees());
                *distance = (*distance + step.z).max(0.1_f32.min(*distance));
            }
            // Behind a test pattern there is no ground.
            mode if mode.walks() && self.pattern.is_none() => {
                let shown_by = if let Mode::ThirdPerson { avatar, .. } = *mode { avatar } else { None };
                let mut body = Body { feet: Vec3::ZERO, fall_speed: self.fall_speed, shown_by };
                self.camera.walk(step, seconds, &mut body, head, &navigation, &self.snapshot);
                self.fall_speed = body.fall_speed;
                if body.feet.y < self.snapshot.extent().min.y - ABYSS {
                    self.reset_viewer();
                }
            }
            _ => {}
        }
    }

    /// Puts a third-person camera's avatar at the walker's feet.
    pub fn carry_avatar(&mut self) {
        let Mode::ThirdPerson { avatar: Some(id), .. } = self.mode else { return };
        let Some(own) = self.world.node(id).map(|node| node.transform) else { return };
        let feet = self.camera.to_world(self.rig().carried_head()) - Vec3::Y * self.world.navigation.eye_height;
        let parent =
            self.world.ancestry(id).nth(1).and_then(|parent| self.snapshot.transform(parent)).unwrap_or_default();
        let placed = Affine3A::from_scale_rotation_translation(
            own.to_scale_rotation_translation().0,
            Quat::from_rotation_y(self.camera.rotation.y.to_radians()),
            feet,
        );
        if !(parent.inverse() * placed).abs_diff_eq(own, 1e-5) {
            let _ = self.world.set_transform(id, parent.inverse() * placed);
        }
    }

    /// Where the rig is drawn from.
    pub fn drawn_camera(&self) -> Camera {
        if let Some(camera) = self.dictated {
            return camera;
        }
        let (camera, behind) = (self.aimed_camera(), |camera: Camera| camera.orientation() * Vec3::Z * STAND_OFF);
        match self.vantage {
            Vantage::FirstPerson => camera,
            Vantage::ThirdPerson => Camera { position: camera.position + behind(camera), ..camera },
            Vantage::Circling => {
                let turned =
                    Camera { rotation: camera.rotation + Vec3::Y * (self.moment.time * 15.0 % 360.0) as f32, ..camera };
                Camera { position: camera.position - behind(camera) + behind(turned), ..turned }
            }
        }
    }

    /// The same, with the rig's own placement.
    pub fn rig_in_world(&self) -> Camera {
        self.drawn_camera().carrying(self.rig().placement)
    }

    /// The frame of the viewer's resting head, in the world.
    pub fn viewer(&self) -> Affine3A {
        let rig = self.rig_in_world();
        Affine3A::from_rotation_translation(rig.orientation(), rig.to_world(self.rig().head.position.as_vec3()))
    }
}
