//! The frame loop of a live show.

pub(crate) mod faults;
mod gamepads;
mod inputs;
mod operator;
mod reload;
mod status;
mod timing;
mod trackers;
mod venue;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use polycave_formats::Stamps;
use polycave_render::Phase;
use polycave_rig::Rig;
use polycave_rig::pacing::Tick;
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::commands::run::RunOptions;
use crate::console::Console;
use crate::content::Content;
use crate::controls::actions::Action;
use crate::controls::bindings::Bindings;
use crate::crew::gpus::Gpus;
use crate::crew::station::Station;
use crate::crew::{Crew, Workers};
use crate::desktop::{Desktop, Event};
use crate::error::Result;
use crate::simulator::Simulator;
use crate::stage::Stage;
use faults::Mishap;
use inputs::Inputs;
use operator::Operator;
use reload::Watcher;
use status::Notices;
pub(crate) use status::Summary;
use timing::Timing;
use venue::Venue;

/// Set by SIGINT, SIGTERM or the quit key. A second signal ends the process at once.
struct Stop {
    flag: Arc<AtomicBool>,
    hooks: Vec<signal_hook::SigId>,
}

impl Stop {
    fn on_signals() -> Self {
        let flag = Arc::default();
        let hook = |signal| {
            [
                signal_hook::flag::register_conditional_default(signal, Arc::clone(&flag)),
                signal_hook::flag::register(signal, Arc::clone(&flag)),
            ]
        };
        Self { hooks: [SIGINT, SIGTERM].into_iter().flat_map(hook).flatten().collect(), flag }
    }
}

impl Drop for Stop {
    fn drop(&mut self) {
        self.hooks.drain(..).for_each(|hook| _ = signal_hook::low_level::unregister(hook));
    }
}

pub(crate) struct Show<'a> {
    options: &'a RunOptions,
    gpus: &'a Gpus,
    workers: &'a Arc<Workers>,
    stage: Stage,
    /// If there is one, the crew draws its stage instead.
    simulator: Option<Simulator>,
    operator: Option<Operator>,
    crew: Crew,
    venue: Venue,
    desktop: Option<Desktop>,
    timing: Timing,
    inputs: Inputs,
    watcher: Option<Watcher>,
    notices: Notices,
    stop: Stop,
    frames: u64,
    reloads: u64,
    /// Whether eyes alternate, and the stage's revision when that was found.
    alternates: Option<(bool, u64)>,
}

/// Opens the outputs and the GPUs that draw them.
fn set_up(
    options: &RunOptions,
    gpus: &Gpus,
    workers: &Arc<Workers>,
    desktop: Option<&Desktop>,
    rig: &Rig,
) -> Result<(Venue, Crew)> {
    let (venue, mut crew) = if options.headless {
        (Venue::default(), Crew::offscreen(gpus, rig, workers)?)
    } else {
        let (venue, screens) =
            Venue::open(rig, gpus, desktop.map(|desktop| &desktop.courier), options.common.size.is_some())?;
        (venue, Crew::new(gpus, rig, screens, workers)?)
    };
    crew.stations().for_each(|station| station.recovers = true);
    Ok((venue, crew))
}

fn on_show<'a>(stage: &'a Stage, simulator: &'a Option<Simulator>) -> &'a Stage {
    simulator.as_ref().map_or(stage, |simulator| &simulator.stage)
}

/// Whether two rigs can be shown in the same windows by the same GPUs.
fn share_a_venue(a: &Rig, b: &Rig) -> bool {
    let needs = |rig: &Rig| {
        rig.outputs
            .iter()
            .map(|output| (output.placement.clone(), output.size_or_default(), output.gpu.clone()))
            .collect::<Vec<_>>()
    };
    needs(a) == needs(b)
}

