//! The director, with real files, and clocks that are simulated.

use std::time::{Duration, Instant};

use jiff::{SignedDuration, ZonedDateTime, tz::TimeZone};
use polycave_formats::show::Show;
use polycave_formats::{Command, Reader};
use polycave_media::audio::WavWriter;
use polycave_rig::Preset;
use polycave_scene::{Aids, World};

use super::CueLoader;
use super::director::{Director, Tick};
use super::timetable::Timetable;
use crate::settings::ContentSettings;
use crate::state::FrameState;

/// The seconds of a frame.
const STEP: f64 = 0.25;

/// Central European time, whose clocks go forward on 28 March 2027 and back on 31 October.
fn local(text: &str) -> ZonedDateTime {
    let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
    zone.to_zoned_datetime(text.parse().unwrap()).unwrap()
}

struct Theatre {
    folder: tempfile::TempDir,
    director: Director,
    state: FrameState,
    now: ZonedDateTime,
    are_gpus_ready: bool,
}

impl Theatre {
    /// Begins the first cue. The scenes `a.toml`, `b.toml` and `c.toml` each hold one object of that name.
    fn open(cues: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for name in ["a", "b", "c"] {
            write_scene(&folder, name);
        }
        let path = folder.path().join("day.toml");
        std::fs::write(&path, format!("version = 1\ncue = [{cues}]")).unwrap();
        let show = Show::read(&Reader::default(), &path).unwrap();
        let rig = Preset::Desktop.rig();
        let settings = ContentSettings { files: vec![path], ..ContentSettings::default() };
        let mut director = Director::new(show, CueLoader::new(settings, &rig, Aids::default()));
        let mut state = FrameState::plain(rig, World::default());
        assert!(director.begin_first_sound_from(0, &mut state));
        Self { folder, director, state, now: local("2027-01-04T09:59:00"), are_gpus_ready: true }
    }

    fn tick(&mut self, seconds: f64) {
        self.state.clock.advance(seconds);
        self.now = self.now.checked_add(SignedDuration::from_secs_f64(seconds)).unwrap();
        let tick = Tick { seconds, is_upcoming_ready: self.are_gpus_ready, wall_clock: &|| self.now.clone() };
        self.director.update(&mut self.state, &tick);
    }

    /// Lets no time pass until something has come about.
    fn wait_until(&mut self, has_happened: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !has_happened(self) {
            assert!(start.elapsed() < Duration::from_secs(120), "{:?}", self.director.status());
            std::thread::sleep(Duration::from_millis(2));
            self.tick(0.0);
        }
    }

    fn wait_for_upcoming(&mut self, name: &str) {
        self.wait_until(|theatre| theatre.state.upcoming().is_some_and(|next| next.world.find(name).is_some()));
    }

    fn shown(&self) -> &'static str {
        ["a", "b", "c", "d"].into_iter().find(|name| self.state.world.find(name).is_some()).unwrap()
    }

    /// Each frame's scene, time and fade, as in `a 0.25 1`.
    fn play(&mut self, frames: usize) -> Vec<String> {
        let frame = |_| {
            self.tick(STEP);
            format!("{} {:.2} {}", self.shown(), self.state.clock.moment.time, self.state.levels.fade)
        };
        (0..frames).map(frame).collect()
    }

    fn hear(&mut self, command: Command) {
        self.director.hear(&command).unwrap();
    }
}

fn write_scene(folder: &tempfile::TempDir, name: &str) {
    let scene = format!("version = 1\n[[object]]\nname = '{name}'\nshape = 'box'");
    std::fs::write(folder.path().join(format!("{name}.toml")), scene).unwrap();
}

#[test]
fn a_cue_fades_in_and_out_and_the_next_follows_in_the_very_frame() {
    let mut theatre =
        Theatre::open("{ scene = 'a.toml', duration = 1.5, fade = 0.5, then = 'follow' }, { scene = 'b.toml' }");
    theatre.wait_for_upcoming("b");
    let expected = ["a 0.25 0.5", "a 0.50 1", "a 0.75 1", "a 1.00 1", "a 1.25 0.5", "b 0.00 1", "b 0.25 1"];
    assert_eq!(theatre.play(7), expected);
}

