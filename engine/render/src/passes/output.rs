//! Opens and finishes each canvas: clears what no view will cover, and packs a pair of eyes' pictures into one. A canvas
//! with no pair is drawn on directly.

use std::sync::{Arc, LazyLock};

use glam::{Mat4, Vec4};
use polycave_gpu::graph::{Access, Load};
use polycave_gpu::{DescriptorSet, Image, ImageDesc, Result, vk};

use super::frame_graph::{BLACK, FrameGraph, Target, nothing, rect_2d};
use crate::destination::Destination;
use crate::layout::{Packed, TargetSlot, ViewLayout};
use crate::pipelines::{Blend, Pipelines, Program};
use crate::resources::{Resources, Sampled};
use crate::settings::Filter;
use crate::shading::ViewConstants;

static LIST: LazyLock<Arc<str>> = LazyLock::new(|| "output".into());

/// A canvas's images in one graph, by [`TargetSlot`].
pub(crate) struct CanvasTargets([Option<Target>; 4]);

impl CanvasTargets {
    pub(super) fn get(&mut self, slot: TargetSlot) -> Option<&mut Target> {
        self.0[slot as usize].as_mut()
    }

    pub fn all(&mut self) -> impl Iterator<Item = &mut Target> {
        self.0.iter_mut().flatten()
    }
}

/// A picture for each eye, and the set that packs them.
struct Pair {
    images: [Image; 2],
    set: DescriptorSet,
}

impl Pair {
    fn new(resources: &mut Resources, desc: ImageDesc) -> Result<Self> {
        let images = [Image::new(&resources.device, desc)?, Image::new(&resources.device, desc)?];
        let textures = images.each_ref().map(|image| Sampled::clamped(image, Filter::Nearest));
        Ok(Self { set: resources.bindings.material_set(&resources.pipelines, None, &textures)?, images })
    }
}

#[derive(Default)]
pub(crate) struct OutputPass {
    /// By canvas, if it has anything to pack.
    pairs: Vec<Option<Pair>>,
}

impl OutputPass {
    /// Makes the pairs suit the canvases.
    pub fn prepare(
        &mut self,
        resources: &mut Resources,
        layout: &ViewLayout,
        destinations: &[Option<Destination>],
    ) -> Result<()> {
        self.pairs.resize_with(destinations.len(), || None);
        for ((pair, finishing), destination) in self.pairs.iter_mut().zip(&layout.finishing).zip(destinations) {
            let Some(Destination { image, .. }) = destination else { continue };
            let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
            let desc = ImageDesc { usage, ..image.desc() };
            if finishing.packed.is_empty() {
                *pair = None;
            } else if pair.as_ref().is_none_or(|pair| pair.images[0].desc() != desc) {
                *pair = Some(Pair::new(resources, desc)?);
            }
        }
        Ok(())
    }

    /// Brings a canvas's images into the graph, and clears those that nothing will cover.
    pub fn open(
        &self,
        graph: &mut FrameGraph,
        layout: &ViewLayout,
        canvas: usize,
        destination: &Destination,
    ) -> CanvasTargets {
        let pair = self.pairs[canvas].as_ref();
        let list = graph.command_list(LIST.clone());
        CanvasTargets(TargetSlot::ALL.map(|slot| {
            let (name, image, access) = match slot {
                TargetSlot::Canvas => ("output", &destination.image, destination.access),
                TargetSlot::RightLayer => ("output, right layer", destination.right.as_ref()?, destination.access),
                TargetSlot::PairLeft => ("left eye", &pair?.images[0], Access::Sampled),
                TargetSlot::PairRight => ("right eye", &pair?.images[1], Access::Sampled),
            };
            let mut handle = graph.import(name, image, access);
            if !layout.finishing[canvas].covered[slot as usize] {
                graph.pass(list, "clear", Some(image.desc().extent.into()), nothing).color(&mut handle, BLACK);
            }
            graph.export(handle, access);
            Some(Target { handle, desc: image.desc() })
        }))
    }

    /// Adds the passes that pack a canvas's pair, once its views are drawn.
    pub fn close<'a>(
        &'a self,
        graph: &mut FrameGraph<'a>,
        pipelines: &'a Pipelines,
        layout: &ViewLayout,
        canvas: usize,
        targets: &mut CanvasTargets,
    ) {
        let Some(pair) = &self.pairs[canvas] else { return };
        let [Some(output), _, Some(left), Some(right)] = &mut targets.0 else { return };
        let list = graph.command_list(LIST.clone());
        let format = output.desc.format;
        let cut = layout.canvases[canvas].origin.as_vec2().extend(0.0).extend(0.0);
        let constants = ViewConstants { cut, ..ViewConstants::new(Mat4::IDENTITY, Vec4::ZERO) };
        for &Packed { rect, packing } in &layout.finishing[canvas].packed {
            let area = rect_2d(rect);
            let mut pass = graph.pass(list, "pack eyes", Some(area), move |encoder| {
                pipelines.begin_flat(encoder, Program::Pack(packing), Blend::Replace, format, area, &constants)?;
                encoder.set(&pipelines.layout, 1, &pair.set);
                encoder.draw(0..3);
                Ok(())
            });
            pass.read(left.handle, Access::Sampled).read(right.handle, Access::Sampled);
            pass.color(&mut output.handle, Load::Replace);
        }
    }
}
