//! The descriptor set that every pass of a frame shares: lights, fog, the shadow atlas, the sky and the materials' table.

use std::sync::Arc;

use polycave_gpu::{Buffer, DescriptorSet, Device, FRAMES_IN_FLIGHT, Image, ImageDesc, Memory, Result, Uploader, vk};
use polycave_scene::visibility::Context;
use polycave_scene::{Background, Encoding, LightProbe, Snapshot, Texture, Wrap};

use super::bindings::{Bindings, Sampled, sampler};
use super::further_lights::FurtherLights;
use super::textures::{GpuTexture, upload_whole};
use crate::pipelines::Pipelines;
use crate::settings::Filter;
use crate::shading::FrameUniforms;

/// What the set names, besides the uniforms.
pub(super) struct Contents {
    pub sky: Option<Arc<GpuTexture>>,
    /// Whether the sky's left and right edges meet.
    pub wraps_around: bool,
    pub probe: Option<Arc<LightProbe>>,
    pub atlas: Option<Image>,
    pub table: Arc<Buffer>,
    /// By slot: what users' compute passes make.
    pub computed: [Arc<Buffer>; FRAMES_IN_FLIGHT],
    pub filter: Filter,
}

impl PartialEq for Contents {
    fn eq(&self, other: &Self) -> bool {
        self.sky.as_ref().map(Arc::as_ptr) == other.sky.as_ref().map(Arc::as_ptr)
            && self.wraps_around == other.wraps_around
            && self.probe == other.probe
            && self.atlas == other.atlas
            && Arc::ptr_eq(&self.table, &other.table)
            && self.computed.iter().zip(&other.computed).all(|(ours, theirs)| Arc::ptr_eq(ours, theirs))
            && self.filter == other.filter
    }
}

pub(super) fn sky_texture(background: &Background) -> Option<&Arc<Texture>> {
    match background {
        Background::Color(_) | Background::Film(_) => None,
        Background::Image(texture) | Background::Skybox(texture) | Background::Panorama(texture) => Some(texture),
    }
}

pub(crate) struct Globals {
    device: Arc<Device>,
    /// These three are by slot.
    uniforms: Vec<Buffer>,
    further_lights: Vec<FurtherLights>,
    sets: Vec<DescriptorSet>,
    slot: usize,
    contents: Option<Contents>,
    /// That of the contents' probe.
    probe_image: Option<Image>,
    no_cube: Image,
    no_atlas: Image,
}

impl Globals {
    pub fn new(device: &Arc<Device>, uploader: &mut Uploader) -> Result<Self> {
        let buffer =
            |_| Buffer::new(device, size_of::<FrameUniforms>(), vk::BufferUsageFlags::UNIFORM_BUFFER, Memory::Upload);
        let cube = Texture { width: 1, height: 1, is_cube: true, encoding: Encoding::Srgb, bytes: vec![0; 24] };
        let one_depth = ImageDesc::new(1, 1, vk::Format::D32_SFLOAT, vk::ImageUsageFlags::SAMPLED);
        Ok(Self {
            uniforms: (0..FRAMES_IN_FLIGHT).map(buffer).collect::<Result<_>>()?,
            device: device.clone(),
            further_lights: Vec::new(),
            probe_image: None,
            sets: Vec::new(),
            slot: 0,
            contents: None,
            no_cube: upload_whole(&cube, uploader)?,
            no_atlas: uploader.texture(one_depth, &[&[0; 4]])?,
        })
    }

    /// Makes new sets if what they name has changed.
    pub(super) fn bind(
        &mut self,
        contents: Contents,
        snapshot: &Snapshot,
        bindings: &mut Bindings,
        pipelines: &Pipelines,
        uploader: &mut Uploader,
    ) -> Result<()> {
        if !self.further_lights.first().is_some_and(|buffers| buffers.has_room_for(snapshot)) {
            let buffers = |_| FurtherLights::with_room_for(&self.device, snapshot);
            self.further_lights = (0..FRAMES_IN_FLIGHT).map(buffers).collect::<Result<_>>()?;
        } else if self.contents.as_ref() == Some(&contents) {
            return Ok(());
        }
        if self.contents.as_ref().is_none_or(|old| old.probe != contents.probe) {
            self.probe_image = contents.probe.as_deref().map(|probe| upload_probe(probe, uploader)).transpose()?;
        }
        let sky = contents.sky.as_ref().map(|sky| &sky.image);
        let picture = sky.filter(|image| !image.desc().is_cube).unwrap_or(&bindings.white);
        let cube = sky.filter(|image| image.desc().is_cube).unwrap_or(&self.no_cube);
        let filter = if contents.filter == Filter::Anisotropic { Filter::Trilinear } else { contents.filter };
        let across = if contents.wraps_around { Wrap::Repeat } else { Wrap::Clamp };

        let mut atlas = Sampled::clamped(contents.atlas.as_ref().unwrap_or(&self.no_atlas), Filter::Bilinear);
        atlas.sampler.mipmaps = None;
        atlas.sampler.compare = Some(vk::CompareOp::GREATER_OR_EQUAL);
        let picture = Sampled { image: picture.clone(), sampler: sampler(filter, [across, Wrap::Clamp]) };
        let probe = Sampled::clamped(self.probe_image.as_ref().unwrap_or(&self.no_cube), Filter::Trilinear);
        let textures = [atlas, picture, Sampled::clamped(cube, filter), probe];
        let set = |slot: usize| {
            let FurtherLights { lights, grid, .. } = &self.further_lights[slot];
            let tables = [&contents.table, lights, grid, &contents.computed[slot]];
            bindings.set(&pipelines.frame_set, &self.uniforms[slot], &textures, &tables)
        };
        self.sets = (0..FRAMES_IN_FLIGHT).map(set).collect::<Result<_>>()?;
        self.contents = Some(contents);
        Ok(())
    }

    /// Starts on a slot.
    pub fn write(&mut self, slot: usize, context: &Context, uniforms: &FrameUniforms) {
        self.further_lights[slot].write(context);
        self.slot = slot;
        self.uniforms[slot].write(0, bytemuck::bytes_of(uniforms));
    }

    pub fn set(&self) -> &DescriptorSet {
        &self.sets[self.slot]
    }
}

fn upload_probe(probe: &LightProbe, uploader: &mut Uploader) -> Result<Image> {
    let levels: Vec<&[u8]> = probe.levels().iter().map(Vec::as_slice).collect();
    let face =
        ImageDesc::new(probe.side(), probe.side(), vk::Format::R16G16B16A16_SFLOAT, vk::ImageUsageFlags::SAMPLED);
    uploader.texture(ImageDesc { levels: levels.len() as u32, is_cube: true, ..face }, &levels)
}
