//! The policy against a simulated GPU and genlocked displays, driven in the order that the frame loop drives it.

use super::*;

const OUTPUTS: usize = 3;
/// Swapchain images.
const IMAGES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Feedback {
    PresentWait,
    DisplayTiming,
    BackPressure,
}

#[derive(Clone, Copy)]
struct Trouble {
    /// The chance, for each frame and output, that the display skips a refresh by itself.
    misses: f64,
    /// The chance that the host stalls for up to three refreshes.
    stalls: f64,
    /// The GPU's time for a pair, in refreshes.
    pair_cost: f64,
}

struct Frame {
    tick: Tick,
    pair: u64,
    /// The refresh that showed it, on each output.
    shown: [i64; OUTPUTS],
    /// Whether it was planned knowing of every miss before it, and was not late itself.
    informed: bool,
}

struct Run {
    frames: Vec<Frame>,
    pacer: Pacer,
    worst_time_error: f64,
}

/// The true time of a refresh: a little off the stated rate, and wandering.
fn refresh_time(refresh: i64, period: f64) -> f64 {
    period * (refresh as f64 * 1.001 + 0.37 + 3.0 * (refresh as f64 / 20_000.0).sin())
}

fn simulate(hertz: f64, stated: f64, feedback: Feedback, trouble: Trouble, refreshes: i64) -> Run {
    let (period, mut rng) = (1.0 / hertz, fastrand::Rng::with_seed(hertz as u64));
    let (mut pacer, mut pressure, mut frames) =
        (Pacer::new(1.0 / stated, 0.0), Pressure::default(), Vec::<Frame>::new());
    let (mut now, mut before, mut gpu_free, mut pair, mut work_left) = (0.0f64, 0.0, 0.0f64, 0, 0.0);
    let (mut known_up_to, mut last_miss, mut worst_time_error) = (0, 0, 0.0f64);
    let latest = |frame: &Frame| frame.shown.into_iter().max().unwrap_or(0);
    while frames.last().map_or(0, latest) < refreshes {
        let count = frames.len();
        let awaited = count.checked_sub(if feedback == Feedback::PresentWait { 1 } else { IMAGES - 1 });
        let due = awaited.map(|index| refresh_time(latest(&frames[index]), period));
        let waited = due.is_some_and(|due| due > now);
        if let Some(due) = due.filter(|_| waited) {
            now = due + rng.f64() * 0.2 * period;
        }
        pressure.note(waited, (now - std::mem::replace(&mut before, now)) / pacer.period());
        let observed = match feedback {
            Feedback::PresentWait => waited.then_some(now),
            Feedback::DisplayTiming => due,
            Feedback::BackPressure => (waited && pressure.throttle() == Throttle::BackPressure).then_some(now),
        };
        if let Some((index, time)) = awaited.zip(observed) {
            pacer.shown(frames[index].tick.frame, time);
            known_up_to = index;
        }

        let tick = pacer.plan(now);
        let Alternation { flip, start, slices_left } = pacer.alternate(tick, 24);
        assert!(!flip || work_left < 1e-9, "a pair was shown before it was whole");
        pair += u64::from(flip);
        now += period * (0.05 + if rng.f64() < trouble.stalls { 3.0 * rng.f64() } else { 0.0 });
        gpu_free = gpu_free.max(now) + 0.05 * period;
        let on_time = frames.last().map_or([0; OUTPUTS], |last| last.shown.map(|refresh| refresh + 1));
        let shown = on_time.map(|first| {
            (first..).find(|&r| refresh_time(r, period) > gpu_free).unwrap_or(0) + i64::from(rng.f64() < trouble.misses)
        });
        pacer.presented(now);
        work_left += start.map_or(0.0, |_| trouble.pair_cost * period);
        let slice = work_left / f64::from(slices_left.max(1));
        (gpu_free, work_left) = (gpu_free + slice, work_left - slice);

        let mut frame = Frame { tick, pair, shown, informed: false };
        last_miss =
            if frames.last().is_some_and(|last| latest(&frame) != latest(last) + 1) { count } else { last_miss };
        frame.informed = known_up_to >= last_miss && count > 300;
        if frame.informed {
            worst_time_error =
                worst_time_error.max((tick.display_time - refresh_time(latest(&frame), period)).abs() / period);
        }
        frames.push(frame);
    }
    Run { frames, pacer, worst_time_error }
}

