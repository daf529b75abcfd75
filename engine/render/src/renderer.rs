//! One GPU's frames, from a snapshot to a submission.

use std::sync::Arc;
use std::time::Duration;

use bumpalo::Bump;
use glam::Vec3;
use polycave_gpu::graph::{Graph, Plan, Transients};
use polycave_gpu::{Device, FRAMES_IN_FLIGHT, Frames, PassTime, QueueKind, Result, Submission, Uploader, vk};
use polycave_scene::visibility::Context;
use polycave_scene::{Background, Snapshot};

use crate::culling::Facets;
use crate::destination::{Destination, Offscreen, Picture};
use crate::facet_job::Preparation;
use crate::films::ShownFilm;
use crate::frame_input::FrameInput;
use crate::layout::ViewLayout;
use crate::passes::{
    CloudPass, ComputePasses, CustomPasses, EyeDomePass, FilmPass, FilmSky, FrameGraph, InterfacePass, MeshDrawer,
    OutputPass, PosePass, Predication, Preview, PreviewPass, ScanInput, ShadowMapPass, SharedInputs, Sky, SplatPass,
    Tally, ViewPass, ViewStyle, WarpPass, dim,
};
use crate::pipelines::{Compilation, LookAhead, PipelineCounts, TargetSetup, Variants};
use crate::resources::{Pace, Resources};
use crate::settings::Settings;
use crate::shading::{Features, FrameUniforms, section_equation};
use crate::stats::Stats;

/// What the passes keep from frame to frame.
struct Passes {
    films: FilmPass,
    film_sky: Option<FilmSky>,
    compute: ComputePasses,
    pose: PosePass,
    shadow_maps: ShadowMapPass,
    points: CloudPass,
    eye_dome: EyeDomePass,
    splats: SplatPass,
    custom: CustomPasses,
    warp: WarpPass,
    output: OutputPass,
    interface: InterfacePass,
    preview: PreviewPass,
}

/// The last frame's graph, and the memory that the next one's is built in.
#[derive(Default)]
struct GraphMemory {
    graph: Graph<()>,
    plan: Plan,
    transients: Transients,
    arena: Bump,
}

/// What one call of [`Renderer::record`] is given.
#[derive(Clone, Copy)]
struct Frame<'a> {
    layout: &'a ViewLayout,
    destinations: &'a [Option<Destination>],
    /// With its settings cut down to what the GPU can do.
    input: &'a FrameInput<'a>,
}

/// Draws frames on one GPU.
pub struct Renderer {
    frames: Frames,
    resources: Resources,
    look_ahead: LookAhead,
    facets: Facets,
    passes: Passes,
    memory: GraphMemory,
    stats: Stats,
    /// By slot: whether a frame has been recorded there whose queries have not been read.
    is_unread: [bool; FRAMES_IN_FLIGHT],
    /// The settings of the last frame.
    settings: Option<Settings>,
    compilation: Compilation,
}

impl Renderer {
    /// A renderer that has drawn nothing.
    pub fn new(device: &Arc<Device>, compilation: Compilation) -> Result<Self> {
        puffin::profile_function!();
        let mut resources = Resources::new(device)?;
        let passes = Passes {
            films: FilmPass::default(),
            film_sky: None,
            compute: ComputePasses::new(device)?,
            pose: PosePass::new(&resources)?,
            shadow_maps: ShadowMapPass::default(),
            points: CloudPass::default(),
            eye_dome: EyeDomePass::new(&mut resources)?,
            splats: SplatPass::default(),
            custom: CustomPasses::default(),
            warp: WarpPass::default(),
            output: OutputPass::default(),
            interface: InterfacePass::default(),
            preview: PreviewPass::default(),
        };
        Ok(Self {
            frames: Frames::new(device, QueueKind::Render),
            resources,
            look_ahead: LookAhead::new(compilation, device.capabilities().depth_stencil),
            facets: Facets::default(),
            passes,
            memory: GraphMemory::default(),
            stats: Stats::default(),
            is_unread: [false; FRAMES_IN_FLIGHT],
            settings: None,
            compilation,
        })
    }

    /// The GPU that it draws on.
    pub fn device(&self) -> &Arc<Device> {
        &self.resources.device
    }

    /// Starts a frame, once the GPU has finished the one before last.
    pub fn begin(&mut self) -> Result<()> {
        self.frames.begin()?;
        self.collect();
        Ok(())
    }

