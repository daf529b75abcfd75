//! From photographs to a new rig.

use std::path::{Path, PathBuf};

use polycave_formats::{Origin, Result, write_rig};
use polycave_rig::{Adjustment, Calibration, Rig, Shared};
use rayon::prelude::*;

use crate::decode::View;
use crate::fault::{Fault, FaultKind};
use crate::fit::fit;
use crate::light::{Falloff, Lighting, match_light};
use crate::projector::Room;
use crate::report::Report;
use crate::warp::Aligned;

/// The most camera positions.
const MOST_VIEWS: usize = 16;
/// The shares of the work that are done when the photographs are decoded, the lenses fitted, and the masks painted.
const DECODED: f32 = 0.75;
const FITTED: f32 = 0.85;
const PAINTED: f32 = 0.95;

/// What to solve, and how.
#[derive(Clone, Debug)]
pub struct SolveSettings {
    /// A folder of photographs for each camera position.
    pub photos: Vec<PathBuf>,
    /// The new rig file, which must not exist yet.
    pub out: PathBuf,
    /// The error, in pixels, that 95% of each projector's picture must be within.
    pub tolerance: f64,
    /// What to do about uneven brightness.
    pub falloff: Falloff,
    /// Whether to write the rig in spite of any faults that leave one to write.
    pub is_forced: bool,
}

/// Refuses a name for a new rig that is taken, or that is not that of a TOML file.
pub fn check_new_rig_file(file: &Path) -> Result<()> {
    if file.symlink_metadata().is_ok() {
        return Err(Origin::file(file).says("this exists already, and a rig is never overwritten", "choose a new name"));
    }
    if !file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml")) {
        return Err(Origin::file(file).says("a rig is written as TOML", "end the name in .toml"));
    }
    Ok(())
}

/// Calibrates a room. `progress` is called with what is being done, and the share of the whole that is done.
///
/// Faults in the photographs are in the report, which then has no rig unless they are all warnings.
pub fn solve(room: &Room, settings: &SolveSettings, progress: &dyn Fn(&str, f32)) -> Result<Report> {
    check_new_rig_file(&settings.out)?;
    let mut views = open_views(room, &settings.photos)?;
    let mut report = Report::default();
    let is_refused =
        |report: &Report| !settings.is_forced && report.faults.iter().any(|fault| !fault.kind.is_warning());

    let step = DECODED / (views.len() * room.projectors.len()) as f32;
    let mut done = 0.0;
    for view in &mut views {
        view.decode(room, &mut report.faults, |projector| {
            progress(&format!("decoding {projector}"), done);
            done += step;
        });
    }
    if is_refused(&report) {
        return Ok(report);
    }

    progress("fitting the cameras and projectors", DECODED);
    let Some(mappings) = fit(room, &views, &mut report.faults) else { return Ok(report) };
    let align = |(projector, mapping)| Aligned::new(projector, mapping);
    let aligned: Vec<Aligned> = room.projectors.par_iter().zip(mappings).map(align).collect();

    progress("blending", FITTED);
    let lighting = match_light(room, &views, &aligned, settings.falloff);
    report.assess(room, &aligned, &lighting, settings.tolerance, &picture_file(room, &settings.out))?;
    let unlit = unlit_screens(room, &aligned);
    if !unlit.is_empty() {
        report.faults.extend(unlit);
    } else if !is_refused(&report) {
        progress("writing the rig", PAINTED);
        check_new_rig_file(&settings.out)?;
        write_rig(&calibrated_rig(room, aligned, &lighting.projectors), &settings.out)?;
        report.rig = Some(settings.out.clone());
    }
    Ok(report)
}

fn open_views(room: &Room, folders: &[PathBuf]) -> Result<Vec<View>> {
    if !(1..=MOST_VIEWS).contains(&folders.len()) {
        let problem = format!("there are {} camera positions", folders.len());
        return Err(Origin::file(&room.source).says(problem, format!("give 1 to {MOST_VIEWS} folders of photographs")));
    }
    let mut seen = std::collections::HashSet::new();
    if let Some(twice) = folders.iter().find(|folder| folder.canonicalize().is_ok_and(|real| !seen.insert(real))) {
        return Err(Origin::file(twice).says("this folder is given twice", "give `--photos` once for each position"));
    }
    folders.iter().map(|folder| View::open(room, folder)).collect()
}

/// An earlier attempt's picture is replaced, unless the rig has masks, which may be in a file of that name.
fn picture_file(room: &Room, rig_file: &Path) -> PathBuf {
    let named = |suffix: String| {
        let mut name = rig_file.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-errors{suffix}.png"));
        rig_file.with_file_name(name)
    };
    let mut regions = room.rig.outputs.iter().flat_map(|output| &output.regions);
    let may_be_a_mask = regions.any(|region| has_masks(&region.calibration));
    let suffixes = std::iter::once(String::new()).chain((2_u32..).map(|number| format!("-{number}")));
    suffixes.map(named).find(|file| !(may_be_a_mask && file.exists())).unwrap_or_default()
}

fn has_masks(calibration: &Calibration) -> bool {
    !calibration.masks.is_empty() || calibration.lift_mask.is_some()
}

fn unlit_screens(room: &Room, aligned: &[Aligned]) -> Vec<Fault> {
    let mut faults = Vec::new();
    for Aligned { projector, warps, .. } in aligned {
        for (screen, _) in projector.screens.iter().zip(warps).filter(|(_, warp)| warp.mesh.0.is_empty()) {
            let problem = format!("none of the light of {:?} falls on {:?}", projector.name, screen.name);
            faults.push(FaultKind::WrongScreen.in_file(&room.source, problem, "take that region out of the output"));
        }
    }
    faults
}

/// The room's rig, with each region's adjustment and calibration replaced.
fn calibrated_rig(room: &Room, aligned: Vec<Aligned>, lighting: &[Lighting]) -> Rig {
    let mut rig = room.rig.clone();
    for (Aligned { projector, warps, .. }, lighting) in aligned.into_iter().zip(lighting) {
        for (&index, warp) in projector.regions.iter().zip(warps) {
            let region = &mut rig.outputs[projector.output].regions[index];
            if has_masks(&region.calibration) || region.calibration.lift > 0.0 {
                let fix = "add any that you made yourself, such as for a doorway, to the new rig";
                log::warn!("the old masks and lift of {:?} are replaced\n  fix: {fix}", projector.name);
            }
            region.adjustment = Adjustment::default();
            region.calibration = Calibration {
                mesh: Some(Shared::new(warp.mesh)),
                resolution: warp.resolution.or(region.calibration.resolution),
                black_level: region.calibration.black_level,
                masks: vec![lighting.mask.clone()],
                lift_mask: lighting.lift_mask.clone(),
                gain: lighting.tint,
                gamma: lighting.gamma,
                ..Calibration::default()
            };
        }
    }
    rig
}
