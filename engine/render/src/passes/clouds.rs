//! Point clouds: chooses the cells for the frame, and draws their patches in any view.

use std::sync::atomic::Ordering;

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DVec3, Mat4, Vec2, Vec3A, Vec4};
use polycave_gpu::{DescriptorSet, Encoder, Result, StreamBuffer, StreamPlace, Uploader, vk};
use polycave_scene::cloud::{PlacedCloud, PointColor, Selection};
use polycave_scene::{Aabb, most_stretch};

use super::scan_input::{ScanDrawing, ScanInput};
use crate::pipelines::PipelineKey;
use crate::resources::{Cells, Demand, Resources};
use crate::shading::ViewConstants;

/// What shaders/glsl/points.vert knows of a cell.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct CellInstance {
    /// From its unit cube to offsets from the head.
    rows: [Vec4; 3],
    look: Vec4,
    ranges: Vec4,
}

pub(crate) struct CloudPass {
    pub cells: Cells,
    clouds: Vec<PlacedCloud>,
    selection: Selection,
    /// By wanted cell.
    instances: Vec<CellInstance>,
    stream: StreamBuffer,
    extra: Vec4,
    section: Vec4,
}

/// The eye-dome pictures that points are shaded by.
#[derive(Clone, Copy)]
pub(super) struct EyeDome<'a> {
    /// The pictures, or anything in their place.
    pub set: &'a DescriptorSet,
    /// Whether they are of this view's head.
    pub is_from_head: bool,
}

impl Default for CloudPass {
    fn default() -> Self {
        Self {
            cells: Cells::default(),
            clouds: Vec::new(),
            selection: Selection::default(),
            instances: Vec::new(),
            stream: StreamBuffer::new(vk::BufferUsageFlags::VERTEX_BUFFER),
            extra: Vec4::ZERO,
            section: Vec4::W,
        }
    }
}

impl CloudPass {
    pub fn has_eye_dome(&self) -> bool {
        self.clouds.iter().any(|placed| placed.look.has_eye_dome(placed.cloud.summary()))
    }

    pub fn prepare(&mut self, resources: &Resources, input: ScanInput, uploader: &mut Uploader) -> Result<()> {
        self.clouds.clear();
        self.clouds.extend(input.snapshot().clouds());
        if self.clouds.is_empty() {
            self.cells.rest();
            return Ok(());
        }
        puffin::profile_function!();
        let attention = input.snapshot().attention_to_clouds(input.head, input.field(), input.tolerance());
        let budget = u64::from(input.budget().points);
        self.selection.choose(&self.clouds, &attention, budget);
        // The wanted cells' ancestors take up to half as much again. The rest of the room is for going back.
        let demand =
            Demand { clouds: &self.clouds, wanted: &self.selection.wanted, room: 2 * budget, pace: input.pace };
        self.cells.supply(demand, &resources.device, &resources.pipelines, uploader)?;
        self.selection.cut(&self.clouds, &attention, |wanted| self.cells.places[wanted].is_some());

        let ranges = ranges(&self.clouds, input.head);
        let instances = self.selection.wanted.iter();
        self.instances.clear();
        self.instances.extend(
            instances.map(|wanted| instance(&self.clouds[wanted.cloud as usize], wanted.cell, input.head, ranges)),
        );
        self.stream.write(&resources.device, input.slot, [bytemuck::cast_slice(&self.instances)])?;
        self.extra = input.extra();
        self.section = input.section();
        Ok(())
    }

