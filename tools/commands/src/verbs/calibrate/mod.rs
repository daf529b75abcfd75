//! `polycave calibrate`

mod flags;
mod marks;
mod projectors;

use std::io::{BufRead, Write};
use std::path::{Path, PathBuf};

use polycave_calibrator::capture::{self, Session};
use polycave_calibrator::{Room, SolveSettings};
use polycave_formats::Origin;
use polycave_runtime::progress::task_reporter;
use polycave_runtime::{Error, Result};

use flags::{CameraFlags, RoomFlags, ShowFlags, SolveFlags};

/// Line up projectors with a camera
#[derive(Clone, Debug, clap::Subcommand)]
pub(crate) enum CalibrateCommand {
    /// Write each output's patterns as pictures, to show by other means
    Patterns {
        #[command(flatten)]
        room: RoomFlags,
        /// The folder to write OUTPUT/NAME.png in
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
    /// Show the patterns on the rig, and photograph them
    #[command(group = clap::ArgGroup::new("shutter").args(["device", "command", "key"]).required(true))]
    Capture {
        #[command(flatten)]
        room: RoomFlags,
        /// A new folder for this camera position's photographs
        #[arg(long, value_name = "DIR", required_unless_present = "key", conflicts_with = "key")]
        out: Option<PathBuf>,
        #[command(flatten)]
        camera: CameraFlags,
        /// Wait for the Enter key at each pattern, while you take its photograph
        #[arg(long)]
        key: bool,
        #[command(flatten)]
        show: ShowFlags,
    },
    /// Copy the photographs that were taken with `capture --key`, and name each by its pattern
    Sort {
        #[command(flatten)]
        room: RoomFlags,
        /// The camera's folder, with one photograph of each pattern and no others
        #[arg(long, value_name = "DIR")]
        from: PathBuf,
        /// A new folder for this camera position's photographs
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
    /// Click known points of the rig in one camera position's photographs
    Marks {
        #[command(flatten)]
        room: RoomFlags,
        /// The folder of photographs, in which marks.toml is kept
        #[arg(long, value_name = "DIR")]
        photos: PathBuf,
    },
    /// Turn photographs and marks into a new rig
    Solve {
        #[command(flatten)]
        room: RoomFlags,
        #[command(flatten)]
        solve: SolveFlags,
    },
    /// Photograph again the projectors that have moved, from the position of the first --photos, and solve
    #[command(group = clap::ArgGroup::new("shutter").args(["device", "command"]).required(true))]
    Mend {
        #[command(flatten)]
        room: RoomFlags,
        #[command(flatten)]
        solve: SolveFlags,
        #[command(flatten)]
        camera: CameraFlags,
        #[command(flatten)]
        show: ShowFlags,
    },
}

/// Returns what there is to print.
pub(crate) fn calibrate(command: CalibrateCommand) -> Result<String> {
    let listed = |files: &[PathBuf]| files.iter().map(|file| format!("{}\n", file.display())).collect();
    match command {
        CalibrateCommand::Patterns { room, out } => {
            Ok(listed(&polycave_calibrator::write_patterns(&room.load()?, &out)?))
        }
        CalibrateCommand::Capture { room: flags, out: Some(out), camera, show, .. } => {
            let room = flags.load()?;
            capture::check_unused(&room, &out)?;
            with_camera(&flags, &camera, &show, |session| capture::capture(&room, &out, session))?;
            Ok(listed(&[out]))
        }
        CalibrateCommand::Capture { room: flags, out: None, show, .. } => {
            let room = flags.load()?;
            projectors::with_show(&flags, &show, move |projectors| capture::show_by_hand(&room, projectors, &ask))?;
            log::info!("that is all; now copy the photographs with `polycave calibrate sort`");
            Ok(String::new())
        }
        CalibrateCommand::Sort { room, from, out } => {
            capture::sort(&room.load()?, &from, &out)?;
            Ok(listed(&[out]))
        }
        CalibrateCommand::Marks { room, photos } => Ok(listed(marks::click(&room.load()?, &photos)?.as_slice())),
        CalibrateCommand::Solve { room, solve: flags } => solve(&room.load()?, &flags.settings()),
        CalibrateCommand::Mend { room: flags, solve: solve_flags, camera, show } => {
            let room = flags.load()?;
            let mut settings = solve_flags.settings();
            polycave_calibrator::check_new_rig_file(&settings.out)?;
            let moved = with_camera(&flags, &camera, &show, |session| capture::mend(&room, &settings.photos, session))?;
            if moved.is_empty() {
                log::info!("no picture that the camera sees has moved");
            }
            // A position that saw only what has moved has nothing left to say.
            settings.photos.retain(|folder| !folder.is_dir() || room.has_photographs_in(folder));
            solve(&room, &settings)
        }
    }
}

/// Opens the camera and the rig's outputs, and does some work with them.
fn with_camera<T: Send>(
    room: &RoomFlags,
    camera: &CameraFlags,
    show: &ShowFlags,
    work: impl FnOnce(&mut Session) -> polycave_formats::Result<T> + Send,
) -> Result<T> {
    let mut camera = camera.open()?;
    projectors::with_show(room, show, |projectors| {
        work(&mut Session { projectors, camera: camera.as_mut(), progress: &task_reporter() })
    })
}

/// Tells the operator what to do, and waits for the Enter key.
fn ask(request: &str) -> polycave_formats::Result<()> {
    let _ = write!(std::io::stderr(), "{request} Then press Enter. ");
    match std::io::stdin().lock().skip_until(b'\n') {
        Ok(1..) => Ok(()),
        _ => Err(Origin::file(Path::new("standard input")).says("it has ended", "run `capture --key` in a terminal")),
    }
}

fn solve(room: &Room, settings: &SolveSettings) -> Result<String> {
    let report = polycave_calibrator::solve(room, settings, &task_reporter())?;
    for fault in &report.faults {
        if fault.kind.is_warning() || report.rig.is_some() {
            log::warn!("{fault}");
        } else {
            log::error!("{fault}");
        }
    }
    if report.rig.is_some() {
        return Ok(report.to_string());
    }
    let _ = write!(std::io::stdout(), "{report}");
    let fix = if settings.is_forced { "put the faults right" } else { "put the faults right, or try --force" };
    Err(Error::new("no rig has been written", fix))
}
