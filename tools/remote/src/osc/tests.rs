//! Packets are written out here byte by byte, from the specification.

use glam::{DVec3, Vec2, Vec3};
use polycave_formats::{Command, ObjectChange};

use super::framing::Deframer;
use super::pattern::Pattern;
use super::senders::Senders;
use super::{addresses, packet};
use crate::names::Names;

fn padded(text: &str) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    bytes.resize(text.len() / 4 * 4 + 4, 0);
    bytes
}

/// A message, from a line such as `/address ifs 1 0.5 word`.
fn message(line: &str) -> Vec<u8> {
    let mut words = line.split(' ');
    let mut bytes = padded(words.next().unwrap());
    let tags = words.next().unwrap_or_default();
    bytes.extend(padded(&format!(",{tags}")));
    for (tag, word) in tags.chars().filter(|tag| "ifhds".contains(*tag)).zip(words) {
        match tag {
            'i' => bytes.extend(word.parse::<i32>().unwrap().to_be_bytes()),
            'h' => bytes.extend(word.parse::<i64>().unwrap().to_be_bytes()),
            'f' => bytes.extend(word.parse::<f32>().unwrap().to_be_bytes()),
            'd' => bytes.extend(word.parse::<f64>().unwrap().to_be_bytes()),
            _ => bytes.extend(padded(word)),
        }
    }
    bytes
}

fn sized(packet: &[u8]) -> Vec<u8> {
    [&(packet.len() as u32).to_be_bytes(), packet].concat()
}

fn bundle(elements: &[Vec<u8>]) -> Vec<u8> {
    b"#bundle\0\0\0\0\0\0\0\0\x01".iter().copied().chain(elements.iter().flat_map(|element| sized(element))).collect()
}

fn slip(packet: &[u8]) -> Vec<u8> {
    let escaped = packet.iter().flat_map(|&byte| match byte {
        0xC0 => vec![0xDB, 0xDC],
        0xDB => vec![0xDB, 0xDD],
        plain => vec![plain],
    });
    escaped.chain([0xC0]).collect()
}

fn commands(packet: &[u8]) -> Result<Vec<Command>, String> {
    let owned = |names: &[&str]| names.iter().map(ToString::to_string).collect();
    let names = Names {
        cues: owned(&["Dusk", "The night sky", "Sun/Moon"]),
        cameras: owned(&["fly", "walk"]),
        actions: owned(&["pull"]),
        objects: owned(&["lamp 1", "lamp 2", "lamp 2", "lamp_2", "table", "box[3]"]),
    };
    let each = packet::messages(packet)?.into_iter().map(|message| addresses::commands(&message, &names));
    Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
}

fn object(name: &str, change: ObjectChange) -> Command {
    Command::Object { name: name.into(), change }
}

