//! One frame, from waiting for the display to presenting.

use std::time::{Duration, Instant};

use polycave_render::Phase;
use polycave_rig::pacing::Tick;

use super::lockstep::Turn;
use super::{Show, on_show};
use crate::crew::station::Station;
use crate::error::{Error, Result};

/// A render node with no leader draws its last picture again this often, for windows that have been uncovered.
const IDLE_REDRAW: Duration = Duration::from_millis(500);

impl Show<'_> {
    pub(super) fn frame(&mut self) -> Result<()> {
        puffin::profile_scope!("frame", self.brief());
        let overlaps =
            self.timing.pacer.overlaps() && !matches!(self.alternates, Some((true, _))) && self.cluster.is_none();
        if !overlaps {
            self.timing.wait_until_shown(&mut self.crew, self.frames)?;
        }
        self.frames += 1;
        self.timing.wait_for_timer();
        self.attend()?;
        let (tick, alternates) = self.begin()?;
        if alternates {
            return self.alternate(tick);
        }
        self.advance(tick.display_time)?;
        if let Some(cluster) = &mut self.cluster {
            let finest_pixel = self.crew.finest_pixel(self.stage.head.position);
            cluster.send(&mut self.stage, self.frames, finest_pixel);
        }
        self.simulator.iter_mut().try_for_each(|simulator| simulator.follow(&mut self.stage))?;
        self.draw(true)?;
        if overlaps {
            self.timing.wait_until_shown(&mut self.crew, tick.frame - 1)?;
        }
        self.present(tick)?;
        self.write_if_due(self.frames)
    }

    /// The same on a render node, whose leader keeps the time.
    pub(super) fn frame_as_node(&mut self, drawn_at: &mut Option<Instant>) -> Result<()> {
        self.attend()?;
        let turn = self.cluster.as_mut().map_or(Turn::Quit, |cluster| cluster.receive(&mut self.stage));
        match turn {
            Turn::Quit => self.stop.set(),
            Turn::Wait if drawn_at.is_some_and(|then| self.options.headless || then.elapsed() < IDLE_REDRAW) => {}
            Turn::Wait | Turn::Draw(_) => {
                let (tick, _) = self.begin()?;
                self.stage.update();
                self.draw(turn != Turn::Wait)?;
                self.present(tick)?;
                *drawn_at = Some(Instant::now());
                let sizes = self.crew.output_sizes(self.stage.rig());
                self.cluster.iter_mut().for_each(|cluster| cluster.note_sizes(sizes.clone()));
            }
        }
        let Turn::Draw(number) = turn else { return Ok(()) };
        self.frames += 1;
        self.write_if_due(number)
    }

    /// Gets the frame's images and plans it. Also says whether eyes alternate.
    fn begin(&mut self) -> Result<(Tick, bool)> {
        let alternates = self.alternates();
        if alternates && self.cluster.is_some() {
            let fix = "turn quad-buffered stereo on in the driver, or choose another stereo mode";
            return Err(Error::new(
                "active stereo in a cluster needs a two-layer swapchain, and this display offers none",
                fix,
            ));
        }
        self.crew.each(|station| station.begin(on_show(&self.stage, &self.simulator), alternates))?;
        Ok((self.timing.plan(&mut self.crew), alternates))
    }

    /// Records and submits the frame. In a cluster, if it `is_shared`, it is then finished and held at the barrier.
    fn draw(&mut self, is_shared: bool) -> Result<()> {
        self.crew.record(on_show(&self.stage, &self.simulator), &[])?;
        self.crew.each(Station::submit)?;
        if let Some(cluster) = self.cluster.as_mut().filter(|_| is_shared) {
            self.crew.each(Station::finish)?;
            cluster.barrier(self.stop.flag());
        }
        Ok(())
    }

    /// Moves the stage on, and lets the application have its turn.
    fn advance(&mut self, display_time: f64) -> Result<()> {
        let told = self.inputs.advance(&mut self.stage, &self.runner.requests, display_time)?;
        if let Err(error) = self.runner.update(&mut self.stage, told.clone()) {
            self.notices.report(&error);
        }
        self.inputs.record(&self.stage, told);
        if self.runner.requests.quits {
            self.stop.set();
        }
        Ok(())
    }

    /// Shows one eye of the last whole pair, then draws a slice of the next behind it.
    fn alternate(&mut self, tick: Tick) -> Result<()> {
        let pieces = self.crew.stations().map(|station| station.arrangement().views().count()).max().unwrap_or(0);
        let plan = self.timing.pacer.alternate(tick, pieces as u32);
        self.crew.each(|station| station.show(Phase { eye: tick.eye(), refresh: tick.refresh }, plan.flip))?;
        self.present(tick)?;
        if let Some(display_time) = plan.start {
            self.crew.each(Station::begin_pair)?;
            self.advance(display_time)?;
            self.crew.record(&self.stage, &[])?;
        }
        self.crew.each(|station| station.submit_slice(plan.slices_left))
    }

    fn present(&mut self, tick: Tick) -> Result<()> {
        self.crew.each(|station| station.present(tick.frame))?;
        self.timing.presented(&mut self.crew);
        Ok(())
    }

    fn alternates(&mut self) -> bool {
        if let Some((alternates, _)) = self.alternates.filter(|&(_, revision)| revision == self.stage.revision()) {
            return alternates;
        }
        let alternates = self.crew.alternates(on_show(&self.stage, &self.simulator).rig());
        if self.alternates.replace((alternates, self.stage.revision())).is_none_or(|(before, _)| before != alternates) {
            self.timing.pacer.drop_pair();
            if alternates && self.cluster.is_none() {
                log::info!("there is no two-layer swapchain, so active stereo alternates the eyes at each refresh");
            }
        }
        alternates
    }

    fn write_if_due(&mut self, frame: u64) -> Result<()> {
        let due = self
            .options
            .out
            .as_ref()
            .filter(|_| self.options.out_every.is_some_and(|every| frame.is_multiple_of(every)));
        due.map_or(Ok(()), |folder| self.write(&folder.join(format!("{frame:06}"))))
    }

    /// Writes the last frame's pictures.
    pub(super) fn write(&mut self, folder: &std::path::Path) -> Result<()> {
        // A GPU that has just been lost has no frame to give.
        if self.crew.stations().any(|station| !station.is_drawing()) {
            self.crew.draw_now(&mut self.stage)?;
        }
        self.crew.each(Station::finish)?;
        crate::pictures::write(&mut self.crew, self.stage.rig(), folder).map(drop)
    }
}
