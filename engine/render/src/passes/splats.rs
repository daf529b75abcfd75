//! Gaussian splats: has them sorted for the frame, and draws each facet's share of the order.

use std::ops::Range;
use std::sync::atomic::Ordering;
use std::time::Duration;

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Mat4, Vec3A, Vec4};
use polycave_gpu::{
    Bound, Buffer, DescriptorSet, DrawCommand, Encoder, FRAMES_IN_FLIGHT, Memory, Result, Uploader, vk,
};
use polycave_scene::Attention;
use polycave_scene::splats::{PlacedSplats, Shell, SortRequest, WEDGE_MARGIN, Wedge};

use super::scan_input::{ScanDrawing, ScanInput};
use crate::frame_input::FrameInput;
use crate::layout::{FacetPlan, ViewLayout};
use crate::pipelines::PipelineKey;
use crate::resources::{Pace, Resources, SplatOrders, SplatRecords};
use crate::shading::ViewConstants;

/// As many as fit in the largest block of uniforms that every GPU takes.
const MOST_CAPTURES: usize = 255;
/// The squares in one draw, which 16-bit indices can number.
const SQUARES: u32 = 1 << 14;
/// A wedge's sides are turned outward by this tangent, so that an order outlasts some turning.
const ROOM_TO_TURN: f32 = 0.12;

/// What shaders/glsl/splats.vert knows of a capture.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct CaptureUniforms {
    rows: [Vec4; 3],
    first_number: u32,
    first_texel: u32,
    degree: u16,
    is_uncut: u16,
    unit: f32,
}

struct CaptureBlock {
    buffer: Buffer,
    set: DescriptorSet,
}

/// All that is made only once there are splats.
struct Active {
    orders: SplatOrders,
    squares: Buffer,
    /// By slot.
    blocks: Vec<CaptureBlock>,
    slot: usize,
}

#[derive(Default)]
pub(crate) struct SplatPass {
    records: SplatRecords,
    active: Option<Active>,
    /// By job: the wedge that the order has for its facet, unless the viewer has turned or moved out of that.
    wedge_of: Vec<Option<usize>>,
    extra: Vec4,
    section: Vec4,
    has_warned: bool,
}

impl Active {
    fn new(resources: &Resources, uploader: &mut Uploader) -> Result<Self> {
        // Both triangles start at the square's first vertex, which alone works out the colour.
        let corners = |square: u32| [0, 1, 3, 0, 3, 2].map(|corner| (4 * square + corner) as u16);
        let indices: Vec<u16> = (0..SQUARES).flat_map(corners).collect();
        let (squares, _) = uploader.buffer(vk::BufferUsageFlags::INDEX_BUFFER, [bytemuck::cast_slice(&indices)])?;
        let block = |_| {
            let size = (MOST_CAPTURES + 1) * size_of::<CaptureUniforms>();
            let buffer = Buffer::new(&resources.device, size, vk::BufferUsageFlags::UNIFORM_BUFFER, Memory::Upload)?;
            Ok(CaptureBlock { set: resources.pipelines.parameter_set.set(&[Bound::Uniforms(&buffer)])?, buffer })
        };
        let blocks = (0..FRAMES_IN_FLIGHT).map(block).collect::<Result<_>>()?;
        Ok(Self { orders: SplatOrders::start(&resources.device)?, squares, blocks, slot: 0 })
    }
}

impl SplatPass {
    /// The memory that splats take on the GPU.
    pub fn bytes(&self) -> u64 {
        self.records.bytes + self.active.as_ref().map_or(0, |active| active.orders.bytes())
    }

    /// How long the frame has waited for its order.
    pub fn waited(&self) -> Duration {
        self.active.as_ref().map_or(Duration::ZERO, |active| active.orders.waited)
    }

    pub fn prepare(
        &mut self,
        resources: &mut Resources,
        layout: &ViewLayout,
        input: ScanInput,
        uploader: &mut Uploader,
    ) -> Result<()> {
        let mut shown: Vec<PlacedSplats> = input.snapshot().splats().collect();
        if shown.len() > MOST_CAPTURES && !std::mem::replace(&mut self.has_warned, true) {
            log::warn!("only the first {MOST_CAPTURES} objects of splats are drawn\n  fix: join some into one file");
        }
        shown.truncate(MOST_CAPTURES);
        let Resources { device, pipelines, bindings, .. } = resources;
        let is_new = shown.iter().any(|placed| !self.records.knows(&placed.splats));
        self.records.follow(&shown, device, pipelines, bindings, uploader)?;
        shown.retain(|placed| self.records.first_texel(&placed.splats).is_some());
        if shown.is_empty() {
            self.active.iter_mut().for_each(|active| active.orders.rest());
            return Ok(());
        }

        puffin::profile_function!();
        let active = match &mut self.active {
            Some(active) => active,
            none => none.insert(Active::new(resources, uploader)?),
        };
        // The slices of a facet, and its regions on other outputs, share a wedge.
        let mut facets: Vec<&FacetPlan> = layout.jobs.iter().collect();
        facets.sort_by_key(|job| job.facet);
        facets.dedup_by_key(|job| job.facet);
        let request = SortRequest {
            captures: shown.clone(),
            attention: Attention { field: input.field(), ..Attention::all_around(input.head, input.tolerance()) },
            budget: input.budget().splats,
            wedges: facets.iter().map(|facet| wedge(facet, input.frame)).collect(),
        };
        // A frame that has to upload splats is late anyway. It waits for their order too, so that a reload does not blink.
        let pace = if is_new { Pace::AtOnce } else { input.pace };
        active.orders.update(request, pace, &resources.pipelines)?;
        let Some(order) = &active.orders.current else { return Ok(()) };

        active.slot = input.slot;
        write_captures(
            &mut active.blocks[input.slot].buffer,
            &order.request.captures,
            &shown,
            &self.records,
            input.head,
        );
        let sorted_for = &*order.request;
        let is_unmoved = sorted_for.captures == shown && input.frame.settings.techniques.culling;
        self.wedge_of.clear();
        for job in &layout.jobs {
            let index = facets.partition_point(|first| first.facet < job.facet);
            self.wedge_of.push((is_unmoved && is_within(job, input.frame, sorted_for, index)).then_some(index));
        }
        self.extra = input.extra();
        self.section = input.section();
        Ok(())
    }

