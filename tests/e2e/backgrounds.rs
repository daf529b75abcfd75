//! Skyboxes, panoramas and flat pictures.

use glam::{DVec2, DVec3};

use crate::facets::steps_across_seams;
use crate::support::{Frame, Sandbox, assert_near, rotation};

const TURN: DVec3 = DVec3::new(25.0, 140.0, -15.0);
const FLAGS: &str = "--rig icositetrahedron --head=0.3,0.2,-0.1 --size 120x100";

/// A sky in which each direction has its own colour.
fn sky(direction: DVec3) -> [u8; 3] {
    (direction.normalize() * 100.0 + 140.0).to_array().map(|channel| channel as u8)
}

/// A face of the sky, as one who has turned by `turn` from facing -Z sees it.
fn face(turn: [f64; 3], x: u32, y: u32) -> [u8; 3] {
    sky(rotation(turn.into()) * ((DVec2::new(x.into(), y.into()) + 0.5 - 32.0) * DVec2::new(1.0, -1.0)).extend(-32.0))
}

const FACES: [(&str, [f64; 3]); 6] = [
    ("left", [0.0, 90.0, 0.0]),
    ("back", [0.0, 180.0, 0.0]),
    ("right", [0.0, -90.0, 0.0]),
    ("bottom", [-90.0, 0.0, 0.0]),
    ("top", [90.0, 0.0, 0.0]),
    ("front", [0.0; 3]),
];

#[track_caller]
fn assert_shows_the_sky(frame: &Frame) {
    for view in &frame.views {
        let (point, pixel) = (view.corners.iter().sum::<DVec3>() / 4.0, view.pixels.iter().sum::<DVec2>() / 4.0);
        assert_near(
            view.image.get_pixel(pixel.x as u32, pixel.y as u32).0,
            sky(rotation(TURN) * (point - DVec3::new(0.3, 0.2, -0.1))),
            3,
        );
    }
    assert!(steps_across_seams(&frame.views).iter().all(|&step| step <= 6));
}

#[test]
fn a_sheet_six_images_and_a_panorama_give_the_same_seamless_sky() {
    let sandbox = Sandbox::new();
    FACES.iter().for_each(|&(name, turn)| sandbox.png(&format!("{name}.png"), 64, 64, |x, y| face(turn, x, y)));
    sandbox.png("sheet.png", 192, 128, |x, y| face(FACES[(x / 64 + y / 64 * 3) as usize].1, x % 64, y % 64));
    let toward = |x: u32, y: u32| rotation(DVec3::new(89.5 - f64::from(y), 179.5 - f64::from(x), 0.0)) * DVec3::NEG_Z;
    sandbox.png("panorama.png", 360, 180, |x, y| sky(toward(x, y)));
    let radiance = |x, y| {
        image::Rgb(
            crate::support::ray_caster::linear(DVec3::from(sky(toward(x, y)).map(f64::from)) / 255.0)
                .as_vec3()
                .to_array(),
        )
    };
    image::Rgb32FImage::from_fn(360, 180, radiance).save(sandbox.path("panorama.hdr")).unwrap();

    let six = FACES.map(|(name, _)| format!("{name} = \"{name}.png\"")).join(", ");
    for background in [
        "skybox = \"sheet.png\"",
        &format!("skybox = {{ {six} }}"),
        "panorama = \"panorama.png\"",
        "panorama = \"panorama.hdr\"",
    ] {
        assert_shows_the_sky(&sandbox.show(
            &format!("background = {{ {background} }}\ncamera = {{ position = [9, 9, 9], rotation = {TURN} }}"),
            FLAGS,
        ));
    }

    let mirror = "[[object]]\nshape = \"quad\"\nposition = [0, 0, -2]\nrotation = [0, 45, 0]\nmirror = true";
    assert_near(
        sandbox.show(&format!("background = {{ skybox = \"sheet.png\" }}\n{mirror}"), "").at(0.5, 0.5),
        sky(DVec3::X),
        3,
    );
}

#[test]
fn a_flat_picture_fills_a_window_stays_with_the_rig_and_wraps_around_a_dome() {
    let sandbox = Sandbox::new();
    sandbox.png("flat.png", 128, 128, |x, y| [(x.min(127 - x) * 4) as u8, (y * 2) as u8, 90]);
    let body = format!("background = {{ image = \"flat.png\" }}\ncamera = {{ rotation = {TURN} }}");
    let window = sandbox.show(&body, "--size 128x128");
    assert_eq!(
        crate::support::differing(window.image(), &image::open(sandbox.path("flat.png")).unwrap().into_rgb8(), 1),
        0
    );
    let steps = steps_across_seams(&sandbox.show(&body, FLAGS).views);
    assert!(steps.iter().filter(|&&step| step > 8).count() < steps.len() / 20, "{steps:?}");
}
