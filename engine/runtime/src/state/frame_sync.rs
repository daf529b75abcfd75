//! Handing a state from one machine to another.

use polycave_render::Settings;
use polycave_rig::Pose;
use polycave_scene::{Aids, Camera, Moment};
use serde::{Deserialize, Serialize};

use super::frame_state::FrameState;
use super::levels::Levels;
use super::rigs::OutputOverrides;
use crate::patterns::Pattern;

/// What a cluster's leader tells its nodes of each frame, besides the world's edits and the rig's adjustments.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct FrameSync {
    moment: Moment,
    camera: Camera,
    scale: f32,
    head: Pose,
    levels: Levels,
    settings: Settings,
    aids: Aids,
    pattern: Option<Pattern>,
    overrides: OutputOverrides,
}

impl FrameSync {
    /// What a state has to tell.
    pub fn of(state: &FrameState) -> Self {
        Self {
            moment: state.clock.moment,
            camera: state.drawn_camera(),
            scale: state.viewer.scale,
            head: state.viewer.head,
            levels: state.levels,
            settings: state.settings,
            aids: state.aids,
            pattern: state.pattern(),
            overrides: state.rigs.overrides(),
        }
    }

    /// Whether all of its numbers can be drawn with.
    pub fn is_sound(&self) -> bool {
        self.moment.time.is_finite()
            && (0.0..=1.0).contains(&self.levels.fade)
            && self.camera.position.is_finite()
            && self.camera.rotation.is_finite()
            && self.scale.is_finite()
            && self.scale > 0.0
            && self.head.position.is_finite()
            && self.head.rotation.is_finite()
    }

    /// Makes another state draw the same.
    pub fn apply_to(self, state: &mut FrameState) {
        if self.pattern != state.pattern() {
            state.show_pattern(self.pattern);
        }
        if self.overrides != state.rigs.overrides() {
            state.rigs.set_overrides(self.overrides);
        }
        state.clock.moment = self.moment;
        state.viewer.imposed_camera = Some(self.camera);
        state.viewer.scale = self.scale;
        state.viewer.head = self.head;
        state.levels = self.levels;
        state.settings = self.settings;
        state.aids = self.aids;
    }
}
