//! Users' compute passes.

use glam::DVec3;
use image::RgbImage;

use crate::gpus::double_the_driver;
use crate::support::ray_caster::encoded;
use crate::support::{Sandbox, assert_near};

const COMPUTE: &str = "#version 450\n#include \"polycave/compute.glsl\"\n";
const PASS: &str = "#version 450\n#include \"polycave/pass.glsl\"\n#include \"polycave/computed.glsl\"\n";

/// Two passes, of which the second sums the first's values, and a pass over the picture that shows a sum in each column.
fn sums() -> Sandbox {
    let sandbox = Sandbox::new();
    let steps = "PARAMETERS { float rise; };\nvec4 compute(uint index) { return vec4(index * rise, 0, 0, 0); }";
    sandbox.write("steps.comp", format!("{COMPUTE}{steps}"));
    let sums = "vec4 compute(uint index) {
        float sum = 0;
        for (uint each = 0; each <= index; each++) sum += earlier(each).x;
        return vec4(sum, 0.25, 0.1 * scene_time(), 0);
    }";
    sandbox.write("sums.comp", format!("{COMPUTE}{sums}"));
    sandbox.write("show.frag", format!("{PASS}void main() {{ emit(computed(uint(gl_FragCoord.x)).rgb); }}"));
    sandbox.toml(
        "scene.toml",
        "pass = [{ fragment = 'show.frag' }]
        compute = [{ shader = 'steps.comp', count = 70, parameters = { rise = 4e-4 } }, { shader = 'sums.comp', count = 90 }]",
    );
    sandbox
}

/// The clock shows in blue, which is judged only if the `time` is known.
#[track_caller]
fn assert_shows_sums(image: &RgbImage, time: Option<f64>) {
    for x in 0..96 {
        let found = image.get_pixel(x, 48).0;
        let last = f64::from(x.min(69));
        let value = DVec3::new(4e-4 * last * (last + 1.0) / 2.0, 0.25, 0.1 * time.unwrap_or(0.0));
        let [red, green, blue] =
            encoded(if x < 90 { value } else { DVec3::ZERO }).round().to_array().map(|level| level as u8);
        assert_near(found, [red, green, if time.is_some() { blue } else { found[2] }], 1);
    }
}

#[test]
fn passes_run_in_order_on_every_gpu_and_what_is_beyond_a_list_is_zero() {
    let mut sandbox = sums();
    double_the_driver(&mut sandbox);
    let frame = sandbox.render("scene.toml --rig cave6 --size 96x96 --time 3 --gpus 0,1 --graph frame.dot");
    assert!(frame.views.iter().any(|view| view.gpu == 1));
    frame.views.iter().for_each(|view| assert_shows_sums(&view.image, Some(3.0)));
    assert!(std::fs::read_to_string(sandbox.path("frame.dot")).unwrap().contains("compute"));
    assert_eq!(sandbox.show("pass = [{ fragment = 'show.frag' }]", "").at(0.0, 0.5), [0; 3]);
}

#[test]
fn a_lost_device_computes_the_same_once_it_is_back() {
    let sandbox = sums();
    let outcome =
        sandbox.run("run scene.toml --headless --size 96x96 --msaa 1 --frames 8 --inject device-lost@3 --out frame");
    assert!(outcome.messages.contains("GPU was lost"), "{}", outcome.messages);
    assert_shows_sums(sandbox.frame(outcome).image(), None);
}

#[test]
fn a_clusters_node_computes_what_its_leader_does() {
    let sandbox = sums();
    sandbox.toml(
        "rig.toml",
        "preset = 'cave6'\noutput = [{ name = 'here', facets = [0] }, { name = 'there', facets = [1], node = 'a' }]",
    );
    let flags =
        "--headless --size 96x96 --msaa 1 --frames 3 --node-timeout 100 --join-timeout 100 --out-every 1 --out many";
    sandbox.run(&format!("cluster run scene.toml --rig rig.toml {flags}")).ok();
    let [here, there] = ["many/000003/here.png", "many/a.node/000003/there.png"]
        .map(|name| image::open(sandbox.path(name)).unwrap().into_rgb8());
    assert_shows_sums(&there, None);
    assert!(here == there);
}

#[test]
fn a_shader_that_does_not_fit_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.toml("scene.toml", "compute = [{ shader = 'own.comp', count = 1 }]");
    let buffer = "layout(set = 0, binding = 5) buffer Own { vec4 own; };\nvec4 compute(uint index) { return own; }";
    for (source, words) in [
        (format!("{COMPUTE}{buffer}"), "set 0, binding 5"),
        (format!("{COMPUTE}shared vec4 all;\nvec4 compute(uint index) {{ return all; }}"), "shared memory"),
        ("#version 450\nlayout(local_size_x = 8, local_size_y = 8) in;\nvoid main() {}".into(), "a row of 64"),
        (format!("{COMPUTE}vec4 compute(uint index) {{ return nothing; }}"), "own.comp:3"),
        (COMPUTE.into(), "compute("),
    ] {
        sandbox.write("own.comp", source);
        sandbox.run("check scene.toml").refused(&["own.comp", words]);
    }

    sandbox.write("own.comp", format!("{COMPUTE}vec4 compute(uint index) {{ return vec4(1); }}"));
    let writer = "layout(set = 0, binding = 8) buffer Own { vec4 own; };\nvoid main() { own.x = 1; emit(vec3(1)); }";
    sandbox.write("own.frag", format!("#version 450\n#include \"polycave/pass.glsl\"\n{writer}"));
    for (scene, words) in [
        ("compute = [{ shader = 'own.comp', count = 0 }]", "from 1 to 1048576"),
        ("compute = [{ shader = 'own.comp', count = 1048577 }]", "from 1 to 1048576"),
        ("compute = [{ shader = 'own.frag', count = 1 }]", "a .comp shader is needed"),
        ("pass = [{ fragment = 'own.comp' }]", "a .frag shader is needed"),
        ("pass = [{ fragment = 'own.frag' }]", "set 0, binding 8"),
    ] {
        sandbox.toml("scene.toml", scene);
        sandbox.run("check scene.toml").refused(&["scene.toml:2", words]);
    }
}
