//! Makes a node's state a copy of the leader's.

use polycave_rig::Tuning;
use polycave_runtime::state::FrameState;
use polycave_scene::{Edit, World};

use crate::messages::{Frame, Malformed};

#[derive(Default)]
pub(super) struct Replica {
    /// The leader's, as last sent.
    tuning: Option<Tuning>,
    /// The rig's revision after the last frame was applied.
    rig_revision: u64,
}

impl Replica {
    pub fn apply(&mut self, frame: Frame, state: &mut FrameState) -> Result<(), Malformed> {
        if !frame.sync.is_sound() {
            return Err(Malformed);
        }
        if frame.is_snapshot {
            let mut world = World::default();
            apply_edits(frame.edits, &mut world)?;
            state.world = world;
        } else {
            apply_edits(frame.edits, &mut state.world)?;
        }

        if frame.tuning.is_some() {
            self.tuning = frame.tuning;
            self.tune(state);
        } else if self.rig_revision != state.rigs.revision() {
            // Reading the rig again has undone the leader's adjustments.
            self.tune(state);
        }
        frame.sync.apply_to(state);
        state.finest_pixel = Some(frame.finest_pixel);
        self.rig_revision = state.rigs.revision();
        Ok(())
    }

    fn tune(&self, state: &mut FrameState) {
        let Some(tuning) = &self.tuning else { return };
        let fits = state.rigs.adjust(|rig| rig.tune(tuning));
        if !fits {
            log::warn!("the leader's calibration does not fit this machine's rig\n  fix: give both the same rig file");
        }
    }
}

pub(super) fn apply_edits(edits: Vec<Edit>, world: &mut World) -> Result<(), Malformed> {
    for edit in edits {
        world.apply(edit).map_err(|_| Malformed)?;
    }
    Ok(())
}
