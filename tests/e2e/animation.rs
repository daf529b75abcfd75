//! Skinning and morphing on the GPU, against the ray caster.

use glam::DVec3;

use crate::support::Sandbox;
use crate::support::ray_caster::{EXACT, RayCaster};
use crate::support::scene::{Lamp, Paint, Portal, Scene, Thing};

const ARM: &str = include_str!("../../engine/formats/tests/files/samples/arm.gltf");

#[test]
fn a_pose_is_the_same_seen_directly_in_a_mirror_through_a_portal_and_as_a_shadow() {
    let (sandbox, paint, at) = (Sandbox::new(), Paint::matte([0.9, 0.5, 0.2]), DVec3::new(-1.2, -1.0, -4.0));
    let floor = Thing::quad([0.0, -1.0, -3.0], [-90.0, 0.0, 0.0], [14.0, 14.0], Paint::matte([0.7; 3])).receiver();
    let mirror = Thing::quad([2.2, 0.2, -3.0], [0.0, -60.0, 0.0], [2.5, 2.2], Paint::matte([0.4; 3])).mirror();
    let mut scene = Scene::new(vec![floor, mirror], vec![Lamp::point([-2.0, 2.5, 0.0], [0.9; 3]).planar()]);
    let polygon = [[-3.5, -0.5], [-2.2, -0.5], [-2.2, 1.0], [-3.5, 1.0]].map(|[x, y]| DVec3::new(x, y, -3.5)).into();
    scene.portals.push(Portal { rooms: None, polygon, exit: Some((DVec3::new(0.8, 0.25, -2.2), DVec3::ZERO)) });
    scene.write(&sandbox);
    sandbox.write("arm.gltf", ARM);
    let material = "{ color = [0.9, 0.5, 0.2], specular = [0, 0, 0] }";
    sandbox.toml(
        "arm.toml",
        &format!(
            "[[object]]\nmodel = 'arm.gltf'\nanimation = 'bend'\nposition = {:?}\nmaterial = {material}",
            at.to_array()
        ),
    );
    for time in [0.5, 1.25] {
        let (share, mut posed) = (time / 2.0, scene.clone());
        let (elbow, bend) = (at + DVec3::new(share * share * (3.0 - 2.0 * share), 1.0, 0.0), DVec3::X * 90.0 * share);
        posed.things.push(Thing::quad(elbow - DVec3::Y * 0.5, DVec3::ZERO, [1.0; 2], paint));
        posed.things.push(Thing::quad(elbow + crate::support::rotation(bend) * DVec3::Y * 0.5, bend, [1.0; 2], paint));
        let frame = sandbox.render(&format!("scene.toml arm.toml --time {time} --size 400x200"));
        assert_eq!(RayCaster::new(&posed).judge(&frame.views[0], DVec3::ZERO, EXACT), Ok(()));
        assert!(
            RayCaster::new(&scene).judge(&frame.views[0], DVec3::ZERO, EXACT).is_err()
                && frame.stat("nested_views") >= 2
        );
    }
}

#[test]
fn a_bare_model_plays_its_first_clip_or_the_one_named() {
    let sandbox = Sandbox::new();
    sandbox.write("arm.gltf", ARM);
    let [first, bend, rise] = ["", "--animation bend", "--animation rise"]
        .map(|flag| sandbox.render(&format!("arm.gltf --time 0.5 --size 1200x600 {flag}")));
    assert!(
        first.differing(&bend, 0) == 0
            && first.differing(&rise, 8) > 100
            && first.differing(&sandbox.render("arm.gltf --time 1.5 --size 1200x600"), 8) > 100
    );
    sandbox.run("check arm.gltf --animation rize").refused(&["rize", "rise"]);
    sandbox.run("check arm.gltf --camera wlak").refused(&["wlak", "walk"]);
}
