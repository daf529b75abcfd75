//! The command line, for the `polycave` command and for applications: parses it, calls the verb, and prints the result.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use polycave_app::{App, World, app_factory};
use polycave_runtime::application::AppFactory;

use crate::options::CommonOptions;
use crate::verbs::bench::{BenchOptions, bench};
#[cfg(feature = "calibrator")]
use crate::verbs::calibrate::{CalibrateCommand, calibrate};
use crate::verbs::check::{CheckOptions, check};
#[cfg(feature = "cluster")]
use crate::verbs::cluster::{self, ClusterCommand};
use crate::verbs::convert::{ConvertOptions, convert};
use crate::verbs::devices::devices;
use crate::verbs::edit::{EditOptions, edit};
#[cfg(feature = "packaging")]
use crate::verbs::generate::{Generated, generate};
use crate::verbs::init::{InitOptions, init};
use crate::verbs::keys::{KeyOptions, keys};
use crate::verbs::render::{RenderOptions, render};
use crate::verbs::run::{RunOptions, run};
use crate::verbs::simulate::{SimulateOptions, simulate};

/// Exact pictures on every facet of an immersive display.
///
/// With no command, `run` is meant: `polycave a.cave b.sce c.obj`.
#[derive(Parser)]
#[command(name = "polycave", version)]
#[allow(clippy::large_enum_variant, reason = "a process has one")]
enum Command {
    Run(RunOptions),
    Render(RenderOptions),
    Bench(BenchOptions),
    /// Read and validate files; needs no GPU
    Check {
        /// Print the result as JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        options: CheckOptions,
    },
    Simulate(SimulateOptions),
    Edit(EditOptions),
    #[cfg(feature = "cluster")]
    #[command(subcommand)]
    Cluster(ClusterCommand),
    #[cfg(feature = "calibrator")]
    #[command(subcommand)]
    Calibrate(CalibrateCommand),
    Init(InitOptions),
    Convert(ConvertOptions),
    /// List GPUs, monitors and what each supports
    Devices,
    Keys(KeyOptions),
    /// Print a manual page, shell completions or a JSON Schema
    #[cfg(feature = "packaging")]
    Generate {
        /// What to print
        what: Generated,
    },
}

impl Command {
    /// The flags of a verb that shows or checks a world.
    fn common(&mut self) -> Option<&mut CommonOptions> {
        match self {
            Self::Run(options) => Some(&mut options.common),
            Self::Render(options) => Some(&mut options.common),
            Self::Bench(options) => Some(&mut options.common),
            Self::Check { options, .. } => Some(&mut options.common),
            Self::Simulate(options) => Some(&mut options.common),
            #[cfg(feature = "cluster")]
            Self::Cluster(ClusterCommand::Run(options)) => Some(&mut options.common),
            _ => None,
        }
    }
}

/// Puts `run` before a first argument that is a file or one of its flags. A bare word is left to be a command, so
/// that a misspelt one gets a suggestion.
fn with_default_command(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let means_run = |first: &OsString| {
        let text = first.to_string_lossy();
        let is_own = ["-h", "--help", "-V", "--version", "help"].contains(&&*text)
            || Command::command().find_subcommand(first).is_some();
        !is_own && (text.starts_with('-') || Path::new(first).extension().is_some())
    };
    if arguments.get(1).is_none_or(means_run) {
        arguments.insert(arguments.len().min(1), "run".into());
    }
    arguments
}

/// Calls the verb, and returns what it has to print.
fn execute(command: Command) -> Result<String, Box<dyn std::error::Error>> {
    let listed = |files: Vec<PathBuf>| files.iter().map(|file| format!("{}\n", file.display())).collect();
    Ok(match command {
        Command::Run(options) => serde_json::to_string(&run(&options)?)?,
        Command::Render(options) => listed(render(&options)?),
        Command::Bench(options) => serde_json::to_string(&bench(&options)?)?,
        Command::Check { json: true, options } => serde_json::to_string(&check(&options)?)?,
        Command::Check { json: false, options } => check(&options)?.to_string(),
        Command::Convert(options) => listed(convert(&options)?),
        Command::Simulate(options) => listed(simulate(&options)?),
        Command::Init(options) => listed(vec![init(&options)?]),
        Command::Devices => devices()?.to_string(),
        Command::Keys(options) => keys(&options)?,
        Command::Edit(options) => {
            edit(options)?;
            String::new()
        }
        #[cfg(feature = "calibrator")]
        Command::Calibrate(command) => calibrate(command)?,
        #[cfg(feature = "packaging")]
        Command::Generate { what } => generate(what, Command::command())?,
        #[cfg(feature = "cluster")]
        Command::Cluster(command) => match command {
            ClusterCommand::Key { file } => {
                polycave_cluster::create_key(&file)?;
                listed(vec![file])
            }
            ClusterCommand::Run(options) => serde_json::to_string(&cluster::run(*options)?)?,
            ClusterCommand::Measure { nodes, frames } => serde_json::to_string(&cluster::measure(nodes, frames)?)?,
            ClusterCommand::Idle(flags) => {
                cluster::idle(&flags)?;
                String::new()
            }
        },
    })
}

/// Does what the `polycave` command does with this process's arguments. Call it from `main`.
pub fn command_line() -> ExitCode {
    parse_and_execute(None)
}

/// Runs an application, with the commands and flags of `polycave` itself: with none it opens a window, `--rig` puts
/// it on a rig, and `render --out DIR` takes its picture. Call it from `main`.
///
/// `start` makes the application. The world holds whatever files were named, or else only a grey backdrop and the lights
/// `key-light`, `fill-light` and `rim-light`.
pub fn launch<A: App + 'static>(
    start: impl Fn(&mut World) -> polycave_runtime::Result<A> + Send + Sync + 'static,
) -> ExitCode {
    parse_and_execute(Some(app_factory(start)))
}

fn parse_and_execute(app: Option<AppFactory>) -> ExitCode {
    crate::logger::install();
    let mut command = Command::parse_from(with_default_command(std::env::args_os().collect()));
    if let Some(options) = command.common() {
        options.app = app;
    }
    match execute(command) {
        Ok(result) if result.is_empty() => ExitCode::SUCCESS,
        Ok(result) => {
            // A reader that has gone, such as `head`, is no failure.
            let _ = writeln!(std::io::stdout(), "{}", result.trim_end());
            ExitCode::SUCCESS
        }
        Err(error) => {
            log::error!("{error}");
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests;