    /// Says what films' textures are to hold in the frame that is recorded next.
    pub fn show_films(&mut self, films: &[ShownFilm]) {
        films.clone_into(&mut self.passes.films.shown);
    }

    /// Culls and records the frame, on the current rayon pool. A canvas with no destination is left out.
    pub fn record(
        &mut self,
        layout: &ViewLayout,
        destinations: &[Option<Destination>],
        input: &FrameInput,
    ) -> Result<()> {
        puffin::profile_function!();
        let input = &FrameInput { settings: input.settings.within(self.device().capabilities()), ..*input };
        let frame = Frame { layout, destinations, input };
        self.is_unread[self.frames.slot()] = true;

        // 1. Upload what is new, and have each pass bring its own data up to date.
        self.prepare(frame)?;

        // 2. Find what each facet and each shadow map sees.
        self.cull(frame)?;

        // 3. See that the pipelines are there, or on their way.
        let variants = self.choose_variants(frame)?;

        // 4. Add the passes to the graph, and record it.
        self.record_passes(frame, variants)
    }

    fn prepare(&mut self, Frame { layout, destinations, input }: Frame) -> Result<()> {
        let Self { resources, passes, .. } = self;
        let FrameInput { snapshot, settings, .. } = input;
        let slot = self.frames.slot();
        let is_live = self.compilation == Compilation::Background && self.settings.is_some();
        let mut uploader = Uploader::new(&resources.device);
        resources.follow(snapshot, settings, if is_live { Pace::Budgeted } else { Pace::AtOnce }, &mut uploader)?;

        let context = context(input, &[]);
        passes.compute.prepare(&resources.device, snapshot, slot)?;
        passes.pose.prepare(resources, snapshot, slot)?;
        passes.shadow_maps.prepare(&resources.device, &context)?;
        // Not even a live show's first frame waits for points.
        let pace = if self.compilation == Compilation::Background { Pace::Budgeted } else { Pace::AtOnce };
        let scans = ScanInput { frame: input, head: context.origin, pace, slot };
        passes.points.prepare(resources, scans, &mut uploader)?;
        passes.eye_dome.prepare(resources, &passes.points, scans)?;
        passes.splats.prepare(resources, layout, scans, &mut uploader)?;
        passes.warp.prepare(resources, layout, destinations, &mut uploader)?;
        passes.output.prepare(resources, layout, destinations)?;
        let targets = destinations.iter().flatten().map(|destination| destination.image.desc());
        passes.custom.prepare(resources, snapshot.passes(), targets.chain(passes.warp.source_descs()))?;
        passes.interface.prepare(resources, input.ui_meshes, slot, &mut uploader)?;
        passes.preview.prepare(&resources.device, layout, destinations, slot)?;
        passes.film_sky = FilmSky::following(passes.film_sky.take(), resources, layout, input)?;
        passes.films.record(resources, &mut self.frames)?;

        let computed = passes.compute.results();
        resources.bind_globals(snapshot, settings, passes.shadow_maps.atlas(), computed, &mut uploader)?;
        resources.follow_upcoming(input.upcoming, &mut uploader)?;
        let shadow_maps = &passes.shadow_maps;
        resources.globals.write(
            slot,
            &context,
            &FrameUniforms::new(&context, shadow_maps.tiles(), shadow_maps.uniforms()),
        );
        uploader.finish().map(drop)
    }

    fn cull(&mut self, Frame { layout, destinations, input }: Frame) -> Result<()> {
        let Resources { device, batches, .. } = &self.resources;
        let context = &context(input, batches.has_detail());
        let preparation = Preparation { device, context, settings: &input.settings, batches, slot: self.frames.slot() };
        self.facets.cull(preparation, layout, destinations, input)?;
        self.passes.shadow_maps.cull(preparation)
    }

    fn choose_variants(&mut self, Frame { layout, destinations, input }: Frame) -> Result<Variants> {
        let Resources { device, pipelines, batches, upcoming, .. } = &mut self.resources;
        let has_new_settings = self.settings.replace(input.settings) != Some(input.settings);
        if batches.take_has_new_styles() || has_new_settings {
            self.look_ahead.invalidate();
        }
        let wanted = variants_for(input, layout, device);
        let formats = destinations.iter().flatten().map(|destination| destination.image.desc().format);
        let variants = self.look_ahead.prepare(pipelines, wanted, &context(input, &[]), batches.styles(), formats)?;

        if let Some(snapshot) = input.upcoming
            && upcoming.batches.take_has_new_styles()
        {
            let input = &FrameInput { snapshot, ..*input };
            let wanted = variants_for(input, layout, device);
            self.look_ahead.prepare_upcoming(pipelines, wanted, &context(input, &[]), upcoming.batches.styles())?;
        }
        Ok(variants)
    }

