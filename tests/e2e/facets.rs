//! The projection: every pixel shows what the eye would see through that point of the screen.

use glam::{DMat2, DVec2, DVec3};

use crate::support::ray_caster::{EXACT, Judging};
use crate::support::scene::{Lamp, Paint, Scene, Thing, obj};
use crate::support::{Sandbox, View, count, random};

const PRESETS: [(&str, usize); 7] = [
    ("desktop", 1),
    ("cave4", 4),
    ("cave6", 6),
    ("prism10", 10),
    ("icositetrahedron", 24),
    ("rhombicuboctahedron", 26),
    ("truncated-icosahedron", 32),
];

#[test]
fn every_preset_matches_the_ray_caster_and_fills_its_pictures() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    for (preset, facets) in PRESETS {
        let scene = Scene {
            position: random(&mut rng) * 0.4,
            rotation: random(&mut rng) * 90.0,
            ..Scene::scattered(&mut rng, 40)
        };
        let frame = scene.verify(&sandbox, random(&mut rng) * 0.45, &format!("--rig {preset}"));
        assert_eq!(frame.views.len(), facets);
        for View { corners, pixels, .. } in &frame.views {
            let (low, high) = pixels.iter().fold((DVec2::MAX, DVec2::MIN), |(low, high), &p| (low.min(p), high.max(p)));
            assert!(
                (low + high).abs_diff_eq(DVec2::new(160.0, 120.0), 1e-6) && low.min_element().abs() < 1e-6,
                "{preset}: {pixels:?}"
            );
            let scales: Vec<f64> =
                (1..corners.len()).map(|i| pixels[i].distance(pixels[0]) / corners[i].distance(corners[0])).collect();
            assert!(
                scales.iter().all(|scale| (scale / scales[0] - 1.0).abs() < 1e-6),
                "{preset}: its shape is not kept"
            );
            assert_eq!(
                pixels.iter().filter(|pixel| (pixel.y - high.y).abs() < 1e-6).count(),
                2,
                "{preset}: it does not stand on a side"
            );
        }
    }
}

/// The colour just inside a view, at a point on its facet's edge.
fn near_edge(view: &View, point: DVec3) -> [u8; 3] {
    let (corners, pixels) = (&view.corners, &view.pixels);
    let (u, v, offset) = (corners[1] - corners[0], corners[2] - corners[0], point - corners[0]);
    let weights = DMat2::from_cols_array(&[u.dot(u), u.dot(v), u.dot(v), v.dot(v)]).inverse()
        * DVec2::new(u.dot(offset), v.dot(offset));
    let at = pixels[0] + (pixels[1] - pixels[0]) * weights.x + (pixels[2] - pixels[0]) * weights.y;
    let inside = at.move_towards(pixels.iter().sum::<DVec2>() / pixels.len() as f64, 1.5);
    view.image.get_pixel(inside.x as u32, inside.y as u32).0
}

/// The greatest step in colour across each of many points of the sides that views share.
pub fn steps_across_seams(views: &[View]) -> Vec<u8> {
    let mut steps = Vec::new();
    for (a, b) in views.iter().enumerate().flat_map(|(i, a)| views[..i].iter().map(move |b| (a, b))) {
        if let [from, to] = a
            .corners
            .iter()
            .copied()
            .filter(|corner| b.corners.iter().any(|other| other.distance(*corner) < 1e-6))
            .collect::<Vec<_>>()[..]
        {
            let sides = (2..19)
                .map(|i| from.lerp(to, f64::from(i) / 20.0))
                .map(|point| (near_edge(a, point), near_edge(b, point)));
            steps.extend(sides.map(|(a, b)| (0..3).map(|i| a[i].abs_diff(b[i])).max().unwrap()));
        }
    }
    steps
}

#[test]
fn lit_textured_surfaces_run_on_across_seams() {
    let paint = Paint { specular: DVec3::splat(0.6), is_textured: true, ..Paint::matte([0.9; 3]) };
    let mut hall = Thing::block([0.3, 0.2, -0.4], [20.0, 35.0, 10.0], [9.0; 3], paint);
    hall.faces.iter_mut().for_each(|face| face.reverse());
    let scene =
        Scene::new(vec![hall], vec![Lamp::point([1.0, 1.0, 0.5], [0.8; 3]), Lamp::sun([0.2, -1.0, 0.1], [0.3; 3])]);
    let frame = scene.verify(&Sandbox::new(), DVec3::new(0.3, -0.2, 0.25), "--rig icositetrahedron --size 240x200");
    let steps = steps_across_seams(&frame.views);
    assert_eq!(steps.len(), 48 * 17);
    // The hall's own corners cross some of the seams.
    assert!(steps.iter().filter(|&&step| step > 4).count() < steps.len() / 25, "{steps:?}");
}

