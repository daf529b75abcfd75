//! The options of `polycave run`.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use polycave_app::{App, World};
use polycave_runtime::address::{Address, CLUSTER_PORT};
use polycave_runtime::plugins::Injection;
use polycave_runtime::settings::{ContentSettings, Coverage, DisplaySettings};
use polycave_runtime::{Error, Result};

use crate::features::Feature;
use crate::options::cluster::{ClusterFlags, Server};
use crate::options::remote::{OSC_PORT, RemoteFlags, WEB_PORT};
use crate::options::values::{check_range, within};
use crate::options::{CommonOptions, Speakers};
use crate::sound::SoundFlags;

const REFRESH_RATES: RangeInclusive<f64> = 1.0..=100_000.0;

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
    /// default, 3deng, or a key file
    #[arg(long, value_name = "KEYS", default_value = "default")]
    pub(crate) keys: PathBuf,
    /// Do not read files again when they change
    #[arg(long)]
    pub(crate) no_reload: bool,
    /// The refresh rate to assume until one is measured [default: the monitor's, else 60]
    #[arg(long, value_name = "HZ", value_parser = within(REFRESH_RATES))]
    pub(crate) refresh: Option<f64>,
    /// Record every frame's inputs to a file
    #[arg(long, value_name = "FILE", conflicts_with = "replay")]
    pub(crate) record: Option<PathBuf>,
    /// Draw a recording's frames, and stop at its end
    #[arg(long, value_name = "FILE")]
    pub(crate) replay: Option<PathBuf>,
    /// Open this review at the start, and save to it [default: beside the scene, opened from the menu]
    #[arg(long, value_name = "FILE")]
    pub(crate) review: Option<PathBuf>,
    /// Log the report every so many frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub(crate) report_every: Option<u64>,
    /// Rehearse a fault at a frame, or at every so many: out-of-date, surface-lost, device-lost, out-of-memory,
    /// resize, stall or reload
    #[arg(long, value_name = "FAULT@N|FAULT/N", value_delimiter = ',')]
    pub(crate) inject: Vec<Injection>,
    #[command(flatten)]
    pub(crate) common: CommonOptions,
    #[command(flatten)]
    pub(crate) cluster: ClusterFlags,
    #[command(flatten)]
    pub(crate) sound: SoundFlags,
    #[command(flatten)]
    pub(crate) remote: RemoteFlags,
}

impl RunOptions {
    /// A run in which all else is as the command line has it by default.
    pub fn new(common: CommonOptions) -> Self {
        Self {
            frames: None,
            headless: false,
            out: None,
            out_every: None,
            console: false,
            connect_trackers: false,
            keys: "default".into(),
            no_reload: false,
            refresh: None,
            record: None,
            replay: None,
            review: None,
            report_every: None,
            inject: Vec::new(),
            common,
            cluster: ClusterFlags::default(),
            sound: SoundFlags::default(),
            remote: RemoteFlags::default(),
        }
    }

