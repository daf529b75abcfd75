//! Fits the cameras and the projectors to what the cameras have seen. The screens are taken to be as the rig says.

mod bundle;
mod camera;
mod field;
mod least_squares;
mod lens;
mod mapping;
mod optics;

use glam::DVec3;
use rayon::prelude::*;

pub(crate) use field::{Field, Measurement};
pub(crate) use mapping::{FittedMatch, Mapping};

use crate::decode::View;
use crate::fault::{Fault, FaultKind};
use crate::marks;
use crate::projector::Room;
use crate::screen::Screen;
use crate::statistics::{median, share_of};
use bundle::{Bundle, MARK_DEVIATION, Placed, place, thinned};
use camera::Camera;
use optics::Optics;

/// How often the matches are placed on the screens, and everything is fitted to them.
const ROUNDS: usize = 4;
/// The fewest matches that a projector is fitted to.
const FEWEST_MATCHES: usize = 40;
/// The fewest marks that can outvote a wrong one.
const ENOUGH_MARKS: usize = 6;
/// A mark is out of place if it is missed by this many pixels, and by this share of the photograph's diagonal.
const MISPLACED_PIXELS: f64 = 3.0;
const MISPLACED_SHARE: f64 = 0.0015;

/// A mapping for each projector. There are none if a fault has made that impossible.
pub(crate) fn fit(room: &Room, views: &[View], faults: &mut Vec<Fault>) -> Option<Vec<Mapping>> {
    let cameras = keep_or_report(views.iter().map(|view| first_camera(room, view)).collect(), faults)?;
    let mut bundle = Bundle { cameras, optics: Vec::new() };
    let mappings = fit_bundle(room, views, &mut bundle, faults);
    for (view, camera) in views.iter().zip(&bundle.cameras) {
        faults.extend(misplaced_marks(view, camera));
        faults.extend(marks_off_screens(room, view));
    }
    if views.iter().all(|view| view.marks.len() < ENOUGH_MARKS) {
        let problem = format!("with fewer than {ENOUGH_MARKS} marks, one that is out of place may go unnoticed");
        faults.push(FaultKind::FewMarks.in_file(&marks::file_in(&views[0].folder), problem, "click some more"));
    }
    mappings
}

fn fit_bundle(room: &Room, views: &[View], bundle: &mut Bundle, faults: &mut Vec<Fault>) -> Option<Vec<Mapping>> {
    let projectors = || room.projectors.par_iter().enumerate();
    let optics = projectors().map(|(index, _)| first_optics(room, index, views, &bundle.cameras)).collect();
    bundle.optics = keep_or_report(optics, faults)?;

    let mut placed: Vec<Vec<Placed>> = Vec::new();
    let mut covariance = None;
    for _ in 0..ROUNDS {
        placed = projectors().map(|(index, projector)| place(index, projector, views, &bundle.cameras)).collect();
        covariance = bundle.adjust(views, &placed);
    }
    let Some(covariance) = covariance.filter(|_| placed.iter().all(|placed| placed.len() >= FEWEST_MATCHES)) else {
        let problem = "no cameras and projectors fit these photographs";
        faults.push(FaultKind::LargeError.in_file(&room.source, problem, "check the marks, and the screens' sizes"));
        return None;
    };
    let mappings = projectors().map(|(index, projector)| {
        let own = bundle.optics_unknowns(index);
        let covariance = covariance.view_range(own.clone(), own).into_owned();
        Mapping::new(bundle.optics[index], covariance, projector.extent(), &placed[index], &bundle.cameras)
    });
    Some(mappings.collect())
}

/// All the values or, if any is a fault, none.
fn keep_or_report<T>(results: Vec<Result<T, Fault>>, faults: &mut Vec<Fault>) -> Option<Vec<T>> {
    faults.extend(results.iter().filter_map(|result| result.as_ref().err()).cloned());
    results.into_iter().map(Result::ok).collect()
}

