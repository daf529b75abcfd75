use std::f32::consts::TAU;

use glam::Vec3Swizzles;

use super::*;

#[test]
fn a_thrown_body_follows_its_parabola_whatever_its_mass() {
    for mass in [0.01, 1000.0] {
        let mut harness = scene(&body("ball", "sphere", &format!("mass = {mass}\nvelocity = [3, 4, 0]")));
        harness.wait(1.0);
        // Stepping puts it a centimetre low for each second of its fall.
        assert_within(harness.position("ball"), [3.0, 4.0 - G / 2.0, 0.0], 0.011);
        assert_within(harness.velocity("ball"), [3.0, 4.0 - G, 0.0], 1e-3);
    }
}

#[test]
fn each_bounce_is_lower_by_the_square_of_the_bounce() {
    // The greater of the two counts, so it may be the floor's.
    for (floor, ball, bounce) in [("", "bounce = 0.8", 0.8), ("bounce = 0.6\n", "bounce = 0.1", 0.6_f32)] {
        let mut harness =
            scene(&format!("{FLOOR}{floor}{}", body("ball", "sphere", &format!("position = [1, 2.1, 3]\n{ball}"))));
        let heights: Vec<f32> = harness.trace("ball", 3.0).iter().map(|position| position.y - 0.1).collect();
        let peaks = heights.windows(3).filter(|three| three[0] < three[1] && three[1] >= three[2]);
        let peaks: Vec<f32> = peaks.map(|three| three[1]).filter(|&height| height > 0.1).collect();
        assert_near(peaks[0], 2.0 * bounce.powi(2), 0.05);
        assert_near(peaks[1], 2.0 * bounce.powi(4), 0.05);
    }
}

/// How far a body goes in a second down a slope of 30 degrees.
fn run_down_slope(shape: &str, keys: &str, slope_keys: &str) -> f32 {
    let slope = format!("[[object]]\nname = 'slope'\nrotation = [0, 0, 30]\n{FLOOR}parent = 'slope'\n{slope_keys}\n");
    let keys = format!("parent = 'slope'\nposition = [0.5, 0.1, 0.3]\ndamping = 0\n{keys}");
    let mut harness = scene(&(slope + &body("load", shape, &keys)));
    let start = harness.position("load");
    harness.wait(1.0);
    harness.position("load").distance(start)
}

#[test]
fn a_box_slides_or_sticks_on_a_slope_and_round_things_roll() {
    let (sine, cosine) = 30f32.to_radians().sin_cos();
    assert_near(run_down_slope("box", "friction = 0.2", ""), G * (sine - 0.2 * cosine) / 2.0, 0.02);
    assert_near(run_down_slope("box", "friction = 0.9", "friction = 0"), G * sine / 2.0, 0.02);
    assert_near(run_down_slope("box", "friction = 0.65", ""), 0.0, 0.003);
    assert_near(run_down_slope("sphere", "", ""), 5.0 / 7.0 * G * sine / 2.0, 0.02);
    assert_near(run_down_slope("cylinder", "rotation = [90, 0, 0]", ""), 2.0 / 3.0 * G * sine / 2.0, 0.03);
}

#[test]
fn a_collision_shares_momentum_by_mass() {
    let light = body("light", "sphere", "mass = 1\nbounce = 1\nposition = [-1, 0, 0]\nvelocity = [2, 0, 0]");
    let mut harness = scene(&(light + &body("heavy", "sphere", "mass = 3")));
    harness.wait(0.6);
    assert_near(harness.velocity("light").x, -1.0, 0.02);
    assert_near(harness.velocity("heavy").x, 1.0, 0.02);
}

/// A rod a metre long that hangs by its end from the origin, turned by some degrees.
fn rod(degrees: f32, hinge: &str) -> String {
    let (x, y) = (degrees.to_radians().sin() / 2.0, -degrees.to_radians().cos() / 2.0);
    format!(
        "[[object]]\nname = 'rod'\nshape = 'box'\nscale = [0.02, 1, 0.02]\nposition = [{x}, {y}, 0]
        rotation = [0, 0, {degrees}]\nbody = 'dynamic'\ndamping = 0
        hinge = {{ position = [0, 0.5, 0], axis = [0, 0, 1]{hinge} }}\n"
    )
}

#[test]
fn a_hinged_rod_swings_with_a_compound_pendulums_period() {
    let path = scene(&rod(10.0, "")).trace("rod", 9.0);
    let crossings: Vec<usize> = (1..path.len()).filter(|&at| path[at - 1].x > 0.0 && path[at].x <= 0.0).collect();
    let period = (crossings[5] - crossings[0]) as f32 / 5.0 / 120.0;
    let amplitude = 10f32.to_radians();
    assert_near(period, TAU * (2.0 / (3.0 * G)).sqrt() * (1.0 + amplitude.powi(2) / 16.0), 0.005);
    assert!(path.iter().all(|middle| (middle.length() - 0.5).abs() < 1e-3));
    let last_swing = path[path.len() - 200..].iter().map(|middle| middle.x).fold(0.0, f32::max);
    assert_near(last_swing / (amplitude.sin() / 2.0), 1.0, 0.05);
}

