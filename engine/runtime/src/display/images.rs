//! A display that is only images in memory, for pictures, benchmarks and headless runs.

use polycave_render::Compilation;
use polycave_rig::Rig;
use polycave_rig::pacing::Pacer;

use super::interface::{Display, DisplayFault, DisplayTiming, need_the_same_screens};
use crate::clock::SharedClock;
use crate::error::Result;
use crate::gpus::screen::Screen;
use crate::gpus::{GpuContext, GpuSet, Machine, OnGpuLoss, OnLateFilm};
use crate::overlay::Overlay;
use crate::present::INJECTED_STALL;
use crate::settings::{DisplaySettings, Role};
use crate::state::FrameState;

/// Stands in for a display's refreshes.
struct Timer {
    pacer: Pacer,
    clock: SharedClock,
}

/// Draws each output to an image. Its pictures are the world's alone, with no overlay.
pub struct ImageDisplay {
    gpus: GpuSet,
    machine: Machine,
    role: Role,
    on_loss: OnGpuLoss,
    on_late_film: OnLateFilm,
    /// The rig that the images were made for.
    rig: Rig,
    /// With none, each frame is drawn to completion, and the next follows at once.
    timer: Option<Timer>,
    has_drawn: bool,
}

impl ImageDisplay {
    /// A display that draws every output, each frame to completion, as fast as it can.
    pub fn unpaced(machine: &Machine, rig: &Rig) -> Result<Self> {
        Self::open(machine, rig, Role::Alone, OnGpuLoss::Fail, OnLateFilm::WaitOrFail)
    }

    /// A display that behaves as a live one does: it keeps a refresh rate, and outlasts the loss of a GPU.
    pub fn paced(machine: &Machine, rig: &Rig, settings: &DisplaySettings, clock: SharedClock) -> Result<Self> {
        let on_late_film = if settings.writes_pictures { OnLateFilm::Wait } else { OnLateFilm::GoOn };
        let display = Self::open(machine, rig, settings.role.clone(), OnGpuLoss::Reopen, on_late_film)?;
        let pacer = Pacer::new(1.0 / settings.refresh_hz.unwrap_or(60.0), clock.now());
        Ok(Self { timer: Some(Timer { pacer, clock }), ..display })
    }

    fn open(machine: &Machine, rig: &Rig, role: Role, on_loss: OnGpuLoss, on_late_film: OnLateFilm) -> Result<Self> {
        let mut gpus = open_gpus(machine, rig, &role, on_loss)?;
        gpus.on_late_film(on_late_film);
        Ok(Self {
            gpus,
            machine: machine.clone(),
            role,
            on_loss,
            on_late_film,
            rig: rig.clone(),
            timer: None,
            has_drawn: false,
        })
    }
}

fn open_gpus(machine: &Machine, rig: &Rig, role: &Role, on_loss: OnGpuLoss) -> Result<GpuSet> {
    let screen = |output: usize| Screen::new(vec![output], rig.outputs[output].size_or_default());
    GpuSet::open(machine, rig, role.outputs(rig)?.into_iter().map(screen).collect(), on_loss, Compilation::Blocking)
}

impl Display for ImageDisplay {
    fn wait_for_turn(&mut self) -> Result<()> {
        // A render node's leader keeps the time.
        if let Some(Timer { pacer, clock }) = &self.timer
            && let Some(due) = pacer.next_start()
            && !self.role.is_node()
        {
            puffin::profile_scope!("wait_for_timer");
            clock.sleep_until(due.min(clock.now() + 2.0 * pacer.period()));
        }
        Ok(())
    }

    fn begin_frame(&mut self, state: &FrameState) -> Result<f64> {
        self.gpus.each(|gpu| gpu.begin(state, None))?;
        Ok(match &self.timer {
            Some(Timer { pacer, clock }) => pacer.plan(clock.now()).display_time,
            None => 0.0,
        })
    }

    fn record(&mut self, state: &FrameState) -> Result<()> {
        self.gpus.record(state, &Overlay::None)
    }

    fn submit(&mut self) -> Result<()> {
        self.gpus.each(GpuContext::submit)
    }

    fn present(&mut self, _: Option<f64>) -> Result<()> {
        self.has_drawn = true;
        match &mut self.timer {
            Some(Timer { pacer, clock }) => _ = pacer.hand_over(clock.now()),
            None => self.gpus.finish()?,
        }
        Ok(())
    }

    fn gpus(&mut self) -> &mut GpuSet {
        &mut self.gpus
    }

    fn timing(&self) -> DisplayTiming {
        let Some(Timer { pacer, .. }) = &self.timer else { return DisplayTiming::default() };
        DisplayTiming { refresh_hz: 1.0 / pacer.period(), missed_refreshes: pacer.missed(), ..DisplayTiming::default() }
    }

    fn reconfigure(&mut self, rig: &Rig) -> Result<()> {
        if !need_the_same_screens(rig, &self.rig) {
            self.gpus = open_gpus(&self.machine, rig, &self.role, self.on_loss)?;
            self.gpus.on_late_film(self.on_late_film);
            self.rig = rig.clone();
        }
        Ok(())
    }

    fn needs_redraw(&self) -> bool {
        !self.has_drawn
    }

    fn inject(&mut self, fault: DisplayFault) {
        if let (DisplayFault::Stall, Some(Timer { clock, .. })) = (fault, &self.timer) {
            clock.sleep_until(clock.now() + INJECTED_STALL);
        }
    }
}