fn first_camera(room: &Room, view: &View) -> Result<Camera, Fault> {
    let count = view.marks.len() as f64;
    let middle = view.marks.iter().map(|mark| mark.position).sum::<DVec3>() / count;
    let spread = view.marks.iter().map(|mark| mark.position.distance(middle)).sum::<f64>() / count;
    // A camera stands in front of the screens that its marks are on.
    let screens = room.screens();
    let normal_at = |position: DVec3| {
        let on_screens = screens.iter().filter(|screen| screen.is_level_with(position));
        on_screens.map(|screen| screen.normal(position)).sum::<DVec3>().normalize_or_zero()
    };
    let front = view.marks.iter().map(|mark| normal_at(mark.position)).sum::<DVec3>().normalize_or_zero();
    let positions = [room.rig.head.position, middle + front * spread * 0.7, middle + front * spread * 2.5];
    Camera::from_marks(&view.marks, view.size.as_dvec2(), &positions, MARK_DEVIATION).ok_or_else(|| {
        let file = marks::file_in(&view.folder);
        FaultKind::MarkOutOfPlace.in_file(&file, "no camera sees these marks so", "check each, and spread them widely")
    })
}

fn first_optics(room: &Room, index: usize, views: &[View], cameras: &[Camera]) -> Result<Optics, Fault> {
    let projector = &room.projectors[index];
    let name = &projector.name;
    let matches_on = |screen: &Screen| {
        let in_view = |(view, camera): (&View, &Camera)| {
            view.sightings[index].matches.iter().filter(|found| screen.hit(camera.ray(found.photo)).is_some()).count()
        };
        views.iter().zip(cameras).map(in_view).sum::<usize>()
    };
    let own: usize = projector.screens.iter().map(matches_on).sum();
    if let Some(other) = room.screens().into_iter().find(|screen| matches_on(screen) > 3 * own + FEWEST_MATCHES) {
        return Err(FaultKind::WrongScreen.in_file(
            &room.source,
            format!("the light of {name:?} falls mostly on {:?}, which it does not show", other.name),
            "correct the output's `monitor` or its `facets`, or else the marks",
        ));
    }
    let placed = place(index, projector, views, cameras);
    let points: Vec<_> = placed.iter().map(|placed| placed.lit_point(&cameras[placed.view])).collect();
    let is_seen = points.len() >= FEWEST_MATCHES;
    is_seen.then(|| Optics::from_points(&thinned(&points), projector.extent())).flatten().ok_or_else(|| {
        FaultKind::UnseenProjector.in_file(
            &room.source,
            format!("no camera position has seen the patterns of {name:?} on its screen"),
            "check that it is on and in focus, or add a position that sees it",
        )
    })
}

fn misplaced_marks(view: &View, camera: &Camera) -> Vec<Fault> {
    let limit = MISPLACED_PIXELS.max(MISPLACED_SHARE * view.size.as_dvec2().length());
    if median(view.marks.iter().map(|mark| camera.miss(mark).length())) > limit {
        return vec![FaultKind::MarkOutOfPlace.in_file(
            &marks::file_in(&view.folder),
            format!("most of the marks are more than {limit:.0} pixels from where the camera sees them"),
            "check that each is the point that it says, and that the rig has the screens' true sizes",
        )];
    }
    let fault = |mark: &marks::Mark| {
        let miss = camera.miss(mark).length();
        let name = mark.name.clone().unwrap_or_else(|| format!("{:.3}", mark.position));
        let problem = format!("the mark {name} is {miss:.1} pixels from where all else puts it");
        let fix = "click it again, measure its position again, or take it out";
        (miss > limit).then(|| FaultKind::MarkOutOfPlace.with(mark.origin.says(problem, fix)))
    };
    view.marks.iter().filter_map(fault).collect()
}

/// From one position, a screen of the wrong size can look just like the right one. Only marks on it tell them apart.
fn marks_off_screens(room: &Room, view: &View) -> Option<Fault> {
    let screens = room.screens();
    let is_on_screen = |mark: &marks::Mark| screens.iter().any(|screen| screen.is_level_with(mark.position));
    (share_of(view.marks.iter().map(is_on_screen)) < 0.5).then(|| {
        FaultKind::MarksOffScreens.in_file(
            &marks::file_in(&view.folder),
            "most of the marks are not on the screens as the rig has them",
            "if they are meant to be, correct the screens' sizes in the rig",
        )
    })
}
