//! What remote control refuses, and what it outlasts.

use std::io::Write;
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::process::Command;

use image::{GrayImage, Luma};

use super::osc::seek;
use super::{BLACK, RED, Remote};
use crate::support::http::{free_port, request};
use crate::support::{Sandbox, ensure, eventually};

const BLACKOUT: &str = r#"{"blackout": true}"#;

#[test]
fn a_start_that_would_be_unsafe_or_cannot_listen_is_refused() {
    let sandbox = Sandbox::new();
    let run = |flags: &str| sandbox.run(&format!("run --demo look-at --headless --size 16x16 --frames 1 {flags}"));
    // This is refused before anything is bound.
    run("--osc 0.0.0.0").refused(&["anyone on the network", "--osc-allow"]);
    run("--osc 7462 --osc-allow desk").refused(&["\"desk\" is not an IP address"]);
    run("--server --node a --osc 7462").refused(&["leader"]);
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    run(&format!("--web {}", taken.local_addr().unwrap())).refused(&["cannot listen", "choose another"]);
    sandbox.toml("token.toml", "token = '1234'");
    run(&format!("--web {} --web-token token.toml", free_port())).refused(&["token.toml", "16 to 128"]);
}

#[test]
fn only_listed_senders_are_heard() {
    let sandbox = Sandbox::new();
    let remote = Remote::with_cards(&sandbox, "--osc-allow 127.0.0.2");
    remote.oscsend("udp", &["/polycave/quit"]);
    let mut stream = TcpStream::connect(("127.0.0.1", remote.osc)).unwrap();
    // It may have been closed already.
    let _ = stream.write_all(b"\xC0/polycave/quit\0\0,\0\0\0\xC0");
    remote.await_status("/health/remote/refusals", 2);
    remote.await_refusal("from 127.0.0.1: --osc-allow");
    let listed = UdpSocket::bind("127.0.0.2:0").unwrap();
    listed.send_to(b"/polycave/pause\0,\0\0\0", ("127.0.0.1", remote.osc)).unwrap();
    remote.await_status("/paused", true);
    remote.await_status("/health/remote/commands", 1);
}

