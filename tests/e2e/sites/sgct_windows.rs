//! How an SGCT window's meshes, masks and mirroring work together.

use serde_json::{Value, json};

use super::{WHITE, identity_mesh, pfm, rectangle, sgct_directions, write_sgct};
use crate::support::directions::assert_looks;
use crate::support::{Frame, Sandbox, assert_near};

/// A view of 90 degrees, with these further keys.
fn viewport(yaw: i32, mut keys: Value) -> Value {
    let turn = json!({ "yaw": yaw, "pitch": 0, "roll": 0 });
    keys["projection"] = json!({ "type": "PlanarProjection", "fov": { "hfov": 90, "vfov": 90 }, "orientation": turn });
    keys
}

/// The same, on the left or right half of its window.
fn half(left: f64, yaw: i32, mut keys: Value) -> Value {
    keys["pos"] = json!({ "x": left, "y": 0 });
    keys["size"] = json!({ "x": 0.5, "y": 1 });
    viewport(yaw, keys)
}

/// A white world in a window of 64x64. `mask.png` is grey in its top left quarter.
fn masked(sandbox: &Sandbox, window: Value) -> Frame {
    sandbox.png("mask.png", 8, 8, |x, y| [if x < 4 && y < 4 { 128 } else { 255 }; 3]);
    write_sgct(sandbox, [64, 64], window);
    sandbox.show_at_own_size(WHITE, "site.json")
}

#[track_caller]
fn assert_row(frame: &Frame, row: u32, expected: &[(u32, u8)]) {
    for &(column, level) in expected {
        assert_near(frame.image().get_pixel(column, row).0, [level; 3], 2);
    }
}

#[test]
fn a_mask_lies_over_its_viewport_wherever_the_mesh_draws() {
    let sandbox = Sandbox::new();
    let window = json!({ "viewports": [half(0.0, 0, json!({ "mesh": "a.obj", "blendmask": "mask.png" }))] });
    sandbox.write("a.obj", identity_mesh());
    assert_row(&masked(&sandbox, window.clone()), 8, &[(6, 128), (26, 255), (50, 0)]);
    sandbox.write("a.obj", rectangle([-1.0, -1.0, 1.0, 1.0], [0.0, 0.0, 0.5, 1.0]));
    assert_row(&masked(&sandbox, window), 8, &[(6, 128), (26, 255), (50, 255)]);

    let cube = json!({ "blendmask": "mask.png", "projection": { "type": "CubemapProjection" } });
    assert_row(&masked(&sandbox, json!({ "viewports": [cube] })), 8, &[(6, 128), (24, 128), (38, 255), (48, 255)]);
}

#[test]
fn a_mesh_that_spans_the_window_shows_each_viewport_that_it_reads() {
    let sandbox = Sandbox::new();
    sandbox.write("a.obj", identity_mesh());
    let viewports = [half(0.0, -60, json!({ "mesh": "a.obj" })), half(0.5, 60, json!({ "mesh": "a.obj" }))];
    let frame = sgct_directions(&sandbox, [128, 64], json!({ "viewports": viewports }));
    assert_looks(frame.image(), &[([32, 32], [-59, -1]), ([96, 32], [61, -1])]);
}

#[test]
fn mirroring_flips_the_picture_and_the_masks_but_not_the_mesh() {
    let sandbox = Sandbox::new();
    sandbox.write("a.obj", rectangle([-1.0, -1.0, 1.0, 1.0], [0.0, 0.0, 0.5, 0.5]));
    for (x, y, way, dark) in
        [(true, false, [26, -24], [48, 16]), (false, true, [-26, 24], [16, 48]), (true, true, [26, 24], [48, 48])]
    {
        let window = |keys| json!({ "mirrorx": x, "mirrory": y, "viewports": [viewport(0, keys)] });
        assert_looks(
            sgct_directions(&sandbox, [128, 128], window(json!({ "mesh": "a.obj" }))).image(),
            &[([64, 64], way)],
        );
        let frame = masked(&sandbox, window(json!({ "blendmask": "mask.png" })));
        for row in [16, 48] {
            assert_row(&frame, row, &[16, 48].map(|column| (column, if [column, row] == dark { 128 } else { 255 })));
        }
    }
}

