//! Making a state from what has been loaded, and taking in files that have been read again.

use polycave_rig::{Pose, Rig};
use polycave_scene::{LocalOrigin, World};

use super::frame_state::{FormerWorld, FrameState};
use super::rigs::OutputOverrides;
use crate::bodies::Bodies;
use crate::content::{Content, field_of_view};
use crate::error::Result;
use crate::settings::ViewSettings;

impl FrameState {
    /// The state of a first frame.
    pub fn new(content: Content, view: &ViewSettings) -> Self {
        let mut state = Self::plain(content.rig, content.world);
        state.source = content.source;
        state.viewer.starting_head = content.head;
        state.bodies = Bodies::from_time_zero();
        state.clock.moment.time = view.time;
        state.clock.is_paused = view.is_paused;
        state.settings = view.render;
        state.aids = view.aids;
        let overrides = OutputOverrides { only_eye: view.only_eye, swap_eyes: view.swap_eyes, ..Default::default() };
        state.rigs.set_overrides(overrides);
        state.reset_viewer();
        state.show_pattern(view.pattern);
        state
    }

    /// Takes in reloaded files. The viewer stays put, unless the files have moved the starting point.
    pub fn replace(&mut self, content: Content) -> FormerWorld {
        let Content { rig, world, source, head, .. } = content;
        let start_has_moved = !start_alike(&self.world, &world);
        let former = FormerWorld {
            world: std::mem::replace(&mut self.world, world),
            source: std::mem::replace(&mut self.source, source),
            mode: self.viewer.mode,
            camera: self.viewer.camera,
        };
        self.viewer.rebase(former.world.origin(), self.world.origin());
        if start_has_moved {
            self.reset_camera();
        } else {
            self.follow_new_nodes();
        }
        self.replace_rig(rig, head);
        self.snapshot.forget();
        former
    }

    /// Takes in a reloaded rig, and where the head starts in it.
    pub fn replace_rig(&mut self, rig: Rig, head: Pose) {
        if head != self.viewer.starting_head {
            self.viewer.starting_head = head;
            self.viewer.head = head;
        }
        self.rigs.reload(rig, field_of_view(&self.world));
        if self.pattern().is_some() {
            self.show_pattern(self.pattern());
        }
    }

    /// Puts the camera where the world starts it, and leaves the head where it is.
    pub fn reset_camera(&mut self) {
        let tracked_head = self.viewer.head;
        self.reset_viewer();
        self.viewer.head = tracked_head;
    }

    /// Measures the world and the viewer from another origin. Neither moves.
    pub fn rebase(&mut self, new: LocalOrigin) -> Result<()> {
        let old = self.world.origin();
        self.world.rebase(new)?;
        self.viewer.rebase(old, new);
        if let Some(camera) = &mut self.viewer.imposed_camera {
            camera.rebase(old, new);
        }
        Ok(())
    }

    /// A camera of the scene's names objects, and those of a world that has been read again are new.
    fn follow_new_nodes(&mut self) {
        let name = self.viewer.camera_name.as_ref();
        if let Some(viewpoint) = self.world.viewpoints.iter().find(|viewpoint| Some(&viewpoint.name) == name) {
            self.viewer.mode = viewpoint.mode;
        }
    }
}

/// Whether two worlds start the viewer in the same way.
fn start_alike(old: &World, new: &World) -> bool {
    let absolute = |world: &World| world.origin().to_absolute(world.camera.position);
    // One point is rounded differently from each origin.
    let farthest = old.camera.position.length().max(new.camera.position.length());
    let tolerance = if old.origin() == new.origin() { 0.0 } else { farthest * f32::EPSILON };
    absolute(old).abs_diff_eq(absolute(new), tolerance.into())
        && old.camera.rotation == new.camera.rotation
        && old.first_viewpoint == new.first_viewpoint
}
