//! SGCT and MPCDI, against values worked out by hand.

use std::io::Write;

use glam::{DVec2, DVec3, Vec2, Vec3};
use polycave_rig::{Curve, Eye, Placement, Region, Rig, Stereo, WarpNode};

use crate::Folder;

fn sgct(viewport: &str) -> String {
    let window = format!(r#"{{"size": {{"x": 200, "y": 100}}, "viewports": [{{{viewport}}}]}}"#);
    format!(
        r#"{{"version": 1, "nodes": [{{"address": "localhost", "windows": [{window}]}}], "users": [{{"pos": {{"x": 0, "y": 0, "z": 0}}}}]}}"#
    )
}

/// Lower left, upper left and upper right.
#[track_caller]
fn assert_plane(rig: &Rig, facet: usize, expected: [[f64; 3]; 3]) {
    let found = [0, 3, 2].map(|corner| rig.facets[facet].corners()[corner]);
    assert!(found.iter().zip(expected).all(|(found, expected)| found.abs_diff_eq(expected.into(), 2e-6)), "{found:?}");
}

/// The left, right, bottom and top of the first picture, at unit distance from an eye.
#[track_caller]
fn assert_frustum(rig: &Rig, eye: DVec3, expected: [f64; 4]) {
    let (facet, output) = (&rig.facets[0], &rig.outputs[0]);
    let (rays, right) = (
        rig.layout(&output.regions[0], output.size_or_default().rect()).rays(eye),
        (facet.corners()[1] - facet.corners()[0]).normalize(),
    );
    let [low, high] = [DVec3::new(0.0, 1.0, 1.0), DVec3::new(1.0, 0.0, 1.0)]
        .map(|corner| rays * corner)
        .map(|ray| ray / -ray.dot(facet.normal()));
    let found =
        [low.dot(right), high.dot(right), low.dot(facet.normal().cross(right)), high.dot(facet.normal().cross(right))];
    assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 2e-6), "{found:?}");
}

/// The node that is drawn nearest to a place.
fn node_at(region: &Region, x: f32, y: f32) -> WarpNode {
    let distance = |node: &WarpNode| node.place.distance(Vec2::new(x, y));
    *region
        .calibration
        .mesh
        .as_ref()
        .unwrap()
        .0
        .0
        .as_flattened()
        .iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap()
}

fn pfm(values: [[f32; 3]; 4]) -> Vec<u8> {
    [b"PF\n2 2\n-1.0\n".to_vec(), values.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect()].concat()
}

