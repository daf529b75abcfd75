//! The names that commands can use.

use polycave_runtime::frame_loop::FrameLoop;
use polycave_runtime::show::ShowStatus;

use crate::limits::{LISTED_OBJECTS, NAME_BYTES};

#[derive(Default)]
pub struct Names {
    pub cues: Vec<String>,
    pub cameras: Vec<String>,
    pub actions: Vec<String>,
    /// The topmost ones. A name may be here more than once.
    pub objects: Vec<String>,
}

impl Names {
    /// The names as they are now, unless they are still these.
    pub fn renewed(&self, frame_loop: &FrameLoop, show: &ShowStatus) -> Option<Self> {
        let world = &frame_loop.state.world;
        let cues: Vec<&str> = show.cues.iter().map(|cue| cue.name.as_str()).collect();
        let cameras: Vec<&str> = world.camera_names().collect();
        let mut actions: Vec<&str> = frame_loop.app.requests.bindings.iter().map(|key| key.action.as_str()).collect();
        actions.dedup();
        let mut objects = world.topmost_names(LISTED_OBJECTS);
        objects.retain(|name| name.len() <= NAME_BYTES);
        if self.cues == cues && self.cameras == cameras && self.actions == actions && self.objects == objects {
            return None;
        }
        let owned = |names: Vec<&str>| names.into_iter().map(String::from).collect();
        Some(Self { cues: owned(cues), cameras: owned(cameras), actions: owned(actions), objects: owned(objects) })
    }
}
