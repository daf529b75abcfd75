//! A scripted wand uses every tool, on `cave4` and on a cluster. All is checked against values that are worked by hand.

mod keeping;
mod script;
mod site;

use glam::DVec3;
use serde_json::json;

use crate::support::{count, differing};
use script::{HAND, SETTLING, Script};
use site::{CASING, CRATE, FLOOR, MOTOR, Played, Room, SKY, SURVEYED, assert_at, site};

/// The middles of the faces that look at the viewer.
const ON_CASING: [f64; 3] = [-0.5, 0.0, -3.5];
const ON_MOTOR: [f64; 3] = [0.5, 0.0, -3.5];
const ON_CRATE: [f64; 3] = [3.0, -1.2, -3.5];

/// Plays a script in both rooms, whose front walls must show just the same.
fn play(script: &mut Script, more: &str) -> [Played; 2] {
    let last = script.picture();
    let played = [Room::Cave4, Room::Cluster].map(|room| room.play(site(more), script, ""));
    for frame in (1..=last).filter(|frame| frame % script::PICTURE_EVERY == 0) {
        assert_eq!(differing(&played[0].front(frame), &played[1].front(frame), 0), 0, "frame {frame}");
    }
    played
}

#[test]
fn parts_are_picked_hidden_isolated_moved_and_exploded_and_it_is_all_undone() {
    let mut script = Script::new();
    let at_first = script.picture();
    script.choose(&["Pick"]).click(ON_MOTOR);
    let hidden = script.choose(&["Hide"]).click(ON_CASING).picture();
    let isolated = script.choose(&["Undo", "Isolate"]).click(ON_CASING).picture();
    let moved = script.choose(&["Show all", "Move"]).drag(ON_MOTOR, [0.25, 1.0, 0.0]).picture();
    script.choose(&["Files", "Save"]).menu();
    let put_back = script.choose(&["Put back"]).click([0.75, 1.0, -3.5]).picture();
    let exploded = script.choose(&["Explode"]).click(ON_MOTOR).click(ON_MOTOR).rest(2 * SETTLING).picture();
    script.choose(&["Undo"; 7]).menu().rest(2 * SETTLING);
    let undone = script.choose(&["Close"]).picture();
    let redone = script.choose(&["Redo", "Close"]).picture();

    for played in play(&mut script, "") {
        assert!(played.outcome.messages.contains("picked \"pump / motor <b>\""), "{}", played.outcome.messages);
        played.shows(at_first, ON_CASING, CASING);
        played.shows(hidden, ON_CASING, SKY);
        played.shows(hidden, ON_MOTOR, MOTOR);
        for frame in [isolated, redone] {
            played.shows(frame, ON_CASING, CASING);
            assert_eq!(count(&played.front(frame), |color| color != CASING && color != SKY), 0);
        }
        played.shows(moved, ON_MOTOR, SKY);
        played.shows(moved, [0.75, 1.0, -3.5], MOTOR);
        assert_at(&played.toml("yard.review.toml")["moved"][0]["position"], [0.75, 1.0, -4.0]);
        played.shows(put_back, ON_MOTOR, MOTOR);
        // Each cube's middle is twice as far from the pump's, so they reach from 0.5 to 1.5 on each side.
        for (x, color) in [(-1.6, SKY), (-1.4, CASING), (0.0, SKY), (0.6, MOTOR), (1.4, MOTOR), (1.6, SKY)] {
            played.shows(exploded, [x, 0.0, -3.5], color);
        }
        played.shows(exploded, ON_CRATE, CRATE);
        assert_eq!(differing(&played.front(undone), &played.front(at_first), 0), 0);
    }
}