    /// Draws the patches whose boxes a view `sees`. The viewport is the caller's to set.
    pub(super) fn draw(
        &self,
        drawing: ScanDrawing,
        eye_dome: EyeDome,
        sees: impl Fn(&Aabb) -> bool,
        encoder: &mut Encoder,
    ) -> Result<()> {
        let Resources { pipelines, globals, .. } = drawing.resources;
        let Some(stream) = self.stream.current() else { return Ok(()) };
        if !pipelines.try_bind(PipelineKey::points(drawing.targets), encoder)? {
            return Ok(());
        }
        let layout = &pipelines.scans.layout;
        let extra = self.extra.with_z(f32::from(eye_dome.is_from_head));
        encoder.set(layout, 0, globals.set());
        encoder.set(layout, 2, eye_dome.set);
        encoder.tests(drawing.tests);
        encoder.faces(vk::CullModeFlags::NONE, vk::FrontFace::COUNTER_CLOCKWISE);
        encoder.vertices(0, stream, &[StreamPlace { offset: 0, stride: size_of::<CellInstance>() as u64 }]);

        let mut count = 0;
        for patch in self.selection.patches.iter().filter(|patch| sees(&patch.bounds)) {
            let Some(place) = self.cells.places[patch.wanted as usize] else { continue };
            let cloud = &self.clouds[self.selection.wanted[patch.wanted as usize].cloud as usize];
            let section = if cloud.is_uncut { Vec4::W } else { self.section };
            encoder.push(layout, &ViewConstants { extra, section, ..drawing.constants });
            encoder.set(layout, 1, self.cells.set_of(place));
            let [start, end] = [patch.points.start, patch.points.end].map(|point| 3 * (place.first + point));
            encoder.draw_instances(start..end, patch.wanted..patch.wanted + 1);
            count += patch.points.len() as u64;
        }
        drawing.tally.points.fetch_add(count, Ordering::Relaxed);
        Ok(())
    }
}

/// The heights and intensities that colours are spread over. All clouds share them, so that tiles match.
fn ranges(clouds: &[PlacedCloud], head: Vec3A) -> Vec4 {
    let nothing = Vec2::new(f32::INFINITY, f32::NEG_INFINITY);
    let widened = |range: Vec2, low: f32, high: f32| Vec2::new(range.x.min(low), range.y.max(high));
    let mut heights = nothing;
    let mut intensities = nothing;
    for PlacedCloud { cloud, look, transform, .. } in clouds {
        let summary = cloud.summary();
        let core = summary.core.transformed(transform);
        match look.color_of(summary) {
            PointColor::Height => heights = widened(heights, core.min.y - head.y, core.max.y - head.y),
            PointColor::Intensity => {
                let [darkest, brightest] = summary.intensities.map(f32::from);
                intensities = widened(intensities, darkest, brightest);
            }
            PointColor::Rgb | PointColor::Class => {}
        }
    }
    // Where all are alike, they get the colour in the middle.
    let scaling = |range: Vec2| match range.y - range.x {
        width if width > 1e-4 => Vec2::new(range.x, width.recip()),
        width if width >= 0.0 => Vec2::new(range.x - 0.5, 1.0),
        _ => Vec2::ZERO,
    };
    Vec4::from((scaling(heights), scaling(intensities)))
}

fn instance(placed: &PlacedCloud, cell: u32, head: Vec3A, ranges: Vec4) -> CellInstance {
    let PlacedCloud { cloud, look, transform, .. } = placed;
    let cube = cloud.cells()[cell as usize].cube;
    // In double precision, since a cell may be kilometres from its cloud's origin.
    let in_cloud = DAffine3::from_translation(cube.corner) * DAffine3::from_scale(DVec3::splat(cube.side));
    let from_head = DAffine3::from_translation(-head.as_dvec3()) * transform.as_daffine3() * in_cloud;
    let rows = Mat4::from(from_head.as_affine3a()).transpose();
    let size = look.size * most_stretch(&transform.matrix3);
    let color = look.color_of(cloud.summary()) as u8;
    let has_eye_dome = look.has_eye_dome(cloud.summary());
    CellInstance {
        rows: [rows.x_axis, rows.y_axis, rows.z_axis],
        look: Vec4::new(cube.side as f32 * size, cloud.stray_radius() * size, color.into(), has_eye_dome.into()),
        ranges,
    }
}
