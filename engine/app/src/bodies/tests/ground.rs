use super::*;
use crate::{DVec3, Placement};

/// Two rooms, 6 m across, with a doorway between them at x = 3.
const ROOMS: &str = "[[room]]\nname = 'hall'\nshape = 'room'\ndoors = ['right']
    [[room]]\nname = 'lab'\nshape = 'room'\ndoors = ['left']\nposition = [6, 0, 0]\n";
/// Its entrance faces +Z at the origin, and what goes in comes out at x = 10, going along -X.
const WARP: &str = "[[portal]]\npolygon = [[-1, 0, 0], [1, 0, 0], [1, 2, 0], [-1, 2, 0]]
    exit = { position = [10, 1, 0], rotation = [0, 90, 0] }\n";

fn puck(keys: &str) -> String {
    body("puck", "box", &format!("friction = 0\n{keys}"))
}

#[test]
fn a_body_slides_through_a_doorway_but_not_through_a_wall_or_a_shut_door() {
    let door = "[[portal]]\nrooms = ['hall', 'lab']\nopen = false
        polygon = [[3, 0, -0.6], [3, 0, 0.6], [3, 2.2, 0.6], [3, 2.2, -0.6]]\n";
    for (z, door, x) in [(0.0, "", 6.0), (2.0, "", 2.9), (0.0, door, 2.9)] {
        let mut harness =
            scene(&[ROOMS, door, &puck(&format!("position = [0, 0.1, {z}]\nvelocity = [3, 0, 0]"))].concat());
        harness.wait(2.0);
        assert_within(harness.position("puck"), [x, 0.1, z], 0.1);
    }
}

#[test]
fn a_trapdoor_that_opens_drops_what_slept_on_it() {
    let trapdoor = "[[portal]]\npolygon = [[-1, 0, 1], [1, 0, 1], [1, 0, -1], [-1, 0, -1]]\nopen = false
        exit.position = [20, 0, 0]\n";
    let mut harness = scene(&(puck("position = [0, 0.1, 0]") + trapdoor));
    harness.wait(2.0);
    assert_within(harness.position("puck"), [0.0, 0.1, 0.0], 0.005);
    harness.state.world.set_portal_open(0, true);
    harness.wait(1.0);
    assert_within(harness.position("puck"), [20.0, 0.1 - G / 2.0, 0.0], 0.02);
}

#[test]
fn a_fast_body_does_not_pass_through_a_thin_wall() {
    let mut harness = scene(&(body("shot", "sphere", "position = [0, 1.5, 2]\nvelocity = [200, 0, 0]") + ROOMS));
    assert!(harness.trace("shot", 0.5).iter().all(|position| position.x < 3.0));
}

#[test]
fn a_transform_portal_turns_a_body_and_its_velocity_both_ways() {
    let mut harness = scene(&[FLOOR, WARP, &puck("position = [0.5, 0.1, 1]\nvelocity = [0, 0, -2]")].concat());
    harness.wait(1.5);
    assert_within(harness.position("puck"), [8.0, 0.1, -0.5], 0.01);
    assert_within(harness.velocity("puck"), [-2.0, 0.0, 0.0], 0.01);
    assert_near(harness.locate("puck").angles().y, 90.0, 0.5);

    let puck = harness.world().find("puck").unwrap();
    harness.world().throw(puck, [2.0, 0.0, 0.0], Vec3::ZERO).unwrap();
    harness.wait(1.5);
    assert_within(harness.position("puck"), [0.5, 0.1, 1.0], 0.02);
}

#[test]
fn a_body_with_a_trailer_is_not_slowed_by_it_and_passes_a_transform_portal_by() {
    let keys = "friction = 0\nposition = [0, 0.1, 1.4]\nvelocity = [0, 0, -2]\nhinge = { to = 'puck' }";
    let trailer = body("trailer", "box", keys);
    let mut harness = scene(&[FLOOR, WARP, &puck("position = [0, 0.1, 1]\nvelocity = [0, 0, -2]"), &trailer].concat());
    harness.wait(1.0);
    assert_within(harness.position("puck"), [0.0, 0.1, -1.0], 0.03);
    assert_within(harness.position("trailer"), [0.0, 0.1, -0.6], 0.03);
}

