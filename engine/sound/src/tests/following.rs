//! The sound follows the scene's clock, and makes no click.

use polycave_scene::{Passage, Sound};

use super::{phasor, programme, room, write_phasor};
use crate::Programme;
use crate::mixing::Mixer;
use crate::reading::Patience;

const RATE: u32 = 48_000;

/// A stereo mixer, and all that it has made.
struct Session {
    mixer: Mixer,
    frames: Vec<[f32; 2]>,
}

impl Session {
    fn new(rate: u32, patience: Patience) -> Self {
        Self { mixer: Mixer::new(&room(None), rate, patience), frames: Vec::new() }
    }

    /// Mixes blocks of a hundredth of a second, and returns their frames.
    fn mix(&mut self, programme: &Programme, blocks: usize) -> &[[f32; 2]] {
        let start = self.frames.len();
        for _ in 0..blocks {
            let now = self.now();
            self.frames.extend(self.mixer.mix(programme, now).as_chunks::<2>().0);
        }
        &self.frames[start..]
    }

    fn now(&self) -> f64 {
        (self.frames.len() / self.mixer.block_frames()) as f64 / 100.0
    }

    /// A programme in which the scene is at `time` now.
    fn at(&self, sound: &Sound, time: f64) -> Programme {
        Programme { display_time: self.now(), time, ..programme(&room(None), sound) }
    }

    fn largest_step(&self) -> f32 {
        let steps = self.frames.windows(2).flat_map(|pair| [0, 1].map(|side| (pair[1][side] - pair[0][side]).abs()));
        steps.fold(0.0, f32::max)
    }
}

#[track_caller]
fn assert_plays(frames: &[[f32; 2]], expected: impl Fn(f64) -> [f32; 2], tolerance: f32) {
    for (index, frame) in frames.iter().enumerate() {
        let wanted = expected(index as f64 / f64::from(RATE));
        assert!((0..2).all(|side| (frame[side] - wanted[side]).abs() <= tolerance), "{index}: {frame:?}, {wanted:?}");
    }
}

#[test]
fn any_rate_is_resampled_to_within_80_decibels() {
    let folder = tempfile::tempdir().unwrap();
    for (rate, hertz) in [(48_000, 15_000.0), (44_100, 15_000.0), (96_000, 15_000.0), (8000, 2500.0)] {
        let sound = write_phasor(folder.path(), rate, 0.5, hertz);
        let mut session = Session::new(RATE, Patience::Waits);
        let programme = session.at(&sound, 0.123_456_7);
        assert_plays(session.mix(&programme, 20), |time| phasor(time + 0.123_456_7, hertz), 0.5e-4);
    }
    let ultrasound = write_phasor(folder.path(), 96_000, 0.5, 30_000.0);
    let mut session = Session::new(RATE, Patience::Waits);
    let programme = session.at(&ultrasound, 0.1);
    assert_plays(session.mix(&programme, 20), |_| [0.0; 2], 0.5e-4);
}

#[test]
fn seeks_pauses_loops_and_new_worlds_land_on_their_sample_with_no_click() {
    const HERTZ: f64 = 101.3;
    let folder = tempfile::tempdir().unwrap();
    let mut sound = write_phasor(folder.path(), 44_100, 8.0, HERTZ);
    sound.passage = Passage { skip: 0.5, length: 7.0, loops: true };
    let other = write_phasor(folder.path(), RATE, 0.3, HERTZ / 2.0);
    let mut session = Session::new(RATE, Patience::Waits);

    let mut rng = fastrand::Rng::with_seed(5);
    for round in 0..30 {
        let time = f64::from(rng.u32(0..1000)) * 7.0 + rng.f64() * 6.5;
        let playing = session.at(&sound, time);
        session.mix(&playing, 1);
        assert_plays(session.mix(&playing, 5), |since| phasor((time + 0.01 + since) % 7.0 + 0.5, HERTZ), 1e-4);
        match round % 5 {
            0 => {
                let paused = Programme { rate: 0.0, ..session.at(&sound, time + 0.04) };
                assert_plays(&session.mix(&paused, 3)[480..], |_| [0.0; 2], 0.0);
            }
            1 => _ = session.mix(&session.at(&sound, 6.95), 10),
            2 => {
                let cue = session.at(&other, 0.0);
                session.mix(&cue, 1);
                assert_plays(session.mix(&cue, 25), |since| phasor(0.01 + since, HERTZ / 2.0), 1e-4);
                assert_plays(&session.mix(&cue, 10)[2400..], |_| [0.0; 2], 1e-6);
            }
            3 => assert_plays(&session.mix(&Programme { gain: 0.0, ..playing }, 2)[480..], |_| [0.0; 2], 0.0),
            _ => _ = session.mix(&Programme { rate: 2.0, ..session.at(&sound, time + 0.06) }, 3),
        }
    }
    // At double speed the wave itself moves by 0.0133 a frame. A cut would move it by up to 1.
    assert!(session.largest_step() < 0.016, "{}", session.largest_step());
}

