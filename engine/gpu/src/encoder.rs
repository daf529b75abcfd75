//! Records commands, and drops those that would change nothing.

use std::ops::Range;

use ash::vk;
use smallvec::SmallVec;

use crate::descriptor::DescriptorSet;
use crate::device::Device;
use crate::image::ImageRef;
use crate::pipeline::{PipelineLayout, STAGES};
use crate::query::QueryPool;

/// The depth and stencil tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DepthStencil {
    /// None turns the depth test and depth writes off.
    pub depth: Option<vk::CompareOp>,
    /// Whether what passes writes its depth.
    pub write_depth: bool,
    /// None turns the stencil test off.
    pub stencil: Option<vk::CompareOp>,
    /// What the stencil is compared with, or replaced by.
    pub reference: u32,
    /// What happens to the stencil where both tests pass.
    pub on_pass: vk::StencilOp,
}

/// A command buffer that is being recorded.
///
/// Its methods are safe in that they cannot corrupt this process through freed objects, which outlive the frame.
/// That the commands make sense together is for the validation layer to judge.
pub struct Encoder<'a> {
    pub(crate) device: &'a Device,
    pub(crate) raw: vk::CommandBuffer,
    pipeline: vk::Pipeline,
    sets: [vk::DescriptorSet; 4],
    tests: Option<DepthStencil>,
    faces: Option<(vk::CullModeFlags, vk::FrontFace)>,
    scissor: Option<vk::Rect2D>,
    indices: Option<vk::Buffer>,
}

/// Calls a command of the device on the encoder's buffer.
macro_rules! record {
    ($encoder:expr, $command:ident($($argument:expr),*)) => {
        // SAFETY: the buffer is recording and this thread's alone, and handles outlive the frame.
        unsafe { $encoder.device.raw.$command($encoder.raw, $($argument),*) }
    };
}
pub(crate) use record;

impl<'a> Encoder<'a> {
    pub(crate) fn new(device: &'a Device, raw: vk::CommandBuffer) -> Self {
        Self {
            device,
            raw,
            pipeline: vk::Pipeline::null(),
            sets: Default::default(),
            tests: None,
            faces: None,
            scissor: None,
            indices: None,
        }
    }

    /// Binds a graphics pipeline.
    pub fn pipeline(&mut self, pipeline: vk::Pipeline) {
        if std::mem::replace(&mut self.pipeline, pipeline) != pipeline {
            record!(self, cmd_bind_pipeline(vk::PipelineBindPoint::GRAPHICS, pipeline));
        }
    }

    /// Binds one of the sets 0 to 3.
    pub fn set(&mut self, layout: &PipelineLayout, index: usize, set: &DescriptorSet) {
        if std::mem::replace(&mut self.sets[index], set.raw) != set.raw {
            record!(
                self,
                cmd_bind_descriptor_sets(vk::PipelineBindPoint::GRAPHICS, layout.raw, index as u32, &[set.raw], &[])
            );
        }
    }

    /// Sets the push constants.
    pub fn push(&mut self, layout: &PipelineLayout, constants: &impl bytemuck::Pod) {
        record!(self, cmd_push_constants(layout.raw, STAGES, 0, bytemuck::bytes_of(constants)));
    }

    /// Maps device coordinates onto a rectangle, and depths onto those from 0 to `max_depth`.
    pub fn viewport(&mut self, vk::Rect2D { offset, extent }: vk::Rect2D, max_depth: f32) {
        let (x, y, width, height) = (offset.x as f32, offset.y as f32, extent.width as f32, extent.height as f32);
        record!(self, cmd_set_viewport(0, &[vk::Viewport { x, y, width, height, min_depth: 0.0, max_depth }]));
    }

    /// Confines drawing to a rectangle.
    pub fn scissor(&mut self, rect: vk::Rect2D) {
        if self.scissor.replace(rect) != Some(rect) {
            record!(self, cmd_set_scissor(0, &[rect]));
        }
    }

    /// Sets which faces are dropped, and which winding is the front.
    pub fn faces(&mut self, cull: vk::CullModeFlags, front: vk::FrontFace) {
        if self.faces.replace((cull, front)) != Some((cull, front)) {
            record!(self, cmd_set_cull_mode(cull));
            record!(self, cmd_set_front_face(front));
        }
    }

    /// Sets the depth and stencil tests.
    pub fn tests(&mut self, tests: DepthStencil) {
        if self.tests.replace(tests) == Some(tests) {
            return;
        }
        let (both, keep) = (vk::StencilFaceFlags::FRONT_AND_BACK, vk::StencilOp::KEEP);
        record!(self, cmd_set_depth_test_enable(tests.depth.is_some()));
        record!(self, cmd_set_depth_compare_op(tests.depth.unwrap_or(vk::CompareOp::ALWAYS)));
        record!(self, cmd_set_depth_write_enable(tests.write_depth));
        record!(self, cmd_set_stencil_test_enable(tests.stencil.is_some()));
        record!(
            self,
            cmd_set_stencil_op(both, keep, tests.on_pass, keep, tests.stencil.unwrap_or(vk::CompareOp::ALWAYS))
        );
        record!(self, cmd_set_stencil_reference(both, tests.reference));
    }

