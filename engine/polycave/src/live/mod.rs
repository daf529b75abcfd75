//! A live show: setting it up, and attending to all that happens between its frames.

pub(crate) mod faults;
mod frames;
mod gamepads;
mod inputs;
pub(crate) mod lockstep;
mod operator;
mod reload;
mod status;
pub(crate) mod stop;
mod timing;
mod trackers;
pub(crate) mod venue;

use std::sync::Arc;
use std::sync::mpsc::{Receiver, TryRecvError};
use std::time::Instant;

use polycave_formats::Stamps;
use polycave_rig::Rig;
use polycave_scene::{Camera, Edit};
use winit::event::WindowEvent;
use winit::window::WindowId;

use crate::api::runner::Runner;
use crate::commands::run::RunOptions;
use crate::console::Console;
use crate::content::Content;
use crate::controls::actions::Action;
use crate::controls::bindings::Bindings;
use crate::controls::gestures::{Gesture, Translator};
use crate::crew::gpus::Gpus;
use crate::crew::station::Station;
use crate::crew::{Crew, Workers};
use crate::desktop::{Desktop, Event};
use crate::error::Result;
use crate::simulator::Simulator;
use crate::stage::Stage;
use faults::Mishap;
use inputs::Inputs;
use lockstep::Lockstep;
use operator::Operator;
use reload::{ShaderWatcher, Watcher};
use status::Notices;
pub(crate) use status::Summary;
use stop::Stop;
use timing::Timing;
use venue::Venue;

/// What the editor tells a show that follows it.
pub(crate) struct Dictation {
    pub edits: Vec<Edit>,
    /// Where the editor's own eye is.
    pub eye: Camera,
    pub time: f64,
}

/// What a show starts from.
pub(crate) struct Setting {
    pub content: Content,
    pub stamps: Stamps,
    pub bindings: Bindings,
    pub desktop: Option<Desktop>,
    /// The show ends when this does.
    pub editor: Option<Receiver<Dictation>>,
}

pub(crate) struct Show<'a> {
    options: &'a RunOptions,
    gpus: &'a Gpus,
    workers: &'a Arc<Workers>,
    stage: Stage,
    runner: Runner,
    /// If there is one, the crew draws its stage instead.
    simulator: Option<Simulator>,
    operator: Option<Operator>,
    editor: Option<Receiver<Dictation>>,
    cluster: Option<Box<dyn Lockstep>>,
    crew: Crew,
    venue: Venue,
    desktop: Option<Desktop>,
    translator: Translator,
    timing: Timing,
    inputs: Inputs,
    watcher: Option<(Watcher, ShaderWatcher)>,
    notices: Notices,
    stop: Stop,
    frames: u64,
    reloads: u64,
    /// Whether eyes alternate, and the stage's revision when that was found.
    alternates: Option<(bool, u64)>,
}

/// Opens this process's outputs, and the GPUs that draw them.
fn set_up(
    options: &RunOptions,
    gpus: &Gpus,
    workers: &Arc<Workers>,
    desktop: Option<&Desktop>,
    rig: &Rig,
) -> Result<(Venue, Crew)> {
    let outputs = options.roles.outputs(rig)?;
    let (venue, mut crew) = if options.headless {
        (Venue::default(), Crew::offscreen_for(&outputs, gpus, rig, workers)?)
    } else {
        let (venue, screens) =
            Venue::open(rig, &outputs, gpus, desktop.map(|desktop| &desktop.courier), options.common.size.is_some())?;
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
            .map(|output| (output.placement.clone(), output.size_or_default(), output.gpu.clone(), output.node.clone()))
            .collect::<Vec<_>>()
    };
    needs(a) == needs(b)
}

#[cfg(feature = "cluster")]
use crate::cluster::join;

