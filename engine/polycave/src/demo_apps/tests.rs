use polycave_formats::{RecordedInput, RecordedRay};

use crate::api::tests::{Rehearsal, assert_at};
use crate::{Placement, Vec3};

impl Rehearsal {
    fn press(&mut self, actions: &str) {
        actions.split(' ').for_each(|action| {
            self.play(0.0, RecordedInput { pressed: vec![action.into()], ..RecordedInput::default() })
        });
    }

    fn hold(&mut self, action: &str, seconds: f64) {
        self.play(seconds, RecordedInput { down: vec![action.into()], ..RecordedInput::default() });
    }

    fn wait(&mut self, seconds: f64) {
        self.play(seconds, RecordedInput::default());
    }

    /// Points from the viewer, with an action's button down.
    fn point(&mut self, at: Vec3, action: &str, is_new: bool) {
        let (origin, down) = (self.world().viewer().position, vec![action.to_owned()]);
        self.play(
            0.05,
            RecordedInput {
                pointer: Some(RecordedRay { origin, direction: at - origin }),
                pressed: if is_new { down.clone() } else { Vec::new() },
                down,
                ..RecordedInput::default()
            },
        );
    }

    #[track_caller]
    fn assert_faces(&mut self, point: Vec3) {
        let viewer = self.world().viewer();
        assert_at(viewer.rotation * Vec3::NEG_Z, (point - viewer.position).normalize());
    }
}

#[test]
fn the_towns_menu_reaches_every_viewpoint_and_each_follows_its_subject() {
    let (mut town, mut reached) = (Rehearsal::new("--demo small-town"), Vec::new());
    for (line, variants) in [0; 10].into_iter().chain([3, 2, 2]).enumerate() {
        for variant in 0..variants.max(1) {
            let inner = if variants > 0 { format!(" {}choose", "arrow-down ".repeat(variant)) } else { String::new() };
            town.press(&format!("menu arrow-down choose {}choose{inner}", "arrow-down ".repeat(line)));
            town.wait(0.7);
            let name = town.world().camera_name().unwrap().to_owned();
            let subject = ["road", "truck", "helicopter"]
                .into_iter()
                .find(|subject| name.rsplit("-to-").next().unwrap().contains(subject));
            let (viewer, seen) =
                (town.world().viewer(), town.locate(subject.unwrap_or("building").replace("road", "truck").as_str()));
            let middle = seen.to_parent(match subject {
                Some("road") => [0.0, 1.0, -20.0],
                Some("truck") => [0.0, 1.5, 0.0],
                Some(_) => [0.0; 3],
                None => [0.0, 8.0, 0.0],
            });
            assert!((viewer.rotation * Vec3::NEG_Z).angle_between(middle - viewer.position) < 0.01, "{name}");
            reached.push(name);
        }
    }
    assert!(town.stage.world.viewpoints.iter().map(|viewpoint| &viewpoint.name).eq(&reached), "{reached:?}");
}

#[test]
fn the_town_takes_camera_keys_typed_values_a_click_on_its_axes_and_reset() {
    let mut town = Rehearsal::new("--demo small-town");
    let (start, target) = (town.world().viewer(), Vec3::Y * 8.0);
    town.hold("camera-forward", 1.0);
    assert_at(town.world().viewer().position, start.to_parent(Vec3::NEG_Z * 15.0));
    town.hold("arrow-right", 2.25);
    assert_at(town.world().viewer().position, start.moved(Vec3::NEG_Z * 15.0).orbited(target, Vec3::Y, 90.0).position);
    town.assert_faces(target);

    town.press("menu arrow-down arrow-down choose");
    town.play(0.0, RecordedInput { typed: "0 50 0, 0 0 0\n, 1 0 7\u{8}0\n".into(), ..RecordedInput::default() });
    assert!(!town.runner.requests.is_typing);
    assert_at(town.world().viewer().to_parent([0.0, 1.0, -2.0]), [1.0, 48.0, 0.0]);

    let has_lines = |town: &Rehearsal| {
        town.stage
            .world
            .placed()
            .flat_map(|(node, _)| &node.parts)
            .any(|part| part.mesh.data().topology == polycave_scene::Topology::Lines)
    };
    assert!(!has_lines(&town));
    town.press("menu arrow-down");
    let first_line = town.world().viewer().to_parent([-0.9, 0.77, -1.5]);
    town.point(first_line, "click", true);
    assert!(has_lines(&town));
    town.press("menu arrow-up arrow-up choose");
    assert_at(town.world().viewer().position, start.position);
    town.press("menu arrow-up choose");
    assert!(town.runner.requests.quits);
}

