//! Records a job's draws of meshes, in as few commands as may be. Views and shadow maps both do that.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use glam::Vec4;
use polycave_gpu::{Buffer, DrawCommand, Encoder, Result, StreamPlace, TargetFormats, vk};
use polycave_scene::visibility::{Draw, Geometry, OcclusionPredicate};
use polycave_scene::{Instance, Topology};

use super::pose::PosePass;
use crate::facet_job::FacetJob;
use crate::pipelines::{Purpose, Variants};
use crate::resources::{GpuBatch, Resources};
use crate::shading::{Features, ViewConstants};

/// The vertex streams, as in `MESH_STREAMS`.
const INSTANCE_STREAM: usize = 0;
const POSITION_STREAM: usize = 1;
const MATERIAL_STREAM: usize = 6;

/// What a frame has drawn, summed over its threads.
#[derive(Default)]
pub(crate) struct Tally {
    pub draws: AtomicU64,
    pub triangles: AtomicU64,
    pub points: AtomicU64,
    pub splats: AtomicU64,
}

/// All that drawing meshes takes.
#[derive(Clone, Copy)]
pub(crate) struct MeshDrawer<'a> {
    pub resources: &'a Resources,
    pub poses: &'a PosePass,
    pub variants: Variants,
    /// Whether one command may make many draws.
    pub uses_multi_draw: bool,
    /// The section plane's equation.
    pub section: Vec4,
    pub tally: &'a Tally,
}

/// Where and how some draws are made.
#[derive(Clone, Copy)]
pub(super) struct Drawing<'a> {
    pub job: &'a FacetJob,
    pub targets: TargetFormats,
    pub purpose: Purpose,
    pub constants: ViewConstants,
    /// Whether the picture is a mirror image.
    pub is_mirrored: bool,
    /// Given if each draw is to be skipped, by an indirect count, when a query has found nothing.
    pub predicate: Option<(&'a Buffer, OcclusionPredicate)>,
}

impl Drawing<'_> {
    /// The same, for meshes that the section plane crosses.
    fn cut_by(self, section: Vec4) -> Self {
        let purpose = if self.purpose == Purpose::Surface { Purpose::CutSurface } else { self.purpose };
        Self { purpose, constants: self.constants.cut_by(section), ..self }
    }
}

