//! Omnistereo, against a ray caster whose eye turns toward each pixel's point of the screen.

use glam::{DMat3, DVec2, DVec3};
use image::RgbImage;

use crate::support::directions::direction;
use crate::support::ray_caster::RayCaster;
use crate::support::scene::{Paint, Scene, Thing};
use crate::support::{Sandbox, rotation};

/// Five times a person's, so that a small picture shows a wrong eye.
const SPACING: f64 = 0.32;
/// In pixels: what filtering and the slices may move an edge by, at that spacing.
const SLACK: f64 = 0.75;

/// Where an eye is while a head is turned toward a point. `side` is -1 for the left one, and 1 for the right.
fn eye(head: DVec3, side: f64, point: DVec3) -> DVec3 {
    let sight = (point - head).normalize();
    let azimuth = sight.x.atan2(-sight.z).to_degrees();
    let fade = (sight.y.asin().cos() / 45f64.to_radians().cos()).min(1.0);
    head + direction(azimuth + 90.0, 0.0) * side * fade * SPACING / 2.0
}

fn scene() -> Scene {
    let mut scene = Scene::scattered(&mut fastrand::Rng::with_seed(11), 70);
    scene.things.push(Thing::quad([0.0, 0.3, 2.4], [0.0, 180.0, 0.0], [1.5, 1.5], Paint::matte([0.5; 3])).mirror());
    scene
}

/// How many pixels are not what the ray caster sees, leaving out those within `slack` pixels of an edge, across
/// and down.
fn wrong(image: &RgbImage, slack: impl Fn(u32) -> DVec2, seen: impl Fn(DVec2) -> Option<DVec3>) -> usize {
    let size = DVec2::new(image.width().into(), image.height().into());
    let is_wrong = |&(x, y, found): &(u32, u32, &image::Rgb<u8>)| {
        let seen = |offset: DVec2| seen((DVec2::new(x.into(), y.into()) + 0.5 + offset * slack(y)) / size);
        let Some(expected) = seen(DVec2::ZERO) else { return false };
        let mut around = (0..15).map(|index| DVec2::new(f64::from(index % 5) / 2.0, f64::from(index / 5)) - 1.0);
        !DVec3::from(found.0.map(f64::from)).abs_diff_eq(expected, 3.5)
            && around.all(|offset| seen(offset).is_some_and(|other| other.abs_diff_eq(expected, 1.0)))
    };
    image.enumerate_pixels().filter(is_wrong).count()
}

#[test]
fn curved_screens_are_right_in_every_direction_even_where_the_rig_is_tilted() {
    let (sandbox, scene) = (Sandbox::new(), scene());
    scene.write(&sandbox);
    let caster = RayCaster::new(&scene);
    let head = DVec3::new(0.1, -0.2, 0.15);
    type Point = fn(DVec2) -> Option<DVec3>;
    let sphere: Point = |place| Some(direction(360.0 * place.x - 180.0, 90.0 - 180.0 * place.y) * 2.0);
    let dome: Point = |place| {
        let out = place * 2.0 - 1.0;
        (out.length() < 0.98).then(|| direction(out.x.atan2(out.y).to_degrees(), 90.0 - 90.0 * out.length()) * 2.0)
    };
    for (kind, size, tilt, point) in [("equirectangular", "240x120", 0.0, sphere), ("fisheye", "140x140", -30.0, dome)]
    {
        let level: DMat3 = rotation(DVec3::X * tilt);
        // Toward its poles, a panorama's pixels grow narrow.
        let narrowing =
            |row: u32| if kind == "fisheye" { 1.0 } else { ((f64::from(row) + 0.5) * 1.5).to_radians().sin() };
        let slack = |row: u32| DVec2::new(SLACK / narrowing(row), SLACK);
        let errors = |omnistereo: bool| {
            sandbox.toml(
                "rig.toml",
                &format!(
                    "omnistereo = {omnistereo}\neye_spacing = {SPACING}\nhead.position = {head}\nplacement.rotation = [{tilt}, 0, 0]\n\
                     [[screen]]\nname = \"s\"\ntype = \"{kind}\"\nradius = 2\n[[output]]\nfacets = [\"s\"]\nresolution = [256, 256]"
                ),
            );
            sandbox.run("convert rig.toml --out copy.toml").ok();
            let frame = sandbox.render(&format!("scene.toml --rig copy.toml --stereo active --size {size}"));
            assert_eq!(frame.views.len(), 12);
            [(0, -1.0), (1, 1.0)].map(|(view, side)| {
                wrong(&frame.views[view].image, slack, |place| {
                    let point = level * point(place)?;
                    caster.toward(eye(level * head, side, point), point)
                })
            })
        };
        let (with, without) = (errors(true), errors(false));
        println!("{kind}: {with:?} wrong, and {without:?} without omnistereo");
        assert!(with.iter().all(|&count| count < 10) && without.iter().all(|&count| count > 300));
    }
}

