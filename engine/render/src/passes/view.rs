//! The passes that draw the world in each view: its mask, each of its steps, and its marks.

use std::ops::Range;

use polycave_gpu::graph::{self, Access, CommandList, Handle, Load};
use polycave_gpu::{ImageDesc, vk};
use polycave_scene::visibility::Action;

use super::custom::{CustomPasses, Spares};
use super::frame_graph::{BLACK, FrameGraph, Target, nothing, rect_2d};
use super::output::CanvasTargets;
use super::steps::{Predication, ViewRecorder, ViewStyle};
use crate::facet_job::{FacetJob, JobView};
use crate::layout::FacetPlan;
use crate::pipelines::PipelineKey;

/// What earlier passes have made for every view to read.
#[derive(Clone, Copy)]
pub(crate) struct SharedInputs {
    pub posed_vertices: Option<Handle<graph::Buffer>>,
    pub computed: Option<Handle<graph::Buffer>>,
    pub shadow_atlas: Option<Handle<graph::Image>>,
    pub eye_dome: Option<Handle<graph::Image>>,
}

pub(crate) struct ViewPass<'a> {
    pub style: &'a ViewStyle<'a>,
    pub inputs: SharedInputs,
    pub custom: &'a CustomPasses,
    pub spares: Spares,
    pub counts_primitives: bool,
}

/// A job's occlusion queries, and the flags that their results are copied to.
struct Predicates {
    queries: Handle<graph::Queries>,
    flags: Handle<graph::Buffer>,
}

/// What one view's passes draw on.
struct Attachments {
    list: CommandList,
    area: Option<vk::Rect2D>,
    color: Handle<graph::Image>,
    depth: Handle<graph::Image>,
}

impl<'a> ViewPass<'a> {
    /// Adds the views of one facet. A view that is warped is drawn on its warp's source, and any other on the canvas.
    pub fn declare(
        &mut self,
        graph: &mut FrameGraph<'a>,
        facet: usize,
        job: &'a FacetJob,
        plan: &FacetPlan,
        canvas: &mut CanvasTargets,
        warp_sources: &mut [Option<Target>],
    ) {
        let mut predicates = Predicates { queries: graph.queries("queries"), flags: graph.buffer("predicates") };
        for ((view_plan, view), number) in plan.views.iter().zip(&job.views).zip(0..) {
            // Each eye has its own command buffer: a frame that is submitted in slices is cut between those.
            let list = graph.command_list(plan.name.clone());
            let counted = if self.counts_primitives { job.queries().primitives.as_ref() } else { None };
            let mut counter = graph.queries("primitives");
            if let Some(pool) = counted {
                let begin = move |encoder: &mut polycave_gpu::Encoder| {
                    encoder.begin_query(pool, number);
                    Ok(())
                };
                graph.pass(list, "count primitives", None, begin).write(&mut counter, Access::Query);
            }
            let target = match view_plan.warp {
                Some(warp) => warp_sources[warp].as_mut(),
                None => canvas.get(view_plan.target_slot),
            };
            if let Some(target) = target {
                let targets = self.style.meshes.variants.targets(target.desc.format);
                let recorder = ViewRecorder {
                    style: self.style,
                    job,
                    facet,
                    eye: view_plan.eye,
                    rect: view_plan.layout.rect(),
                    area: view_plan.area(),
                    point_angle: view_plan.point_angle,
                    targets,
                };
                self.declare_view(graph, list, recorder, view, &mut predicates, target);
            }
            if let Some(pool) = counted {
                let end = move |encoder: &mut polycave_gpu::Encoder| {
                    encoder.end_query(pool, number);
                    Ok(())
                };
                graph.pass(list, "count primitives", None, end).write(&mut counter, Access::Query);
                graph.export(counter, Access::Query);
            }
        }
    }

