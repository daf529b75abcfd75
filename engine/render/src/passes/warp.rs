//! Warping and blending. A region that needs either is drawn on a source image of its own, and a mesh then carries
//! that to its target slot. The region's rectangle is the scissor, so nothing reaches a neighbour.

use std::sync::{Arc, LazyLock};

use bytemuck::cast_slice;
use half::f16;
use polycave_gpu::graph::{Access, Load};
use polycave_gpu::{Buffer, DescriptorSet, Image, ImageDesc, Result, StreamPlace, Uploader, vk};
use polycave_rig::{Mask, WarpNode};

use super::blend_maps::BlendMaps;
use super::frame_graph::{FrameGraph, Target, rect_2d};
use super::output::CanvasTargets;
use crate::destination::Destination;
use crate::frame_input::FrameInput;
use crate::layout::{LOOK_SIZE, ViewLayout, WarpPlan};
use crate::pipelines::{Blend, Pipelines, Program};
use crate::resources::{Resources, Sampled};
use crate::settings::Filter;

static LIST: LazyLock<Arc<str>> = LazyLock::new(|| "warp".into());

/// A place, a source and a weight.
type Vertex = [f32; 6];

struct Warp {
    plan: WarpPlan,
    source: Image,
    masks: [Option<Image>; 3],
    blend_map: Option<Image>,
    vertices: Buffer,
    count: u32,
    set: DescriptorSet,
}

/// By the view layout's warps. One has nothing until its canvas has been drawn on.
#[derive(Default)]
pub(crate) struct WarpPass(Vec<Option<Warp>>);

impl WarpPass {
    /// Makes again those that have changed.
    pub fn prepare(
        &mut self,
        resources: &mut Resources,
        layout: &ViewLayout,
        destinations: &[Option<Destination>],
        uploader: &mut Uploader,
    ) -> Result<()> {
        self.0.resize_with(layout.warps.len(), || None);
        let mut blend_maps = BlendMaps::default();
        for (warp, plan) in self.0.iter_mut().zip(&layout.warps) {
            let Some(Destination { image, .. }) = &destinations[plan.canvas] else { continue };
            let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
            let desc = ImageDesc::new(plan.source_size.width, plan.source_size.height, image.desc().format, usage);
            if warp.as_ref().is_none_or(|warp| warp.plan != *plan || warp.source.desc() != desc) {
                *warp = Some(Warp::new(resources, plan, desc, warp.as_ref(), &mut blend_maps, uploader)?);
            }
        }
        Ok(())
    }

    /// What the images are like that views are drawn on before they are warped.
    pub fn source_descs(&self) -> impl Iterator<Item = ImageDesc> {
        self.0.iter().flatten().map(|warp| warp.source.desc())
    }

    /// Brings those images into the graph.
    pub fn import(&self, graph: &mut FrameGraph) -> Vec<Option<Target>> {
        let mut import = |source: &Image| Target {
            handle: graph.import("unwarped picture", source, Access::Sampled),
            desc: source.desc(),
        };
        self.0.iter().map(|warp| Some(import(&warp.as_ref()?.source))).collect()
    }

    /// Adds the warps of one canvas, once its views are drawn.
    pub fn declare<'a>(
        &'a self,
        graph: &mut FrameGraph<'a>,
        pipelines: &'a Pipelines,
        input: &FrameInput,
        canvas: usize,
        sources: &[Option<Target>],
        targets: &mut CanvasTargets,
    ) {
        let made = self.0.iter().zip(sources).filter_map(|(warp, source)| warp.as_ref().zip(*source));
        for (warp, source) in made.filter(|(warp, _)| warp.plan.canvas == canvas) {
            let plan = &warp.plan;
            let Some(target) = targets.get(plan.target_slot) else { continue };
            let list = graph.command_list(LIST.clone());
            let area = rect_2d(plan.rect());
            let constants = plan.constants(input.rig, input.head);
            let mut pass = graph.pass(list, "warp and blend", Some(area), move |encoder| {
                pipelines.begin_flat(
                    encoder,
                    Program::Warp(plan.bits()),
                    Blend::Replace,
                    source.desc.format,
                    area,
                    &constants,
                )?;
                encoder.set(&pipelines.layout, 1, &warp.set);
                encoder.vertices(0, &warp.vertices, &[StreamPlace { offset: 0, stride: size_of::<Vertex>() as u64 }]);
                encoder.draw(0..warp.count);
                Ok(())
            });
            pass.read(source.handle, Access::Sampled).color(&mut target.handle, Load::Keep);
        }
    }
}

