//! Records a planned graph: a command buffer for each batch, in parallel.

use std::ops::Range;

use ash::vk;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::plan::{Batch, Group};
use super::{Backing, Graph, Load, Plan, Role};
use crate::encoder::{Encoder, record};
use crate::error::Result;
use crate::frame::{Frames, PassTime};
use crate::image::Image;
use crate::query::QueryPool;
use crate::queue::QueueKind;

/// An image that no frame has wanted for this many frames is freed.
const PATIENCE: u32 = 8;

/// The images behind transients, kept from frame to frame.
#[derive(Default)]
pub struct Transients {
    /// Each with the number of frames since it was used.
    pool: Vec<(Image, u32)>,
    /// By the plan's images.
    chosen: Vec<Image>,
}

impl Transients {
    fn choose(&mut self, frames: &Frames, plan: &Plan) -> Result<()> {
        self.pool.retain_mut(|(_, idle)| {
            *idle += 1;
            *idle <= PATIENCE
        });
        self.chosen.clear();
        for &desc in &plan.images {
            let index = match self.pool.iter().position(|(image, idle)| *idle > 0 && image.desc() == desc) {
                Some(index) => index,
                None => {
                    self.pool.push((Image::new(&frames.device, desc)?, 0));
                    self.pool.len() - 1
                }
            };
            self.pool[index].1 = 0;
            self.chosen.push(self.pool[index].0.clone());
        }
        Ok(())
    }
}

struct Run<'a, Work> {
    graph: &'a Graph<Work>,
    plan: &'a Plan,
    transients: &'a [Image],
    /// Holds a query before and after each pass that runs.
    timestamps: Option<&'a QueryPool>,
}

impl<Work: Sync> Graph<Work> {
    /// Records the current frame, on the threads of the current rayon pool. `work` records one pass.
    pub fn record(
        &self,
        plan: &Plan,
        frames: &mut Frames,
        transients: &mut Transients,
        work: impl Fn(&Work, &mut Encoder) -> Result<()> + Sync,
    ) -> Result<()> {
        puffin::profile_function!();
        assert!(frames.is_open, "no frame has begun");
        transients.choose(frames, plan)?;
        let recorded_ahead = frames.commands.len();
        frames.reserve(rayon::current_num_threads(), recorded_ahead + plan.batches.len())?;
        let slot = frames.slot();
        let Frames { device, slots, commands, queue, .. } = frames;
        let slot = &mut slots[slot];
        let mut timestamps = None;
        if puffin::are_scopes_on() && device.capabilities().timestamps.is_some() && !plan.order.is_empty() {
            let pass = |(&pass, place): (&usize, u64)| {
                let pass = &self.passes[pass];
                PassTime {
                    command_list: self.command_lists[pass.command_list.0].clone(),
                    pass: pass.name,
                    start: 2 * place,
                    end: 2 * place + 1,
                }
            };
            slot.timed = plan.order.iter().zip(0..).map(pass).collect();
            timestamps = Some(QueryPool::prepare(
                &mut slot.timestamps,
                device,
                vk::QueryType::TIMESTAMP,
                2 * plan.order.len() as u32,
            )?);
        }
        let (run, pools) = (Run { graph: self, plan, transients: &transients.chosen, timestamps }, &slot.pools);
        let kept = (*queue != QueueKind::Render).then_some(&slot.kept);

        commands.resize(recorded_ahead + plan.batches.len(), vk::CommandBuffer::null());
        commands[recorded_ahead..].par_iter_mut().zip(&plan.batches).try_for_each(|(buffer, batch)| {
            puffin::profile_scope!("record commands", &self.command_lists[batch.command_list.0]);
            let mut pool = pools[rayon::current_thread_index().unwrap_or(pools.len() - 1)].lock();
            *buffer = pool.record(kept, |encoder| run.batch(batch, encoder, &work))?;
            Ok(())
        })
    }
}