    fn declare_view(
        &mut self,
        graph: &mut FrameGraph<'a>,
        list: CommandList,
        recorder: ViewRecorder<'a>,
        view: &'a JobView,
        predicates: &mut Predicates,
        target: &mut Target,
    ) {
        let area = Some(rect_2d(recorder.area));
        let Some(steps) = view.steps.clone() else {
            graph.pass(list, "blank", area, nothing).color(&mut target.handle, BLACK);
            return;
        };
        let samples = recorder.targets.samples;
        let is_multisampled = samples != vk::SampleCountFlags::TYPE_1;
        let like_target = |format, usage| ImageDesc { format, usage, samples, ..target.desc };
        let depth =
            like_target(recorder.targets.depth.unwrap_or_default(), vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
        let multisampled = like_target(target.desc.format, vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let drawn = self.custom.first_spare(&mut self.spares, target.desc).unwrap_or(&mut target.handle);
        let depth = graph.transient("depth", depth);
        let color = if is_multisampled { graph.transient("samples", multisampled) } else { *drawn };
        let mut on = Attachments { list, area, color, depth };

        let clear = Load::Clear(self.style.background.to_array());
        let mut mask = graph.pass(list, "mask", area, move |encoder| recorder.mask(view.mask.clone(), encoder));
        if let Some(posed) = self.inputs.posed_vertices {
            // Waiting for the vertices here keeps the whole view in one rendering scope.
            mask.read(posed, Access::Vertices);
        }
        if let Some(computed) = self.inputs.computed {
            mask.read(computed, Access::Storage);
        }
        mask.color(&mut on.color, clear).depth(&mut on.depth, clear);
        declare_steps(graph, recorder, steps, self.inputs, predicates, &mut on);
        if !view.marks.is_empty() {
            let mut marks = graph.pass(list, "marks", area, move |encoder| recorder.marks(view.marks.clone(), encoder));
            marks.color(&mut on.color, Load::Keep).depth(&mut on.depth, Load::Keep);
        }
        if is_multisampled {
            let mut resolve = graph.pass(list, "resolve", area, nothing);
            resolve.color(&mut on.color, Load::Keep).depth(&mut on.depth, Load::Keep).resolve(drawn);
        } else {
            *drawn = on.color;
        }
        self.custom.declare(graph, list, recorder, view, &mut self.spares, target);
    }
}

fn declare_steps<'a>(
    graph: &mut FrameGraph<'a>,
    recorder: ViewRecorder<'a>,
    steps: Range<u32>,
    inputs: SharedInputs,
    predicates: &mut Predicates,
    on: &mut Attachments,
) {
    let ViewRecorder { style, job, .. } = recorder;
    for step in &job.draw_list.steps[steps.start as usize..steps.end as usize] {
        let name = match step.action {
            Action::Caps { .. } => "caps",
            Action::Opaque(_) => "opaque",
            Action::Points => "points",
            Action::Splats { .. } => "splats",
            Action::Probe(_) => "occlusion queries",
            Action::Shadow { .. } => "planar shadow",
            Action::Enter { .. } => "enter mirror or portal",
            Action::Leave { .. } => "leave mirror or portal",
            Action::Sky if style.sky.is_none() && style.film_sky.is_none() => continue,
            Action::Sky => "sky",
            Action::SolidPixels(_) => "solid pixels",
            Action::Transparent(_) => "transparent",
            Action::Overlay(_) => "overlay",
        };
        let mut pass = graph.pass(on.list, name, on.area, move |encoder| recorder.step(step, encoder));
        pass.color(&mut on.color, Load::Keep).depth(&mut on.depth, Load::Keep);
        match (&step.action, inputs.eye_dome) {
            (Action::Points, Some(pictures)) => _ = pass.read(pictures, Access::SampledByVertices),
            (Action::Splats { .. }, _) if PipelineKey::splats(recorder.targets).targets != recorder.targets => {
                _ = pass.encoded()
            }
            _ => {}
        }
        if let Some(atlas) = inputs.shadow_atlas {
            pass.read(atlas, Access::Sampled);
        }
        if let Some(posed) = inputs.posed_vertices {
            pass.read(posed, Access::Vertices);
        }
        if step.predicate.is_some() {
            let access =
                if style.predication == Predication::Conditional { Access::Condition } else { Access::Indirect };
            pass.read(predicates.flags, access);
        }
        if let Action::Probe(probes) = &step.action {
            pass.write(&mut predicates.queries, Access::Query);
            let mut copy = graph.pass(on.list, "copy queries", None, move |encoder| {
                if let (Some(pool), Some(flags)) = (&job.queries().occlusion, &job.queries().flags) {
                    encoder.copy_queries(pool, probes.clone(), flags);
                }
                Ok(())
            });
            copy.read(predicates.queries, Access::Query).write(&mut predicates.flags, Access::TransferWrite);
        }
    }
}