impl<'a> Show<'a> {
    pub fn open(
        options: &'a RunOptions,
        gpus: &'a Gpus,
        workers: &'a Arc<Workers>,
        desktop: Option<Desktop>,
        content: Content,
        stamps: Stamps,
        bindings: Bindings,
    ) -> Result<Self> {
        let (stop, epoch, stage) = (Stop::on_signals(), Instant::now(), Stage::new(content, &options.common));
        let simulator = options
            .simulation
            .map(|simulation| Simulator::new(simulation, &stage, options.common.size, gpus, workers))
            .transpose()?;
        let (venue, mut crew) = set_up(options, gpus, workers, desktop.as_ref(), on_show(&stage, &simulator).rig())?;
        // A .cave file may have dropped outputs, so the rig's own file no longer matches them.
        let has_cave = options
            .common
            .files
            .iter()
            .any(|file| file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("cave")));
        let source = options.common.rig.clone().filter(|_| !has_cave).unwrap_or("rig".into());
        let console = |desktop: &Desktop| {
            Console::open(&desktop.courier, stage.loaded_rig().clone(), source, options.common.pattern)
        };
        let operator = desktop.as_ref().filter(|_| options.console).map(console).transpose()?.map(Operator::new);
        let mut inputs = Inputs::open(options, bindings, epoch)?;
        inputs.follow(&stage.rig().trackers);
        let timing = Timing::new(&mut crew, options.headless, options.refresh.or(venue.hertz()).unwrap_or(60.0), epoch);
        let (watcher, notices) =
            ((!options.no_reload).then(|| Watcher::start(options.common.clone(), stamps)), Notices::default());
        Ok(Self {
            options,
            gpus,
            workers,
            stage,
            simulator,
            operator,
            crew,
            venue,
            desktop,
            timing,
            inputs,
            watcher,
            notices,
            stop,
            frames: 0,
            reloads: 0,
            alternates: None,
        })
    }

    /// Draws frames until it is time to stop.
    pub fn perform(mut self) -> Result<Summary> {
        let performed = self.draw_frames();
        self.inputs.finish()?;
        performed?;
        if let Some(folder) = &self.options.out {
            // A GPU that was lost at the very end has no last frame to give.
            if self.crew.stations().any(|station| !station.is_drawing()) {
                self.crew.draw_now(&mut self.stage)?;
            }
            self.crew.each(Station::finish)?;
            crate::pictures::write(&mut self.crew, self.stage.rig(), folder)?;
        }
        self.crew.write_graph(self.options.common.graph.as_deref())?;
        Ok(self.summary())
    }

    fn draw_frames(&mut self) -> Result<()> {
        while !(self.stop.flag.load(Ordering::Relaxed)
            || self.venue.is_deserted()
            || self.inputs.has_ended()
            || self.options.frames == Some(self.frames))
        {
            self.frames += 1;
            self.frame()?;
            if self.options.report_every.is_some_and(|every| self.frames.is_multiple_of(every)) {
                log::info!("{}", serde_json::to_string(&self.summary()).unwrap_or_default());
            }
            crate::profile::next_frame();
        }
        Ok(())
    }

    fn frame(&mut self) -> Result<()> {
        puffin::profile_scope!("frame", self.brief());
        let overlaps = self.timing.pacer.overlaps() && !matches!(self.alternates, Some((true, _)));
        if !overlaps {
            self.timing.wait_until_shown(&mut self.crew, self.frames - 1)?;
        }
        self.timing.wait_for_timer();
        self.attend()?;

        let alternates = self.alternates();
        self.crew.each(|station| station.begin(on_show(&self.stage, &self.simulator), alternates))?;
        let tick = self.timing.plan(&mut self.crew);
        if alternates {
            return self.alternate(tick);
        }
        self.inputs.advance(&mut self.stage, tick.display_time)?;
        self.simulator.iter_mut().try_for_each(|simulator| simulator.follow(&mut self.stage))?;
        self.crew.record(on_show(&self.stage, &self.simulator))?;
        self.crew.each(Station::submit)?;
        if overlaps {
            self.timing.wait_until_shown(&mut self.crew, tick.frame - 1)?;
        }
        self.present(tick)
    }

    /// Shows one eye of the last whole pair, then draws a slice of the next behind it.
    fn alternate(&mut self, tick: Tick) -> Result<()> {
        let pieces = self.crew.stations().map(|station| station.arrangement().views().count()).max().unwrap_or(0);
        let plan = self.timing.pacer.alternate(tick, pieces as u32);
        self.crew.each(|station| station.show(Phase { eye: tick.eye(), refresh: tick.refresh }, plan.flip))?;
        self.present(tick)?;
        if let Some(display_time) = plan.start {
            self.crew.each(Station::begin_pair)?;
            self.inputs.advance(&mut self.stage, display_time)?;
            self.crew.record(&self.stage)?;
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
            if alternates {
                log::info!("there is no two-layer swapchain, so active stereo alternates the eyes at each refresh");
            }
        }
        alternates
    }

    /// Deals with all that has happened since the last frame.
    fn attend(&mut self) -> Result<()> {
        puffin::profile_function!();
        while let Some((desktop, event)) =
            self.desktop.as_ref().and_then(|desktop| Some((desktop, desktop.events.try_recv().ok()?)))
        {
            match event {
                Event::Monitors(monitors) => {
                    self.venue.follow_monitors(&monitors, &desktop.courier, self.gpus, &mut self.crew)?
                }
                Event::Window(id, event) => {
                    let unclaimed = match &self.operator {
                        Some(operator) => operator.console.claim(id, event),
                        None => Some(event),
                    };
                    let Some(event) = unclaimed else { continue };
                    self.venue.handle(id, &event, &mut self.crew)?;
                    match self.inputs.handle(&event) {
                        Some(Action::Quit) => self.stop.flag.store(true, Ordering::Relaxed),
                        Some(action) => self.notices.toggle(action),
                        None => {}
                    }
                }
            }
        }
        for mishap in self.options.inject.iter().filter_map(|injection| injection.at(self.frames)) {
            match mishap {
                Mishap::Gpu(fault) => self
                    .crew
                    .stations()
                    .take(1)
                    .filter_map(Station::renderer)
                    .for_each(|renderer| renderer.device().inject(fault)),
                Mishap::Resize => self.venue.jiggle(),
                Mishap::Reload => self.watcher.iter().for_each(Watcher::nudge),
            }
        }
        if let Some(loaded) = self.watcher.as_ref().and_then(Watcher::take) {
            let error = loaded.and_then(|content| self.reload(content)).err();
            error.iter().for_each(|error| log::error!("{error}\n  the last good files stay in use"));
            self.notices.set_error(error.map(|error| error.to_string()));
        }
        self.attend_to_operator();
        self.inputs.throw_switches(&mut self.stage);
        self.update_panel();
        Ok(())
    }

    fn reload(&mut self, mut content: Content) -> Result<()> {
        self.options.simulation.iter().for_each(|simulation| simulation.strip(&mut content.rig));
        let is_new = content.rig != *self.stage.loaded_rig();
        if self.simulator.is_none() && !share_a_venue(&content.rig, self.stage.rig()) {
            // The new outputs open before the old close, so that a mistake in them leaves the show running.
            (self.venue, self.crew) =
                set_up(self.options, self.gpus, self.workers, self.desktop.as_ref(), &content.rig)?;
            self.timing.pacer.drop_pair();
        }
        self.stage.replace(content, &self.options.common);
        if is_new {
            self.simulator
                .iter_mut()
                .try_for_each(|simulator| simulator.refit(&self.stage, self.gpus, self.workers))?;
            self.operator.iter_mut().for_each(|operator| operator.console.note_loaded(self.stage.loaded_rig()));
        }
        self.inputs.follow(&self.stage.rig().trackers);
        self.reloads += 1;
        log::info!("reloaded");
        Ok(())
    }
}
