//! Puts a live frame loop together from its options: its input, its display, its cluster and its plugins.

use std::path::PathBuf;

use polycave_formats::show::Show;
use polycave_formats::{Reader, Recorder, Stamps};
use polycave_gpu::Presentation;
use polycave_review::ReviewTools;
use polycave_rig::{Placement, Rig};
use polycave_runtime::Result;
use polycave_runtime::application::AppHost;
use polycave_runtime::bodies::Bodies;
use polycave_runtime::clock::{SharedClock, SystemClock};
use polycave_runtime::content::{self, Load};
use polycave_runtime::desktop::{Connection, EventLoopHandle};
use polycave_runtime::display::{Display, ImageDisplay, WindowDisplay};
use polycave_runtime::frame_lock::FrameLock;
use polycave_runtime::frame_loop::{FrameLoop, OnAppError, Plugin};
use polycave_runtime::gpus::Machine;
use polycave_runtime::input::{InputSource, LiveInput, ReplayInput, SwapSignal, TrackerUse};
use polycave_runtime::keys::Bindings;
use polycave_runtime::plugins::{
    Capture, FaultInjector, PanelPainter, Reloader, ReportLog, WorldSource, write_last_frame,
};
use polycave_runtime::report::Summary;
use polycave_runtime::settings::ContentSettings;
use polycave_runtime::show::{CueLoader, ShowRunner, ShowSettings, ShowStart};
use polycave_runtime::state::FrameState;
use polycave_runtime::stop::Stop;
use polycave_runtime::watchers::Watcher;
use polycave_scene::World;
use polycave_simulator::{Simulation, SimulatorDisplay};

use super::options::RunOptions;

/// A show whose files have been read, and which has opened nothing yet.
pub(crate) struct LiveRun<'a> {
    state: FrameState,
    setup: Setup<'a>,
    swap_signal: SwapSignal,
    /// Decides what is shown, in place of the files: the editor, or the calibrator.
    pub controller: Option<Box<dyn Plugin + Send>>,
}

/// What the loop's parts are made from.
struct Setup<'a> {
    options: &'a RunOptions,
    /// With a show file, these are only the rig's.
    content_settings: ContentSettings,
    show_file: Option<PathBuf>,
    simulation: Option<Simulation>,
    stamps: Stamps,
    bindings: Bindings,
}

fn load(settings: &ContentSettings, simulation: Option<Simulation>) -> Load {
    let mut load = content::load(settings);
    if let Some(simulation) = simulation
        && let Ok(content) = &mut load.content
    {
        simulation.strip(&mut content.rig);
    }
    load
}

fn is_direct(placement: &Placement) -> bool {
    matches!(placement, Placement::Direct(_))
}

impl<'a> LiveRun<'a> {
    pub fn load(
        options: &'a RunOptions,
        content_settings: ContentSettings,
        simulation: Option<Simulation>,
    ) -> Result<Self> {
        // Before loading, which may be slow, so that an early signal does not end the process.
        let swap_signal = SwapSignal::listen();
        let bindings = Bindings::load(&options.keys)?;
        let show_file = Show::file_among(&Reader::default(), &content_settings.files)?.map(PathBuf::from);
        let content_settings = if show_file.is_some() { content_settings.only_rig() } else { content_settings };
        let Load { content, stamps } = load(&content_settings, simulation);
        let state = FrameState::new(content?, &options.common.view_settings());
        let setup = Setup { options, content_settings, show_file, simulation, stamps, bindings };
        Ok(Self { state, setup, swap_signal, controller: None })
    }

    /// Where each output goes that this process presents.
    fn placements(&self) -> Result<Vec<&Placement>> {
        let options = self.setup.options;
        let rig = self.state.rig();
        let outputs = options.cluster.role().outputs(rig)?;
        if options.headless {
            return Ok(Vec::new());
        }
        Ok(outputs.into_iter().map(|output| &rig.outputs[output].placement).collect())
    }

    pub fn needs_desktop(&self) -> Result<bool> {
        Ok(self.setup.options.console || !self.placements()?.into_iter().all(is_direct))
    }

    /// What Vulkan must be able to present to.
    pub fn presentation(&self, connection: Option<&Connection>) -> Result<Presentation> {
        Ok(Presentation {
            desktop: connection.and_then(Connection::handle),
            direct: self.placements()?.into_iter().any(is_direct),
        })
    }

