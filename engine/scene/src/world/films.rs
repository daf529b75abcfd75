//! Finds a world's films.

use std::sync::Arc;

use super::World;
use crate::film::Film;

impl World {
    /// The film that is its background, if one is.
    pub fn background_film(&self) -> Option<&Arc<Film>> {
        self.environment.background.film()
    }

    /// Each film that it shows, once, with the background's first. This looks at every node.
    pub fn films(&self) -> Vec<Arc<Film>> {
        let parts = self.walk().filter(|visit| !visit.hidden).flat_map(|visit| &visit.node.parts);
        let mut films = Vec::new();
        for film in self.background_film().into_iter().chain(parts.flat_map(|part| part.material.films())) {
            if !films.contains(film) {
                films.push(film.clone());
            }
        }
        films
    }
}
