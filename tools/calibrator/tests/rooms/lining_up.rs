//! Rooms in which nothing goes wrong.

use fastrand::Rng;
use glam::{DVec2, DVec3};
use polycave_calibrator::{Falloff, Report};
use polycave_rig::Rig;

use crate::simulation::Site;
use crate::simulation::judge::{coverage, misses, seams, unevenness};
use crate::simulation::optics::Lens;
use crate::simulation::plans::{self, SMALL_PICTURE, camera, projector};
use crate::simulation::surface::Surface;
use crate::simulation::tripod::photograph_all;
use crate::support::Visit;

/// 95% of the pixels land within one pixel, and the report does not claim much better than the truth.
#[track_caller]
fn assert_lined_up(site: &Site, report: &Report, rig: &Rig) {
    let misses = misses(site, rig);
    let claimed = report.projectors.iter().map(|projector| projector.error).fold(0.0, f64::max);
    println!(
        "{report}really: half {:.2}, 95% {:.2}, worst {:.2}",
        misses.within(0.5),
        misses.within(0.95),
        misses.within(1.0)
    );
    assert!(misses.within(0.95) < 1.0 && misses.within(1.0) < 3.0);
    assert!(misses.within(0.95) < 2.0 * claimed);
}

/// Each projector draws on all of the screen that it reaches, and on nothing else.
#[track_caller]
fn assert_covered(site: &Site, rig: &Rig) {
    for projector in &site.projectors {
        let coverage = coverage(site, rig, projector);
        assert!((coverage - 1.0).abs() < 0.015, "{}: {coverage}", projector.output);
    }
}

#[test]
fn six_projectors_in_a_dome_line_up_and_blend_from_two_positions() {
    let visit = Visit::photographed(plans::dome(1, 5, 1, DVec2::new(400.0, 300.0), DVec2::new(800.0, 720.0)));
    let (report, rig) = visit.solved();
    assert_lined_up(&visit.site, &report, &rig);
    assert_covered(&visit.site, &rig);
    for grey in [1.0, 0.2] {
        let uneven = unevenness(&visit.site, &rig, grey);
        println!(
            "grey {grey}: overlaps {:.4}, all {:.4}",
            uneven.in_overlaps.within(0.99),
            uneven.everywhere.within(0.99)
        );
        assert!(uneven.in_overlaps.within(0.99) < 0.02 && uneven.everywhere.within(0.99) < 0.02);
    }
    for (found, real) in report.projectors.iter().zip(&visit.site.projectors) {
        assert!((found.gamma.unwrap() - real.gamma).abs() < 0.03, "{found:?}");
    }
    // Left alone, black would be twice as bright in an overlap, or more.
    let black = unevenness(&visit.site, &rig, 0.0).everywhere;
    println!("black {:.3}", black.within(0.9));
    assert!((report.black_level / 0.004 - 1.0).abs() < 0.2 && black.within(0.9) < 0.15);
}

#[test]
fn the_seams_close_on_a_dome_that_is_five_centimetres_lower_than_its_rig_says() {
    let mut site = plans::dome(2, 5, 1, SMALL_PICTURE, DVec2::new(640.0, 576.0));
    site.surface = Surface::Dome { radius: 5.0, sag: 0.01 };
    site.landmarks.retain(|landmark| landmark.y < 1.0);
    let visit = Visit::photographed(site);
    let (report, rig) = visit.solved();
    let seams = seams(&visit.site, &rig).within(0.95);
    println!("{report}seams {seams:.2}, misses {:.2}", misses(&visit.site, &rig).within(0.95));
    assert!(seams < 0.5);
}

#[test]
fn shifted_lenses_line_up_on_a_cylinder_and_may_keep_their_falloff() {
    let mut visit = Visit::photographed(plans::cylinder(2));
    let (even, rig) = visit.solved();
    assert_lined_up(&visit.site, &even, &rig);
    assert_covered(&visit.site, &rig);
    let uneven = unevenness(&visit.site, &rig, 1.0).everywhere.within(0.99);
    assert!(uneven < 0.03, "{uneven}");

    visit.settings.falloff = Falloff::Keep;
    visit.settings.out.set_file_name("bright.toml");
    let (bright, _) = visit.solved();
    assert!(bright.projectors[0].brightness > even.projectors[0].brightness);
    assert!(bright.projectors.iter().any(|projector| projector.brightness > 0.99));
}

