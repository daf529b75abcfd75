//! `render` over a range of time.

use serde_json::Value;

use super::{assert_tones, listen, tones, tool};
use crate::support::{Sandbox, assert_near, differing, ensure, eventually};

const MOVING: &str = "background.color = [0.8, 0.3, 0.1]
    [[object]]
    shape = 'box'
    position = [0, 2, -1]
    material = { color = [0, 0, 1], unlit = true }
    motion = { type = 'orbit', center = [0, 2, 0], period = 2 }";

fn names(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(sandbox.path(folder)).unwrap();
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_dome_master_is_numbered_fisheyes_and_stems() {
    let sandbox = Sandbox::new();
    tool(&sandbox, &format!("ffmpeg {} music.wav", tones(&[300, 400], 1.0)));
    sandbox.toml("scene.toml", &format!("{MOVING}\n[[sound]]\nfile = 'music.wav'"));
    let picture = "scene.toml --rig dome-master --size 64x64 --msaa 1";
    sandbox.run(&format!("render {picture} --duration 0.75 --rate 4 --out master")).ok();
    let expected = ["dome_000000.png", "dome_000001.png", "dome_000002.png", "sound_L.wav", "sound_R.wav"];
    assert_eq!(names(&sandbox, "master"), expected);
    let stems = ["L", "R"].map(|side| listen(&sandbox, &format!("master/sound_{side}.wav"), 1).remove(0));
    assert_eq!(stems[0].len(), 36_000);
    assert_tones(&stems, 0.3, &[300, 400]);

    // The box is 26.6 degrees from the zenith, which is 9.4 pixels: first to the front, and then to the left.
    let frames =
        [0, 2].map(|frame| image::open(sandbox.path(format!("master/dome_00000{frame}.png"))).unwrap().into_rgb8());
    assert_near(frames[0].get_pixel(32, 44).0, [0, 0, 255], 1);
    assert_near(frames[0].get_pixel(20, 32).0, [204, 76, 26], 1);
    assert_near(frames[1].get_pixel(20, 32).0, [0, 0, 255], 1);
    assert_eq!(frames[1].get_pixel(1, 1).0, [0, 0, 0]);
    assert_eq!(differing(&frames[1], sandbox.render(&format!("{picture} --time 0.5")).image(), 0), 0);

    sandbox.run(&format!("render {picture} --time 0.75 --duration 0.25 --rate 4 --out master")).ok();
    assert!(["dome_000003.png", "sound-000003_L.wav"].iter().all(|name| sandbox.path("master").join(name).exists()));

    // A part begins on the nearest frame.
    sandbox.run(&format!("render {picture} --time 0.4 --duration 0.25 --rate 4 --out part")).ok();
    let again = image::open(sandbox.path("part/dome_000002.png")).unwrap().into_rgb8();
    assert_eq!(differing(&frames[1], &again, 0), 0);
}

#[test]
fn a_film_has_its_frames_its_colours_its_tags_and_its_sound() {
    let sandbox = Sandbox::new();
    let hertz = [300, 400, 500, 60, 600, 700];
    tool(&sandbox, &format!("ffmpeg {} music.wav", tones(&hertz, 0.3)));
    sandbox.toml("scene.toml", "background.color = [0.8, 0.3, 0.1]\n[[sound]]\nfile = 'music.wav'");
    let films = [
        ("a.mp4", "", "h264"),
        ("b.mkv", "--codec hevc", "hevc"),
        ("c.mov", "", "prores"),
        ("d.mov", "--codec hap", "hap"),
    ];
    for (file, flag, codec) in films {
        sandbox.run(&format!("render scene.toml --size 64x64 --rate 29.97 --speakers 5.1 --out {file} {flag}")).ok();
        let report: Value =
            serde_json::from_slice(&tool(&sandbox, &format!("ffprobe -of json -show_streams {file}"))).unwrap();
        let video = &report["streams"][0];
        let told = ["codec_name", "r_frame_rate", "color_primaries", "color_transfer"].map(|key| video[key].as_str());
        assert_eq!(told, [codec, "30000/1001", "bt709", "iec61966-2-1"].map(Some), "{file}");
        assert!(codec == "hap" || (video["color_space"] == "bt709" && video["color_range"] == "tv"), "{video}");

        let exactly = "scale=flags=accurate_rnd+full_chroma_int";
        let pixels =
            tool(&sandbox, &format!("ffmpeg -i {file} -an -vf {exactly} -vsync 0 -f rawvideo -pix_fmt rgb24 -"));
        assert_eq!(pixels.len(), 9 * 64 * 64 * 3, "{file}");
        assert_near(pixels[pixels.len() / 2..][..3].try_into().unwrap(), [204, 76, 26], 3);
        assert_tones(&listen(&sandbox, file, 6), 0.1, &hertz);
    }
}

#[test]
fn each_output_gets_a_film_and_a_stopped_render_leaves_what_was_there() {
    let sandbox = Sandbox::new();
    sandbox.toml("scene.toml", MOVING);
    sandbox.run("render scene.toml --rig cave4 --size 16x16 --duration 0.1 --out films/room.mp4").ok();
    let films = ["room-floor.mp4", "room-front.mp4", "room-left.mp4", "room-right.mp4"];
    assert_eq!(names(&sandbox, "films"), films);

    let before = std::fs::read(sandbox.path("films/room-left.mp4")).unwrap();
    let running = sandbox.start("render scene.toml --rig cave4 --size 16x16 --duration 100000 --out films/room.mp4");
    eventually(|| ensure(names(&sandbox, "films").len() > 8, "it has not begun"));
    running.stop().refused(&["rendering was stopped"]);
    assert_eq!(names(&sandbox, "films"), films);
    assert!(std::fs::read(sandbox.path("films/room-left.mp4")).unwrap() == before);
}

#[test]
fn a_range_that_cannot_be_written_is_refused() {
    let mut sandbox = Sandbox::new();
    sandbox.toml("scene.toml", MOVING);
    for (arguments, words) in [
        ("--size 16x16 --out a.mp4", "--duration"),
        ("--size 15x16 --duration 1 --out a.mp4", "multiples of 2"),
        ("--size 16x16 --duration 1 --codec hap --out a.mp4", ".mov"),
        ("--size 16x16 --duration 1 --out a.webm", ".mp4, .mov or .mkv"),
        ("--size 16x16 --rate 25 --out frames", "`duration`"),
    ] {
        sandbox.run(&format!("render scene.toml {arguments}")).refused(&[words]);
    }
    sandbox.variables.push(("PATH", String::new()));
    sandbox.run("render scene.toml --size 16x16 --duration 1 --out a.mp4").refused(&["a.mp4", "install FFmpeg"]);
    assert!(!sandbox.path("a.mp4").exists());
}
