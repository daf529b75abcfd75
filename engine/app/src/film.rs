//! Films, as the background and on materials.

use std::path::Path;
use std::sync::Arc;

use polycave_runtime::Result;
use polycave_scene::{self as scene, Alpha, Background, Slot, film};

use crate::assets::Material;
use crate::loading::load;
use crate::world::World;

/// How a background film lies around the viewer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Projection {
    /// All the way round, with -Z in the middle.
    Equirectangular,
    /// A dome master: +Y in the middle, -Z at the bottom and +X to the right.
    Fisheye,
    /// A picture on the front of the rig.
    Flat,
}

/// Where a film's frames hold the pictures of the eyes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EyeLayout {
    /// Both eyes see the whole frame.
    Mono,
    /// The left eye's is above the right's.
    TopBottom,
    /// The left eye's is to the left of the right's.
    SideBySide,
}

/// A film, for [`World::set_film`] or [`Material::film`]. The scene's clock picks its frame, and it loops.
#[derive(Clone, Debug)]
#[must_use]
pub struct Film(Arc<scene::Film>);

impl Film {
    /// Opens an MP4, MOV or MKV file, or the sequence that a numbered image belongs to, at 30 frames a second.
    ///
    /// This needs FFmpeg. It takes longer than a frame, so during a show call it on another thread.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        load(|reader| reader.film(path.as_ref(), &Default::default())).map(Self)
    }

    /// Sets its projection, in place of the one that its metadata or its shape suggests.
    pub fn projection(mut self, projection: Projection) -> Self {
        Arc::make_mut(&mut self.0).projection = match projection {
            Projection::Equirectangular => film::Projection::Equirectangular,
            Projection::Fisheye => film::Projection::Fisheye,
            Projection::Flat => film::Projection::Flat,
        };
        self
    }

    /// Says where the eyes' pictures are, in place of what its metadata says.
    pub fn layout(mut self, layout: EyeLayout) -> Self {
        Arc::make_mut(&mut self.0).layout = match layout {
            EyeLayout::Mono => film::Layout::Mono,
            EyeLayout::TopBottom => film::Layout::TopBottom,
            EyeLayout::SideBySide => film::Layout::SideBySide,
        };
        self
    }

    /// How long it lasts, in seconds.
    pub fn duration(&self) -> f64 {
        self.0.duration()
    }

    /// Its picture's width over its height.
    pub fn aspect(&self) -> f32 {
        self.0.aspect()
    }
}

impl Material {
    /// Multiplies the colour by a film, in place of a texture. For a screen, start from white and make it
    /// [unlit](Self::unlit).
    pub fn film(mut self, film: &Film) -> Self {
        let settings = Arc::make_mut(&mut self.0);
        settings.maps[Slot::Color as usize] = Some(film.0.clone().into());
        let is_opaque = settings.opacity >= 1.0 && !film.0.pixels.has_alpha();
        settings.alpha = if is_opaque { Alpha::Opaque } else { Alpha::Blend };
        self
    }
}

/// Films.
impl World<'_> {
    /// Shows a film where no object does, in place of the background colour.
    pub fn set_film(&mut self, film: &Film) {
        self.state.world.environment.background = Background::Film(film.0.clone());
    }
}
