//! The files that the calibrator reads and writes.

use glam::{DVec2, DVec3};
use polycave_calibrator::{gray_code, marks, write_patterns};

use crate::simulation::plans;
use crate::support::{Visit, save_png};

#[test]
fn the_stripes_count_the_columns_in_gray_code_and_the_names_keep_their_order() {
    let visit = Visit::begin(plans::corner(1));
    let folders = write_patterns(&visit.site.room(visit.folder.path()), &visit.photo("")).unwrap();
    let mut files: Vec<_> = std::fs::read_dir(&folders[0]).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    let names: Vec<_> = files.iter().map(|file| file.file_name().unwrap().to_str().unwrap()).collect();
    assert_eq!(names.len(), 42);
    assert_eq!(
        [1, 4, 6, 17, 23, 41].map(|index| names[index]),
        [
            "01-white.png",
            "04-grey-192.png",
            "06-columns-bit-5-inverse.png",
            "17-columns-fringes-0.png",
            "23-rows-bit-5.png",
            "41-blocks-again.png"
        ]
    );
    let pictures: Vec<_> = files.iter().map(|file| image::open(file).unwrap().into_luma8()).collect();
    assert_eq!(pictures[4].dimensions(), (320, 240));
    assert_eq!(pictures[4].get_pixel(7, 7).0, [192]);
    for x in 0..320 {
        let pairs =
            pictures[5..17].as_chunks().0.iter().map(|pair: &[_; 2]| pair.each_ref().map(|one| one.get_pixel(x, 9)[0]));
        assert_eq!(gray_code(pairs), x / 5);
    }
    // 1101 in Gray code is 9.
    assert_eq!(gray_code([[90, 20], [21, 20], [20, 90], [255, 0]]), 9);
}

#[test]
fn an_outputs_name_cannot_lead_out_of_the_folder() {
    let mut site = plans::corner(1);
    site.rig = site.rig.replace("name = \"left\"\nfacets", "name = \"../up\"\nfacets");
    let visit = Visit::begin(site);
    let folders = write_patterns(&visit.site.room(visit.folder.path()), &visit.photo("")).unwrap();
    assert_eq!(folders[0], visit.photo("_up"));
}

#[test]
fn version_1_marks_are_read_and_bad_ones_are_refused_with_their_line() {
    let visit = Visit::begin(plans::corner(1));
    std::fs::create_dir_all(visit.photo("left")).unwrap();
    save_png(image::GrayImage::new(640, 400), &visit.photo("left/01-white"));
    let file = visit.photo("marks.toml");
    let first = "version = 1\n\n[[mark]]\nposition = [-1.5, 0, -1.5]\npixel = [212.4, 88]\n";
    std::fs::write(&file, first).unwrap();
    let read = marks::read(&file).unwrap();
    assert_eq!((read[0].position, read[0].pixel), (DVec3::new(-1.5, 0.0, -1.5), DVec2::new(212.4, 88.0)));

    let mark = |position: &str, pixel: &str| format!("[[mark]]\nposition = [{position}]\npixel = [{pixel}]\n");
    let two_more = mark("1, 0, 0", "1, 1") + &mark("2, 0, 0", "2, 2");
    for (more, complaint) in [
        (String::new(), "marks.toml: there are 1 marks"),
        (mark("1, 2, 3", "212,4, 88,1"), "marks.toml:6: a mark has too many or too few numbers"),
        (mark("1, nan, 3", "1, 1"), "marks.toml:6: a mark has a number that is out of range"),
        (mark("-1.5, 0, -1.5", "1, 1"), "marks.toml:6: this mark has the same position"),
        (mark("1, 2, 3", "100, 500") + &two_more, "marks.toml:6: this mark is outside the photographs"),
        ("[[mark]]\npixle = [1, 1]".into(), "marks.toml:7: unknown key"),
    ] {
        std::fs::write(&file, format!("{first}{more}")).unwrap();
        let message = visit.try_to_solve().unwrap_err().to_string();
        assert!(message.contains(complaint), "{message}");
    }
}

#[test]
fn marks_in_a_line_or_in_a_heap_give_no_rig() {
    let visit = Visit::photographed(plans::corner(1));
    let file = visit.photo("marks.toml");
    let right = marks::read(&file).unwrap();
    let in_line = |(mark, step): (&marks::Mark, u8)| marks::Mark {
        position: right[0].position.lerp(right[1].position, f64::from(step) / 7.0),
        pixel: right[0].pixel.lerp(right[1].pixel, f64::from(step) / 7.0),
        ..mark.clone()
    };
    let in_heap = |mark: &marks::Mark| marks::Mark { pixel: DVec2::new(320.0, 200.0), ..mark.clone() };
    for wrong in [Vec::from_iter(right.iter().zip(0..).map(in_line)), right.iter().map(in_heap).collect()] {
        marks::write(&file, &wrong).unwrap();
        let report = visit.try_to_solve().unwrap();
        assert!(report.rig.is_none() && !report.faults.is_empty(), "{report}");
    }
}

#[test]
fn the_old_rig_is_never_overwritten() {
    let mut visit = Visit::begin(plans::corner(1));
    visit.settings.out = visit.folder.path().join("rig.toml");
    visit.settings.is_forced = true;
    assert!(visit.try_to_solve().unwrap_err().to_string().contains("never overwritten"));
    assert_eq!(std::fs::read_to_string(&visit.settings.out).unwrap(), visit.site.rig);
}

#[test]
fn a_domes_landmarks_run_to_the_right_around_its_rim() {
    let visit = Visit::begin(plans::dome(1, 5, 1, plans::SMALL_PICTURE, DVec2::ONE));
    let landmarks = marks::landmarks(&visit.site.room(visit.folder.path()));
    assert_eq!(landmarks.len(), visit.site.landmarks.len());
    assert!(landmarks.iter().zip(&visit.site.landmarks).all(|(found, real)| found.position.distance(*real) < 1e-8));
    assert_eq!(landmarks[3].name, "screen rim 90°");
}
