//! One GPU and its screens, through the steps of a frame. A station that has lost its GPU skips them all until it
//! has opened the GPU again.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::crew::Workers;
use polycave_gpu::{Acquired, Adapter, Error, Result};
use polycave_render::{Arrangement, Destination, FrameInput, Phase, Picture, Renderer};
use polycave_rig::Rig;

use super::gpus::Gpus;
use super::screen::Screen;
use crate::profile::GpuTimeline;
use crate::stage::Stage;

/// Between attempts to open a lost GPU.
const RETRY: Duration = Duration::from_secs(1);

/// What a station has seen of the display's timing in this frame.
#[derive(Clone, Debug, Default)]
pub(crate) struct Observations {
    /// Whether any swapchain image had to be waited for, and the length of the queue that such a wait implies.
    pub acquiring: Option<(bool, usize)>,
    /// When each screen was seen to show the frame that was waited for.
    pub shown: Vec<Instant>,
    /// When the last frame was handed over.
    pub presented: Option<Instant>,
}

pub(crate) struct Station {
    pub screens: Vec<Screen>,
    pub observations: Observations,
    /// Whether a lost GPU is opened again. If not, losing it is an error.
    pub recovers: bool,
    /// Whether its first screen is the one that shows the panel.
    pub(super) has_panel: bool,
    /// How often the GPU has been lost.
    pub losses: u64,
    gpus: Gpus,
    gpu: Adapter,
    workers: Arc<Workers>,
    renderer: Option<Renderer>,
    reopen_at: Instant,
    arrangement: Arrangement,
    /// The stage's revision, and whether eyes alternated, when the arrangement was made.
    arranged_for: Option<(u64, bool)>,
    destinations: Vec<Option<Destination>>,
    acquired: Vec<Acquired>,
    /// Whether a pair is recorded and not yet wholly submitted.
    is_slicing: bool,
    timeline: GpuTimeline,
}

impl Station {
    pub(super) fn new(gpus: &Gpus, gpu: Adapter, screens: Vec<Screen>, workers: &Arc<Workers>) -> crate::Result<Self> {
        Ok(Self {
            screens,
            observations: Observations::default(),
            recovers: false,
            has_panel: false,
            losses: 0,
            renderer: Some(Renderer::new(&gpus.open(&gpu)?)?),
            gpus: gpus.clone(),
            gpu,
            workers: workers.clone(),
            reopen_at: Instant::now(),
            arrangement: Arrangement::default(),
            arranged_for: None,
            destinations: Vec::new(),
            acquired: Vec::new(),
            is_slicing: false,
            timeline: GpuTimeline::default(),
        })
    }

    pub fn gpu(&self) -> &Adapter {
        &self.gpu
    }

    pub fn renderer(&mut self) -> Option<&mut Renderer> {
        self.renderer.as_mut()
    }

    pub fn arrangement(&self) -> &Arrangement {
        &self.arrangement
    }

    /// Whether this frame has anything to be drawn on.
    pub fn is_drawing(&self) -> bool {
        self.destinations.iter().any(Option::is_some)
    }

    pub(super) fn must_alternate(&self, rig: &Rig) -> bool {
        self.screens.iter().any(|screen| screen.is_active(rig) && !screen.offers_layers(&self.gpu))
    }

    /// Takes a step, and survives the loss of the GPU in it.
    pub(super) fn attempt(&mut self, step: impl Fn(&mut Self) -> Result<()>) -> crate::Result<()> {
        match step(self) {
            Err(error @ Error::DeviceLost(_)) if self.recovers => {
                log::warn!("{}: {error}; opening it again", self.gpu.name);
                self.screens.iter_mut().for_each(Screen::release);
                self.destinations.clear();
                self.acquired.clear();
                (self.renderer, self.is_slicing, self.losses) = (None, false, self.losses + 1);
                Ok(())
            }
            other => Ok(other?),
        }
    }

    fn reopen(&mut self) {
        if self.renderer.is_none() && Instant::now() >= self.reopen_at {
            let opened = self.gpus.open(&self.gpu).and_then(|device| Renderer::new(&device));
            self.renderer = opened.inspect_err(|error| log::debug!("{} is still away: {error}", self.gpu.name)).ok();
            self.reopen_at = Instant::now() + if self.renderer.is_none() { RETRY } else { Duration::ZERO };
        }
    }

    /// Waits until every screen shows a frame. `first` picks the screen that is waited for first, whose moment is
    /// the only one that is sure to be seen.
    pub fn wait_until_shown(&mut self, frame: u64, first: usize) {
        puffin::profile_function!();
        let count = self.screens.len();
        self.observations.shown =
            (0..count).filter_map(|index| self.screens[(first + index) % count].wait_until_shown(frame)).collect();
    }

