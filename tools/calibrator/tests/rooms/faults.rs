//! Each fault is named, and keeps a rig from being written.

use std::path::Path;

use glam::{DMat3, DVec2, DVec3};
use polycave_calibrator::FaultKind;

use crate::simulation::judge::misses;
use crate::simulation::optics::Lens;
use crate::simulation::tripod::Tripod;
use crate::simulation::{plans, read_rig};
use crate::support::{Visit, described, save_png};

fn corner() -> Visit {
    Visit::photographed(plans::corner(1))
}

fn swap(visit: &Visit, names: [&str; 2]) {
    let [a, b] = names.map(|name| visit.photo(name));
    let spare = visit.photo("spare");
    for (from, to) in [(&a, &spare), (&b, &a), (&spare, &b)] {
        std::fs::rename(from, to).unwrap();
    }
}

/// Takes again those of an output's photographs whose names sort from `first` on.
fn retake(visit: &Visit, tripod: &Tripod, output: &str, first: &str) {
    let save = |photo, stem: &Path| {
        if stem.file_name().unwrap() >= std::ffi::OsStr::new(first) {
            save_png(photo, stem);
        }
    };
    tripod.photograph_output(&visit.folder.path().join("patterns").join(output), &visit.photo(""), &save);
}

#[test]
fn a_missing_or_broken_photograph_is_named() {
    let visit = corner();
    let file = visit.photo("right/07-columns-bit-4.png");
    let bytes = std::fs::read(&file).unwrap();
    std::fs::write(&file, &bytes[..bytes.len() / 2]).unwrap();
    visit.assert_refused(FaultKind::MissingPhotograph, "07-columns-bit-4.png: cannot be read");
    save_png(image::GrayImage::new(400, 640), &file);
    visit.assert_refused(FaultKind::MissingPhotograph, "it is 400x640, and the others are 640x400");
    std::fs::remove_file(&file).unwrap();
    visit.assert_refused(FaultKind::MissingPhotograph, "right/07-columns-bit-4: there is no such .jpg or .png");
    let jpeg = file.with_extension("jpg");
    image::load_from_memory(&bytes).unwrap().save(&jpeg).unwrap();
    std::fs::write(&jpeg, &std::fs::read(&jpeg).unwrap()[..9000]).unwrap();
    visit.assert_refused(FaultKind::MissingPhotograph, "it is cut short");
    std::fs::remove_dir_all(visit.photo("right")).unwrap();
    visit.assert_refused(FaultKind::UnseenProjector, "the patterns of \"right\"");
}

#[test]
fn no_two_neighbouring_photographs_can_trade_places_unnoticed() {
    let visit = corner();
    let mut names: Vec<String> = std::fs::read_dir(visit.photo("left"))
        .unwrap()
        .map(|entry| format!("left/{}", entry.unwrap().file_name().display()))
        .collect();
    names.sort();
    // The rows are checked as the columns are.
    for [a, b] in names[1..25].array_windows() {
        swap(&visit, [a, b]);
        visit.assert_refused(FaultKind::ShuffledPhotograph, "left/");
        swap(&visit, [a, b]);
    }
    swap(&visit, ["left/07-columns-bit-4.png", "left/27-rows-bit-3.png"]);
    visit.assert_refused(FaultKind::ShuffledPhotograph, "07-columns-bit-4.png: it is not the opposite of 08-");
}

#[test]
fn whole_pairs_that_have_traded_places_give_no_rig() {
    let visit = corner();
    swap(&visit, ["left/07-columns-bit-4.png", "left/09-columns-bit-3.png"]);
    swap(&visit, ["left/08-columns-bit-4-inverse.png", "left/10-columns-bit-3-inverse.png"]);
    let report = visit.try_to_solve().unwrap();
    let text = described(&report);
    assert!(report.rig.is_none() && text.contains("order of the photographs"), "{text}");
}

#[test]
fn fringes_that_are_all_one_step_on_are_noticed() {
    let visit = corner();
    let name = |step: u32| format!("left/{}-columns-fringes-{step}.png", 17 + step);
    for step in 0..5 {
        swap(&visit, [&name(step), &name(step + 1)]);
    }
    visit.assert_refused(FaultKind::ShuffledPhotograph, "columns");
}

#[test]
fn patterns_never_replace_photographs_and_a_position_counts_once() {
    let mut visit = corner();
    let room = visit.site.room(visit.folder.path());
    let white = std::fs::read(visit.photo("left/01-white.png")).unwrap();
    assert!(
        polycave_calibrator::write_patterns(&room, &visit.photo(""))
            .unwrap_err()
            .to_string()
            .contains("exists already")
    );
    assert_eq!(std::fs::read(visit.photo("left/01-white.png")).unwrap(), white);
    polycave_calibrator::write_patterns(&room, &visit.folder.path().join("patterns")).unwrap();

    visit.settings.photos.push(visit.photo("."));
    assert!(visit.try_to_solve().unwrap_err().to_string().contains("given twice"));
}

