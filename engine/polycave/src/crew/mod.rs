//! The GPUs at work. Each has a station: a renderer, its share of the outputs, and a thread that submits and
//! presents. Every step of a frame ends when all stations have done it, which holds them to the same frame.

pub(crate) mod gpus;
pub(crate) mod screen;
pub(crate) mod station;
mod workers;

use std::sync::Arc;

use parking_lot::Mutex;
use polycave_rig::Rig;
use rayon::ThreadPool;

use crate::error::Result;
use crate::pictures::StatsEntry;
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
        let stations: Vec<_> = stations.collect::<Result<_>>()?;
        Ok(Self {
            own_threads: (stations.len() > 1).then(|| workers::pool("gpu", stations.len())).transpose()?,
            stations,
        })
    }

    /// A crew that draws every output to an image.
    pub fn offscreen(gpus: &Gpus, rig: &Rig, workers: &Arc<Workers>) -> Result<Self> {
        let screens =
            rig.outputs.iter().enumerate().map(|(index, output)| Screen::offscreen(index, output.size_or_default()));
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

    /// Culls and records a frame that every station has begun.
    pub fn record(&mut self, stage: &Stage) -> Result<()> {
        let finest =
            self.stations().map(|station| station.arrangement().finest_pixel(stage.head.position)).fold(1.0, f64::min);
        let input = stage.frame_input(finest);
        self.each(|station| station.record(&input))
    }

    /// Draws one frame to completion, and returns the time taken to update, cull and record it.
    pub fn draw_now(&mut self, stage: &mut Stage) -> Result<std::time::Duration> {
        puffin::profile_scope!("frame");
        self.each(|station| station.begin(stage, false))?;
        let start = std::time::Instant::now();
        stage.update();
        self.record(stage)?;
        let busy = start.elapsed();
        self.each(|station| station.submit().and_then(|()| station.finish())).map(|()| busy)
    }

    pub fn stats(&mut self) -> StatsEntry {
        StatsEntry::sum(self.stations().filter_map(|station| station.renderer()).map(|renderer| renderer.stats()))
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
