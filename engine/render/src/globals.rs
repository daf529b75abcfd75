//! The descriptor set that every pass of a frame shares: lights, fog, the shadow atlas and the sky.

use std::sync::Arc;

use polycave_gpu::{
    Buffer, DescriptorSet, Device, FRAMES_IN_FLIGHT, Image, ImageDesc, Memory, Result, SamplerDesc, SetLayout,
    Uploader, vk,
};
use polycave_scene::{Background, Encoding, Texture, Wrap};

use crate::assets::{Assets, sampler, upload_texture};
use crate::settings::Filter;
use crate::uniforms::FrameUniforms;

pub(crate) struct Globals {
    uniforms: Vec<Buffer>,
    /// By slot.
    sets: Vec<DescriptorSet>,
    sky: Option<Arc<Image>>,
    atlas: Option<Arc<Image>>,
    filter: Filter,
    no_cube: Image,
    no_atlas: Image,
}

fn same(a: &Option<Arc<Image>>, b: &Option<Arc<Image>>) -> bool {
    a.as_ref().map(Arc::as_ptr) == b.as_ref().map(Arc::as_ptr)
}

impl Globals {
    pub fn new(device: &Arc<Device>, uploader: &mut Uploader) -> Result<Self> {
        let buffer =
            |_| Buffer::new(device, size_of::<FrameUniforms>(), vk::BufferUsageFlags::UNIFORM_BUFFER, Memory::Upload);
        let cube = Texture { width: 1, height: 1, is_cube: true, encoding: Encoding::Srgb, bytes: vec![0; 24] };
        Ok(Self {
            uniforms: (0..FRAMES_IN_FLIGHT).map(buffer).collect::<Result<_>>()?,
            sets: Vec::new(),
            sky: None,
            atlas: None,
            filter: Filter::default(),
            no_cube: upload_texture(uploader, &cube)?,
            no_atlas: uploader
                .texture(ImageDesc::new(1, 1, vk::Format::D32_SFLOAT, vk::ImageUsageFlags::SAMPLED), &[0; 4])?,
        })
    }

    /// Makes new sets if what they name has changed, and says whether it had.
    pub fn bind(
        &mut self,
        uploader: &mut Uploader,
        assets: &mut Assets,
        layout: &SetLayout,
        background: &Background,
        atlas: Option<Arc<Image>>,
        filter: Filter,
    ) -> Result<bool> {
        let sky = match background {
            Background::Color(_) => None,
            Background::Image(texture) | Background::Skybox(texture) | Background::Panorama(texture) => {
                Some(assets.texture(uploader, texture)?)
            }
        };
        if !self.sets.is_empty() && same(&sky, &self.sky) && same(&atlas, &self.atlas) && filter == self.filter {
            return Ok(false);
        }
        let sky_if = |is_cube: bool| sky.as_deref().map(Image::handles).filter(|image| image.desc.is_cube == is_cube);
        let across = if matches!(background, Background::Panorama(_)) { Wrap::Repeat } else { Wrap::Clamp };
        let compare = SamplerDesc {
            mipmaps: None,
            compare: Some(vk::CompareOp::GREATER_OR_EQUAL),
            ..sampler(Filter::Bilinear, [Wrap::Clamp; 2])
        };
        let sky_filter = if filter == Filter::Anisotropic { Filter::Trilinear } else { filter };
        let textures = [
            (atlas.as_deref().unwrap_or(&self.no_atlas).handles(), compare),
            (sky_if(false).unwrap_or(assets.white.handles()), sampler(sky_filter, [across, Wrap::Clamp])),
            (sky_if(true).unwrap_or(self.no_cube.handles()), sampler(sky_filter, [Wrap::Clamp; 2])),
        ];
        self.sets =
            self.uniforms.iter().map(|uniforms| assets.set(layout, uniforms, &textures)).collect::<Result<_>>()?;
        (self.sky, self.atlas, self.filter) = (sky, atlas, filter);
        Ok(true)
    }

    pub fn write(&mut self, slot: usize, uniforms: &FrameUniforms) {
        self.uniforms[slot].bytes().copy_from_slice(bytemuck::bytes_of(uniforms));
    }

    pub fn set(&self, slot: usize) -> &DescriptorSet {
        &self.sets[slot]
    }
}
