//! One GPU and its screens, through the steps of a frame. While the GPU is lost, every step is skipped.

use std::time::{Duration, Instant};

use polycave_gpu::{Adapter, Error, Fault, Result, Submission};
use polycave_render::{Compilation, Destination, FrameInput, Picture, Renderer, ViewLayout};
use polycave_rig::Rig;

use super::machine::Machine;
use super::screen::Screen;
use crate::clock::SharedClock;
use crate::overlay::Overlay;
use crate::present::{
    OnScreenError, PresentConfig, Presenter, Readiness, ReleasedFrame, ScreenPicture, StereoDelivery,
};
use crate::profile::GpuTimeline;
use crate::state::FrameState;

/// Between attempts to open a lost GPU.
const RETRY: Duration = Duration::from_secs(1);
/// Where presents share the scene's queue and the eyes alternate, a slice of the scene may take this share of a refresh.
const SLICE: f64 = 0.6;

/// What losing a GPU does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnGpuLoss {
    /// It is an error.
    Fail,
    /// The GPU is opened again, and the show goes on.
    Reopen,
}

/// What was drawn for one output.
pub struct OutputPictures {
    /// Its place in the rig.
    pub output: usize,
    /// One picture, or with active stereo one for each eye.
    pub layers: Vec<Picture>,
}

/// How all GPUs present a frame.
#[derive(Clone)]
pub(crate) struct Presenting {
    pub stereo: StereoDelivery,
    /// The refresh rate to assume until one is measured.
    pub hertz: f64,
    pub joins_barrier: bool,
    pub on_screen_error: OnScreenError,
    pub clock: SharedClock,
}

/// All that goes when the GPU is lost.
struct OpenGpu {
    /// Started by the first frame that is to be presented.
    presenter: Option<Presenter>,
    renderer: Renderer,
    /// By screen: what the current frame draws on.
    destinations: Vec<Option<Destination>>,
    /// That frame's pictures for the presenter, and the work that draws them.
    pictures: Vec<Option<ScreenPicture>>,
    submitted: Submission,
}

impl OpenGpu {
    fn new(machine: &Machine, gpu: &Adapter, compilation: Compilation) -> Result<Self> {
        let renderer = Renderer::new(&machine.open_device(gpu)?, compilation)?;
        Ok(Self {
            presenter: None,
            renderer,
            destinations: Vec::new(),
            pictures: Vec::new(),
            submitted: Submission::default(),
        })
    }
}

/// One GPU, its renderer, its presenting thread, and its share of the screens.
pub struct GpuContext {
    pub(crate) screens: Vec<Screen>,
    /// Whether its first screen is the one that the overlay is laid on.
    pub(super) shows_overlay: bool,
    open: Option<OpenGpu>,
    machine: Machine,
    gpu: Adapter,
    on_loss: OnGpuLoss,
    compilation: Compilation,
    losses: u64,
    reopen_at: Instant,
    view_layout: ViewLayout,
    /// The rig's revision when the view layout was made.
    laid_out_for: Option<u64>,
    timeline: GpuTimeline,
}

impl GpuContext {
    pub(super) fn open(
        machine: &Machine,
        gpu: &Adapter,
        screens: Vec<Screen>,
        on_loss: OnGpuLoss,
        compilation: Compilation,
    ) -> Result<Self> {
        Ok(Self {
            screens,
            shows_overlay: false,
            open: Some(OpenGpu::new(machine, gpu, compilation)?),
            machine: machine.clone(),
            gpu: gpu.clone(),
            on_loss,
            compilation,
            losses: 0,
            reopen_at: Instant::now(),
            view_layout: ViewLayout::default(),
            laid_out_for: None,
            timeline: GpuTimeline::default(),
        })
    }

    /// Which GPU it is.
    pub fn gpu(&self) -> &Adapter {
        &self.gpu
    }

    /// How often it has been lost.
    pub fn losses(&self) -> u64 {
        self.losses
    }