#[test]
fn a_thousand_loops_bring_no_gap_and_no_drift() {
    // Three frames of film at 29.97 a second are no whole number of samples.
    const LENGTH: f64 = 3.0 * 1001.0 / 30_000.0;
    const LOW_RATE: u32 = 8000;
    let folder = tempfile::tempdir().unwrap();
    let mut sound = write_phasor(folder.path(), LOW_RATE, LENGTH, 2.0 / LENGTH);
    sound.passage.loops = true;
    let mut session = Session::new(LOW_RATE, Patience::Waits);
    let programme = session.at(&sound, 0.0);
    for (index, frame) in session.mix(&programme, 10_020).iter().enumerate().skip(80) {
        let wanted = phasor(index as f64 / f64::from(LOW_RATE), 2.0 / LENGTH);
        // Half a sample of this wave is 0.004.
        assert!((0..2).all(|side| (frame[side] - wanted[side]).abs() < 0.005), "{index}: {frame:?}, {wanted:?}");
    }
}

#[test]
fn a_card_plays_the_next_world_from_its_first_sample_once_that_has_been_announced() {
    let folder = tempfile::tempdir().unwrap();
    let next = write_phasor(folder.path(), RATE, 1.0, 200.0);
    let mut session = Session::new(RATE, Patience::Skips);
    let waiting = Programme { sounds: Vec::new(), upcoming: vec![next.clone()], ..session.at(&next, 50.0) };
    while !session.mixer.prepare(&next, 0.0, Patience::Skips) {
        session.mix(&waiting, 1);
        std::thread::yield_now();
    }
    // The streams must outlast their grace, and nothing more can be read.
    std::fs::remove_file(&next.tracks[0].file).unwrap();
    session.mix(&waiting, 300);
    let cue = session.at(&next, 0.0);
    assert_plays(&session.mix(&cue, 3)[240..], |since| phasor(0.005 + since, 200.0), 1e-4);
}

#[test]
fn an_impromptu_sound_is_late_rather_than_cut() {
    let folder = tempfile::tempdir().unwrap();
    let sound = Sound { is_impromptu: true, start: 3.0, ..write_phasor(folder.path(), RATE, 1.0, 7.0) };
    let mut session = Session::new(RATE, Patience::Waits);
    let programme = session.at(&sound, 3.08);
    assert_plays(&session.mix(&programme, 10)[240..], |since| phasor(0.005 + since, 7.0), 1e-4);
}

#[test]
fn a_file_that_has_gone_is_named_and_plays_again_once_it_is_back() {
    let folder = tempfile::tempdir().unwrap();
    let mut sound = write_phasor(folder.path(), RATE, 0.5, 100.0);
    sound.passage.loops = true;
    let [file, aside] = [&sound.tracks[0].file, &folder.path().join("aside")];
    std::fs::rename(file, aside).unwrap();
    let mut session = Session::new(RATE, Patience::Waits);
    let programme = session.at(&sound, 0.0);
    assert_plays(session.mix(&programme, 10), |_| [0.0; 2], 0.0);
    assert!(session.mixer.failure().unwrap().contains(file.to_str().unwrap()));

    std::fs::rename(aside, file).unwrap();
    session.mix(&programme, 240);
    assert_plays(session.mix(&programme, 10), |since| phasor(since, 100.0), 1e-4);
    assert_eq!(session.mixer.failure(), None);
}

#[test]
fn a_decoder_that_hangs_holds_up_no_block() {
    let folder = tempfile::tempdir().unwrap();
    let sound = write_phasor(folder.path(), RATE, 0.1, 100.0);
    let file = &sound.tracks[0].file;
    std::fs::remove_file(file).unwrap();
    // Opening a pipe that has no writer never returns.
    assert!(std::process::Command::new("mkfifo").arg(file).status().unwrap().success());
    let mut session = Session::new(RATE, Patience::Skips);
    let programme = session.at(&sound, 0.0);
    assert_plays(session.mix(&programme, 10), |_| [0.0; 2], 0.0);
}

#[test]
fn a_mix_that_would_clip_is_turned_down_and_keeps_its_shape() {
    let folder = tempfile::tempdir().unwrap();
    let sound = Sound { volume: 6.0, ..write_phasor(folder.path(), RATE, 1.0, 500.0) };
    let mut session = Session::new(RATE, Patience::Waits);
    let programme = session.at(&sound, 0.1);
    session.mix(&programme, 2);
    assert_plays(session.mix(&programme, 10), |since| phasor(since, 500.0).map(|sample| 2.0 * sample), 1e-3);
}