#[test]
fn what_controllers_send_is_understood() {
    let cue = |name: &str| vec![Command::Cue(name.into())];
    let hide = |name: &str| object(name, ObjectChange::Visible(false));
    let place = ObjectChange::Position(DVec3::new(500_000.001, 2.0, -3.0));
    let steer = Command::Steer { travel: Vec3::new(0.5, 0.0, -1.0), turn: Vec2::new(-0.25, 0.0) };
    for (line, expected) in [
        ("/polycave/go", vec![Command::Go]),
        ("/polycave/go/ f 1", vec![Command::Go]),
        ("/polycave/go f 0", vec![]),
        ("/polycave/go F", vec![]),
        ("/polycave/go I", vec![Command::Go]),
        ("/polycave/back s ", vec![Command::Back]),
        ("/polycave/quit i 0", vec![]),
        ("/polycave/cue f 2", cue("2")),
        ("/polycave/cue f 2.1", cue("2.1")),
        ("/polycave/cue f 0", vec![]),
        ("/polycave/cue si Dusk 7", cue("Dusk")),
        ("/polycave/cue/3 i 1", cue("3")),
        ("/polycave/cue/Dusk f 0", vec![]),
        ("/polycave/cue/The_night_sky", cue("The night sky")),
        ("/polycave/cue/Sun_Moon", cue("Sun/Moon")),
        ("/polycave/cue/*n*", cue("The night sky")),
        ("/polycave/volume i 1", vec![Command::Volume(1.0)]),
        ("/polycave/volume s 0.25", vec![Command::Volume(0.25)]),
        ("/polycave/seek h 90", vec![Command::Seek(90.0)]),
        ("/polycave/blackout", vec![Command::Blackout(true)]),
        ("/polycave/blackout s Off", vec![Command::Blackout(false)]),
        ("/polycave/camera/w???", vec![Command::Camera("walk".into())]),
        ("/polycave/action/pull T", vec![Command::Action("pull".into())]),
        ("/polycave/steer fif 0.5 1 0.25", vec![steer]),
        ("/polycave/object/lamp_1/visible i 0", vec![hide("lamp 1")]),
        ("/polycave/object/lamp_2/visible i 0", vec![hide("lamp_2")]),
        ("/polycave/object/lamp*/visible f 0", vec![hide("lamp 1"), hide("lamp 2"), hide("lamp_2")]),
        ("/polycave/object/box[3]/visible i 0", vec![hide("box[3]")]),
        ("/polycave/object/unlisted/visible i 0", vec![hide("unlisted")]),
        ("/polycave/object/table/position [dif] 500000.001 2 -3", vec![object("table", place)]),
        ("/polycave/object/table/scale i 2", vec![object("table", ObjectChange::Scale(Vec3::splat(2.0)))]),
        ("/*/{go,pause,quit}", vec![Command::Go, Command::Pause]),
        ("/accxyz fff 0 0 1", vec![]),
    ] {
        assert_eq!(commands(&message(line)), Ok(expected), "{line}");
    }
    assert_eq!(commands(&padded("/polycave/play")), Ok(vec![Command::Play]));
}

#[test]
fn what_is_wrong_is_named() {
    let nested = |depth| (0..depth).fold(message("/polycave/go"), |inner, _| bundle(&[inner]));
    assert_eq!(commands(&nested(8)), Ok(vec![Command::Go]));
    for (packet, complaint) in [
        (message("/polycave/volume i 100"), "from 0 to 1"),
        (message("/polycave/seek f NaN"), "a time runs"),
        (message("/polycave/seek s soon"), "takes a number"),
        (message("/polycave/object/table/position ff 1 2"), "takes 3 numbers"),
        (message("/polycave/object/chair*/visible i 1"), "no such address"),
        (message("/polycave/stop"), "no such address"),
        (message("/polycave/q*"), "no such address"),
        (message("/polycave/volume f"), "cut short"),
        (message(&format!("/polycave/go {}", "[".repeat(30_000))), "over 64 arguments"),
        (message(&"/x".repeat(257)), "over 512 bytes"),
        (nested(9), "over 8 deep"),
        (bundle(&vec![message("/ping"); 257]), "over 256 messages"),
        (b"go\n".to_vec(), "not OSC"),
    ] {
        let found = commands(&packet).unwrap_err();
        assert!(found.contains(complaint), "{found}");
    }
}

#[test]
fn bundles_keep_their_order() {
    let seek = |time: u32| message(&format!("/polycave/seek i {time}"));
    let packet = bundle(&[seek(1), bundle(&[seek(2), bundle(&[]), seek(3)]), seek(4)]);
    assert_eq!(commands(&packet), Ok([1.0, 2.0, 3.0, 4.0].map(Command::Seek).into()));
}

#[test]
fn patterns_match_as_the_specification_says() {
    for (pattern, matching, other) in [
        ("a?c", "abc", "ac"),
        ("*ab", "aabab", "aba"),
        ("a*b*", "ab", "ba"),
        ("[a-c]x", "bx", "dx"),
        ("[!a-c]x", "dx", "bx"),
        ("[a-]", "-", "b"),
        ("{a,ab}c", "abc", "abbc"),
        ("x{,y}", "x", "xyy"),
        ("?rebro_[0-9]", "Örebro 4", "Örebro-4"),
        ("a[b", "a[b", "ab"),
    ] {
        assert!(Pattern::new(pattern).matches(matching) && !Pattern::new(pattern).matches(other), "{pattern}");
    }
    // A matcher that goes back would never finish this.
    assert!(!Pattern::new(&format!("{}b", "*a".repeat(100))).matches(&"a".repeat(256)));
}