    /// The outputs that it last presented to, by their places in the rig.
    pub fn showing_outputs(&self) -> Vec<usize> {
        let Some(presenter) = self.presenter() else { return Vec::new() };
        let showing = self.screens.iter().enumerate().filter(|(index, _)| presenter.is_showing(*index));
        showing.flat_map(|(_, screen)| screen.outputs.clone()).collect()
    }

    pub(super) fn renderer(&mut self) -> Option<&mut Renderer> {
        self.open.as_mut().map(|open| &mut open.renderer)
    }

    pub(crate) fn presenter(&self) -> Option<&Presenter> {
        self.open.as_ref()?.presenter.as_ref()
    }

    pub(crate) fn view_layout(&self) -> &ViewLayout {
        &self.view_layout
    }

    /// Whether this frame has anything to be drawn on.
    pub(crate) fn is_drawing(&self) -> bool {
        self.open.as_ref().is_some_and(|open| open.destinations.iter().any(Option::is_some))
    }

    /// How its screens could best be given the two eyes of active stereo.
    pub(crate) fn stereo_delivery(&mut self, rig: &Rig) -> StereoDelivery {
        if self.screens.iter_mut().any(|screen| screen.must_alternate(rig, &self.gpu)) {
            StereoDelivery::Alternating
        } else if self.screens.iter().any(|screen| screen.is_active(rig)) {
            StereoDelivery::TwoLayers
        } else {
            StereoDelivery::None
        }
    }

    pub(crate) fn inject(&self, fault: Fault) {
        if let Some(open) = &self.open {
            open.renderer.device().inject(fault);
        }
    }

    /// Takes a step, and survives the loss of the GPU in it.
    pub(crate) fn attempt(&mut self, step: impl Fn(&mut Self) -> Result<()>) -> crate::Result<()> {
        match step(self) {
            Err(error @ Error::DeviceLost(_)) if self.on_loss == OnGpuLoss::Reopen => {
                log::warn!("{}: {error}; opening it again", self.gpu.name);
                self.screens.iter_mut().for_each(Screen::release);
                self.open = None;
                self.losses += 1;
                Ok(())
            }
            other => Ok(other?),
        }
    }

    fn reopen(&mut self) {
        if self.open.is_some() || Instant::now() < self.reopen_at {
            return;
        }
        match OpenGpu::new(&self.machine, &self.gpu, self.compilation) {
            Ok(open) => self.open = Some(open),
            Err(error) => {
                log::debug!("{} is still away: {error}", self.gpu.name);
                self.reopen_at = Instant::now() + RETRY;
            }
        }
    }

    /// Waits until its displays are ready for a frame. If they are not within `patience`, they have stalled, and the
    /// show goes on without waiting for them.
    pub(crate) fn wait_for_displays(&mut self, readiness: Readiness, patience: Duration) -> Result<()> {
        let Some(OpenGpu { presenter: Some(presenter), renderer, .. }) = &mut self.open else { return Ok(()) };
        if presenter.has_stalled() || presenter.wait_until_ready(readiness, patience) {
            return Ok(());
        }
        // A GPU that is only slow is waited for, however long it takes.
        renderer.finish()?;
        if !presenter.wait_until_ready(readiness, patience) {
            presenter.note_stalled();
        }
        Ok(())
    }

    /// Starts a frame, and gets each screen something to draw on. Without `presenting` that is only images.
    pub(crate) fn begin(&mut self, state: &FrameState, presenting: Option<&Presenting>) -> Result<()> {
        self.reopen();
        let Some(open) = &mut self.open else { return Ok(()) };
        open.renderer.begin()?;
        self.timeline.report(self.gpu.index, &open.renderer.take_pass_times());

        let rig = state.rig();
        open.destinations.clear();
        if let Some(presenting) = presenting {
            let config = present_config(&mut self.screens, rig, &self.gpu, presenting);
            let presenter = match &mut open.presenter {
                Some(presenter) => presenter,
                none => {
                    none.insert(Presenter::start(open.renderer.device(), config.clone(), presenting.clock.clone())?)
                }
            };
            presenter.check()?;
            presenter.configure(config);
            for (index, screen) in self.screens.iter_mut().enumerate() {
                if let Some(size) = presenter.take_new_size(index) {
                    screen.fit_swapchain(size);
                }
                open.destinations.push(screen.begin_presented(rig, &self.gpu, &presenter.pass, &state.snapshot)?);
            }
        } else {
            for screen in &mut self.screens {
                open.destinations.push(Some(screen.begin_offscreen(rig, open.renderer.device())?));
            }
        }

        let revision = Some(state.rigs.revision());
        let suits_screens =
            self.screens.iter().zip(&self.view_layout.canvases).all(|(screen, canvas)| screen.suits(canvas));
        if self.laid_out_for != revision || !suits_screens {
            self.view_layout = ViewLayout::new(rig, self.screens.iter().map(|screen| screen.canvas(rig)).collect());
            self.laid_out_for = revision;
        }
        let screens = self.screens.iter_mut().zip(&self.view_layout.canvases);
        open.pictures = screens.map(|(screen, canvas)| screen.take_picture(rig, canvas)).collect();
        Ok(())
    }

