//! `polycave run`

mod live_run;
mod options;

use polycave_runtime::Result;
use polycave_runtime::desktop::Connection;
use polycave_runtime::gpus::Machine;
use polycave_runtime::profile::Profiler;
use polycave_runtime::report::Summary;
use polycave_simulator::Simulation;
use serde::Serialize;

pub(crate) use live_run::LiveRun;
pub use options::RunOptions;

/// How a run went. It serialises as the command's JSON.
#[derive(Clone, Debug, Serialize)]
pub struct RunReport(Summary);

/// Shows a world until it is quit, its windows are closed, or the process gets SIGINT or SIGTERM.
///
/// Unless it is headless it must be called on the main thread, and uses up the process's one connection to the
/// window system.
pub fn run(options: &RunOptions) -> Result<RunReport> {
    show(options, None).map(RunReport)
}

/// The same, on the rig itself or on a model of it.
pub(crate) fn show(options: &RunOptions, simulation: Option<Simulation>) -> Result<Summary> {
    options.check()?;
    let profiler = Profiler::start(options.common.machine.profile.as_ref())?;
    let show = LiveRun::load(options, options.content_settings(), simulation)?;
    let summary = open_and_run(options, show)?;
    profiler.finish()?;
    Ok(summary)
}

/// Opens the window system and the GPUs that a loaded show needs, and runs it.
pub(crate) fn open_and_run(options: &RunOptions, show: LiveRun) -> Result<Summary> {
    let connection = if show.needs_desktop()? { Some(Connection::open()?) } else { None };
    let presentation = show.presentation(connection.as_ref())?;
    Machine::with(&options.common.machine_settings(), presentation, |machine| match connection {
        Some(connection) => connection.serve(|desktop| show.run(machine, Some(desktop))),
        None => show.run(machine, None),
    })
}
