use super::*;
use crate::{Body, Hinge, Material, Mesh, Model, Placement};

fn resting_box() -> Harness {
    let mut harness = scene(&format!("{FLOOR}{}", body("box", "box", "position = [0, 0.1, 0]")));
    harness.wait(2.0);
    harness
}

#[test]
fn a_grabbed_body_follows_the_hand_as_far_as_the_floor_and_flies_when_thrown() {
    let mut harness = resting_box();
    let object = harness.world().find("box").unwrap();
    harness.world().grab(object, Placement::at([1.0, 1.5, 0.0]).turned(Vec3::Y, 70.0)).unwrap();
    harness.wait(0.3);
    assert_within(harness.position("box"), [1.0, 1.5, 0.0], 0.001);
    assert_within(harness.locate("box").angles(), [0.0, 70.0, 0.0], 0.1);
    assert_within(harness.locate("box").scale, Vec3::splat(0.2), 1e-5);
    harness.wait(3.0);
    assert_within(harness.position("box"), [1.0, 1.5, 0.0], 0.001);

    harness.world().grab(object, Placement::at([1.0, -3.0, 0.0])).unwrap();
    harness.wait(1.0);
    assert_near(harness.position("box").y, 0.1, 0.01);

    harness.world().grab(object, Placement::at([0.0, 1.0, 0.0])).unwrap();
    harness.wait(0.5);
    harness.world().throw(object, [2.0, 3.0, 0.0], [0.0, 90.0, 0.0]).unwrap();
    harness.wait(0.5);
    assert_within(harness.position("box"), [1.0, 2.5 - G / 8.0, 0.0], 0.01);
    // Its spin dies away at the usual rate of a half each second.
    assert_near(harness.locate("box").angles().y, 180.0 * (1.0 - (-0.25f32).exp()), 0.5);
}

#[test]
fn a_sleeping_body_falls_when_its_ground_is_hidden_removed_or_moved() {
    let edits: [fn(&mut crate::World, crate::Object) -> crate::Result<()>; 3] = [
        |world, floor| world.set_visible(floor, false),
        |world, floor| world.remove(floor),
        |world, floor| world.place(floor, Placement::at([50.0, 0.0, 0.0])),
    ];
    for edit in edits {
        let mut harness = resting_box();
        let floor = harness.world().find("floor").unwrap();
        edit(&mut harness.world(), floor).unwrap();
        harness.wait(1.0);
        assert_near(harness.position("box").y, 0.1 - G / 2.0, 0.1);
    }
}

#[test]
fn a_body_goes_on_through_a_new_look_and_starts_afresh_from_a_new_place() {
    let mut harness = scene(&body("box", "box", ""));
    let object = harness.world().find("box").unwrap();
    harness.wait(0.5);
    harness.world().set_material(object, &Material::new([1.0, 0.0, 0.0])).unwrap();
    harness.wait(0.25);
    harness.world().set_body(object, Body::dynamic().mass(7.0)).unwrap();
    harness.wait(0.25);
    assert_near(harness.position("box").y, -G / 2.0, 0.011);

    harness.world().place(object, Placement::at([5.0, 0.0, 0.0])).unwrap();
    harness.wait(0.5);
    assert_within(harness.position("box"), [5.0, -G / 8.0, 0.0], 0.006);
}

#[test]
fn an_application_makes_bodies_and_fixes_them_again() {
    let mut harness = scene(FLOOR);
    harness.wait(100.0);
    let cube = Model::new(&Mesh::cube(), &Material::new([1.0, 1.0, 1.0]));
    let [lower, upper] = [0.5, 3.0].map(|y| harness.world().spawn(&cube, Placement::at([0.0, y, 0.0])).unwrap());
    assert!(harness.world().throw(upper, Vec3::X, Vec3::ZERO).is_err());
    assert!(harness.world().set_body(upper, Body::dynamic().mass(f32::NAN)).is_err());
    assert!(harness.world().set_body(upper, Body::dynamic().hinge(Hinge::new(Vec3::ZERO, Vec3::ZERO))).is_err());
    harness.world().set_body(upper, Body::dynamic()).unwrap();
    harness.wait(2.0);
    assert_within(harness.world().locate(upper).unwrap().position, [0.0, 1.5, 0.0], 0.03);

    // The ground that it lies on becomes a body, and is then taken away.
    harness.world().set_body(lower, Body::dynamic()).unwrap();
    harness.wait(2.0);
    assert_within(harness.world().locate(upper).unwrap().position, [0.0, 1.5, 0.0], 0.03);
    harness.world().remove(lower).unwrap();
    harness.wait(0.25);
    let falling = harness.world().locate(upper).unwrap();
    assert_near(falling.position.y, 1.5 - G / 32.0, 0.03);

    harness.world().set_body(upper, Body::fixed()).unwrap();
    harness.wait(1.0);
    assert_eq!(harness.world().locate(upper).unwrap(), falling);
    assert_eq!(harness.world().body_of(upper), None);
}

#[test]
fn a_door_that_is_pulled_stays_on_its_hinge() {
    let door = "[[object]]\nname = 'door'\nshape = 'box'\nscale = [1, 2, 0.05]\nposition = [0.5, 1.01, 0]\n";
    let mut harness = scene(&format!("{FLOOR}{door}"));
    let door = harness.world().find("door").unwrap();
    let hinge = Hinge::new([-0.5, 0.0, 0.0], Vec3::Y).limits(0.0, 90.0);
    harness.world().set_body(door, Body::dynamic().hinge(hinge)).unwrap();
    harness.world().grab(door, Placement::at([0.0, 1.5, -2.0]).turned(Vec3::Y, 90.0)).unwrap();
    harness.wait(2.0);
    assert_within(harness.position("door"), [0.0, 1.01, -0.5], 0.02);
}

#[test]
fn an_open_door_that_is_altered_keeps_its_limits() {
    let mut harness = scene("[[object]]\nname = 'door'\nshape = 'box'\nscale = [1, 2, 0.05]\nposition = [0.5, 1, 0]");
    let door = harness.world().find("door").unwrap();
    let hinged = Body::dynamic().hinge(Hinge::new([-0.5, 0.0, 0.0], Vec3::Y).limits(0.0, 90.0));
    harness.world().set_body(door, hinged).unwrap();
    harness.world().grab(door, Placement::at([0.0, 1.0, -0.5]).turned(Vec3::Y, 90.0)).unwrap();
    harness.wait(2.0);
    harness.world().set_body(door, hinged.mass(3.0)).unwrap();
    harness.world().throw(door, [-0.5, 0.0, 0.0], [0.0, 57.0, 0.0]).unwrap();
    harness.wait(1.0);
    assert_within(harness.position("door"), [0.0, 1.0, -0.5], 0.05);
}

#[test]
fn bodies_at_rest_make_no_edits() {
    let mut harness = resting_box();
    harness.state.world.take_edits();
    harness.wait(1.0);
    assert!(harness.state.world.take_edits().unwrap().is_empty());
}
