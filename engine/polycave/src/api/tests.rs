use std::path::Path;

use clap::Parser;
use polycave_formats::RecordedInput;

use super::runner::{Runner, Starter};
use crate::content::Content;
use crate::stage::Stage;
use crate::{
    Action, App, Camera, Fog, Input, Light, Material, Mesh, Model, Object, Placement, Ray, Result, RunOptions, Text,
    Texture, Vec3, Vertices, World,
};

/// A stage and its application, with no GPU.
pub(crate) struct Rehearsal {
    pub stage: Stage,
    pub runner: Runner,
}

struct Idle;

impl App for Idle {
    fn update(&mut self, _: &mut World, _: &Input) -> Result<()> {
        Ok(())
    }
}

impl Rehearsal {
    /// From `run`'s flags. With no demo, the world is empty.
    pub fn new(flags: &str) -> Self {
        let mut options = RunOptions::parse_from(["run"].into_iter().chain(flags.split_whitespace())).common;
        options.app = options.demo.is_none().then(|| Starter::new(|_| Ok(Idle)));
        let mut stage = Stage::new(Content::load(&options).0.unwrap(), &options);
        let mut rehearsal = Self { runner: Runner::start(options.starter().as_ref(), &mut stage).unwrap(), stage };
        rehearsal.play(0.0, RecordedInput::default());
        rehearsal
    }

    pub fn world(&mut self) -> World<'_> {
        World { stage: &mut self.stage, requests: &mut self.runner.requests }
    }

    /// Goes on for some seconds, at twenty frames a second. What is pressed or typed counts in the first only.
    pub fn play(&mut self, seconds: f64, mut input: RecordedInput) {
        for _ in 0..((seconds * 20.0).round() as u32).max(1) {
            self.stage.moment.time += seconds.min(0.05);
            self.runner.update(&mut self.stage, input.clone()).unwrap();
            (input.pressed, input.typed) = Default::default();
        }
    }

    pub fn locate(&mut self, name: &str) -> Placement {
        let object = self.world().find(name).unwrap();
        self.world().locate(object).unwrap()
    }
}

#[track_caller]
pub(crate) fn assert_at(found: Vec3, expected: impl Into<Vec3>) {
    let expected = expected.into();
    assert!(found.abs_diff_eq(expected, 2e-3), "{found} is not {expected}");
}

fn block(world: &mut World, position: [f32; 3], size: [f32; 3]) -> Object {
    world
        .spawn(
            &Model::new(&Mesh::cube(), &Material::default()),
            Placement { scale: size.into(), ..Placement::at(position) },
        )
        .unwrap()
}

fn arm(world: &mut World) -> Object {
    world
        .spawn(
            &Model::load(Path::new(env!("CARGO_MANIFEST_DIR")).join("../formats/tests/files/samples/arm.gltf"))
                .unwrap(),
            Placement::default(),
        )
        .unwrap()
}

#[test]
fn a_stale_handle_a_cycle_and_what_is_not_finite_are_errors() {
    let mut rehearsal = Rehearsal::new("");
    let world = &mut rehearsal.world();
    let [parent, child, other] = [0.0, 1.0, 2.0].map(|x| block(world, [x, 0.0, 0.0], [1.0; 3]));
    world.set_parent(child, Some(parent)).unwrap();
    assert!(world.set_parent(parent, Some(child)).is_err() && world.set_parent(parent, Some(parent)).is_err());
    assert!(
        world.place(other, Placement::at(Vec3::NAN)).is_err() && world.set_viewer(Placement::at(Vec3::NAN)).is_err()
    );
    assert!(
        Mesh::new(Vertices::new(vec![Vec3::ZERO; 3], vec![0, 1, 3])).is_err()
            && Texture::new(2, 2, vec![0; 15]).is_err()
    );
    world.set_camera(Camera::follow(child, Vec3::Z));
    world.remove(parent).unwrap();
    block(world, [0.0; 3], [1.0; 3]);
    let uses = [
        world.remove(child),
        world.place(child, Placement::default()),
        world.locate(child).map(drop),
        world.instance(child).map(drop),
        world.set_parent(other, Some(child)),
        world.set_material(child, &Material::default()),
        world.set_mesh(child, &Mesh::quad()),
        world.set_light(child, None),
        world.set_morph_weights(child, &[]),
        world.cycle(child, "walk", 1.0, 0.0),
        world.walk(child, Vec3::X).map(drop),
    ];
    assert!(
        uses.iter().all(|used| used.as_ref().is_err_and(|error| error.to_string().contains("drop its handle"))),
        "{uses:?}"
    );
    assert!(world.viewer().position.is_finite());
}

