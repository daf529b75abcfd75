//! Users' shaders and passes.

use glam::DVec3;

use crate::support::ray_caster::{EXACT, RayCaster};
use crate::support::scene::{Fog, Lamp, Paint, Scene, Thing};
use crate::support::{Sandbox, assert_near, count, ensure, eventually};

const BALL: &str = "background = { color = [1, 1, 1] }\n[[light]]\ntype = 'directional'\ndirection = [-1, -1, -1]\n[[object]]\nshape = 'sphere'\nposition = [0, 0, -1.3]\n";

fn fragment(body: &str) -> String {
    format!("#version 450\n#include \"polycave/fragment.glsl\"\nvoid main() {{\n{body}\n}}\n")
}

#[test]
fn released_spirv_is_lit_fogged_and_mirrored_like_a_built_in_material() {
    let (sandbox, paint) = (Sandbox::new(), Paint::matte([0.9, 0.5, 0.2]));
    let mirror = Thing::quad([1.5, 0.0, -4.0], [0.0, -40.0, 0.0], [2.0, 3.0], paint).mirror();
    let mut scene = Scene {
        fog: Some(Fog::Exp(0.1)),
        ..Scene::new(
            vec![mirror],
            vec![Lamp::point([0.0, 1.0, -1.0], [0.9; 3]), Lamp::sun([-1.0, -0.3, -0.2], [0.5; 3])],
        )
    };
    scene.write(&sandbox);
    sandbox.write("own.spv", include_bytes!("samples/layout-v1.frag.spv"));
    sandbox.toml("box.toml", "[[object]]\nshape = 'box'\nposition = [-0.5, 0, -3]\nrotation = [20, 30, 0]\nmaterial = { color = [0.9, 0.5, 0.2], shader = 'own.spv', parameters = { tint = [1, 1, 0] } }");
    scene.things.push(Thing::block([-0.5, 0.0, -3.0], [20.0, 30.0, 0.0], [1.0; 3], Paint::matte([0.9, 0.5, 0.0])));
    let judge = |time: u8| {
        RayCaster::new(&scene).judge(
            &sandbox.render(&format!("scene.toml box.toml --time {time}")).views[0],
            DVec3::ZERO,
            EXACT,
        )
    };
    assert_eq!(judge(1), Ok(()));
    assert!(judge(3).is_err());
}

#[test]
fn toon_has_bands_and_an_outline_gooch_runs_from_cool_to_warm_and_marble_has_veins() {
    let sandbox = Sandbox::new();
    let ball =
        |keys: &str| sandbox.show(&format!("{BALL}material = {{ color = [0.5, 0.5, 0.5], shader = {keys} }}"), "");
    let toon = ball("'toon', parameters = { bands = 2, highlight = 0, outline = 2, ink = [1, 0, 0] }");
    let colors: std::collections::BTreeSet<[u8; 3]> = toon.image().pixels().map(|pixel| pixel.0).collect();
    assert!(colors.len() == 5 && count(toon.image(), |pixel| pixel == [255, 0, 0]) > 300, "{colors:?}");
    let gooch = ball("'gooch'");
    let [warm, cool] = [gooch.at(0.62, 0.35), gooch.at(0.31, 0.75)];
    assert!(warm[0] - warm[2] > 20 && cool[2] > cool[0], "{warm:?} {cool:?}");
    let marble = ball("'marble', unlit = true, parameters = { vein = [0, 0, 1], frequency = 4 }");
    assert!(
        count(marble.image(), |pixel| pixel[0] < 60) > 100
            && count(marble.image(), |pixel| (120..135).contains(&pixel[2])) > 500
    );
    sandbox.toml("scene.toml", &format!("{BALL}material = {{ shader = 'toon', parameters = {{ bnads = 2 }} }}"));
    sandbox.run("check scene.toml").refused(&["scene.toml", "bnads", "bands"]);
}

#[test]
fn passes_of_a_shader_and_over_the_picture_run_in_order() {
    let sandbox = Sandbox::new();
    sandbox.write("red.frag", fragment("emit(vec3(1, 0, 0), 1);"));
    sandbox.write("green.frag", fragment("emit(vec3(0, 1, 0), 1);"));
    sandbox.write("lift.vert", "#version 450\n#include \"polycave/vertex.glsl\"\nPARAMETERS { float rise; };\nvoid main() { emit(placed_position().xyz + vec3(0, rise, 0.2), placed_normal()); }");
    sandbox.write("turn.frag", "#version 450\n#include \"polycave/pass.glsl\"\nPARAMETERS { float from; };\nvoid main() { emit(direction().x > from ? picture().brg : picture()); }");
    let scene = format!(
        "{BALL}material = {{ shader = 'twice' }}\n[[shader]]\nname = 'twice'\nparameters = {{ rise = 0.45 }}\n[[shader.pass]]\nfragment = 'red.frag'\n\
        [[shader.pass]]\nvertex = 'lift.vert'\nfragment = 'green.frag'\nblend = 'add'\n\
        [[pass]]\nfragment = 'turn.frag'\nparameters = {{ from = 0 }}\n[[pass]]\nfragment = 'turn.frag'\nparameters = {{ from = 0.1 }}"
    );
    for flags in ["", "--msaa 4 --stereo anaglyph --eye-spacing 0 --eye left"] {
        let frame = sandbox.show(&scene, flags);
        for (x, y, color) in
            [(0.45, 0.75, [255, 0, 0]), (0.45, 0.3, [255, 255, 0]), (0.53, 0.75, [0, 255, 0]), (0.62, 0.7, [0, 0, 255])]
        {
            assert_near(frame.at(x, y), color, 0);
        }
    }
}

#[test]
fn a_running_show_reloads_a_shader_and_keeps_the_old_when_it_breaks() {
    let sandbox = Sandbox::new();
    sandbox.write("own.frag", fragment("emit(vec3(1, 0, 0), 1);"));
    sandbox.toml("scene.toml", &format!("{BALL}material = {{ shader = 'own.frag' }}"));
    let show =
        sandbox.start("run scene.toml --headless --size 64x64 --msaa 1 --refresh 20 --out frame --report-every 1");
    show.await_message("\"frames\"");
    sandbox.write("own.frag", fragment("emit(vec3(0.0, 1, 0), 1);"));
    show.await_message("reloaded");
    sandbox.write("own.frag", fragment("emit(blue, 1);"));
    show.await_message("own.frag:4");
    let seen = show.messages().len();
    eventually(|| ensure(show.messages()[seen..].contains("\"frames\""), "no more frames"));
    let frame = sandbox.frame(show.stop());
    assert!(frame.at(0.5, 0.7) == [0, 255, 0] && frame.messages.contains("blue"));
}

#[test]
fn with_no_compiler_the_spirv_beside_a_shader_is_used() {
    let mut sandbox = Sandbox::new();
    sandbox.variables.push(("PATH", String::new()));
    sandbox.write("own.frag", include_str!("samples/layout-v1.frag"));
    sandbox.toml("scene.toml", &format!("{BALL}material = {{ color = [1, 1, 1], unlit = true, shader = 'own.frag', parameters = {{ tint = [0, 0, 1] }} }}"));
    sandbox.run("check scene.toml").refused(&["own.frag.spv", "cargo xtask shaders"]);
    sandbox.write("own.frag.spv", include_bytes!("samples/layout-v1.frag.spv"));
    assert_eq!(sandbox.render("scene.toml").at(0.5, 0.5), [0, 0, 255]);
}
