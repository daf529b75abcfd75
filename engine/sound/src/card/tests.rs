//! Plays on simulated cards: ones that run fast or slow, and ones that are unplugged.

use std::f64::consts::TAU;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

use polycave_rig::{Channel, SpeakerLayout, Speakers};
use polycave_scene::Feed;

use super::device::OpenCard;
use super::feeder::Feeder;
use super::player::Player;
use super::queue::{CardFormat, queue};
use crate::reading::Patience;
use crate::tests::{programme, room, sound_of, write_phasor};
use crate::{Programme, Room, Sink, SoundState};

/// The worst distance between sound and picture, and the least loudness, once a show has begun.
struct Findings {
    worst_lag: f64,
    quietest: f32,
}

/// Plays a loop whose every frame tells its time, on a card whose clock runs at `speed`. Its callbacks misjudge the
/// time by up to 4 ms, and it stalls once. The rate is low so that hours take seconds.
fn simulate(speed: f64, seconds: f64, delay: f64) -> Findings {
    const RATE: u32 = 1000;
    const PERIOD: f64 = 100.0;
    const REQUEST: usize = 21;
    const LATENCY: f64 = 0.042;
    let folder = tempfile::tempdir().unwrap();
    let mut sound = write_phasor(folder.path(), RATE, PERIOD, 1.0 / PERIOD);
    sound.passage.loops = true;
    let room = Arc::new(Room { delay, ..Room::clone(&room(None)) });
    let mut programme = programme(&room, &sound);
    let (inlet, mut outlet) = queue(CardFormat { channels: 2, rate: RATE });
    let mut feeder = Feeder::new(room, inlet, Patience::Waits);

    let mut rng = fastrand::Rng::with_seed(1);
    let mut findings = Findings { worst_lag: 0.0, quietest: 1.0 };
    let mut buffer = [0.0; 2 * REQUEST];
    let stall = seconds / 2.0..seconds / 2.0 + 0.3;
    for callback in 0.. {
        let now = f64::from(callback) * REQUEST as f64 / (f64::from(RATE) * speed);
        if now > seconds {
            break;
        }
        let heard_at = now + LATENCY;
        outlet.fill(&mut buffer, heard_at + 0.008 * (rng.f64() - 0.5), |sample| sample);
        programme.display_time = (now * 59.94).ceil() / 59.94;
        programme.time = programme.display_time;
        if !stall.contains(&now) {
            feeder.top_up(&programme);
        }
        if now > 0.5 && !(stall.start..stall.end + 0.2).contains(&now) {
            let heard = f64::from(buffer[1]).atan2(buffer[0].into()) / TAU * PERIOD;
            let lag = (heard_at - delay - heard + PERIOD / 2.0).rem_euclid(PERIOD) - PERIOD / 2.0;
            findings.worst_lag = findings.worst_lag.max(lag.abs());
            findings.quietest = findings.quietest.min(buffer[0].hypot(buffer[1]));
        }
    }
    assert_eq!(feeder.dropouts(), 1);
    findings
}

#[test]
fn sound_stays_with_the_picture_for_two_hours_on_a_card_that_is_off_by_a_thousandth() {
    for (speed, seconds, delay) in [(1.001, 7200.0, 0.0), (0.999, 7200.0, 0.0), (1.0, 20.0, 0.12)] {
        let Findings { worst_lag, quietest } = simulate(speed, seconds, delay);
        println!("a card at {speed}: within {:.1} ms", worst_lag * 1e3);
        assert!(worst_lag < 0.020, "{worst_lag} s at {speed}");
        assert!(quietest > 0.499, "it dipped to {quietest}");
    }
}

#[test]
fn each_speaker_reaches_its_own_channel_of_the_card() {
    let folder = tempfile::tempdir().unwrap();
    let file = write_phasor(folder.path(), 1000, 2.0, 0.0).tracks[0].file.clone();
    let sound = sound_of(file, 1000, 2.0, &[Feed::Channel(Channel::Center), Feed::Unused]);
    let room = room(Some(Speakers::Standard(SpeakerLayout::FiveOne)));
    let (inlet, mut outlet) = queue(CardFormat { channels: 8, rate: 1000 });
    let mut feeder = Feeder::new(room.clone(), inlet, Patience::Waits);
    let mut buffer = [0; 8 * 10];
    for callback in 0..20 {
        outlet.fill(&mut buffer, f64::from(callback) * 0.01, |sample| (sample * 100.0).round() as i32);
        feeder.top_up(&programme(&room, &sound));
    }
    let expected = if cfg!(target_os = "linux") { [0, 0, 0, 0, 50, 0, 0, 0] } else { [0, 0, 50, 0, 0, 0, 0, 0] };
    assert_eq!(buffer[..8], expected);
}

#[test]
fn a_card_that_is_missing_hangs_or_is_unplugged_stops_nothing_and_is_tried_again() {
    let folder = tempfile::tempdir().unwrap();
    let mut sound = write_phasor(folder.path(), 1000, 1.0, 5.0);
    sound.passage.loops = true;
    let programme = programme(&room(None), &sound);
    // Opening hangs until the test gives its outcome.
    let (outcomes, next_outcome) = channel();
    let open = move |_: &Room| {
        let inlet = next_outcome.recv().unwrap_or(None).ok_or("no card")?;
        Ok(OpenCard { name: "pretend".into(), inlet, stream: Box::new(()) })
    };
    let mut player = Box::new(Player::with_cards(open, Duration::from_millis(1)));
    let mut play_until = |is_done: &mut dyn FnMut(SoundState) -> bool| {
        let start = Instant::now();
        while !is_done(player.status().state) {
            assert!(start.elapsed().as_secs() < 120, "{:?}", player.status());
            player.play(Programme::clone(&programme));
            std::thread::sleep(Duration::from_millis(1));
        }
    };

    let mut frames = 0..100;
    play_until(&mut |_| frames.next().is_none());
    outcomes.send(None).unwrap();
    play_until(&mut |state| state == SoundState::NoDevice);
    for _ in 0..2 {
        let (inlet, mut outlet) = queue(CardFormat { channels: 2, rate: 1000 });
        let reports = inlet.reports.clone();
        outcomes.send(Some(inlet)).unwrap();
        let mut heard_at = 0.0;
        play_until(&mut |state| {
            let mut buffer = [0.0; 2];
            heard_at += 0.001;
            outlet.fill(&mut buffer, heard_at, |sample| sample);
            state == SoundState::Playing && buffer[0].hypot(buffer[1]) > 0.49
        });
        reports.is_unplugged.store(true, Relaxed);
        play_until(&mut |state| state == SoundState::NoDevice);
    }
    drop(outcomes);
    player.finish().unwrap();
}