    /// Draws the splats in some shells, for the view layout's `facet`th job. The viewport is the caller's to set.
    pub(super) fn draw(
        &self,
        drawing: ScanDrawing,
        facet: usize,
        shells: &Range<Shell>,
        encoder: &mut Encoder,
    ) -> Result<()> {
        let Resources { pipelines, globals, .. } = drawing.resources;
        let Some(active) = &self.active else { return Ok(()) };
        let (Some(order), Some(records)) = (&active.orders.current, &self.records.set) else { return Ok(()) };
        let list = self.wedge_of[facet].map_or(&order.lists.all, |wedge| order.lists.of_facet(wedge));
        let run = list.within(shells);
        if run.is_empty() || !pipelines.try_bind(PipelineKey::splats(drawing.targets), encoder)? {
            return Ok(());
        }
        let layout = &pipelines.scans.layout;
        encoder.push(layout, &ViewConstants { extra: self.extra, section: self.section, ..drawing.constants });
        for (index, set) in
            [globals.set(), &order.set, records, &active.blocks[active.slot].set].into_iter().enumerate()
        {
            encoder.set(layout, index, set);
        }
        encoder.tests(drawing.tests);
        encoder.faces(vk::CullModeFlags::NONE, vk::FrontFace::COUNTER_CLOCKWISE);
        encoder.indices(&active.squares, vk::IndexType::UINT16);
        for first in run.clone().step_by(SQUARES as usize) {
            let index_count = 6 * SQUARES.min(run.end - first);
            let vertex_offset = 4 * first as i32;
            encoder.draw_indexed(&DrawCommand {
                index_count,
                instance_count: 1,
                vertex_offset,
                ..DrawCommand::default()
            });
        }
        drawing.tally.splats.fetch_add(run.len() as u64, Ordering::Relaxed);
        Ok(())
    }
}

/// Describes the captures that an order has numbered, as they are now.
fn write_captures(
    buffer: &mut Buffer,
    numbered: &[PlacedSplats],
    shown: &[PlacedSplats],
    records: &SplatRecords,
    head: Vec3A,
) {
    buffer.write(0, bytemuck::bytes_of(&(numbered.len() as u32)));
    let mut first_number = 0;
    for (index, PlacedSplats { node, splats, .. }) in numbered.iter().enumerate() {
        let mut uniforms = CaptureUniforms { first_number, ..CaptureUniforms::zeroed() };
        let now = shown.iter().find(|placed| placed.node == *node && placed.splats == *splats);
        if let (Some(placed), Some(first_texel)) = (now, records.first_texel(splats)) {
            let rows = Mat4::from(Affine3A::from_translation((-head).into()) * placed.transform).transpose();
            uniforms.rows = [rows.x_axis, rows.y_axis, rows.z_axis];
            uniforms.first_texel = first_texel;
            uniforms.degree = splats.degree().into();
            uniforms.is_uncut = placed.is_uncut.into();
            uniforms.unit = splats.unit();
        }
        // The count is padded to the array's alignment.
        buffer.write(size_of::<Vec4>() + index * size_of::<CaptureUniforms>(), bytemuck::bytes_of(&uniforms));
        first_number += splats.record_count();
    }
}

/// The directions in which the head sees a facet, with room to turn. With no planes, it holds everything.
fn wedge(facet: &FacetPlan, input: &FrameInput) -> Wedge {
    let Some(view) = facet.views.first() else { return Wedge::new() };
    let turn = input.camera.orientation();
    let rays: Vec<Vec3A> =
        view.corners.iter().map(|&corner| turn * (corner - input.head.position).as_vec3a()).collect();
    let middle: Vec3A = rays.iter().map(|ray| ray.normalize_or_zero()).sum();
    let side = |(from, to): (Vec3A, Vec3A)| {
        let normal = from.cross(to).try_normalize()?;
        let along = (from.normalize() + to.normalize()).try_normalize()?;
        Some((normal * normal.dot(middle).signum() + along * ROOM_TO_TURN).normalize())
    };
    polycave_rig::sides(&rays).filter_map(side).collect()
}

/// Whether all that a facet's views show now lies within its wedge in an order.
fn is_within(facet: &FacetPlan, input: &FrameInput, sorted_for: &SortRequest, index: usize) -> bool {
    let Some(wedge) = sorted_for.wedges.get(index) else { return false };
    let turn = input.camera.orientation();
    facet.views.iter().all(|view| {
        let eye = input.eye_of(view);
        let has_stayed = sorted_for.attention.head().distance(input.in_world(eye)) <= WEDGE_MARGIN;
        let mut rays = view.corners.iter().map(|&corner| turn * (corner - eye).as_vec3a());
        has_stayed && rays.all(|ray| wedge.iter().all(|normal| normal.dot(ray) >= 0.0))
    })
}