fn deframe(stream: &[u8], mut piece_length: impl FnMut() -> usize) -> Result<Vec<Vec<u8>>, String> {
    let mut deframer = Deframer::default();
    let mut packets = Vec::new();
    let mut rest = stream;
    while !rest.is_empty() {
        deframer.push(rest.split_off(..piece_length().min(rest.len())).unwrap());
        while let Some(packet) = deframer.next_packet()? {
            packets.push(packet);
        }
    }
    Ok(packets)
}

#[test]
fn each_framing_is_recognised_however_the_stream_is_cut() {
    // -2 has SLIP's END in it, and 219 its ESCAPE.
    let awkward = message("/polycave/object/table/position fif -2 219 -2.5");
    let messages = vec![message("/polycave/go"), awkward.clone(), message("/polycave/cue s Dusk")];
    let with_bundle = vec![awkward, bundle(&messages), message("/polycave/go")];
    let stream = |packets: &[Vec<u8>], frame: fn(&[u8]) -> Vec<u8>| -> Vec<u8> {
        packets.iter().flat_map(|packet| frame(packet)).collect()
    };
    let double_ended = |packet: &[u8]| [vec![0xC0], slip(packet)].concat();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        for (stream, packets) in [
            (stream(&with_bundle, sized), &with_bundle),
            (stream(&with_bundle, double_ended), &with_bundle),
            (stream(&messages, slip), &messages),
            (messages.concat(), &messages),
        ] {
            assert_eq!(deframe(&stream, || random.usize(1..40)).as_ref(), Ok(packets));
        }
    }
    for stream in [stream(&with_bundle, slip), with_bundle.concat()] {
        assert_eq!(deframe(&stream, || 1500), Ok(with_bundle.clone()));
    }
}

#[test]
fn streams_that_are_not_osc_or_never_end_are_closed() {
    let from_a_web_page = [b"POST / HTTP/1.1\r\n\r\n\xC0".to_vec(), slip(&message("/polycave/quit"))].concat();
    let endless = [vec![0xC0], vec![b'/'; 200_000]].concat();
    for stream in [from_a_web_page, endless, vec![0, 1, 0, 1]] {
        assert!(deframe(&stream, || 60_000).is_err());
    }
}

#[test]
fn damaged_packets_never_panic() {
    let whole =
        bundle(&[message("/polycave/object/l[a-z]{m,n}*/scale [fi]s 1 2 3"), bundle(&[message("/polycave/go")])]);
    let mut random = fastrand::Rng::with_seed(2);
    let mut understood = 0;
    for _ in 0..3000 {
        let mut damaged = whole.clone();
        for _ in 0..random.usize(1..4) {
            damaged[random.usize(..whole.len())] =
                if random.bool() { random.u8(..) } else { whole[random.usize(..99)] };
        }
        damaged.truncate(random.usize(1..2 * whole.len()));
        understood += usize::from(commands(&damaged).is_ok());
        let _ = deframe(&damaged, || random.usize(1..200));
    }
    assert!((50..2000).contains(&understood), "{understood}");
}

#[test]
fn off_loopback_only_listed_senders_are_heard() {
    let everywhere = [0, 0, 0, 0].into();
    assert!(Senders::new(everywhere, &[]).is_err() && Senders::new(everywhere, &["desk".into()]).is_err());
    let senders = Senders::new(everywhere, &["192.0.2.7".into(), " 198.51.100.0/24".into()]).unwrap();
    assert!(senders.allow([192, 0, 2, 7].into()) && senders.allow([198, 51, 100, 200].into()));
    assert!(!senders.allow([192, 0, 2, 8].into()) && !senders.allow([127, 0, 0, 1].into()));
}
