use std::net::{Ipv4Addr, TcpListener};
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use clap::Parser;
use polycave_formats::Stamps;
use polycave_scene::{Aids, Moment, Snapshot, World};

use super::link::{Link, Topic};
use super::wire::{
    self, Envelope, Frame, FromNode, LARGEST_PACKET, Presence, Reading, StreamReader, StreamWriter, Update, VERSION,
};
use crate::api::tests::Rehearsal;
use crate::commands::roles::Roles;
use crate::{Material, Mesh, Model, Placement, RunOptions, Texture};

fn roles(flags: &str) -> Roles {
    RunOptions::parse_from(["run"].into_iter().chain(flags.split(' '))).roles
}

/// The packets of a snapshot of a world with one of most things in it, twice over.
fn two_snapshots() -> [Vec<Vec<u8>>; 2] {
    let mut rehearsal = Rehearsal::new(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../formats/tests/files/samples/marked.gltf ",
        env!("CARGO_MANIFEST_DIR"),
        "/../formats/tests/files/samples/arm.gltf"
    ));
    let material = Material::default().texture(&Texture::new(2, 2, vec![9; 16]).unwrap());
    rehearsal.world().spawn(&Model::new(&Mesh::cube(), &material), Placement::default()).unwrap();
    let (stage, mut writer) = (&rehearsal.stage, StreamWriter::new(7));
    let frame = Frame {
        leader: 1,
        number: 1,
        cue: stage.cue(),
        finest_pixel: 1e-3,
        tuning: Some(stage.tuning()),
        is_snapshot: true,
        edits: stage.world.as_edits(),
    };
    [(); 2].map(|()| {
        let mut packets = Vec::new();
        writer.write(&Update::Frame(frame.clone().into()), |packet| packets.push(packet));
        packets
    })
}

#[test]
fn anything_but_loopback_needs_a_key() {
    for flags in ["--server --node=n --listen=0.0.0.0:1", "--server=1 --server=wall.invalid"] {
        assert!(roles(flags).check().unwrap_err().to_string().contains("cluster key"));
        roles(&format!("{flags} --cluster-key=k")).check().unwrap();
    }
}

#[test]
fn assets_are_sent_once_and_a_lost_packet_is_noticed() {
    let [first, second] = two_snapshots();
    assert!(second[0].len() + 1000 < first[0].len());
    assert!(matches!(StreamReader::default().read(&second[0]), Reading::Gap));
    let mut reader = StreamReader::default();
    assert!([first, second].iter().all(|packets| matches!(reader.read(&packets[0]), Reading::Update(_))));
}

#[test]
fn no_spoilt_packet_panics_a_node() {
    let ([packets, _], mut rng, mut taken) = (two_snapshots(), fastrand::Rng::with_seed(2), 0);
    let mut stage = Rehearsal::new("").stage;
    for place in (0..packets[0].len()).cycle().take(3 * packets[0].len()) {
        let mut packet = packets[0].clone();
        packet[place] = rng.choice([0, 1, 2, 0x7f, 0xff, rng.clone().u8(..)]).unwrap();
        let Reading::Update(Update::Frame(frame)) = StreamReader::default().read(&packet) else { continue };
        let mut world = World::default();
        if frame.edits.into_iter().try_for_each(|edit| world.apply(edit)).is_ok() {
            frame.tuning.iter().for_each(|tuning| _ = stage.tune(tuning));
            Snapshot::default().update(&mut world, Moment::at(0.5), Aids::default());
            taken += 1;
        }
    }
    assert!((packets[0].len()..3 * packets[0].len()).contains(&taken), "{taken}");
}

/// Keeps the errors that are logged.
struct Complaints(parking_lot::Mutex<String>);

impl log::Log for Complaints {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        *self.0.lock() += &record.args().to_string();
    }

    fn flush(&self) {}
}

#[test]
fn the_leader_counts_noise_leaves_out_another_version_and_takes_in_a_node() {
    static COMPLAINTS: Complaints = Complaints(parking_lot::Mutex::new(String::new()));
    log::set_logger(&COMPLAINTS).unwrap();
    log::set_max_level(log::LevelFilter::Error);
    let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap().local_addr().unwrap().port();
    let (link, mut stage, stop) = (
        Link::open(&roles(&format!("--server --listen={port}"))).unwrap(),
        Rehearsal::new("").stage,
        AtomicBool::new(false),
    );
    let mut leader = super::join(
        &roles(&format!("--server={port} --join-timeout=0")),
        &stage,
        &Stamps::default(),
        Vec::new(),
        &stop,
    )
    .unwrap();
    let mut repeat = |message: &[u8], is_done: &dyn Fn(u64, u64) -> bool| {
        let start = Instant::now();
        while !is_done(leader.report().dropped, leader.report().snapshots) {
            assert!(start.elapsed() < Duration::from_secs(120));
            link.send(Topic::Leader, message.into());
            std::thread::sleep(Duration::from_millis(20));
            leader.send(&mut stage, 1, 1.0);
        }
        leader.report()
    };
    let hello = |version, node, body: &[u8]| wire::encode(&Envelope { version, name: "n", node, body });
    let here = wire::encode(&FromNode::Here(Presence::default()));
    let mut dropped = repeat(b"noise", &|dropped, _| dropped > 0).dropped;
    link.send(Topic::Leader, hello("0.0.1", 1, &here));
    for message in [hello(VERSION, 2, &[200]), hello("0.0.1", 3, &vec![0; LARGEST_PACKET])] {
        dropped = repeat(&message, &|now, _| now > dropped + 2).dropped;
    }
    assert_eq!(repeat(b"", &|_, _| true).snapshots, 0);
    assert_eq!(repeat(&hello(VERSION, 4, &here), &|_, snapshots| snapshots > 0).snapshots, 1);
    assert!(COMPLAINTS.0.lock().contains(&format!("node \"n\" is polycave 0.0.1, and this is {VERSION}")));
    link.close();
}