    /// Opens the outputs, and draws frames until it is time to stop.
    pub fn run(self, machine: &Machine, desktop: Option<EventLoopHandle>) -> Result<Summary> {
        let Self { mut state, setup, swap_signal, controller } = self;
        machine.install(|| {
            let stop = Stop::on_signals();
            let world_source = if setup.options.cluster.role().is_node() || controller.is_some() {
                WorldSource::Elsewhere
            } else if setup.show_file.is_some() {
                WorldSource::Cues
            } else {
                WorldSource::Files(setup.options.common.app_factory())
            };
            let mut app = AppHost::default();
            let mut show = None;
            match &world_source {
                WorldSource::Files(factory) => app = AppHost::start(factory.as_ref(), &mut state)?,
                WorldSource::Elsewhere => {
                    state.world = World::default();
                    state.bodies = Bodies::default();
                }
                WorldSource::Cues => show = setup.start_show(&mut state)?,
            }
            let mut tools = None;
            if !matches!(world_source, WorldSource::Elsewhere) {
                tools = Some(ReviewTools::new(machine, &state, setup.options.review.as_deref())?);
            }

            let clock = SystemClock::start();
            let mut display = setup.open_display(&state, machine, desktop.clone(), &clock)?;
            // A render node, the editor and the calibrator are sent their worlds, and play no sound.
            let plays_sound = !matches!(world_source, WorldSource::Elsewhere);
            let mut plugins = setup.plugins(world_source);
            if let Some(controller) = controller {
                plugins.push(controller);
            }
            plugins.extend(setup.open_console(&state, desktop.as_ref())?);
            #[cfg(feature = "remote")]
            plugins.extend(polycave_remote::open(&setup.options.remote.settings(setup.options.cluster.role()))?);
            let frame_lock = setup.join_cluster(&state, display.as_mut(), &stop)?;

            let sound = if plays_sound { setup.options.sound.open(&state, &clock)? } else { None };

            // The input comes last, so that a start that fails leaves no recording begun.
            let input = setup.open_input(&clock)?;
            let mut frame_loop = FrameLoop::new(state, input, display, clock);
            frame_loop.app = app;
            frame_loop.show = show;
            frame_loop.tools = tools.map(|tools| Box::new(tools) as _);
            frame_loop.on_app_error = OnAppError::Show;
            frame_loop.stop = stop;
            frame_loop.swap_signal = swap_signal;
            frame_loop.frame_lock = frame_lock;
            frame_loop.sound = sound;
            setup.run_to_end(&mut frame_loop, &mut plugins)
        })
    }
}

