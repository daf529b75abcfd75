//! The clock picks the frame, whatever becomes of decoders and GPUs.

use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use super::LOSSLESS;
use crate::gpus::double_the_driver;
use crate::support::{Sandbox, ensure, eventually};

/// Too many for the film to be kept whole.
const FRAMES: u32 = 300;
const SMALL: &str = "--size 16x16 --msaa 1";

fn color_of(frame: u32) -> [u8; 3] {
    [(frame % 20 * 12) as u8, (frame / 20 * 12) as u8, 99]
}

/// A sandbox with a film of ten seconds, each of whose frames has a colour of its own.
fn with_film() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.film("film.mp4", [FRAMES, 32, 16], &format!("{LOSSLESS} -g 40"), |frame, _, _| color_of(frame));
    sandbox
}

/// Puts a script in the place of `ffmpeg`. It can run the real one as `real`.
fn replace_ffmpeg(sandbox: &mut Sandbox, script: &str) {
    sandbox.write("bin/ffmpeg", format!("#!/bin/sh\nreal() {{ PATH=${{PATH#*:}} ffmpeg \"$@\"; }}\n{script}\n"));
    std::fs::set_permissions(sandbox.path("bin/ffmpeg"), PermissionsExt::from_mode(0o755)).unwrap();
    sandbox.variables.push(("PATH", format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap())));
}

#[test]
fn every_gpu_and_node_shows_the_clocks_frame_through_seeks_pauses_and_loops() {
    let mut sandbox = with_film();
    double_the_driver(&mut sandbox);
    let outputs = [("left", "gpu = 0"), ("right", "gpu = 1"), ("front", "node = 'a'")];
    let tables = outputs.map(|(name, key)| format!("[[output]]\nname = '{name}'\nfacets = ['{name}']\n{key}\n"));
    sandbox.toml("rig.toml", &format!("preset = 'cave4'\n{}", tables.concat()));
    let counts = [0, 1, 2, 2, 2, 150, 151, 79, 298, 299, 300, 301, 300_017, 5];
    let lines = counts.map(|count: u32| format!("{}\n", json!({ "time": f64::from(count) / 30.0 })));
    sandbox.write("script", format!("{}\n{}", json!({ "kind": "polycave-recording", "version": 1 }), lines.concat()));
    let flags =
        "--rig rig.toml --headless --replay script --out out --out-every 1 --node-timeout 100 --join-timeout 100";
    sandbox.run(&format!("cluster run film.mp4 {SMALL} {flags}")).ok();
    for (count, frame) in counts.into_iter().zip(1..) {
        for (folder, name) in [("out", "left"), ("out", "right"), ("out/a.node", "front")] {
            let image = image::open(sandbox.path(format!("{folder}/{frame:06}/{name}.png"))).unwrap().into_rgb8();
            assert_eq!(image.get_pixel(8, 8).0, color_of(count % FRAMES), "{name} in frame {frame}");
        }
    }
}

#[test]
fn a_film_that_does_not_loop_stays_on_its_last_frame() {
    let frame = with_film().show("background = { video = 'film.mp4', loop = false }", "--size 16x16 --time 25");
    assert_eq!(frame.at(0.5, 0.5), color_of(FRAMES - 1));
}

#[test]
fn a_decoder_that_dies_is_started_again_where_it_left_off() {
    let mut sandbox = with_film();
    // Each dies in the middle of its eleventh frame.
    replace_ffmpeg(&mut sandbox, "real \"$@\" | head -c 16000");
    let frame = sandbox.frame(sandbox.run(&format!("bench film.mp4 {SMALL} --frames 51 --out frame")));
    assert_eq!(frame.at(0.5, 0.5), color_of(25));
    assert!(frame.messages.contains("frame 10 cannot be decoded") && frame.messages.contains("starting its decoder"));
}

#[test]
fn software_takes_over_from_hardware_that_fails() {
    let mut sandbox = with_film();
    replace_ffmpeg(&mut sandbox, "case \"$*\" in *-hwaccel*) echo refused >&2; exit 1;; esac; real \"$@\"");
    let frame = sandbox.render("film.mp4 --size 16x16 --time 2");
    assert_eq!(frame.at(0.5, 0.5), color_of(60));
    assert!(frame.messages.contains("refused"), "{}", frame.messages);
}

#[test]
fn a_stuck_decoder_never_holds_up_a_show_and_its_dropped_frames_are_reported() {
    let mut sandbox = with_film();
    replace_ffmpeg(&mut sandbox, "sleep 1000");
    let show = sandbox.start(&format!("run film.mp4 {SMALL} --headless"));
    show.await_message("frames are dropped");
    let report = show.stop().json();
    assert!(report["films"]["dropped_frames"].as_u64() > Some(0), "{report}");
}

#[test]
fn a_show_outlasts_a_film_that_cannot_be_decoded_and_render_says_why_not() {
    let mut sandbox = with_film();
    replace_ffmpeg(&mut sandbox, "echo broken >&2; exit 1");
    sandbox.run("render film.mp4 --out frame").refused(&["film.mp4: frame 0 cannot be decoded", "broken"]);
    let show = sandbox.start(&format!("run film.mp4 {SMALL} --headless --report-every 5"));
    eventually(|| {
        let messages = show.messages();
        let reports = messages.lines().filter_map(|line| serde_json::from_str::<Value>(&line[line.find('{')?..]).ok());
        let restarts = reports.filter_map(|report| report["films"]["decoder_restarts"].as_u64()).max();
        ensure(restarts > Some(3), messages)
    });
    show.stop().ok();
}

#[test]
fn a_film_comes_back_with_a_lost_gpu() {
    let sandbox = with_film();
    sandbox.toml("scene.toml", "background = { video = 'film.mp4', loop = false }");
    let flags = "--headless --time 20 --frames 12 --inject device-lost@4 --out frame";
    let frame = sandbox.frame(sandbox.run(&format!("run scene.toml {SMALL} {flags}")));
    assert!(frame.messages.contains("GPU was lost"));
    assert_eq!(frame.at(0.5, 0.5), color_of(FRAMES - 1));
}

#[test]
fn without_ffmpeg_only_films_fail_and_say_what_to_install() {
    let mut sandbox = with_film();
    sandbox.variables.push(("PATH", sandbox.path("nothing").display().to_string()));
    sandbox.toml("scene.toml", "[[object]]\nshape = 'quad'\nmaterial.texture = 'film.mp4'");
    sandbox.run("check scene.toml").refused(&["scene.toml:2", "film.mp4", "films need FFmpeg", "install ffmpeg"]);
    assert_eq!(sandbox.show("background.color = [0, 0, 1]", "--size 16x16").at(0.5, 0.5), [0, 0, 255]);
}

#[test]
fn keys_that_make_no_sense_are_refused() {
    let sandbox = with_film();
    for (keys, words) in [
        ("video = 'flim.mp4'", "did you mean \"film.mp4\""),
        ("video = 'film.mp4', rate = 24", "has its own rate"),
        ("video = 'film.mp4', projection = 'dome'", "fisheye"),
        ("video = 'film.mp4', panorama = 'sky.png'", "a picture, and the keys of a film"),
        ("layout = 'top-bottom'", "names none"),
    ] {
        sandbox.toml("scene.toml", &format!("background = {{ {keys} }}"));
        sandbox.run("check scene.toml").refused(&["scene.toml:2", words]);
    }
}
