//! What reaches each speaker, and when.

use super::{RATE, assert_levels, assert_tones, mix, tones, tool};
use crate::support::Sandbox;

/// A tone for L, R, C, LFE, and the rest in the order of files.
const TONES: [u32; 8] = [300, 400, 500, 60, 600, 700, 800, 900];
const PICTURE: &str = "-f lavfi -i color=s=16x16:r=30000/1001:d=2";

#[test]
fn stems_are_found_by_their_names_and_need_no_ffmpeg() {
    let mut sandbox = Sandbox::new();
    sandbox.write("audio/._show_L.wav", "a hidden twin");
    let stems = ["L", "R", "C", "LFE", "ls", "RS", "Lss", "Rss"];
    let codings =
        ["s24le", "s16le", "f32le", "s32le", "f64le", "s24le -rf64 always", "s24le -write_bext 1", "s24le -ar 44100"];
    let outputs = (0..8).map(|at| format!("-map {at} -c:a pcm_{} audio/show_{}.wav", codings[at], stems[at]));
    let inputs = TONES.map(|hertz| tones(&[hertz], 0.5)).join(" ");
    tool(&sandbox, &format!("ffmpeg {inputs} {}", Vec::from_iter(outputs).join(" ")));
    sandbox.variables.push(("PATH", String::new()));

    let speakers = mix(&sandbox, "[[sound]]\nstems = 'audio'", "--speakers 7.1", 8);
    assert_eq!(speakers[0].len(), 24_000);
    assert_tones(&speakers, 0.2, &TONES);

    std::fs::copy(sandbox.path("audio/show_R.wav"), sandbox.path("audio/french_L.wav")).unwrap();
    sandbox.run("check scene.toml").refused(&["scene.toml:2", "french_L.wav and show_L.wav", "name one stem"]);
    let speakers = mix(&sandbox, "[[sound]]\nstems = 'audio/show_C.wav'", "--speakers 7.1", 8);
    assert_tones(&speakers, 0.2, &TONES);

    sandbox.write("song.mp3", "not a WAV file");
    sandbox.toml("scene.toml", "[[sound]]\nfile = 'song.mp3'");
    sandbox.run("check scene.toml").refused(&["song.mp3", "install FFmpeg"]);
}

#[test]
fn a_stem_brings_only_its_own_kind_and_one_that_is_left_out_is_named() {
    let sandbox = Sandbox::new();
    for (file, hertz) in [("L.wav", 300), ("R.wav", 400), ("LF.wav", 60), ("L.flac", 500), ("voice.wav", 600)] {
        tool(&sandbox, &format!("ffmpeg {} show.{file}", tones(&[hertz], 0.3)));
    }
    // To a speaker, LF is left front.
    let speakers = "{ name = 'LF', position = [-1, 0, -1.732] }, { name = 'RF', position = [1, 0, -1.732] }";
    sandbox.toml("rig.toml", &format!("preset = 'desktop'\nspeaker = [{speakers}, {{ name = 'LFE' }}]"));
    let heard = mix(&sandbox, "[[sound]]\nstems = 'show.L.wav'", "--rig rig.toml", 3);
    assert_tones(&heard, 0.1, &[300, 400, 60]);
    let warnings = sandbox.run("check scene.toml --json").json()["warnings"].to_string();
    assert!(warnings.contains("show.voice.wav") && !warnings.contains("flac"), "{warnings}");
}