#[test]
fn children_and_instances_follow_their_parents_and_are_picked_where_they_are() {
    let mut rehearsal = Rehearsal::new("");
    let world = &mut rehearsal.world();
    let (hub, child) = (
        world.spawn(&Model::empty(), Placement::at([0.0, 0.0, -9.0])).unwrap(),
        block(world, [3.0, 0.0, 0.0], [1.0; 3]),
    );
    world.set_parent(child, Some(hub)).unwrap();
    let copy = world.instance(hub).unwrap();
    world.place(copy, world.placement(copy).unwrap().turned(Vec3::Y, -90.0)).unwrap();
    let ahead = Ray { origin: Vec3::ZERO, direction: Vec3::NEG_Z * 7.0 };
    let hit = world.pick(ahead).unwrap();
    assert!(world.is_within(hit.object.unwrap(), copy) && (hit.distance - 5.5).abs() < 1e-4);
    assert_at(hit.normal, Vec3::Z);
    assert_at(world.locate(child).unwrap().position, [3.0, 0.0, -9.0]);
    world
        .set_mesh(
            hit.object.unwrap(),
            &Mesh::new(Vertices::new(vec![Vec3::NEG_Y, Vec3::Y + Vec3::NEG_Z, Vec3::Y + Vec3::Z], vec![0, 1, 2]))
                .unwrap(),
        )
        .unwrap();
    assert_at(world.pick(ahead).unwrap().point, [0.0, 0.0, -6.0]);
    world.set_visible(copy, false).unwrap();
    assert_eq!(world.pick(ahead), None);
}

#[test]
fn cameras_face_what_they_are_given_on_any_rig_even_straight_up_and_down() {
    for flags in ["", "--rig cave4"] {
        let mut rehearsal = Rehearsal::new(flags);
        let world = &mut rehearsal.world();
        let cart = block(world, [0.0; 3], [1.0; 3]);
        world.place(cart, Placement::at([5.0, 0.0, 1.0]).turned(Vec3::Y, 90.0)).unwrap();
        let mut seen = |camera: Camera| (world.set_camera(camera), world.viewer()).1;
        for (camera, eye) in [
            (Camera::follow(cart, [0.0, 1.0, 4.0]), [9.0, 1.0, 1.0]),
            (Camera::look_at(Vec3::new(5.0, 7.0, 1.0), cart, Vec3::Y), [5.0, 7.0, 1.0]),
            (Camera::orbit(cart, 2.0), [5.0, 2.0, 1.0]),
            (Camera::look_at(crate::Anchor::beside(cart, [0.0, -3.0, 0.0]), cart, Vec3::Y), [5.0, -3.0, 1.0]),
        ] {
            let viewer = seen(camera);
            assert_at(viewer.position, eye);
            assert_at(viewer.rotation * Vec3::NEG_Z, (Vec3::new(5.0, 0.0, 1.0) - viewer.position).normalize());
        }
        assert_at(seen(Camera::look_at(Vec3::Y, Vec3::ZERO, Vec3::X)).rotation * Vec3::Y, Vec3::X);
    }
}

#[test]
fn a_spawn_point_holds_the_head_however_the_rig_is_placed_and_whichever_camera_is_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let [rig, scene] = ["rig.toml", "scene.toml"].map(|name| folder.path().join(name));
    let tilted = "version = 1\nhead = { position = [0, 1, 0] }\nplacement = { position = [3, 0, 0], rotation = [30, 0, 0] }\n\
        [[facet]]\ncorners = [[-1, 0, -1], [1, 0, -1], [0, 2, -1]]";
    let chase = "version = 1\ncamera = { viewpoint = 'chase', eye_height = 1.5 }\n[[spawn]]\nposition = [7, 2, 9]\n\
        [[object]]\nname = 'cart'\nshape = 'box'\n[[viewpoint]]\nname = 'chase'\ntype = 'follow'\ntarget = 'cart'\noffset = [0, 1, 4]";
    std::fs::write(&rig, tilted).and_then(|()| std::fs::write(&scene, chase)).unwrap();
    for (camera, head) in [("spawn", [7.0, 3.5, 9.0]), ("fly", [7.0, 3.5, 9.0]), ("chase", [0.0, 1.0, 4.0])] {
        let mut rehearsal = Rehearsal::new(&format!("{} --rig {} --camera {camera}", scene.display(), rig.display()));
        assert_at(rehearsal.world().viewer().position, head);
    }
}

