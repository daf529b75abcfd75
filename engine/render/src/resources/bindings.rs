//! Makes descriptor sets, with samplers that are shared by all.

use std::sync::Arc;

use polycave_gpu::{
    Bound, Buffer, DescriptorSet, Device, Image, ImageDesc, Result, Sampler, SamplerDesc, SetLayout, Uploader, vk,
};
use polycave_scene::Wrap;
use rustc_hash::FxHashMap;

use crate::pipelines::{MATERIAL_TEXTURES, Pipelines};
use crate::settings::Filter;
use crate::shading::MaterialUniforms;

/// An image, and how it is sampled.
#[derive(Clone)]
pub(crate) struct Sampled {
    pub image: Image,
    pub sampler: SamplerDesc,
}

impl Sampled {
    /// One that does not repeat.
    pub fn clamped(image: &Image, filter: Filter) -> Self {
        Self { image: image.clone(), sampler: sampler(filter, [Wrap::Clamp; 2]) }
    }
}

pub(crate) struct Bindings {
    device: Arc<Device>,
    /// Stands in for a map that a material lacks.
    pub white: Image,
    /// Zeros, which stand in for a material's uniforms.
    no_uniforms: Arc<Buffer>,
    samplers: FxHashMap<SamplerDesc, Sampler>,
}

impl Bindings {
    pub fn new(device: &Arc<Device>, uploader: &mut Uploader) -> Result<Self> {
        let (zeros, _) =
            uploader.buffer(vk::BufferUsageFlags::UNIFORM_BUFFER, [&[0; size_of::<MaterialUniforms>()]])?;
        let one_texel = ImageDesc::new(1, 1, vk::Format::R8G8B8A8_SRGB, vk::ImageUsageFlags::SAMPLED);
        Ok(Self {
            device: device.clone(),
            white: uploader.texture(one_texel, &[&[255; 4]])?,
            no_uniforms: Arc::new(zeros),
            samplers: FxHashMap::default(),
        })
    }

    pub fn set(
        &mut self,
        layout: &SetLayout,
        uniforms: &Buffer,
        textures: &[Sampled],
        tables: &[&Buffer],
    ) -> Result<DescriptorSet> {
        for texture in textures {
            self.make_sampler(texture.sampler)?;
        }
        let mut contents = vec![Bound::Uniforms(uniforms)];
        contents
            .extend(textures.iter().map(|texture| Bound::Texture(&texture.image, &self.samplers[&texture.sampler])));
        contents.extend(tables.iter().copied().map(Bound::Storage));
        layout.set(&contents)
    }

    fn make_sampler(&mut self, desc: SamplerDesc) -> Result<()> {
        if !self.samplers.contains_key(&desc) {
            self.samplers.insert(desc, Sampler::new(&self.device, desc)?);
        }
        Ok(())
    }

    /// A set by which the vertex shaders of scans read an image's texels.
    pub fn texel_set(&mut self, pipelines: &Pipelines, image: &Image) -> Result<DescriptorSet> {
        let nearest = sampler(Filter::Nearest, [Wrap::Clamp; 2]);
        self.make_sampler(nearest)?;
        pipelines.scans.texture.set(&[Bound::Texture(image, &self.samplers[&nearest])])
    }

    /// A set in the materials' layout, for a shader that reads only its first textures.
    pub fn material_set(
        &mut self,
        pipelines: &Pipelines,
        uniforms: Option<&Buffer>,
        first: &[Sampled],
    ) -> Result<DescriptorSet> {
        let mut textures = first.to_vec();
        textures.resize(MATERIAL_TEXTURES, self.no_texture());
        let zeros = self.no_uniforms.clone();
        self.set(&pipelines.material_set, uniforms.unwrap_or(&zeros), &textures, &[])
    }

    pub fn no_texture(&self) -> Sampled {
        Sampled::clamped(&self.white, Filter::Nearest)
    }
}

pub(crate) fn sampler(filter: Filter, wrap: [Wrap; 2]) -> SamplerDesc {
    SamplerDesc {
        filter: if filter == Filter::Nearest { vk::Filter::NEAREST } else { vk::Filter::LINEAR },
        mipmaps: match filter {
            Filter::Nearest => None,
            Filter::Bilinear => Some(vk::SamplerMipmapMode::NEAREST),
            Filter::Trilinear | Filter::Anisotropic => Some(vk::SamplerMipmapMode::LINEAR),
        },
        anisotropic: filter == Filter::Anisotropic,
        wrap: wrap.map(|wrap| match wrap {
            Wrap::Repeat => vk::SamplerAddressMode::REPEAT,
            Wrap::Mirror => vk::SamplerAddressMode::MIRRORED_REPEAT,
            Wrap::Clamp => vk::SamplerAddressMode::CLAMP_TO_EDGE,
        }),
        compare: None,
    }
}
