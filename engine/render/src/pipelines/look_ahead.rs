//! Has pipelines compiled before they are drawn with, so that turning a corner never needs a new one.
//!
//! Where frames do not wait, it also keeps stand-ins ready. Those are of no use across a change of [`TargetSetup`],
//! such as a first mirror brings. So it keeps them for the *general* setup too, which has a stencil
//! and can therefore draw any frame. A frame is drawn in that until its own setup is ready.

use std::sync::Arc;

use polycave_gpu::{Result, TargetFormats, vk};
use polycave_scene::visibility::Context;
use polycave_scene::{Shadows, Topology};
use rustc_hash::FxHashSet;

use super::key::{Blend, PipelineKey, Program, WARP_SHAPES};
use super::style::Style;
use super::variants::{Purpose, SHADOW_TARGETS, TargetSetup, Variants};
use super::{Compilation, Pipelines};
use crate::layout::Packing;
use crate::settings::Fill;
use crate::shading::{Features, SkyKind, throws};

const PACKINGS: [Packing; 5] =
    [Packing::Anaglyph, Packing::Dubois, Packing::Rows, Packing::Columns, Packing::Checkerboard];

pub(crate) struct LookAhead {
    compilation: Compilation,
    depth_stencil_format: vk::Format,
    /// Of every destination so far, so that a hidden window finds its pipelines ready when it is back.
    formats: Vec<vk::Format>,
    /// What has been prepared for, unless the world has changed since.
    prepared: Option<Variants>,
    /// The last setup whose pipelines were all ready.
    settled: Option<TargetSetup>,
}

impl LookAhead {
    pub fn new(compilation: Compilation, depth_stencil_format: vk::Format) -> Self {
        Self { compilation, depth_stencil_format, formats: Vec::new(), prepared: None, settled: None }
    }

    /// Notes that the world or the settings may need other pipelines.
    pub fn invalidate(&mut self) {
        self.prepared = None;
    }

    /// Prepares for a frame that wants some variants, and returns those that it is to be drawn with.
    pub fn prepare(
        &mut self,
        pipelines: &mut Pipelines,
        wanted: Variants,
        context: &Context,
        styles: &FxHashSet<Arc<Style>>,
        formats: impl Iterator<Item = vk::Format>,
    ) -> Result<Variants> {
        puffin::profile_function!();
        // The first frame on a kind of target has nothing to stand in, and counts as loading.
        let is_loading = self.note_formats(formats);
        let compilation = if is_loading { Compilation::Blocking } else { self.compilation };
        pipelines.begin_frame(compilation)?;
        if is_loading || self.prepared != Some(wanted) {
            pipelines.prepare(self.keys(wanted, context, styles))?;
            self.prepared = Some(wanted);
        }

        let is_ready = compilation == Compilation::Blocking || pipelines.counts().pending == 0;
        match self.settled {
            Some(settled) if settled != wanted.setup && !is_ready => {
                Ok(Variants { setup: self.general(settled), ..wanted })
            }
            _ => {
                self.settled = Some(wanted.setup);
                Ok(wanted)
            }
        }
    }

    /// Has the pipelines compiled for a world that is not shown yet.
    pub fn prepare_upcoming(
        &self,
        pipelines: &Pipelines,
        wanted: Variants,
        context: &Context,
        styles: &FxHashSet<Arc<Style>>,
    ) -> Result<()> {
        pipelines.prepare(self.keys(wanted, context, styles))
    }

    /// True if any is new.
    fn note_formats(&mut self, formats: impl Iterator<Item = vk::Format>) -> bool {
        let known = self.formats.len();
        for format in formats {
            if !self.formats.contains(&format) {
                self.formats.push(format);
            }
        }
        self.formats.len() > known
    }

    fn general(&self, setup: TargetSetup) -> TargetSetup {
        TargetSetup { depth_format: self.depth_stencil_format, ..setup }
    }

    /// The most urgent come first.
    fn keys(&self, wanted: Variants, context: &Context, styles: &FxHashSet<Arc<Style>>) -> Vec<PipelineKey> {
        let mut keys = Vec::new();
        for &format in &self.formats {
            let own = Listing { variants: wanted, targets: wanted.targets(format), context, styles };
            own.add_needed(&mut keys);
            if self.compilation == Compilation::Background {
                let variants = Variants { setup: self.general(wanted.setup), ..wanted };
                let general = Listing { variants, targets: variants.targets(format), context, styles };
                for listing in [&own, &general] {
                    listing.add_stand_ins(&mut keys);
                }
                general.add_nesting(&mut keys);
                general.add_scans(&mut keys);
                add_flat_passes(format, &mut keys);
            }
        }
        keys
    }
}

