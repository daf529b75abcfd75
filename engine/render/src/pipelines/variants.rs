//! Which pipeline draws what, in one frame.

use polycave_gpu::{TargetFormats, vk};
use polycave_scene::Topology;

use super::key::{Blend, PipelineKey, Program};
use super::style::{PassStyle, Style};
use crate::settings::Fill;
use crate::shading::{Features, SkyKind};

pub(crate) const SHADOW_FORMAT: vk::Format = vk::Format::D32_SFLOAT;
pub(crate) const SHADOW_TARGETS: TargetFormats =
    TargetFormats { color: None, depth: Some(SHADOW_FORMAT), samples: vk::SampleCountFlags::TYPE_1 };

/// What a mesh is drawn for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Surface,
    /// The same, in a sub-view that a mirror's or portal's plane cuts, or where the section plane does.
    CutSurface,
    /// One light's share of a receiver.
    Light,
    /// A partial mirror's own surface.
    MirrorSurface,
    /// The depth of a blended surface's wholly opaque pixels.
    SolidPixels,
    Overlay,
    /// Depth and stencil alone.
    Glass,
    /// The same, for the backs of faces.
    GlassBacks,
    PlanarCaster,
    MapCaster,
}

/// What views are drawn on. No pipeline of one setup can be used in another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TargetSetup {
    pub depth_format: vk::Format,
    pub samples: vk::SampleCountFlags,
}

/// All that picks a frame's pipelines, besides what is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Variants {
    /// What the frame asks of every surface, whatever its setup.
    pub features: Features,
    pub fill: Fill,
    pub setup: TargetSetup,
}

impl Variants {
    pub fn targets(&self, color: vk::Format) -> TargetFormats {
        TargetFormats { color: Some(color), depth: Some(self.setup.depth_format), samples: self.setup.samples }
    }

    pub fn sky_program(&self, kind: SkyKind) -> Program {
        Program::Sky(kind, self.features & Features::TONE_MAPPING)
    }

    /// Caps are lit by the environment, if there is one.
    pub fn cap_program(&self) -> Program {
        let physical = Features::PHYSICAL.when(self.features.contains(Features::ENVIRONMENT));
        Program::Cap((Features::LIT | Features::TABLED | physical).within(self.features))
    }

    /// Each drawing of a mesh: its pipeline, and which of the user's passes it is, if any.
    pub fn mesh_pipelines<'s>(
        &self,
        style: &'s Style,
        purpose: Purpose,
        targets: TargetFormats,
    ) -> impl Iterator<Item = (PipelineKey, Option<usize>)> + use<'s> {
        let own = if matches!(purpose, Purpose::Surface | Purpose::CutSurface) { &style.passes[..] } else { &[] };
        let key = self.mesh_pipeline(style, if own.is_empty() { purpose } else { Purpose::CutSurface }, targets);
        let custom = move |(index, pass): (usize, &PassStyle)| {
            let blend = pass.blend.unwrap_or(key.blend);
            (PipelineKey { program: with_pass(key.program, pass), blend, targets }, Some(index))
        };
        let standard = filter_before(key).into_iter().chain(own.is_empty().then_some(key));
        own.iter().enumerate().map(custom).chain(standard.map(|key| (key, None)))
    }

    fn mesh_pipeline(&self, style: &Style, purpose: Purpose, targets: TargetFormats) -> PipelineKey {
        let features = style.features.within(self.features);
        let surface = |more: Features| Program::surface(features | more, style.topology, self.fill);
        let is_filled = style.topology == Topology::Triangles && self.fill == Fill::Filled;
        let matte = || features.as_matte().filter(|_| is_filled);
        let (program, blend) = match purpose {
            Purpose::Surface if let Some(features) = matte() => (Program::Matte(features), Blend::Replace),
            Purpose::Surface | Purpose::CutSurface if features.contains(Features::TRANSMISSION) => {
                (surface(Features::empty()), Blend::Premultiplied)
            }
            Purpose::Surface | Purpose::CutSurface if style.features.contains(Features::BLEND) => {
                (surface(Features::empty()), Blend::Over)
            }
            Purpose::Surface | Purpose::CutSurface => (surface(Features::empty()), Blend::Replace),
            Purpose::Light => (surface(Features::LIGHT_ONLY), Blend::AddUnshaded),
            Purpose::MirrorSurface => (surface(Features::GAIN), Blend::Add),
            Purpose::SolidPixels => {
                (Program::surface(features.as_solid_pixels(), style.topology, self.fill), Blend::Nothing)
            }
            Purpose::Overlay => (
                Program::surface(
                    style.features.within(Features::empty()) - Features::TRANSMISSION,
                    style.topology,
                    Fill::Filled,
                ),
                Blend::Over,
            ),
            Purpose::Glass | Purpose::GlassBacks => (Program::Glass, Blend::Nothing),
            Purpose::PlanarCaster => (Program::Caster(style.features.as_caster() | Features::FLATTENED), Blend::Shade),
            Purpose::MapCaster => (Program::Caster(style.features.as_caster()), Blend::Nothing),
        };
        PipelineKey { program, blend, targets: if purpose == Purpose::MapCaster { SHADOW_TARGETS } else { targets } }
    }
}

/// What tints the things behind glass, before this pipeline adds its own light. None if it does not do that.
fn filter_before(key: PipelineKey) -> Option<PipelineKey> {
    let Program::Surface(features, topology, polygon) = key.program else { return None };
    let program = Program::Surface(features.as_filter(), topology, polygon);
    (key.blend == Blend::Premultiplied).then_some(PipelineKey { program, blend: Blend::Multiply, ..key })
}

/// A surface's program with a user's pass in its place.
fn with_pass(program: Program, pass: &PassStyle) -> Program {
    let Program::Surface(features, topology, polygon) = program else { return program };
    let features = features.as_custom(pass.blend == Some(Blend::Over));
    Program::Custom(features, topology, polygon, pass.vertex, pass.fragment)
}
