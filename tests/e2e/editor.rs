//! `edit`, on a desktop.

use glam::DVec3;

use crate::support::desktop::Desktop;
use crate::support::ray_caster::{EXACT, RayCaster};
use crate::support::scene::{Lamp, Paint, Scene, Thing};
use crate::support::{Sandbox, differing, ensure, eventually};

/// A room of 6 by 3 by 6 metres, with a door of 1.2 by 2.2 in its front.
fn room(position: [f64; 3], yaw: f64, color: [f64; 3]) -> Thing {
    let outward = Thing::block(DVec3::ZERO, DVec3::ZERO, DVec3::ONE, Paint::matte(color)).faces;
    let walls = outward.into_iter().filter(|face| face.iter().any(|corner| corner.z > 0.0));
    let walls = walls
        .map(|face| face.into_iter().rev().map(|corner| corner * DVec3::new(6.0, 3.0, 6.0) + DVec3::Y * 1.5).collect());
    let front = [[-3.0, -0.6, 0.0], [0.6, 3.0, 0.0], [-0.6, 0.6, 2.2]].map(|[left, right, low]| {
        [[left, low], [right, low], [right, 3.0], [left, 3.0]].map(|[x, y]| DVec3::new(x, y, -3.0)).into()
    });
    Thing {
        position: position.into(),
        rotation: DVec3::Y * yaw,
        ..Thing::of(walls.chain(front).collect(), Paint::matte(color))
    }
}

#[test]
fn two_rooms_a_portal_and_a_mirror_are_built_shown_on_the_projector_and_saved_after_a_kill() {
    let mut sandbox = Sandbox::new();
    let desktop = Desktop::start(&mut sandbox);
    let mut truth = Scene {
        position: DVec3::new(0.3, 1.6, 1.0),
        ..Scene::new(Vec::new(), vec![Lamp::sun([-0.4, -0.8, -0.3], [0.9; 3])])
    };
    truth.write(&sandbox);
    let written = std::fs::read_to_string(sandbox.path("scene.toml")).unwrap();
    sandbox.toml(
        "rig.toml",
        "preset = 'cave4'\n[[output]]\nname = 'wall'\nfacets = ['front']\nmonitor = 2\nposition = [400, 300]\nsize = [160, 120]",
    );
    let editor = sandbox.start("edit scene.toml --rig rig.toml --msaa 1");
    desktop.focus("wall");
    let window = desktop.focus("scene.toml");
    desktop.tool("xdotool", &format!("windowsize --sync {window} 800 420 windowmove {window} 0 0"));
    for line in [
        "add room",
        "position = [0, 0, 0]",
        "material = { color = [0.8, 0.4, 0.3], specular = [0, 0, 0] }",
        "instance",
        "material = { color = [0.3, 0.5, 0.8], specular = [0, 0, 0] }",
        "snap",
        "make portal",
        "add mirror",
        "position = [0, 1.25, -8]",
        "rotation = [0, 10, 0]",
    ] {
        desktop.keys("Return");
        desktop.write(line);
        desktop.keys("Return");
    }
    let unsaved = || std::fs::read_to_string(sandbox.path("scene.toml.unsaved")).unwrap_or_default();
    eventually(|| ensure(unsaved().contains("[0, 10, 0]"), unsaved()));
    sandbox.write("copy.toml", unsaved());
    let expected = sandbox.render("copy.toml --rig rig.toml");
    eventually(|| {
        ensure(
            differing(&desktop.grab(1680, 300, 160, 120), expected.image(), 2) == 0,
            "the projector shows something else",
        )
    });
    drop(editor);

    let editor = sandbox.start("edit scene.toml --msaa 1");
    desktop.focus("scene.toml\\*");
    desktop.keys("ctrl+s ctrl+q");
    editor.wait().ok();
    let saved = std::fs::read_to_string(sandbox.path("scene.toml")).unwrap();
    assert!(saved.starts_with(written.trim_end()) && saved.contains("[[portal]]") && unsaved().is_empty(), "{saved}");
    truth.things = vec![
        room([0.0; 3], 0.0, [0.8, 0.4, 0.3]),
        room([0.0, 0.0, -6.0], 180.0, [0.3, 0.5, 0.8]),
        Thing::quad([0.0, 1.25, -8.0], [0.0, 10.0, 0.0], [1.5, 2.0], Paint::matte([0.5; 3])).mirror(),
    ];
    let (frame, caster) = (sandbox.render("scene.toml --rig cave6 --size 300x300"), RayCaster::new(&truth));
    assert_eq!(frame.views.iter().try_for_each(|view| caster.judge(view, DVec3::ZERO, EXACT)), Ok(()));
    assert!(frame.stat("nested_views") > 0);
    assert_eq!(sandbox.run("check scene.toml").ok().messages, "");
}
