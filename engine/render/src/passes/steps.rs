//! Records the steps of one view.
//!
//! The stencil holds one more than the nesting level of the sub-view that owns each pixel, and [`OUTSIDE`] beyond the
//! facet. Caps count upward from there, and planar shadows use alpha instead. A frame with no nesting or section needs
//! no stencil: its masks are depth, nearer than all else.

use std::ops::Range;

use glam::{Mat3, Mat4, Vec2, Vec3, Vec3A, Vec4};
use polycave_gpu::{Buffer, DepthStencil, Encoder, Result, StreamPlace, TargetFormats, vk};
use polycave_rig::{Eye, PixelRect};
use polycave_scene::Mirror;
use polycave_scene::visibility::{Action, Flattening, OcclusionPredicate, Rect, Step, SubView};

use super::clouds::{CloudPass, EyeDome};
use super::eye_dome::EyeDomePass;
use super::film_sky::FilmSky;
use super::frame_graph::rect_2d;
use super::meshes::{Drawing, MeshDrawer};
use super::point_size;
use super::scan_input::ScanDrawing;
use super::sky::Sky;
use super::splats::SplatPass;
use crate::facet_job::FacetJob;
use crate::pipelines::{Blend, PipelineKey, Program, Purpose};
use crate::shading::{SkyKind, ViewConstants};

/// The stencil value beyond the facet.
const OUTSIDE: u32 = 0;
/// Brings glass toward the eye by this share of its distance, so that it wins over a wall that it is flush with.
const GLASS_BIAS: f32 = 1.0001;
/// Puts the depth of solid pixels a little farther off, so that what is flush with them still blends over them.
const SOLID_BIAS: f32 = 0.9998;
/// The world's depths end here, and a mask's at 1. Halving a float loses nothing.
const NEAREST: f32 = 0.5;
const YELLOW: Vec4 = Vec4::new(1.0, 1.0, 0.0, 1.0);
const NEARER: Option<vk::CompareOp> = Some(vk::CompareOp::GREATER_OR_EQUAL);
const ALWAYS: Option<vk::CompareOp> = Some(vk::CompareOp::ALWAYS);

/// How steps behind a predicate are skipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Predication {
    Conditional,
    /// Each draw is indirect, with the query's result as its count.
    Indirect,
}

/// What all the views of a frame have in common.
pub(crate) struct ViewStyle<'a> {
    pub meshes: MeshDrawer<'a>,
    pub points: &'a CloudPass,
    pub eye_dome: &'a EyeDomePass,
    pub splats: &'a SplatPass,
    pub culls: bool,
    /// The head, in the world.
    pub origin: Vec3A,
    pub background: Vec4,
    pub sky: Option<Sky>,
    pub film_sky: Option<&'a FilmSky>,
    pub point_size: f32,
    pub predication: Predication,
}

/// One view of one job, and where it is drawn.
#[derive(Clone, Copy)]
pub(super) struct ViewRecorder<'a> {
    pub style: &'a ViewStyle<'a>,
    pub job: &'a FacetJob,
    /// The job's place in the view layout.
    pub facet: usize,
    pub eye: Eye,
    /// The viewport.
    pub rect: PixelRect,
    /// The part of it that is drawn: all of it, or one slice of omnistereo.
    pub area: PixelRect,
    pub point_angle: Option<f32>,
    pub targets: TargetFormats,
}