#[test]
fn measures_pins_a_section_and_a_snapshot_are_saved_exported_and_opened_again() {
    let mut script = Script::new();
    // Each click is a few centimetres off its corner, and the second misses the model.
    script.choose(&["Distance"]).click([-0.97, 0.46, -3.5]).click([1.02, -0.53, -3.5]);
    script.click(SURVEYED[0] + 0.01).click(SURVEYED[1] - 0.01);
    script.click([-0.5, 0.1, -3.5]).click([0.5, 0.2, -3.5]);
    script.choose(&["Erase"]).click([0.0, 0.15, -3.5]);
    script.choose(&["Angle"]).click([2.53, -0.73, -3.5]).click([3.47, -1.67, -3.5]).click([3.48, -0.72, -3.5]);
    script.choose(&["Pin"]).click([0.5, -0.25, -3.5]);
    script.frame(HAND + DVec3::Z, json!({ "typed": "Leaks <i>!\u{8}\n" }));
    script.choose(&["Snapshot"]).click(ON_MOTOR);
    // The plane starts on the casing's face, and is pushed 1.25 m on: to beyond the pump, which is then all cut away.
    let cut = script.choose(&["Section"]).drag([0.1, -0.2, -3.5], [0.0, 0.0, -1.25]).picture();
    script.choose(&["Files", "Save", "Export"]).menu();
    let at_last = script.choose(&["Close"]).picture();

    for played in play(&mut script, "") {
        let review = played.toml("yard.review.toml");
        assert_eq!(review["version"], 1);
        assert_eq!(review["distance"].as_array().unwrap().len(), 2);
        assert_at(&review["distance"][0]["from"], [-1.0, 0.5, -3.5]);
        assert_at(&review["distance"][0]["to"], [1.0, -0.5, -3.5]);
        assert_at(&review["distance"][1]["from"], SURVEYED[0]);
        assert_at(&review["distance"][1]["to"], SURVEYED[1]);
        assert_at(&review["pin"][0]["position"], [0.5, -0.25, -3.5]);
        assert_eq!(review["pin"][0]["note"], "Leaks <i>");
        assert_at(&review["section"]["position"], [0.1, -0.2, -4.75]);
        assert_eq!(review["section"]["normal"], json!([0.0, 0.0, 1.0]));
        assert_eq!(count(&played.front(cut), |color| [CASING, MOTOR, CRATE].contains(&color)), 0);

        let page = played.text("yard.review.html");
        let wanted = ["2.236 m", "1.300 m", "45.0°", "Leaks &lt;i&gt;", "pump / motor &lt;b&gt;", "data:image/png;"];
        assert!(wanted.iter().all(|words| page.contains(words)) && !page.contains("<i>") && !page.contains("<b>"));
        let snapshot = image::open(played.sandbox.path("yard.review.pictures/snapshot-1.png")).unwrap().into_rgb8();
        assert_eq!([snapshot.get_pixel(860, 350).0, snapshot.get_pixel(600, 530).0], [MOTOR, CASING]);

        let saved = played.front(at_last);
        let mut again = Script::new();
        let opened = again.choose(&["Files", "Open"]).menu().picture();
        let played = Room::Cave4.play(played.sandbox, &again, "");
        assert_eq!(differing(&played.front(opened), &saved, 0), 0);
    }
}

#[test]
fn the_viewer_teleports_keeps_views_and_scales_the_world() {
    let mut script = Script::new();
    let at_first = script.picture();
    let add_view = ["Views", "Add view"];
    script.choose(&["Teleport"]).click([-0.5, -1.7, -2.0]).choose(&add_view).menu();
    let table_top = script.choose(&["Table-top"]).choose(&["Close"]).picture();
    script.choose(&add_view).menu();
    script.choose(&["Larger"]).menu().choose(&add_view).menu();
    script.choose(&["Life size"]).choose(&add_view).menu();
    script.choose(&["Files", "Save"]).menu();
    let undone = script.choose(&["Undo"; 8]).menu().picture();
    let in_view = script.choose(&["Redo", "Redo", "Smaller", "Views", "View 1"]).picture();

    for played in play(&mut script, "") {
        let review = played.toml("yard.review.toml");
        // The world is 12 m across, and its middle is at (0, -0.15, -4). The table is 0.4 m down and 1.4 m ahead.
        let views =
            [([-0.5, 0.0, -2.0], 1.0), ([0.0, 3.85, 10.0], 10.0), ([0.0, 1.85, 3.0], 5.0), ([-0.5, 0.0, -2.0], 1.0)];
        for (index, (position, scale)) in views.into_iter().enumerate() {
            assert_at(&review["view"][index]["position"], position);
            assert!((review["view"][index]["scale"].as_f64().unwrap() - scale).abs() < 1e-4);
        }
        played.shows(table_top, [0.3, -0.505, -1.35], CRATE);
        played.shows(table_top, [-0.5, -0.555, -1.0], FLOOR);
        assert_eq!(differing(&played.front(undone), &played.front(at_first), 0), 0);
        played.shows(in_view, [0.0, 0.0, -1.5], CASING);
        played.shows(in_view, [0.6, 0.0, -1.5], MOTOR);
    }
}

#[test]
fn a_table_top_model_is_seen_in_stereo_as_a_real_model_would_be() {
    let mut script = Script::new();
    let frame = script.choose(&["Smaller", "Smaller", "Close"]).picture();
    let played = Room::Cave4.play(site(""), &script, "--eye right --eye-spacing 1");
    // At a quarter of its size about the table's middle, the motor's face spans 0 to 0.25 m, and is 1.925 m ahead and
    // 0.3 m down. From an eye that is 0.5 m to the right, its edges cross the wall at 0.110 and 0.305 m.
    for (x, color) in [(0.07, CASING), (0.15, MOTOR), (0.27, MOTOR)] {
        played.shows(frame, [x, -0.3 * 1.5 / 1.925, -1.5], color);
    }
}