#[cfg(not(feature = "cluster"))]
fn join(
    _: &crate::commands::roles::Roles,
    _: &Stage,
    _: &Stamps,
    _: Vec<(usize, polycave_rig::Size)>,
    _: &std::sync::atomic::AtomicBool,
) -> Result<Box<dyn Lockstep>> {
    Err(crate::commands::roles::without_clusters())
}

impl<'a> Show<'a> {
    pub fn open(options: &'a RunOptions, gpus: &'a Gpus, workers: &'a Arc<Workers>, setting: Setting) -> Result<Self> {
        let (Setting { content, stamps, bindings, desktop, editor }, is_node) = (setting, options.roles.is_node());
        let (stop, mut stage) = (Stop::on_signals(), Stage::new(content, &options.common));
        let runner = Runner::start(options.common.starter().filter(|_| !is_node).as_ref(), &mut stage)?;
        if is_node {
            stage.world = Default::default();
        }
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
        let cluster = options
            .roles
            .is_clustered()
            .then(|| join(&options.roles, &stage, &stamps, crew.output_sizes(stage.rig()), stop.flag()))
            .transpose()?;

        let epoch = Instant::now();
        let mut inputs = Inputs::open(options, bindings, epoch)?;
        inputs.follow(if is_node { &[] } else { &stage.rig().trackers });
        let has_no_display = options.headless || crew.stations().next().is_none();
        let timing = Timing::new(&mut crew, has_no_display, options.refresh.or(venue.hertz()).unwrap_or(60.0), epoch);
        let watcher = (!options.no_reload).then(|| (Watcher::start(options.loading(), stamps), ShaderWatcher::start()));
        let (translator, notices) = Default::default();
        Ok(Self {
            options,
            gpus,
            workers,
            stage,
            runner,
            simulator,
            operator,
            editor,
            cluster,
            crew,
            venue,
            desktop,
            translator,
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
        let (performed, mut summary) = (self.draw_frames(), self.summary());
        // A leader that has failed leaves its nodes waiting for the next.
        self.cluster.take().filter(|_| performed.is_ok()).into_iter().for_each(|mut cluster| cluster.dismiss());
        self.inputs.finish()?;
        performed?;
        self.options.out.as_ref().map_or(Ok(()), |folder| self.write(folder))?;
        self.crew.write_graph(self.options.common.graph.as_deref())?;
        summary.stats = self.crew.stats();
        Ok(summary)
    }

    fn draw_frames(&mut self) -> Result<()> {
        let mut drawn_at = None;
        while !(self.stop.is_set()
            || self.venue.is_deserted()
            || self.inputs.has_ended()
            || self.options.frames == Some(self.frames))
        {
            let before = self.frames;
            if self.options.roles.is_node() { self.frame_as_node(&mut drawn_at) } else { self.frame() }?;
            if self.frames > before && self.options.report_every.is_some_and(|every| self.frames.is_multiple_of(every))
            {
                log::info!("{}", serde_json::to_string(&self.summary()).unwrap_or_default());
            }
            crate::profile::next_frame();
        }
        Ok(())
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
                Event::Window(id, event) => self.handle(id, event)?,
            }
        }
        for gesture in self.cluster.as_mut().map(|cluster| cluster.gestures()).unwrap_or_default() {
            self.act_on(gesture);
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
                Mishap::Reload => self.watcher.iter().for_each(|(watcher, _)| watcher.nudge()),
            }
        }
        self.attend_to_files();
        self.attend_to_editor();
        self.attend_to_operator();
        self.inputs.throw_switches(&mut self.stage);
        self.update_panel();
        Ok(())
    }

    fn handle(&mut self, id: WindowId, event: WindowEvent) -> Result<()> {
        let unclaimed = match &self.operator {
            Some(operator) => operator.console.claim(id, event),
            None => Some(event),
        };
        let Some(event) = unclaimed else { return Ok(()) };
        self.venue.handle(id, &event, &mut self.crew)?;
        let pointing = match event {
            WindowEvent::CursorMoved { position, .. } if self.simulator.is_none() => {
                let pixel = glam::DVec2::new(position.x, position.y);
                Some(
                    self.venue
                        .outputs_in(id)
                        .and_then(|outputs| self.crew.direction_at(outputs, pixel, self.stage.head.position)),
                )
            }
            WindowEvent::CursorLeft { .. } => Some(None),
            _ => None,
        };
        for gesture in pointing.map(Gesture::Point).into_iter().chain(self.translator.translate(&event)) {
            if !self.cluster.as_mut().is_some_and(|cluster| cluster.forward(&gesture)) {
                self.act_on(gesture);
            }
        }
        Ok(())
    }

    fn act_on(&mut self, gesture: Gesture) {
        match self.inputs.handle(gesture, &self.runner.requests) {
            Some(Action::Quit) => self.stop.set(),
            Some(action) => self.notices.toggle(action),
            None => {}
        }
    }

    fn attend_to_editor(&mut self) {
        while let Some(editor) = &self.editor {
            match editor.try_recv() {
                Ok(Dictation { edits, eye, time }) => {
                    edits.into_iter().for_each(|edit| _ = self.stage.world.apply(edit));
                    self.stage.dictated = Some(self.stage.camera_for(eye));
                    (self.stage.moment.time, self.stage.paused) = (time, true);
                }
                Err(TryRecvError::Disconnected) => return self.stop.set(),
                Err(TryRecvError::Empty) => return,
            }
        }
    }

    fn attend_to_files(&mut self) {
        let Some((files, shaders)) = &self.watcher else { return };
        self.runner.requests.watched.drain(..).for_each(|(program, stamps)| shaders.watch(&program, stamps));
        let (loaded, built) = (files.take(), shaders.take());
        let built =
            built.map(|built| built.and_then(|program| Ok(self.stage.world.apply(Edit::Recompile(program))?)));
        if let Some(result) = loaded.map(|(content, stamps)| self.reload(content?, &stamps)).or(built) {
            let error = result.err();
            error.iter().for_each(|error| log::error!("{error}\n  the last good files stay in use"));
            self.notices.set_error(error.map(|error| error.to_string()));
        }
    }

    fn reload(&mut self, mut content: Content, stamps: &Stamps) -> Result<()> {
        self.options.simulation.iter().for_each(|simulation| simulation.strip(&mut content.rig));
        let (is_new, is_node) = (content.rig != *self.stage.loaded_rig(), self.options.roles.is_node());
        if self.simulator.is_none() && !share_a_venue(&content.rig, self.stage.rig()) {
            // The new outputs open before the old close, so that a mistake in them leaves the show running.
            (self.venue, self.crew) =
                set_up(self.options, self.gpus, self.workers, self.desktop.as_ref(), &content.rig)?;
            self.timing.pacer.drop_pair();
        }
        // A node's world is its leader's, and an edited one is the editor's.
        let keeps_world = is_node || self.editor.is_some();
        let before = self.stage.replace(content, &self.options.common);
        let started = if keeps_world {
            None
        } else {
            Some(Runner::start(self.options.common.starter().as_ref(), &mut self.stage))
        };
        if is_new {
            self.simulator
                .iter_mut()
                .try_for_each(|simulator| simulator.refit(&self.stage, self.gpus, self.workers))?;
            self.operator.iter_mut().for_each(|operator| operator.console.note_loaded(self.stage.loaded_rig()));
        }
        self.inputs.follow(if is_node { &[] } else { &self.stage.rig().trackers });
        self.cluster.iter_mut().for_each(|cluster| cluster.note_loaded(&self.stage, stamps));
        match started {
            Some(Ok(runner)) => self.runner = runner,
            Some(Err(error)) => {
                self.stage.restore(before);
                return Err(error);
            }
            None => self.stage.restore(before),
        }
        self.reloads += 1;
        log::info!("reloaded");
        Ok(())
    }
}
