//! The work for one facet or shadow map in a frame: what it sees, and the buffers and queries that drawing it needs.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::cast_slice;
use glam::Vec4;
use polycave_gpu::{Buffer, Device, DrawCommand, FRAMES_IN_FLIGHT, Memory, QueryPool, Result, StreamBuffer, vk};
use polycave_scene::visibility::{Context, Draw, DrawList, Geometry, MAX_PREDICATES, ShadowTile, View};
use smallvec::SmallVec;

use crate::layout::{FacetPlan, ViewPlan, marks};
use crate::resources::{Batches, GpuBatch};
use crate::settings::Settings;
use crate::shading::CapInstance;
use crate::stats::Stats;

/// What a job needs to know of the frame.
#[derive(Clone, Copy)]
pub(crate) struct Preparation<'a> {
    pub device: &'a Arc<Device>,
    pub context: &'a Context<'a>,
    pub settings: &'a Settings,
    pub batches: &'a Batches,
    pub slot: usize,
}

/// One view's share of a job. Its ranges of vertices are in the job's flat vertices.
#[derive(Clone, Debug, Default)]
pub(crate) struct JobView {
    /// None if the eye is behind the facet.
    pub steps: Option<Range<u32>>,
    pub mask: Range<u32>,
    /// Portal rectangles and eye letters.
    pub marks: Range<u32>,
}

/// Where a job's data lies in its stream buffer.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Offsets {
    pub instances: u64,
    pub material_rows: u64,
    pub flat_vertices: u64,
    pub commands: u64,
    pub caps: u64,
}

/// A job's queries for one frame in flight.
#[derive(Default)]
pub(crate) struct Queries {
    pub occlusion: Option<QueryPool>,
    /// A word for each predicate.
    pub flags: Option<Buffer>,
    pub primitives: Option<QueryPool>,
}

/// What must be bound for a draw, as addresses. Neighbours that need the same are made by one command.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct DrawState {
    /// 0 if its geometry has not arrived.
    page: usize,
    style: usize,
    material_set: usize,
    lone_batch: Option<(u32, Geometry)>,
    is_sorted: bool,
    flipped: bool,
    is_cut: bool,
}

pub(crate) struct FacetJob {
    pub draw_list: DrawList,
    pub views: SmallVec<[JobView; 2]>,
    /// Both are by the draw list's draws.
    pub commands: Vec<DrawCommand>,
    pub states: Vec<DrawState>,
    pub stream: StreamBuffer,
    pub offsets: Offsets,
    /// The draw list's, in a buffer of their own.
    pub sorted_indices: StreamBuffer,
    queries: [Queries; FRAMES_IN_FLIGHT],
    slot: usize,
    /// By the draw list's instances.
    material_rows: Vec<u32>,
    /// The draw list's probe vertices, then masks and outlines.
    flat_vertices: Vec<Vec4>,
    results: Vec<u64>,
}

impl Default for FacetJob {
    fn default() -> Self {
        Self {
            draw_list: DrawList::default(),
            views: SmallVec::new(),
            commands: Vec::new(),
            states: Vec::new(),
            stream: StreamBuffer::new(vk::BufferUsageFlags::VERTEX_BUFFER | vk::BufferUsageFlags::INDIRECT_BUFFER),
            offsets: Offsets::default(),
            sorted_indices: StreamBuffer::new(vk::BufferUsageFlags::INDEX_BUFFER),
            queries: Default::default(),
            slot: 0,
            material_rows: Vec::new(),
            flat_vertices: Vec::new(),
            results: Vec::new(),
        }
    }
}

impl FacetJob {
    /// Those of the current frame.
    pub fn queries(&self) -> &Queries {
        &self.queries[self.slot]
    }

    /// Works out a facet's frame. `views` has an entry for each of the plan's, empty if its eye is behind the facet.
    pub fn prepare_facet(&mut self, frame: Preparation, plan: &FacetPlan, views: &[Option<View>]) -> Result<()> {
        puffin::profile_scope!("cull facet", &plan.name);
        let sighted: SmallVec<[View; 2]> = views.iter().flatten().cloned().collect();
        self.draw_list.clear();
        self.draw_list.add_views(frame.context, &sighted);
        self.flat_vertices.clone_from(&self.draw_list.probe_vertices);
        self.views.clear();
        let mut number = 0;
        for (plan, view) in plan.views.iter().zip(views) {
            let job_view = view.as_ref().map(|view| self.finish_view(frame.settings, plan, view, number));
            number += u32::from(job_view.is_some());
            self.views.push(job_view.unwrap_or_default());
        }
        self.prepare_queries(frame, plan.views.len() as u32)?;
        self.upload(frame)
    }

