//! `polycave run`

use std::path::PathBuf;

use polycave_gpu::Presentation;
use polycave_rig::{Placement, Rig};
use serde::Serialize;

use super::roles::Roles;
use crate::api::runner::Starter;
use crate::api::{App, World};
use crate::content::Content;
use crate::controls::bindings::Bindings;
use crate::crew::gpus::Gpus;
use crate::desktop::Connection;
use crate::error::Result;
use crate::live::faults::Injection;
use crate::live::{Setting, Show, Summary};
use crate::options::{Options, within};
use crate::profile::Profiler;

/// Show a world live, on the rig's outputs
#[derive(Clone, Debug, clap::Parser)]
pub struct RunOptions {
    /// Stop after this many frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub(crate) frames: Option<u64>,
    /// Run with no display
    #[arg(long)]
    pub(crate) headless: bool,
    /// With --headless: write the last frame here, as `render` would
    #[arg(long, value_name = "DIR", requires = "headless")]
    pub(crate) out: Option<PathBuf>,
    /// With --out: also write every so many frames, each to a folder of its own there
    #[arg(long, value_name = "N", requires = "out", value_parser = clap::value_parser!(u64).range(1..))]
    pub(crate) out_every: Option<u64>,
    /// Open the operator's console, to line up projectors and watch the show
    #[arg(long, conflicts_with = "headless")]
    pub(crate) console: bool,
    /// Use the trackers that the rig has turned off, as imported ones are
    #[arg(long)]
    pub(crate) connect_trackers: bool,
    #[arg(skip)]
    pub(crate) simulation: Option<crate::simulator::Simulation>,
    /// default, 3deng, or a key file
    #[arg(long, value_name = "KEYS", default_value = "default")]
    pub(crate) keys: PathBuf,
    /// Do not read files again when they change
    #[arg(long)]
    pub(crate) no_reload: bool,
    /// The refresh rate to assume until one is measured [default: the monitor's, else 60]
    #[arg(long, value_name = "HZ", value_parser = within(1.0, 100_000.0))]
    pub(crate) refresh: Option<f64>,
    /// Record every frame's inputs to a file
    #[arg(long, value_name = "FILE", conflicts_with = "replay")]
    pub(crate) record: Option<PathBuf>,
    /// Draw a recording's frames, and stop at its end
    #[arg(long, value_name = "FILE")]
    pub(crate) replay: Option<PathBuf>,
    /// Log the report every so many frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub(crate) report_every: Option<u64>,
    /// Rehearse a fault at a frame, or at every so many: out-of-date, surface-lost, device-lost, out-of-memory,
    /// resize or reload
    #[arg(long, value_name = "FAULT@N|FAULT/N", value_delimiter = ',')]
    pub(crate) inject: Vec<Injection>,
    #[command(flatten)]
    pub(crate) common: Options,
    #[command(flatten)]
    pub(crate) roles: Roles,
}

impl RunOptions {
    /// The same, with an application that `start` makes.
    #[must_use]
    pub fn with_app<A: App + 'static>(
        mut self,
        start: impl Fn(&mut World) -> Result<A> + Send + Sync + 'static,
    ) -> Self {
        self.common.app = Some(Starter::new(start));
        self
    }

    /// What its files are loaded by.
    pub(crate) fn loading(&self) -> Options {
        if self.roles.is_node() { self.common.for_a_node() } else { self.common.clone() }
    }

    /// Whether any of this process's outputs is on a direct display or, if not `direct`, in a window.
    pub(super) fn has_output(&self, rig: &Rig, direct: bool) -> Result<bool> {
        Ok(self
            .roles
            .outputs(rig)?
            .iter()
            .any(|&output| !self.headless && matches!(rig.outputs[output].placement, Placement::Direct(_)) == direct))
    }
}

/// How a run went. It serialises as the command's JSON.
#[derive(Clone, Debug, Serialize)]
pub struct RunReport(Summary);

/// Shows a world until it is quit, its windows are closed, or the process gets SIGINT or SIGTERM.
///
/// Unless it is headless it must be called on the main thread, and uses up the process's one connection to the
/// window system.
pub fn run(options: &RunOptions) -> Result<RunReport> {
    perform(options).map(RunReport)
}

pub(super) fn perform(options: &RunOptions) -> Result<Summary> {
    let common = &options.common;
    options.roles.check()?;
    let (profiler, bindings) = (Profiler::start(common.profile.as_ref())?, Bindings::load(&options.keys)?);
    let (content, stamps) = Content::load(&options.loading());
    let mut content = content?;
    options.simulation.iter().for_each(|simulation| simulation.strip(&mut content.rig));
    let connection =
        (options.has_output(&content.rig, false)? || options.console).then(Connection::open).transpose()?;
    let presentation = Presentation {
        desktop: connection.as_ref().and_then(Connection::handle),
        direct: options.has_output(&content.rig, true)?,
        clustered: options.roles.is_clustered(),
    };
    let workers = crate::crew::Workers::new(common.threads)?;
    let summary = Gpus::with(common, presentation, |gpus| {
        let show = |desktop| {
            workers.install(|| {
                Show::open(options, gpus, &workers, Setting { content, stamps, bindings, desktop, editor: None })?
                    .perform()
            })
        };
        match connection {
            Some(connection) => connection.serve(|desktop| show(Some(desktop))),
            None => show(None),
        }
    })?;
    profiler.finish().map(|()| summary)
}
