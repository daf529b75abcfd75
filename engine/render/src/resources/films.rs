//! The textures that films are shown on.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use polycave_gpu::{Device, Image, Result};
use polycave_rig::Eye;
use polycave_scene::Film;

use crate::films::texture_desc;

/// What a film's textures hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holding {
    /// They cannot be sampled yet.
    Nothing,
    Black,
    Frame(u64),
}

pub(crate) struct GpuFilm {
    pub film: Arc<Film>,
    /// One for each eye that the film has, in the order in which its frames hold them.
    pub textures: Vec<Image>,
    pub holding: Mutex<Holding>,
}

impl GpuFilm {
    /// The place of an eye's texture. Between the eyes, the left one's is seen.
    pub fn place_of(&self, eye: Eye) -> usize {
        usize::from((eye == Eye::Right) != self.film.is_right_eye_first).min(self.textures.len() - 1)
    }
}

/// Equal films share their textures, which last for as long as something holds them.
#[derive(Default)]
pub(crate) struct FilmTextures(Vec<Weak<GpuFilm>>);

impl FilmTextures {
    pub fn get(&mut self, device: &Arc<Device>, film: &Arc<Film>) -> Result<Arc<GpuFilm>> {
        if let Some(known) = self.alive().find(|known| known.film == *film) {
            return Ok(known);
        }
        let eyes: u32 = film.layout.grid().iter().product();
        let textures = (0..eyes).map(|_| Image::new(device, texture_desc(film))).collect::<Result<_>>()?;
        let made = Arc::new(GpuFilm { film: film.clone(), textures, holding: Mutex::new(Holding::Nothing) });
        self.0.retain(|known| known.strong_count() > 0);
        self.0.push(Arc::downgrade(&made));
        Ok(made)
    }

    pub fn alive(&self) -> impl Iterator<Item = Arc<GpuFilm>> {
        self.0.iter().filter_map(Weak::upgrade)
    }
}