#[test]
fn a_film_plays_its_own_tracks() {
    let sandbox = Sandbox::new();
    let inputs = format!("{PICTURE} {} {}", tones(&TONES[..6], 2.0), tones(&[1000, 1100], 2.0));
    tool(&sandbox, &format!("ffmpeg {inputs} -map 0 -map 1 -map 2 -c:a aac -b:a 384k ./-film.mp4"));
    assert_tones(&mix(&sandbox, "background.video = '-film.mp4'", "--speakers 5.1", 6), 1.0, &TONES[..6]);
    assert_tones(&mix(&sandbox, "background = { video = '-film.mp4', sound.track = 2 }", "", 2), 1.0, &[1000, 1100]);

    let monos = TONES.map(|hertz| tones(&[hertz], 2.0))[..6].join(" ");
    let maps = Vec::from_iter((0..7).map(|input| format!("-map {input}"))).join(" ");
    tool(&sandbox, &format!("ffmpeg {PICTURE} {monos} {maps} -c:a pcm_s24le master.mov"));
    assert_tones(&mix(&sandbox, "background.video = 'master.mov'", "--speakers 5.1", 6), 1.0, &TONES[..6]);
    let film_order = "background = { video = 'master.mov', sound.layout = ['L', 'C', 'R', 'Ls', 'Rs', 'LFE'] }";
    assert_tones(&mix(&sandbox, film_order, "--speakers 5.1", 6), 1.0, &[300, 500, 400, 700, 60, 600]);

    sandbox.toml("scene.toml", "background = { video = 'master.mov', sound = false }");
    sandbox.run("render scene.toml --size 16x16 --out mix.wav").refused(&["no sound"]);
}

#[test]
fn a_beep_stays_on_its_frame_after_a_seek_and_a_thousand_loops() {
    let sandbox = Sandbox::new();
    // 120 frames last 4.004 s, the sound outlasts them, and it beeps from 3.5 s to 3.6 s.
    let picture = "-f lavfi -i color=s=16x16:r=30000/1001:d=4.004";
    let beep = r"-f lavfi -i aevalsrc=0.5*sin(2*PI*1000*t)*between(t\,3.5\,3.6):d=4.3:s=44100";
    for (file, codec) in [("film.mp4", "aac"), ("film.mkv", "flac"), ("film.mov", "pcm_s16le")] {
        tool(&sandbox, &format!("ffmpeg {picture} {beep} -c:a {codec} {file}"));
        for (start, beep_at) in [(3.2, 0.3), (999.0 * 4.004 + 3.9, 3.604)] {
            let body = format!("background.video = '{file}'");
            let left = &mix(&sandbox, &body, &format!("--time {start} --duration 3.8 --rate 5"), 2)[0];
            let onset = left.iter().position(|sample| sample.abs() > 0.15).unwrap() as f64 / RATE;
            assert!((onset - beep_at).abs() < 0.002, "{file} from {start}: the beep is at {onset}");
        }
    }
}

#[test]
fn a_sound_starts_late_skips_its_leader_and_ends() {
    let sandbox = Sandbox::new();
    let leader_then_tone = r"aevalsrc=0.2*sin(2*PI*if(lt(t\,2)\,1000\,500)*t):d=2.5:s=48000";
    tool(&sandbox, &format!("ffmpeg -f lavfi -i {leader_then_tone} voice.flac"));
    let speakers =
        mix(&sandbox, "[[sound]]\nfile = 'voice.flac'\nskip = 2\nstart = 1\nvolume = 0.5", "--speakers mono", 1);
    assert_eq!(speakers[0].len(), 72_000);
    assert!(speakers[0][..47_900].iter().all(|&sample| sample == 0.0));
    assert_levels(&speakers, 1.0, 500, &[0.5]);
    assert_levels(&speakers, 1.0, 1000, &[0.0]);
}

const CROSS: &str = "preset = 'desktop'
    speaker = [
        { position = [0, 0, -2] }, { position = [2, 0, 0] }, { position = [0, 0, 2] }, { position = [-2, 0, 0] },
        { name = 'bass', subwoofer = true, channel = 9, volume = 0.5 },
    ]";