    /// The same, with an application that `start` makes.
    #[must_use]
    pub fn with_app<A: App + 'static>(self, start: impl Fn(&mut World) -> Result<A> + Send + Sync + 'static) -> Self {
        Self { common: self.common.with_app(start), ..self }
    }

    /// Stops after this many frames.
    #[must_use]
    pub fn frames(mut self, count: u64) -> Self {
        self.frames = Some(count);
        self
    }

    /// Runs with no display.
    #[must_use]
    pub fn headless(mut self) -> Self {
        self.headless = true;
        self
    }

    /// In a headless run, writes the last frame to a folder.
    #[must_use]
    pub fn out(mut self, folder: impl Into<PathBuf>) -> Self {
        self.out = Some(folder.into());
        self
    }

    /// Also writes every so many frames, each to a folder of its own there.
    #[must_use]
    pub fn out_every(mut self, frames: u64) -> Self {
        self.out_every = Some(frames);
        self
    }

    /// Opens the operator's console.
    #[must_use]
    pub fn console(mut self) -> Self {
        self.console = true;
        self
    }

    /// Uses the trackers that the rig has turned off.
    #[must_use]
    pub fn connect_trackers(mut self) -> Self {
        self.connect_trackers = true;
        self
    }

    /// A key file, or `default` or `3deng`.
    #[must_use]
    pub fn keys(mut self, keys: impl Into<PathBuf>) -> Self {
        self.keys = keys.into();
        self
    }

    /// Does not read files again when they change.
    #[must_use]
    pub fn no_reload(mut self) -> Self {
        self.no_reload = true;
        self
    }

    /// The refresh rate to assume until one is measured.
    #[must_use]
    pub fn refresh(mut self, hertz: f64) -> Self {
        self.refresh = Some(hertz);
        self
    }

    /// Records every frame's inputs to a file.
    #[must_use]
    pub fn record(mut self, file: impl Into<PathBuf>) -> Self {
        self.record = Some(file.into());
        self
    }

    /// Draws a recording's frames, and stops at its end.
    #[must_use]
    pub fn replay(mut self, file: impl Into<PathBuf>) -> Self {
        self.replay = Some(file.into());
        self
    }

    /// Logs the report every so many frames.
    #[must_use]
    pub fn report_every(mut self, frames: u64) -> Self {
        self.report_every = Some(frames);
        self
    }

    /// Plays no sound, and opens no sound card.
    #[must_use]
    pub fn mute(mut self) -> Self {
        self.sound.mute = true;
        self
    }

    /// The sound card, in place of the rig's.
    #[must_use]
    pub fn sound_device(mut self, name: impl Into<String>) -> Self {
        self.sound.sound_device = Some(name.into());
        self
    }

    /// Writes the sound to a WAV file, in place of playing it.
    #[must_use]
    pub fn sound_out(mut self, file: impl Into<PathBuf>) -> Self {
        self.sound.sound_out = Some(file.into());
        self
    }

    /// Mixes the sound for these speakers, in place of the rig's.
    #[must_use]
    pub fn speakers(mut self, speakers: Speakers) -> Self {
        self.sound.speakers = Some(speakers);
        self
    }

    /// Draws the outputs that name this node.
    #[must_use]
    pub fn node(mut self, name: impl Into<String>) -> Self {
        self.cluster.node = Some(name.into());
        self
    }

    /// The cluster's key file, which anything but loopback needs.
    #[must_use]
    pub fn cluster_key(mut self, file: impl Into<PathBuf>) -> Self {
        self.cluster.cluster_key = Some(file.into());
        self
    }

    /// How long a leader waits for a node's frame before going on without it.
    #[must_use]
    pub fn node_timeout(mut self, timeout: Duration) -> Self {
        self.cluster.node_timeout = timeout.as_secs_f64();
        self
    }

    /// How long a leader waits at the start for nodes to answer.
    #[must_use]
    pub fn join_timeout(mut self, timeout: Duration) -> Self {
        self.cluster.join_timeout = timeout.as_secs_f64();
        self
    }

    /// Leads the render node at `HOST:PORT`. Call it once for each node.
    pub fn lead(mut self, address: &str) -> Result<Self> {
        self.cluster.server.push(Server::Lead(parse_address(address, CLUSTER_PORT)?));
        Ok(self)
    }

    /// Makes this a render node, which waits for its leader at `HOST:PORT`. Name it with [`Self::node`].
    pub fn listen(mut self, address: &str) -> Result<Self> {
        self.cluster.server.push(Server::Be);
        self.cluster.listen = Some(parse_address(address, CLUSTER_PORT)?);
        Ok(self)
    }

    /// Hears OSC at `HOST:PORT`, from the IP addresses and networks in `senders`. On loopback there need be none.
    pub fn osc(mut self, address: &str, senders: &[&str]) -> Result<Self> {
        self.remote.osc = Some(parse_address(address, OSC_PORT)?);
        self.remote.osc_allow = senders.iter().map(ToString::to_string).collect();
        Ok(self)
    }

    /// Serves the web panel at `HOST:PORT`.
    pub fn web(mut self, address: &str) -> Result<Self> {
        self.remote.web = Some(parse_address(address, WEB_PORT)?);
        Ok(self)
    }

    /// The file with the web panel's token, which is made if it is missing.
    #[must_use]
    pub fn web_token(mut self, file: impl Into<PathBuf>) -> Self {
        self.remote.web_token = Some(file.into());
        self
    }

    /// Refuses what does not go together, and what this program was built without.
    pub(crate) fn check(&self) -> Result<()> {
        self.common.check()?;
        self.cluster.check()?;
        self.remote.check(&self.cluster.role())?;
        check_range("frames", self.frames, 1..=u64::MAX)?;
        check_range("out_every", self.out_every, 1..=u64::MAX)?;
        check_range("report_every", self.report_every, 1..=u64::MAX)?;
        check_range("refresh", self.refresh, REFRESH_RATES)?;
        let refuse = |problem: &str| Err(Error::new(problem, "change the options"));
        if self.out.is_some() && !self.headless {
            return refuse("the option `out` needs `headless`");
        }
        if self.out_every.is_some() && self.out.is_none() {
            return refuse("the option `out_every` needs `out`");
        }
        if self.console && self.headless {
            return refuse("the option `console` does not go with `headless`");
        }
        if self.record.is_some() && self.replay.is_some() {
            return refuse("the option `record` does not go with `replay`");
        }
        if self.sound.sound_out.is_some() && (self.sound.mute || self.cluster.role().is_node()) {
            return refuse(
                "the option `sound_out` does not go with `mute`, or with a render node, which plays nothing",
            );
        }
        if self.console {
            Feature::Console.require()?;
        }
        Ok(())
    }

    /// What its files are loaded by. A render node is sent its world.
    pub(crate) fn content_settings(&self) -> ContentSettings {
        let settings = self.common.content_settings();
        if self.cluster.role().is_node() { settings.without_world() } else { settings }
    }

    pub(crate) fn display_settings(&self) -> DisplaySettings {
        let coverage = if self.common.content.size.is_some() { Coverage::OutputSize } else { Coverage::WholeMonitor };
        let avoids_barrier = self.common.picture.disable.contains(&crate::options::Technique::PresentBarrier);
        DisplaySettings {
            role: self.cluster.role(),
            refresh_hz: self.refresh,
            coverage,
            avoids_barrier,
            writes_pictures: self.out.is_some(),
        }
    }
}

fn parse_address(text: &str, default_port: u16) -> Result<Address> {
    Address::parse(text, default_port).map_err(|fix| Error::new(format!("{text:?} is not an address"), fix))
}
