//! The `polycave` command: parses the command line, calls the library, and prints what comes back.

mod logger;

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// Exact pictures on every facet of an immersive display.
///
/// With no command, `run` is meant: `polycave a.cave b.sce c.obj`.
#[derive(Parser)]
#[command(name = "polycave", version)]
enum Command {
    Run(polycave::RunOptions),
    Render(polycave::RenderOptions),
    Bench(polycave::BenchOptions),
    /// Read and validate files; needs no GPU
    Check {
        /// Print the result as JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        options: polycave::CheckOptions,
    },
    Simulate(polycave::SimulateOptions),
    Init(polycave::InitOptions),
    Convert(polycave::ConvertOptions),
    /// List GPUs, monitors and what each supports
    Devices,
    Keys(polycave::KeyOptions),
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
        Command::Run(options) => serde_json::to_string(&polycave::run(&options)?)?,
        Command::Render(options) => listed(polycave::render(&options)?),
        Command::Bench(options) => serde_json::to_string(&polycave::bench(&options)?)?,
        Command::Check { json: true, options } => serde_json::to_string(&polycave::check(&options)?)?,
        Command::Check { json: false, options } => polycave::check(&options)?.to_string(),
        Command::Convert(options) => listed(polycave::convert(&options)?),
        Command::Simulate(options) => listed(polycave::simulate(&options)?),
        Command::Init(options) => listed(vec![polycave::init(&options)?]),
        Command::Devices => polycave::devices()?.to_string(),
        Command::Keys(options) => polycave::keys(&options)?,
    })
}

fn main() -> ExitCode {
    logger::install();
    match execute(Command::parse_from(with_default_command(std::env::args_os().collect()))) {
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
