use glam::{DQuat, DVec3, Vec3};

use super::*;

fn random_pose(rng: &mut fastrand::Rng) -> Pose {
    Pose::from_degrees(DVec3::splat(rng.f64()), DVec3::splat(rng.f64() * 90.0))
}

fn random_frame(rng: &mut fastrand::Rng) -> RecordedFrame {
    RecordedFrame {
        origin: LocalOrigin::ZERO,
        moment: Moment { time: rng.f64(), orbit_scale: rng.f32() },
        camera: Some(Camera { position: Vec3::splat(rng.f32()), rotation: Vec3::splat(rng.f32() * 360.0) }),
        head: Some(random_pose(rng)),
        early_head: rng.bool().then(|| random_pose(rng)),
        input: RecordedInput {
            down: vec!["grab".into(); rng.usize(..2)],
            wand: Some(random_pose(rng)),
            stick: Vec2::X * rng.f32(),
            commands: vec![Command::Seek(rng.f64()); rng.usize(..2)],
            cue: rng.bool().then(|| "Dawn".into()),
            ..RecordedInput::default()
        },
        actions: vec!["fog".into(); rng.usize(..2)],
        fade: rng.f32(),
    }
}

/// Reads a script whose second frame is `line`. It is on line 4, and has no line end.
fn second_frame(line: &str) -> Result<RecordedFrame> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("walk.jsonl");
    std::fs::write(&path, format!("{{\"kind\":\"{KIND}\",\"version\":1}}\n{{\"time\":0}}\n\n{line}")).unwrap();
    let mut replay = Replay::open(&path)?;
    replay.next_frame()?;
    Ok(replay.next_frame()?.unwrap())
}

#[test]
fn frames_come_back_exactly_even_from_a_recording_that_was_cut_short() {
    let mut rng = fastrand::Rng::with_seed(1);
    let frames: Vec<_> = (0..20).map(|_| random_frame(&mut rng)).collect();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("walk.jsonl");
    let mut recorder = Recorder::create(&path).unwrap();
    for frame in &frames {
        recorder.add(frame.clone()).unwrap();
    }
    recorder.finish().unwrap();

    let whole = std::fs::read(&path).unwrap();
    for cut in 0..300 {
        std::fs::write(&path, &whole[..whole.len() - cut]).unwrap();
        let mut replay = Replay::open(&path).unwrap();
        let count = if cut <= 1 { 20 } else { 19 };
        assert_eq!(std::iter::from_fn(|| replay.next_frame().unwrap()).collect::<Vec<_>>(), frames[..count]);
    }
}

#[test]
fn a_bad_value_is_named_with_its_file_and_frame() {
    for (line, words) in [
        (r#"{"time":1e13}"#, "`time` is out of range"),
        (r#"{"time":1e999}"#, "damaged"),
        (r#"{"time":null}"#, "damaged"),
        (r#"{"time":1,"orbit_scale":-1e30}"#, "`orbit_scale`"),
        (r#"{"time":1,"camera":[0,1e30,0]}"#, "`camera`"),
        (r#"{"time":1,"camera_rotation":[0,1e30,0]}"#, "`camera_rotation`"),
        (r#"{"time":1,"head":[0,1e300,0]}"#, "`head`"),
        (r#"{"time":1,"head_quaternion":[0,0,0,0]}"#, "`head_quaternion` is not a rotation"),
        (r#"{"time":1,"early_head":[0,1e300,0]}"#, "`early_head`"),
        (r#"{"time":1,"early_head_quaternion":[1e300,0,0,1]}"#, "`early_head_quaternion`"),
        (r#"{"time":1,"input":{"wand":{"position":[1e300,0,0],"rotation":[0,0,0,1]}}}"#, "`input.wand.position`"),
        (r#"{"time":1,"input":{"wand":{"position":[0,0,0],"rotation":[0,0,0,0]}}}"#, "`input.wand.rotation`"),
        (r#"{"time":1,"input":{"pointer":{"origin":[1e30,0,0],"direction":[0,0,1]}}}"#, "`input.pointer.origin`"),
        (r#"{"time":1,"input":{"pointer":{"origin":[0,0,0],"direction":[0,0,0]}}}"#, "points nowhere"),
        (r#"{"time":1,"input":{"pointer":{"origin":[0,0,0],"direction":[0,0,1e30]}}}"#, "`input.pointer.direction`"),
        (r#"{"time":1,"input":{"stick":[0,-100]}}"#, "`input.stick`"),
    ] {
        let error = second_frame(line).unwrap_err().to_string();
        assert!(["walk.jsonl:4: frame 2: ", words, "fix: "].iter().all(|part| error.contains(part)), "{error}");
    }
}

#[test]
fn rounded_quaternions_and_summed_sticks_are_brought_into_range() {
    let line = r#"{"time":1,"head":[0,0,0],"head_quaternion":[0,0.7,0,0.7],"input":{"stick":[0.5,-2]}}"#;
    let frame = second_frame(line).unwrap();
    assert!((frame.head.unwrap().rotation * DVec3::NEG_Z).abs_diff_eq(DVec3::NEG_X, 1e-12));
    assert_eq!(frame.early_head, None);
    assert_eq!(frame.input.stick, Vec2::new(0.5, -1.0));
}

#[test]
fn a_recording_of_the_first_release_opens_whole() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/samples/recording-v1.jsonl");
    let mut replay = Replay::open(&path).unwrap();
    assert_eq!(replay.next_frame().unwrap().unwrap().input, RecordedInput::default());
    let position = Vec3::new(1.0, 1.5, 3.0);
    let expected = RecordedFrame {
        origin: LocalOrigin::ZERO,
        moment: Moment { time: 0.25, orbit_scale: 2.0 },
        camera: Some(Camera { position, rotation: Vec3::new(10.0, 20.0, 30.0) }),
        head: Some(Pose { position: DVec3::new(0.125, 0.25, 0.5), rotation: DQuat::from_xyzw(0.0, 1.0, 0.0, 0.0) }),
        early_head: None,
        input: RecordedInput {
            pressed: vec!["grab".into()],
            down: vec!["grab".into()],
            typed: "a".into(),
            pointer: Some(RecordedRay { origin: position, direction: Vec3::NEG_Z }),
            wand: Some(Pose { position: DVec3::new(0.25, -0.5, 0.0), rotation: DQuat::IDENTITY }),
            stick: Vec2::new(0.5, -1.0),
            ..RecordedInput::default()
        },
        actions: vec!["fog".into()],
        fade: 1.0,
    };
    assert_eq!(replay.next_frame().unwrap(), Some(expected));
    assert_eq!(replay.next_frame().unwrap(), None);
}

#[test]
fn a_recording_has_map_coordinates_and_replays_them_from_any_origin() {
    let origin = LocalOrigin(DVec3::new(452_310.0, 35.0, -5_411_020.0));
    let position = Vec3::new(4.125, 1.2, -70.3);
    let mut frame = random_frame(&mut fastrand::Rng::with_seed(2));
    frame.origin = origin;
    frame.camera = Some(Camera { position, rotation: Vec3::ZERO });
    frame.input.pointer = Some(RecordedRay { origin: position + 0.01, direction: Vec3::X });
    let line = serde_json::to_string(&Line::of(frame.clone())).unwrap();
    assert!(line.contains(r#""camera":[452314.125,36.2,-5411090.3]"#), "{line}");

    let mut replayed = second_frame(&line).unwrap();
    replayed.rebase(origin);
    assert_eq!(replayed, frame);
}
