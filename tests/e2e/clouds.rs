//! Point clouds, against the surfaces that they were sampled from.

use std::fmt::Write;

use glam::{DVec2, DVec3};
use serde_json::json;

use crate::support::{Frame, Sandbox, assert_near, count, differing, flag};

const HEAD: DVec3 = DVec3::new(0.3, -0.2, 0.1);
const SITE: DVec3 = DVec3::new(452_310.0, 35.0, -5_411_020.0);

/// Points spread evenly over a ball's skin.
fn ball(count: u32) -> impl Iterator<Item = DVec3> {
    (0..count).map(move |index| {
        let height = 1.0 - (2.0 * f64::from(index) + 1.0) / f64::from(count);
        (DVec2::from_angle(f64::from(index) * 2.399_963_229_728_653) * (1.0 - height * height).sqrt()).extend(height)
    })
}

/// A smooth colour for each direction, from 0 to 255.
fn paint(direction: DVec3) -> DVec3 {
    128.0 + 100.0 * direction
}

/// Writes a painted ball with a radius of 4, around a point.
fn write_ball(sandbox: &Sandbox, name: &str, middle: DVec3, is_kept: impl Fn(DVec3) -> bool) {
    let mut text = String::new();
    for direction in ball(90_000).filter(|&direction| is_kept(direction)) {
        let [x, y, z] = (middle + direction * 4.0).to_array();
        let [red, green, blue] = paint(direction).round().to_array();
        writeln!(text, "{x:.4} {y:.4} {z:.4} {red} {green} {blue}").unwrap();
    }
    sandbox.write(name, text);
}

/// Where a ray from within meets that ball, as a direction from its middle.
fn on_ball(from: DVec3, ray: DVec3) -> DVec3 {
    let along = -from.dot(ray);
    (from + ray * (along + (along * along + 16.0 - from.length_squared()).sqrt())) / 4.0
}

#[track_caller]
fn assert_shows(frame: &Frame, head: DVec3, truth: impl Fn(DVec3) -> Option<DVec3>) {
    let pixels = frame.views.iter().flat_map(|view| view.rays(head));
    let errors: Vec<f64> = pixels.filter_map(|(ray, found)| Some((truth(ray)? - found).abs().max_element())).collect();
    let wrong = errors.iter().filter(|&&error| error > 8.0).count();
    assert!(errors.len() > 1000 && wrong * 500 <= errors.len(), "{wrong} of {} pixels are wrong", errors.len());
}

#[test]
fn tiles_at_map_coordinates_close_into_one_surface_on_every_facet() {
    let sandbox = Sandbox::new();
    write_ball(&sandbox, "east.xyz", SITE, |direction| direction.x >= 0.2);
    write_ball(&sandbox, "west.xyz", SITE, |direction| direction.x < 0.2);
    let scene = format!(
        "camera = {{ position = {:?} }}\nobject = [{{ model = 'east.xyz' }}, {{ model = 'west.xyz' }}]",
        SITE.to_array()
    );
    let [fine, coarse] = ["--rig cave6 --size 200x200", "--rig icositetrahedron --size 24x24 --msaa 1"].map(|rig| {
        let frame = sandbox.show(&scene, &format!("{rig} {}", flag("head", HEAD)));
        assert_shows(&frame, HEAD, |ray| Some(paint(on_ball(HEAD, ray))));
        frame.stat("scan_bytes")
    });
    assert!(fine >= coarse && coarse > 0);

    let report = sandbox.run("check scene.toml --json").json();
    assert_eq!(report["points"], json!(90_000));
    let bounds: [DVec3; 2] = serde_json::from_value(report["bounds"].clone()).unwrap();
    assert!(bounds[0].abs_diff_eq(SITE - 4.0, 1e-3) && bounds[1].abs_diff_eq(SITE + 4.0, 1e-3), "{bounds:?}");
}

