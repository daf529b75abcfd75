//! The GPUs at work. Each has a station: a renderer, its share of the outputs, and a thread that submits and
//! presents. Every step of a frame ends when all stations have done it, which holds them to the same frame.

pub(crate) mod gpus;
pub(crate) mod screen;
pub(crate) mod station;
mod workers;

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3};
use parking_lot::Mutex;
use polycave_render::{Stats, Sticker};
use polycave_rig::{Rig, Size};
use rayon::ThreadPool;

use crate::api::runner::Runner;
use crate::error::Result;
use crate::stage::Stage;
use gpus::Gpus;
use screen::Screen;
use station::Station;
pub(crate) use workers::Workers;

pub(crate) struct Crew {
    stations: Vec<Mutex<Station>>,
    /// A thread for each station. A lone station runs on the caller's.
    own_threads: Option<ThreadPool>,
}

impl Crew {
    /// Gives each screen to a GPU, and opens those that got any. They cull and record on `workers`.
    pub fn new(gpus: &Gpus, rig: &Rig, screens: Vec<Screen>, workers: &Arc<Workers>) -> Result<Self> {
        let stations = gpus
            .share_out(rig, screens)?
            .into_iter()
            .map(|(gpu, screens)| Station::new(gpus, gpu, screens, workers).map(Mutex::new));
        let mut stations: Vec<_> = stations.collect::<Result<_>>()?;
        let first = stations.iter_mut().map(Mutex::get_mut).min_by_key(|station| station.screens[0].outputs[0]);
        first.into_iter().for_each(|station| station.has_panel = true);
        Ok(Self {
            own_threads: (stations.len() > 1).then(|| workers::pool("gpu", stations.len())).transpose()?,
            stations,
        })
    }

    /// A crew that draws every output to an image.
    pub fn offscreen(gpus: &Gpus, rig: &Rig, workers: &Arc<Workers>) -> Result<Self> {
        Self::offscreen_for(&Vec::from_iter(0..rig.outputs.len()), gpus, rig, workers)
    }

    /// The same, for some outputs.
    pub fn offscreen_for(outputs: &[usize], gpus: &Gpus, rig: &Rig, workers: &Arc<Workers>) -> Result<Self> {
        let screens = outputs.iter().map(|&index| Screen::offscreen(index, rig.outputs[index].size_or_default()));
        Self::new(gpus, rig, screens.collect(), workers)
    }

    pub fn stations(&mut self) -> impl Iterator<Item = &mut Station> {
        self.stations.iter_mut().map(Mutex::get_mut)
    }

    pub fn screens(&mut self) -> impl Iterator<Item = &mut Screen> {
        self.stations().flat_map(|station| &mut station.screens)
    }

    /// Has every station take a step, at once, and waits for them all.
    pub fn each(&self, step: impl Fn(&mut Station) -> polycave_gpu::Result<()> + Sync) -> Result<()> {
        let take = |index: usize| self.stations[index].lock().attempt(&step);
        match &self.own_threads {
            Some(threads) => threads.broadcast(|thread| take(thread.index())).into_iter().collect(),
            None => (0..self.stations.len()).try_for_each(take),
        }
    }

    /// Whether any output alternates eyes, which makes all of them draw apart from showing.
    pub fn alternates(&mut self, rig: &Rig) -> bool {
        self.stations().any(|station| station.must_alternate(rig))
    }

    /// The angle that its smallest pixel spans for a head.
    pub fn finest_pixel(&mut self, head: DVec3) -> f64 {
        self.stations().map(|station| station.arrangement().finest_pixel(head)).fold(1.0, f64::min)
    }

    /// Each of its outputs, and the size that it has now.
    pub fn output_sizes(&mut self, rig: &Rig) -> Vec<(usize, Size)> {
        let tiles = self.screens().flat_map(|screen| screen.canvas(rig).tiles);
        tiles.map(|tile| (tile.output, Size { width: tile.rect.width, height: tile.rect.height })).collect()
    }

    /// The way from a head, in rig space, through a pixel of the screen that shows these outputs.
    pub fn direction_at(&mut self, outputs: &[usize], pixel: DVec2, head: DVec3) -> Option<Vec3> {
        self.stations().find_map(|station| {
            let canvas = station.screens.iter().position(|screen| screen.outputs == outputs)?;
            station.arrangement().direction_at(canvas, pixel, head).map(|direction| direction.as_vec3())
        })
    }

    /// Culls and records a frame that every station has begun.
    pub fn record(&mut self, stage: &Stage, stickers: &[Sticker]) -> Result<()> {
        let input = stage.frame_input(self.finest_pixel(stage.head.position), stickers);
        self.each(|station| station.record(&input))
    }

    /// Draws one frame to completion, and returns the time taken to update, cull and record it.
    pub fn draw_now(&mut self, stage: &mut Stage) -> Result<std::time::Duration> {
        self.play_now(stage, &mut Runner::default())
    }

    /// The same, with an application's turn in it.
    pub fn play_now(&mut self, stage: &mut Stage, runner: &mut Runner) -> Result<std::time::Duration> {
        puffin::profile_scope!("frame");
        self.each(|station| station.begin(stage, false))?;
        let start = std::time::Instant::now();
        runner.update(stage, Default::default())?;
        self.record(stage, &[])?;
        let busy = start.elapsed();
        self.each(|station| station.submit().and_then(|()| station.finish())).map(|()| busy)
    }

    pub fn stats(&mut self) -> Stats {
        self.stations().filter_map(|station| station.renderer()).map(|renderer| renderer.stats()).sum()
    }

    /// The Vulkan objects of all GPUs.
    pub fn object_counts(&mut self) -> polycave_gpu::ObjectCounts {
        let all =
            self.stations().filter_map(|station| station.renderer()).map(|renderer| renderer.device().object_counts());
        all.fold(Default::default(), |sum, one| polycave_gpu::ObjectCounts {
            created: sum.created + one.created,
            alive: sum.alive + one.alive,
        })
    }

    /// Writes each GPU's last graph into one Graphviz file.
    pub fn write_graph(&mut self, path: Option<&std::path::Path>) -> Result<()> {
        let Some(path) = path else { return Ok(()) };
        let text: String =
            self.stations().filter_map(|station| station.renderer()).map(|renderer| renderer.graph_as_dot()).collect();
        Ok(polycave_formats::write_atomically(path, |out| out.write_all(text.as_bytes()))?)
    }
}