#[test]
fn flat_facets_are_right_too_whichever_way_the_head_is_turned() {
    let (sandbox, mut scene) = (Sandbox::new(), scene());
    scene.write(&sandbox);
    // A released shader knows nothing of omnistereo.
    sandbox.write("own.spv", include_bytes!("samples/layout-v1.frag.spv"));
    let material = "{ color = [0.9, 0.5, 0.2], shader = 'own.spv', parameters = { tint = [1, 1, 0] } }";
    sandbox.toml(
        "box.toml",
        &format!("[[object]]\nshape = 'box'\nposition = [1.1, 0, 0.3]\nscale = 0.3\nmaterial = {material}"),
    );
    scene.things.push(Thing::block([1.1, 0.0, 0.3], [0.0; 3], [0.3; 3], Paint::matte([0.9, 0.5, 0.0])));
    sandbox.toml("rig.toml", &format!("preset = \"cave6\"\nomnistereo = true\neye_spacing = {SPACING}"));
    let frame = sandbox
        .render("scene.toml box.toml --time 1 --rig rig.toml --stereo active --size 64x64 --head-rotation=20,70,10");
    let caster = RayCaster::new(&scene);
    assert_eq!(frame.views.len(), 12);
    for view in &frame.views {
        let [bottom_left, _, top_right, top_left] = view.corners[..] else { panic!() };
        let count = wrong(
            &view.image,
            |_| DVec2::splat(SLACK),
            |place| {
                let point = top_left + (top_right - top_left) * place.x + (bottom_left - top_left) * place.y;
                caster.toward(eye(DVec3::ZERO, if view.eye == "left" { -1.0 } else { 1.0 }, point), point)
            },
        );
        assert!(count < 8, "{count} pixels of {} are wrong for the {} eye", view.name, view.eye);
    }
}

#[test]
fn slices_leave_no_seam_in_any_kind_of_stereo_or_under_a_users_pass() {
    let sandbox = Sandbox::new();
    let pass =
        "#version 450\n#include \"polycave/pass.glsl\"\nvoid main() { emit(picture().bgr * (0.7 + 0.3 * device.x)); }";
    sandbox.write("pass.frag", pass);
    sandbox.toml("pass.toml", "[[pass]]\nfragment = \"pass.frag\"");
    // What lies on the screen itself is in the same place from any eye, so slicing must not change it.
    sandbox.png("poster.png", 16, 16, |x, y| [x as u8 * 16, y as u8 * 16, 128]);
    sandbox.write(
        "dots.obj",
        (0..200)
            .map(|step| {
                format!(
                    "v {} {} -1.499\np -1\n",
                    f64::from(step) * 0.0131 - 1.3,
                    f64::from(step * 37 % 200) * 0.0071 - 0.9
                )
            })
            .collect::<String>(),
    );
    sandbox.toml("poster.toml", "[[object]]\nshape = 'quad'\nposition = [0, 0, -1.5]\nscale = 4\nmaterial = { unlit = true, texture = 'poster.png' }");
    let triangle = "facet = [{ corners = [[-1.5, -1, -1.5], [1.5, -1, -1.5], [0, 1.5, -1.5]] }]\neye_spacing = 0.5";
    sandbox.toml("plain.toml", triangle);
    sandbox.toml("sliced.toml", &format!("{triangle}\nomnistereo.slices = 9"));
    for flags in ["--stereo side-by-side --size 201x90 --msaa 4", "--stereo anaglyph pass.toml", "--eye left"] {
        let [plain, sliced] =
            ["plain", "sliced"].map(|rig| sandbox.render(&format!("poster.toml dots.obj --rig {rig}.toml {flags}")));
        assert!(sliced.stat("draws") > 4 * plain.stat("draws"));
        let differing = sliced.differing(&plain, 2);
        assert!(differing < 40, "{flags}: {differing}");
    }
    sandbox.toml("rig.toml", "preset = \"cave4\"\nomnistereo.slices = 0");
    sandbox.run("check --rig rig.toml").refused(&["rig.toml:3", "1 to 1024"]);
}