#[test]
fn the_section_plane_cuts_the_clouds_that_are_not_exempt() {
    let sandbox = Sandbox::new();
    write_ball(&sandbox, "east.xyz", SITE, |direction| direction.x >= 0.2);
    write_ball(&sandbox, "west.xyz", SITE, |direction| direction.x < 0.2);
    let scene = format!(
        "camera = {{ position = {SITE} }}\nsection = {{ position = {}, normal = [0, 1, 0] }}
        object = [{{ model = 'east.xyz', cut = false }}, {{ model = 'west.xyz' }}]",
        SITE + DVec3::Y
    );
    let frame = sandbox.show(&scene, &format!("--rig cave6 --size 100x100 {}", flag("head", HEAD)));
    assert_shows(&frame, HEAD, |ray| {
        let direction = on_ball(HEAD, ray);
        let depth = (direction.y - 0.25).min(0.2 - direction.x);
        (depth.abs() > 0.03).then_some(if depth > 0.0 { DVec3::ZERO } else { paint(direction) })
    });
}

#[test]
fn points_are_seen_in_mirrors_and_portals_and_through_fog() {
    let sandbox = Sandbox::new();
    write_ball(&sandbox, "ball.xyz", DVec3::ZERO, |_| true);
    let mirror =
        "[[object]]\nshape = 'quad'\nposition = [0, 0, -2]\nscale = 9\nmirror = true\n[[object]]\nmodel = 'ball.xyz'";
    let reflected = |ray: DVec3| on_ball(DVec3::Z * -4.0, ray * DVec3::new(1.0, 1.0, -1.0));
    assert_shows(&sandbox.show(mirror, ""), DVec3::ZERO, |ray| Some(paint(reflected(ray))));

    // From a kilometre away, the cloud itself would be a handful of large points.
    let portal = "[[portal]]\npolygon = [[-9, -9, -2], [9, -9, -2], [9, 9, -2], [-9, 9, -2]]\nexit = { position = [1000, 0, -2] }\n\
        [[object]]\nmodel = 'ball.xyz'\nposition = [1000, 0, 0]";
    assert_shows(&sandbox.show(portal, ""), DVec3::ZERO, |ray| Some(paint(on_ball(DVec3::ZERO, ray))));

    let foggy = "fog = { type = 'linear', start = 0, end = 8, color = [0, 0, 0] }\n[[object]]\nmodel = 'ball.xyz'";
    let halved =
        |ray| crate::support::ray_caster::encoded(crate::support::ray_caster::linear(paint(ray) / 255.0) / 2.0);
    assert_shows(&sandbox.show(foggy, "--msaa 4"), DVec3::ZERO, |ray| Some(halved(ray)));
}

#[test]
fn eye_dome_lighting_darkens_slopes_and_agrees_across_facets() {
    let sandbox = Sandbox::new();
    let bumpy = |direction: DVec3| direction * (4.0 + 0.35 * (direction * 7.0).map(f64::sin).element_sum());
    sandbox.write(
        "bumps.xyz",
        ball(120_000).map(bumpy).map(|at| format!("{} {} {}\n", at.x, at.y, at.z)).collect::<String>(),
    );
    // Two rigs with the same finest pixel have seams in other places, once one is turned.
    let show = |eye_dome: bool, yaw: f64| {
        let object = format!("[[object]]\nmodel = 'bumps.xyz'\npoints = {{ color = 'rgb', eye_dome = {eye_dome} }}");
        sandbox.show(
            &format!("camera = {{ rotation = [0, {yaw}, 0] }}\n{object}"),
            "--rig cave6 --size 128x128 --head=0,0,0",
        )
    };
    let plain = show(false, 0.0);
    assert!(plain.messages.contains("has no colours") && count(plain.image(), |pixel| pixel == [255; 3]) > 16_300);
    let [square, turned] = [0.0, 45.0].map(|yaw| show(true, yaw));
    assert!(count(square.image(), |[red, ..]| red < 215) > 1000 && count(square.image(), |[red, ..]| red > 235) > 1000);

    // The mean shade in small patches along what is a seam in the first, and the middle of a facet in the second.
    for height in [-0.6, -0.3, 0.0, 0.3, 0.6] {
        let shade = |frame: &Frame, toward: DVec3| {
            let pixels = frame.views.iter().flat_map(|view| view.rays(DVec3::ZERO));
            let near: Vec<f64> =
                pixels.filter(|(ray, _)| ray.angle_between(toward) < 0.05).map(|(_, color)| color.x).collect();
            near.iter().sum::<f64>() / near.len() as f64
        };
        let on_seam = shade(&square, DVec3::new(-0.5_f64.sqrt(), height, -0.5_f64.sqrt()));
        let in_facet = shade(&turned, DVec3::new(0.0, height, -1.0));
        assert!((on_seam - in_facet).abs() < 3.0, "{on_seam} and {in_facet}");
    }
}

