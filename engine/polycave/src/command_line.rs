//! The command line, for the `polycave` command and for applications: parses it, calls the verb, and prints the result.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::api::runner::Starter;
use crate::api::{App, World};
#[cfg(feature = "cluster")]
use crate::commands::cluster::{self, ClusterCommand};
use crate::options::Options;

/// Exact pictures on every facet of an immersive display.
///
/// With no command, `run` is meant: `polycave a.cave b.sce c.obj`.
#[derive(Parser)]
#[command(name = "polycave", version)]
#[allow(clippy::large_enum_variant, reason = "a process has one")]
enum Command {
    Run(crate::RunOptions),
    Render(crate::RenderOptions),
    Bench(crate::BenchOptions),
    /// Read and validate files; needs no GPU
    Check {
        /// Print the result as JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        options: crate::CheckOptions,
    },
    Simulate(crate::SimulateOptions),
    Edit(crate::commands::edit::EditOptions),
    #[cfg(feature = "cluster")]
    #[command(subcommand)]
    Cluster(ClusterCommand),
    Init(crate::InitOptions),
    Convert(crate::ConvertOptions),
    /// List GPUs, monitors and what each supports
    Devices,
    Keys(crate::KeyOptions),
    /// Print a manual page, shell completions or a JSON Schema
    #[cfg(feature = "packaging")]
    Generate {
        /// What to print
        what: crate::commands::generate::Generated,
    },
}

impl Command {
    /// The flags of a verb that shows or checks a world.
    fn common(&mut self) -> Option<&mut Options> {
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

fn execute(command: Command) -> Result<String, Box<dyn std::error::Error>> {
    let listed = |files: Vec<PathBuf>| files.iter().map(|file| format!("{}\n", file.display())).collect();
    Ok(match command {
        Command::Run(options) => serde_json::to_string(&crate::run(&options)?)?,
        Command::Render(options) => listed(crate::render(&options)?),
        Command::Bench(options) => serde_json::to_string(&crate::bench(&options)?)?,
        Command::Check { json: true, options } => serde_json::to_string(&crate::check(&options)?)?,
        Command::Check { json: false, options } => crate::check(&options)?.to_string(),
        Command::Convert(options) => listed(crate::convert(&options)?),
        Command::Simulate(options) => listed(crate::simulate(&options)?),
        Command::Init(options) => listed(vec![crate::init(&options)?]),
        Command::Devices => crate::devices()?.to_string(),
        Command::Keys(options) => crate::keys(&options)?,
        Command::Edit(options) => crate::commands::edit::edit(options).map(|()| String::new())?,
        #[cfg(feature = "packaging")]
        Command::Generate { what } => crate::commands::generate::generate(what, Command::command()),
        #[cfg(feature = "cluster")]
        Command::Cluster(command) => match command {
            ClusterCommand::Key { file } => crate::cluster::key::create(&file).map(|()| listed(vec![file]))?,
            ClusterCommand::Run(options) => serde_json::to_string(&cluster::run(*options)?)?,
            ClusterCommand::Measure { nodes, frames } => serde_json::to_string(&cluster::measure(nodes, frames)?)?,
            ClusterCommand::Idle(roles) => cluster::idle(&roles).map(|()| String::new())?,
        },
    })
}

/// Does what the `polycave` command does with this process's arguments. Call it from `main`.
pub fn command_line() -> ExitCode {
    perform(None)
}

/// Runs an application, with the commands and flags of `polycave` itself: with none it opens a window, `--rig` puts
/// it on a rig, and `render --out DIR` takes its picture. Call it from `main`.
///
/// `start` makes the application. The world holds whatever files were named, or else only a grey backdrop and the lights
/// `key-light`, `fill-light` and `rim-light`.
pub fn launch<A: App + 'static>(start: impl Fn(&mut World) -> crate::Result<A> + Send + Sync + 'static) -> ExitCode {
    perform(Some(Starter::new(start)))
}

fn perform(app: Option<Starter>) -> ExitCode {
    crate::logger::install();
    let mut command = Command::parse_from(with_default_command(std::env::args_os().collect()));
    command.common().into_iter().for_each(|options| options.app.clone_from(&app));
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
