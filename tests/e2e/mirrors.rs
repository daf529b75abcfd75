//! Mirrors, against the ray caster.

use glam::{DVec2, DVec3};

use crate::support::scene::{Fog, Lamp, Paint, Scene, Thing};
use crate::support::{Sandbox, random};

const HEAD: DVec3 = DVec3::new(0.2, 0.1, -0.3);
const GLASS: Paint = Paint {
    color: DVec3::splat(0.4),
    emission: DVec3::ZERO,
    specular: DVec3::ZERO,
    shininess: 1.0,
    opacity: 1.0,
    is_textured: false,
};

/// Boxes before, through and behind two facing mirrors and one in the floor.
fn hall(seed: u64) -> Scene {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut scene = Scene::scattered(&mut rng, 25);
    scene.things.iter_mut().for_each(|thing| {
        (thing.position, thing.scale, thing.paint.specular) =
            (thing.position * 0.7, thing.scale * 0.5, DVec3::splat(0.6))
    });
    scene.things.extend([
        Thing::quad([0.0, 0.0, -3.0], random(&mut rng) * 8.0, [5.0, 4.0], GLASS).mirror(),
        Thing::quad([0.0, 0.0, 3.0], random(&mut rng) * 8.0 + DVec3::Y * 180.0, [5.0, 4.0], GLASS).mirror(),
        Thing::quad([0.0, -2.6, 0.0], [-90.0, 0.0, 0.0], [4.0, 4.0], GLASS).mirror(),
    ]);
    scene.lamps.push(Lamp::point([0.5, 1.5, 0.0], [0.5, 0.4, 0.2]));
    scene
}

#[test]
fn mirrors_reflect_one_another_with_light_and_fog_to_the_depth_asked() {
    let sandbox = Sandbox::new();
    let nested = [0, 1, 3, 6].map(|depth| {
        Scene { mirror_depth: depth, fog: Some(Fog::Exp(0.04)), ..hall(1) }
            .verify(&sandbox, HEAD, "--rig cave6")
            .stat("nested_views")
    });
    assert!(nested[0] == 0 && nested.is_sorted_by(|a, b| a < b), "{nested:?}");
    let disabled = sandbox.render("scene.toml --rig cave6 --disable mirrors");
    assert_eq!(
        disabled.differing(
            &Scene { mirror_depth: 0, fog: Some(Fog::Exp(0.04)), ..hall(1) }.verify(
                &sandbox,
                DVec3::ZERO,
                "--rig cave6"
            ),
            0
        ),
        0
    );
}

#[test]
fn a_tinted_concave_mirror_flush_with_its_wall_sorts_glass_its_own_way() {
    let face = |corners: &[[f64; 2]]| corners.iter().map(|&corner| DVec2::from(corner).extend(0.0)).collect();
    let arrow = vec![face(&[[-2.0, -1.5], [0.0, -0.4], [0.0, 1.6]]), face(&[[0.0, -0.4], [2.0, -1.5], [0.0, 1.6]])];
    let mirror =
        Thing { position: DVec3::Z * -4.0, mirror: Some((DVec3::new(1.0, 0.8, 0.6), 0.7)), ..Thing::of(arrow, GLASS) };
    let tinted = |z: f64, color| {
        Thing::block([0.1, 0.1, z], [0.0, 10.0, 20.0], [0.7, 0.7, 0.3], Paint { opacity: 0.6, ..Paint::glowing(color) })
    };
    let wall = Thing::quad([0.0, 0.0, -4.0], [0.0; 3], [9.0, 6.0], Paint::matte([0.8; 3]));
    let scene = Scene::new(
        vec![wall, mirror, tinted(-2.2, [1.0, 0.0, 0.0]), tinted(-3.2, [0.0, 1.0, 0.0])],
        vec![Lamp::point([1.0, 1.0, 0.0], [0.8; 3])],
    );
    scene.verify(&Sandbox::new(), DVec3::new(0.45, 0.0, 0.0), "--size 320x240");
}

#[test]
fn an_unseen_mirror_costs_nothing_and_a_seen_one_draws_only_what_it_shows() {
    let sandbox = Sandbox::new();
    let mut scene = Scene::scattered(&mut fastrand::Rng::with_seed(3), 200);
    let without = scene.verify(&sandbox, DVec3::ZERO, "");
    scene.things.push(Thing::quad([0.0, 0.0, 1.5], [0.0, 180.0, 0.0], [1.0, 1.0], GLASS).mirror());
    assert_eq!(scene.verify(&sandbox, DVec3::ZERO, "").stats, without.stats);
    scene.things.push(Thing::quad([0.0, 0.0, -1.2], [0.0, 30.0, 0.0], [0.15, 0.15], GLASS).mirror());
    let with = scene.verify(&sandbox, DVec3::ZERO, "");
    assert!(
        with.stat("nested_views") == 1 && with.stat("triangles") < without.stat("triangles") + 12 * 15,
        "{} from {}",
        with.stats,
        without.stats
    );
}

#[test]
fn a_box_of_mirrors_at_the_greatest_depth_stays_within_its_budget() {
    let sandbox = Sandbox::new();
    let turns = [[0.0; 3], [0.0, 90.0, 0.0], [0.0, 180.0, 0.0], [0.0, -90.0, 0.0], [90.0, 0.0, 0.0], [-90.0, 0.0, 0.0]];
    let mut things: Vec<Thing> = turns
        .map(|turn| {
            Thing::quad(crate::support::rotation(turn.into()) * DVec3::Z * -2.0, turn, [4.0, 4.0], GLASS).mirror()
        })
        .into();
    things.push(Thing::block([0.5, 0.0, -1.2], [0.0; 3], [0.3; 3], Paint::glowing([1.0, 0.0, 0.0])));
    Scene { mirror_depth: 32, ..Scene::new(things, Vec::new()) }.write(&sandbox);
    let frame = sandbox.render("scene.toml");
    assert!((200..=256).contains(&frame.stat("nested_views")), "{}", frame.stats);
    assert_eq!(frame.at(0.5 + 0.5 / 1.05 / 1.54, 0.5), [255, 0, 0]);
    assert_eq!(frame.differing(&sandbox.render("scene.toml --disable occlusion,culling"), 0), 0);
}