#[test]
fn a_walker_falls_climbs_a_step_and_meets_a_wall_with_the_camera_behind() {
    let mut rehearsal = Rehearsal::new("");
    let world = &mut rehearsal.world();
    let [.., avatar] = [
        ([0.0, -0.5, 0.0], [9.0, 1.0, 30.0]),
        ([0.0, 0.1, -5.0], [9.0, 0.2, 4.0]),
        ([0.0, 2.0, -6.5], [9.0, 4.0, 1.0]),
        ([0.0; 3], [0.5; 3]),
    ]
    .map(|(at, size)| block(world, at, size));
    world.set_viewer(Placement::at([0.0, 5.0, 0.0])).unwrap();
    world.set_camera(Camera::third_person(Some(avatar), 2.0));
    for _ in 0..200 {
        rehearsal.stage.travel(Vec3::NEG_Z * 0.05, 0.02);
        rehearsal.play(0.02, RecordedInput::default());
    }
    let (feet, eye_height) =
        (rehearsal.world().locate(avatar).unwrap().position, rehearsal.stage.world.navigation.eye_height);
    assert!((feet.y - 0.2).abs() < 0.05 && (-6.0..-5.5).contains(&feet.z), "{feet}");
    assert_at(rehearsal.world().viewer().position, feet + Vec3::new(0.0, eye_height, 2.0));
}

#[test]
fn actions_move_part_of_a_figure_and_held_bones_carry_what_hangs_from_them() {
    let mut rehearsal = Rehearsal::new("");
    let world = &mut rehearsal.world();
    let (arm, ring) = (arm(world), block(world, [0.0, 1.0, 0.0], [0.1; 3]));
    let elbow = world.find_in(arm, "elbow").unwrap();
    world.set_parent(ring, Some(elbow)).unwrap();
    assert!(world.cycle(arm, "rize", 1.0, 0.0).unwrap_err().to_string().contains("rise"));
    world.cycle(arm, "rise", 1.0, 0.0).unwrap();
    world.act(arm, Action::new("bend").fade(0.0, 0.0).hold().only(elbow)).unwrap();
    rehearsal.play(2.5, RecordedInput::default());
    let world = &mut rehearsal.world();
    assert_at(world.locate(ring).unwrap().position, [0.0, 1.5, 1.0]);
    world.hold(elbow, Some(Placement::at(Vec3::Y).turned(Vec3::Z, 90.0))).unwrap();
    assert_at(world.locate(ring).unwrap().position, [-1.0, 1.5, 0.0]);
    world.hold(elbow, None).and_then(|()| world.stop(arm, "bend")).unwrap();
    assert_at(world.locate(ring).unwrap().position, [0.0, 2.5, 0.0]);
}

#[test]
fn every_change_is_an_edit_that_makes_another_world_the_same() {
    let (mut rehearsal, mut rng, mut copy) =
        (Rehearsal::new(""), fastrand::Rng::with_seed(5), polycave_scene::World::default());
    let mut objects = vec![arm(&mut rehearsal.world())];
    for _ in 0..400 {
        let (world, [one, other], value) =
            (&mut rehearsal.world(), [(); 2].map(|()| objects[rng.usize(..objects.len())]), rng.f32());
        let _ = match rng.u8(..10) {
            0 => world
                .spawn(&Model::new(&Mesh::cube(), &Material::default()), Placement::default())
                .map(|new| objects.push(new)),
            1 => world.instance(one).map(|copy| objects.push(copy)),
            2 if objects.len() > 8 => world.remove(one),
            3 => world.set_parent(one, (value < 0.7).then_some(other)),
            4 => world.set_material(one, &Material::new([value; 3])),
            5 => world.set_light(one, Some(Light::point([value; 3]))),
            6 => world.set_visible(one, value < 0.5),
            7 => world.cycle(one, "bend", value, 1.0),
            _ => world.place(one, Placement::at([value; 3])),
        };
        world.set_fog((value > 0.8).then(|| Fog::exponential([0.5; 3], value)));
        world.draw_overlay(&Text::new(format!("{value:.0}"), 0.1), Placement::default());
        rehearsal.play(0.05, RecordedInput::default());
        let original = &mut rehearsal.stage.world;
        original
            .take_edits()
            .unwrap_or_else(|| original.as_edits())
            .into_iter()
            .for_each(|edit| copy.apply(edit).unwrap());
        assert!(copy.ids().eq(original.ids()) && copy.edits_toward(original).0.is_empty());
    }
}

#[test]
fn an_application_that_panics_is_an_error_and_has_its_next_turn() {
    struct Clumsy;
    impl App for Clumsy {
        fn update(&mut self, world: &mut World, _: &Input) -> Result<()> {
            assert!(world.time() > 0.5, "on purpose");
            Ok(())
        }
    }
    let Rehearsal { mut stage, .. } = Rehearsal::new("");
    let mut runner = Runner::start(Some(&Starter::new(|_| Ok(Clumsy))), &mut stage).unwrap();
    assert!(runner.update(&mut stage, RecordedInput::default()).unwrap_err().to_string().contains("panicked"));
    stage.moment.time = 1.0;
    runner.update(&mut stage, RecordedInput::default()).unwrap();
}
