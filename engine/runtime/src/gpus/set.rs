//! The GPUs at work. Every step of a frame ends when all of them have taken it, which holds them to the same frame.

use std::path::Path;

use glam::{DVec2, DVec3, Vec3};
use parking_lot::Mutex;
use polycave_gpu::ObjectCounts;
use polycave_media::film::Troubles;
use polycave_render::{Compilation, Preview, Renderer, Stats};
use polycave_rig::{Rig, Size};
use rayon::ThreadPool;

use super::context::{GpuContext, OnGpuLoss};
use super::films::{Films, OnLateFilm};
use super::machine::Machine;
use super::screen::Screen;
use super::workers;
use crate::detail::{DetailSupply, Patience};
use crate::error::Result;
use crate::frame_lock::OutputSize;
use crate::overlay::Overlay;
use crate::state::{FrameState, Upcoming};

/// Every GPU that has an output to draw. By default there is none.
#[derive(Default)]
pub struct GpuSet {
    contexts: Vec<Mutex<GpuContext>>,
    /// A thread for each GPU. A lone GPU is served by the caller's.
    threads: Option<ThreadPool>,
    detail: DetailSupply,
    upcoming_detail: DetailSupply,
    films: Films,
    /// Whether it draws a live show, whose frames wait for nothing.
    is_live: bool,
}

impl GpuSet {
    /// Gives each screen to a GPU, and opens those that got any.
    pub(crate) fn open(
        machine: &Machine,
        rig: &Rig,
        screens: Vec<Screen>,
        on_loss: OnGpuLoss,
        compilation: Compilation,
    ) -> Result<Self> {
        let mut set = Self { is_live: compilation == Compilation::Background, ..Self::default() };
        for (index, screens) in machine.share_out(rig, screens)? {
            set.contexts.push(Mutex::new(GpuContext::open(
                machine,
                &machine.adapters[index],
                screens,
                on_loss,
                compilation,
            )?));
        }
        if let Some(first) = set.contexts().min_by_key(|context| context.screens[0].outputs[0]) {
            first.shows_overlay = true;
        }
        if set.contexts.len() > 1 {
            set.threads = Some(workers::pool("gpu", set.contexts.len())?);
        }
        Ok(set)
    }

    /// Says what frames do about films that are late. By default they go on.
    pub(crate) fn on_late_film(&mut self, on_late: OnLateFilm) {
        self.films.on_late = on_late;
    }

    /// Each GPU.
    pub fn contexts(&mut self) -> impl Iterator<Item = &mut GpuContext> {
        self.contexts.iter_mut().map(Mutex::get_mut)
    }

    pub(crate) fn screens(&mut self) -> impl Iterator<Item = &mut Screen> {
        self.contexts().flat_map(|context| &mut context.screens)
    }

    fn renderers(&mut self) -> impl Iterator<Item = &mut Renderer> {
        self.contexts().filter_map(GpuContext::renderer)
    }

    /// Has every GPU take a step, all at once, and waits for them.
    pub(crate) fn each(&self, step: impl Fn(&mut GpuContext) -> polycave_gpu::Result<()> + Sync) -> Result<()> {
        let take_step = |index: usize| self.contexts[index].lock().attempt(&step);
        match &self.threads {
            Some(threads) => threads.broadcast(|thread| take_step(thread.index())).into_iter().collect(),
            None => (0..self.contexts.len()).try_for_each(take_step),
        }
    }

    /// Culls and records a frame that every GPU has begun.
    pub(crate) fn record(&mut self, state: &FrameState, overlay: &Overlay) -> Result<()> {
        if state.settings.techniques.detail {
            self.detail.serve(&state.snapshot, if self.is_live { Patience::GoOn } else { Patience::Wait });
            if let Some(upcoming) = state.upcoming() {
                self.upcoming_detail.serve(&upcoming.snapshot, Patience::GoOn);
            }
        }
        let renderers = self.contexts.iter_mut().filter_map(|context| context.get_mut().renderer());
        let films = self.films.advance(state, renderers.map(|renderer| renderer.device()))?;
        self.renderers().for_each(|renderer| renderer.show_films(&films));
        let input = state.frame_input(self.finest_pixel(state.viewer.head.position));
        self.each(|context| context.record(&input, overlay))
    }

    /// Whether every GPU has all that it needs to draw an upcoming world.
    pub(crate) fn are_ready_for(&mut self, upcoming: &Upcoming) -> bool {
        self.films.are_ready(&upcoming.films)
            && self.renderers().all(|renderer| renderer.is_ready_for(&upcoming.snapshot))
    }

    /// Waits until every GPU has drawn what it was given.
    pub fn finish(&mut self) -> Result<()> {
        self.each(GpuContext::finish)
    }

    /// The angle that the smallest pixel spans for a head.
    pub fn finest_pixel(&mut self, head: DVec3) -> f64 {
        self.contexts().map(|context| context.view_layout().finest_pixel(head)).fold(1.0, f64::min)
    }

    /// The size that each output has now.
    pub fn output_sizes(&mut self, rig: &Rig) -> Vec<OutputSize> {
        let tiles = self.screens().flat_map(|screen| screen.canvas(rig).tiles);
        tiles
            .map(|tile| OutputSize {
                output: tile.output,
                size: Size { width: tile.rect.width, height: tile.rect.height },
            })
            .collect()
    }

    /// The way from a head, in rig space, through a pixel of the screen that shows these outputs.
    pub(crate) fn direction_at(&mut self, outputs: &[usize], pixel: DVec2, head: DVec3) -> Option<Vec3> {
        self.contexts().find_map(|context| {
            let canvas = context.screens.iter().position(|screen| screen.outputs == outputs)?;
            context.view_layout().direction_at(canvas, pixel, head).map(DVec3::as_vec3)
        })
    }

    /// Has the next frame make a small picture of an output, if one of these GPUs draws that.
    pub fn ask_for_preview(&mut self, output: usize) {
        self.renderers().for_each(|renderer| renderer.ask_for_preview(output));
    }

    /// Takes the small pictures of the frames that have finished. It waits for no GPU.
    pub fn take_previews(&mut self) -> Vec<Preview> {
        self.renderers().flat_map(Renderer::take_previews).collect()
    }

    /// What the last frame drew.
    pub fn stats(&mut self) -> Stats {
        self.renderers().map(|renderer| renderer.stats()).sum()
    }

    /// The seconds for which the last frame waited for points to arrive, splats to be sorted and films to be decoded.
    pub fn waited(&mut self) -> f64 {
        let for_scans = self.renderers().map(|renderer| renderer.waited()).max().unwrap_or_default();
        (for_scans + self.films.waited).as_secs_f64()
    }

    /// What has gone wrong in playing films so far.
    pub fn film_troubles(&self) -> Troubles {
        self.films.troubles
    }

    /// How often a GPU has been lost.
    pub fn losses(&mut self) -> u64 {
        self.contexts().map(|context| context.losses()).sum()
    }

    /// The Vulkan objects of all GPUs.
    pub fn object_counts(&mut self) -> ObjectCounts {
        let mut sum = ObjectCounts::default();
        for renderer in self.renderers() {
            let counts = renderer.device().object_counts();
            sum.created += counts.created;
            sum.alive += counts.alive;
        }
        sum
    }

    /// Writes each GPU's last render graph into one Graphviz file.
    pub fn write_graph(&mut self, path: &Path) -> Result<()> {
        let text: String = self.renderers().map(|renderer| renderer.graph_as_dot()).collect();
        Ok(polycave_formats::write_atomically(path, |out| out.write_all(text.as_bytes()))?)
    }
}