    fn record_passes(&mut self, frame: Frame, variants: Variants) -> Result<()> {
        let Frame { layout, input, .. } = frame;
        let background = &input.snapshot.environment().background;
        let clear = if let Background::Color(color) = background { *color } else { Vec3::ZERO };
        let settings = &input.settings;
        // Once lavapipe 22.3 has made a draw with an indirect count, it drops later indirect draws that have none.
        let has_counts =
            settings.techniques.occlusion && !settings.conditional_rendering && input.snapshot.has_openings();
        let uses_multi_draw = self.device().capabilities().multi_draw && !has_counts;
        let origin = context(input, &[]).origin;
        let tally = Tally::default();
        let style = ViewStyle {
            meshes: MeshDrawer {
                resources: &self.resources,
                poses: &self.passes.pose,
                variants,
                uses_multi_draw,
                section: section_equation(input.snapshot, origin),
                tally: &tally,
            },
            points: &self.passes.points,
            eye_dome: &self.passes.eye_dome,
            splats: &self.passes.splats,
            culls: settings.techniques.culling,
            origin,
            background: clear.extend(1.0),
            sky: Sky::of(background, layout, input),
            film_sky: self.passes.film_sky.as_ref(),
            point_size: if self.device().capabilities().large_points { 3.0 } else { 1.0 },
            predication: if settings.conditional_rendering { Predication::Conditional } else { Predication::Indirect },
        };

        let memory = &mut self.memory;
        memory.arena.reset();
        let mut graph = FrameGraph::new(std::mem::take(&mut memory.graph), &memory.arena);
        self.passes.declare(&mut graph, frame, &self.facets, &style);
        memory.graph = graph.record(&mut memory.plan, &mut self.frames, &mut memory.transients)?;

        let draw_lists = || self.facets.jobs.iter().map(|job| &job.draw_list);
        self.stats = Stats {
            draws: tally.draws.into_inner(),
            triangles: tally.triangles.into_inner(),
            points: tally.points.into_inner(),
            splats: tally.splats.into_inner(),
            scan_bytes: self.passes.points.cells.bytes() + self.passes.splats.bytes(),
            rooms_drawn: draw_lists().map(|list| u64::from(list.rooms_drawn)).sum(),
            nested_views: draw_lists().map(|list| (list.sub_views.len() - list.views.len()) as u64).sum(),
            shadow_maps: self.passes.shadow_maps.tiles().len() as u64,
            ..self.stats
        };
        Ok(())
    }

    /// Submits the recorded frame.
    pub fn submit(&mut self) -> Result<Submission> {
        self.frames.submit()
    }

    /// The same in slices of about `length` each, so that presents on the same queue can come between them.
    pub fn submit_in_slices(&mut self, length: Duration) -> Result<Submission> {
        self.frames.submit_in_slices(length)
    }

    /// Waits until the submitted frame has finished.
    pub fn finish(&mut self) -> Result<()> {
        self.frames.finish()?;
        self.collect();
        Ok(())
    }

    /// What the last frame drew.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// How long the last frame waited for points to arrive and splats to be sorted. A live show's never do.
    pub fn waited(&self) -> Duration {
        self.passes.points.cells.waited + self.passes.splats.waited()
    }

    /// How its pipelines stand.
    pub fn pipeline_counts(&self) -> PipelineCounts {
        self.resources.pipelines.counts()
    }

    /// Whether a snapshot that frames have named as upcoming could be drawn whole, with no wait.
    pub fn is_ready_for(&self, upcoming: &Snapshot) -> bool {
        self.resources.upcoming.has_all_of(upcoming) && self.pipeline_counts().pending == 0
    }

    /// Waits for the pipelines that frames have left to the background.
    pub fn wait_for_pipelines(&mut self) -> Result<()> {
        self.resources.pipelines.wait_for_background()
    }

    /// Takes the pass times of the last frame known to have finished. They are measured only while puffin is on.
    pub fn take_pass_times(&mut self) -> Vec<PassTime> {
        self.frames.take_times()
    }

    /// The last frame's graph, as Graphviz.
    pub fn graph_as_dot(&self) -> String {
        self.memory.graph.to_dot(&self.memory.plan)
    }

