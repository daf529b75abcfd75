//! Turns a frame in a buffer into a texture for each eye, on the GPU.

use std::sync::Arc;

use glam::{Mat4, UVec2, Vec4};
use polycave_gpu::{
    Bound, Buffer, DepthStencil, DescriptorSet, Device, Encoder, Image, ImageDesc, Memory, Pipeline, PipelineDesc,
    PipelineLayout, Result, Sampler, SamplerDesc, SetLayout, Shader, TargetFormats, vk,
};
use polycave_rig::Size;
use polycave_scene::Film;
use polycave_scene::film::{Hap, Pixels, Primaries, Transfer};

use super::colors::{ColorUniforms, specialization};
use crate::shading::ViewConstants;

/// The texture that one eye's picture is drawn on. Eight bits serve only where they lose nothing.
pub(crate) fn texture_desc(film: &Film) -> ImageDesc {
    use vk::ImageUsageFlags as Usage;
    let is_deep = matches!(film.pixels, Pixels::Planar(planar) if planar.bits > 8);
    let is_srgb = film.tags.transfer == Transfer::Srgb && film.tags.primaries == Primaries::Bt709;
    let format = if is_srgb && !is_deep { vk::Format::R8G8B8A8_SRGB } else { vk::Format::R16G16B16A16_SFLOAT };
    let usage = Usage::COLOR_ATTACHMENT | Usage::SAMPLED | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
    let Size { width, height } = film.eye_size();
    ImageDesc { levels: width.max(height).ilog2() + 1, ..ImageDesc::new(width, height, format, usage) }
}

struct Plane {
    image: Image,
    /// Where it starts in a frame's buffer.
    offset: usize,
}

/// All that one GPU needs to convert one film's frames. It is made on the decoder's thread, so no frame waits for it.
pub(super) struct Converter {
    pub device: Arc<Device>,
    /// The size of a frame's buffer.
    pub frame_bytes: usize,
    planes: Vec<Plane>,
    layout: PipelineLayout,
    pipeline: Pipeline,
    set: DescriptorSet,
    /// Where each eye's picture starts in a frame, the first eye's first.
    eye_starts: [UVec2; 2],
}

impl Converter {
    pub fn new(device: &Arc<Device>, film: &Film, pixels: Pixels) -> Result<Self> {
        let mut planes = Vec::new();
        let mut frame_bytes = 0;
        for (desc, bytes) in plane_descs(pixels, film.size).into_iter().zip(pixels.plane_bytes(film.size)) {
            planes.push(Plane { image: Image::new(device, desc)?, offset: frame_bytes });
            frame_bytes += bytes.next_multiple_of(256);
        }
        let set_layout = SetLayout::new(device, 4, &[])?;
        let layout = PipelineLayout::new(device, &[&set_layout])?;
        let pipeline = Pipeline::new(&PipelineDesc {
            layout: &layout,
            vertex: &Shader::new(device, polycave_shaders::SCREEN_VERT)?,
            fragment: Some(&Shader::new(device, polycave_shaders::FILM_FRAG)?),
            specialization: &specialization(pixels, film.tags),
            streams: &[],
            topology: vk::PrimitiveTopology::TRIANGLE_LIST,
            polygon: vk::PolygonMode::FILL,
            blend: vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA),
            targets: TargetFormats {
                color: Some(texture_desc(film).format),
                depth: None,
                samples: vk::SampleCountFlags::TYPE_1,
            },
        })?;
        let set = bind(device, &set_layout, &planes, &ColorUniforms::new(pixels, film.tags))?;
        let Size { width, height } = film.eye_size();
        let second_start = (UVec2::from(film.layout.grid()) - 1) * UVec2::new(width, height);
        let eye_starts = [UVec2::ZERO, second_start];
        Ok(Self { device: device.clone(), frame_bytes, planes, layout, pipeline, set, eye_starts })
    }

    /// Where a plane starts in a frame's buffer.
    pub fn offset_of(&self, plane: usize) -> usize {
        self.planes[plane].offset
    }

    /// Draws a frame on the textures of the eyes, in the order in which it holds them.
    pub fn convert(&self, frame: &Buffer, textures: &[Image], encoder: &mut Encoder) {
        for plane in &self.planes {
            encoder.refill(&plane.image, frame, plane.offset as u64);
        }
        for (texture, start) in textures.iter().zip(&self.eye_starts) {
            let vk::Extent2D { width, height } = texture.desc().extent;
            let part = Vec4::from((start.as_vec2(), UVec2::new(width, height).as_vec2()));
            encoder.redraw(texture, |encoder| {
                encoder.pipeline(&self.pipeline);
                encoder.set(&self.layout, 0, &self.set);
                encoder.push(&self.layout, &ViewConstants::new(Mat4::IDENTITY, part));
                encoder.tests(DepthStencil::NONE);
                encoder.faces(vk::CullModeFlags::NONE, vk::FrontFace::COUNTER_CLOCKWISE);
                encoder.draw(0..3);
            });
        }
    }
}

fn plane_descs(pixels: Pixels, frame: Size) -> Vec<ImageDesc> {
    let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST;
    let desc = |size: Size, format| ImageDesc::new(size.width, size.height, format, usage);
    match pixels {
        Pixels::Hap(Hap::Plain) => vec![desc(frame, vk::Format::BC1_RGB_UNORM_BLOCK)],
        Pixels::Hap(Hap::Alpha | Hap::Q) => vec![desc(frame, vk::Format::BC3_UNORM_BLOCK)],
        Pixels::Hap(Hap::QAlpha) => {
            vec![desc(frame, vk::Format::BC3_UNORM_BLOCK), desc(frame, vk::Format::BC4_UNORM_BLOCK)]
        }
        Pixels::Planar(planar) => {
            let format = if planar.bits > 8 { vk::Format::R16_UNORM } else { vk::Format::R8_UNORM };
            planar.plane_sizes(frame).into_iter().map(|size| desc(size, format)).collect()
        }
    }
}

/// The shader's set. The last plane fills the places of any that are missing.
fn bind(device: &Arc<Device>, layout: &SetLayout, planes: &[Plane], colors: &ColorUniforms) -> Result<DescriptorSet> {
    let usage = vk::BufferUsageFlags::UNIFORM_BUFFER;
    let mut uniforms = Buffer::new(device, size_of::<ColorUniforms>(), usage, Memory::Upload)?;
    uniforms.write(0, bytemuck::bytes_of(colors));
    let bilinear = SamplerDesc {
        filter: vk::Filter::LINEAR,
        mipmaps: None,
        anisotropic: false,
        wrap: [vk::SamplerAddressMode::CLAMP_TO_EDGE; 2],
        compare: None,
    };
    let sampler = Sampler::new(device, bilinear)?;
    let mut contents = vec![Bound::Uniforms(&uniforms)];
    contents.extend((0..4).map(|index| Bound::Texture(&planes[index.min(planes.len() - 1)].image, &sampler)));
    layout.set(&contents)
}