#[test]
fn a_held_body_reaches_through_a_transform_portal_and_is_thrown_beyond_it() {
    let mut harness = scene(&[FLOOR, WARP, &puck("position = [0, 1, 0.5]")].concat());
    let puck = harness.world().find("puck").unwrap();
    harness.world().grab(puck, Placement::at([0.0, 1.0, -1.0])).unwrap();
    harness.wait(1.0);
    assert_within(harness.position("puck"), [9.0, 1.0, 0.0], 0.002);
    harness.world().throw(puck, [0.0, 0.0, -3.0], Vec3::ZERO).unwrap();
    harness.wait(0.1);
    assert_near(harness.velocity("puck").x, -3.0, 1e-3);
}

#[test]
fn a_ball_rolls_down_a_terrain_over_the_borders_of_its_tiles() {
    // It falls by 2 m along its 10, toward -X.
    let row: String = (0..=100).map(|level| format!("{level} ")).collect();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("hill.pgm"), format!("P2 101 101 255\n{}", row.repeat(101))).unwrap();
    let terrain = "[[terrain]]\nheightmap = 'hill.pgm'\nsize = [10, 10]\namplitude = 5.1\n";
    let (sine, cosine) = 0.2f32.atan().sin_cos();
    let start = Vec3::new(4.0, 1.8, 0.33) + Vec3::new(-sine, cosine, 0.0) * 0.1;
    let ball = body("ball", "sphere", &format!("damping = 0\nposition = {start}"));
    let mut harness = Harness::new(&write_scene(&folder, &(ball + terrain)), None);
    harness.wait(3.0);
    let run = 5.0 / 7.0 * G * sine * 9.0 / 2.0;
    assert_within(harness.position("ball"), start - Vec3::new(cosine, sine, 0.0) * run, 0.05);
}

#[test]
fn moving_ground_carries_a_body_and_wakes_one_that_it_meets() {
    let lift = format!("{FLOOR}motion = {{ type = 'shuttle', offset = [0, 2, 0], period = 8 }}\n");
    let mut harness = scene(&(lift + &body("load", "box", "position = [0, 0.1, 0]")));
    harness.wait(4.0);
    assert_within(harness.position("load"), [0.0, 2.1, 0.0], 0.01);

    let ram = "[[object]]\nshape = 'box'\nposition = [-5, 0.5, 0]
        motion = { type = 'shuttle', offset = [5, 0, 0], period = 10 }\n";
    let mut harness = scene(&[FLOOR, ram, &body("load", "box", "position = [0, 0.1, 0]")].concat());
    harness.wait(2.5);
    assert_eq!(harness.velocity("load"), Vec3::ZERO);
    harness.wait(4.0);
    assert_within(harness.position("load"), [0.6, 0.1, 0.0], 0.02);
}

#[test]
fn what_is_hidden_or_not_solid_is_no_ground() {
    for key in ["hidden = true\n", "solid = false\n"] {
        let mut harness = scene(&[FLOOR, key, &body("load", "box", "position = [0, 0.1, 0]")].concat());
        harness.wait(1.0);
        assert_near(harness.position("load").y, 0.1 - G / 2.0, 0.011);
    }
}

#[test]
fn bodies_at_map_coordinates_move_to_the_millimetre() {
    let site = "camera.position = [452310, 36, -5411016]\n[[object]]\nshape = 'box'\nscale = [40, 1, 40]
        position = [452310, 34.5, -5411020]\n";
    let puck = puck("position = [452310.001, 35.1, -5411020.002]\nvelocity = [0, 0, 0.25]");
    let mut harness = scene(&(site.to_owned() + &puck));
    harness.world().set_origin(DVec3::new(452_310.0, 35.0, -5_411_020.0)).unwrap();
    harness.wait(1.0);
    assert_within(harness.position("puck"), [0.001, 0.1, 0.248], 0.001);
}
