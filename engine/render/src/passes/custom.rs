//! Users' passes over each view's picture. The view is drawn on one of two spare images, and each pass reads one and
//! writes the other, but for the last, which writes where the view would have gone.

use glam::{Mat4, Vec4};
use polycave_gpu::graph::{self, Access, CommandList, Handle, Load};
use polycave_gpu::{DepthStencil, DescriptorSet, Encoder, Image, ImageDesc, Result, TargetFormats, vk};
use polycave_scene::ScreenPass;
use polycave_scene::visibility::Rect;

use super::frame_graph::{FrameGraph, Target, rect_2d};
use super::steps::{ViewRecorder, direction_from_device};
use crate::facet_job::JobView;
use crate::pipelines::{Blend, Program};
use crate::resources::{GpuStage, Resources, Sampled};
use crate::settings::Filter;
use crate::shading::ViewConstants;

struct Spare {
    image: Image,
    set: DescriptorSet,
}

/// The spare images in one graph.
pub(crate) struct Spares(Vec<[Handle<graph::Image>; 2]>);

#[derive(Default)]
pub(crate) struct CustomPasses {
    adopted: Vec<ScreenPass>,
    stages: Vec<GpuStage>,
    /// Two for each size and format of target.
    spares: Vec<[Spare; 2]>,
}

fn spare_for(target: ImageDesc) -> ImageDesc {
    let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
    ImageDesc::new(target.extent.width, target.extent.height, target.format, usage)
}

impl Spare {
    fn new(resources: &mut Resources, desc: ImageDesc) -> Result<Self> {
        let image = Image::new(&resources.device, desc)?;
        let set = resources.bindings.material_set(
            &resources.pipelines,
            None,
            &[Sampled::clamped(&image, Filter::Bilinear)],
        )?;
        Ok(Self { image, set })
    }
}

impl CustomPasses {
    /// Takes in the passes, and makes the spare images suit the targets that views are drawn on.
    pub fn prepare(
        &mut self,
        resources: &mut Resources,
        passes: &[ScreenPass],
        targets: impl Iterator<Item = ImageDesc>,
    ) -> Result<()> {
        if self.adopted != passes {
            let Resources { device, pipelines, effects, .. } = resources;
            let stage = |pass: &ScreenPass| effects.stage(device, pipelines, &pass.fragment, &pass.parameters);
            self.stages = passes.iter().map(stage).collect::<Result<_>>()?;
            self.adopted = passes.into();
        }
        let wanted: Vec<ImageDesc> = if passes.is_empty() { Vec::new() } else { targets.map(spare_for).collect() };
        self.spares.retain(|[spare, _]| wanted.contains(&spare.image.desc()));
        for desc in wanted {
            if self.pair_for(desc).is_none() {
                self.spares.push([Spare::new(resources, desc)?, Spare::new(resources, desc)?]);
            }
        }
        Ok(())
    }

    fn pair_for(&self, target: ImageDesc) -> Option<usize> {
        self.spares.iter().position(|[spare, _]| spare.image.desc() == spare_for(target))
    }

    pub fn import(&self, graph: &mut FrameGraph) -> Spares {
        let mut import = |spare: &Spare| graph.import("spare picture", &spare.image, Access::Sampled);
        Spares(self.spares.iter().map(|pair| pair.each_ref().map(&mut import)).collect())
    }

    /// What a view is to be drawn on in place of its target, if there are any passes.
    pub(super) fn first_spare<'s>(
        &self,
        spares: &'s mut Spares,
        target: ImageDesc,
    ) -> Option<&'s mut Handle<graph::Image>> {
        Some(&mut spares.0[self.pair_for(target)?][0])
    }

    /// Adds the passes over one view, which has been drawn on its first spare.
    pub(super) fn declare<'a>(
        &'a self,
        graph: &mut FrameGraph<'a>,
        list: CommandList,
        recorder: ViewRecorder<'a>,
        view: &'a JobView,
        spares: &mut Spares,
        target: &mut Target,
    ) {
        let Some(pair) = self.pair_for(target.desc) else { return };
        let targets = TargetFormats { depth: None, samples: vk::SampleCountFlags::TYPE_1, ..recorder.targets };
        let recorder = ViewRecorder { targets, ..recorder };
        for (index, stage) in self.stages.iter().enumerate() {
            let handles = &mut spares.0[pair];
            let source = handles[index % 2];
            let set = &self.spares[pair][index % 2].set;
            let is_last = index + 1 == self.stages.len();
            let written = if is_last { &mut target.handle } else { &mut handles[1 - index % 2] };
            let area = Some(rect_2d(recorder.area));
            let mut pass =
                graph.pass(list, "custom pass", area, move |encoder| record(recorder, view, stage, set, encoder));
            pass.read(source, Access::Sampled).color(written, Load::Replace);
        }
    }
}

fn record(
    recorder: ViewRecorder,
    view: &JobView,
    stage: &GpuStage,
    source: &DescriptorSet,
    encoder: &mut Encoder,
) -> Result<()> {
    let draw_list = &recorder.job.draw_list;
    let Some(first) = view.steps.as_ref().and_then(|steps| draw_list.steps.get(steps.start as usize)) else {
        return Ok(());
    };
    let pipelines = &recorder.style.meshes.resources.pipelines;
    recorder.enter(Rect::FULL, 1.0, encoder);
    encoder.set(&pipelines.layout, 1, source);
    stage.bind(pipelines, encoder);

    let rect = recorder.area;
    let cut = Vec4::from(((rect.origin() + 0.5).as_vec2(), (rect.origin() + rect.extent() - 0.5).as_vec2()));
    let matrix = Mat4::from_mat3(direction_from_device(&draw_list.sub_views[first.sub_view as usize]));
    let constants = ViewConstants { cut, ..ViewConstants::new(matrix, Vec4::ONE) };
    recorder.cover(Program::Screen(stage.fingerprint), Blend::Replace, &constants, DepthStencil::NONE, encoder)?;
    recorder.flat(view.mask.clone(), Vec4::W, DepthStencil::NONE, encoder)
}