/// The longest run of frames that fail a test, once the pacer has settled.
fn longest_run(frames: &[Frame], fails: impl Fn(&Frame) -> bool) -> usize {
    frames[300..].split(|frame| !fails(frame)).map(<[Frame]>::len).max().unwrap_or(0)
}

/// Whether a frame is shown on the wrong eye's refresh on any output. Which parity is left is for the glasses to
/// say, so it is taken from the first frame that should be right.
fn is_swapped(frames: &[Frame]) -> impl Fn(&Frame) -> bool + use<> {
    let parity =
        |frame: &Frame| (frame.shown.into_iter().max().unwrap_or(0) + i64::from(frame.tick.eye() == Eye::Right)) % 2;
    let right = frames.iter().find(|frame| frame.informed).map(parity);
    move |frame| Some(parity(frame)) != right
}

#[test]
fn over_a_million_refreshes_eyes_never_stay_swapped_and_outputs_stay_together() {
    let trouble = Trouble { misses: 3e-4, stalls: 1e-3, pair_cost: 1.2 };
    for hertz in [60.0, 120.0, 144.0] {
        for feedback in [Feedback::PresentWait, Feedback::DisplayTiming, Feedback::BackPressure] {
            let Run { frames, pacer, worst_time_error } = simulate(hertz, hertz, feedback, trouble, 1_000_000);
            let (case, swapped) = (format!("{hertz} Hz, {feedback:?}"), is_swapped(&frames));
            assert!(
                !frames.iter().any(|frame| frame.informed && swapped(frame)),
                "{case}: wrong though its timing was known"
            );
            assert!(longest_run(&frames, &swapped) <= 8, "{case}: swapped for {}", longest_run(&frames, &swapped));
            let apart = longest_run(&frames, |frame| frame.shown != [frame.shown[0]; OUTPUTS]);
            assert!(feedback != Feedback::PresentWait || apart <= 2, "{case}: outputs apart for {apart} frames");
            assert!(worst_time_error < 0.25, "{case}: display time {worst_time_error} refreshes out");
            assert!((pacer.period() * hertz / 1.001 - 1.0).abs() < 2e-3, "{case}: period {}", pacer.period());
            let really_missed = 1_000_000.0 - frames.len() as f64;
            assert!(
                really_missed > 1000.0 && (pacer.missed() as f64 / really_missed - 1.0).abs() < 0.02,
                "{case}: {} of {really_missed}",
                pacer.missed()
            );
            assert!(
                frames.windows(2).all(|two| two[1].pair == two[0].pair || two[1].tick.eye() == Eye::Left),
                "{case}"
            );
        }
    }
}

#[test]
fn a_slow_scene_keeps_alternating_at_the_full_rate() {
    let Run { frames, .. } =
        simulate(120.0, 120.0, Feedback::PresentWait, Trouble { misses: 0.0, stalls: 0.0, pair_cost: 5.0 }, 200_000);
    assert!(frames.len() > 199_900, "{} refreshes had no frame", 200_000 - frames.len());
    let refreshes_a_pair = frames.len() as f64 / frames[frames.len() - 1].pair as f64;
    assert!((5.9..6.2).contains(&refreshes_a_pair), "{refreshes_a_pair}");
}

#[test]
fn a_wrongly_stated_rate_is_measured() {
    for (hertz, stated) in [(144.0, 60.0), (120.0, 60.0), (50.0, 60.0)] {
        let run =
            simulate(hertz, stated, Feedback::BackPressure, Trouble { misses: 0.0, stalls: 0.0, pair_cost: 0.5 }, 2000);
        assert!((run.pacer.period() * hertz - 1.0).abs() < 5e-3, "{hertz} Hz measured as {}", 1.0 / run.pacer.period());
        assert_eq!(longest_run(&run.frames, is_swapped(&run.frames)), 0);
    }
}

#[test]
fn a_timer_takes_over_where_nothing_pushes_back_and_keeps_the_rate() {
    let (mut pacer, mut pressure, mut now) = (Pacer::new(0.01, 0.0), Pressure::default(), 0.0);
    for frame in 1..=1000 {
        let before = now;
        if pressure.throttle() == Throttle::Timer {
            now = pacer.next_start().unwrap().max(now);
        }
        pacer.plan(now);
        now += if frame == 500 { 0.035 } else { 0.002 };
        pacer.presented(now);
        pressure.note(false, (now - before) / pacer.period());
    }
    assert_eq!((pressure.throttle(), pacer.missed()), (Throttle::Timer, 3));
    assert!((now - 10.02).abs() < 0.011, "{now}");
}
