//! The worked example of a compute pass.

#[path = "../../examples/ripples/main.rs"]
#[allow(dead_code, reason = "the test starts the application itself")]
mod example;

use crate::render;

#[test]
fn a_ring_stands_where_the_drops_age_and_speed_put_it() {
    // From 4 m over the pond's middle, a metre is 15 pixels.
    let scene = "camera = { position = [0, 2.8, -4], rotation = [-90, 0, 0], fov = 90 }
        [[light]]\ntype = 'directional'\ndirection = [-1, -0.4, 0]";
    let picture = render(tempfile::tempdir().unwrap().path(), scene, example::Pond::start);
    let contrast = |columns: std::ops::Range<u32>| {
        let levels = || columns.clone().map(|x| picture.get_pixel(x, 60)[2]);
        levels().max().unwrap() - levels().min().unwrap()
    };
    // The first drop is a second old, so its ring is 0.8 m out. At 3 m the water is still.
    assert!(contrast(88..96) > 12 && contrast(120..128) <= 3, "{} and {}", contrast(88..96), contrast(120..128));
}

#[test]
fn the_manual_shows_the_examples_own_shaders() {
    let manual = include_str!("../../../../docs/shaders.md");
    assert!(manual.contains(include_str!("../../examples/ripples/ripples.comp")));
    assert!(manual.contains(include_str!("../../examples/ripples/water.vert")));
}
