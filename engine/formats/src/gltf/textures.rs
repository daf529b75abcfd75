//! Textures, their samplers and their images.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use glam::Affine2;
use gltf::json::extensions::texture::TextureTransform;
use gltf::json::texture::{Info, MagFilter, WrappingMode};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};
use polycave_scene::{Map, Texture, Wrap};

use super::{Document, extensions};
use crate::diagnostic::{Diagnostic, Origin, Result};
use crate::images::Meaning;
use crate::limits;
use crate::reader::Once;

/// What the gltf crate gives as the `source` of a texture that has none.
const NO_SOURCE: usize = u32::MAX as usize;

/// What has been made of each image, for each meaning that it has been given.
pub(super) type Textures = Once<(usize, Meaning), Result<Arc<Texture>>>;

/// A material's use of a texture.
pub(super) struct Reference {
    pub texture: Index<json::Texture>,
    pub set: u32,
    pub transform: Option<TextureTransform>,
}

impl From<&Info> for Reference {
    fn from(info: &Info) -> Self {
        Self {
            texture: info.index,
            set: info.tex_coord,
            transform: info.extensions.as_ref().and_then(|e| e.texture_transform.clone()),
        }
    }
}

/// The gltf crate leaves the transforms of normal and occlusion maps unparsed.
pub(super) fn transform_among(others: Option<&serde_json::Map<String, serde_json::Value>>) -> Option<TextureTransform> {
    serde_json::from_value(others?.get("KHR_texture_transform")?.clone()).ok()
}

/// The images that a texture may be taken from, the best first.
fn sources(texture: &json::Texture) -> impl Iterator<Item = Index<json::Image>> + use<> {
    let in_extension = |name: &str| {
        let source = texture.extensions.as_ref()?.others.get(name)?["source"].as_u64()?;
        u32::try_from(source).ok().map(Index::new)
    };
    let all = [in_extension(extensions::BASIS), in_extension(extensions::WEBP), Some(texture.source)];
    all.into_iter().flatten().filter(|source| source.value() != NO_SOURCE)
}

/// Gives a texture with no `source` of its own the one that its extension names.
pub(super) fn supply_source(texture: &mut json::Texture) {
    if let Some(plainest) = sources(texture).last() {
        texture.source = plainest;
    }
}

/// An image that has not been decoded yet.
struct ImageFile<'a> {
    bytes: Cow<'a, [u8]>,
    /// Its own file, or the model's.
    origin: Origin,
}

impl Document<'_> {
    /// None if the texture has no image, or has one that cannot be read and is not a colour.
    pub(super) fn map(
        &self,
        Reference { texture, set, transform }: Reference,
        meaning: Meaning,
        textures: &Textures,
    ) -> Result<Option<Map>> {
        let source = self.at(&self.root.textures, texture, "texture")?;
        let sampler = source.sampler.map(|index| self.at(&self.root.samplers, index, "sampler")).transpose()?;
        let sampler = sampler.cloned().unwrap_or_default();
        let Some(texture) = self.best_texture(source, meaning, textures) else { return Ok(None) };
        let set = transform.as_ref().and_then(|transform| transform.tex_coord).unwrap_or(set);
        if set > 1 {
            let problem = format!("TEXCOORD_{set} is replaced by TEXCOORD_0");
            self.reader.warn(self.file.says(problem, "use at most two sets of coordinates"));
        }
        let transform = transform.map_or(Affine2::IDENTITY, |t| {
            Affine2::from_scale_angle_translation(t.scale.0.into(), -t.rotation.0, t.offset.0.into())
        });
        let wrap = [sampler.wrap_s, sampler.wrap_t].map(|mode| match mode {
            Checked::Valid(WrappingMode::ClampToEdge) => Wrap::Clamp,
            Checked::Valid(WrappingMode::MirroredRepeat) => Wrap::Mirror,
            _ => Wrap::Repeat,
        });
        Ok(Some(Map {
            texture,
            film: None,
            second_uv: set == 1,
            transform,
            wrap,
            blocky: sampler.mag_filter == Some(Checked::Valid(MagFilter::Nearest)),
        }))
    }

    /// The first of a texture's images that can be read, or else a stand-in.
    fn best_texture(&self, texture: &json::Texture, meaning: Meaning, textures: &Textures) -> Option<Arc<Texture>> {
        let mut failure = None;
        for image in sources(texture) {
            match textures.get((image.value(), meaning), || self.texture(image, meaning).map(Arc::new)) {
                Ok(texture) => {
                    if let Some(Diagnostic { problem, .. }) = failure {
                        self.forgive(&format!("{problem}; image {image} is used instead"));
                    }
                    return Some(texture);
                }
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        self.reader.stand_in(failure?, meaning)
    }

    fn texture(&self, index: Index<json::Image>, meaning: Meaning) -> Result<Texture> {
        if self.blank_pixels.load(Ordering::Relaxed) > limits::MODEL_BLANK_PIXELS {
            return Err(self.file.says("the model has too many large, blank images", "make them smaller"));
        }
        let ImageFile { bytes, origin } = self.image_file(index)?;
        let texture = self.reader.decode_texture(&bytes, &origin, meaning);
        let texture = texture.map_err(|error| self.naming_image(error, index))?;
        let pixels = u64::from(texture.width) * u64::from(texture.height);
        if pixels > bytes.len() as u64 * limits::PNG_PIXELS_PER_BYTE {
            self.blank_pixels.fetch_add(pixels, Ordering::Relaxed);
        }
        Ok(texture)
    }

    fn image_file(&self, index: Index<json::Image>) -> Result<ImageFile<'_>> {
        let image = self.at(&self.root.images, index, "image")?;
        match (&image.uri, image.buffer_view) {
            (_, Some(view)) => Ok(ImageFile { bytes: self.view(view)?.0.into(), origin: self.file.clone() }),
            (Some(uri), None) => self.fetch(uri).map(|(bytes, origin)| ImageFile { bytes: bytes.into(), origin }),
            (None, None) => Err(self.broken(&format!("image {index} has no data"))),
        }
    }

    /// Says which image an error is about, if it has no file of its own.
    fn naming_image(&self, mut error: Diagnostic, index: Index<json::Image>) -> Diagnostic {
        if error.origin == self.file {
            error.problem = format!("image {index}: {}", error.problem);
        }
        error
    }
}
