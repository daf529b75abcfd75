//! VRPN servers on loopback, against a clock that is simulated.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use glam::{DMat3, DVec3};
use polycave_formats::tracking::vrpn::{COOKIE, first_ping, ping};
use polycave_rig::Protocol;

use super::*;
use crate::clock::SimulatedClock;

const ANALOG: i32 = 0;
const BUTTON: i32 = 1;
const PONG: i32 = 2;
const PATIENCE: Duration = Duration::from_secs(60);

/// The far end of a connection, with one device called `Pad`.
struct Server(TcpStream);

impl Server {
    fn accept(listener: &TcpListener) -> Self {
        let mut server = Self(listener.accept().unwrap().0);
        server.0.set_read_timeout(Some(PATIENCE)).unwrap();
        server.expect(COOKIE);
        server.0.write_all(COOKIE).unwrap();
        server.name(0, -1, "Pad");
        server.name(ANALOG, -2, "vrpn_Analog Channel");
        server.name(BUTTON, -2, "vrpn_Button Change");
        server.name(PONG, -2, "vrpn_Base pong_message");
        server.expect(&first_ping("Pad"));
        server
    }

    fn expect(&mut self, expected: &[u8]) {
        let mut found = vec![0; expected.len()];
        self.0.read_exact(&mut found).unwrap();
        assert_eq!(found, expected);
    }

    fn send(&mut self, sender: i32, kind: i32, payload: &[u8]) {
        let mut bytes = [24 + payload.len() as i32, 0, 0, sender, kind, 0].map(i32::to_be_bytes).concat();
        bytes.extend(payload);
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        self.0.write_all(&bytes).unwrap();
    }

    fn name(&mut self, number: i32, kind: i32, name: &str) {
        self.send(number, kind, &[&(name.len() as u32 + 1).to_be_bytes(), name.as_bytes(), &[0]].concat());
    }

    fn push(&mut self, stick: Vec2) {
        self.send(0, ANALOG, &[2.0, stick.x.into(), stick.y.into()].map(f64::to_be_bytes).concat());
    }
}

fn listen() -> TcpListener {
    TcpListener::bind("127.0.0.1:0").unwrap()
}

fn pad_at(listener: &TcpListener) -> String {
    format!("Pad@{}", listener.local_addr().unwrap())
}

fn follow_wand(address: String, controls: Option<String>) -> Trackers {
    let tracker = Tracker {
        is_enabled: true,
        protocol: Protocol::Vrpn,
        address,
        head: None,
        wand: Some(0),
        controls,
        axes: DMat3::IDENTITY,
        angle_signs: DVec3::ONE,
        scale: 1.0,
        origin: Pose::default(),
        eyes: Pose::default(),
        smoothing: None,
        prediction: 0.0,
    };
    let mut trackers = Trackers::new(Arc::new(SimulatedClock::default()));
    trackers.follow([&tracker].into_iter());
    trackers
}

#[track_caller]
fn await_stick(trackers: &Trackers, stick: Vec2) {
    let start = std::time::Instant::now();
    while trackers.followed[0].latest.lock().stick != stick {
        assert!(start.elapsed() < PATIENCE, "the stick never reached {stick}");
        std::thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn a_held_stick_outlasts_any_silence_but_not_the_connection() {
    let listener = listen();
    let mut trackers = follow_wand(pad_at(&listener), None);
    let mut server = Server::accept(&listener);
    server.push(Vec2::Y);
    await_stick(&trackers, Vec2::Y);

    trackers.clock.sleep_until(3600.0);
    std::thread::sleep(listener::GLANCE * 3);
    assert_eq!(trackers.read_wand(0).stick, Vec2::Y);

    drop(server);
    await_stick(&trackers, Vec2::ZERO);
}

#[test]
fn a_server_that_stops_answering_pings_loses_its_stick() {
    let listener = listen();
    let mut trackers = follow_wand(pad_at(&listener), None);
    let mut server = Server::accept(&listener);
    server.send(0, PONG, &[]);
    server.push(Vec2::Y);
    await_stick(&trackers, Vec2::Y);

    for time in [100.0, 200.0, 300.0] {
        trackers.clock.sleep_until(time);
        server.expect(&ping());
        assert_eq!(trackers.read_wand(0).stick, Vec2::Y);
    }

    trackers.clock.sleep_until(400.0);
    await_stick(&trackers, Vec2::ZERO);
    Server::accept(&listener);
}

#[test]
fn controls_may_be_on_a_server_of_their_own() {
    let (poses, controls) = (listen(), listen());
    let mut trackers = follow_wand(pad_at(&poses), Some(pad_at(&controls)));
    let mut controls_server = Server::accept(&controls);
    controls_server.push(Vec2::X);
    await_stick(&trackers, Vec2::X);

    // The other server neither moves the stick, nor takes it along when it goes.
    Server::accept(&poses).push(Vec2::Y);
    Server::accept(&poses);
    assert_eq!(trackers.read_wand(0).stick, Vec2::X);
}

#[test]
fn a_click_between_two_frames_is_seen_once() {
    let listener = listen();
    let mut trackers = follow_wand(pad_at(&listener), None);
    let mut server = Server::accept(&listener);
    for state in [1, 0] {
        server.send(0, BUTTON, &[3, state].map(i32::to_be_bytes).concat());
    }
    server.push(Vec2::Y);
    await_stick(&trackers, Vec2::Y);
    assert_eq!(trackers.read_wand(0).buttons, 1 << 3);
    assert_eq!(trackers.read_wand(0).buttons, 0);
}
