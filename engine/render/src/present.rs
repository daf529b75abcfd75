//! The present pass: copies finished pictures onto swapchain images, one eye at a time where the eyes alternate.
//!
//! It stands apart from the renderer, so that a presenting thread can run it while the next frame is being recorded.

use std::sync::Arc;

use glam::{Mat4, Vec4};
use parking_lot::Mutex;
use polycave_gpu::graph::{Access, Graph, Load, Plan, Transients};
use polycave_gpu::{
    Bound, Buffer, DepthStencil, DescriptorSet, Device, Encoder, Frames, Image, ImageDesc, Memory, Pipeline,
    PipelineDesc, PipelineLayout, Result, Sampler, SamplerDesc, SetLayout, Shader, TargetFormats, encodes_srgb, vk,
};
use polycave_rig::{Eye, PixelRect, Size, SyncMarker};
use polycave_shaders as spirv;

use crate::destination::Destination;
use crate::passes::BLACK;
use crate::shading::ViewConstants;

/// What a frame's pictures for one window or display are like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameImagesDesc {
    /// In pixels.
    pub size: Size,
    /// Whether there is a second picture, for the right eye of active stereo.
    pub has_right_eye: bool,
    /// Whether they must hold more than eight bits a channel.
    pub is_deep: bool,
}

struct EyeImage {
    image: Image,
    set: DescriptorSet,
}

/// A frame's pictures for one window or display. They must be kept until each present that reads them has finished.
pub struct FrameImages {
    desc: FrameImagesDesc,
    left: EyeImage,
    right: Option<EyeImage>,
}

impl FrameImages {
    /// What they are like.
    pub fn desc(&self) -> FrameImagesDesc {
        self.desc
    }

    /// The pictures, as something to draw on.
    pub fn destination(&self) -> Destination {
        let right = self.right.as_ref().map(|right| right.image.clone());
        Destination { image: self.left.image.clone(), right, access: Access::Sampled }
    }

    fn of_eye(&self, eye: Eye) -> &EyeImage {
        match &self.right {
            Some(right) if eye == Eye::Right => right,
            _ => &self.left,
        }
    }
}

/// The part of a frame's pictures that an output in active stereo covers. Elsewhere only the left picture is drawn.
#[derive(Clone, Copy, Debug)]
pub struct StereoArea {
    /// In pixels.
    pub rect: PixelRect,
    /// What tells the emitter which eye is on show.
    pub marker: Option<SyncMarker>,
}

/// Where alternating stereo stands at one refresh.
#[derive(Clone, Copy, Debug)]
pub struct Phase {
    /// The eye to show.
    pub eye: Eye,
    /// Counts the pairs of refreshes.
    pub pair: i64,
}

/// One layer of a swapchain image, and what is to be shown on it.
#[derive(Clone, Copy)]
pub struct PresentJob<'a> {
    /// The layer.
    pub target: &'a Image,
    /// With none it is black.
    pub images: Option<&'a FrameImages>,
    /// Where the eyes' pictures differ.
    pub stereo_areas: &'a [StereoArea],
    /// The eye to show there.
    pub eye: Eye,
    /// Given where the eyes alternate, so that sync markers are drawn.
    pub phase: Option<Phase>,
}

/// Makes frames' images, and copies them to swapchains.
pub struct PresentPass {
    device: Arc<Device>,
    set_layout: SetLayout,
    layout: PipelineLayout,
    vertex: Shader,
    fragment: Shader,
    sampler: Sampler,
    /// Every set starts with a uniform buffer, though this pass reads none.
    unused_uniforms: Buffer,
    /// By the format of their target.
    pipelines: Mutex<Vec<(vk::Format, Pipeline)>>,
}