impl ViewRecorder<'_> {
    /// Sets the viewport, whose depths end at `nearest`, the scissor and the frame's set.
    pub fn enter(&self, scissor: Rect, nearest: f32, encoder: &mut Encoder) {
        let rect = self.rect;
        let pixels = |point: Vec2| (point.clamp(Vec2::NEG_ONE, Vec2::ONE) + 1.0) / 2.0 * rect.extent().as_vec2();
        let min = pixels(scissor.min).floor().as_uvec2();
        let size = pixels(scissor.max).ceil().as_uvec2().saturating_sub(min);
        encoder.viewport(rect_2d(rect), nearest);
        let wanted = PixelRect { x: rect.x + min.x, y: rect.y + min.y, width: size.x, height: size.y };
        encoder.scissor(rect_2d(wanted.clamped_to(self.area)));
        let resources = self.style.meshes.resources;
        encoder.set(&resources.pipelines.layout, 0, resources.globals.set());
    }

    /// Shuts out the pixels beyond the facet.
    pub fn mask(&self, vertices: Range<u32>, encoder: &mut Encoder) -> Result<()> {
        let tests = match self.within(0).stencil {
            Some(_) => DepthStencil {
                stencil: ALWAYS,
                reference: OUTSIDE,
                on_pass: vk::StencilOp::REPLACE,
                ..DepthStencil::NONE
            },
            None => DepthStencil { depth: ALWAYS, write_depth: true, ..DepthStencil::NONE },
        };
        self.enter(Rect::FULL, 1.0, encoder);
        self.flat(vertices, Vec4::W, tests, encoder)
    }

    pub fn marks(&self, vertices: Range<u32>, encoder: &mut Encoder) -> Result<()> {
        self.enter(Rect::FULL, NEAREST, encoder);
        self.flat(vertices, YELLOW, self.within(0), encoder)
    }

    /// Draws that are not meshes need no predicate to be right: where it fails, the stencil admits none of them.
    pub fn step(&self, step: &Step, encoder: &mut Encoder) -> Result<()> {
        self.enter(step.scissor, NEAREST, encoder);
        let sub_view = &self.job.draw_list.sub_views[step.sub_view as usize];
        let predicate = self.job.queries().flags.as_ref().zip(step.predicate);
        match predicate {
            Some((flags, predicate)) if self.style.predication == Predication::Conditional => {
                encoder.begin_condition(flags, predicate.0);
                StepRecorder { view: self, sub_view, predicate: None, encoder }.record(&step.action)?;
                encoder.end_condition();
                Ok(())
            }
            _ => StepRecorder { view: self, sub_view, predicate, encoder }.record(&step.action),
        }
    }

    /// Tests that pass only on the pixels of sub-views at one level.
    pub fn within(&self, level: u32) -> DepthStencil {
        let has_stencil = self.targets.depth != Some(vk::Format::D32_SFLOAT);
        DepthStencil {
            stencil: has_stencil.then_some(vk::CompareOp::EQUAL),
            reference: level + 1,
            ..DepthStencil::NONE
        }
    }

    /// Sets all the state for a draw that is not a mesh.
    fn begin_unculled(
        &self,
        program: Program,
        blend: Blend,
        constants: &ViewConstants,
        tests: DepthStencil,
        encoder: &mut Encoder,
    ) -> Result<()> {
        let pipelines = &self.style.meshes.resources.pipelines;
        pipelines.bind(PipelineKey { program, blend, targets: self.targets }, encoder)?;
        encoder.push(&pipelines.layout, constants);
        encoder.tests(tests);
        encoder.faces(vk::CullModeFlags::NONE, vk::FrontFace::COUNTER_CLOCKWISE);
        if program == Program::Flat
            && let Some(stream) = self.job.stream.current()
        {
            let place = StreamPlace { offset: self.job.offsets.flat_vertices, stride: size_of::<Vec4>() as u64 };
            encoder.vertices(0, stream, &[place]);
        }
        Ok(())
    }

    /// Draws some of the job's clip-space triangles in one colour.
    pub fn flat(&self, vertices: Range<u32>, color: Vec4, tests: DepthStencil, encoder: &mut Encoder) -> Result<()> {
        if !vertices.is_empty() {
            self.begin_unculled(
                Program::Flat,
                Blend::Replace,
                &ViewConstants::new(Mat4::IDENTITY, color),
                tests,
                encoder,
            )?;
            encoder.draw(vertices);
        }
        Ok(())
    }

    /// Covers the scissor, at infinity.
    pub fn cover(
        &self,
        program: Program,
        blend: Blend,
        constants: &ViewConstants,
        tests: DepthStencil,
        encoder: &mut Encoder,
    ) -> Result<()> {
        self.begin_unculled(program, blend, constants, tests, encoder)?;
        encoder.draw(0..3);
        Ok(())
    }
}

