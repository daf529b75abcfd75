//! `calibrate`, on a desktop. The camera is a screenshot, so each window is a projector that hangs straight.

use std::net::{Ipv4Addr, TcpListener};

use glam::{DVec2, UVec2};
use image::{GrayImage, Luma};

use crate::support::desktop::Desktop;
use crate::support::{Sandbox, count, ensure, eventually};

/// Two windows side by side. In the plane of their facets, a metre is 100 pixels, and the origin is 400 pixels from the
/// left and 200 from the top. Each facet is smaller than its window.
const RIG: &str = "[[facet]]\nname = 'a'\ncorners = [[-3, -1, -2], [-0.4, -1, -2], [-0.4, 1, -2], [-3, 1, -2]]\n\
    [[facet]]\nname = 'b'\ncorners = [[0.3, -0.8, -2], [2.9, -1, -2], [2.9, 1, -2], [0.3, 1, -2]]\n\
    [[output]]\nname = 'near'\nfacets = ['a']\nposition = [80, 80]\nsize = [320, 256]\nscale = 0.5\n\
    [[output]]\nname = 'far'\nfacets = ['b']\nposition = [400, 80]\nsize = [320, 256]\nrear = true\nnode = 'n'";
/// Asks the test for a photograph, and waits for it.
const CAMERA: &str = "echo \"$1\" > asking && mv asking asked\nwhile [ ! -e \"$1\" ]; do sleep 0.02; done\n";

fn photograph(desktop: &Desktop) -> GrayImage {
    let screen = desktop.grab(0, 0, 800, 400);
    GrayImage::from_fn(800, 400, |x, y| Luma([(f32::from(screen.get_pixel(x, y)[1]) * 0.9).round() as u8]))
}

#[test]
fn a_leader_and_a_node_show_the_patterns_and_the_solved_rig_draws_each_facet_in_its_place() {
    let mut sandbox = Sandbox::new();
    let desktop = Desktop::start(&mut sandbox);
    sandbox.toml("rig.toml", RIG);
    sandbox.write("camera.sh", CAMERA);
    let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap().local_addr().unwrap().port();
    let node = sandbox.start(&format!("run --rig rig.toml --msaa 1 --server --listen {port} --node n"));
    node.await_message("waiting for its leader");

    let words = format!("calibrate capture --rig rig.toml --out photos --settle 0.1 --server={port} --node-timeout 60");
    let mut capture = sandbox.start_with(words.split(' ').chain(["--command", "sh camera.sh {}"]));
    loop {
        let asked = eventually(|| match std::fs::read_to_string(sandbox.path("asked")) {
            Err(_) if capture.is_running() => Err("no photograph is asked for".into()),
            asked => Ok(asked),
        });
        let Ok(file) = asked else { break };
        let file = std::path::Path::new(file.trim());
        std::fs::remove_file(sandbox.path("asked")).unwrap();
        photograph(&desktop).save(file.with_extension("png")).unwrap();
        std::fs::rename(file.with_extension("png"), file).unwrap();
    }
    capture.wait().ok();
    node.wait().ok();

    // What was shown is what `patterns` writes, whatever the rig's own adjustments are.
    sandbox.run("calibrate patterns --rig rig.toml --out patterns").ok();
    for (output, left) in [("near", 80), ("far", 400)] {
        for entry in std::fs::read_dir(sandbox.path("patterns").join(output)).unwrap() {
            let file = entry.unwrap().path();
            let taken = image::open(sandbox.path("photos").join(output).join(file.file_name().unwrap())).unwrap();
            let taken = taken.into_luma8();
            let differs = |&(x, y, code): &(u32, u32, &Luma<u8>)| {
                (f32::from(code[0]) * 0.9 - f32::from(taken.get_pixel(left + x, 80 + y)[0])).abs() > 3.0
            };
            let wrong = image::open(&file).unwrap().into_luma8().enumerate_pixels().filter(differs).count();
            assert_eq!(wrong, 0, "{}", file.display());
        }
    }

    let mark = |[x, y]: [f64; 2]| {
        format!("[[mark]]\nposition = [{x}, {y}, -2]\npixel = [{}, {}]\n", 400.0 + 100.0 * x, 200.0 - 100.0 * y)
    };
    let points = [-3.0, -1.0, 1.0, 3.0].into_iter().flat_map(|x| [[x, -1.0], [x, 1.0]]);
    sandbox.toml("photos/marks.toml", &points.map(mark).collect::<String>());
    let solve = "calibrate solve --rig rig.toml --photos photos --out solved.toml";
    assert!(sandbox.run(solve).ok().out.contains("new rig: solved.toml"));
    sandbox.run(solve).refused(&["never overwritten"]);

    sandbox.toml("white.toml", "background = { color = [1, 1, 1] }");
    sandbox.run("render white.toml --rig solved.toml --out shown --msaa 1").ok();
    let near = image::open(sandbox.path("shown/near.png")).unwrap().into_rgb8();
    for (x, y, pixel) in near.enumerate_pixels() {
        let is_on_facet = (20..280).contains(&x) && (20..220).contains(&y);
        assert_eq!(pixel[1] > 128, is_on_facet, "at {x}, {y}");
    }
}