impl PresentPass {
    /// A pass with no pipeline yet.
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let set_layout = SetLayout::new(device, 1, &[])?;
        let nearest = SamplerDesc {
            filter: vk::Filter::NEAREST,
            mipmaps: None,
            anisotropic: false,
            wrap: [vk::SamplerAddressMode::CLAMP_TO_EDGE; 2],
            compare: None,
        };
        Ok(Self {
            device: device.clone(),
            layout: PipelineLayout::new(device, &[&set_layout])?,
            set_layout,
            vertex: Shader::new(device, spirv::SCREEN_VERT)?,
            fragment: Shader::new(device, spirv::PRESENT_FRAG)?,
            sampler: Sampler::new(device, nearest)?,
            unused_uniforms: Buffer::new(device, 16, vk::BufferUsageFlags::UNIFORM_BUFFER, Memory::Upload)?,
            pipelines: Mutex::default(),
        })
    }

    /// New pictures, with nothing in them.
    pub fn frame_images(&self, desc: FrameImagesDesc) -> Result<FrameImages> {
        let format = if desc.is_deep { self.device.deep_color_format() } else { vk::Format::R8G8B8A8_SRGB };
        let usage =
            vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_SRC;
        let eye_image = || -> Result<EyeImage> {
            let image = Image::new(&self.device, ImageDesc::new(desc.size.width, desc.size.height, format, usage))?;
            let set = self
                .set_layout
                .set(&[Bound::Uniforms(&self.unused_uniforms), Bound::Texture(&image, &self.sampler)])?;
            Ok(EyeImage { set, image })
        };
        Ok(FrameImages { desc, left: eye_image()?, right: desc.has_right_eye.then(eye_image).transpose()? })
    }

    /// The pipeline for a swapchain's format. It is compiled the first time, so ask for it as a window is opened.
    pub fn pipeline(&self, format: vk::Format) -> Result<Pipeline> {
        let mut pipelines = self.pipelines.lock();
        if let Some((_, pipeline)) = pipelines.iter().find(|(known, _)| *known == format) {
            return Ok(pipeline.clone());
        }
        let pipeline = Pipeline::new(&PipelineDesc {
            layout: &self.layout,
            vertex: &self.vertex,
            fragment: Some(&self.fragment),
            specialization: &[u32::from(!encodes_srgb(format))],
            streams: &[],
            topology: vk::PrimitiveTopology::TRIANGLE_LIST,
            polygon: vk::PolygonMode::FILL,
            blend: vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA),
            targets: TargetFormats { color: Some(format), depth: None, samples: vk::SampleCountFlags::TYPE_1 },
        })?;
        pipelines.push((format, pipeline.clone()));
        Ok(pipeline)
    }

    /// Records the jobs, in the frame that `frames` has begun.
    pub fn record(&self, frames: &mut Frames, jobs: &[PresentJob]) -> Result<()> {
        let mut graph = Graph::default();
        let list = graph.command_list("present".into());
        for job in jobs {
            let mut target = graph.import("swapchain image", job.target, Access::Present);
            let load = if job.images.is_some() { Load::Replace } else { BLACK };
            graph.pass(list, "present", Some(job.target.desc().extent.into()), job).color(&mut target, load);
            graph.export(target, Access::Present);
        }
        let mut plan = Plan::default();
        plan.update(&graph);
        let draw = |job: &&PresentJob, encoder: &mut Encoder| self.draw(job, encoder);
        graph.record(&plan, frames, &mut Transients::default(), draw)
    }

    fn draw(&self, job: &PresentJob, encoder: &mut Encoder) -> Result<()> {
        let Some(images) = job.images else { return Ok(()) };
        encoder.pipeline(&self.pipeline(job.target.desc().format)?);
        encoder.viewport(job.target.desc().extent.into(), 1.0);
        encoder.tests(DepthStencil::NONE);
        encoder.faces(vk::CullModeFlags::NONE, vk::FrontFace::COUNTER_CLOCKWISE);

        let whole = images.desc.size.rect();
        if job.stereo_areas.iter().all(|area| area.rect != whole) {
            let plain = StereoArea { rect: whole, marker: None };
            self.draw_area(job, images, plain, Eye::Left, encoder);
        }
        for &area in job.stereo_areas {
            self.draw_area(job, images, area, job.eye, encoder);
        }
        Ok(())
    }

    fn draw_area(&self, job: &PresentJob, images: &FrameImages, area: StereoArea, eye: Eye, encoder: &mut Encoder) {
        let rect = stretched(area.rect, images.desc.size, job.target.desc().extent);
        let extra = match (job.phase, area.marker) {
            (Some(Phase { eye, pair }), Some(marker)) => {
                let marker = if marker == SyncMarker::BlueLine { 1.0 } else { 2.0 };
                Vec4::new(f32::from(eye == Eye::Right), marker, pair.rem_euclid(2) as f32, 0.0)
            }
            _ => Vec4::ZERO,
        };
        let cut =
            Vec4::new(rect.offset.x as f32, rect.offset.y as f32, rect.extent.width as f32, rect.extent.height as f32);
        encoder.push(&self.layout, &ViewConstants { cut, ..ViewConstants::new(Mat4::IDENTITY, extra) });
        encoder.scissor(rect);
        encoder.set(&self.layout, 0, &images.of_eye(eye).set);
        encoder.draw(0..3);
    }
}

/// A rectangle of a picture, once that has been stretched over a target.
fn stretched(rect: PixelRect, picture: Size, target: vk::Extent2D) -> vk::Rect2D {
    let across = |x: u32| (u64::from(x) * u64::from(target.width) / u64::from(picture.width)) as u32;
    let down = |y: u32| (u64::from(y) * u64::from(target.height) / u64::from(picture.height)) as u32;
    let left = across(rect.x);
    let top = down(rect.y);
    vk::Rect2D {
        offset: vk::Offset2D { x: left as i32, y: top as i32 },
        extent: vk::Extent2D { width: across(rect.x + rect.width) - left, height: down(rect.y + rect.height) - top },
    }
}
