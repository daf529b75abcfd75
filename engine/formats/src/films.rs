//! Films' files. FFmpeg says what is in them, and their frames are read only as they are shown.

use std::path::Path;
use std::sync::Arc;

use polycave_media::film::{EXTENSIONS, Overrides, Problem, is_sequence, probe};
use polycave_scene::film::Projection;
use polycave_scene::{Film, Map};

use crate::diagnostic::{Origin, Result};
use crate::images::Meaning;
use crate::paths;
use crate::reader::Reader;

/// Whether a file's name says that it is a film.
pub fn is_film(path: &Path) -> bool {
    EXTENSIONS.contains(&paths::extension(path).as_str())
}

impl Reader {
    /// The film in a file, or the sequence that an image or a pattern names.
    pub fn film(&self, path: &Path, overrides: &Overrides) -> Result<Arc<Film>> {
        let load = || {
            self.report(path, 0.0);
            if !is_sequence(path) {
                self.length(path)?;
            }
            let film = probe(path, overrides).map_err(|Problem { problem, fix }| Origin::file(path).says(problem, fix));
            if let Some(short) = film.as_ref().ok().filter(|film| film.is_cut_short) {
                let problem = format!("the film breaks off after {:.1} s", short.duration());
                self.warn(Origin::file(path).says(problem, "copy the whole file again"));
            }
            film.map(Arc::new)
        };
        self.once((paths::identity(path), format!("{overrides:?}")), load)
    }

    /// The map in a file that a model names at `origin`, or its stand-in. Colours may be a film.
    pub(crate) fn map(&self, path: &Path, meaning: Meaning, origin: &Origin) -> Option<Map> {
        if meaning != Meaning::Color || !is_film(path) {
            return self.texture(path, meaning, origin).map(Map::from);
        }
        match self.film(path, &Overrides { projection: Some(Projection::Flat), ..Overrides::default() }) {
            Ok(film) => Some(film.into()),
            Err(error) => self.stand_in(error.named_at(origin), meaning).map(Map::from),
        }
    }
}
