//! Each pixel shows the part of the film that its ray meets.

use glam::{DVec2, DVec3};

use super::LOSSLESS;
use crate::support::directions::direction;
use crate::support::{Frame, Sandbox, assert_near, flag, rotation};

const HEAD: DVec3 = DVec3::new(0.3, 0.2, -0.1);
const TURN: DVec3 = DVec3::new(25.0, 140.0, -15.0);

/// A colour for each direction.
fn paint(way: DVec3) -> DVec3 {
    way * 100.0 + 128.0
}

fn bytes(color: DVec3) -> [u8; 3] {
    color.round().as_u8vec3().to_array()
}

/// Checks every pixel for which `expected` has a colour, given its ray in the world.
#[track_caller]
fn assert_rays(frame: &Frame, eye: &str, expected: impl Fn(DVec3) -> Option<DVec3>) {
    let mut checked = 0;
    for (ray, found) in frame.views.iter().filter(|view| view.eye == eye).flat_map(|view| view.rays(HEAD)) {
        if let Some(color) = expected(rotation(TURN) * ray) {
            assert!(found.abs_diff_eq(color, 3.0), "{found} is not {color} along {ray}");
            checked += 1;
        }
    }
    assert!(checked > 2000);
}

fn show(sandbox: &Sandbox, keys: &str, flags: &str) -> Frame {
    let scene = format!("background = {{ {keys} }}\ncamera.rotation = {:?}", TURN.to_array());
    sandbox.show(&scene, &format!("--rig icositetrahedron --size 40x32 {} {flags}", flag("head", HEAD)))
}

#[test]
fn each_eye_sees_its_own_half_all_the_way_round() {
    let sandbox = Sandbox::new();
    let way = |x: u32, y: u32| direction(f64::from(x % 180) * 2.0 - 179.0, 89.0 - f64::from(y % 90) * 2.0);
    let pixel = |_, x, y| bytes(paint(if x < 180 && y < 90 { way(x, y) } else { -way(x, y) }));
    sandbox.film("over.mkv", [1, 180, 180], LOSSLESS, pixel);
    sandbox.film("beside.mkv", [1, 360, 90], LOSSLESS, pixel);
    for (keys, left) in [
        ("video = 'over.mkv', layout = 'top-bottom'", 1.0),
        ("video = 'beside.mkv', layout = 'side-by-side', swap_eyes = true", -1.0),
    ] {
        let frame = show(&sandbox, keys, "--stereo active --eye-spacing 0");
        assert_rays(&frame, "left", |ray| Some(paint(ray * left)));
        assert_rays(&frame, "right", |ray| Some(paint(-ray * left)));
    }
}

#[test]
fn a_dome_master_can_be_tilted_and_wider_and_is_black_beyond_its_rim() {
    let sandbox = Sandbox::new();
    sandbox.film("dome.mkv", [1, 200, 200], LOSSLESS, |_, x, y| {
        let degrees = (DVec2::new(x.into(), y.into()) - 99.5) * 210.0 / 200.0;
        bytes(paint(direction(degrees.x.atan2(degrees.y).to_degrees(), 90.0 - degrees.length())))
    });
    let frame = show(&sandbox, "video = 'dome.mkv', fisheye_angle = 210, rotation = [-20, 30, 0]", "");
    assert_rays(&frame, "center", |ray| {
        let way = rotation(DVec3::new(-20.0, 30.0, 0.0)).transpose() * ray;
        let above_rim = way.y.asin().to_degrees() + 15.0;
        (above_rim.abs() > 3.0).then(|| if above_rim > 0.0 { paint(way) } else { DVec3::ZERO })
    });
}

#[test]
fn a_flat_film_keeps_its_shape_on_the_front_wall_wherever_the_head_is() {
    let sandbox = Sandbox::new();
    let pixel = |x: u32, y: u32| [x as u8 * 4, y as u8 * 8, 255];
    sandbox.film("flat.mkv", [1, 48, 32], LOSSLESS, |_, x, y| pixel(x, y));
    let scene = "background.video = 'flat.mkv'\ncamera = { position = [5, 1, 2], rotation = [10, 70, 0] }";
    let frame = sandbox.show(scene, "--rig cave4 --size 48x48 --head=0.6,0.4,0.3");
    let front = frame.views.iter().find(|view| view.name == "front").unwrap();
    for (x, y, found) in front.image.enumerate_pixels() {
        assert_near(found.0, if (8..40).contains(&y) { pixel(x, y - 8) } else { [0; 3] }, 1);
    }
    let others = frame.views.iter().filter(|view| view.name != "front");
    assert!(others.flat_map(|view| view.image.pixels()).filter(|pixel| pixel[2] > 128).count() < 20);
}

#[test]
fn a_film_on_a_material_looks_as_its_frame_does_as_an_image() {
    let sandbox = Sandbox::new();
    let pixel = |frame: u32, x: u32, y: u32| [(x % 4 * 80) as u8, y as u8 * 3, frame as u8 * 60];
    sandbox.film("film.mkv", [4, 64, 64], LOSSLESS, pixel);
    sandbox.film("frame%d.png", [4, 64, 64], "", pixel);
    sandbox.png("still.png", 64, 64, |x, y| pixel(2, x, y));
    sandbox.write(
        "wall.obj",
        "mtllib wall.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nf 1/1 2/2 3/3\n",
    );
    let render = |file: &str, texture: &str| {
        sandbox.write("wall.mtl", format!("newmtl m\nKd 1 1 1\nmap_Kd {file}\n"));
        let scene = format!(
            "ambient = [0.8, 0.8, 0.8]\n\
             [[object]]\nshape = 'sphere'\nposition = [-0.6, 0, -2]\nmaterial = {{ texture = {texture}, repeat = 3 }}\n\
             [[object]]\nshape = 'box'\nposition = [0.6, -0.6, -2]\nmaterial.emission_map = '{file}'\n\
             [[object]]\nmodel = 'wall.obj'\nposition = [0, 0, -2]"
        );
        sandbox.show(&scene, "--time 0.21")
    };
    let still = render("still.png", "'still.png'");
    assert_eq!(still.differing(&render("film.mkv", "{ video = 'frame1.png', rate = 10 }"), 2), 0);
}