    /// Culls and records the frame.
    pub(super) fn record(&mut self, input: &FrameInput, overlay: &Overlay) -> Result<()> {
        let Some(open) = &mut self.open else { return Ok(()) };
        let overlay = if self.shows_overlay { overlay } else { &Overlay::None };
        let ui_meshes = overlay.meshes(&self.view_layout);
        let input = FrameInput { ui_meshes: &ui_meshes, ..*input };
        let OpenGpu { renderer, destinations, .. } = open;
        self.machine.workers.install_urgently(|| renderer.record(&self.view_layout, destinations, &input))
    }

    pub(crate) fn submit(&mut self) -> Result<()> {
        let Some(open) = &mut self.open else { return Ok(()) };
        open.submitted = open.renderer.submit()?;
        Ok(())
    }

    /// Submits the frame so that a present can still be made every `period` seconds.
    pub(crate) fn submit_between_presents(&mut self, period: f64) -> Result<()> {
        let Some(open) = &mut self.open else { return Ok(()) };
        if open.renderer.device().has_present_queue() {
            return self.submit();
        }
        open.submitted = open.renderer.submit_in_slices(Duration::from_secs_f64(SLICE * period))?;
        Ok(())
    }

    /// Waits until the submitted frame has been drawn.
    pub(crate) fn finish(&mut self) -> Result<()> {
        let Some(open) = &mut self.open else { return Ok(()) };
        open.renderer.finish()?;
        self.timeline.report(self.gpu.index, &open.renderer.take_pass_times());
        Ok(())
    }

    /// Gives the submitted frame to the presenting thread.
    pub(crate) fn release(&mut self, number: u64, flip_time: Option<f64>) {
        if let Some(OpenGpu { presenter: Some(presenter), pictures, submitted, .. }) = &mut self.open {
            presenter.release(ReleasedFrame {
                number,
                pictures: std::mem::take(pictures),
                drawn: *submitted,
                flip_time,
            });
        }
    }

    /// Reads back what was last drawn off screen, for each of its screens.
    pub fn read(&mut self) -> crate::Result<Vec<OutputPictures>> {
        let open = self.open.as_mut().ok_or(Error::DeviceLost("the last frame"))?;
        let mut pictures = Vec::new();
        for screen in &self.screens {
            let layers = screen.images().iter().map(|image| open.renderer.read(image)).collect::<Result<_>>()?;
            pictures.push(OutputPictures { output: screen.outputs[0], layers });
        }
        Ok(pictures)
    }
}

fn present_config(screens: &mut [Screen], rig: &Rig, gpu: &Adapter, presenting: &Presenting) -> PresentConfig {
    let screens: Vec<_> =
        screens.iter_mut().map(|screen| screen.config(rig, gpu, presenting.on_screen_error)).collect();
    let stereo = match presenting.stereo {
        // A GPU with no swapchain of two layers takes a present at every refresh.
        StereoDelivery::TwoLayers if screens.iter().all(|screen| !screen.is_active) => StereoDelivery::None,
        stereo => stereo,
    };
    PresentConfig { screens, stereo, hertz: presenting.hertz, joins_barrier: presenting.joins_barrier }
}