impl<Work> Run<'_, Work> {
    fn image(&self, resource: usize) -> Option<&Image> {
        match &self.graph.resources[resource].backing {
            Backing::Imported(image) => Some(image),
            _ => self.plan.image_of[resource].map(|image| &self.transients[image]),
        }
    }

    fn batch(
        &self,
        batch: &Batch,
        encoder: &mut Encoder,
        work: impl Fn(&Work, &mut Encoder) -> Result<()>,
    ) -> Result<()> {
        for index in batch.groups.clone() {
            let group = &self.plan.groups[index];
            self.barriers(group.barriers.clone(), encoder);
            // The first and last timestamps go outside the scope, to take in its clears and resolve.
            self.timestamp(2 * group.passes.start, encoder);
            let drawing = self.begin_rendering(index, group, encoder);
            for place in group.passes.clone() {
                if place > group.passes.start {
                    self.timestamp(2 * place - 1, encoder);
                    self.timestamp(2 * place, encoder);
                }
                work(&self.graph.passes[self.plan.order[place]].work, encoder)?;
            }
            if drawing {
                record!(encoder, cmd_end_rendering());
            }
            self.timestamp(2 * group.passes.end - 1, encoder);
        }
        if batch.groups.end == self.plan.groups.len() {
            self.barriers(self.plan.closing.clone(), encoder);
        }
        Ok(())
    }

    fn timestamp(&self, query: usize, encoder: &mut Encoder) {
        if let Some(pool) = self.timestamps {
            record!(encoder, cmd_write_timestamp2(vk::PipelineStageFlags2::BOTTOM_OF_PIPE, pool.raw, query as u32));
        }
    }

    fn barriers(&self, run: Range<usize>, encoder: &mut Encoder) {
        let (mut memory, mut images) = (SmallVec::<[_; 2]>::new(), SmallVec::<[_; 8]>::new());
        for barrier in &self.plan.barriers[run] {
            let (from, to) = (barrier.from, barrier.to);
            self.image(barrier.resource).iter().flat_map(|image| &image.owned).for_each(|owned| encoder.name(owned));
            match self.image(barrier.resource) {
                None => memory.push(
                    vk::MemoryBarrier2::default()
                        .src_stage_mask(from.stages)
                        .src_access_mask(from.flags)
                        .dst_stage_mask(to.stages)
                        .dst_access_mask(to.flags),
                ),
                Some(image) => images.push(
                    vk::ImageMemoryBarrier2::default()
                        .src_stage_mask(from.stages)
                        .src_access_mask(from.flags)
                        .dst_stage_mask(to.stages)
                        .dst_access_mask(to.flags)
                        .old_layout(from.layout)
                        .new_layout(to.layout)
                        .image(image.raw)
                        .subresource_range(image.range()),
                ),
            }
        }
        encoder.barrier(&memory, &images);
    }

    /// Begins a group's rendering scope, if it draws.
    fn begin_rendering(&self, index: usize, group: &Group, encoder: &mut Encoder) -> bool {
        let (graph, plan) = (self.graph, self.plan);
        let (first, last) = (plan.order[group.passes.start], plan.order[group.passes.end - 1]);
        let Some(area) = graph.passes[first].area else { return false };
        let (mut color, mut depth, mut has_stencil) = (None, None, false);
        for used in graph.uses_of(first) {
            let resource = graph.resource_of(used);
            let (Role::Color(load) | Role::Depth(load), Some(image)) = (used.role, self.image(resource)) else {
                continue;
            };
            image.owned.iter().for_each(|owned| encoder.name(owned));
            let wanted_later = plan.image_of[resource].is_none() || plan.last_group[resource] > index;
            let is_encoded = graph.passes[first].is_encoded && matches!(used.role, Role::Color(_));
            let view =
                if is_encoded { image.encoded_view.expect("the target has no encoded view") } else { image.view };
            let attachment = vk::RenderingAttachmentInfo::default()
                .image_view(view)
                .image_layout(used.access.scope().layout)
                .load_op(match load {
                    Load::Keep => vk::AttachmentLoadOp::LOAD,
                    Load::Replace => vk::AttachmentLoadOp::DONT_CARE,
                    Load::Clear(_) => vk::AttachmentLoadOp::CLEAR,
                })
                .store_op(if wanted_later { vk::AttachmentStoreOp::STORE } else { vk::AttachmentStoreOp::DONT_CARE });
            match used.role {
                Role::Color(Load::Clear(float32)) => {
                    color = Some(attachment.clear_value(vk::ClearValue { color: vk::ClearColorValue { float32 } }))
                }
                Role::Color(_) => color = Some(attachment),
                _ => {
                    let depth_stencil = vk::ClearDepthStencilValue { depth: 0.0, stencil: 1 };
                    depth = Some(attachment.clear_value(vk::ClearValue { depth_stencil }));
                    has_stencil = image.range().aspect_mask.contains(vk::ImageAspectFlags::STENCIL);
                }
            }
        }
        let resolved = graph.uses_of(last).iter().find(|used| used.role == Role::Resolve);
        if let Some(target) = resolved.and_then(|used| self.image(graph.resource_of(used))) {
            let layout = vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL;
            color = color.map(|c| {
                c.resolve_mode(vk::ResolveModeFlags::AVERAGE)
                    .resolve_image_view(target.view)
                    .resolve_image_layout(layout)
            });
        }
        let mut info =
            vk::RenderingInfo::default().render_area(area).layer_count(1).color_attachments(color.as_slice());
        if let Some(depth) = &depth {
            info = if has_stencil { info.stencil_attachment(depth) } else { info }.depth_attachment(depth);
        }
        record!(encoder, cmd_begin_rendering(&info));
        true
    }
}
