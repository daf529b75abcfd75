//! The rig that is being calibrated, with its history.

use std::path::PathBuf;

use polycave_formats::save_calibration;
use polycave_rig::Rig;

/// The most steps that can be undone.
const HISTORY: usize = 500;

pub(super) struct Editor {
    /// As it is shown now.
    pub rig: Rig,
    /// What the last save said.
    pub message: String,
    /// As it was at the end of the last step.
    settled: Rig,
    saved: Rig,
    source: PathBuf,
    undone: Vec<Rig>,
    done: Vec<Rig>,
}

impl Editor {
    pub fn new(rig: Rig, source: PathBuf) -> Self {
        Self {
            settled: rig.clone(),
            saved: rig.clone(),
            rig,
            message: String::new(),
            source,
            undone: Vec::new(),
            done: Vec::new(),
        }
    }

    pub fn is_changed(&self) -> bool {
        self.rig != self.saved
    }

    /// Ends a step of the history, if anything has changed.
    pub fn settle(&mut self) {
        if self.rig != self.settled {
            self.done.push(std::mem::replace(&mut self.settled, self.rig.clone()));
            self.done.drain(..self.done.len().saturating_sub(HISTORY));
            self.undone.clear();
        }
    }

    pub fn can_step(&self, back: bool) -> bool {
        !if back { &self.done } else { &self.undone }.is_empty()
    }

    /// Undoes a step, or does it again.
    pub fn step(&mut self, back: bool) {
        self.settle();
        let (from, to) = if back { (&mut self.done, &mut self.undone) } else { (&mut self.undone, &mut self.done) };
        if let Some(rig) = from.pop() {
            to.push(std::mem::replace(&mut self.settled, rig.clone()));
            self.rig = rig;
        }
    }

    pub fn save(&mut self) {
        self.message = match save_calibration(&self.source, &self.saved, &self.rig) {
            Ok(path) => {
                (self.source, self.saved) = (path, self.rig.clone());
                format!("saved {}", self.source.display())
            }
            Err(error) => error.to_string(),
        };
        log::info!("{}", self.message);
    }

    /// Takes in a rig that has been read again. One that someone else has changed replaces this.
    pub fn adopt(&mut self, loaded: &Rig) {
        if *loaded != self.saved {
            self.rescue();
            *self = Self::new(loaded.clone(), self.source.clone());
        }
    }

    /// Writes unsaved work to a new file.
    pub fn rescue(&self) {
        if self.is_changed() {
            match save_calibration(&self.source.with_extension("unsaved"), &self.saved, &self.rig) {
                Ok(path) => log::warn!("the calibration was not saved, and is kept as {}", path.display()),
                Err(error) => log::error!("unsaved calibration is lost: {error}"),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_drag_is_one_step_and_unsaved_work_is_never_lost() {
        let folder = tempfile::tempdir().unwrap();
        let mut editor = Editor::new(polycave_rig::Preset::Cave4.rig(), folder.path().join("cave4"));
        let mut lifts = Vec::new();
        for (lift, ends) in [(0.1, false), (0.2, true), (0.3, true)] {
            editor.rig.outputs[0].regions[0].calibration.lift = lift;
            ends.then(|| editor.settle());
        }
        for back in [true, true, true, false] {
            editor.step(back);
            lifts.push(editor.rig.outputs[0].regions[0].calibration.lift);
        }
        assert_eq!(lifts, [0.2, 0.0, 0.0, 0.2]);
        editor.adopt(&polycave_rig::Preset::Cave6.rig());
        assert!(
            !editor.is_changed()
                && std::fs::read_to_string(folder.path().join("cave4-calibrated.toml")).unwrap().contains("lift = 0.2")
        );
    }
}
