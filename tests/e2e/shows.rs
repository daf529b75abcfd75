//! Show files: cues, fades and commands, recorded and replayed, after a crash, and on a cluster.

use image::RgbImage;
use serde_json::{Value, json};

use crate::support::{Sandbox, assert_near, differing, ensure, eventually};

const SMALL: &str = "--headless --size 48x48 --msaa 1";
const COLORS: [(&str, [u8; 3]); 3] = [("red", [1, 0, 0]), ("green", [0, 1, 0]), ("blue", [0, 0, 1])];

/// Has a scene for each colour, in which a white box named "lamp" spins ahead, and a show of some cues.
fn sandbox_with(cues: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.png("white.png", 4, 4, |_, _| [255; 3]);
    for (name, color) in COLORS {
        let lamp = "name = 'lamp'\nshape = 'box'\nposition = [0, 0, -3]\nmotion = { type = 'spin', period = 3 }\n\
            material = { texture = 'white.png', unlit = true }";
        sandbox.toml(&format!("{name}.toml"), &format!("background = {{ color = {color:?} }}\n[[object]]\n{lamp}"));
    }
    sandbox.toml("day.toml", &format!("cue = [{cues}]"));
    sandbox
}

fn write_script(sandbox: &Sandbox, frames: &[Value]) {
    let header = json!({ "kind": "polycave-recording", "version": 1 });
    sandbox.write("script", std::iter::once(&header).chain(frames).map(|line| format!("{line}\n")).collect::<String>());
}

fn picture(sandbox: &Sandbox, folder: &str, frame: usize, output: &str) -> RgbImage {
    image::open(sandbox.path(format!("{folder}/{frame:06}/{output}.png"))).unwrap().into_rgb8()
}

#[test]
fn any_cue_can_be_checked_and_drawn() {
    let sandbox = sandbox_with("{ scene = 'red.toml' }, { name = 'Sea', scene = 'blue.toml' }");
    assert_eq!(sandbox.run("check day.toml --json").json()["cues"], json!(["1", "Sea"]));
    assert_eq!(sandbox.render("day.toml").at(0.0, 0.0), [255, 0, 0]);
    assert_eq!(sandbox.render("day.toml --cue Sea").at(0.0, 0.0), [0, 0, 255]);
    sandbox.run("render day.toml --cue See --out frame").refused(&["did you mean \"Sea\""]);
    sandbox.run("render red.toml --cue 1 --out frame").refused(&["no show"]);

    sandbox.toml("day.toml", "[[cue]]\nscene = 'lost.toml'\n[[cue]]\nthen = 'follow'\n[[cue]]\ncamera = 'none'");
    sandbox.run("check day.toml").refused(&[
        "lost.toml",
        "day.toml:4",
        "`duration`",
        "no camera",
        "[\"1\", \"2\", \"3\"]",
    ]);
    sandbox.run(&format!("run day.toml {SMALL}")).refused(&["no cue can be shown"]);
}

#[test]
fn fades_and_blackouts_dim_the_picture_and_leave_a_projectors_black_level() {
    let sandbox = sandbox_with("{ scene = 'red.toml' }");
    let frames = [
        json!({ "time": 0, "cue": "1" }),
        json!({ "time": 0, "fade": 0.5 }),
        json!({ "time": 0, "commands": [{ "blackout": true }] }),
        json!({ "time": 0, "commands": [{ "blackout": false }, { "object": { "name": "lamp", "change": { "visible": false } } }] }),
    ];
    write_script(&sandbox, &frames);
    let play = |keys: &str| {
        sandbox.toml("rig.toml", &format!("preset = 'cave4'\n[[output]]\nname = 'wall'\nfacets = ['front']\n{keys}"));
        sandbox.run(&format!("run day.toml --rig rig.toml {SMALL} --replay script --out out --out-every 1")).ok();
        [1, 2, 3, 4].map(|frame| picture(&sandbox, "out", frame, "wall").get_pixel(24, 24).0)
    };
    for keys in ["", "stereo = 'row-interleaved'"] {
        let [full, half, black, hidden] = play(keys);
        assert_eq!([full, black, hidden], [[255; 3], [0; 3], [255, 0, 0]]);
        assert_near(half, [128; 3], 1);
    }
    // A hundredth of full light is 25 in sRGB.
    let [_, _, lifted, _] = play("lift = 0.01");
    assert_near(lifted, [25; 3], 1);
}