    /// The frames that the first screen has newly reported as shown.
    pub fn take_shown(&mut self) -> Vec<(u32, Instant)> {
        self.screens.iter_mut().find_map(Screen::swapchain).map(polycave_gpu::Swapchain::take_shown).unwrap_or_default()
    }

    /// Starts a frame, and gets each screen's image.
    pub fn begin(&mut self, stage: &Stage, alternates: bool) -> Result<()> {
        self.reopen();
        if !alternates {
            self.submit_slice(1)?;
        }
        let Some(renderer) = &mut self.renderer else { return Ok(()) };
        let slot = if alternates { renderer.begin_showing() } else { renderer.begin() }?;
        self.timeline.report(self.gpu.index, &renderer.take_pass_times());

        self.destinations.clear();
        for screen in &mut self.screens {
            let has_layers = !alternates && screen.is_active(stage.rig());
            self.destinations.push(screen.acquire(renderer.device(), slot, has_layers)?);
        }
        let queue = self
            .screens
            .iter_mut()
            .filter(|screen| screen.acquired.is_some())
            .find_map(Screen::swapchain)
            .map(|chain| chain.image_count() - 1);
        self.acquired.clear();
        self.acquired.extend(self.screens.iter().filter_map(|screen| screen.acquired));
        self.observations.acquiring = queue.map(|queue| (self.acquired.iter().any(|image| image.was_awaited), queue));

        let wanted = Some((stage.revision(), alternates));
        if self.arranged_for != wanted
            || !self.screens.iter().zip(&self.arrangement.canvases).all(|(screen, canvas)| screen.suits(canvas))
        {
            let canvases = self.screens.iter().map(|screen| screen.canvas(stage.rig())).collect();
            (self.arrangement, self.arranged_for) = (Arrangement::new(stage.rig(), canvases, alternates), wanted);
        }
        Ok(())
    }

    /// Starts the frame that draws the next pair.
    pub fn begin_pair(&mut self) -> Result<()> {
        self.submit_slice(1)?;
        self.is_slicing = self.renderer.is_some();
        self.renderer.as_mut().map_or(Ok(()), |renderer| renderer.begin().map(drop))
    }

    pub(super) fn record(&mut self, input: &FrameInput) -> Result<()> {
        let Some(renderer) = &mut self.renderer else { return Ok(()) };
        let input = FrameInput { panel: input.panel.filter(|_| self.has_panel), ..*input };
        self.workers.sprint(|| renderer.record(&self.arrangement, &self.destinations, &input))
    }

    pub fn submit(&mut self) -> Result<()> {
        self.renderer.as_mut().map_or(Ok(()), |renderer| renderer.submit(&self.acquired))
    }

    /// Submits one of `slices` equal parts of what is left of the pair.
    pub fn submit_slice(&mut self, slices: u32) -> Result<()> {
        let Some(renderer) = self.renderer.as_mut().filter(|_| self.is_slicing) else { return Ok(()) };
        self.is_slicing = slices > 1;
        renderer.submit_slice(slices)
    }

    /// Draws one eye of the pair on show.
    pub fn show(&mut self, phase: Phase, flip: bool) -> Result<()> {
        let Some(renderer) = &mut self.renderer else { return Ok(()) };
        self.workers.install(|| renderer.show(&self.arrangement, &self.destinations, &self.acquired, phase, flip))
    }

    pub fn present(&mut self, frame: u64) -> Result<()> {
        let Some(renderer) = &self.renderer else { return Ok(()) };
        let results = polycave_gpu::present(renderer.device(), &self.acquired, frame)?;
        let presenting = self.screens.iter_mut().filter(|screen| screen.acquired.is_some());
        presenting.zip(results).for_each(|(screen, result)| screen.note_presented(frame, result));
        self.observations.presented = (!self.acquired.is_empty()).then(Instant::now);
        Ok(())
    }

    /// Waits for the submitted frame.
    pub fn finish(&mut self) -> Result<()> {
        let Some(renderer) = &mut self.renderer else { return Ok(()) };
        renderer.finish()?;
        self.timeline.report(self.gpu.index, &renderer.take_pass_times());
        Ok(())
    }

    /// For each screen that is drawn off screen: its output, and a picture of each of its layers.
    pub fn read(&mut self) -> Result<Vec<(usize, Vec<Picture>)>> {
        let renderer = self.renderer.as_mut().ok_or(Error::DeviceLost("the last frame"))?;
        let read = |screen: &Screen| {
            Ok((screen.outputs[0], screen.images().iter().map(|image| renderer.read(image)).collect::<Result<_>>()?))
        };
        self.screens.iter().map(read).collect()
    }
}