/// Records one step.
pub(super) struct StepRecorder<'a, 'e> {
    pub view: &'a ViewRecorder<'a>,
    pub sub_view: &'a SubView,
    /// What its meshes are skipped by, where that takes indirect draws.
    predicate: Option<(&'a Buffer, OcclusionPredicate)>,
    pub encoder: &'a mut Encoder<'e>,
}

impl<'a> StepRecorder<'a, '_> {
    fn record(&mut self, action: &Action) -> Result<()> {
        let style = self.view.style;
        let points = point_size::sizing(self.sub_view, style.point_size, self.view.point_angle);
        let constants = ViewConstants::of_sub_view(self.sub_view, style.origin, points);
        let own_pixels = self.view.within(self.sub_view.level);
        let visible = DepthStencil { depth: NEARER, ..own_pixels };
        let surface = if self.sub_view.cut.is_some() { Purpose::CutSurface } else { Purpose::Surface };
        match action.clone() {
            Action::Caps { solids, caps } => self.caps(solids, caps, constants),
            Action::Opaque(draws) => {
                self.meshes(draws, surface, constants, DepthStencil { write_depth: true, ..visible })
            }
            Action::Points => self.points(constants, DepthStencil { write_depth: true, ..visible }),
            Action::Splats { shells, side } => {
                let cut = side.map_or(Vec4::W, |side| side.equation(style.origin));
                let drawing = self.scan_drawing(ViewConstants { cut, ..constants }, visible);
                style.splats.draw(drawing, self.view.facet, &shells, self.encoder)
            }
            Action::SolidPixels(draws) => {
                let constants = constants.with_depth_scaled(SOLID_BIAS);
                self.meshes(draws, Purpose::SolidPixels, constants, DepthStencil { write_depth: true, ..visible })
            }
            Action::Transparent(draws) => self.meshes(draws, surface, constants, visible),
            // At infinity, where no near plane can cut it.
            Action::Overlay(draws) => {
                self.meshes(draws, Purpose::Overlay, constants.with_depth_scaled(0.0), own_pixels)
            }
            Action::Probe(probes) => self.probe(probes, constants, visible),
            Action::Shadow { casters, flattening, receiver } => {
                self.meshes(casters, Purpose::PlanarCaster, flattened(constants, flattening), own_pixels)?;
                self.meshes(receiver, Purpose::Light, constants, visible)
            }
            Action::Enter { glass } => self.enter_glass(glass, constants.with_depth_scaled(GLASS_BIAS), visible),
            Action::Leave { glass, look } => self.leave_glass(glass, look, constants.with_depth_scaled(GLASS_BIAS)),
            Action::Sky => self.sky(visible),
        }
    }

    pub fn meshes(
        &mut self,
        draws: Range<u32>,
        purpose: Purpose,
        constants: ViewConstants,
        tests: DepthStencil,
    ) -> Result<()> {
        let ViewRecorder { style, job, targets, .. } = *self.view;
        self.encoder.tests(tests);
        let drawing =
            Drawing { job, targets, purpose, constants, is_mirrored: self.sub_view.flipped, predicate: self.predicate };
        style.meshes.draw(drawing, draws, self.encoder)
    }

    fn points(&mut self, constants: ViewConstants, tests: DepthStencil) -> Result<()> {
        let style = self.view.style;
        let eye_dome = EyeDome { set: style.eye_dome.set(), is_from_head: self.sub_view.level == 0 };
        let sees = self.sub_view.sight_test();
        let drawing = self.scan_drawing(constants, tests);
        style.points.draw(drawing, eye_dome, |bounds| !style.culls || sees(bounds), self.encoder)
    }