    /// Reads back an image that a frame has drawn on, waiting for the GPU.
    pub fn read(&mut self, source: &Offscreen) -> Result<Picture> {
        source.read(&self.resources.device, &mut self.frames)
    }

    /// Has the next frame make a small picture of an output, if it draws that.
    pub fn ask_for_preview(&mut self, output: usize) {
        self.passes.preview.wanted = Some(output);
    }

    /// Takes the small pictures of the frames that have finished. It does not wait for the GPU.
    pub fn take_previews(&mut self) -> Vec<Preview> {
        std::mem::take(&mut self.passes.preview.finished)
    }

    fn collect(&mut self) {
        self.passes.preview.collect(self.frames.slot());
        if !std::mem::take(&mut self.is_unread[self.frames.slot()]) {
            return;
        }
        let mut stats = Stats { occlusion_queries: 0, occlusion_skipped: 0, gpu_primitives: None, ..self.stats };
        self.facets.jobs.iter_mut().for_each(|job| job.collect(self.frames.slot(), &mut stats));
        self.stats = stats;
    }
}

impl Passes {
    /// Adds every pass of a frame, in order.
    fn declare<'a>(
        &'a self,
        graph: &mut FrameGraph<'a>,
        frame: Frame<'a>,
        facets: &'a Facets,
        style: &'a ViewStyle<'a>,
    ) {
        puffin::profile_function!();
        let Frame { layout, destinations, input } = frame;
        let Resources { pipelines, batches, .. } = style.meshes.resources;
        let computed = self.compute.declare(graph);
        let posed_vertices = self.pose.declare(graph, batches);
        let shadow_atlas = self.shadow_maps.declare(graph, &style.meshes, posed_vertices);
        let eye_dome = self.eye_dome.declare(graph, style.meshes.resources, &self.points, style.meshes.tally);
        let mut warp_sources = self.warp.import(graph);
        let mut views = ViewPass {
            style,
            inputs: SharedInputs { posed_vertices, computed, shadow_atlas, eye_dome },
            custom: &self.custom,
            spares: self.custom.import(graph),
            counts_primitives: input.settings.count_primitives,
        };
        for (canvas, destination) in destinations.iter().enumerate() {
            let Some(destination) = destination else { continue };
            let mut targets = self.output.open(graph, layout, canvas, destination);
            for (facet, plan) in layout.jobs.iter().enumerate().filter(|(_, plan)| plan.canvas == canvas) {
                views.declare(graph, facet, &facets.jobs[facet], plan, &mut targets, &mut warp_sources);
            }
            let own_sources = warp_sources.iter_mut().zip(&layout.warps).filter(|(_, warp)| warp.canvas == canvas);
            let drawn_on = targets.all().chain(own_sources.filter_map(|(source, _)| source.as_mut()));
            dim(graph, pipelines, input.brightness, drawn_on);
            self.warp.declare(graph, pipelines, input, canvas, &warp_sources, &mut targets);
            self.output.close(graph, pipelines, layout, canvas, &mut targets);
            if canvas == 0 {
                self.interface.declare(graph, pipelines, &mut targets);
            }
            self.preview.declare(graph, canvas, destination, &mut targets);
        }
    }
}

/// The variants that would draw a frame best.
fn variants_for(input: &FrameInput, layout: &ViewLayout, device: &Device) -> Variants {
    let FrameInput { snapshot, settings, .. } = input;
    let ignores_depth = settings.portal_rects || settings.eye_letters || snapshot.has_overlays();
    let needs_stencil = snapshot.has_apertures()
        || snapshot.environment().section.is_some()
        || (ignores_depth && layout.views().any(|view| !view.mask.is_empty()));
    let setup = TargetSetup {
        depth_format: if needs_stencil { device.capabilities().depth_stencil } else { vk::Format::D32_SFLOAT },
        samples: vk::SampleCountFlags::from_raw(settings.msaa),
    };
    Variants { features: Features::of_frame(&context(input, &[]), settings), fill: settings.fill, setup }
}

fn context<'a>(input: &FrameInput<'a>, has_detail: &'a [bool]) -> Context<'a> {
    let techniques = input.settings.techniques;
    Context {
        snapshot: input.snapshot,
        techniques,
        origin: input.in_world(input.head.position),
        has_detail,
        tolerance: if techniques.detail { input.finest_pixel as f32 / 2.0 } else { 0.0 },
    }
}
