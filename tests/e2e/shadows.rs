//! Planar shadows and shadow maps, against the ray caster.

use glam::DVec3;

use crate::support::Sandbox;
use crate::support::ray_caster::{EXACT, Judging};
use crate::support::scene::{Fog, Lamp, Paint, Scene, Thing};

const HEAD: DVec3 = DVec3::new(0.2, 0.1, 0.3);

pub fn lamps() -> [Lamp; 3] {
    let spot = Lamp {
        direction: Some(DVec3::new(-0.2, -1.0, -0.3)),
        cone: [35.0, 55.0],
        ..Lamp::point([1.0, 2.5, 0.5], [0.6, 0.4, 0.4])
    };
    [Lamp::sun([0.5, -1.0, -0.3], [0.5, 0.5, 0.3]), Lamp::point([-0.4, 2.0, -0.6], [0.4, 0.5, 0.7]), spot]
}

/// A floor and a wall that take shadows, a ledge that does not, and boxes under, in, over and above it all.
pub fn yard() -> Vec<Thing> {
    let (white, red) = (Paint { specular: DVec3::splat(0.4), ..Paint::matte([0.9; 3]) }, Paint::matte([0.9, 0.3, 0.2]));
    let mut things = vec![
        Thing::quad([0.0, -1.2, 0.0], [-90.0, 0.0, 0.0], [6.0, 6.0], white).receiver(),
        Thing::quad([-3.0, 0.0, 0.0], [0.0, 90.0, 0.0], [6.0, 2.4], white).receiver(),
        Thing::quad([0.0, -1.6, 0.0], [-90.0, 0.0, 0.0], [12.0, 12.0], white),
    ];
    let spots = [
        [1.5, -1.45, -1.0],
        [-1.2, -1.2, -1.5],
        [0.8, -0.6, -1.6],
        [-0.9, 0.6, -1.3],
        [-0.7, 1.2, -1.0],
        [0.3, 2.0, -0.6],
        [-0.4, 3.5, -0.6],
        [-1.8, 0.0, 0.6],
    ];
    things.extend(
        spots
            .into_iter()
            .zip(0..)
            .map(|(spot, i)| Thing::block(spot, DVec3::new(17.0, 31.0, 5.0) * f64::from(i), [0.4, 0.3, 0.5], red)),
    );
    things
}

#[test]
fn each_kind_of_light_throws_planar_shadows_alone_and_together() {
    let sandbox = Sandbox::new();
    for lamp in lamps() {
        let shaded = Scene::new(yard(), vec![lamp.planar()]).verify(&sandbox, HEAD, "--rig cave4");
        assert!(
            shaded.differing(&sandbox.render("scene.toml --rig cave4 --head=0.2,0.1,0.3 --disable shadows"), 8) > 500
        );
    }
    Scene { fog: Some(Fog::Exp(0.1)), ..Scene::new(yard(), lamps().map(Lamp::planar).into()) }.verify(
        &sandbox,
        HEAD,
        "--rig cave4",
    );
}

#[test]
fn glass_throws_a_lighter_shadow_never_doubled_and_shadows_show_in_mirrors() {
    let mut things = yard();
    let glass = |position: [f64; 3], opacity| {
        Thing::block(position, [0.0, 20.0, 0.0], [0.8, 0.1, 0.8], Paint { opacity, ..Paint::matte([0.3, 0.9, 0.4]) })
    };
    things.extend([glass([0.2, -0.9, -0.2], 0.3), glass([0.5, 0.9, -0.3], 0.6)]);
    things.push(Thing::quad([0.0, 0.0, -3.2], [25.0, 0.0, 0.0], [5.0, 2.4], Paint::matte([0.5; 3])).mirror());
    Scene::new(things, vec![lamps()[1].planar()]).verify(&Sandbox::new(), HEAD, "--rig cave4");
}

#[test]
fn shadow_maps_fall_on_everything_and_are_drawn_once_for_all_views() {
    let (sandbox, judging) = (Sandbox::new(), Judging { slack: 2.5, allowed: 0.004, ..EXACT });
    for (lamp, maps) in lamps().into_iter().zip([1, 6, 1]) {
        let scene = Scene::new(yard(), vec![Lamp { shadows: Some("map"), ..lamp }]);
        assert_eq!(scene.verify_as(&sandbox, HEAD, "--rig cave6", judging).stat("shadow_maps"), maps);
        assert_eq!(
            sandbox.render("scene.toml --rig icositetrahedron --stereo anaglyph --size 32x32").stat("shadow_maps"),
            maps
        );
    }
}

#[test]
fn a_mapped_shadow_lies_on_a_curved_surface_with_a_soft_edge_and_no_acne() {
    let sandbox = Sandbox::new();
    let light = "shadow_map_size = 128\n[[light]]\ntype = \"directional\"\ndirection = [0, 0, -1]\nshadows = \"map\"";
    let ball = "[[object]]\nshape = \"sphere\"\nposition = [0, 0, -3]\nscale = 2\nmaterial = { color = [1, 1, 1] }";
    let body = format!("{light}\n{ball}\n[[object]]\nshape = \"quad\"\nposition = [1, 0, 1]\nscale = 2");
    let (shaded, plain) =
        (sandbox.show(&body, "--size 320x240"), sandbox.show(&body, "--size 320x240 --disable shadows"));
    let columns = |from: u32, width: u32, frame: &crate::support::Frame| {
        image::imageops::crop_imm(frame.image(), from, 80, width, 80).to_image()
    };
    assert_eq!(crate::support::differing(&columns(110, 42, &shaded), &columns(110, 42, &plain), 2), 0);
    assert_eq!(crate::support::count(&columns(168, 60, &shaded), |pixel| pixel != [0; 3]), 0);
    assert!(crate::support::count(&columns(152, 16, &shaded), |[level, ..]| (30..220).contains(&level)) >= 160);
}
