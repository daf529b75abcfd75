//! SGCT's projections that go through a cube.

use serde_json::{Value, json};

use super::{identity_mesh, rectangle, sgct_directions, write_sgct};
use crate::support::directions::assert_looks;
use crate::support::{Sandbox, count};

fn window(kind: &str, mut projection: Value) -> Value {
    projection["type"] = json!(format!("{kind}Projection"));
    projection["quality"] = json!("128");
    json!({ "viewports": [{ "projection": projection }] })
}

fn with_mesh(mut window: Value, mesh: &str) -> Value {
    window["viewports"][0]["mesh"] = json!(mesh);
    window
}

#[test]
fn a_cube_map_has_sgcts_order_of_faces_and_its_own_meaning_of_yaw_and_pitch() {
    let sandbox = Sandbox::new();
    let plain = sgct_directions(&sandbox, [192, 128], window("Cubemap", json!({})));
    let middles = [[32, 32], [96, 32], [160, 32], [32, 96], [96, 96], [160, 96]];
    let ways = [[-89, -1], [135, -89], [91, -1], [-179, -1], [45, 89], [1, -1]];
    assert_looks(plain.image(), &middles.into_iter().zip(ways).collect::<Vec<_>>());
    let turned = |angles| sgct_directions(&sandbox, [192, 128], window("Cubemap", json!({ "orientation": angles })));
    assert_looks(
        turned(json!({ "pitch": 0, "yaw": 30, "roll": 0 })).image(),
        &[([160, 96], [1, 29]), ([32, 32], [-89, 0])],
    );
    assert_looks(turned(json!({ "pitch": 30, "yaw": 0, "roll": 0 })).image(), &[([160, 96], [31, -1])]);

    sandbox.write("same.obj", identity_mesh());
    let warped = sgct_directions(&sandbox, [192, 128], with_mesh(window("Cubemap", json!({})), "same.obj"));
    assert_looks(warped.image(), &middles.into_iter().zip(ways).collect::<Vec<_>>());
}

#[test]
fn a_cylinder_is_one_radius_high_and_starts_135_degrees_round() {
    let sandbox = Sandbox::new();
    let cylinder = |keys| sgct_directions(&sandbox, [256, 144], window("Cylindrical", keys));
    assert_looks(
        cylinder(json!({})).image(),
        &[([128, 72], [-44, 26]), ([128, 14], [-44, 42]), ([128, 129], [-44, 6])],
    );
    let level = cylinder(json!({ "rotation": 30, "heightoffset": -0.5 }));
    assert_looks(level.image(), &[([128, 72], [-74, 0]), ([128, 14], [-74, 22])]);
    let raised = cylinder(json!({ "heightoffset": 1.5, "radius": 2 }));
    assert_looks(raised.image(), &[([0, 72], [136, 63]), ([192, 143], [46, 56])]);
}

#[test]
fn forward_is_three_eighths_along_an_equirectangular_picture() {
    let frame = sgct_directions(&Sandbox::new(), [256, 128], window("Equirectangular", json!({})));
    assert_looks(frame.image(), &[([128, 64], [46, -1]), ([96, 32], [1, 44])]);
}

#[test]
fn a_fisheye_keeps_its_shape_and_its_crop_under_a_mesh() {
    let sandbox = Sandbox::new();
    sandbox.write("same.obj", identity_mesh());
    let crop = |left: f64, bottom: f64| json!({ "crop": { "left": left, "right": 0, "bottom": bottom, "top": 0.25 } });
    for (size, keys, expected) in [
        ([256, 128], json!({}), ([76, 64], [-89, 18])),
        ([192, 144], crop(0.0, 0.0), ([96, 14], [179, 59])),
        ([256, 128], crop(0.1, 0.05), ([64, 64], [-71, 33])),
        ([256, 128], json!({ "keepaspectratio": false }), ([76, 64], [-89, 54])),
    ] {
        let plain = sgct_directions(&sandbox, size, window("Fisheye", keys.clone()));
        assert_looks(plain.image(), &[expected]);
        let warped = sgct_directions(&sandbox, size, with_mesh(window("Fisheye", keys), "same.obj"));
        assert_eq!(warped.differing(&plain, 2), 0);
    }
}