#[test]
fn colours_show_height_intensity_or_class() {
    let sandbox = Sandbox::new();
    let mut ply = "ply\nformat ascii 1.0\nelement vertex 10000\nproperty float x\nproperty float y\nproperty float z\n\
        property float intensity\nproperty uchar classification\nend_header\n"
        .to_owned();
    for index in 0..10_000 {
        let [column, row] = [index % 100, index / 100];
        let class = if column < 50 { 2 } else { 9 };
        writeln!(ply, "{} {} -2 {column} {class}", f64::from(column) * 0.03 - 1.5, f64::from(row) * 0.02 - 1.0)
            .unwrap();
    }
    sandbox.write("wall.ply", ply);
    let show =
        |flags| sandbox.show("camera = {}\n[[object]]\nmodel = 'wall.ply'\npoints = { eye_dome = false }", flags);
    let by_intensity = show("");
    assert_near(by_intensity.at(0.5, 0.5), [160; 3], 5);
    assert!(by_intensity.at(0.1, 0.5)[0] < 90 && by_intensity.at(0.9, 0.5)[0] > 230);
    let by_class = show("--point-color class");
    assert_near(by_class.at(0.3, 0.5), [0xa6, 0x7a, 0x4f], 1);
    assert_near(by_class.at(0.7, 0.5), [0x3c, 0x8a, 0xe0], 1);
    let by_height = show("--point-color height");
    let [[low_red, _, low_blue], [high_red, _, high_blue]] = [0.85, 0.25].map(|y| by_height.at(0.5, y));
    assert!(low_blue > low_red && high_red > high_blue && by_height.at(0.2, 0.25) == by_height.at(0.8, 0.25));
}

#[test]
fn a_node_with_no_files_draws_its_leaders_cloud() {
    let sandbox = Sandbox::new();
    write_ball(&sandbox, "ball.xyz", DVec3::ZERO, |_| true);
    sandbox.toml("scene.toml", "[[object]]\nmodel = 'ball.xyz'\npoints = { color = 'height' }");
    sandbox.toml("rig.toml", "preset = 'cave4'\noutput = [{ name = 'west', facets = ['left'] }, { name = 'north', facets = ['front'], node = 'a' }]");
    let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let flags = "--rig rig.toml --headless --size 128x128";
    let node = sandbox.start(&format!("run {flags} --server --listen {port} --node a --out node"));
    node.await_message("waiting for its leader");
    sandbox
        .run(&format!("run scene.toml {flags} --server={port} --frames 3 --node-timeout 100 --join-timeout 100"))
        .ok();
    node.wait().ok();
    sandbox.run(&format!("run scene.toml {flags} --frames 1 --out alone")).ok();
    let [remote, local] =
        ["node", "alone"].map(|folder| image::open(sandbox.path(folder).join("north.png")).unwrap().into_rgb8());
    assert_eq!(differing(&remote, &local, 0), 0);
    assert!(count(&remote, |pixel| pixel == [0; 3]) < 100);
}

#[test]
fn an_obj_of_vertices_alone_is_a_cloud_and_cannot_be_converted() {
    let sandbox = Sandbox::new();
    sandbox.write("cloud.obj", "v 0 0 0 1 0 0\nv 1 0 0 1 0 0\nv 0 1 0 1 0 0\n");
    assert_eq!(sandbox.run("check cloud.obj --json").json()["points"], json!(3));
    assert!(count(sandbox.render("cloud.obj").image(), |pixel| pixel == [255, 0, 0]) > 10);
    sandbox.run("convert cloud.obj --out copy.obj").refused(&["not written as OBJ"]);
}
