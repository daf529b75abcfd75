//! Metallic-roughness materials and their textures.

use std::sync::Arc;

use glam::{Affine2, Vec3};
use gltf::json::extensions::texture::TextureTransform;
use gltf::json::material::AlphaMode;
use gltf::json::texture::{Info, MagFilter, WrappingMode};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};
use polycave_scene::{Alpha, Map, Material, Shading, Slot, Texture, Wrap};
use rayon::prelude::*;

use super::Document;
use crate::diagnostic::Result;
use crate::images::{self, Meaning};
use crate::reader::Once;

type Textures = Once<(usize, Meaning), Option<Arc<Texture>>>;

/// A material's use of a texture.
struct Reference {
    texture: Index<json::Texture>,
    set: u32,
    transform: Option<TextureTransform>,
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
fn transform_among(others: Option<&serde_json::Map<String, serde_json::Value>>) -> Option<TextureTransform> {
    serde_json::from_value(others?.get("KHR_texture_transform")?.clone()).ok()
}

impl Document<'_> {
    /// Every material, and last the default one.
    pub(super) fn materials(&self) -> Result<Vec<Arc<Material>>> {
        let (textures, default) = (Textures::default(), [json::Material::default()]);
        let all = self.root.materials.par_iter().chain(&default);
        all.map(|material| self.material(material, &textures).map(Arc::new)).collect::<Vec<_>>().into_iter().collect()
    }

    fn material(&self, source: &json::Material, textures: &Textures) -> Result<Material> {
        let (pbr, extensions) = (&source.pbr_metallic_roughness, source.extensions.as_ref());
        let strength = extensions.and_then(|e| e.emissive_strength.as_ref()).map_or(1.0, |e| e.emissive_strength.0);
        let [red, green, blue, opacity] = pbr.base_color_factor.0.map(|channel| channel.clamp(0.0, 1.0));
        let is_unlit = extensions.is_some_and(|e| e.unlit.is_some());
        let physical = Shading::Physical {
            metallic: pbr.metallic_factor.0.clamp(0.0, 1.0),
            roughness: pbr.roughness_factor.0.clamp(0.0, 1.0),
        };
        let emission =
            Vec3::from(self.sane(source.emissive_factor.0.map(|channel| channel * strength), "an emission")?);
        let mut material = Material {
            name: source.name.clone().filter(|name| !name.is_empty()).unwrap_or("material".into()),
            shading: if is_unlit { Shading::Unlit } else { physical },
            emission: if is_unlit { Vec3::ZERO } else { emission },
            opacity,
            alpha: match source.alpha_mode {
                Checked::Valid(AlphaMode::Mask) => Alpha::Cutout(source.alpha_cutoff.map_or(0.5, |cutoff| cutoff.0)),
                Checked::Valid(AlphaMode::Blend) => Alpha::Blend,
                _ => Alpha::Opaque,
            },
            two_sided: source.double_sided,
            relief: source.normal_texture.as_ref().map_or(1.0, |map| map.scale.clamp(-1e3, 1e3)),
            occlusion: source.occlusion_texture.as_ref().map_or(1.0, |map| map.strength.0.clamp(0.0, 1.0)),
            ..Material::matte(Vec3::new(red, green, blue))
        };
        let normal = source.normal_texture.as_ref().map(|map| Reference {
            texture: map.index,
            set: map.tex_coord,
            transform: transform_among(map.extensions.as_ref().map(|e| &e.others)),
        });
        let occlusion = source.occlusion_texture.as_ref().map(|map| Reference {
            texture: map.index,
            set: map.tex_coord,
            transform: transform_among(map.extensions.as_ref().map(|e| &e.others)),
        });
        for (slot, meaning, reference) in [
            (Slot::Color, Meaning::Color, pbr.base_color_texture.as_ref().map(Reference::from)),
            (Slot::Emission, Meaning::Color, source.emissive_texture.as_ref().map(Reference::from)),
            (Slot::Finish, Meaning::Data, pbr.metallic_roughness_texture.as_ref().map(Reference::from)),
            (Slot::Normal, Meaning::Data, normal),
            (Slot::Occlusion, Meaning::Data, occlusion),
        ] {
            material.maps[slot as usize] =
                reference.map(|reference| self.map(reference, meaning, textures)).transpose()?.flatten();
        }
        Ok(material)
    }

    fn map(
        &self,
        Reference { texture, set, transform }: Reference,
        meaning: Meaning,
        textures: &Textures,
    ) -> Result<Option<Map>> {
        let source = self.at(&self.root.textures, texture, "texture")?;
        let sampler = source
            .sampler
            .map(|index| self.at(&self.root.samplers, index, "sampler"))
            .transpose()?
            .cloned()
            .unwrap_or_default();
        let load = || match self.image(source.source) {
            Ok(image) => Some(Arc::new(images::to_texture(image, meaning))),
            Err(error) => self.reader.stand_in(error, meaning),
        };
        let Some(texture) = textures.get((source.source.value(), meaning), load) else { return Ok(None) };
        let set = transform.as_ref().and_then(|transform| transform.tex_coord).unwrap_or(set);
        if set > 1 {
            self.reader.warn(
                self.file
                    .says(format!("TEXCOORD_{set} is replaced by TEXCOORD_0"), "use at most two sets of coordinates"),
            );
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
            second_uv: set == 1,
            transform,
            wrap,
            blocky: sampler.mag_filter == Some(Checked::Valid(MagFilter::Nearest)),
        }))
    }

    fn image(&self, index: Index<json::Image>) -> Result<image::DynamicImage> {
        let image = self.at(&self.root.images, index, "image")?;
        match (&image.uri, image.buffer_view) {
            (_, Some(view)) => images::decode(self.view(view)?.0, &self.file),
            (Some(uri), None) => self.fetch(uri).and_then(|(bytes, origin)| images::decode(&bytes, &origin)),
            (None, None) => Err(self.broken(&format!("image {index} has no data"))),
        }
    }
}