    /// Binds vertex streams from `first` on, all in one buffer, each as an offset and a stride.
    pub fn vertices(&mut self, first: u32, buffer: vk::Buffer, streams: &[[u64; 2]]) {
        let column = |index: usize| streams.iter().map(|stream| stream[index]).collect::<SmallVec<[u64; 8]>>();
        let buffers = SmallVec::<[_; 8]>::from_elem(buffer, streams.len());
        record!(self, cmd_bind_vertex_buffers2(first, &buffers, &column(0), None, Some(&column(1))));
    }

    /// Binds indices.
    /// They must start the buffer: some drivers ignore an offset in indirect draws.
    pub fn indices(&mut self, buffer: vk::Buffer, kind: vk::IndexType) {
        if self.indices.replace(buffer) != Some(buffer) {
            record!(self, cmd_bind_index_buffer(buffer, 0, kind));
        }
    }

    /// Draws vertices in order.
    pub fn draw(&mut self, vertices: Range<u32>) {
        record!(self, cmd_draw(vertices.len() as u32, 1, vertices.start, 0));
    }

    /// Draws instances of a run of indices.
    pub fn draw_indexed(&mut self, indices: Range<u32>, instances: Range<u32>) {
        record!(
            self,
            cmd_draw_indexed(indices.len() as u32, instances.len() as u32, indices.start, 0, instances.start)
        );
    }

    /// Makes the indexed draw described at `offset` in `commands`, unless the `flag`th word of `flags` is zero.
    /// Needs [`Capabilities::indirect_count`](crate::Capabilities::indirect_count).
    pub fn draw_indexed_if(&mut self, commands: vk::Buffer, offset: u64, flags: vk::Buffer, flag: u32) {
        let stride = size_of::<vk::DrawIndexedIndirectCommand>() as u32;
        record!(self, cmd_draw_indexed_indirect_count(commands, offset, flags, u64::from(flag) * 4, 1, stride));
    }

    /// Skips the draws that follow while the `flag`th word of `flags` is zero, until [`Self::end_condition`].
    /// Does nothing without [`Capabilities::conditional_rendering`](crate::Capabilities::conditional_rendering).
    pub fn begin_condition(&mut self, flags: vk::Buffer, flag: u32) {
        if self.device.capabilities().conditional_rendering {
            let info = vk::ConditionalRenderingBeginInfoEXT::default().buffer(flags).offset(u64::from(flag) * 4);
            // SAFETY: the extension is enabled wherever it is offered, and the buffer is recording.
            unsafe { (self.device.conditional.fp().cmd_begin_conditional_rendering_ext)(self.raw, &info) };
        }
    }

    /// Ends what [`Self::begin_condition`] began.
    pub fn end_condition(&mut self) {
        if self.device.capabilities().conditional_rendering {
            // SAFETY: the extension is enabled wherever it is offered, and the buffer is recording.
            unsafe { (self.device.conditional.fp().cmd_end_conditional_rendering_ext)(self.raw) };
        }
    }

    /// Starts counting.
    pub fn begin_query(&mut self, pool: &QueryPool, query: u32) {
        record!(self, cmd_begin_query(pool.raw, query, vk::QueryControlFlags::empty()));
    }

    /// Stops counting.
    pub fn end_query(&mut self, pool: &QueryPool, query: u32) {
        record!(self, cmd_end_query(pool.raw, query));
    }

    /// Copies each query's result to the word of `flags` with its number. The GPU waits for them; the host does not.
    pub fn copy_queries(&mut self, pool: &QueryPool, queries: Range<u32>, flags: vk::Buffer) {
        let (count, offset) = (queries.len() as u32, u64::from(queries.start) * 4);
        record!(
            self,
            cmd_copy_query_pool_results(pool.raw, queries.start, count, flags, offset, 4, vk::QueryResultFlags::WAIT)
        );
    }

    /// Copies the whole of an image to a buffer, row by row.
    pub fn copy_to_buffer(&mut self, image: ImageRef, buffer: vk::Buffer) {
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
        let region = vk::BufferImageCopy::default().image_subresource(layers).image_extent(image.desc.extent.into());
        record!(self, cmd_copy_image_to_buffer(image.raw, vk::ImageLayout::TRANSFER_SRC_OPTIMAL, buffer, &[region]));
    }

    pub(crate) fn barrier(&mut self, memory: &[vk::MemoryBarrier2], images: &[vk::ImageMemoryBarrier2]) {
        if !(memory.is_empty() && images.is_empty()) {
            record!(
                self,
                cmd_pipeline_barrier2(
                    &vk::DependencyInfo::default().memory_barriers(memory).image_memory_barriers(images)
                )
            );
        }
    }
}
