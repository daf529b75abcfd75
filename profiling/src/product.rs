//! The command under test, and the folder that it works in.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::Result;
use crate::host::Host;

/// Runs of each thing that is compared. They are taken in turns, and the best counts, since a busy machine only ever adds time.
pub const ROUNDS: usize = 5;

#[derive(Clone, Copy, Deserialize)]
pub struct Spread {
    pub median: f64,
    pub p99: f64,
}

#[derive(Clone, Copy, Deserialize)]
pub struct Stats {
    pub scan_bytes: u64,
}

/// What `polycave bench` prints.
#[derive(Clone, Deserialize)]
pub struct Timed {
    pub frame_ms: Spread,
    pub cpu_ms: Spread,
    pub wait_ms: Spread,
    pub stats: Stats,
    pub first_frame_ms: f64,
    pub vulkan_objects_created: u64,
    pub threads: usize,
    pub gpus: Vec<String>,
}

pub struct Product {
    pub host: Host,
    binary: PathBuf,
    pub folder: PathBuf,
}

impl Product {
    /// The `polycave` that lies beside this program.
    pub fn new(folder: &Path) -> Result<Self> {
        std::fs::create_dir_all(folder)?;
        let binary =
            std::env::current_exe()?.with_file_name("polycave").with_extension(std::env::consts::EXE_EXTENSION);
        Ok(Self { host: Host::default(), binary, folder: folder.canonicalize()? })
    }

    /// The command, with arguments that have spaces between them.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.binary);
        command.current_dir(&self.folder).args(arguments.split_whitespace()).stdin(Stdio::null());
        command.env("POLYCAVE_CACHE", self.folder.join("cache"));
        command
    }

    pub fn empty_cache(&self, kind: &str) -> Result {
        let folder = self.folder.join("cache").join(kind);
        if folder.exists() {
            std::fs::remove_dir_all(folder)?;
        }
        Ok(())
    }

    pub fn json<T: DeserializeOwned>(&self, arguments: &str) -> Result<T> {
        Ok(serde_json::from_str(&self.host.undisturbed(|| output(&mut self.command(arguments)))?)?)
    }

    /// Anti-aliasing is off, unless the arguments ask for it.
    pub fn bench(&self, arguments: &str) -> Result<Timed> {
        let samples = if arguments.contains("--msaa") { "" } else { "--msaa 1" };
        self.json(&format!("bench {samples} {arguments}"))
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result {
        Ok(std::fs::write(self.folder.join(name), contents)?)
    }

    pub fn machine(&self) -> Result<String> {
        let Timed { gpus, threads, .. } = self.bench("--frames 1 --size 16x16")?;
        let processors = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let name = processors
            .lines()
            .find_map(|line| line.strip_prefix("model name")?.split_once(": "))
            .map_or("a processor", |(_, name)| name);
        Ok(format!("{}, on {threads} threads of {name}.", gpus.join(" and ")))
    }
}

/// What a command prints, or its messages as an error.
pub fn output(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let done = command.output().map_err(|error| format!("{name} could not be run: {error}"))?;
    if !done.status.success() {
        return Err(format!("{name} failed ({}):\n{}", done.status, String::from_utf8_lossy(&done.stderr)).into());
    }
    Ok(String::from_utf8(done.stdout)?)
}

pub fn best(times: impl IntoIterator<Item = f64>) -> f64 {
    times.into_iter().fold(f64::NAN, f64::min)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

/// One of a running process's memory figures on Linux, in megabytes: `VmRSS` now, or `VmHWM` at the most.
pub fn megabytes(process: u32, figure: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix(figure))?.split_whitespace().nth(1)?;
    Some(kilobytes.parse::<f64>().ok()? * 1024.0 / 1e6)
}