#[test]
fn a_placed_sound_follows_its_object_the_camera_and_the_head_at_map_coordinates() {
    let sandbox = Sandbox::new();
    tool(&sandbox, &format!("ffmpeg {} hum.wav", tones(&[500], 1.0)));
    sandbox.toml("rig.toml", CROSS);
    // The camera faces +X, and the bee circles it counter-clockwise from there, 4 m away.
    let body = "camera = { position = [500000, 0, 4000000], rotation = [0, -90, 0] }
        [[object]]
        name = 'bee'
        shape = 'box'
        position = [500004, 0, 4000000]
        motion = { type = 'orbit', center = [500000, 0, 4000000], period = 400 }
        [[sound]]
        file = 'hum.wav'
        loop = true
        parent = 'bee'
        radius = 2";
    let hear =
        |body: &str, arguments: &str| mix(&sandbox, body, &format!("--rig rig.toml --duration 0.2 {arguments}"), 5);
    assert_levels(&hear(body, "--time 0"), 0.05, 500, &[0.5, 0.0, 0.0, 0.0, 0.0]);
    assert_levels(&hear(body, "--time 150"), 0.05, 500, &[0.0, 0.0, 0.354, 0.354, 0.0]);
    // From (1, 0, 0) the bee is at (-1, -4), and the front and right speakers at (-1, -2) and (1, 0).
    assert_levels(&hear(body, "--head=1,0,0"), 0.05, 500, &[0.473, 0.106, 0.0, 0.0, 0.0]);
    assert_levels(&hear(&body.replace("shape", "hidden = true\nshape"), ""), 0.05, 500, &[0.0; 5]);
}

#[test]
fn ambix_turns_with_the_camera_and_low_frequencies_go_to_the_subwoofer() {
    let sandbox = Sandbox::new();
    sandbox.toml("rig.toml", CROSS);
    // W and Y alike are a sound from the left.
    tool(&sandbox, &format!("ffmpeg {} field.flac", tones(&[500, 500, 0, 0], 0.3)));
    tool(&sandbox, &format!("ffmpeg {} mix51.wav", tones(&TONES[..6], 0.3)));
    let loudest = |camera: &str| {
        let speakers = mix(&sandbox, &format!("{camera}\n[[sound]]\nfile = 'field.flac'"), "--rig rig.toml", 5);
        (0..5).max_by_key(|&speaker| (super::level(&speakers[speaker], 0.1, 500) * 1000.0) as u32).unwrap()
    };
    assert_eq!([loudest(""), loudest("camera.rotation = [0, 90, 0]")], [3, 0]);
    assert_levels(
        &mix(&sandbox, "[[sound]]\nfile = 'mix51.wav'", "--rig rig.toml", 5),
        0.1,
        60,
        &[0.0, 0.0, 0.0, 0.0, 0.5],
    );
    let direct = mix(&sandbox, "[[sound]]\nfile = 'mix51.wav'\nlayout = 'direct'", "--rig rig.toml", 5);
    assert_tones(&direct[..4], 0.1, &TONES[..4]);
}

#[test]
fn converting_keeps_speakers_and_sounds() {
    let sandbox = Sandbox::new();
    sandbox.write("show/notes.txt", "");
    tool(&sandbox, &format!("ffmpeg {} show/mix.wav", tones(&TONES[..6], 0.2)));
    sandbox.toml("show/scene.toml", "[[sound]]\nfile = 'mix.wav'\nlayout = 5.1\nvolume = 0.5");
    sandbox.toml("rig.toml", &format!("sound = {{ device = 'hw:CARD=Dome', delay = 0.04 }}\n{CROSS}"));
    sandbox.run("convert show/scene.toml --out new/scene.toml").ok();
    sandbox.run("convert rig.toml --out new/rig.toml").ok();
    sandbox.run("render show/scene.toml --rig rig.toml --size 16x16 --out old.wav").ok();
    sandbox.run("render new/scene.toml --rig new/rig.toml --size 16x16 --out new.wav").ok();
    let [old, new] = ["old.wav", "new.wav"].map(|file| std::fs::read(sandbox.path(file)).unwrap());
    assert!(old == new);
    let rig = std::fs::read_to_string(sandbox.path("new/rig.toml")).unwrap();
    assert!(["hw:CARD=Dome", "delay = 0.04", "channel = 9"].iter().all(|kept| rig.contains(kept)), "{rig}");
    assert!(sandbox.run("convert rig.toml --out rig.mpcdi").ok().messages.contains("no place for speakers"));
}
