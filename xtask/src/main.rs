//! `cargo xtask`: set-up and build tasks. It has no dependencies, so that it builds in a moment on a new machine.

mod dist;
mod first_build;
mod packages;
mod shaders;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use packages::Need;

const USAGE: &str = "\
cargo xtask TASK [--yes] [-- ARGUMENTS]

  run       build polycave and show the built-in scene on the 24-facet rig, or pass ARGUMENTS to `polycave run`
  test      run every test; ARGUMENTS go to `cargo test`
  bench     time the workloads against OpenSceneGraph; ARGUMENTS are further models, or --help
  soak      run 100,000 frames with faults, and fail if memory or Vulkan objects grow
  dist      build a tarball and a Debian package, in target/dist
  setup     only install what building and testing need
  shaders   compile shaders/glsl to shaders/spirv; with --check, only fail if that is stale. Given files or
            folders, compile those shaders of yours instead, each to NAME.spv beside it

Each task first installs the system packages that it lacks. --yes does so without asking.";

const TESTING: [Need; 6] = [Need::Compiler, Need::Vulkan, Need::Windows, Need::Films, Need::SoundCards, Need::Tests];

type Result<T = ()> = std::result::Result<T, String>;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new("."))
}

fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    // Some build scripts watch these, and would build everything again for having been started from here.
    let own = std::env::vars_os()
        .map(|(name, _)| name)
        .filter(|name| ["CARGO_PKG_", "CARGO_MANIFEST_"].iter().any(|start| name.to_string_lossy().starts_with(start)));
    own.for_each(|name| _ = command.env_remove(name));
    command
}

fn execute(command: &mut Command) -> Result {
    let name = command.get_program().to_string_lossy().into_owned();
    let status = command.status().map_err(|error| format!("{name} could not be run: {error}"))?;
    status.success().then_some(()).ok_or_else(|| format!("{name} failed ({status})"))
}

fn target() -> PathBuf {
    let named = std::env::var_os("CARGO_TARGET_DIR").and_then(|folder| std::path::absolute(folder).ok());
    named.unwrap_or(root().join("target"))
}

fn build_release(packages: &[&str]) -> Result {
    let packages = packages.iter().flat_map(|package| ["--package", package]);
    execute(cargo().args(["build", "--release", "--locked"]).args(packages).arg("--target-dir").arg(target()))
}

fn has_display() -> bool {
    !cfg!(target_os = "linux")
        || ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(|name| std::env::var_os(name).is_some_and(|v| !v.is_empty()))
}

fn run(yes: bool, arguments: &[String]) -> Result {
    let flags = first_build::cargo_flags(arguments);
    let mut needs = vec![Need::Compiler, Need::Vulkan];
    needs.extend(has_display().then_some(Need::Windows));
    if flags.contains(&"sound") {
        needs.extend([Need::Films, Need::SoundCards]);
    }
    packages::install(&needs, yes)?;
    let mut command = cargo();
    command.args(["run", "--profile", "quick"]).args(flags).arg("--");
    if has_display() {
        command.arg("run");
    } else {
        eprintln!("There is no display, so the pictures go to files.");
        command.args(["render", "--out"]).arg(root().join("target/pictures"));
    }
    if !arguments.iter().any(|argument| argument.starts_with("--rig")) {
        command.args(["--rig", "icositetrahedron"]);
    }
    execute(command.args(arguments))
}

fn test(yes: bool, arguments: &[String]) -> Result {
    packages::install(&TESTING, yes)?;
    execute(cargo().current_dir(root()).args(["test", "--workspace", "--all-features", "--locked"]).args(arguments))
}

/// Runs one of the tasks in profiling/, on a virtual display if there is no other.
fn measure(task: &str, needs: &[Need], yes: bool, arguments: &[String]) -> Result {
    let display = (!has_display()).then_some(Need::VirtualDisplay);
    let building = [Need::Compiler, Need::Vulkan, Need::Windows, Need::Films, Need::SoundCards];
    packages::install(&[&building, needs, display.as_slice()].concat(), yes)?;
    build_release(&["polycave-cli", "polycave-profiling"])?;
    let program = target().join("release/polycave-profiling");
    let mut command = Command::new(if has_display() { program.as_path() } else { Path::new("xvfb-run") });
    if !has_display() {
        command.arg("--auto-servernum").arg(&program);
    }
    execute(command.arg(task).args(arguments))
}

fn main() -> ExitCode {
    let mut own: Vec<String> = std::env::args().skip(1).collect();
    let passed =
        own.iter().position(|argument| argument == "--").map_or(Vec::new(), |at| own.drain(at..).skip(1).collect());
    let yes = own.extract_if(.., |argument| argument == "--yes").count() > 0;
    let result = match own.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["run"] => run(yes, &passed),
        ["test"] => test(yes, &passed),
        ["bench"] => measure("bench", &[Need::Peer], yes, &passed),
        ["soak"] => measure("soak", &[], yes, &passed),
        ["dist"] => dist::build(yes),
        ["setup"] => packages::install(&TESTING, yes),
        ["shaders"] => shaders::build(yes),
        ["shaders", "--check"] => shaders::check(),
        ["shaders", ref paths @ ..] => shaders::build_users(yes, paths),
        [] | ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    result.map_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
