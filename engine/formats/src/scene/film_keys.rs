//! The keys that name a film and say how to show it. These are part of the scene file, which is a stored format.

use std::path::PathBuf;
use std::sync::Arc;

use glam::{Quat, Vec3};
use polycave_media::film::Overrides;
use polycave_scene::film::{FrameRate, Layout, Matrix, Primaries, Projection, Range, Transfer};
use polycave_scene::{Film, placement};
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Origin, Result};
use crate::films::is_film;
use crate::reader::Reader;
use crate::values::{Either, Positive, Triple};

/// Declares the words that a key takes, each for the variant of the same name.
macro_rules! words {
    ($name:ident for $meaning:ident { $($word:ident),* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
        #[serde(rename_all = "kebab-case")]
        pub(crate) enum $name {
            $($word,)*
        }

        impl From<$name> for $meaning {
            fn from(word: $name) -> Self {
                match word {
                    $($name::$word => Self::$word,)*
                }
            }
        }
    };
}

words!(ProjectionDoc for Projection { Equirectangular, Fisheye, Flat });
words!(LayoutDoc for Layout { Mono, TopBottom, SideBySide });
words!(MatrixDoc for Matrix { Bt601, Bt709, Bt2020 });
words!(RangeDoc for Range { Limited, Full });
words!(TransferDoc for Transfer { Srgb, Bt1886, Linear, Pq, Hlg });
words!(PrimariesDoc for Primaries { Bt709, Bt2020, P3 });

/// Declares a table that has a film's keys after its own. Serde's `flatten` would let unknown keys pass.
macro_rules! with_film_keys {
    (struct $name:ident { $($key:ident: $kind:ty,)* }) => {
        $crate::values::optional_keys! {
            struct $name {
                $($key: $kind,)*
                video: std::path::PathBuf,
                projection: $crate::scene::film_keys::ProjectionDoc,
                layout: $crate::scene::film_keys::LayoutDoc,
                swap_eyes: bool,
                rotation: $crate::values::Triple,
                fisheye_angle: $crate::values::Positive,
                rate: $crate::values::Positive,
                r#loop: bool,
                hardware_decoding: bool,
                matrix: $crate::scene::film_keys::MatrixDoc,
                range: $crate::scene::film_keys::RangeDoc,
                transfer: $crate::scene::film_keys::TransferDoc,
                primaries: $crate::scene::film_keys::PrimariesDoc,
            }
        }

        impl $name {
            /// Its keys that are about a film.
            #[allow(dead_code, reason = "a table may have no others")]
            pub fn film_keys(&self) -> $crate::scene::film_keys::FilmDoc {
                $crate::scene::film_keys::FilmDoc {
                    video: self.video.clone(),
                    projection: self.projection,
                    layout: self.layout,
                    swap_eyes: self.swap_eyes,
                    rotation: self.rotation,
                    fisheye_angle: self.fisheye_angle,
                    rate: self.rate,
                    r#loop: self.r#loop,
                    hardware_decoding: self.hardware_decoding,
                    matrix: self.matrix,
                    range: self.range,
                    transfer: self.transfer,
                    primaries: self.primaries,
                }
            }
        }
    };
}
pub(super) use with_film_keys;

with_film_keys! {
    struct FilmDoc {}
}

/// The file of an image or a film, or a film's keys.
pub(crate) type TextureRef = Either<PathBuf, Box<FilmDoc>>;

impl TextureRef {
    /// The file that it names.
    pub fn path_mut(&mut self) -> Option<&mut PathBuf> {
        match self {
            Self::Short(path) => Some(path),
            Self::Long(keys) => keys.video.as_mut(),
        }
    }

    /// Its film, unless it is an image.
    pub fn film(&self, reader: &Reader, origin: &Origin) -> Result<Option<Arc<Film>>> {
        let keys = match self {
            Self::Short(path) if is_film(path) => FilmDoc { video: Some(path.clone()), ..FilmDoc::default() },
            Self::Short(_) => return Ok(None),
            Self::Long(keys) => FilmDoc::clone(keys),
        };
        // A texture is laid by its mesh, so no projection of the file's can be a reason to refuse it.
        FilmDoc { projection: Some(ProjectionDoc::Flat), ..keys }.load(reader, origin).map(Some)
    }
}

impl FilmDoc {
    /// The film that these keys, at `origin`, describe.
    pub fn load(&self, reader: &Reader, origin: &Origin) -> Result<Arc<Film>> {
        let Some(path) = &self.video else {
            return Err(origin.says("this has the keys of a film, and names none", "add `video = \"film.mp4\"`"));
        };
        let rate = |Positive(rate)| {
            let fix = || format!("give at most {} frames a second", FrameRate::MOST);
            FrameRate::near(rate).ok_or_else(|| origin.says(format!("a rate of {rate} is out of range"), fix()))
        };
        if self.fisheye_angle.is_some_and(|degrees| degrees.0 > 360.0) {
            return Err(origin.says("the fisheye's angle is out of range", "give at most 360 degrees"));
        }
        let turn = |degrees: Triple| Quat::from_affine3a(&placement(Vec3::ZERO, degrees.single(), Vec3::ONE));
        let overrides = Overrides {
            projection: self.projection.map(Into::into),
            layout: self.layout.map(Into::into),
            is_right_eye_first: self.swap_eyes,
            rotation: self.rotation.map(turn),
            fisheye_angle: self.fisheye_angle.map(f32::from),
            rate: self.rate.map(rate).transpose()?,
            loops: self.r#loop,
            allows_hardware: self.hardware_decoding,
            matrix: self.matrix.map(Into::into),
            range: self.range.map(Into::into),
            transfer: self.transfer.map(Into::into),
            primaries: self.primaries.map(Into::into),
        };
        reader.film(path, &overrides).map_err(|error| error.named_at(origin))
    }
}
