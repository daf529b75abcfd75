//! The flags that the `calibrate` commands share.

use std::path::PathBuf;
use std::time::Duration;

use polycave_calibrator::capture::{self, Camera, CommandCamera};
use polycave_calibrator::{Falloff, Room, SolveSettings};
use polycave_rig::Size;
use polycave_runtime::content;
use polycave_runtime::settings::ContentSettings;
use polycave_runtime::{Error, Result};

use crate::options::cluster::ClusterFlags;
use crate::options::values::within;

/// How long a user's command may take over one photograph.
const COMMAND_TIMEOUT: Duration = Duration::from_secs(120);

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct RoomFlags {
    /// The rig that describes the room: a file, or a preset
    #[arg(long, value_name = "RIG")]
    pub rig: PathBuf,
    /// Every output's size
    #[arg(long, value_name = "WxH")]
    pub size: Option<Size>,
}

impl RoomFlags {
    pub fn load(&self) -> Result<Room> {
        let settings = ContentSettings { rig: Some(self.rig.clone()), ..ContentSettings::default() }.without_world();
        Ok(Room::new(content::load(&settings).content?.rig, &self.rig, self.size)?)
    }
}

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct CameraFlags {
    /// A Video4Linux camera, such as /dev/video0
    #[arg(long, value_name = "FILE")]
    device: Option<PathBuf>,
    /// A command that takes a photograph and writes it to the file {}
    #[arg(long, value_name = "COMMAND")]
    command: Option<String>,
}

impl CameraFlags {
    pub fn open(&self) -> Result<Box<dyn Camera + Send>> {
        match (&self.device, &self.command) {
            (Some(device), _) => Ok(capture::open_device(device)?),
            (None, Some(command)) => Ok(Box::new(CommandCamera::new(command, COMMAND_TIMEOUT)?)),
            (None, None) => Err(Error::new("there is no camera", "give --device or --command")),
        }
    }
}

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct ShowFlags {
    /// Seconds to wait after each pattern is shown, for the projectors' own delay
    #[arg(long, value_name = "S", default_value = "0.3", value_parser = within(0.0..=60.0))]
    pub settle: f64,
    #[command(flatten)]
    pub cluster: ClusterFlags,
}

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct SolveFlags {
    /// A folder of photographs, with its marks.toml; give it once for each camera position
    #[arg(long, value_name = "DIR", required = true)]
    photos: Vec<PathBuf>,
    /// The new rig file, which must not exist yet
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The error that 95% of each projector's picture must be within, in its own pixels
    #[arg(long, value_name = "PIXELS", default_value = "2", value_parser = within(0.01..=1000.0))]
    tolerance: f64,
    /// Match the projectors' brightness as a whole, and leave each picture's bright middle
    #[arg(long)]
    keep_falloff: bool,
    /// Write the rig in spite of faults
    #[arg(long)]
    force: bool,
}

impl SolveFlags {
    pub fn settings(self) -> SolveSettings {
        SolveSettings {
            photos: self.photos,
            out: self.out,
            tolerance: self.tolerance,
            falloff: if self.keep_falloff { Falloff::Keep } else { Falloff::Remove },
            is_forced: self.force,
        }
    }
}
