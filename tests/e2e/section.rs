//! The section plane, against the ray caster. The tests of clouds and splats have their own.

use glam::DVec3;

use crate::portals::house;
use crate::shadows::{lamps, yard};
use crate::support::ray_caster::{EXACT, Judging, RayCaster};
use crate::support::scene::{Fog, Lamp, Paint, Portal, Scene, Section, Thing};
use crate::support::{Sandbox, count, random};

const HEAD: DVec3 = DVec3::new(0.2, 0.1, 0.3);

fn section(position: impl Into<DVec3>, normal: impl Into<DVec3>) -> Option<Section> {
    Some(Section { position: position.into(), normal: normal.into() })
}

/// Blocks of three sizes that overlap, lie within one another and are mirror images, around a point.
fn machine(rng: &mut fastrand::Rng, middle: DVec3) -> Vec<Thing> {
    let mut block = |size: f64, index: u8| {
        let scale = DVec3::new(if index.is_multiple_of(3) { -size } else { size }, size, size);
        let paint = Paint::matte(random(rng) * 0.35 + 0.6);
        Thing::block(middle + random(rng) * DVec3::new(1.5, 0.8, 0.2), random(rng) * 180.0, scale, paint)
    };
    let sizes = [1.6, 1.6, 0.7, 0.7, 0.7, 0.7, 0.3, 0.3, 0.3, 0.3];
    let mut things: Vec<Thing> = sizes.into_iter().zip(0..).map(|(size, index)| block(size, index)).collect();
    // Which of two caps is on top goes by size, so those of one size have one colour.
    for index in 1..things.len() {
        if sizes[index] == sizes[index - 1] {
            things[index].paint = things[index - 1].paint;
        }
    }
    things
}

#[test]
fn solids_are_cut_and_capped_from_either_side_and_exempt_ones_stay_whole() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(4));
    for (facing, flags) in [(1.0, "--rig cave4"), (1.0, "--rig icositetrahedron --size 64x64"), (-1.0, "--rig cave4")] {
        let middle = DVec3::new(0.8, 0.0, -2.4);
        let mut scene = Scene::new(machine(&mut rng, middle), lamps().into());
        let pin = Thing::block(middle, [10.0, 20.0, 0.0], [0.2, 0.2, 2.5], Paint::glowing([1.0, 0.0, 0.0]));
        let glass = Paint { opacity: 0.5, ..Paint::matte([0.2, 0.9, 0.3]) };
        scene.things.push(Thing { is_uncut: true, ..pin });
        scene.things.push(Thing::block([-2.5, 0.0, -3.0], [0.0, 20.0, 0.0], [0.5, 1.0, 3.0], glass));
        scene.fog = Some(Fog::Exp(0.1));
        scene.section = section(middle, (DVec3::Z + random(&mut rng) * 0.2) * facing);
        let cut = scene.verify(&sandbox, HEAD, flags);
        let whole = Scene { section: None, ..scene }.verify(&sandbox, HEAD, flags);
        assert!(cut.differing(&whole, 8) > 300);
    }
}

#[test]
fn what_is_cut_away_throws_no_shadow_of_either_kind() {
    let sandbox = Sandbox::new();
    let soft = Judging { slack: 2.5, allowed: 0.004, ..EXACT };
    for (shadows, judging) in [("planar", EXACT), ("map", soft)] {
        for cut in [section([0.0, -0.6, 0.0], [0.1, 1.0, 0.2]), section([-0.9, 0.0, 0.0], [-1.0, 0.1, 0.0])] {
            let lamp = Lamp { shadows: Some(shadows), ..lamps()[1] };
            Scene { section: cut, ..Scene::new(yard(), vec![lamp]) }.verify_as(&sandbox, HEAD, "--rig cave4", judging);
        }
    }
}

#[test]
fn mirrors_and_portals_show_the_cut_and_its_caps_and_are_cut_themselves() {
    let mut things = machine(&mut fastrand::Rng::with_seed(5), DVec3::new(0.0, 0.0, -2.5));
    let grey = Paint::matte([0.5; 3]);
    let behind = Thing::quad([0.0, 0.0, 2.0], [0.0, 175.0, 0.0], [5.0, 3.0], grey).mirror();
    things.push(Thing { is_uncut: true, ..behind });
    // This one runs through the machine, and through the plane.
    things.push(Thing::quad([-1.2, 0.0, -2.5], [0.0, 80.0, 0.0], [4.0, 3.0], grey).mirror());
    let mut scene = Scene::new(things, lamps().into());
    let polygon = [[2.5, -1.0, -3.5], [4.5, -1.0, -1.5], [4.5, 1.0, -1.5], [2.5, 1.0, -3.5]].map(DVec3::from).into();
    scene.portals.push(Portal { rooms: None, polygon, exit: Some((DVec3::new(4.0, 0.0, -2.4), DVec3::Y * 110.0)) });
    scene.section = section([0.0, 0.0, -2.4], [-0.1, 0.1, 1.0]);
    for flags in ["--rig cave6", "--rig cave6 --disable culling,occlusion"] {
        assert!(scene.verify(&Sandbox::new(), HEAD, flags).stat("nested_views") >= 3);
    }
}