#[test]
fn look_at_yaws_pitches_rolls_and_moves_to_the_frame_that_cross_products_give() {
    let mut demo = Rehearsal::new("--demo look-at");
    let [yawed, pitched, rolled, moved] = [(); 4].map(|()| {
        demo.press("next-step");
        demo.wait(1.0);
        demo.locate("camera")
    });
    assert_at(yawed.rotation * Vec3::Y, Vec3::Y);
    assert_at(pitched.rotation * Vec3::X, yawed.rotation * Vec3::X);
    assert_at(rolled.to_parent(Vec3::Z), pitched.to_parent(Vec3::Z));
    let (eye, target) = (Vec3::new(2.0, 1.6, 1.5), Vec3::new(-1.4, 0.0, -2.0));
    let back = (eye - target).normalize();
    let right = Vec3::new(0.25, 1.0, 0.0).cross(back).normalize();
    assert_at(moved.to_parent([1.0, 0.0, 2.0]), eye + right + 2.0 * back);
    demo.press("start-again");
    assert_at(demo.locate("camera").to_parent(Vec3::ONE), Vec3::ONE);
}

#[test]
fn each_whole_pull_of_the_lever_lets_one_bubble_rise_and_go() {
    let mut factory = Rehearsal::new("--demo bubble-factory");
    let bubbles = |factory: &Rehearsal| {
        factory
            .stage
            .world
            .placed()
            .filter(|(node, _)| node.name == "bubble")
            .map(|(_, at)| at.translation.y)
            .collect::<Vec<_>>()
    };
    let (pivot, knob, crank) =
        (factory.locate("lever"), factory.locate("knob").position, factory.locate("crank").position);
    let pulled = |degrees: f32| Placement::at(knob).orbited(pivot.position, Vec3::X, degrees).position;
    factory.point(knob + Vec3::X, "grab", true);
    factory.point(pulled(70.0), "grab", false);
    assert_at(factory.locate("knob").position, knob);
    factory.point(knob, "grab", true);
    factory.point(pulled(40.0), "grab", false);
    assert_at(factory.locate("knob").position, pulled(40.0));
    assert!(
        bubbles(&factory).is_empty()
            && factory.runner.requests.holds_viewer
            && factory.locate("crank").position.distance(crank) > 0.1
    );
    [70.0, 50.0, 70.0].into_iter().for_each(|degrees| factory.point(pulled(degrees), "grab", false));
    let [low] = bubbles(&factory)[..] else { panic!("{:?}", bubbles(&factory)) };
    factory.wait(2.0);
    assert_at(factory.locate("knob").position, knob);
    assert!(bubbles(&factory)[0] > low + 0.5);
    factory.press("pull");
    factory.wait(1.0);
    assert_eq!(bubbles(&factory).len(), 2);
    factory.wait(15.0);
    assert!(bubbles(&factory).is_empty());
}

#[test]
fn the_visitor_tours_through_doorways_on_the_floor_and_comes_when_called() {
    let (mut gallery, mut rooms) = (Rehearsal::new("--demo gallery"), Vec::<String>::new());
    let room = |gallery: &mut Rehearsal| {
        let feet = gallery.locate("visitor").position;
        assert!(feet.y.abs() < 0.06, "{feet}");
        gallery.world().room_at(feet).map(|name| name.replace("room-", ""))
    };
    for _ in 0..110 {
        gallery.wait(1.0);
        rooms.extend(room(&mut gallery));
    }
    rooms.dedup();
    assert!(rooms.join(" ").starts_with("1-1 1-2 2-2 3-2 3-1 2-1 3-1 3-2 2-2 1-2 1-1 0-1"), "{rooms:?}");
    let floor = gallery.world().room_floor("room-2-2").unwrap();
    gallery.world().set_viewer(Placement::at(floor + Vec3::ONE)).unwrap();
    gallery.press("call");
    assert!((0..30).any(|_| (gallery.wait(1.0), gallery.locate("visitor").position.distance(floor) < 0.2).1));
}
