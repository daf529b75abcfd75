//! Records commands, and drops those that would change nothing.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use parking_lot::Mutex;
use smallvec::SmallVec;

use crate::buffer::Buffer;
use crate::descriptor::DescriptorSet;
use crate::device::Device;
use crate::image::Image;
use crate::object::Owned;
use crate::pipeline::{Pipeline, PipelineLayout, STAGES};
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

impl DepthStencil {
    /// Everything passes, and nothing is written.
    pub const NONE: Self =
        Self { depth: None, write_depth: false, stencil: None, reference: 0, on_pass: vk::StencilOp::KEEP };
}

/// Where a vertex stream lies in its buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct StreamPlace {
    pub offset: u64,
    pub stride: u64,
}

/// An indexed draw, as a buffer holds it for an indirect one.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
#[allow(missing_docs)]
pub struct DrawCommand {
    pub index_count: u32,
    pub instance_count: u32,
    pub first_index: u32,
    pub vertex_offset: i32,
    pub first_instance: u32,
}

const COMMAND_SIZE: u32 = size_of::<DrawCommand>() as u32;
/// The most draws in one command that every device with multi-draw takes.
const MOST_DRAWS: u32 = 0xffff;
const MOST_STREAMS: usize = 8;

/// Objects that are kept alive because commands name them.
pub(crate) type Kept = Mutex<Vec<Arc<Owned>>>;

/// A command buffer that is being recorded. Its methods panic if they are given another device's object, or a range
/// that an object does not have.
pub struct Encoder<'a> {
    pub(crate) device: &'a Device,
    pub(crate) raw: vk::CommandBuffer,
    /// There is none on the render queue, whose frames every dropped object outlives anyway.
    kept: Option<&'a Kept>,
    pipeline: vk::Pipeline,
    /// That by which the sets were bound.
    layout: vk::PipelineLayout,
    sets: [vk::DescriptorSet; 4],
    constants: SmallVec<[u8; 128]>,
    viewport: Option<(vk::Rect2D, f32)>,
    tests: Option<DepthStencil>,
    faces: Option<(vk::CullModeFlags, vk::FrontFace)>,
    scissor: Option<vk::Rect2D>,
    streams: [(vk::Buffer, StreamPlace); MOST_STREAMS],
    indices: Option<vk::Buffer>,
    /// How many indices that buffer has room for.
    index_room: u64,
}

/// Calls a command of the device on the encoder's buffer.
macro_rules! record {
    ($encoder:expr, $command:ident($($argument:expr),*)) => {
        // SAFETY: the buffer is recording and this thread's alone, and what it names outlives its running.
        unsafe { $encoder.device.raw.$command($encoder.raw, $($argument),*) }
    };
}
pub(crate) use record;

impl<'a> Encoder<'a> {
    pub(crate) fn new(device: &'a Device, raw: vk::CommandBuffer, kept: Option<&'a Kept>) -> Self {
        Self {
            device,
            raw,
            kept,
            pipeline: vk::Pipeline::null(),
            layout: vk::PipelineLayout::null(),
            sets: Default::default(),
            constants: SmallVec::new(),
            viewport: None,
            tests: None,
            faces: None,
            scissor: None,
            streams: Default::default(),
            indices: None,
            index_room: 0,
        }
    }

    /// Makes sure that objects can be named by these commands, until they have run.
    #[track_caller]
    pub(crate) fn name(&self, owned: &Arc<Owned>) {
        owned.assert_of(self.device);
        if let Some(kept) = self.kept {
            kept.lock().push(owned.clone());
        }
    }

    /// The same for a buffer, of which the bytes up to `end` are used.
    #[track_caller]
    pub(crate) fn name_buffer(&self, buffer: &Buffer, end: u64) -> vk::Buffer {
        assert!(end <= buffer.size() as u64, "a command reaches past the end of its buffer");
        self.name(&buffer.owned);
        buffer.raw
    }

    /// The same for a buffer of words, of which the one at `index` is used.
    #[track_caller]
    fn name_word(&self, buffer: &Buffer, index: u32) -> vk::Buffer {
        self.name_buffer(buffer, 4 * (u64::from(index) + 1))
    }

    /// The same for the first `count` queries of a pool.
    fn name_queries(&self, pool: &QueryPool, count: u32) -> vk::QueryPool {
        pool.assert_has(count);
        self.name(&pool.owned);
        pool.raw
    }