/// Lists a world's pipelines for one kind of target.
struct Listing<'a> {
    variants: Variants,
    targets: TargetFormats,
    context: &'a Context<'a>,
    styles: &'a FxHashSet<Arc<Style>>,
}

impl Listing<'_> {
    /// What some view of the world may be drawn with.
    fn add_needed(&self, keys: &mut Vec<PipelineKey>) {
        let snapshot = self.context.snapshot;
        let [planar, mapped] = [Shadows::Planar, Shadows::Map].map(|kind| throws(self.context, kind));
        let has_section = snapshot.environment().section.is_some();
        for style in self.styles {
            let is_solid = style.topology == Topology::Triangles;
            let purposes = [
                Some(if style.is_overlay { Purpose::Overlay } else { Purpose::Surface }),
                (snapshot.has_apertures() || has_section).then_some(Purpose::CutSurface),
                (planar && style.receives_shadows).then_some(Purpose::Light),
                (planar && is_solid).then_some(Purpose::PlanarCaster),
                (mapped && is_solid).then_some(Purpose::MapCaster),
                style.shows_through_mirror.then_some(Purpose::MirrorSurface),
                style.may_have_solid_pixels.then_some(Purpose::SolidPixels),
            ];
            for purpose in purposes.into_iter().flatten() {
                keys.extend(self.variants.mesh_pipelines(style, purpose, self.targets).map(|(key, _)| key));
            }
        }
        if snapshot.has_openings() {
            keys.push(self.key(Program::Flat, Blend::Nothing));
        }
        if snapshot.has_apertures() {
            self.add_nesting(keys);
        }
        if has_section {
            keys.push(self.key(Program::Glass, Blend::Nothing));
            keys.push(self.key(Program::Wash, Blend::Nothing));
            keys.push(self.key(self.variants.cap_program(), Blend::Replace));
        }
        self.add_scans(keys);
    }

    fn add_scans(&self, keys: &mut Vec<PipelineKey>) {
        if self.context.snapshot.has_clouds() {
            keys.extend([self.targets, SHADOW_TARGETS].map(PipelineKey::points));
        }
        if self.context.snapshot.has_splats() {
            keys.push(PipelineKey::splats(self.targets));
        }
    }

    /// What enters and leaves mirrors.
    fn add_nesting(&self, keys: &mut Vec<PipelineKey>) {
        keys.push(self.key(Program::Glass, Blend::Nothing));
        keys.push(self.key(Program::Wash, Blend::Replace));
        keys.push(self.key(Program::Wash, Blend::Multiply));
    }

    /// Enough to draw the world after any change: surfaces in the general shaders, masks, queries and skies.
    fn add_stand_ins(&self, keys: &mut Vec<PipelineKey>) {
        for style in self.styles {
            let purpose = if style.is_overlay { Purpose::Overlay } else { Purpose::CutSurface };
            for (key, _) in self.variants.mesh_pipelines(style, purpose, self.targets) {
                keys.push(PipelineKey { program: key.program.standard().unwrap_or(key.program), ..key });
            }
        }
        for unlit in [Features::empty(), Features::TABLED] {
            keys.push(self.key(Program::surface(unlit, Topology::Triangles, Fill::Filled), Blend::Replace));
        }
        keys.push(self.key(Program::Flat, Blend::Replace));
        keys.push(self.key(Program::Flat, Blend::Nothing));
        for kind in [SkyKind::Cube, SkyKind::Panorama, SkyKind::Flat, SkyKind::Film] {
            keys.push(self.key(self.variants.sky_program(kind), Blend::Replace));
        }
    }

    fn key(&self, program: Program, blend: Blend) -> PipelineKey {
        PipelineKey { program, blend, targets: self.targets }
    }
}

/// A pipeline or a stand-in for each pass that may come after the views.
fn add_flat_passes(format: vk::Format, keys: &mut Vec<PipelineKey>) {
    let packs = PACKINGS.map(Program::Pack);
    let warps = (0..WARP_SHAPES).map(Program::Warp);
    let programs = [Program::PassThrough, Program::Flat].into_iter().chain(packs).chain(warps);
    keys.extend(programs.map(|program| PipelineKey::flat(program, Blend::Replace, format)));
    keys.push(PipelineKey::flat(Program::Wash, Blend::Multiply, format));
    keys.push(PipelineKey::flat(Program::UiMesh, Blend::Over, format));
}