#[test]
fn a_hinge_stops_at_its_limit() {
    let mut harness = scene(&rod(90.0, ", limits = [-30, 5]"));
    harness.wait(2.0);
    assert_near(harness.locate("rod").angles().z, 60.0, 0.5);
}

#[test]
fn a_body_carries_what_is_hinged_to_it() {
    let cart = body("cart", "box", "mass = 1000\nvelocity = [0, 0, 2]");
    let mut harness = scene(&(rod(0.0, ", to = 'cart'") + &cart));
    harness.wait(1.0);
    let cart = harness.position("cart");
    assert_near(cart.z, 2.0, 0.01);
    assert_near(harness.position("rod").distance(cart), 0.5, 0.005);
}

#[test]
fn every_shape_comes_to_rest_on_its_underside() {
    let cases = [
        ("box", "", 0.1),
        ("sphere", "", 0.1),
        ("cylinder", "", 0.1),
        ("cylinder", "segments = 9", 0.1),
        ("cone", "", 0.1),
        ("disc", "rotation = [90, 0, 0]", 0.0),
        ("quad", "rotation = [90, 0, 0]", 0.0),
    ];
    for (shape, keys, height) in cases {
        let mut harness = scene(&format!("{FLOOR}{}", body("it", shape, &format!("position = [1, 0.5, 2]\n{keys}"))));
        harness.wait(4.0);
        let position = harness.position("it");
        assert!(position.xz().distance([1.0, 2.0].into()) < 0.03, "{shape} {keys}: {position}");
        assert!((position.y - height).abs() < 0.002, "{shape} {keys}: {position}");
        assert_eq!(harness.velocity("it"), Vec3::ZERO, "{shape} {keys}");
    }
}

#[test]
fn nothing_catches_on_the_seams_of_a_tiled_floor() {
    let tile = |x: u8| format!("[[object]]\nshape = 'box'\nscale = [1, 1, 4]\nposition = [{x}, -0.5, 0]\n");
    for (shape, turn) in [("box", 0), ("box", 25), ("sphere", 0), ("cylinder", 0)] {
        let keys = format!("position = [0, 0.1, -1]\nrotation = [0, {turn}, 0]\nvelocity = [4, 0, 1]\nfriction = 0");
        let mut harness = scene(&((0..10).map(tile).collect::<String>() + &body("it", shape, &keys)));
        let path = harness.trace("it", 2.0);
        assert!(path.iter().all(|position| (position.y - 0.1).abs() < 0.002), "{shape} {turn}");
        assert_within(harness.position("it"), [8.0, 0.1, 1.0], 0.01);
    }
}

#[test]
fn nothing_that_is_thrown_about_a_room_gets_out_of_it() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut signed = |size: f32| [(); 3].map(|()| (random.f32() * 2.0 - 1.0) * size);
    let mut tables = "[[room]]\nname = 'cell'\nshape = 'room'\nposition = [0, -1.5, 0]\n".to_owned();
    for index in 0..48 {
        let shape = ["box", "sphere", "cylinder", "cone", "disc", "quad"][index % 6];
        let scale = [0.03, 0.3][index / 6 % 2];
        tables += &format!(
            "[[object]]\nname = '{shape} {index}'\nshape = '{shape}'\nbody = 'dynamic'\nscale = {scale}
            position = {:?}\nrotation = {:?}\nvelocity = {:?}\n",
            signed(1.3),
            signed(180.0),
            signed(12.0)
        );
    }
    let mut harness = scene(&tables);
    harness.wait(3.0);
    let world = &harness.state.world;
    let nodes = world.bodies().filter_map(|id| world.node(id));
    let outside = nodes.filter(|node| node.transform.translation.abs().cmpgt([3.01, 1.51, 3.01].into()).any());
    assert_eq!(outside.map(|node| &node.name).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn a_table_of_several_parts_is_one_body_with_room_between_its_legs() {
    let part = |x: f32, y: f32, scale: [f32; 3]| {
        format!("[[object]]\nparent = 'table'\nshape = 'box'\nposition = [{x}, {y}, 0]\nscale = {scale:?}\n")
    };
    let legs = [-0.5, 0.5].map(|x| part(x, 0.35, [0.05, 0.7, 0.8])).concat();
    let table = "[[object]]\nname = 'table'\nbody = 'dynamic'\nposition = [0, 0.2, 0]\n".to_owned() + &legs;
    let under = body("under", "box", "position = [0, 0.1, 0]");
    let upon = body("upon", "box", "position = [0, 1.2, 0]");
    let mut harness = scene(&[FLOOR, &table, &part(0.0, 0.725, [1.2, 0.05, 0.9]), &under, &upon].concat());
    harness.wait(2.0);
    assert_within(harness.position("table"), Vec3::ZERO, 0.005);
    assert_within(harness.position("under"), [0.0, 0.1, 0.0], 0.005);
    assert_within(harness.position("upon"), [0.0, 0.85, 0.0], 0.005);
}
