use polycave_formats::RecordedInput;
use polycave_runtime::application::AppHost;
use polycave_runtime::settings::ViewSettings;
use polycave_runtime::state::FrameState;

use super::*;

/// Bodies that tumble over one another, and are stirred.
fn heap() -> String {
    let mut random = fastrand::Rng::with_seed(7);
    let paddle = "[[object]]\nshape = 'box'\nscale = [3, 0.4, 0.1]\nmotion = { type = 'spin', period = 3 }\n";
    let one = |index: usize| {
        let position = [random.f32() * 0.3, 0.6 + 0.3 * index as f32, random.f32() * 0.3];
        body(
            &format!("b{index}"),
            ["box", "sphere", "cone"][index % 3],
            &format!("bounce = 0.3\nposition = {position:?}"),
        )
    };
    [FLOOR, paddle, &(0..9).map(one).collect::<String>()].concat()
}

fn positions(state: &FrameState) -> Vec<Vec3> {
    state.world.bodies().map(|id| state.snapshot.transform(id).unwrap().translation.into()).collect()
}

impl Harness {
    fn seek(&mut self, time: f64) {
        self.state.clock.moment.time = time;
        self.wait(0.0);
    }
}

#[test]
fn bodies_do_the_same_at_any_frame_rate_and_in_a_first_frame_that_is_late() {
    let folder = tempfile::tempdir().unwrap();
    let settings = write_scene(&folder, &heap());
    let view = ViewSettings { time: 2.503, ..ViewSettings::default() };
    let mut late = FrameState::new(content::load(&settings).content.unwrap(), &view);
    AppHost::default().update(&mut late, RecordedInput::default()).unwrap();
    assert!(positions(&late).iter().all(|position| position.y < 0.7));

    for longest_frame in [0.01, 0.2] {
        let mut random = fastrand::Rng::with_seed(1);
        let mut harness = Harness::new(&settings, None);
        let mut time = 0.0;
        while time < view.time {
            time = (time + random.f64() * longest_frame).min(view.time);
            harness.seek(time);
        }
        assert_eq!(positions(&harness.state), positions(&late));
    }
}

#[test]
fn frames_between_steps_show_a_body_between_them() {
    let mut harness = scene(&body("ball", "sphere", "velocity = [1, 0, 0]"));
    for frame in 1..50 {
        harness.seek(f64::from(frame) / 144.0);
        assert_near(harness.position("ball").x, frame as f32 / 144.0, 1e-5);
    }
}

#[test]
fn a_pause_holds_bodies_still_and_a_seek_goes_to_what_they_did_then() {
    let mut harness = scene(&heap());
    harness.wait(0.5);
    harness.seek(0.5);
    let early = positions(&harness.state);
    harness.wait(0.0);
    assert_eq!(positions(&harness.state), early);
    harness.seek(2.0);
    assert_ne!(positions(&harness.state), early);
    harness.seek(0.5);
    assert_eq!(positions(&harness.state), early);
}

#[test]
fn a_frame_drops_the_time_that_it_cannot_simulate() {
    let mut harness = scene(&body("ball", "sphere", ""));
    harness.seek(1e9);
    let first = harness.velocity("ball").y;
    assert!((-20.0 * G..-5.0 * G).contains(&first), "{first}");
    harness.seek(1e9 + 1.0);
    assert_near(harness.velocity("ball").y, first - G, 0.05);
}

#[test]
fn the_bodies_of_a_new_world_start_when_it_is_shown() {
    let folder = tempfile::tempdir().unwrap();
    let settings = write_scene(&folder, &body("ball", "sphere", ""));
    let mut harness = Harness::new(&settings, None);
    for time in [50.0, 0.0] {
        harness.wait(1.0);
        harness.state.replace(content::load(&settings).content.unwrap());
        harness.seek(time);
        assert_eq!(harness.position("ball"), Vec3::ZERO);
        harness.wait(0.5);
        assert_near(harness.position("ball").y, -G / 8.0, 0.006);
    }
}
