//! The cue that stands by to be shown next, and those that have failed to.

use std::collections::BTreeMap;

use polycave_formats::show::Show;

use super::loader::{CueLoader, LoadedCue};
use super::playhead::Length;
use crate::error::{Error, Result};
use crate::state::FrameState;
use crate::watchers::Watcher;

/// A cue that is loading, or has loaded and is the state's upcoming world.
struct Candidate {
    cue: usize,
    watcher: Watcher<LoadedCue>,
    /// Known once it has loaded.
    length: Option<Length>,
}

struct Failure {
    message: String,
    /// There while the cue is passed over. It tells when the cue's files have been mended.
    watcher: Option<Watcher<LoadedCue>>,
}

pub(super) struct Standby {
    loader: CueLoader,
    candidate: Option<Candidate>,
    /// By cue.
    failures: BTreeMap<usize, Failure>,
}

impl Standby {
    pub fn new(loader: CueLoader) -> Self {
        Self { loader, candidate: None, failures: BTreeMap::new() }
    }

    /// Why a cue failed, unless it has loaded since.
    pub fn failure(&self, cue: usize) -> Option<&str> {
        self.failures.get(&cue).map(|failure| failure.message.as_str())
    }

    /// The first cue from this one on that is not passed over.
    pub fn first_sound_from(&self, show: &Show, cue: usize) -> Option<usize> {
        let is_passed_over = |cue| self.failures.get(&cue).is_some_and(|failure| failure.watcher.is_some());
        let onward = std::iter::successors(Some(cue), |&cue| Some(show.cues[cue].next));
        onward.take(show.cues.len()).find(|&cue| !is_passed_over(cue))
    }

    /// Has a cue that failed tried again when its turn comes.
    pub fn forgive(&mut self, cue: usize) {
        self.failures.entry(cue).and_modify(|failure| failure.watcher = None);
    }

    pub fn forgive_all(&mut self) {
        self.failures.values_mut().for_each(|failure| failure.watcher = None);
    }

    /// Forgets all, since the list of cues has changed.
    pub fn clear(&mut self, state: &mut FrameState) {
        self.failures.clear();
        self.candidate = None;
        state.set_upcoming(None);
    }

    /// Goes on with loading a cue, in place of any other, without waiting. True if it has loaded.
    pub fn advance(&mut self, show: &Show, cue: usize, state: &mut FrameState) -> bool {
        self.forget_mended();
        if !self.is_candidate(cue) {
            if self.loader.is_busy() {
                return false;
            }
            self.begin(show, cue, state);
        }
        if let Some(load) = self.candidate.as_ref().and_then(|candidate| candidate.watcher.take()) {
            self.accept(show, load.content, state);
        }
        self.has_loaded()
    }

    /// Waits until a cue has loaded or failed. True if it has loaded.
    pub fn finish(&mut self, show: &Show, cue: usize, state: &mut FrameState) -> bool {
        if !self.is_candidate(cue) {
            self.begin(show, cue, state);
        }
        if !self.has_loaded()
            && let Some(load) = self.candidate.as_ref().and_then(|candidate| candidate.watcher.wait())
        {
            self.accept(show, load.content, state);
        }
        self.has_loaded()
    }

    /// Puts the loaded cue's world in the state, and gives its length.
    pub fn cut(&mut self, state: &mut FrameState) -> Length {
        state.cut_to_upcoming();
        self.forgive_all();
        self.candidate.take().and_then(|candidate| candidate.length).unwrap_or(Length::Endless)
    }

    /// Notes that a cue cannot be shown, for a reason that was found elsewhere.
    pub fn note_failure(&mut self, show: &Show, cue: usize, error: &Error) {
        let message = error.to_string();
        if self.failure(cue) != Some(&message) {
            log::error!("cue {} ({:?}) is skipped: {message}", cue + 1, show.cues[cue].name);
        }
        self.failures.insert(cue, Failure { message, watcher: None });
    }

    fn is_candidate(&self, cue: usize) -> bool {
        self.candidate.as_ref().is_some_and(|candidate| candidate.cue == cue)
    }

    fn has_loaded(&self) -> bool {
        self.candidate.as_ref().is_some_and(|candidate| candidate.length.is_some())
    }

    fn begin(&mut self, show: &Show, cue: usize, state: &mut FrameState) {
        state.set_upcoming(None);
        self.candidate = Some(Candidate { cue, watcher: self.loader.start(&show.cues[cue]), length: None });
    }

    fn accept(&mut self, show: &Show, loaded: Result<LoadedCue>, state: &mut FrameState) {
        let Some(candidate) = self.candidate.take() else { return };
        match loaded {
            Ok(LoadedCue { upcoming, length }) => {
                self.failures.remove(&candidate.cue);
                self.candidate = Some(Candidate { length: Some(length), ..candidate });
                state.set_upcoming(Some(upcoming));
            }
            Err(error) => {
                self.note_failure(show, candidate.cue, &error);
                self.failures.entry(candidate.cue).and_modify(|failure| failure.watcher = Some(candidate.watcher));
                state.set_upcoming(None);
            }
        }
    }

    fn forget_mended(&mut self) {
        self.failures.retain(|_, failure| {
            let load = failure.watcher.as_ref().and_then(Watcher::take);
            load.and_then(|load| load.content.ok()).map(crate::background::discard).is_none()
        });
    }
}