impl MeshDrawer<'_> {
    /// Makes a run of the job's draws. The viewport, tests and first set are the caller's to set.
    pub(super) fn draw(&self, drawing: Drawing, draws: Range<u32>, encoder: &mut Encoder) -> Result<()> {
        let job = drawing.job;
        let Some(stream) = job.stream.current() else { return Ok(()) };
        let instances = StreamPlace { offset: job.offsets.instances, stride: size_of::<Instance>() as u64 };
        encoder.vertices(INSTANCE_STREAM, stream, &[instances]);
        encoder.vertices(MATERIAL_STREAM, stream, &[StreamPlace { offset: job.offsets.material_rows, stride: 4 }]);

        let mut first = draws.start as usize;
        for alike in job.states[first..draws.end as usize].chunk_by(|a, b| a == b) {
            let drawing = if job.draw_list.draws[first].is_cut { drawing.cut_by(self.section) } else { drawing };
            encoder.push(&self.resources.pipelines.layout, &drawing.constants);
            self.draw_alike(drawing, stream, first..first + alike.len(), encoder)?;
            first += alike.len();
        }
        Ok(())
    }

    /// Makes draws that all need the same things bound.
    fn draw_alike(&self, drawing: Drawing, stream: &Buffer, draws: Range<usize>, encoder: &mut Encoder) -> Result<()> {
        let pipelines = &self.resources.pipelines;
        let draw = &drawing.job.draw_list.draws[draws.start];
        let Some(batch) = self.resources.batches.get(draw.batch) else { return Ok(()) };
        if !self.bind_geometry(drawing.job, draw, batch, encoder) {
            return Ok(());
        }
        encoder.set(&pipelines.layout, 1, &batch.material_set);
        let is_reversed = drawing.is_mirrored != draw.flipped;
        let front = if is_reversed { vk::FrontFace::CLOCKWISE } else { vk::FrontFace::COUNTER_CLOCKWISE };

        let style = &*batch.style;
        let usual_culling = culling(style.features, drawing.purpose, draw.geometry);
        // What takes several rounds is finished object by object, since later ones may blend with it.
        let takes_rounds =
            usual_culling.len() > 1 || style.passes.len() > 1 || style.features.contains(Features::TRANSMISSION);
        let step = if takes_rounds { 1 } else { draws.len() };
        for first in draws.step_by(step) {
            for (key, pass) in self.variants.mesh_pipelines(style, drawing.purpose, drawing.targets) {
                if !pipelines.try_bind(key, encoder)? {
                    continue;
                }
                for stage in pass.iter().flat_map(|&pass| &batch.stages[pass]) {
                    stage.bind(pipelines, encoder);
                }
                let own_culling = pass.and_then(|pass| style.passes[pass].cull.as_ref());
                for &cull in own_culling.map_or(usual_culling, std::slice::from_ref) {
                    encoder.faces(cull, front);
                    self.issue(drawing, stream, first..first + step, encoder);
                    self.count(&drawing.job.commands[first..first + step], style.topology);
                }
            }
        }
        Ok(())
    }

    /// False if it has not arrived.
    fn bind_geometry(&self, job: &FacetJob, draw: &Draw, batch: &GpuBatch, encoder: &mut Encoder) -> bool {
        let Some(start) = batch.start(draw.geometry) else { return false };
        let page = &start.page;
        let first_vertex = if batch.is_drawn_alone { u64::from(start.vertex) } else { 0 };
        let streams =
            page.streams.map(|place| StreamPlace { offset: place.offset + first_vertex * place.stride, ..place });
        encoder.vertices(POSITION_STREAM, &page.buffer, &streams);
        if let Some((posed, streams)) = self.poses.streams(draw.batch) {
            encoder.vertices(POSITION_STREAM, posed, &streams);
        }
        match job.sorted_indices.current() {
            Some(sorted) if draw.geometry == Geometry::Sorted => encoder.indices(sorted, vk::IndexType::UINT32),
            _ => encoder.indices(&page.buffer, page.index_type()),
        }
        true
    }

    fn issue(&self, drawing: Drawing, stream: &Buffer, draws: Range<usize>, encoder: &mut Encoder) {
        let offset_of = |draw: usize| drawing.job.offsets.commands + (draw * size_of::<DrawCommand>()) as u64;
        if let Some((flags, predicate)) = drawing.predicate {
            draws.for_each(|draw| encoder.draw_indexed_if(stream, offset_of(draw), flags, predicate.0));
        } else if draws.len() > 1 && self.uses_multi_draw {
            encoder.draw_many(stream, offset_of(draws.start), draws.len() as u32);
        } else {
            drawing.job.commands[draws].iter().for_each(|command| encoder.draw_indexed(command));
        }
    }

    fn count(&self, commands: &[DrawCommand], topology: Topology) {
        self.tally.draws.fetch_add(commands.len() as u64, Ordering::Relaxed);
        if topology == Topology::Triangles {
            let triangles =
                |command: &DrawCommand| u64::from(command.index_count / 3) * u64::from(command.instance_count);
            self.tally.triangles.fetch_add(commands.iter().map(triangles).sum(), Ordering::Relaxed);
        }
    }
}

/// The faces to drop in each draw of a mesh. One that is two-sided, blended and not sorted shows its far side first.
fn culling(features: Features, purpose: Purpose, geometry: Geometry) -> &'static [vk::CullModeFlags] {
    let blends = features.intersects(Features::BLEND | Features::TRANSMISSION);
    match purpose {
        Purpose::PlanarCaster | Purpose::MapCaster | Purpose::Overlay => &[vk::CullModeFlags::NONE],
        Purpose::Surface | Purpose::CutSurface
            if blends && features.contains(Features::TWO_SIDED) && geometry != Geometry::Sorted =>
        {
            &[vk::CullModeFlags::FRONT, vk::CullModeFlags::BACK]
        }
        Purpose::Surface | Purpose::CutSurface | Purpose::Light | Purpose::SolidPixels
            if features.contains(Features::TWO_SIDED) =>
        {
            &[vk::CullModeFlags::NONE]
        }
        Purpose::GlassBacks => &[vk::CullModeFlags::FRONT],
        _ => &[vk::CullModeFlags::BACK],
    }
}
