//! How a calibration has turned out.

mod accuracy;
mod picture;

use std::fmt;
use std::path::{Path, PathBuf};

use polycave_formats::Result;
use rayon::prelude::*;

use crate::fault::{Fault, FaultKind};
use crate::light::{Lighting, RoomLighting};
use crate::photo::write_png;
use crate::projector::Room;
use crate::warp::Aligned;
use accuracy::Accuracy;
use picture::Tile;

/// The share of a picture that may go unseen without a word.
const MOST_UNSEEN: f64 = 0.01;
/// The share of a projector's matches that may be strays.
const MOST_STRAYS: f64 = 0.2;
/// What a sound projector is dimmed to at the least, and the gammas that it may have.
const LEAST_KEPT: f64 = 0.3;
const USUAL_GAMMAS: std::ops::RangeInclusive<f64> = 1.6..=3.0;

/// How one projector has turned out. Errors are estimates, in its own pixels.
#[derive(Clone, Debug)]
pub struct ProjectorReport {
    /// Its output's name, with a number if that has several.
    pub name: String,
    /// Half of its picture is within this.
    pub median_error: f64,
    /// 95% is within this.
    pub error: f64,
    /// All is within this.
    pub worst_error: f64,
    /// The share of its picture on the screens that a camera has seen.
    pub seen: f64,
    /// The share of its white that it is dimmed to.
    pub brightness: f64,
    /// None for the sRGB curve.
    pub gamma: Option<f64>,
}

/// How a calibration has turned out.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// There are none if a fault has stopped the solving.
    pub projectors: Vec<ProjectorReport>,
    /// The projectors' black, as a share of white. It is 0 if it is not known.
    pub black_level: f64,
    /// What went wrong.
    pub faults: Vec<Fault>,
    /// The picture of the errors.
    pub picture: Option<PathBuf>,
    /// The new rig. There is none if a fault has kept it from being written.
    pub rig: Option<PathBuf>,
}

impl Report {
    /// Judges each projector against a tolerance in pixels, and writes the picture.
    pub(crate) fn assess(
        &mut self,
        room: &Room,
        aligned: &[Aligned],
        lighting: &RoomLighting,
        tolerance: f64,
        picture_file: &Path,
    ) -> Result<()> {
        let accuracies: Vec<Accuracy> = aligned.par_iter().map(Accuracy::of).collect();
        let mut tiles = Vec::new();
        for ((aligned, accuracy), lighting) in aligned.iter().zip(&accuracies).zip(&lighting.projectors) {
            let name = &aligned.projector.name;
            self.faults.extend(faults_of(room, aligned, accuracy, tolerance));
            self.faults.extend(doubt_light(room, name, lighting));
            self.projectors.push(ProjectorReport {
                name: name.clone(),
                median_error: accuracy.error(0.5),
                error: accuracy.error(0.95),
                worst_error: accuracy.error(1.0),
                seen: accuracy.seen_share(),
                brightness: lighting.kept,
                gamma: lighting.gamma,
            });
            tiles.push(Tile { name, accuracy });
        }
        self.black_level = lighting.black_level;
        write_png(picture_file, &picture::draw(&tiles).into())?;
        self.picture = Some(picture_file.into());
        Ok(())
    }
}

fn doubt_light(room: &Room, name: &str, lighting: &Lighting) -> Option<Fault> {
    let problem = match lighting.gamma {
        Some(gamma) if !USUAL_GAMMAS.contains(&gamma) => format!("{name:?} seems to have a gamma of {gamma:.2}"),
        _ if lighting.kept < LEAST_KEPT => {
            format!("{name:?} is dimmed to {:.0}%, to match the rest", lighting.kept * 100.0)
        }
        _ => return None,
    };
    let fix = "check that the exposure was the same for all photographs, and that no lamp is failing";
    Some(FaultKind::UnlikelyLight.in_file(&room.source, problem, fix))
}

fn faults_of(room: &Room, aligned: &Aligned, accuracy: &Accuracy, tolerance: f64) -> Vec<Fault> {
    let name = &aligned.projector.name;
    let mut faults = Vec::new();
    let unseen = 1.0 - accuracy.seen_share();
    if unseen > MOST_UNSEEN {
        let part = accuracy.least_seen_part();
        faults.push(FaultKind::UnseenCorner.in_file(
            &room.source,
            format!("{:.0}% of the picture of {name:?} was not seen, mostly at its {part}", unseen * 100.0),
            "it is estimated from the rest; to measure it, add a camera position that sees it",
        ));
    }
    let error = accuracy.error(0.95);
    let strays = aligned.mapping.stray_share;
    if strays > MOST_STRAYS || accuracy.is_empty() {
        faults.push(FaultKind::LargeError.in_file(
            &room.source,
            format!("{:.0}% of what was seen of {name:?} does not fit one projector on this screen", strays * 100.0),
            "check the screen's shape in the rig, the order of the photographs, and that nothing is in the way",
        ));
    } else if error > tolerance || error.is_nan() {
        faults.push(FaultKind::LargeError.in_file(
            &room.source,
            format!("the error of {name:?} is {error:.2} pixels, and the tolerance is {tolerance}"),
            "add marks where the error is largest; check the screen's shape and the order of the photographs",
        ));
    }
    faults
}

/// A table of the projectors, and the files. The faults are left to be shown as messages.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.projectors.is_empty() {
            return Ok(());
        }
        let width = self.projectors.iter().map(|projector| projector.name.chars().count()).fold(9, usize::max);
        writeln!(f, "{:width$}  error in pixels", "")?;
        writeln!(f, "{:width$}  half   95%  worst  seen  brightness  gamma", "projector")?;
        for ProjectorReport { name, median_error, error, worst_error, seen, brightness, gamma } in &self.projectors {
            let name = name.replace(char::is_control, " ");
            let gamma = gamma.map_or("sRGB".into(), |gamma| format!("{gamma:.2}"));
            let [seen, brightness] = [seen, brightness].map(|share| share * 100.0);
            write!(f, "{name:width$}  {median_error:4.2} {error:5.2} {worst_error:6.2}")?;
            writeln!(f, " {seen:4.0}% {brightness:10.0}% {gamma:>6}")?;
        }
        if self.black_level > 0.0 {
            writeln!(f, "black level: 1/{:.0} of white", self.black_level.recip())?;
        } else {
            writeln!(f, "black level: not measured, and left as it is")?;
        }
        for (what, file) in [("picture of the errors", &self.picture), ("new rig", &self.rig)] {
            if let Some(file) = file {
                writeln!(f, "{what}: {}", file.display())?;
            }
        }
        Ok(())
    }
}
