//! A sound's keys. This is a stored format: keys may be added, but never changed or taken away.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::values::{Either, LayoutName, NotNegative, Positive, Real, Triple, optional_keys};

optional_keys! {
    struct SoundDoc {
        name: String,
        /// A sound file, or a film.
        file: PathBuf,
        /// A folder of stems, any one of them, or a list of them all.
        stems: Either<PathBuf, Vec<PathBuf>>,
        /// Which of the file's sound tracks to play, counted from 1.
        track: Either<usize, Vec<usize>>,
        /// A layout's name, or that of each channel.
        layout: Either<LayoutName, Vec<String>>,
        volume: NotNegative,
        /// The scene's time at which it begins.
        start: Real,
        /// Seconds to leave out of the start of its files.
        skip: NotNegative,
        #[serde(rename = "loop")]
        loops: bool,
        parent: String,
        position: Triple,
        radius: Positive,
    }
}

impl SoundDoc {
    /// The keys that play a file, or a folder of stems.
    pub fn of_path(path: &Path) -> Self {
        if path.is_dir() {
            Self { stems: Some(Either::Short(path.into())), ..Self::default() }
        } else {
            Self { file: Some(path.into()), ..Self::default() }
        }
    }

    pub fn visit_paths(&mut self, visit: &mut impl FnMut(&mut PathBuf)) {
        self.file.iter_mut().for_each(&mut *visit);
        match &mut self.stems {
            Some(Either::Short(path)) => visit(path),
            Some(Either::Long(paths)) => paths.iter_mut().for_each(visit),
            None => {}
        }
    }
}

/// The sound of a background film: whether to play the film's own, a file to play in its place, or a sound's keys.
pub(crate) type SoundtrackDoc = Either<SoundtrackChoice, Box<SoundDoc>>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(untagged, expecting = "this is not a film's sound; give false, a file's name, or a sound's keys")]
pub(crate) enum SoundtrackChoice {
    Own(bool),
    File(PathBuf),
}

impl SoundtrackDoc {
    pub fn visit_paths(&mut self, visit: &mut impl FnMut(&mut PathBuf)) {
        match self {
            Self::Short(SoundtrackChoice::Own(_)) => {}
            Self::Short(SoundtrackChoice::File(file)) => visit(file),
            Self::Long(keys) => keys.visit_paths(visit),
        }
    }
}
