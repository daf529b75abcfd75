//! Lights, fog and transparency, against the ray caster on all sides of the viewer.

use glam::DVec3;

use crate::support::scene::{Fog, Lamp, Paint, Scene, Thing};
use crate::support::{Sandbox, assert_near, random};

const HEAD: DVec3 = DVec3::new(0.3, -0.2, 0.4);

fn shiny_boxes(seed: u64) -> Scene {
    let mut scene = Scene::scattered(&mut fastrand::Rng::with_seed(seed), 30);
    scene
        .things
        .iter_mut()
        .for_each(|thing| thing.paint = Paint { specular: DVec3::splat(0.7), emission: DVec3::X * 0.2, ..thing.paint });
    scene.things.push(Thing::quad(
        [0.0, -3.0, 0.0],
        [-90.0, 0.0, 0.0],
        [30.0, 30.0],
        Paint { specular: DVec3::ONE, ..Paint::matte([0.7; 3]) },
    ));
    scene
}

#[test]
fn directional_point_and_spot_lights_add_up() {
    let mut scene = shiny_boxes(1);
    // A mirrored copy must light its outside too.
    scene.things[0].scale.x *= -1.0;
    scene.lamps = vec![
        Lamp { ambient: DVec3::new(0.2, 0.0, 0.0), ..Lamp::sun([0.3, -1.0, 0.2], [0.4, 0.4, 0.3]) },
        Lamp::sun([-1.0, 0.2, 0.0], [0.1, 0.3, 0.1]),
        Lamp { quadratic: 0.1, ambient: DVec3::splat(0.2), ..Lamp::point([1.0, 0.5, -1.0], [0.2, 0.5, 0.9]) },
        Lamp {
            direction: Some(DVec3::new(-0.3, -1.0, -0.5)),
            cone: [15.0, 40.0],
            ..Lamp::point([0.0, 1.0, 0.0], [0.9, 0.6, 0.2])
        },
    ];
    scene.verify(&Sandbox::new(), HEAD, "--rig cave6");
}

#[test]
fn a_hundred_lights_each_reach_their_own_range() {
    let (mut scene, mut rng) = (shiny_boxes(2), fastrand::Rng::with_seed(2));
    let lamp = |_| Lamp {
        range: Some(2.5),
        ..Lamp::point(random(&mut rng) * DVec3::new(7.0, 2.0, 7.0), random(&mut rng) * 0.3 + 0.4)
    };
    scene.lamps = (0..100).map(lamp).collect();
    scene.verify(&Sandbox::new(), HEAD, "--rig cave4");
}

#[test]
fn fog_goes_by_distance_from_the_eye() {
    let sandbox = Sandbox::new();
    for fog in [Fog::Linear(2.0, 9.0), Fog::Exp(0.15), Fog::Exp2(0.15)] {
        Scene { fog: Some(fog), ..shiny_boxes(3) }.verify(&sandbox, HEAD, "--rig cave4");
    }
    let unfogged = sandbox.render("scene.toml --no-fog");
    assert_eq!(unfogged.differing(&shiny_boxes(3).verify(&sandbox, DVec3::ZERO, ""), 0), 0);
}

#[test]
fn transparency_is_sorted_for_each_view() {
    let mut things = Vec::new();
    // Listed nearest first on one side and farthest first on the other.
    for (index, color) in [[1.0, 0.1, 0.1], [0.1, 1.0, 0.1], [1.0, 1.0, 0.2]].into_iter().enumerate() {
        let (paint, step) = (Paint { opacity: 0.3 + 0.2 * index as f64, ..Paint::matte(color) }, index as f64);
        things.push(Thing::block([0.4 * step, 0.0, -2.5 - 1.5 * step], [10.0, 20.0, 0.0], [1.0; 3], paint));
        things.push(Thing::quad([0.3 * step, 0.0, 6.0 - 1.5 * step], [0.0, 180.0, 0.0], [2.0, 2.0], paint));
    }
    things.push(Thing::block([0.5, 0.4, -3.3], [0.0; 3], [3.0, 0.2, 0.2], Paint::matte([0.9; 3])));
    Scene::new(things, vec![Lamp::point([0.0, 1.0, 0.0], [0.9; 3])]).verify(&Sandbox::new(), HEAD, "--rig cave6");
}

#[test]
fn a_lights_diffuse_and_specular_colours_are_its_own() {
    let light = "[[light]]\ntype = \"directional\"\ndirection = [0, 0, -1]\ndiffuse = [0.5, 0, 0]\nspecular = [0, 0.5, 0]\nambient = [0, 0, 0.5]";
    let object = "[[object]]\nshape = \"quad\"\nposition = [0, 0, -1]\nmaterial = { color = [1, 1, 1], specular = [1, 1, 1], shininess = 4 }";
    assert_near(Sandbox::new().show(&format!("{light}\n{object}"), "").at(0.5, 0.5), [128, 128, 128], 1);
}

#[test]
fn the_physical_model_gives_its_worked_values_and_tone_mapping_is_opt_in() {
    let sandbox = Sandbox::new();
    let head_on = |top: &str, material: &str, intensity: f64| {
        let light = format!("[[light]]\ntype = \"directional\"\ndirection = [0, 0, -1]\nintensity = {intensity:?}");
        sandbox
            .show(
                &format!(
                    "{top}\n{light}\n[[object]]\nshape = \"quad\"\nposition = [0, 0, -1]\nmaterial = {{ {material} }}"
                ),
                "",
            )
            .at(0.5, 0.5)
    };
    // Head on, a roughness of 1 reflects F/4, and a dielectric diffuses 96% besides: 0.25, and 0.5 · 0.97.
    assert_near(head_on("", "color = [1, 1, 0], metallic = 1, roughness = 1", 1.0), [137, 137, 0], 1);
    assert_near(head_on("", "color = [1, 1, 1], metallic = 0, roughness = 1", 0.5), [185; 3], 1);
    assert_near(head_on("", "color = [1, 1, 1]", 1.0), [255; 3], 0);
    // 1 - 0.04 / 0.4
    assert_near(head_on("tone_mapping = true", "color = [1, 1, 1]", 1.0), [243; 3], 1);
}