    fn scan_drawing(&self, constants: ViewConstants, tests: DepthStencil) -> ScanDrawing<'a> {
        let MeshDrawer { resources, tally, .. } = self.view.style.meshes;
        ScanDrawing { resources, tally, targets: self.view.targets, constants, tests }
    }

    fn wash(&mut self, blend: Blend, color: Vec4, tests: DepthStencil) -> Result<()> {
        self.view.cover(Program::Wash, blend, &ViewConstants::new(Mat4::IDENTITY, color), tests, self.encoder)
    }

    fn probe(&mut self, probes: Range<u32>, constants: ViewConstants, tests: DepthStencil) -> Result<()> {
        let job = self.view.job;
        let Some(pool) = &job.queries().occlusion else { return Ok(()) };
        self.view.begin_unculled(Program::Flat, Blend::Nothing, &constants, tests, self.encoder)?;
        for probe in &job.draw_list.probes[probes.start as usize..probes.end as usize] {
            self.encoder.begin_query(pool, probe.predicate.0);
            self.encoder.draw(probe.vertices.clone());
            self.encoder.end_query(pool, probe.predicate.0);
        }
        Ok(())
    }

    fn enter_glass(&mut self, glass: Range<u32>, constants: ViewConstants, visible: DepthStencil) -> Result<()> {
        let marking = DepthStencil { on_pass: vk::StencilOp::INCREMENT_AND_CLAMP, ..visible };
        self.meshes(glass, Purpose::Glass, constants, marking)?;
        let emptying = DepthStencil { depth: ALWAYS, write_depth: true, ..self.view.within(self.sub_view.level + 1) };
        self.wash(Blend::Replace, self.view.style.background, emptying)
    }

    fn leave_glass(
        &mut self,
        glass: Range<u32>,
        Mirror { tint, strength }: Mirror,
        constants: ViewConstants,
    ) -> Result<()> {
        let inside = self.view.within(self.sub_view.level + 1);
        if tint * strength != Vec3::ONE {
            self.wash(Blend::Multiply, (tint * strength).extend(1.0), inside)?;
        }
        if strength < 1.0 {
            let extra = Vec3::splat(1.0 - strength).extend(self.view.style.point_size);
            self.meshes(glass.clone(), Purpose::MirrorSurface, ViewConstants { extra, ..constants }, inside)?;
        }
        let unmarking =
            DepthStencil { depth: ALWAYS, write_depth: true, on_pass: vk::StencilOp::DECREMENT_AND_CLAMP, ..inside };
        self.meshes(glass, Purpose::Glass, constants, unmarking)
    }

    fn sky(&mut self, tests: DepthStencil) -> Result<()> {
        let style = self.view.style;
        if let Some(sky) = style.film_sky {
            self.encoder.set(&style.meshes.resources.pipelines.layout, 1, sky.set(self.view.eye));
            let constants = sky.constants(self.sub_view.eye, direction_from_device(self.sub_view));
            let program = style.meshes.variants.sky_program(SkyKind::Film);
            return self.view.cover(program, Blend::Replace, &constants, tests, self.encoder);
        }
        let Some(sky) = style.sky else { return Ok(()) };
        let matrix = Mat4::from_mat3(Mat3::from_quat(sky.turn) * direction_from_device(self.sub_view));
        let program = style.meshes.variants.sky_program(sky.kind);
        self.view.cover(program, Blend::Replace, &ViewConstants::new(matrix, sky.fit), tests, self.encoder)
    }
}

/// From a point of a sub-view's picture to a direction in the world.
pub(super) fn direction_from_device(sub_view: &SubView) -> Mat3 {
    let row = |index: usize| sub_view.clip_from_offset.row(index).truncate();
    Mat3::from_cols(row(0), row(1), row(3)).transpose().inverse()
}

fn flattened(sub_view: ViewConstants, Flattening { matrix, plane, ceiling }: Flattening) -> ViewConstants {
    // Depth plays no part, so it is put where it can never be clipped.
    let mut rows = (sub_view.clip_from_position * matrix).transpose();
    rows.z_axis = rows.w_axis * 0.5;
    ViewConstants {
        clip_from_position: rows.transpose(),
        cut: plane,
        extra: ceiling.map_or(Vec4::W, |height| Vec4::W * height - plane),
        ..sub_view
    }
}
