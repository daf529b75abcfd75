//! Records one layer of caps. The stencil counts how often each line of sight leaves the solids beyond the section
//! plane, less how often it enters them. Where that is above zero, the plane is within a solid.

use std::ops::Range;

use glam::Vec4;
use polycave_gpu::{DepthStencil, Result, StreamPlace, vk};

use super::steps::StepRecorder;
use crate::pipelines::{Blend, PipelineKey, Program, Purpose};
use crate::settings::Fill;
use crate::shading::{CapInstance, ViewConstants};

impl StepRecorder<'_, '_> {
    pub(super) fn caps(&mut self, solids: Range<u32>, caps: Range<u32>, constants: ViewConstants) -> Result<()> {
        let own_pixels = self.view.within(self.sub_view.level);
        let meshes = self.view.style.meshes;
        let pipelines = &meshes.resources.pipelines;
        // Caps wait for their pipelines: a count that was begun must also be undone.
        let reset = PipelineKey { program: Program::Wash, blend: Blend::Nothing, targets: self.view.targets };
        if meshes.variants.fill != Fill::Filled || !pipelines.try_bind(reset, self.encoder)? {
            return Ok(());
        }

        // Every other pixel has a lower stencil than the sub-view's own.
        let own_or_counted = DepthStencil { stencil: Some(vk::CompareOp::LESS_OR_EQUAL), ..own_pixels };
        let counted = DepthStencil { stencil: Some(vk::CompareOp::LESS), ..own_pixels };
        // Neither the near plane nor a mirror's may take a face out of the count.
        let unclipped = ViewConstants { cut: Vec4::W, ..constants.with_depth_scaled(0.0) };
        let up = DepthStencil { on_pass: vk::StencilOp::INCREMENT_AND_CLAMP, ..own_or_counted };
        self.meshes(solids.clone(), Purpose::GlassBacks, unclipped, up)?;
        let down = DepthStencil { on_pass: vk::StencilOp::DECREMENT_AND_CLAMP, ..counted };
        self.meshes(solids, Purpose::Glass, unclipped, down)?;

        // Nothing else has been drawn yet, so a later layer can simply cover an earlier one.
        let covering = DepthStencil { depth: Some(vk::CompareOp::ALWAYS), write_depth: true, ..counted };
        self.rectangles(caps, constants, covering)?;
        let undoing = DepthStencil { on_pass: vk::StencilOp::REPLACE, ..counted };
        self.view.cover(reset.program, reset.blend, &constants, undoing, self.encoder)
    }

    fn rectangles(&mut self, caps: Range<u32>, constants: ViewConstants, tests: DepthStencil) -> Result<()> {
        let job = self.view.job;
        let meshes = self.view.style.meshes;
        let pipelines = &meshes.resources.pipelines;
        let key =
            PipelineKey { program: meshes.variants.cap_program(), blend: Blend::Replace, targets: self.view.targets };
        let Some(stream) = job.stream.current() else { return Ok(()) };
        if !pipelines.try_bind(key, self.encoder)? {
            return Ok(());
        }
        self.encoder.push(&pipelines.layout, &constants);
        self.encoder.set(&pipelines.layout, 1, &meshes.resources.materials.blank_set);
        self.encoder.tests(tests);
        self.encoder.faces(vk::CullModeFlags::NONE, vk::FrontFace::COUNTER_CLOCKWISE);
        let place = StreamPlace { offset: job.offsets.caps, stride: size_of::<CapInstance>() as u64 };
        self.encoder.vertices(0, stream, &[place]);
        self.encoder.draw_instances(0..6, caps);
        Ok(())
    }
}