#[test]
fn outputs_that_have_traded_places_light_the_wrong_screens() {
    let visit = corner();
    swap(&visit, ["left", "right"]);
    visit.assert_refused(FaultKind::WrongScreen, "the light of \"left\" falls mostly on \"right\"");
}

#[test]
fn a_camera_that_moves_during_an_output_or_between_two_is_noticed() {
    let visit = corner();
    let lens = visit.site.cameras[0];
    for pixels in [1.5, 30.0] {
        let turn = lens.turn * DMat3::from_axis_angle(DVec3::new(0.6, 0.8, 0.0), pixels / lens.focal.x);
        let nudged = Tripod::new(&visit.site, Lens { turn, ..lens });
        retake(&visit, &nudged, "right", "20");
        visit.assert_refused(FaultKind::MovedCamera, "41-blocks-again.png: the view has moved");
        if pixels < 2.0 {
            retake(&visit, &nudged, "right", "00");
            visit.assert_refused(FaultKind::MovedCamera, "right/02-black.png: the view has moved");
        }
    }
}

#[test]
fn clipped_photographs_give_a_rig_only_by_force() {
    let mut visit = corner();
    let mut tripod = Tripod::new(&visit.site, visit.site.cameras[0]);
    tripod.exposure *= 2.2;
    retake(&visit, &tripod, "left", "00");
    visit.assert_refused(FaultKind::Clipping, "left/01-white.png");

    visit.settings.is_forced = true;
    let report = visit.try_to_solve().unwrap();
    assert_eq!(report.faults[0].kind, FaultKind::Clipping);
    assert!(misses(&visit.site, &read_rig(&report.rig.unwrap())).within(0.95) < 1.0);
}

#[test]
fn a_corner_behind_something_is_a_warning_and_is_estimated() {
    let visit = corner();
    for entry in std::fs::read_dir(visit.photo("left")).unwrap() {
        let file = entry.unwrap().path();
        let mut photo = image::open(&file).unwrap().into_luma8();
        for (.., pixel) in photo.enumerate_pixels_mut().filter(|&(x, y, _)| x < 150 && y > 250) {
            pixel.0 = [10];
        }
        save_png(photo, &file);
    }
    let report = visit.try_to_solve().unwrap();
    let text = described(&report);
    assert!(
        report.faults.len() == 1 && text.contains("\"left\" was not seen, mostly at its bottom left corner"),
        "{text}"
    );
    assert!(misses(&visit.site, &read_rig(&report.rig.unwrap())).within(0.95) < 1.0);
}

#[test]
fn a_mark_that_is_out_of_place_is_named_by_its_line() {
    let visit = corner();
    let file = visit.photo("marks.toml");
    let right = polycave_calibrator::marks::read(&file).unwrap();
    for (index, slip) in [(0, DVec2::new(7.0, 0.0)), (2, DVec2::new(0.0, 60.0)), (7, DVec2::new(-250.0, 90.0))] {
        let mut marks = right.clone();
        marks[index].pixel += slip;
        polycave_calibrator::marks::write(&file, &marks).unwrap();
        let report = visit.try_to_solve().unwrap();
        let text = described(&report);
        let named = format!("mark out of place: {}:{}:", file.display(), 3 + 4 * index);
        assert!(report.rig.is_none() && report.faults.len() == 1 && text.contains(&named), "{text}");
    }
}

#[test]
fn a_screen_of_another_size_than_its_marks_is_a_warning() {
    let mut site = plans::cylinder(1);
    site.rig = site.rig.replace("radius = 3", "radius = 3.3");
    let report = Visit::photographed(site).try_to_solve().unwrap();
    assert!(report.faults.iter().any(|fault| fault.kind == FaultKind::MarksOffScreens), "{}", described(&report));
}

#[test]
fn five_marks_that_leave_the_lens_free_give_a_large_error_that_covers_the_truth() {
    let mut visit = corner();
    let file = visit.photo("marks.toml");
    let all = polycave_calibrator::marks::read(&file).unwrap();
    polycave_calibrator::marks::write(&file, &[0, 1, 3, 5, 6].map(|index| all[index].clone())).unwrap();
    visit.settings.is_forced = true;
    let report = visit.try_to_solve().unwrap();
    let kinds: Vec<FaultKind> = report.faults.iter().map(|fault| fault.kind).collect();
    assert_eq!(kinds, [FaultKind::FewMarks, FaultKind::LargeError, FaultKind::LargeError]);
    assert!(misses(&visit.site, &read_rig(&report.rig.unwrap())).within(0.95) < report.projectors[0].error);
}
