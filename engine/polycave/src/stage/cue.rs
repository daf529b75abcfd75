//! Handing a stage from one machine to another.

use polycave_render::Settings;
use polycave_rig::{Pose, Tuning};
use polycave_scene::{Aids, Camera, Moment};

use super::{Stage, Viewpoints};
use crate::patterns::Pattern;

/// What a cluster's leader tells its nodes of each frame, besides the world's edits and the rig's adjustments.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(crate) struct Cue {
    moment: Moment,
    camera: Camera,
    head: Pose,
    settings: Settings,
    aids: Aids,
    pattern: Option<Pattern>,
    viewpoints: Viewpoints,
}

impl Cue {
    pub fn is_sound(&self) -> bool {
        let Self { moment, camera, head, .. } = self;
        moment.time.is_finite()
            && camera.position.is_finite()
            && camera.rotation.is_finite()
            && head.position.is_finite()
            && head.rotation.is_finite()
    }
}

impl Stage {
    pub fn cue(&self) -> Cue {
        let Self { moment, head, settings, aids, viewpoints, .. } = *self;
        Cue { moment, camera: self.drawn_camera(), head, settings, aids, pattern: self.shown_pattern(), viewpoints }
    }

    pub fn follow(&mut self, cue: Cue) {
        if cue.pattern != self.shown_pattern() {
            self.show_pattern(cue.pattern);
        }
        if cue.viewpoints != self.viewpoints {
            self.change_rig(|_, viewpoints| *viewpoints = cue.viewpoints);
        }
        (self.moment, self.dictated, self.head, self.settings, self.aids) =
            (cue.moment, Some(cue.camera), cue.head, cue.settings, cue.aids);
    }

    pub fn tuning(&self) -> Tuning {
        self.adjusted.tuning()
    }

    /// False if it does not fit the rig.
    pub fn tune(&mut self, tuning: &Tuning) -> bool {
        let mut fits = false;
        self.change_rig(|rig, _| fits = rig.tune(tuning));
        fits
    }
}