#[test]
fn other_sites_and_bad_commands_are_refused() {
    let sandbox = Sandbox::new();
    let remote = Remote::with_cards(&sandbox, "");
    for header in [
        "Host: rebound.example",
        "Host: 127.0.0.1.rebound.example",
        "Origin: http://other.example",
        "Origin: http://127.0.0.1:1",
        "Origin: null",
        "Sec-Fetch-Site: cross-site",
    ] {
        assert_eq!(remote.post(&[header], BLACKOUT), 403, "{header}");
        assert_eq!(request(remote.web, "GET /api/preview/0", &[header], "").status, 403, "{header}");
    }
    let as_a_form = request(remote.web, "POST /api/command", &["Content-Type: text/plain"], BLACKOUT);
    assert_eq!(as_a_form.status, 415);
    for (command, status) in [
        (r#"{"volume": 2}"#.to_owned(), 422),
        (r#"{"volume": 1e300}"#.to_owned(), 400),
        (r#"{"open": "scene.toml"}"#.to_owned(), 422),
        (format!(r#"{{"cue": "{}"}}"#, "x".repeat(257)), 422),
        (format!(r#"{{"object": {{"spare": {}"#, "[".repeat(4000)), 400),
        (" ".repeat(4097), 413),
    ] {
        assert_eq!(remote.post(&[], &command), status, "{command:.40}");
    }
    assert_eq!(request(remote.web, "GET /../scene.toml", &[], "").status, 404);
    assert_eq!(request(remote.web, "GET /api/preview/1", &[], "").status, 404);
    assert!(request(remote.web, "GET /", &[], "").headers.contains("frame-ancestors 'none'"));
    assert_eq!(remote.status()["health"]["remote"]["commands"], 0);

    let own = [format!("Host: localhost:{}", remote.web), format!("Origin: http://localhost:{}", remote.web)];
    assert_eq!(remote.post(&[&own[0], &own[1]], BLACKOUT), 204);
    remote.await_colour(BLACK);
}

/// What zbar reads in the blocks that were printed.
fn scan(sandbox: &Sandbox, messages: &str) -> String {
    let lines: Vec<Vec<char>> =
        messages.lines().filter(|line| line.contains('█')).map(|line| line.chars().collect()).collect();
    let is_light = |x: u32, y: u32| {
        let half = if y.is_multiple_of(2) { '▀' } else { '▄' };
        ['█', half].contains(&lines[y as usize / 2][x as usize])
    };
    let pixel = |x: u32, y: u32| Luma([255 * u8::from(is_light(x / 4, y / 4))]);
    GrayImage::from_fn(4 * lines[0].len() as u32, 8 * lines.len() as u32, pixel)
        .save(sandbox.path("code.png"))
        .unwrap();
    let scanned = Command::new("zbarimg").args(["--quiet", "--raw", "--nodbus"]).arg(sandbox.path("code.png")).output();
    String::from_utf8(scanned.expect("zbar-tools is needed").stdout).unwrap().trim().into()
}

#[test]
fn the_qr_code_holds_the_token_which_all_but_the_page_needs_and_which_outlasts_the_run() {
    let sandbox = Sandbox::new();
    let first = Remote::with_cards(&sandbox, "--web-token token.toml");
    let link = scan(&sandbox, &first.process.messages());
    assert_eq!(link, first.link());
    first.process.stop().ok();

    let remote = Remote::with_cards(&sandbox, "--web-token token.toml");
    let right = format!("Authorization: Bearer {}", link.split_once('#').unwrap().1);
    for (headers, status) in [(vec![], 401), (vec![&right[..right.len() - 1]], 401), (vec![&right], 200)] {
        for path in ["status", "health"] {
            assert_eq!(request(remote.web, &format!("GET /api/{path}"), &headers, "").status, status);
        }
    }
    assert_eq!(request(remote.web, "GET /api/preview/0", &[], "").status, 401);
    assert_eq!((remote.post(&[], "\"quit\""), remote.post(&[&right], "\"quit\"")), (401, 204));
    remote.process.wait().ok();
}

#[test]
fn floods_and_stuck_clients_keep_nobody_out() {
    let sandbox = Sandbox::new();
    let remote = Remote::with_cards(&sandbox, "");
    let stick = |port: u16, bytes: &[u8]| {
        let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
        stream.write_all(bytes).unwrap();
        stream
    };
    let mut stuck = Vec::new();
    for _ in 0..70 {
        stuck.push(stick(remote.osc, b"\0\0\0\x18/polyc"));
        stuck.push(stick(remote.web, b"GET /api/status HTT"));
    }
    // This one asks for far more than it could be sent, and reads nothing.
    stuck.push(stick(remote.web, &b"GET /panel.css HTTP/1.1\r\nHost: localhost\r\n\r\n".repeat(1000)));
    eventually(|| ensure(remote.post(&[], "\"pause\"") == 204, "the panel takes no command"));

    let flooder = UdpSocket::bind("127.0.0.2:0").unwrap();
    eventually(|| {
        (0..2000).for_each(|_| _ = flooder.send_to(b"/ping\0\0\0,\0\0\0", ("127.0.0.1", remote.osc)));
        ensure(remote.process.messages().contains("over 1000 messages a second"), "the flood was not noticed")
    });

    // Over TCP, what comes too fast is held up and not lost.
    drop(stuck.pop());
    let _burst = stick(remote.osc, &(1..=1500).flat_map(seek).collect::<Vec<u8>>());
    remote.await_status("/time", 1500.0);
    remote.await_status("/health/remote/commands", 1501);
    remote.await_colour(RED);
    let outcome = remote.process.stop();
    let warnings = outcome.messages.matches("warning").count() as f64;
    assert!(warnings <= outcome.json()["seconds"].as_f64().unwrap() + 1.0);
}
