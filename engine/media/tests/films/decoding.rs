//! The right frame, through seeks and loops.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use polycave_media::film::Troubles;
use polycave_scene::Film;

use crate::support::{encode, ffmpeg, open, play};

/// Too many for the film to be kept whole.
const FRAMES: u64 = 270;
const H264: &str = "-pix_fmt yuv420p -c:v libx264 -g 50 -bf 3";

/// Seeks to both sides of key frames, and plays on over the end.
#[track_caller]
fn assert_exact(film: &Film, expected: impl Fn(u64) -> u64) {
    let mut player = play(film, 199);
    for number in [199, 200, 98, 99, 100, 1].into_iter().chain(film.frames - 30..film.frames).chain(0..60) {
        assert_eq!(player.wait_for_frame(number).unwrap().memory.number(), expected(number), "{:?}", film.path);
    }
    assert_eq!(player.take_troubles(), Troubles::default());
}

#[test]
fn every_codec_and_container_gives_exact_frames() {
    let folder = tempfile::tempdir().unwrap();
    let long_sound = "-f lavfi -i sine=d=12:r=8000 -c:a aac";
    let hevc = "-pix_fmt yuv420p10le -c:v libx265 -preset ultrafast -x265-params keyint=50:open-gop=1:log-level=0";
    for (name, rate, options) in [
        ("h264.mp4", "30000/1001", format!("{long_sound} {H264}")),
        ("h264.mkv", "60000/1001", format!("{long_sound} {H264}")),
        ("late.mkv", "25", format!("{H264} -output_ts_offset 7")),
        ("fragments.mp4", "30", format!("{H264} -movflags frag_keyframe+empty_moov")),
        ("hevc.mov", "24000/1001", hevc.into()),
        ("hevc.mkv", "30", hevc.into()),
        ("av1.mp4", "60", "-pix_fmt yuv420p -c:v libaom-av1 -usage realtime -cpu-used 8 -g 50".into()),
        ("prores.mov", "30", "-pix_fmt yuv422p10le -c:v prores".into()),
        ("hap.mov", "30000/1001", format!("{long_sound} -c:v hap")),
        ("hap.mkv", "30000/1001", format!("{long_sound} -c:v hap -format hap_q -chunks 4")),
    ] {
        let film = open(&encode(folder.path(), name, FRAMES, rate, &options));
        let found = format!("{}/{}", film.rate.frames, film.rate.seconds);
        assert_eq!((film.frames, found.trim_end_matches("/1")), (FRAMES, rate), "{name}");
        assert_eq!(film.has_audio, options.starts_with(long_sound));
        assert_exact(&film, |number| number);
    }
}

#[test]
fn an_edit_that_starts_between_key_frames_is_kept_to() {
    let folder = tempfile::tempdir().unwrap();
    encode(folder.path(), "whole.mp4", FRAMES + 20, "25", H264);
    ffmpeg(folder.path(), "-ss 0.8 -i whole.mp4 -c copy cut.mp4");
    let film = open(&folder.path().join("cut.mp4"));
    assert_eq!(film.frames, FRAMES);
    assert_exact(&film, |number| number + 20);
}

#[test]
fn frames_that_come_unevenly_are_shown_by_their_timestamps() {
    let folder = tempfile::tempdir().unwrap();
    let options = format!("{H264} -vf select=not(between(n\\,91\\,130)) -vsync vfr");
    let film = open(&encode(folder.path(), "uneven.mkv", FRAMES, "30", &options));
    assert_eq!(film.frames, FRAMES);
    assert_exact(&film, |number| if (91..=130).contains(&number) { 90 } else { number });
}

#[test]
fn a_sequence_plays_from_any_number_whatever_its_names_and_formats() {
    let folder = tempfile::tempdir().unwrap();
    let images = folder.path().join("-100%d");
    std::fs::create_dir(&images).unwrap();
    encode(&images, "50%%_%03d.png", FRAMES, "30", "-pix_fmt rgb24 -start_number 900");
    ffmpeg(&images, "-start_number 920 -i 50%%_%03d.png -frames:v 1 -pix_fmt rgba -s 160x128 other.png");
    std::fs::rename(images.join("other.png"), images.join("50%_920.png")).unwrap();
    let film = open(&images.join("50%_1000.png"));
    assert_eq!((film.frames, film.duration()), (FRAMES, 9.0));
    assert_eq!(film, open(&images.join("50%_###.png")));
    assert_exact(&film, |number| number);
}

#[test]
fn a_thousand_loops_bring_no_gap_and_no_drift() {
    let folder = tempfile::tempdir().unwrap();
    let film = open(&encode(folder.path(), "short.mkv", 7, "30000/1001", H264));
    let mut player = play(&film, 0);
    player.wait_for_frame(6).unwrap();
    // A display at twice the film's rate, whose clock adds up its steps.
    let mut time = 0.001;
    for refresh in 0..1000 * 7 * 2 {
        let frame = player.frame_now(film.frame_at(time)).unwrap();
        assert_eq!(frame.memory.number(), refresh / 2 % 7);
        time += 1001.0 / 60000.0;
    }
    assert_eq!(player.take_troubles(), Troubles::default());
}

#[test]
fn a_long_film_loops_in_the_same_memory() {
    let folder = tempfile::tempdir().unwrap();
    let film = open(&encode(folder.path(), "long.mp4", FRAMES, "30", H264));
    let mut player = play(&film, 0);
    let mut addresses = HashSet::new();
    for count in 0..5 * FRAMES {
        let frame = player.wait_for_frame(count % FRAMES).unwrap();
        assert_eq!(frame.memory.number(), count % FRAMES);
        addresses.insert(Arc::as_ptr(&frame));
    }
    assert!(addresses.len() <= 20, "{}", addresses.len());
}

#[test]
fn a_clock_that_never_waits_comes_to_its_frame_when_it_stops() {
    let folder = tempfile::tempdir().unwrap();
    let film = open(&encode(folder.path(), "long.mp4", FRAMES, "30", H264));
    let mut player = play(&film, 0);
    let start = Instant::now();
    for stop in [3, 150, 149, 269, 40] {
        for number in stop - 3..stop {
            player.frame_now(number);
        }
        while player.frame_now(stop).is_none_or(|frame| frame.memory.number() != stop) {
            assert!(start.elapsed() < Duration::from_secs(120), "frame {stop} never came");
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

#[test]
fn a_film_that_has_gone_fails_and_plays_again_once_it_is_back() {
    let folder = tempfile::tempdir().unwrap();
    let film = open(&encode(folder.path(), "film.mp4", 7, "30", H264));
    std::fs::rename(&film.path, folder.path().join("away")).unwrap();
    let mut player = play(&film, 0);
    assert_eq!(player.wait_for_frame(3).err().unwrap().problem, "there is no such file");
    std::fs::rename(folder.path().join("away"), &film.path).unwrap();
    let start = Instant::now();
    while player.wait_for_frame(3).map(|frame| frame.memory.number()) != Ok(3) {
        assert!(start.elapsed() < Duration::from_secs(120), "it never played again");
        std::thread::sleep(Duration::from_millis(5));
    }
}