#[test]
fn neither_rooms_nor_occluders_hide_what_the_cut_reveals() {
    let sandbox = Sandbox::new();
    let mut scene = house(3, 2, 1.2);
    scene.position = DVec3::new(0.3, 2.4, 0.4);
    scene.section = section([0.0, 0.7, 0.0], [0.0, 1.0, 0.0]);
    scene.verify(&sandbox, DVec3::ZERO, "--rig cave6");

    let wall = Thing::block([0.0, 0.0, -2.0], [0.0; 3], [9.0, 9.0, 0.2], Paint::matte([0.8; 3]));
    let hidden = Thing::block([0.0, 0.0, -6.0], [0.0; 3], [1.0; 3], Paint::glowing([0.0, 1.0, 0.0]));
    let scene = Scene { section: section([0.0, 0.0, -2.0], [0.0, 1.0, 1.0]), ..Scene::new(vec![wall, hidden], vec![]) };
    assert!(count(scene.verify(&sandbox, DVec3::Y * 0.5, "").image(), |pixel| pixel == [0, 255, 0]) > 100);
}

#[test]
fn a_cut_is_as_exact_at_map_coordinates() {
    let site = DVec3::new(452_310.37, 35.11, -5_411_020.23);
    let middle = site + DVec3::NEG_Z * 2.5;
    let things = machine(&mut fastrand::Rng::with_seed(6), middle);
    let scene =
        Scene { position: site, section: section(middle, [0.3, 0.2, 1.0]), ..Scene::new(things, vec![lamps()[0]]) };
    scene.verify(&Sandbox::new(), HEAD, "");
}

#[test]
fn a_solid_of_several_materials_is_capped_and_an_open_mesh_is_not() {
    let sandbox = Sandbox::new();
    let corners = "v -1 -1 -3\nv 1 -1 -3\nv 0 1 -3\nv 0 0 -1\n";
    let sides = format!("mtllib paints.mtl\n{corners}usemtl red\nf 1 2 4\nf 2 3 4\nf 3 1 4\n");
    sandbox.write("paints.mtl", "newmtl red\nKd 0 0 0\nKe 1 0 0\nnewmtl dark\nKd 0 0 0\nKe 0.9 0 0\n");
    let scene = "camera = {}\nsection = { position = [0, 0, -2], normal = [0, 0, 1] }\n[[object]]\nmodel = 'spike.obj'";
    sandbox.write("spike.obj", &sides);
    assert_eq!(sandbox.show(scene, "").at(0.5, 0.5), [0; 3]);
    sandbox.write("spike.obj", format!("{sides}usemtl dark\nf 3 2 1\n"));
    assert!(sandbox.show(scene, "").at(0.5, 0.5)[0] > 240);
}

#[test]
fn released_spirv_is_cut_too() {
    let sandbox = Sandbox::new();
    let cut = section([-0.5, 0.0, -3.0], [0.5, 0.5, 1.0]);
    let mut scene = Scene { section: cut, ..Scene::new(Vec::new(), lamps().into()) };
    scene.write(&sandbox);
    sandbox.write("own.frag.spv", include_bytes!("samples/layout-v1.frag.spv"));
    sandbox.write("own.vert.spv", include_bytes!("samples/layout-v1.vert.spv"));
    sandbox.toml(
        "box.toml",
        "[[shader]]\nname = 'own'\nparameters = { tint = [1, 1, 1] }
        pass = [{ vertex = 'own.vert.spv', fragment = 'own.frag.spv' }]
        [[object]]\nshape = 'box'\nposition = [-0.5, 0, -3]\nmaterial = { color = [0.9, 0.5, 0.2], shader = 'own' }",
    );
    scene.things.push(Thing::block([-0.5, 0.0, -3.0], [0.0; 3], [1.0; 3], Paint::matte([0.9, 0.5, 0.2])));
    let frame = sandbox.render("scene.toml box.toml --time 1");
    assert_eq!(RayCaster::new(&scene).judge(&frame.views[0], DVec3::ZERO, EXACT), Ok(()));
}

#[test]
fn a_normal_of_no_length_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.toml("scene.toml", "section = { position = [0, 0, 0], normal = [0, 0, 0] }");
    sandbox.run("check scene.toml").refused(&["scene.toml:2", "normal has no length"]);
}