#[test]
fn the_walls_of_a_corner_line_up_from_jpegs_though_one_picture_is_mirrored() {
    let visit = Visit::begin(plans::corner(3));
    photograph_all(&visit.site, visit.folder.path(), &|photo, stem| photo.save(stem.with_extension("jpg")).unwrap());
    let (report, rig) = visit.solved();
    assert_lined_up(&visit.site, &report, &rig);
    assert!(image::open(report.picture.unwrap()).unwrap().width() > 400);
}

#[test]
fn one_projector_with_a_fisheye_lights_both_walls_of_a_corner() {
    let mut site = plans::corner(4);
    let lens = Lens::aimed(DVec3::new(0.0, 0.1, 0.3), DVec3::NEG_Z, DVec3::Y, DVec2::new(480.0, 320.0), 90.0);
    site.projectors = vec![projector(&mut Rng::with_seed(4), "both", lens.fisheye(130.0))];
    let facets =
        site.rig.split("\n\n").filter(|table| !table.starts_with("[[output]]")).collect::<Vec<_>>().join("\n\n");
    let region = |facet: &str| format!("[[output.region]]\nfacet = {facet:?}\narea = [0, 0, 1, 1]\n");
    site.rig =
        format!("{facets}\n[[output]]\nname = \"both\"\nsize = [480, 320]\n{}{}", region("left"), region("right"));
    let visit = Visit::photographed(site);
    let (report, rig) = visit.solved();
    assert_lined_up(&visit.site, &report, &rig);
    assert_covered(&visit.site, &rig);
}

#[test]
fn two_projectors_behind_a_splitter_blend_on_one_wall() {
    let rng = &mut Rng::with_seed(5);
    let wall = [[-1.8, -0.7], [1.8, -0.7], [1.8, 0.7], [-1.8, 0.7]].map(|[x, y]| DVec3::new(x, y, -2.0));
    let aimed_at =
        |x: f64| Lens::aimed(DVec3::new(x, 0.0, 1.0), DVec3::new(x, 0.0, -2.0), DVec3::Y, SMALL_PICTURE, 42.0);
    let mut projectors = Vec::from([-0.8, 0.8].map(|x| projector(rng, "pair", aimed_at(x))));
    projectors[1].left = 320;
    let corners = wall.map(|corner| corner.to_string()).join(", ");
    let lens = Lens::aimed(DVec3::new(0.4, 0.0, 1.5), DVec3::NEG_Z * 2.0, DVec3::Y, DVec2::new(800.0, 400.0), 66.0);
    let along_edge = |y: f64| [-1.8, -0.6, 0.6, 1.8].map(|x| DVec3::new(x, y, -2.0));
    let visit = Visit::photographed(Site {
        rig: format!(
            "version = 1\n[[facet]]\nname = \"wall\"\ncorners = [{corners}]\n\
             [[output]]\nname = \"pair\"\nfacets = [\"wall\", \"wall\"]\nsize = [640, 240]\n"
        ),
        surface: Surface::Walls(vec![wall]),
        projectors,
        cameras: vec![camera(rng, lens)],
        landmarks: [along_edge(-0.7), along_edge(0.7)].concat(),
        stray_light: 0.01,
    });
    let (report, rig) = visit.solved();
    assert_lined_up(&visit.site, &report, &rig);
    assert_covered(&visit.site, &rig);
    let uneven = unevenness(&visit.site, &rig, 1.0).in_overlaps.within(0.99);
    // From one position, a gentle slope toward the photograph's edges cannot be told from the camera's vignetting.
    println!("overlaps {uneven:.4}");
    assert!(uneven < 0.05, "{uneven}");
    // The wall is wider than either picture, so it must be drawn larger than they are.
    assert!(rig.outputs[0].regions[0].calibration.resolution.unwrap().width > 450);
}