#[test]
fn a_bourke_mesh_and_a_square_frame_buffer_each_stretch_a_fisheye() {
    let sandbox = Sandbox::new();
    sandbox.write("same.data", "2\n2 2\n-2 -1 0 0 1\n2 -1 1 0 1\n-2 1 0 1 1\n2 1 1 1 1\n");
    let mut square = window("Fisheye", json!({}));
    square["res"] = json!({ "x": 256, "y": 256 });
    for window in [with_mesh(window("Fisheye", json!({})), "same.data"), square] {
        assert_looks(sgct_directions(&sandbox, [256, 128], window).image(), &[([76, 64], [-89, 54])]);
    }
}

#[test]
fn the_four_meshes_of_a_spherical_mirror_run_out_to_the_windows_aspect() {
    let sandbox = Sandbox::new();
    let mut geometry = json!({});
    for (side, left) in [("bottom", -2.0), ("left", -1.0), ("right", 0.0), ("top", 1.0)] {
        sandbox.write(&format!("{side}.obj"), rectangle([left, 0.0, left + 1.0, 1.0], [0.0, 0.0, 1.0, 1.0]));
        geometry[side] = json!(format!("{side}.obj"));
    }
    let frame =
        sgct_directions(&sandbox, [256, 128], window("SphericalMirror", json!({ "tilt": 10, "geometry": geometry })));
    assert_looks(
        frame.image(),
        &[([32, 32], [1, 34]), ([96, 32], [-89, 0]), ([160, 32], [90, -1]), ([224, 32], [178, 56])],
    );
    assert_eq!(count(frame.image(), |pixel| pixel == [0; 3]), 256 * 64);
}

#[test]
fn a_user_who_is_off_a_screens_centre_gets_a_warning_that_names_the_screen() {
    let sandbox = Sandbox::new();
    for kind in ["Fisheye", "Cylindrical", "Equirectangular"] {
        write_sgct(&sandbox, [64, 64], window(kind, json!({})));
        let centred = std::fs::read_to_string(sandbox.path("site.json")).unwrap();
        let warnings = |z: u32| {
            let user = json!([{ "name": "ann", "pos": { "x": 0, "y": 0, "z": z } }]);
            sandbox.write("site.json", centred.replace("[{}]", &user.to_string()));
            sandbox.run("check --rig site.json --json").json()["warnings"].to_string().replace("\\\"", "'")
        };
        assert_eq!(warnings(0), "[]");
        assert!(warnings(4).contains("user 'ann' is 4.00 m off the centre of screen 'w'"), "{}", warnings(4));
        assert!(warnings(9).contains("outside screen 'w'") && !warnings(9).contains("w/"), "{}", warnings(9));
    }
    assert!(sandbox.directions("site.json").messages.contains("the eye is outside screen \"w\""));
}

#[test]
fn a_later_viewport_hides_an_earlier_curved_one() {
    let mut window = window("Equirectangular", json!({}));
    let projection = json!({
        "type": "PlanarProjection", "fov": { "hfov": 90, "vfov": 90 }, "orientation": { "yaw": -90, "pitch": 0, "roll": 0 }
    });
    let inset = json!({ "pos": { "x": 0.5, "y": 0 }, "size": { "x": 0.25, "y": 1 }, "projection": projection });
    window["viewports"].as_array_mut().unwrap().push(inset);
    assert_looks(sgct_directions(&Sandbox::new(), [256, 128], window).image(), &[([160, 64], [-89, 0])]);
}

#[test]
fn a_screen_of_no_size_is_refused() {
    let sandbox = Sandbox::new();
    write_sgct(&sandbox, [64, 64], window("Cylindrical", json!({ "radius": -1 })));
    sandbox.run("check --rig site.json").refused(&["site.json", "no size"]);
}