    /// Adds the mask and marks of the draw list's `number`th view.
    fn finish_view(&mut self, settings: &Settings, plan: &ViewPlan, view: &View, number: u32) -> JobView {
        let start = self.flat_vertices.len() as u32;
        self.flat_vertices.extend(&plan.mask);
        let middle = self.flat_vertices.len() as u32;
        if settings.portal_rects {
            let rects = self.draw_list.portal_rects.iter().filter(|(view, _)| *view == number);
            self.flat_vertices.extend(rects.flat_map(|&(_, rect)| marks::outline(rect, view.sub_view.pixel)));
        }
        if settings.eye_letters {
            self.flat_vertices.extend(marks::letter(plan));
        }
        let steps = Some(self.draw_list.views[number as usize].clone());
        JobView { steps, mask: start..middle, marks: middle..self.flat_vertices.len() as u32 }
    }

    fn prepare_queries(&mut self, frame: Preparation, view_count: u32) -> Result<()> {
        let queries = &mut self.queries[frame.slot];
        if frame.context.techniques.occlusion && frame.context.snapshot.has_openings() {
            let predicates = self.draw_list.probes.len() as u32;
            QueryPool::prepare(&mut queries.occlusion, frame.device, vk::QueryType::OCCLUSION, predicates)?;
            if queries.flags.is_none() {
                let mut usage = vk::BufferUsageFlags::TRANSFER_DST | vk::BufferUsageFlags::INDIRECT_BUFFER;
                if frame.device.capabilities().conditional_rendering {
                    usage |= vk::BufferUsageFlags::CONDITIONAL_RENDERING_EXT;
                }
                queries.flags = Some(Buffer::new(frame.device, 4 * MAX_PREDICATES, usage, Memory::Device)?);
            }
        }
        if frame.settings.count_primitives {
            QueryPool::prepare(&mut queries.primitives, frame.device, vk::QueryType::PIPELINE_STATISTICS, view_count)?;
        }
        Ok(())
    }

    /// Works out a shadow map's frame. Its casters are all the draw list's draws.
    pub fn prepare_shadow(&mut self, frame: Preparation, tile: &ShadowTile) -> Result<()> {
        puffin::profile_scope!("cull shadow map");
        self.draw_list.clear();
        self.draw_list.add_shadow_casters(frame.context, tile);
        self.upload(frame)
    }

    fn upload(&mut self, frame: Preparation) -> Result<()> {
        self.slot = frame.slot;
        self.commands.clear();
        self.states.clear();
        self.material_rows.resize(self.draw_list.instances.len(), 0);
        for draw in &self.draw_list.draws {
            let batch = frame.batches.get(draw.batch);
            let (command, state) = batch.and_then(|batch| translate(draw, batch)).unwrap_or_default();
            self.commands.push(command);
            self.states.push(state);
            let rows = &mut self.material_rows[draw.instances.start as usize..draw.instances.end as usize];
            rows.fill(batch.map_or(0, |batch| batch.material_row));
        }
        let caps: Vec<_> =
            self.draw_list.caps.iter().map(|cap| CapInstance::new(cap, frame.context.snapshot)).collect();
        let parts = [
            cast_slice(&self.draw_list.instances),
            cast_slice(&self.material_rows),
            cast_slice(&self.flat_vertices),
            cast_slice(&self.commands),
            cast_slice(&caps),
        ];
        let [instances, material_rows, flat_vertices, commands, caps] =
            self.stream.write(frame.device, frame.slot, parts)?;
        self.offsets = Offsets { instances, material_rows, flat_vertices, commands, caps };
        if self.states.iter().any(|state| state.is_sorted) {
            self.sorted_indices.write(frame.device, frame.slot, [cast_slice(&self.draw_list.sorted_indices)])?;
        }
        Ok(())
    }

    /// Adds what the GPU reported for the finished frame in a slot.
    pub fn collect(&mut self, slot: usize, stats: &mut Stats) {
        if let Some(pool) = &mut self.queries[slot].occlusion {
            pool.take_results(&mut self.results);
            stats.occlusion_queries += self.results.len() as u64;
            stats.occlusion_skipped += self.results.iter().filter(|&&samples| samples == 0).count() as u64;
        }
        if let Some(pool) = &mut self.queries[slot].primitives {
            pool.take_results(&mut self.results);
            self.results.iter().for_each(|count| *stats.gpu_primitives.get_or_insert(0) += count);
        }
    }
}

/// A draw as the GPU takes it. None if its geometry has not arrived.
#[inline]
fn translate(draw: &Draw, batch: &GpuBatch) -> Option<(DrawCommand, DrawState)> {
    let start = batch.start(draw.geometry)?;
    let is_sorted = draw.geometry == Geometry::Sorted;
    let command = DrawCommand {
        index_count: draw.indices.len() as u32,
        instance_count: draw.instances.len() as u32,
        first_index: draw.indices.start + if is_sorted { 0 } else { start.index },
        vertex_offset: if batch.is_drawn_alone { 0 } else { start.vertex as i32 },
        first_instance: draw.instances.start,
    };
    let state = DrawState {
        page: Arc::as_ptr(&start.page).addr(),
        style: Arc::as_ptr(&batch.style).addr(),
        material_set: Arc::as_ptr(&batch.material_set).addr(),
        lone_batch: batch.is_drawn_alone.then_some((draw.batch, draw.geometry)),
        is_sorted,
        flipped: draw.flipped,
        is_cut: draw.is_cut,
    };
    Some((command, state))
}