#[test]
fn mirrored_viewports_trade_pictures_and_keep_their_meshes_and_masks() {
    let sandbox = Sandbox::new();
    let window = |keys| json!({ "mirrorx": true, "viewports": [half(0.0, -60, keys), half(0.5, 60, json!({}))] });
    // It reads the left half of its own viewport.
    sandbox.write("a.csv", "0;0;0;0;0;0\n1;0;0.5;0;1;0\n0;1;0;1;0;1\n1;1;0.5;1;1;1\n");
    let frame = sgct_directions(&sandbox, [128, 64], window(json!({ "mesh": "a.csv" })));
    assert_looks(frame.image(), &[([32, 32], [86, -1]), ([96, 32], [-61, -1])]);
    assert_row(
        &masked(&sandbox, window(json!({ "blendmask": "mask.png" }))),
        8,
        &[(6, 255), (26, 128), (38, 255), (58, 255)],
    );

    write_sgct(&sandbox, [64, 64], json!({ "mirrorx": true, "viewports": [half(0.0, 0, json!({ "mesh": "a.csv" }))] }));
    sandbox.run("check --rig site.json").refused(&["site.json", "viewports[0]", "no mesh", "mirrorx"]);
}

#[test]
fn the_nodes_of_a_pfm_for_two_eyes_read_the_middles_of_their_cells() {
    let sandbox = Sandbox::new();
    sandbox.write("two.pfm", pfm(16, 6, |column, row| [(column % 8.0 + 0.5) / 8.0, 1.0 - (row + 0.5) / 6.0, 0.0]));
    let frame =
        sgct_directions(&sandbox, [128, 128], json!({ "viewports": [viewport(0, json!({ "mesh": "two.pfm" }))] }));
    assert_looks(frame.image(), &[([10, 64], [-40, 0]), ([64, 12], [0, 39])]);
}

#[test]
fn a_texture_mapped_pfm_spans_the_window_and_reads_from_its_viewports_corner() {
    let sandbox = Sandbox::new();
    sandbox.write("a.pfm", pfm(2, 2, |column, row| [column / 2.0, 1.0 - row, 0.0]));
    let mut viewport = half(0.5, 0, json!({ "mesh": "a.pfm" }));
    viewport["projection"]["type"] = json!("TextureMappedProjection");
    let frame = sgct_directions(&sandbox, [128, 128], json!({ "viewports": [viewport] }));
    assert_looks(frame.image(), &[([10, 64], [-40, 0]), ([64, 12], [0, 39])]);
}

#[test]
fn an_xml_matrix_is_read_by_rows_or_by_columns() {
    let sandbox = Sandbox::new();
    let convert = |attribute: &str, values: [f64; 16]| {
        let cell = |index: usize| format!(" {}{}='{}'", ["x", "y", "z", "w"][index % 4], index / 4, values[index]);
        let matrix: String = (0..16).map(cell).collect();
        sandbox.write(
            "site.xml",
            format!(
                "<Cluster><Tracker name='t'><Device name='h'><Sensor vrpnAddress='T@127.0.0.1' id='0'/></Device>\
                 <Matrix {attribute}{matrix}/></Tracker><Node><Window><Viewport/></Window></Node>\
                 <User><Tracking tracker='t' device='h'/></User></Cluster>"
            ),
        );
        let is_doubted = sandbox.run("convert site.xml --out rig.toml").ok().messages.contains("transpose");
        let text = std::fs::read_to_string(sandbox.path("rig.toml")).unwrap();
        let tracker = text.split_once("[[tracker]]").unwrap().1;
        let numbers = |key: &str| {
            let list = tracker.lines().find_map(|line| line.strip_prefix(key)).unwrap();
            serde_json::from_str::<[f64; 3]>(list).unwrap().map(|value| (value * 1e6).round() / 1e6)
        };
        (numbers("position = "), numbers("rotation = "), is_doubted)
    };
    let rows = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, -1.5, 0.0, -1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    let columns = std::array::from_fn(|index| rows[index % 4 * 4 + index / 4]);
    for (attribute, values) in [("transpose='true'", rows), ("transpose='false'", columns), ("", rows), ("", columns)] {
        assert_eq!(convert(attribute, values), ([0.0, -1.5, 0.0], [-90.0, 0.0, 0.0], false), "{attribute}");
    }
    let turn_alone = rows.map(|value| if value == -1.5 { 0.0 } else { value });
    assert_eq!(convert("", turn_alone), ([0.0; 3], [90.0, 0.0, 0.0], true));
}