impl Setup<'_> {
    fn start_show(&self, state: &mut FrameState) -> Result<Option<ShowRunner>> {
        let Some(path) = self.show_file.clone() else { return Ok(None) };
        let options = self.options;
        let content_settings = options.content_settings();
        let start = match content_settings.cue.clone() {
            _ if options.replay.is_some() => ShowStart::Replayed,
            Some(name) => ShowStart::At(name),
            None => ShowStart::Usual,
        };
        let mut loader = CueLoader::new(content_settings, state.rigs.loaded(), state.aids);
        if options.cluster.role().is_clustered() {
            loader = loader.for_cluster();
        }
        let app = options.common.app_factory();
        ShowRunner::start(ShowSettings { path, loader, app, start, reloads: !options.no_reload }, state).map(Some)
    }

    fn open_display(
        &self,
        state: &FrameState,
        machine: &Machine,
        desktop: Option<EventLoopHandle>,
        clock: &SharedClock,
    ) -> Result<Box<dyn Display>> {
        let settings = self.options.display_settings();
        let open = |rig: &Rig| -> Result<Box<dyn Display>> {
            if self.options.headless {
                Ok(Box::new(ImageDisplay::paced(machine, rig, &settings, clock.clone())?))
            } else {
                Ok(Box::new(WindowDisplay::open(machine, desktop, rig, settings, clock.clone())?))
            }
        };
        match self.simulation {
            Some(simulation) => {
                Ok(Box::new(SimulatorDisplay::open(simulation, state, self.content_settings.size, machine, open)?))
            }
            None => open(state.rig()),
        }
    }

    fn open_input(&self, clock: &SharedClock) -> Result<Box<dyn InputSource>> {
        let options = self.options;
        if let Some(path) = &options.replay {
            return Ok(Box::new(ReplayInput::open(path, self.bindings.clone())?));
        }
        let tracker_use = if options.cluster.role().is_node() {
            TrackerUse::None
        } else if options.connect_trackers {
            TrackerUse::All
        } else {
            TrackerUse::Enabled
        };
        let recorder = options.record.as_deref().map(Recorder::create).transpose()?;
        Ok(Box::new(LiveInput::open(self.bindings.clone(), tracker_use, recorder, clock.clone())))
    }

    /// Those of the runtime's own plugins that the options ask for.
    fn plugins(&self, world_source: WorldSource) -> Vec<Box<dyn Plugin>> {
        let options = self.options;
        let mut plugins: Vec<Box<dyn Plugin>> = Vec::new();
        let mut reload_trigger = None;
        if !options.no_reload {
            let settings = self.content_settings.clone();
            let simulation = self.simulation;
            let watcher = Watcher::start(self.stamps.clone(), move || load(&settings, simulation));
            reload_trigger = Some(watcher.trigger());
            plugins.push(Box::new(Reloader::new(watcher, world_source)));
        }
        plugins.push(Box::new(FaultInjector::new(options.inject.clone(), reload_trigger)));
        if !options.headless {
            plugins.push(Box::new(PanelPainter::new(self.bindings.clone())));
        }
        if let (Some(folder), Some(every)) = (&options.out, options.out_every) {
            plugins.push(Box::new(Capture { folder: folder.clone(), every }));
        }
        if let Some(every) = options.report_every {
            plugins.push(Box::new(ReportLog { every }));
        }
        plugins
    }

    #[cfg(feature = "console")]
    fn open_console(&self, state: &FrameState, desktop: Option<&EventLoopHandle>) -> Result<Option<Box<dyn Plugin>>> {
        if !self.options.console {
            return Ok(None);
        }
        let Some(desktop) = desktop else { return Ok(None) };
        let ContentSettings { files, rig, .. } = &self.content_settings;
        // A .cave file may have dropped outputs, so that the rig's own file no longer matches them.
        let has_cave = files.iter().any(|file| file.extension().is_some_and(|end| end.eq_ignore_ascii_case("cave")));
        let source = match rig {
            Some(file) if !has_cave => file.clone(),
            _ => "rig".into(),
        };
        Ok(Some(Box::new(polycave_console::Console::open(desktop, state, source, self.options.cluster.role())?)))
    }

    #[cfg(not(feature = "console"))]
    fn open_console(&self, _: &FrameState, _: Option<&EventLoopHandle>) -> Result<Option<Box<dyn Plugin>>> {
        Ok(None)
    }

    #[cfg(feature = "cluster")]
    fn join_cluster(
        &self,
        state: &FrameState,
        display: &mut dyn Display,
        stop: &Stop,
    ) -> Result<Option<Box<dyn FrameLock>>> {
        let settings = self.options.cluster.settings();
        if !settings.role.is_clustered() {
            return Ok(None);
        }
        let sizes = display.gpus().output_sizes(state.rig());
        Ok(Some(polycave_cluster::join(&settings, state, &self.stamps, sizes, stop)?))
    }

    #[cfg(not(feature = "cluster"))]
    fn join_cluster(&self, _: &FrameState, _: &mut dyn Display, _: &Stop) -> Result<Option<Box<dyn FrameLock>>> {
        Ok(None)
    }

    /// Runs the loop, and then writes what the options ask for.
    fn run_to_end(&self, frame_loop: &mut FrameLoop, plugins: &mut [Box<dyn Plugin>]) -> Result<Summary> {
        let mut plugins: Vec<&mut dyn Plugin> = plugins.iter_mut().map(|plugin| plugin.as_mut() as _).collect();
        let outcome = frame_loop.run(&mut plugins, self.options.frames);
        let mut summary = Summary::of(frame_loop);
        // A leader that has failed leaves its nodes waiting for the next.
        if let Some(mut frame_lock) = frame_loop.frame_lock.take()
            && outcome.is_ok()
        {
            frame_lock.dismiss();
        }
        let sound_outcome = self.options.sound.finish(frame_loop.sound.take());
        frame_loop.input.finish()?;
        outcome?;
        if let Some(show) = frame_loop.show.take() {
            show.finish();
        }
        sound_outcome?;
        if let Some(folder) = &self.options.out {
            write_last_frame(frame_loop, folder)?;
        }
        self.options.common.write_graph(frame_loop)?;
        summary.stats = frame_loop.display.gpus().stats();
        Ok(summary)
    }
}