#[test]
fn a_sound_goes_round_unbroken_in_a_cue_that_loops_and_not_at_all_in_one_that_does_not() {
    let hum = tempfile::NamedTempFile::new().unwrap();
    let mut writer = WavWriter::new(hum.as_file(), 1, 1000, 0).unwrap();
    writer.write([0.0; 600]).unwrap();
    writer.finish().unwrap();
    let keys = format!("scene = 'a.toml', sound = {{ file = '{}', loop = true }}", hum.path().display());

    let mut looping = Theatre::open(&format!("{{ {keys}, loop = true }}"));
    assert_eq!(looping.play(4), ["a 0.25 1", "a 0.50 1", "a 0.75 1", "a 1.00 1"]);
    assert!(looping.state.world.sounds[0].passage.loops);
    let mut once = Theatre::open(&format!("{{ {keys} }}"));
    assert_eq!(once.play(4), ["a 0.25 1", "a 0.50 1", "a 0.60 1", "a 0.60 1"]);
    assert!(!once.state.world.sounds[0].passage.loops);
}

#[test]
fn a_cue_loops_and_then_waits_at_its_end_until_it_is_told_to_go() {
    let mut theatre = Theatre::open("{ scene = 'a.toml', duration = 0.6, loop = 2 }, { scene = 'b.toml', fade = 1 }");
    theatre.wait_for_upcoming("b");
    assert_eq!(theatre.play(6), ["a 0.25 1", "a 0.50 1", "a 0.15 1", "a 0.40 1", "a 0.60 1", "a 0.60 1"]);
    assert!(theatre.state.clock.is_paused && theatre.state.clock.moment.time < 0.6);
    theatre.hear(Command::Go);
    assert_eq!(theatre.play(2), ["b 0.00 0", "b 0.25 0.25"]);
}

#[test]
fn music_that_goes_round_does_not_put_the_scenes_clock_back() {
    let music = "sound = { file = 'music.wav', loop = true }";
    let mut theatre = Theatre::open(&format!("{{ scene = 'a.toml' }}, {{ scene = 'b.toml', {music}, loop = true }}"));
    let mut encoder = std::process::Command::new("ffmpeg");
    encoder.args(["-v", "error", "-f", "lavfi", "-i", "sine=duration=0.4", "music.wav"]);
    assert!(encoder.current_dir(theatre.folder.path()).status().unwrap().success());
    theatre.wait_for_upcoming("b");
    theatre.hear(Command::Go);
    assert_eq!(theatre.play(4), ["b 0.00 1", "b 0.25 1", "b 0.50 1", "b 0.75 1"]);
}

#[test]
fn a_called_cue_comes_after_the_fade_and_once_the_gpus_are_ready_or_have_had_their_time() {
    let mut theatre = Theatre::open("{ scene = 'a.toml', fade = [0, 0.5] }, { scene = 'b.toml' }");
    theatre.wait_for_upcoming("b");
    theatre.hear(Command::Go);
    assert_eq!(theatre.play(2), ["a 0.25 0.5", "b 0.00 1"]);

    theatre.are_gpus_ready = false;
    theatre.wait_for_upcoming("a");
    theatre.hear(Command::Go);
    let frames = theatre.play(42);
    assert_eq!(frames[39..], ["b 10.00 1", "a 0.00 1", "a 0.25 1"]);
}

#[test]
fn going_twice_goes_on_by_two_and_back_goes_up_the_list() {
    let mut theatre = Theatre::open("{ scene = 'a.toml' }, { scene = 'b.toml' }, { scene = 'c.toml', name = 'End' }");
    theatre.hear(Command::Go);
    theatre.hear(Command::Go);
    theatre.wait_until(|theatre| theatre.shown() != "a");
    assert_eq!(theatre.shown(), "c");
    theatre.hear(Command::Back);
    theatre.wait_until(|theatre| theatre.shown() != "c");
    assert_eq!(theatre.shown(), "b");
    let error = theatre.director.hear(&Command::Cue("Ennd".into())).unwrap_err();
    assert!(error.to_string().contains("did you mean \"End\""), "{error}");
}

#[test]
fn a_cue_that_fails_is_named_and_skipped_until_it_is_mended() {
    let mut theatre = Theatre::open("{ scene = 'a.toml' }, { scene = 'd.toml' }, { scene = 'c.toml' }");
    theatre.wait_for_upcoming("c");
    assert!(theatre.director.status().cues[1].failure.as_ref().unwrap().contains("d.toml"));
    theatre.hear(Command::Go);
    assert_eq!(theatre.play(1), ["c 0.00 1"]);

    theatre.hear(Command::Cue("1".into()));
    theatre.wait_until(|theatre| theatre.shown() == "a");
    theatre.wait_for_upcoming("c");
    write_scene(&theatre.folder, "d");
    theatre.wait_for_upcoming("d");
    assert_eq!(theatre.director.status().cues[1].failure, None);
}

