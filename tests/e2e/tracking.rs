//! Trackers, played by this test on loopback.

use std::io::{Read, Write};
use std::net::{TcpListener, UdpSocket};
use std::sync::Arc;
use std::time::Duration;

use glam::DVec3;

use crate::support::{Sandbox, ensure, eventually};
use crate::windows::{THREE_WALLS, await_view, desktop_scene, monitor_views};

fn message(sender: i32, kind: i32, payload: &[u8]) -> Vec<u8> {
    let mut bytes: Vec<u8> = [24 + payload.len() as i32, 1_700_000_001, 250_000, sender, kind, 0]
        .into_iter()
        .flat_map(i32::to_be_bytes)
        .collect();
    bytes.extend(payload);
    bytes.resize(bytes.len().next_multiple_of(8), 0xee);
    bytes
}

fn doubles(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

fn pose(sensor: u8, values: [f64; 7]) -> Vec<u8> {
    message(1, 4, &[vec![0, 0, 0, sensor, 0, 0, 0, 1], doubles(&values)].concat())
}

/// Takes the next client, and greets it as a VRPN server with a tracker and a wand does.
fn greet(server: &TcpListener) -> std::net::TcpStream {
    server.set_nonblocking(true).unwrap();
    let (mut client, mut cookie) = (eventually(|| server.accept().map_err(|error| error.to_string())).0, [0; 24]);
    client.set_nodelay(true).and(client.read_exact(&mut cookie)).unwrap();
    assert!(cookie.starts_with(b"vrpn: ver. 07."));
    let name = |id, kind, text: &str| {
        message(id, kind, &[&(text.len() as u32 + 1).to_be_bytes(), text.as_bytes(), &[0]].concat())
    };
    let types = [(4, "vrpn_Tracker Pos_Quat"), (18, "vrpn_Button Change"), (22, "vrpn_Analog Channel")]
        .map(|(id, text)| name(id, -2, text));
    client
        .write_all(&[cookie.to_vec(), name(1, -1, "Tracker0"), name(3, -1, "Wand0"), types.concat()].concat())
        .unwrap();
    client
}

/// Sends datagrams to a port that was free, again and again until the result is dropped.
fn repeat(datagrams: Vec<Vec<u8>>) -> (u16, Arc<()>) {
    let (socket, alive) = (UdpSocket::bind("127.0.0.1:0").unwrap(), Arc::new(()));
    let (port, watcher) =
        (UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port(), Arc::downgrade(&alive));
    std::thread::spawn(move || {
        while watcher.strong_count() > 0 {
            datagrams.iter().for_each(|datagram| _ = socket.send_to(datagram, ("127.0.0.1", port)));
            std::thread::sleep(Duration::from_millis(10));
        }
    });
    (port, alive)
}

/// Waits until the frame that a run last recorded passes a test.
#[track_caller]
fn await_frame(sandbox: &Sandbox, test: impl Fn(&dyn Fn(&str) -> DVec3) -> bool) {
    eventually(|| {
        let text = std::fs::read_to_string(sandbox.path("run.jsonl.part")).unwrap_or_default();
        let last: serde_json::Value =
            text.lines().skip(1).filter_map(|line| serde_json::from_str(line).ok()).last().ok_or("no frames")?;
        ensure(test(&|key| DVec3::from(std::array::from_fn::<_, 3, _>(|i| last[key][i].as_f64().unwrap()))), &last)
    });
}

const HEADLESS: &str = "run scene.toml --rig rig.toml --headless --size 16x16 --msaa 1 --record run.jsonl";

#[test]
fn a_vrpn_tracker_moves_the_live_picture_through_garbage_and_reconnection() {
    let ((sandbox, desktop, scene), server) = (desktop_scene(), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = format!("address = \"Tracker0@{}\"", server.local_addr().unwrap());
    sandbox.toml("rig.toml", &format!("{THREE_WALLS}[[tracker]]\ntype = \"vrpn\"\n{address}\nhead = 1\nposition = [0, -1.5, 0]\neye_offset = [0, 0, -0.1]"));
    let (views, show) = (monitor_views(&sandbox), sandbox.start("run scene.toml --rig rig.toml --msaa 1"));

    // This quaternion turns by the angle whose sine is 0.96 and cosine 0.28. It comes a few bytes at a time.
    let mut client = greet(&server);
    for piece in [pose(0, [9.0, 9.0, 9.0, 0.0, 0.0, 0.0, 1.0]), pose(1, [0.25, 1.75, -0.5, 0.0, 0.6, 0.0, 0.8])]
        .concat()
        .chunks(13)
    {
        client.write_all(piece).unwrap();
        std::thread::sleep(Duration::from_millis(2));
    }
    let first = DVec3::new(0.25 - 0.096, 0.25, -0.5 - 0.028);
    await_view(&desktop, 1, &views[1], &scene, first);

    let _ = client.write_all(&[pose(1, [f64::NAN; 7]), vec![0x7f; 100_000]].concat());
    show.await_message("impossible length");
    await_view(&desktop, 0, &views[0], &scene, first);
    let mut client = greet(&server);
    client.write_all(&pose(1, [-0.6, 1.2, 0.5, 0.0, 0.0, 0.0, 1.0])).unwrap();
    (0..3).for_each(|monitor| {
        await_view(&desktop, monitor, &views[monitor as usize], &scene, DVec3::new(-0.6, -0.3, 0.4))
    });
    show.stop().ok();
}

#[test]
fn a_vrpn_wand_flies_where_it_points() {
    let (sandbox, server) = (Sandbox::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    sandbox.toml("scene.toml", "");
    sandbox.toml("rig.toml", &format!("preset = \"cave4\"\n[[tracker]]\ntype = \"vrpn\"\naddress = \"Tracker0@{}\"\nwand = 0\ncontrols = \"Wand0\"", server.local_addr().unwrap()));
    let (show, mut client) = (sandbox.start(HEADLESS), greet(&server));
    let half = 0.5f64.sqrt();
    client
        .write_all(
            &[pose(0, [0.0, 0.0, 0.0, 0.0, half, 0.0, half]), message(3, 18, &[0, 0, 0, 0, 0, 0, 0, 1])].concat(),
        )
        .unwrap();
    await_frame(&sandbox, |get| get("camera").x < -0.2 && get("camera").z.abs() < 1e-3 && get("head") == DVec3::ZERO);
    client.write_all(&message(3, 22, &doubles(&[2.0, 0.5, -0.25]))).unwrap();
    await_frame(&sandbox, |get| get("camera_rotation").y < -2.0);
    show.stop().ok();
}

#[test]
fn a_wands_button_does_not_fly_while_a_tool_uses_it_and_the_recording_does_the_same_again() {
    let (sandbox, server) = (Sandbox::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    sandbox.toml("scene.toml", "[[object]]\nshape = 'box'\nposition = [0, 0, -4]\nscale = 2");
    let tracker =
        format!("type = 'vrpn'\naddress = 'Tracker0@{}'\nwand = 0\ncontrols = 'Wand0'", server.local_addr().unwrap());
    sandbox.toml("rig.toml", &format!("preset = 'cave4'\n[[tracker]]\n{tracker}"));
    let (show, mut client) = (sandbox.start(HEADLESS), greet(&server));
    let frames = || std::fs::read_to_string(sandbox.path("run.jsonl.part")).unwrap_or_default();
    let mut hold = |button: u8, action: &str| {
        for (is_down, wanted) in [(1, format!("\"down\":[\"{action}\"]")), (0, "\"down\":[]".into())] {
            let seen = frames().len();
            let change = message(3, 18, &[0, 0, 0, button - 1, 0, 0, 0, is_down]);
            eventually(|| {
                // It points just right of and below the middle of the menu, at Pin.
                client.write_all(&[pose(0, [0.1, -0.1, 0.0, 0.0, 0.0, 0.0, 1.0]), change.clone()].concat()).unwrap();
                ensure(frames()[seen..].matches(&wanted).count() > 3, &wanted)
            });
        }
    };
    hold(3, "tool-menu");
    hold(1, "tool-use");
    hold(1, "tool-use");
    hold(2, "tool-back");
    show.stop().ok();
    let recording = std::fs::read_to_string(sandbox.path("run.jsonl")).unwrap();
    assert!(recording.lines().skip(1).all(|line| line.contains("\"camera\":[0.0,0.0,0.0]")), "{recording}");

    let review = std::fs::read_to_string(sandbox.path("scene.review-unsaved.toml")).unwrap();
    assert!(review.contains("position = [0.1, -0.1, -3.0]"), "{review}");
    std::fs::remove_file(sandbox.path("scene.review-unsaved.toml")).unwrap();
    sandbox.run(&HEADLESS.replace("--record", "--replay")).ok();
    assert_eq!(std::fs::read_to_string(sandbox.path("scene.review-unsaved.toml")).unwrap(), review);
}

#[test]
fn dtrack_and_opentrack_place_the_head_among_garbage() {
    let noise = vec![vec![0xff; 60_000], b"6d 1 [0 1".to_vec(), Vec::new(), vec![0xff; 48]];
    let dtrack = b"fr 1\r\n6d 1 [0 1.000][300 400 1200 0 0 0][1 0 0 0 1 0 0 0 1]\r\n6df2 1 1 [0 1 6 2][0 0 0][1 0 0 0 1 0 0 0 1][0 0 1]\r\n".to_vec();
    let opentrack = [-30.0f64, 120.0, -40.0, 0.0, 0.0, 0.0].iter().flat_map(|value| value.to_le_bytes()).collect();
    for (keys, datagram, flies) in [
        ("type = \"dtrack\"\nhead = 0\nwand = 0\naxes = [\"x\", \"z\", \"-y\"]", dtrack, true),
        ("type = \"opentrack\"", opentrack, false),
    ] {
        let (sandbox, (port, _sender)) = (Sandbox::new(), repeat([noise.clone(), vec![datagram]].concat()));
        sandbox.toml("scene.toml", "");
        sandbox.toml(
            "rig.toml",
            &format!("preset = \"cave4\"\n[[tracker]]\n{keys}\naddress = \"{port}\"\nprediction = 0.02"),
        );
        let show = sandbox.start(HEADLESS);
        await_frame(&sandbox, |get| {
            get("head").abs_diff_eq(DVec3::new(0.3, 1.2, -0.4), 1e-6) && (get("camera").z < -0.1) == flies
        });
        assert!(show.stop().json()["pose_age_ms"]["max"].as_f64() > Some(0.0));
    }
}

#[test]
fn a_wand_grabs_the_bubble_factorys_lever_and_the_recording_pulls_it_again() {
    let (sandbox, server) = (Sandbox::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    sandbox.toml(
        "rig.toml",
        &format!(
            "preset = 'desktop'\n[[tracker]]\ntype = 'vrpn'\naddress = 'Tracker0@{}'\nwand = 1\ncontrols = 'Wand0'",
            server.local_addr().unwrap()
        ),
    );
    let flags = "run --demo bubble-factory --rig rig.toml --headless --size 200x150 --msaa 1 --pause --out frame";
    let (show, mut client) = (sandbox.start(&format!("{flags} --record run.jsonl")), greet(&server));
    let mut send_until = |bytes: Vec<u8>, words: &str| {
        eventually(|| {
            client.write_all(&bytes).unwrap();
            let text = std::fs::read_to_string(sandbox.path("run.jsonl.part")).unwrap_or_default();
            ensure(text.lines().rev().take(4).filter(|line| line.contains(words)).count() >= 3, words)
        })
    };
    // From the rig's origin, toward a point of the world.
    let aimed = |point: [f64; 3], mark: f64| {
        let way = crate::support::rotation(DVec3::new(4.0, 4.0, 0.0)).inverse()
            * (DVec3::from(point) - DVec3::new(0.6, 1.7, 4.6));
        let [x, y, z, w] = glam::DQuat::from_rotation_arc(DVec3::NEG_Z, way.normalize()).to_array();
        pose(1, [mark, 0.0, 0.0, x, y, z, w])
    };
    send_until(aimed([1.3, 1.95, 0.6], 0.0), "\"pointer\":{");
    send_until([aimed([1.3, 1.95, 0.6], 0.0), message(3, 18, &[0, 0, 0, 0, 0, 0, 0, 1])].concat(), "\"grab\"");
    send_until(aimed([1.3, 1.3, 1.5], 0.0078125), "\"position\":[0.0078125,");
    let pulled = sandbox.frame(show.stop());
    let knob = pulled
        .image()
        .enumerate_pixels()
        .filter(|(.., pixel)| pixel[0] > 170 && pixel[1] < 50)
        .map(|(_, y, _)| y)
        .min();
    assert!(knob.is_some_and(|top| top > 90), "{knob:?}");
    assert_eq!(sandbox.frame(sandbox.run(&format!("{flags} --replay run.jsonl"))).differing(&pulled, 0), 0);
}

#[test]
fn a_signal_and_a_wand_button_swap_the_eyes_with_no_window() {
    let sandbox = Sandbox::new();
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = server.local_addr().unwrap();
    let tracker = format!("type = 'vrpn'\naddress = 'Tracker0@x-vrpn://{address}'\ncontrols = 'Wand0@tcp:{address}'");
    sandbox.toml("scene.toml", "");
    sandbox.toml("rig.toml", &format!("preset = 'desktop'\n[[tracker]]\nwand = 0\n{tracker}"));
    sandbox.toml("keys.toml", "[keys]\nswap-eyes = ['x', 'wand-4']");
    let show = sandbox.start(&format!("{HEADLESS} --keys keys.toml"));
    let mut client = greet(&server);
    let await_swaps = |expected: usize| {
        eventually(|| {
            let text = std::fs::read_to_string(sandbox.path("run.jsonl.part")).unwrap_or_default();
            let swaps = text.matches(r#""actions":["swap-eyes"]"#).count();
            ensure(swaps == expected, format!("{swaps} swaps"))
        })
    };

    show.signal("USR1");
    await_swaps(1);
    client.write_all(&message(3, 18, &[0, 0, 0, 3, 0, 0, 0, 1])).unwrap();
    await_swaps(2);
    show.stop().ok();
}
