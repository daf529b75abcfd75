//! The review of one scene: what it says now, its history, and its files.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use polycave_formats::review::{Review, SavedView};
use polycave_runtime::Result;
use polycave_runtime::state::FrameState;

use crate::travel;

/// How many steps can be undone.
const MOST_STEPS: usize = 500;

/// What was so before a step.
enum Step {
    Review(Box<Review>),
    View(SavedView),
}

/// The review that a file has, if that is known. The writing thread sets it, once it has succeeded.
#[derive(Clone, Default)]
pub(crate) struct Written(Arc<Mutex<Option<Review>>>);

impl Written {
    pub fn get(&self) -> Option<Review> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn set(&self, review: Review) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(review);
    }
}

pub(crate) struct Session {
    /// The scene or model; none for a world that is built in.
    pub source: Option<PathBuf>,
    pub file: PathBuf,
    /// What the file held when it was last opened or saved.
    pub saved: Written,
    /// The review whose objects were last saved in the scene.
    pub in_scene: Written,
    review: Review,
    /// Whether that has changed since the world was last made to match.
    pub is_stale: bool,
    /// Where the viewer last was at life size, while the world is not.
    pub life_size_view: Option<SavedView>,
    done: VecDeque<Step>,
    undone: Vec<Step>,
}

impl Session {
    pub fn new(source: Option<PathBuf>) -> Self {
        Self {
            file: Review::path_beside(source.as_deref().unwrap_or(Path::new("polycave"))),
            source,
            saved: Written::default(),
            in_scene: Written::default(),
            review: Review::default(),
            is_stale: false,
            life_size_view: None,
            done: VecDeque::new(),
            undone: Vec::new(),
        }
    }

    pub fn review(&self) -> &Review {
        &self.review
    }

    fn begin(&mut self, step: Step) {
        if self.done.len() == MOST_STEPS {
            self.done.pop_front();
        }
        self.done.push_back(step);
        self.undone.clear();
    }

    /// The review, for a change that is a step of its own.
    pub fn change(&mut self) -> &mut Review {
        self.begin(Step::Review(self.review.clone().into()));
        self.amend()
    }

    /// The review, for more of the last change.
    pub fn amend(&mut self) -> &mut Review {
        self.is_stale = true;
        &mut self.review
    }

    /// Takes the viewer somewhere, as a step.
    pub fn go(&mut self, view: &SavedView, state: &mut FrameState) {
        self.note_leaving(state);
        travel::go(view, state);
    }

    /// Makes a step of wherever the viewer goes next.
    pub fn note_leaving(&mut self, state: &FrameState) {
        let here = travel::here(state);
        if state.viewer.scale == 1.0 {
            self.life_size_view = Some(here.clone());
        }
        self.begin(Step::View(here));
    }

    pub fn can_undo(&self) -> bool {
        !self.done.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    pub fn undo_moves_viewer(&self) -> bool {
        matches!(self.done.back(), Some(Step::View(_)))
    }

    pub fn redo_moves_viewer(&self) -> bool {
        matches!(self.undone.last(), Some(Step::View(_)))
    }

    pub fn undo(&mut self, state: &mut FrameState) {
        if let Some(step) = self.done.pop_back() {
            let reverse = self.take(step, state);
            self.undone.push(reverse);
        }
    }

    pub fn redo(&mut self, state: &mut FrameState) {
        if let Some(step) = self.undone.pop() {
            let reverse = self.take(step, state);
            self.done.push_back(reverse);
        }
    }

    /// Takes a step, and gives the one that leads back.
    fn take(&mut self, step: Step, state: &mut FrameState) -> Step {
        match step {
            Step::Review(review) => Step::Review(std::mem::replace(self.amend(), *review).into()),
            Step::View(view) => {
                let here = travel::here(state);
                travel::go(&view, state);
                Step::View(here)
            }
        }
    }

    /// Reads its file, as a step.
    pub fn open(&mut self) -> Result<()> {
        let review = Review::read(&self.file)?;
        self.saved.set(review.clone());
        *self.change() = review;
        Ok(())
    }

    /// Whether ending now would lose anything that has been marked, measured or placed.
    pub fn has_unsaved_work(&self) -> bool {
        let Review { pins, distances, angles, views, snapshots, placed, copied, .. } = &self.review;
        let marks = pins.len() + distances.len() + angles.len() + views.len() + snapshots.len();
        let in_scene = self.in_scene.get().unwrap_or_default();
        let has_shapes = placed.iter().any(|shape| !in_scene.placed.contains(shape));
        let has_copies = copied.iter().any(|copy| !in_scene.copied.contains(copy));
        (marks > 0 || has_shapes || has_copies) && self.saved.get().as_ref() != Some(&self.review)
    }

    /// A file beside its own, with another ending.
    pub fn file_ending_in(&self, ending: &str) -> PathBuf {
        let mut name = self.file.with_extension("").into_os_string();
        name.push(ending);
        name.into()
    }

    /// What is being reviewed.
    pub fn subject(&self) -> String {
        self.source.as_deref().map_or("the built-in scene".into(), file_name)
    }
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}