#[test]
fn planar_projections_in_both_kinds_of_json() {
    let planar = |keys: &str| {
        Folder::new()
            .write("rig.json", sgct(&format!(r#""projection": {{"type": "PlanarProjection", {keys}}}"#)))
            .rig("rig.json")
    };
    assert_plane(
        &planar(r#""fov": {"hfov": 80, "vfov": 50.534015846724}"#),
        0,
        [[-8.390996, -4.719935, -10.0], [-8.390996, 4.719935, -10.0], [8.390996, 4.719935, -10.0]],
    );
    assert_frustum(
        &planar(r#""fov": {"hfov": 80, "vfov": 50.534015846724}"#),
        DVec3::Z * 4.0,
        [-0.599357, 0.599357, -0.337138, 0.337138],
    );
    let wall = planar(
        r#""fov": {"hFov": 90, "vFov": 90}, "orientation": {"heading": 90, "pitch": 0, "roll": 0}, "distance": 1.5, "offset": {"x": 0, "y": 1.5, "z": 0}"#,
    );
    assert_plane(&wall, 0, [[1.5, 0.0, -1.5], [1.5, 3.0, -1.5], [1.5, 3.0, 1.5]]);
    assert_frustum(&wall, DVec3::new(0.5, 1.7, 0.25), [-1.75, 1.25, -1.7, 1.3]);
    for turn in [
        r#""yaw": 30, "pitch": 20, "roll": 10"#,
        r#""x": 0.1893078574, "y": -0.2392983377, "z": -0.0381345765, "w": 0.9515485246"#,
    ] {
        let rig = planar(&format!(
            r#""fov": {{"left": 30, "right": 40, "down": 20, "up": 35}}, "orientation": {{{turn}}}, "distance": 2, "offset": {{"x": 0.1, "y": 0.2, "z": 0.3}}"#
        ));
        assert_plane(
            &rig,
            0,
            [[0.033719, 0.398811, -2.112325], [-0.004652, 2.368427, -1.306695], [2.495564, 1.906166, -0.057472]],
        );
        assert_frustum(&rig, DVec3::ZERO, [-0.516654, 0.997254, -0.230383, 0.907016]);
    }
}

#[test]
fn an_xml_cluster_with_its_scene_user_and_tracker() {
    let folder = Folder::new();
    let (loaded, warnings) = folder.load("rig-sgct.xml").unwrap();
    let rig = loaded.rig.unwrap();
    assert_plane(&rig, 0, [[-1.0, 0.0, -1.0], [-1.0, 1.0, -1.0], [1.0, 1.0, -1.0]]);
    assert_eq!((rig.head.position, rig.eye_spacing, rig.placement.position), (DVec3::Y * 0.75, 0.035, DVec3::X * -0.5));
    assert!((rig.placement.rotation * DVec3::NEG_Z).abs_diff_eq(DVec3::X, 1e-9));
    let [wall, dome] = &rig.outputs[..] else { panic!() };
    assert_eq!(
        (wall.stereo, wall.swap_eyes, &wall.placement, dome.node.as_deref()),
        (Stereo::Active, true, &Placement::Automatic, Some("node-1"))
    );
    assert_eq!((wall.regions[0].area.min, wall.regions[0].calibration.masks[0].gamma), (DVec2::new(0.5, 0.75), 2.2));
    assert_eq!(
        (dome.regions[0].eye, dome.regions[0].screen.unwrap().curve),
        (Some(Eye::Right), Curve::Fisheye { fov: 165.0, tilt: 27.0 })
    );
    assert_eq!(
        (rig.trackers[0].is_enabled, rig.trackers[0].head, rig.trackers[0].eyes.position.y),
        (false, Some(3), -0.05)
    );
    assert!(warnings.contains("\"spout\" has no equivalent") && warnings.contains("--connect-trackers"), "{warnings}");

    let copy = polycave_formats::save_calibration(&folder.path("rig-sgct.xml"), &rig, &rig).unwrap();
    let again = folder.rig(copy.file_name().unwrap().to_str().unwrap());
    assert_eq!(
        (again.facets.len(), again.trackers[0].is_enabled, &again.outputs[0].regions),
        (7, false, &wall.regions)
    );
}

#[test]
fn every_kind_of_mesh_shows_the_sources_top_right_quarter_on_the_left_half() {
    let folder = Folder::new();
    folder.write("a.data", "2\n2 2\n-2 -1 0.5 0.5 1\n0 -1 1 0.5 1\n-2 1 0.5 1 0.5\n0 1 1 1 1\n");
    folder.write("a.csv", "x;y;u;v;row;column\n0;0;0.5;0;0;0\n0.5;0;1;0;0;1\n0;1;0.5;0.5;1;0\n0.5;1;1;0.5;1;1\n");
    folder.write(
        "a.obj",
        "v -1 -1 0\nv 0 -1 0\nv 0 1 0\nv -1 1 0\nvt 0.5 0.5\nvt 1 0.5\nvt 1 1\nvt 0.5 1\nf 1/1/1 2/2/2 3/3/3 4/4/4\n",
    );
    folder.write("a.pfm", pfm([[0.5, 1.0, f32::NAN], [1.5, 1.0, 0.0], [0.5, 0.5, 0.0], [1.5, 0.5, 0.0]]));
    for name in ["a.data", "a.csv", "a.obj", "a.pfm"] {
        let text = sgct(&format!(
            r#""mesh": "{name}", "projection": {{"type": "TextureMappedProjection", "fov": {{"hfov": 80, "vfov": 50}}}}"#
        ));
        let region = &folder.write("rig.json", text).rig("rig.json").outputs[0].regions[0];
        let (first, last) = (node_at(region, 0.0, 0.0), node_at(region, 1.0, 1.0));
        assert_eq!(
            (first.source, last.place, last.source),
            (Vec3::X * 0.5, Vec2::new(0.5, 1.0), Vec3::new(1.0, 0.5, 0.0)),
            "{name}"
        );
        assert!((first.weight - if name == "a.data" { 0.214 } else { 1.0 }).abs() < 1e-3);
    }
}

fn package(folder: &Folder, profile: &str, region: &str, warp: &[u8]) {
    let files = "<geometryWarpFile><path>w.pfm</path><geometricUnit>cm</geometricUnit><originOf3DData>floorCenter</originOf3DData></geometryWarpFile>\
                 <alphaMap><path>a.pgm</path><gammaEmbedded>2</gammaEmbedded></alphaMap><BetaMap><path>a.pgm</path></BetaMap>";
    let descriptor = format!(
        "\u{feff}<MPCDI profile='{profile}'><display><buffer id='b' xResolution='400' yResolution='100'>\
         <region id='r' x='0.5' y='0' xsize='0.5' ySize='1' xResolution='200' yResolution='100'>{region}</region></buffer></display>\
         <files><fileset region='r'>{files}</fileset></files></MPCDI>"
    );
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in
        [("mpcdi_01.xml", descriptor.as_bytes()), ("w.pfm", warp), ("../a.pgm", folder.text("hills.pgm").as_bytes())]
    {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    folder.write("rig.mpcdi", archive.finish().unwrap().into_inner());
}

fn elements(pairs: &[(&str, f64)]) -> String {
    pairs.iter().map(|(name, value)| format!("<{name}>{value}</{name}>")).collect()
}

#[test]
fn all_four_mpcdi_profiles_with_maps_and_overrides() {
    let (folder, map) =
        (Folder::new(), pfm([[0.1, 0.2, f32::NAN], [0.9, 0.2, f32::NAN], [0.1, 0.7, f32::NAN], [0.9, 0.7, f32::NAN]]));
    package(&folder, "2d", "", &map);
    let rig = folder.rig("rig.mpcdi");
    let (region, half) = (&rig.outputs[0].regions[0], 5.0 * 30f64.to_radians().tan());
    assert_plane(&rig, 0, [[0.0, -half / 4.0, -5.0], [0.0, half / 4.0, -5.0], [half, half / 4.0, -5.0]]);
    assert_eq!((node_at(region, 0.0, 1.0).source, region.calibration.masks[0].gamma), (Vec3::new(0.1, 0.7, 0.0), 2.0));
    assert_eq!(region.calibration.lift_mask.as_ref().unwrap().values[8], [13107; 3]);
    let rig = folder
        .write(
            "rig.toml",
            "version = 1\nimport = \"rig.mpcdi\"\nmpcdi = { first_row = \"bottom\", v_origin = \"bottom\" }",
        )
        .rig("rig.toml");
    assert_eq!(node_at(&rig.outputs[0].regions[0], 0.0, 1.0).source, Vec3::new(0.1, 0.8, 0.0));

    let angles = [
        ("yaw", -54.649),
        ("pitch", 30.086),
        ("roll", 0.0),
        ("leftAngle", -20.0),
        ("rightAngle", 20.0),
        ("downAngle", -9.0),
        ("upAngle", 9.0),
    ];
    let vectors = [
        ("pos", [100.0, -70.0, 50.0]),
        ("yaw", [0.0, 0.0, -1.0]),
        ("pitch", [1.0, 0.0, 0.0]),
        ("roll", [0.0, 1.0, 0.0]),
    ];
    let frame: String = vectors
        .iter()
        .map(|(name, [x, y, z])| {
            elements(&[(&format!("{name}x"), *x), (&format!("{name}y"), *y), (&format!("{name}z"), *z)])
        })
        .collect();
    let view = format!("<frustum>{}</frustum><coordinateFrame>{frame}</coordinateFrame>", elements(&angles));
    package(&folder, "3d", &view, &pfm([[0.1, 0.05, 0.0], [0.0; 3], [-0.1, 0.0, 0.0], [0.0; 3]]));
    let (loaded, warnings) = folder.load("rig.mpcdi").unwrap();
    let rig = loaded.rig.unwrap();
    // With Z up it looks along (-0.706, 0.501, 0.501).
    assert!(
        rig.facets[0].center().normalize().abs_diff_eq(DVec3::new(-0.706, 0.501, -0.501), 1e-3)
            && warnings.contains("offsets")
    );
    assert_eq!(node_at(&rig.outputs[0].regions[0], 0.0, 0.0), WarpNode::flat(Vec2::new(0.1, -0.05), Vec2::ZERO));

    let points = pfm([[100.0, 200.0, 300.0], [-100.0, 200.0, 300.0], [100.0, 0.0, 300.0], [-100.0, 0.0, 300.0]]);
    for (profile, view, corner, head) in
        [("a3", "", [-1.0, 2.0, -3.0], [0.0, 1.7, 0.0]), ("sl", &view, [1.0, 3.0, -2.0], [1.0, 0.5, 0.7])]
    {
        package(&folder, profile, view, &points);
        let rig = folder.rig("rig.mpcdi");
        assert!(
            node_at(&rig.outputs[0].regions[0], 0.0, 0.0).source.abs_diff_eq(corner.into(), 1e-6)
                && rig.head.position.abs_diff_eq(head.into(), 1e-9),
            "{profile}"
        );
    }
}

#[test]
fn archives_and_xml_are_read_within_limits() {
    let folder = Folder::new();
    package(&folder, "2d", "", b"PF\n90000 90000\n-1\n");
    assert!(folder.load("rig.mpcdi").unwrap_err().contains("w.pfm: the grid of 90000x90000 is cut short"));
    let mut bytes = std::fs::read(folder.path("rig.mpcdi")).unwrap();
    let directory = bytes.windows(4).position(|four| four == b"PK\x01\x02").unwrap();
    bytes[directory + 24..][..4].copy_from_slice(&(3u32 << 30).to_le_bytes());
    assert!(folder.write("rig.mpcdi", bytes).load("rig.mpcdi").unwrap_err().contains("unpacks to 3072 MB"));
    assert!(folder.write("rig.xml", "<a>".repeat(1_000_000)).load("rig.xml").unwrap_err().contains("limit"));
}

#[test]
fn saving_adds_the_tables_that_a_short_rig_file_lacks() {
    for body in [
        "preset = \"cave4\" # ours",
        "preset = \"desktop\" # ours",
        "preset = \"cave4\" # ours\n[[output]]\nfacets = [0, \"left\"]\nlift = 0.1",
        "preset = \"cave4\" # ours\noutput = [{ facets = [0, 1] }]",
    ] {
        let folder = Folder::new();
        let before = folder.write("rig.toml", format!("version = 1\n{body}\n")).rig("rig.toml");
        let mut after = before.clone();
        let calibration = &mut after.outputs[0].regions.last_mut().unwrap().calibration;
        (calibration.lens.k1, calibration.lift, calibration.grid) =
            (0.25, 0.0, Some(polycave_rig::Grid::resampled(None, 3)));
        polycave_formats::save_calibration(&folder.path("rig.toml"), &before, &after).unwrap();
        assert!(
            folder.rig("rig.toml") == after && folder.text("rig.toml").contains("# ours"),
            "{}",
            folder.text("rig.toml")
        );
    }
}

#[test]
fn saving_keeps_windows_line_ends() {
    let folder = Folder::new();
    let before = folder.write("rig.toml", "version = 1\r\npreset = \"cave4\"\r\n").rig("rig.toml");
    let mut after = before.clone();
    after.outputs[0].regions[0].calibration.lift = 0.25;
    polycave_formats::save_calibration(&folder.path("rig.toml"), &before, &after).unwrap();
    let text = folder.text("rig.toml");
    assert!(folder.rig("rig.toml") == after && text.matches('\n').count() == text.matches("\r\n").count(), "{text:?}");
}