    /// Binds a graphics pipeline.
    pub fn pipeline(&mut self, pipeline: &Pipeline) {
        if std::mem::replace(&mut self.pipeline, pipeline.raw) != pipeline.raw {
            self.name(&pipeline.owned);
            record!(self, cmd_bind_pipeline(vk::PipelineBindPoint::GRAPHICS, pipeline.raw));
            if !pipeline.has_streams {
                // Its strides are not dynamic, so binding it unsets them.
                self.streams = Default::default();
            }
        }
    }

    /// Binds one of the sets 0 to 3.
    pub fn set(&mut self, layout: &PipelineLayout, index: usize, set: &DescriptorSet) {
        if std::mem::replace(&mut self.layout, layout.raw) != layout.raw {
            // Binding by another layout may disturb the other sets.
            self.sets = Default::default();
        }
        if std::mem::replace(&mut self.sets[index], set.raw) != set.raw {
            self.name(&layout.owned);
            self.name(&set.owned);
            let point = vk::PipelineBindPoint::GRAPHICS;
            record!(self, cmd_bind_descriptor_sets(point, layout.raw, index as u32, &[set.raw], &[]));
        }
    }

    /// Sets the push constants.
    pub fn push<T: bytemuck::Pod>(&mut self, layout: &PipelineLayout, constants: &T) {
        const { assert!(size_of::<T>() <= 128) };
        let bytes = bytemuck::bytes_of(constants);
        if *self.constants != *bytes {
            self.constants = SmallVec::from_slice(bytes);
            self.name(&layout.owned);
            record!(self, cmd_push_constants(layout.raw, STAGES, 0, bytes));
        }
    }