#[test]
fn cues_still_load_while_the_show_file_has_a_mistake() {
    let mut theatre = Theatre::open("{ scene = 'a.toml' }, { scene = 'b.toml' }");
    std::fs::write(theatre.folder.path().join("day.toml"), "version = 1\ncue = 3").unwrap();
    theatre.hear(Command::Go);
    theatre.wait_until(|theatre| theatre.shown() == "b" || theatre.director.status().cues[1].failure.is_some());
    assert_eq!(theatre.shown(), "b");
}

#[test]
fn a_cue_with_a_time_is_loaded_ahead_and_begins_at_it() {
    let mut theatre = Theatre::open("{ scene = 'a.toml' }, { scene = 'b.toml' }, { scene = 'c.toml', at = '10:00' }");
    theatre.wait_for_upcoming("c");
    let frames = theatre.play(241);
    assert_eq!(frames[238..], ["a 59.75 1", "c 0.00 1", "c 0.25 1"]);
}

/// The times at which a cue is called, as a clock goes through some instants.
fn calls(cue: &str, instants: impl Iterator<Item = ZonedDateTime>) -> Vec<String> {
    let theatre = Theatre::open(&format!("{{ {cue} }}"));
    let mut timetable = Timetable::default();
    let due = instants.filter(|now| timetable.take_due(theatre.director.show(), || now.clone()).is_some());
    due.map(|now| now.strftime("%a %H:%M %z").to_string()).collect()
}

fn minutes_from(start: &str, days: usize) -> impl Iterator<Item = ZonedDateTime> {
    let minutes = std::iter::successors(Some(local(start)), |now| now.checked_add(SignedDuration::from_mins(1)).ok());
    minutes.take(days * 24 * 60)
}

#[test]
fn times_keep_to_their_days_and_come_once_when_the_clocks_change() {
    let weekends = calls("at = ['14:30', '9:05'], days = ['sunday']", minutes_from("2027-01-03T10:00", 8));
    assert_eq!(weekends, ["Sun 14:30 +0100", "Sun 09:05 +0100", "Sun 14:30 +0100"]);
    assert_eq!(calls("at = '2:30'", minutes_from("2027-03-28T00:00", 2)), ["Sun 03:30 +0200", "Mon 02:30 +0200"]);
    assert_eq!(calls("at = '2:30'", minutes_from("2027-10-31T00:00", 2)), ["Sun 02:30 +0200", "Mon 02:30 +0100"]);
}

#[test]
fn a_time_that_was_slept_through_is_let_go_and_a_clock_that_is_put_right_is_followed() {
    let through = |instants: &[&str]| calls("at = '10:00'", instants.iter().map(|text| local(text)));
    assert_eq!(through(&["2027-01-04T09:00", "2027-01-04T11:00", "2027-01-05T10:00"]), ["Tue 10:00 +0100"]);
    assert_eq!(through(&["2031-01-01T12:00", "2027-01-04T09:00", "2027-01-04T10:00"]), ["Mon 10:00 +0100"]);
    assert_eq!(through(&["2027-01-04T09:59", "2027-01-04T10:00", "2027-01-04T09:59:58", "2027-01-04T10:00"]).len(), 1);
}

#[test]
fn a_time_that_came_during_a_restart_is_kept_if_it_has_only_just_gone_by() {
    let theatre = Theatre::open("{ at = '10:00' }");
    let first_call = |last_alive: &str, now: &str| {
        let mut timetable = Timetable::unwatched_since(local(last_alive).timestamp());
        timetable.take_due(theatre.director.show(), || local(now))
    };
    assert_eq!(first_call("2027-01-04T09:59:58", "2027-01-04T10:00:03"), Some(0));
    assert_eq!(first_call("2026-06-01T12:00:00", "2027-01-04T10:00:59"), Some(0));
    assert_eq!(first_call("2027-01-04T09:59:58", "2027-01-04T10:01:01"), None);
    assert_eq!(first_call("2027-01-04T10:00:01", "2027-01-04T10:00:03"), None);
}