#[test]
fn an_open_rig_from_a_model_shows_what_is_inside_it_and_far_from_the_origin() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(2));
    let ring = |count: i32| {
        (0..count).map(move |i| {
            DVec2::from_angle(f64::from(i) / f64::from(count) * std::f64::consts::TAU) * DVec2::new(0.9, 0.6)
        })
    };
    let facet = |count, turn: [f64; 3]| {
        ring(count).map(|corner| crate::support::rotation(turn.into()) * corner.extend(-1.2)).collect()
    };
    sandbox.write("dome.obj", obj(&[facet(3, [0.0; 3]), facet(7, [88.0, 10.0, 30.0]), facet(5, [-70.0, 120.0, 0.0])]));
    sandbox.toml("rig.toml", "model = \"dome.obj\"");
    let mut scene = Scene::scattered(&mut rng, 60);
    scene.things.push(Thing::block([0.0, 0.0, -0.066], [0.0, 0.0, 30.0], [0.02; 3], Paint::glowing([1.0, 0.0, 0.0])));
    scene.position = DVec3::new(4096.0, 0.0, -2048.0);
    scene
        .things
        .iter_mut()
        .for_each(|thing| thing.position = (thing.position * 1024.0).round() / 1024.0 + scene.position);
    let frame = scene.verify(&sandbox, DVec3::ZERO, "--rig rig.toml");
    assert!(count(frame.image(), |pixel| pixel == [255, 0, 0]) > 500);
}

#[test]
fn regions_rear_projection_and_adjustments_keep_the_picture_exact() {
    let sandbox = Sandbox::new();
    let regions = "[[output.region]]\nfacet = \"floor\"\narea = [0, 0, 0.5, 0.8]\nside = 1\n\
        [[output.region]]\nfacet = 0\narea = [0.55, 0.1, 0.4, 0.9]\nrotation = 20\nscale = [0.8, 0.7]\nskew = [0.1, -0.05]";
    sandbox.toml("rig.toml", &format!("preset = \"cave4\"\n[[output]]\nfacets = [\"left\", \"front\", \"right\"]\n[[output]]\nrear = true\n{regions}"));
    let scene = Scene::scattered(&mut fastrand::Rng::with_seed(3), 40);
    let frame = scene.verify_as(
        &sandbox,
        DVec3::new(0.2, 0.1, -0.3),
        "--rig rig.toml --size 360x120",
        Judging { only_inside: true, ..EXACT },
    );
    assert_eq!(
        frame.views.iter().map(|view| view.name.as_str()).collect::<Vec<_>>(),
        ["left", "front", "right", "floor", "front"]
    );
    assert!(frame.views[1].pixels[0].abs_diff_eq(DVec2::new(120.0, 120.0), 1e-6));
    let is_mirrored = |view: &View| (view.pixels[1] - view.pixels[0]).perp_dot(view.pixels[2] - view.pixels[0]) > 0.0;
    assert_eq!(frame.views.iter().map(is_mirrored).collect::<Vec<_>>(), [false, false, false, true, true]);
    assert!(
        (0..120).all(|y| frame.views[3].image.get_pixel(190, y).0 == [0; 3]),
        "the gap between regions is not black"
    );
}

#[test]
fn an_eye_on_or_behind_a_facet_gives_black_and_one_warning() {
    let sandbox = Sandbox::new();
    Scene::scattered(&mut fastrand::Rng::with_seed(4), 20).write(&sandbox);
    for z in [-1.5, -2.0] {
        let frame = sandbox.frame(
            sandbox.run(&format!("bench scene.toml --rig cave4 --head=0,0,{z} --frames 3 --size 64x64 --out frame")),
        );
        assert_eq!(
            frame.views.iter().map(|view| count(&view.image, |pixel| pixel != [0; 3]) > 0).collect::<Vec<_>>(),
            [false, true, true, true]
        );
        assert_eq!(
            (frame.messages.matches("warning").count(), frame.messages.contains("\"front\"")),
            (1, true),
            "{}",
            frame.messages
        );
    }
}

#[test]
fn culling_and_threads_change_the_work_and_never_the_picture() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(5));
    let mut body =
        String::from("ambient = [0.3, 0.3, 0.3]\n[[light]]\ntype = \"directional\"\ndirection = [-1, -2, -1]\n");
    for index in 0..150 {
        let (position, scale) = (
            random(&mut rng).normalize() * (4.0 + f64::from(index)),
            random(&mut rng).signum() * (2.0 + random(&mut rng)),
        );
        let segments = if index % 10 == 0 { 96 } else { 16 };
        body +=
            &format!("[[object]]\nshape = \"sphere\"\nsegments = {segments}\nposition = {position}\nscale = {scale}\n");
    }
    let culled = sandbox.show(&body, "--rig icositetrahedron --threads 3");
    let (single, whole) = (
        sandbox.show(&body, "--rig icositetrahedron --threads 1"),
        sandbox.show(&body, "--rig icositetrahedron --disable culling"),
    );
    assert_eq!((culled.differing(&single, 0), culled.differing(&whole, 0)), (0, 0));
    assert!(culled.stat("triangles") * 12 < whole.stat("triangles"), "{} of {}", culled.stats, whole.stats);
    assert!(whole.stat("draws") < 24 * 75, "copies are not instanced: {}", whole.stats);
}

#[test]
fn anti_aliasing_blends_edges_in_linear_light() {
    let (sandbox, body) = (
        Sandbox::new(),
        "[[object]]\nshape = \"quad\"\nposition = [0, 0, -2]\nrotation = [0, 0, 25]\nmaterial = { emission = [1, 1, 1] }",
    );
    let levels = |samples: &str| {
        sandbox.show(body, samples).image().pixels().map(|pixel| pixel[0]).collect::<std::collections::BTreeSet<u8>>()
    };
    assert_eq!(levels("--msaa 1"), [0, 255].into());
    // A quarter, a half and three quarters of white, as sRGB.
    let blended = levels("--msaa 4");
    assert!(
        blended.len() >= 5
            && blended.iter().all(|level| [0, 137, 188, 225, 255].iter().any(|exact| level.abs_diff(*exact) <= 1)),
        "{blended:?}"
    );
}