#[test]
fn objects_are_placed_and_saved_in_the_scene_which_keeps_its_comments() {
    let mut script = Script::new();
    script.choose(&["Build", "Sphere"]).click([-1.0, -1.7, -3.0]).click([-2.0, -1.7, -3.0]);
    script.choose(&["Erase"]).click([-2.0, -1.55, -3.0]);
    script.choose(&["Build", "Copy"]).click(ON_CRATE).click([-3.0, -1.7, -4.0]);
    script.choose(&["Build", "Arrange"]).drag(ON_CRATE, [0.0, 0.5, 0.0]).drag(ON_MOTOR, [0.0, 1.0, 0.0]);
    script.choose(&["Build", "To scene"]).menu();
    let built = script.choose(&["Close"]).picture();

    for played in play(&mut script, "") {
        let text = played.text("yard.toml");
        assert!(text.contains("# The yard.") && text.contains("] # by the door"), "{text}");
        let scene = played.toml("yard.toml");
        let objects = scene["object"].as_array().unwrap();
        let position = |name: &str| &objects.iter().find(|object| object["name"] == name).unwrap()["position"];
        assert_eq!(objects.len(), 8);
        assert_at(position("sphere-1"), [-1.0, -1.55, -3.0]);
        assert_at(position("crate-1"), [-3.0, -1.2, -4.0]);
        assert_at(position("crate"), [3.0, -0.7, -4.0]);
        assert_at(position("pump"), [0.0, 1.0, -4.0]);
        let read_again = played.sandbox.render("yard.toml --rig cave4 --size 96x96");
        assert_eq!(differing(read_again.image(), &played.front(built), 0), 0);
    }
}

#[test]
fn a_body_is_grabbed_and_thrown() {
    let ball = format!("[[object]]\nshape = 'sphere'\n{}\nscale = 0.6\nbody = 'dynamic'\n", site::at(-2.0, -1.4, -2.5));
    let ball = ball + "material = { color = [1, 1, 0], unlit = true }";
    let mut script = Script::new();
    let mut held_at = DVec3::new(-2.0, -1.4, -2.5);
    script.choose(&["Move"]).frame(held_at, json!({ "pressed": ["tool-use"], "down": ["tool-use"] }));
    // It is lifted by 2 m, held still, and then swung to the right at 3 m/s for a fifth of a second.
    for (frames, step) in [(20, DVec3::Y * 0.1), (19, DVec3::ZERO), (12, DVec3::X * 0.05)] {
        for _ in 0..frames {
            script.hand += step;
            held_at += step;
            script.frame(held_at, json!({ "down": ["tool-use"] }));
        }
    }
    script.hand += DVec3::X * 0.05;
    script.frame(held_at + DVec3::X * 0.05, json!({}));
    let thrown = script.last_frame();
    let seen = script.rest(20).picture();
    let seconds = (seen - thrown) as f64 / 60.0;

    for played in play(&mut script, &ball) {
        let flown = [-1.35 + 3.0 * seconds, 0.6 - 9.81 / 2.0 * seconds * seconds, -2.5];
        played.shows(seen, flown, [255, 255, 0]);
    }
}

#[test]
fn a_review_outlasts_reloads_and_quitting_without_saving() {
    let sandbox = site("");
    sandbox.toml("seen.toml", "[[hidden]]\nnames = ['pump', 'casing']\n[[hidden]]\nnames = ['long gone']");
    let arguments = "run yard.toml --headless --size 96x96 --msaa 1 --rig cave4 --review seen.toml --out frame";
    let show = sandbox.start(&format!("{arguments} --inject reload@2"));
    show.await_message("reloaded");
    let frame = sandbox.frame(show.stop());
    assert_eq!([frame.at(0.43, 0.5), frame.at(0.57, 0.5)], [SKY, MOTOR]);

    let mut script = Script::new();
    // The keyboard opens in the middle of the front wall. Its second row starts with Q and W, and Done ends its last.
    script.hand = DVec3::ZERO;
    script.choose(&["Pin"]);
    script.click([0.0, 0.0, -3.5]).click([-0.63, 0.05, -1.5]).click([-0.49, 0.05, -1.5]).click([0.56, -0.29, -1.5]);
    let played = Room::Cave4.play(sandbox, &script, "");
    assert_eq!(played.toml("yard.review-unsaved.toml")["pin"][0]["note"], "Qw");
    assert!(!played.sandbox.path("yard.review.toml").exists());
}
