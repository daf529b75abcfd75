//! OSC.

use std::io::Write;
use std::net::{TcpStream, UdpSocket};

use serde_json::Value;

use super::{BLACK, BLUE, GREEN, RED, Remote, SMALL, recorded};
use crate::support::{Sandbox, ensure, eventually};

/// `/polycave/seek` with an integer.
pub fn seek(seconds: i32) -> Vec<u8> {
    [b"/polycave/seek\0\0,i\0\0".as_slice(), &seconds.to_be_bytes()].concat()
}

#[test]
fn a_public_client_runs_a_scene_over_udp_and_tcp_and_the_recording_replays() {
    let sandbox = Sandbox::new();
    let remote = Remote::with_cards(&sandbox, "--record recording --out frame");
    remote.await_colour(RED);
    remote.oscsend("udp", &["/polycave/object/red_card/visible", "i", "0"]);
    remote.await_colour(BLUE);
    remote.oscsend("tcp", &["/polycave/object/green card/position", "fff", "0", "0", "-3"]);
    remote.await_colour(GREEN);
    remote.oscsend("tcp", &["/polycave/object/*card/visible", "f", "1"]);
    remote.await_colour(RED);
    remote.oscsend("udp", &["/polycave/blackout", "T"]);
    remote.await_colour(BLACK);
    remote.oscsend("udp", &["/polycave/blackout", "f", "0"]);
    remote.oscsend("udp", &["/polycave/camera", "s", "by the green card"]);
    remote.await_colour(BLUE);
    remote.oscsend("udp", &["/polycave/object/green_card/position", "ddd", "50.2", "0", "-2"]);
    remote.await_colour(GREEN);

    remote.oscsend("udp", &["/polycave/pause"]);
    remote.await_status("/paused", true);
    remote.oscsend("udp", &["/polycave/seek", "f", "90.5"]);
    remote.await_status("/time", 90.5);
    remote.oscsend("udp", &["/polycave/volume", "f", "0.25"]);
    remote.await_status("/volume", 0.25);
    remote.oscsend("udp", &["/polycave/volume", "i", "100"]);
    remote.process.await_message("\"/polycave/volume\": the volume runs from 0 to 1");
    remote.oscsend("udp", &["/polycave/object/blue_card/visible", "i", "0"]);
    eventually(|| {
        let why = remote.status()["health"]["last_not_obeyed"].to_string();
        ensure(why.contains("blue_card"), why)
    });

    remote.oscsend("udp", &["/polycave/quit"]);
    let live = sandbox.frame(remote.process.wait());
    let replayed = sandbox.frame(sandbox.run(&format!("run scene.toml {SMALL} --replay recording --out frame")));
    assert_eq!((live.at(0.5, 0.5), live.differing(&replayed, 0)), (GREEN, 0));
}

#[test]
fn a_bundle_is_obeyed_in_one_frame_and_every_framing_is_heard() {
    let sandbox = Sandbox::new();
    let remote = Remote::with_cards(&sandbox, "--record recording");
    remote.oscsend("udp", &["/polycave/pause"]);
    remote.await_status("/paused", true);

    // Any two of these are too much for one frame.
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    for first in [0, 40, 80] {
        let mut bundle = b"#bundle\0\0\0\0\0\0\0\0\x01".to_vec();
        (first..first + 40).for_each(|second| bundle.extend([vec![0, 0, 0, 24], seek(second)].concat()));
        socket.send_to(&bundle, ("127.0.0.1", remote.osc)).unwrap();
    }
    remote.await_status("/time", 119.0);

    let double_ended_slip = [vec![0xC0], seek(0)[..23].to_vec(), vec![0xDB, 0xDC, 0xC0]].concat();
    for (stream, time) in [(double_ended_slip, 192.0), ([seek(1), seek(2)].concat(), 2.0)] {
        TcpStream::connect(("127.0.0.1", remote.osc)).unwrap().write_all(&stream).unwrap();
        remote.await_status("/time", time);
    }
    remote.process.stop().ok();

    let seeks = |frame: &Value| -> Option<Vec<f64>> {
        frame["commands"].as_array()?.iter().map(|command| command["seek"].as_f64()).collect()
    };
    let frames: Vec<Vec<f64>> = recorded(&sandbox, "recording").iter().filter_map(seeks).collect();
    assert_eq!(frames[..3], [0, 40, 80].map(|first| (first..first + 40).map(f64::from).collect::<Vec<_>>()));
}
