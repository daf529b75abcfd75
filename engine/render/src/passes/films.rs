//! Brings films' textures up to the frames that the clock has come to, ahead of all that draws with them.

use std::sync::Arc;

use polycave_gpu::{FRAMES_IN_FLIGHT, Frames, Result};

use crate::films::{FilmFrame, ShownFilm};
use crate::resources::{GpuFilm, Holding, Resources};

#[derive(Default)]
pub(crate) struct FilmPass {
    /// What the next frame is to show.
    pub shown: Vec<ShownFilm>,
    /// Their textures. Those of an upcoming film are so made before any material needs them.
    textures: Vec<Arc<GpuFilm>>,
    /// By slot: the frames that the GPU may still be reading, which no decoder must write over.
    being_read: [Vec<FilmFrame>; FRAMES_IN_FLIGHT],
}

impl FilmPass {
    /// Records the work, after all that may ask for a film's textures in this frame.
    pub fn record(&mut self, resources: &mut Resources, frames: &mut Frames) -> Result<()> {
        puffin::profile_function!();
        let being_read = &mut self.being_read[frames.slot()];
        being_read.clear();
        self.textures = self.shown.iter().map(|shown| resources.textures.film(&shown.film)).collect::<Result<_>>()?;
        for (shown, film) in self.shown.drain(..).zip(&self.textures) {
            let mut holding = film.holding.lock();
            if let Some(frame) = shown.frame.filter(|frame| *holding != Holding::Frame(frame.number)) {
                frames.record_ahead(|encoder| frame.memory.convert(&resources.device, &film.textures, encoder))?;
                *holding = Holding::Frame(frame.number);
                being_read.push(frame);
            }
        }
        for film in resources.textures.films() {
            let mut holding = film.holding.lock();
            if *holding == Holding::Nothing {
                frames.record_ahead(|encoder| film.textures.iter().for_each(|texture| encoder.blank(texture)))?;
                *holding = Holding::Black;
            }
        }
        Ok(())
    }
}