fn masks_of(plan: &WarpPlan) -> [Option<&Mask>; 3] {
    [plan.calibration.masks.first(), plan.calibration.masks.get(1), plan.calibration.lift_mask.as_ref()]
}

impl Warp {
    /// It keeps whatever images of `old` still suit.
    fn new(
        resources: &mut Resources,
        plan: &WarpPlan,
        desc: ImageDesc,
        old: Option<&Self>,
        blend_maps: &mut BlendMaps,
        uploader: &mut Uploader,
    ) -> Result<Self> {
        let source = match old {
            Some(old) if old.source.desc() == desc => old.source.clone(),
            _ => Image::new(&resources.device, desc)?,
        };
        let mut masks = [None, None, None];
        for (slot, mask) in masks_of(plan).into_iter().enumerate() {
            masks[slot] = match old {
                Some(old) if masks_of(&old.plan)[slot] == mask => old.masks[slot].clone(),
                _ => mask.map(|mask| upload_mask(uploader, mask)).transpose()?,
            };
        }
        let blend_map = match old {
            Some(old) if old.plan.blend == plan.blend => old.blend_map.clone(),
            _ => plan.blend.as_ref().map(|blend| blend_maps.upload(blend, uploader)).transpose()?,
        };
        let vertex =
            |node: &WarpNode| [node.place.x, node.place.y, node.source.x, node.source.y, node.source.z, node.weight];
        let nodes: Vec<Vertex> = plan.triangles().0.as_flattened().iter().map(vertex).collect();
        let (vertices, _) = uploader.buffer(vk::BufferUsageFlags::VERTEX_BUFFER, [cast_slice(&nodes)])?;
        let used = cast_slice(&plan.look);
        let (look, _) = uploader.buffer(vk::BufferUsageFlags::UNIFORM_BUFFER, [used, &[0; LOOK_SIZE][used.len()..]])?;
        let maps = masks.iter().chain([&blend_map]).map(|map| map.as_ref().unwrap_or(&resources.bindings.white));
        let images = [&source].into_iter().chain(maps);
        let textures: Vec<_> = images.map(|image| Sampled::clamped(image, Filter::Bilinear)).collect();
        let set = resources.bindings.material_set(&resources.pipelines, Some(&look), &textures)?;
        Ok(Self { plan: plan.clone(), source, masks, blend_map, vertices, count: nodes.len() as u32, set })
    }
}

/// A mask in linear light. Its alpha is 0, which tells it from the white that stands in for none.
fn upload_mask(uploader: &mut Uploader, mask: &Mask) -> Result<Image> {
    let linear = |value: u16| (f64::from(value) / 65535.0).powf(mask.gamma);
    let table: Vec<[u8; 2]> = (0..=u16::MAX).map(|value| f16::from_f64(linear(value)).to_ne_bytes()).collect();
    let texels: Vec<[[u8; 2]; 4]> = mask
        .values
        .iter()
        .map(|&[red, green, blue]| [red, green, blue, 0].map(|value| table[usize::from(value)]))
        .collect();
    let desc = ImageDesc::new(
        mask.size.width,
        mask.size.height,
        vk::Format::R16G16B16A16_SFLOAT,
        vk::ImageUsageFlags::SAMPLED,
    );
    uploader.texture(desc, &[cast_slice(&texels)])
}