#[test]
fn a_show_follows_on_past_a_failed_cue_and_its_recording_gives_the_same_frames_on_a_cluster() {
    let timed = "duration = 0.4, fade = 0.15, then = 'follow'";
    let cues =
        ["red", "lost", "green", "blue"].map(|name| format!("{{ name = '{name}', scene = '{name}.toml', {timed} }}"));
    let sandbox = sandbox_with(&cues.join(","));
    let outputs =
        "[[output]]\nname = 'west'\nfacets = ['left']\n[[output]]\nname = 'north'\nfacets = ['front']\nnode = 'a'";
    sandbox.toml("rig.toml", &format!("preset = 'cave4'\n{outputs}"));
    let flags = format!("day.toml --rig rig.toml {SMALL} --out-every 1 --node-timeout 100 --join-timeout 100");

    let leader = sandbox.start(&format!("cluster run {flags} --refresh 20 --record script --out many"));
    eventually(|| ensure(leader.messages().matches("cue 1:").count() > 1, leader.messages()));
    let outcome = leader.stop();
    assert!(outcome.messages.contains("cue 2 (\"lost\") is skipped"), "{}", outcome.messages);
    let report = outcome.json();
    // Every later cue was sent ahead.
    assert_eq!(report["cluster"]["snapshots"], 1);

    let script = std::fs::read_to_string(sandbox.path("script")).unwrap();
    let frames: Vec<Value> = script.lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect();
    let begun: Vec<&str> = frames.iter().filter_map(|frame| frame["cue"].as_str()).collect();
    assert_eq!(begun[..4], ["red", "green", "blue", "red"]);

    sandbox.run(&format!("run {flags} --refresh 1000 --replay script --out one")).ok();
    let mut color = [0; 3];
    // The node may have been dismissed before it wrote the last.
    for (frame, number) in frames.iter().zip(1..frames.len()) {
        let north = picture(&sandbox, "many/a.node", number, "north");
        assert_eq!(differing(&north, &picture(&sandbox, "one", number, "north"), 0), 0, "frame {number}");
        color = COLORS.iter().find(|(name, _)| frame["cue"] == *name).map_or(color, |(_, color)| *color);
        let light = frame["fade"].as_f64().unwrap_or(1.0).powf(2.2);
        let level = if light <= 0.003_130_8 { light * 12.92 } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 };
        let expected = color.map(|channel| channel * (level * 255.0).round() as u8);
        assert_near(north.get_pixel(2, 2).0, expected, 1);
        assert_near(picture(&sandbox, "many", number, "west").get_pixel(2, 2).0, expected, 1);
    }
}

#[test]
fn a_show_resumes_after_a_crash_but_not_after_its_end_and_skips_a_cue_that_keeps_killing_it() {
    let sandbox = sandbox_with("{ scene = 'red.toml' }, { scene = 'green.toml' }, { scene = 'blue.toml' }");
    let run = format!("run day.toml {SMALL} --refresh 10");
    let show = sandbox.start(&format!("{run} --cue 2 --time 600"));
    let is_bookmark = |entry: std::fs::DirEntry| entry.path().extension().is_some_and(|ending| ending == "toml");
    let has_bookmark =
        || std::fs::read_dir(sandbox.path("cache/shows")).is_ok_and(|list| list.flatten().any(is_bookmark));
    eventually(|| ensure(has_bookmark(), "there is no bookmark"));
    drop(show);

    for _ in 0..2 {
        sandbox.start(&run).await_message("resuming cue \"2\" at 6");
    }
    let frame = sandbox.frame(sandbox.run(&format!("{run} --frames 2 --out frame")));
    assert!(frame.messages.contains("cue 2 (\"2\") is skipped: polycave has died in it"), "{}", frame.messages);
    assert_eq!(frame.at(0.0, 0.0), [0, 0, 255]);
    assert_eq!(sandbox.frame(sandbox.run(&format!("{run} --frames 2 --out frame"))).at(0.0, 0.0), [255, 0, 0]);
}

#[test]
fn an_edited_show_or_rig_is_taken_in_without_leaving_the_cue() {
    let sandbox = sandbox_with("{ name = 'Fire', scene = 'red.toml' }");
    sandbox.toml("rig.toml", "preset = 'desktop'");
    let show = sandbox.start(&format!("run day.toml --rig rig.toml {SMALL} --refresh 10 --out frame"));
    show.await_message("cue 1:");
    sandbox.toml("day.toml", "cue = 3");
    show.await_message("the last good list of cues stays in use");
    sandbox.toml("day.toml", "cue = [{ scene = 'blue.toml' }, { name = 'Fire', scene = 'red.toml' }]");
    show.await_message("reloaded the show");
    sandbox.toml("rig.toml", "preset = 'desktop'\neye_spacing = 0.05");
    show.await_message("reloaded\n");
    let outcome = show.stop();
    let report: Value = serde_json::from_str(&outcome.out).unwrap();
    assert_eq!(report["show"]["current"], 1);
    assert_eq!(sandbox.frame(outcome).at(0.0, 0.0), [255, 0, 0]);
}

#[test]
fn a_film_that_cannot_be_decoded_fails_its_cue_and_one_that_breaks_off_is_named() {
    let sandbox = sandbox_with("{ film = 'spoilt.mp4' }");
    let mut encoder = std::process::Command::new("ffmpeg");
    encoder.args(["-v", "error", "-f", "lavfi", "-i", "testsrc=size=64x64:rate=10:duration=12", "-c:v", "mpeg4"]);
    assert!(
        encoder.args(["-g", "1", "-movflags", "faststart"]).arg(sandbox.path("whole.mp4")).status().unwrap().success()
    );
    let mut bytes = std::fs::read(sandbox.path("whole.mp4")).unwrap();
    assert_eq!(sandbox.run("check whole.mp4").ok().messages, "");
    sandbox.write("half.mp4", &bytes[..bytes.len() / 2]);
    assert!(sandbox.run("check half.mp4").ok().messages.contains("breaks off after"));

    let pictures = bytes.windows(4).position(|name| name == b"mdat").unwrap() + 4;
    bytes[pictures..].fill(0);
    sandbox.write("spoilt.mp4", bytes);
    sandbox.run("check day.toml").refused(&["spoilt.mp4", "would be skipped"]);
}