    /// Maps device coordinates onto a rectangle, and depths onto those from 0 to `max_depth`.
    pub fn viewport(&mut self, rect: vk::Rect2D, max_depth: f32) {
        if self.viewport.replace((rect, max_depth)) != Some((rect, max_depth)) {
            let [x, y] = [rect.offset.x as f32, rect.offset.y as f32];
            let [width, height] = [rect.extent.width as f32, rect.extent.height as f32];
            record!(self, cmd_set_viewport(0, &[vk::Viewport { x, y, width, height, min_depth: 0.0, max_depth }]));
        }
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

    /// Binds vertex streams from `first` on, all in one buffer.
    pub fn vertices(&mut self, first: usize, buffer: &Buffer, streams: &[StreamPlace]) {
        let bound = &mut self.streams[first..first + streams.len()];
        let wanted = streams.iter().map(|&place| (buffer.raw, place));
        if bound.iter().copied().eq(wanted.clone()) {
            return;
        }
        bound.iter_mut().zip(wanted).for_each(|(bound, wanted)| *bound = wanted);
        let offsets: SmallVec<[u64; MOST_STREAMS]> = streams.iter().map(|place| place.offset).collect();
        let strides: SmallVec<[u64; MOST_STREAMS]> = streams.iter().map(|place| place.stride).collect();
        let raw = self.name_buffer(buffer, offsets.iter().max().map_or(0, |last| last + 1));
        let buffers = &[raw; MOST_STREAMS][..streams.len()];
        record!(self, cmd_bind_vertex_buffers2(first as u32, buffers, &offsets, None, Some(&strides)));
    }

    /// Binds indices. They must start the buffer: some drivers ignore an offset in indirect draws.
    pub fn indices(&mut self, buffer: &Buffer, kind: vk::IndexType) {
        if self.indices.replace(buffer.raw) != Some(buffer.raw) {
            self.index_room = buffer.size() as u64 / if kind == vk::IndexType::UINT16 { 2 } else { 4 };
            record!(self, cmd_bind_index_buffer(self.name_buffer(buffer, 0), 0, kind));
        }
    }

    /// Draws vertices in order.
    pub fn draw(&mut self, vertices: Range<u32>) {
        record!(self, cmd_draw(vertices.len() as u32, 1, vertices.start, 0));
    }

    /// The same, as instances with these numbers.
    pub fn draw_instances(&mut self, vertices: Range<u32>, instances: Range<u32>) {
        record!(self, cmd_draw(vertices.len() as u32, instances.len() as u32, vertices.start, instances.start));
    }

    /// Draws instances of a run of indices.
    pub fn draw_indexed(&mut self, command: &DrawCommand) {
        let DrawCommand { index_count, instance_count, first_index, vertex_offset, first_instance } = *command;
        assert!(u64::from(first_index) + u64::from(index_count) <= self.index_room, "there are too few indices");
        record!(self, cmd_draw_indexed(index_count, instance_count, first_index, vertex_offset, first_instance));
    }

    /// Makes the `count` draws that are described from `offset` on in `commands`.
    /// Needs [`Capabilities::multi_draw`](crate::Capabilities::multi_draw).
    pub fn draw_many(&mut self, commands: &Buffer, offset: u64, count: u32) {
        assert!(self.device.capabilities().multi_draw);
        let offset_of = |draw: u32| offset + u64::from(draw) * u64::from(COMMAND_SIZE);
        let commands = self.name_buffer(commands, offset_of(count));
        for first in (0..count).step_by(MOST_DRAWS as usize) {
            record!(
                self,
                cmd_draw_indexed_indirect(commands, offset_of(first), MOST_DRAWS.min(count - first), COMMAND_SIZE)
            );
        }
    }

    /// Makes the draw that is described at `offset` in `commands`, unless the `flag`th word of `flags` is zero.
    /// Needs [`Capabilities::indirect_count`](crate::Capabilities::indirect_count).
    pub fn draw_indexed_if(&mut self, commands: &Buffer, offset: u64, flags: &Buffer, flag: u32) {
        assert!(self.device.capabilities().indirect_count);
        let commands = self.name_buffer(commands, offset + u64::from(COMMAND_SIZE));
        let flags = self.name_word(flags, flag);
        record!(self, cmd_draw_indexed_indirect_count(commands, offset, flags, u64::from(flag) * 4, 1, COMMAND_SIZE));
    }

    /// Skips the draws that follow while the `flag`th word of `flags` is zero, until [`Self::end_condition`].
    /// Does nothing without [`Capabilities::conditional_rendering`](crate::Capabilities::conditional_rendering).
    pub fn begin_condition(&mut self, flags: &Buffer, flag: u32) {
        if self.device.capabilities().conditional_rendering {
            let flags = self.name_word(flags, flag);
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
        record!(self, cmd_begin_query(self.name_queries(pool, query + 1), query, vk::QueryControlFlags::empty()));
    }

    /// Stops counting.
    pub fn end_query(&mut self, pool: &QueryPool, query: u32) {
        record!(self, cmd_end_query(self.name_queries(pool, query + 1), query));
    }

    /// Copies each query's result to the word of `flags` with its number. The GPU waits for them; the host does not.
    pub fn copy_queries(&mut self, pool: &QueryPool, queries: Range<u32>, flags: &Buffer) {
        let pool = self.name_queries(pool, queries.end);
        let flags = self.name_buffer(flags, u64::from(queries.end) * 4);
        let count = queries.len() as u32;
        let offset = u64::from(queries.start) * 4;
        record!(
            self,
            cmd_copy_query_pool_results(pool, queries.start, count, flags, offset, 4, vk::QueryResultFlags::WAIT)
        );
    }

    /// Stretches a part of one image over a part of another, with a linear filter.
    ///
    /// # Panics
    /// If a part is not within its image.
    pub fn blit(&mut self, source: &Image, from: vk::Rect2D, target: &Image, to: vk::Rect2D) {
        source.owned.iter().chain(&target.owned).for_each(|owned| self.name(owned));
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
        let region = vk::ImageBlit::default()
            .src_subresource(layers)
            .src_offsets(source.corners_of(from))
            .dst_subresource(layers)
            .dst_offsets(target.corners_of(to));
        let reading = vk::ImageLayout::TRANSFER_SRC_OPTIMAL;
        let writing = vk::ImageLayout::TRANSFER_DST_OPTIMAL;
        record!(self, cmd_blit_image(source.raw, reading, target.raw, writing, &[region], vk::Filter::LINEAR));
    }

    /// Copies the whole of an image of eight-bit sRGB colours to a buffer, row by row.
    pub fn copy_to_buffer(&mut self, image: &Image, buffer: &Buffer) {
        let extent = image.desc().extent;
        assert_eq!(image.desc().format, vk::Format::R8G8B8A8_SRGB);
        image.owned.iter().for_each(|owned| self.name(owned));
        let buffer = self.name_buffer(buffer, 4 * u64::from(extent.width) * u64::from(extent.height));
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
        let region = vk::BufferImageCopy::default().image_subresource(layers).image_extent(extent.into());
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