#[test]
fn a_mark_is_clicked_in_the_photograph_and_moved_in_the_magnifier() {
    let mut sandbox = Sandbox::new();
    let desktop = Desktop::start(&mut sandbox);
    sandbox.toml("rig.toml", RIG);
    sandbox.toml("photos/marks.toml", "[[mark]]\nname = 'screw'\nposition = [0, 0, -2]\npixel = [30, 40]");
    std::fs::create_dir(sandbox.path("photos/near")).unwrap();
    // A spot of three pixels by three, whose middle is at 901.5, 301.5.
    let shade = |x, y| [if (900..903).contains(&x) && (300..303).contains(&y) { 251 } else { 77 }; 3];
    sandbox.png("photos/near/01-white.png", 1200, 800, shade);
    let marks = sandbox.start("calibrate marks --rig rig.toml --photos photos");
    let console = desktop.focus("marks");
    desktop.tool("xdotool", &format!("windowsize --sync {console} 1100 440 windowmove {console} 0 0"));

    // The middle of the spot's pixels in some of the window's columns.
    let spot = |columns: std::ops::Range<u32>| {
        let window = desktop.window(console);
        let bright = window.enumerate_pixels().filter(|&(x, _, pixel)| columns.contains(&x) && pixel.0 == [251; 3]);
        let places: Vec<UVec2> = bright.map(|(x, y, _)| UVec2::new(x, y)).collect();
        ensure(!places.is_empty(), format!("no spot in columns {columns:?}"))?;
        Ok::<_, String>(places.iter().sum::<UVec2>() / places.len() as u32)
    };
    let click = |at: UVec2| {
        desktop.tool("xdotool", &format!("mousemove --window {console} {} {} sleep 0.3 click 1 sleep 1", at.x, at.y));
    };
    // The window may still be settling, so the spot is looked for again at each try. The first click is a little off.
    let magnified = eventually(|| {
        click(spot(210..790)? + 2);
        ensure(count(&desktop.window(console), |pixel| pixel == [80, 220, 255]) > 0, "nothing is marked")?;
        spot(800..1100)
    });
    click(magnified);
    eventually(|| {
        desktop.keys("ctrl+s");
        let text = std::fs::read_to_string(sandbox.path("photos/marks.toml")).unwrap();
        let pixel = text.lines().find_map(|line| serde_json::from_str(line.strip_prefix("pixel = ")?).ok());
        let is_right = pixel.is_some_and(|pixel: DVec2| pixel.distance([901.5, 301.5].into()) < 0.4);
        ensure(is_right && text.contains("position = [-3.0, -1.0, -2.0]") && text.contains("screw"), text)
    });
    desktop.close(console);
    assert!(marks.wait().ok().out.contains("marks.toml"));
}
