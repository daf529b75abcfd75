//! What an application is refused, and what it can ask of the rooms, portals and section that it has made. That those
//! look as a scene file's do is tested in `engine/polycave/tests`.

use crate::harness::{Harness, assert_at};
use crate::{DVec3, Material, Mesh, Mirror, Model, Placement, Points, Portal, Ray, Result, Section, Vec3};

#[track_caller]
fn assert_refused(outcome: Result<()>, words: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_section_is_measured_from_the_applications_origin_and_picking_meets_its_caps() {
    let mut harness = Harness::empty();
    let mut world = harness.world();
    world.set_origin(DVec3::new(452_310.37, 35.11, -5_411_020.23)).unwrap();
    let cube = world.spawn(&Model::new(&Mesh::cube(), &Material::default()), Placement::at([0.0, 0.0, -3.0])).unwrap();
    let ahead = Ray { origin: Vec3::new(0.1, 0.2, 0.0), direction: Vec3::NEG_Z };
    world.set_section(Some(Section::new([0.0, 0.0, -3.123], [0.0, 0.0, 2.0]))).unwrap();
    assert_at(world.section().unwrap().position, [0.0, 0.0, -3.123]);
    assert_at(world.pick(ahead).unwrap().point, [0.1, 0.2, -3.123]);
    assert_refused(world.set_section(Some(Section::new(Vec3::ZERO, Vec3::ZERO))), "no plane");
    world.set_cut(cube, false).unwrap();
    assert_at(world.pick(ahead).unwrap().point, [0.1, 0.2, -2.5]);
    world.set_solid(cube, false).unwrap();
    assert_eq!(world.pick(ahead), None);
}

#[test]
fn a_round_portal_cuts_a_round_hole_in_its_rooms_walls() {
    let mut harness = Harness::empty();
    let mut world = harness.world();
    let cube = Model::new(&Mesh::cube(), &Material::default());
    for (name, z) in [("hall", 0.0), ("lab", -1.0)] {
        let walls = world.spawn(&cube, Placement::at([0.0, 0.0, z])).unwrap();
        world.add_room(name, walls).unwrap();
    }
    let around = |angle: f32, radius: f32| Vec3::new(angle.cos(), angle.sin(), 0.0) * radius;
    let angles = (0..32_u8).map(|step| f32::from(step) * std::f32::consts::TAU / 32.0);
    let hatch: Vec<Vec3> = angles.clone().map(|angle| around(angle, 0.3).with_z(-0.5)).collect();
    world.add_portal("hatch", &Portal::cut_between(&hatch, ["hall", "lab"])).unwrap();
    for angle in angles {
        let ahead = |radius: f32| Ray { origin: around(angle + 0.02, radius), direction: Vec3::NEG_Z };
        assert_eq!(world.pick(ahead(0.29)), None, "{angle}");
        assert_eq!(world.pick(ahead(0.31)).map(|hit| (hit.distance * 100.0).round()), Some(50.0), "{angle}");
    }
}

#[test]
fn what_a_scene_file_is_refused_an_application_is_too() {
    let mut harness = Harness::empty();
    let mut world = harness.world();
    let cube = world.spawn(&Model::new(&Mesh::cube(), &Material::default()), Placement::default()).unwrap();
    let empty = world.spawn(&Model::empty(), Placement::default()).unwrap();
    assert_refused(world.set_mirror(cube, Some(Mirror::default())), "a mirror must be flat");
    assert_refused(world.set_receives_shadows(cube, true), "must be flat");
    assert_refused(world.set_points(cube, Points::by_height()), "no point cloud");
    assert_refused(world.add_room("hall", empty), "no walls");
    world.add_room("hall", cube).unwrap();
    assert_refused(world.add_room("hall", cube), "already");

    let door = [Vec3::ZERO, Vec3::X, Vec3::ONE.with_z(0.0), Vec3::Y];
    assert_refused(world.add_portal("", &Portal::between(&door, ["hall", "hal"])), "no room \"hal\"");
    assert_refused(world.add_portal("", &Portal::between(&door, ["hall", "hall"])), "nowhere");
    let exit = Placement::default();
    assert_refused(world.add_portal("", &Portal::leading_to(&door[..2], exit)), "2 corners");
    assert_refused(world.add_portal("", &Portal::leading_to(&[Vec3::ZERO, Vec3::X, Vec3::ONE, Vec3::Y], exit)), "flat");
    assert_refused(world.add_portal("", &Portal::leading_to(&[Vec3::NAN; 3], exit)), "flat");
    assert_refused(world.set_portal_open("gate", false), "no portal");
    assert_refused(world.load_skybox(&["a.png", "b.png"]), "one, or six");
    assert_refused(Model::terrain(2, vec![0.0; 5], [1.0, 1.0], &Material::default()).map(drop), "whole rows");

    let before = world.settings();
    let mut settings = before;
    settings.speed = 9.0;
    settings.mirror_depth = 99;
    assert_refused(world.set_settings(settings), "`mirror_depth` of 99");
    assert_eq!(world.settings(), before);
    settings.mirror_depth = 1;
    settings.bounds = Some([Vec3::NEG_ONE, Vec3::ONE]);
    world.set_settings(settings).unwrap();
    assert_eq!(world.settings(), settings);
}
