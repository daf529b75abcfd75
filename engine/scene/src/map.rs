//! How a texture is laid on a surface.

use std::sync::Arc;

use glam::Affine2;
use serde::{Deserialize, Serialize};

use crate::film::Film;
use crate::texture::{Encoding, Texture};

/// What lies beyond a texture's edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Wrap {
    #[default]
    Repeat,
    Mirror,
    Clamp,
}

/// A texture and how it is laid on a surface.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Map {
    /// The image.
    #[serde(with = "crate::sharing")]
    pub texture: Arc<Texture>,
    /// A film whose frames are drawn in place of the image.
    #[serde(with = "crate::sharing::optional")]
    pub film: Option<Arc<Film>>,
    /// Whether it follows the mesh's second set of coordinates.
    pub second_uv: bool,
    /// Applied to the coordinates, which start at the image's top left.
    pub transform: Affine2,
    /// Across and down.
    pub wrap: [Wrap; 2],
    /// Shows texels as squares, whatever filter is chosen.
    pub blocky: bool,
}

impl Map {
    /// Whether it lays the very same texture in the same way. Unlike `==`, this compares no texels.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let laying = |map: &Self| (map.second_uv, map.transform, map.wrap, map.blocky);
        Arc::ptr_eq(&self.texture, &other.texture) && self.film == other.film && laying(self) == laying(other)
    }
}

impl From<Arc<Texture>> for Map {
    fn from(texture: Arc<Texture>) -> Self {
        let wrap = [Wrap::Repeat; 2];
        Self { texture, film: None, second_uv: false, transform: Affine2::IDENTITY, wrap, blocky: false }
    }
}

impl From<Arc<Film>> for Map {
    /// Its image is one black texel, which is as see-through as the film may be.
    fn from(film: Arc<Film>) -> Self {
        let alpha = if film.pixels.has_alpha() { 128 } else { 255 };
        let texture = Texture::from_fn(1, 1, Encoding::Srgb, |_, _| [0, 0, 0, alpha]);
        Self { film: Some(film), ..Arc::new(texture).into() }
    }
}
