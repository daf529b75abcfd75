//! Rigid bodies, as the commands draw them.

use serde_json::json;

use crate::support::{Sandbox, differing};

const RED: &str = "material = { color = [1, 0, 0], unlit = true }";

/// Bodies that tumble onto a floor, in front of the rig and to its left.
fn heap() -> String {
    let floor = "ambient = [0.5, 0.5, 0.5]\n[[light]]\ntype = 'directional'\ndirection = [-1, -2, -1]\n\
        [[object]]\nshape = 'box'\nscale = [20, 1, 20]\nposition = [0, -1.5, 0]\n";
    let body = |index: usize| {
        let shape = ["box", "sphere", "cone"][index % 3];
        let [x, z] = [[0, -3], [-3, 0]][index % 2];
        format!(
            "[[object]]\nshape = '{shape}'\nbody = 'dynamic'\nbounce = 0.5\nscale = 0.6\nrotation = [20, 0, 35]\n\
            position = [{x}, {}, {z}]\nmaterial.color = [1, 0.5, 0]\n",
            index as f32 / 2.0
        )
    };
    floor.to_owned() + &(0..8).map(body).collect::<String>()
}

#[test]
fn render_and_bench_show_a_body_where_it_has_fallen_to() {
    let sandbox = Sandbox::new();
    let ball = |keys: &str| format!("[[object]]\nshape = 'sphere'\n{RED}\n{keys}");
    // In half a second it falls 9.81 / 8 metres, to the middle of the picture.
    sandbox.toml("falling.toml", &ball("position = [-0.5, 1.226, -4]\nvelocity = [1, 0, 0]\nbody = 'dynamic'"));
    let expected = sandbox.show(&ball("position = [0, 0, -4]"), "--size 96x96 --msaa 1");
    assert_eq!(expected.at(0.5, 0.5), [255, 0, 0]);

    let rendered = sandbox.render("falling.toml --size 96x96 --msaa 1 --time 0.5");
    assert!(rendered.differing(&expected, 0) <= 10);
    let timed = sandbox.run("bench falling.toml --size 96x96 --msaa 1 --time 0.25 --frames 16 --out frame");
    assert_eq!(sandbox.frame(timed).differing(&rendered, 0), 0);
}

#[test]
fn a_replay_of_a_live_run_draws_the_same_bodies() {
    let sandbox = Sandbox::new();
    sandbox.toml("scene.toml", &heap());
    let flags = "run scene.toml --headless --size 96x96 --out frame";
    let live = sandbox.frame(sandbox.run(&format!("{flags} --frames 30 --record run.jsonl")));
    assert!(live.differing(&sandbox.render("scene.toml --size 96x96"), 0) > 100);
    assert_eq!(sandbox.frame(sandbox.run(&format!("{flags} --replay run.jsonl"))).differing(&live, 0), 0);
}

#[test]
fn a_node_draws_the_bodies_that_its_leader_simulates() {
    let sandbox = Sandbox::new();
    sandbox.toml("scene.toml", &heap());
    let outputs =
        "[[output]]\nname = 'west'\nfacets = ['left']\n[[output]]\nname = 'north'\nfacets = ['front']\nnode = 'a'";
    sandbox.toml("rig.toml", &format!("preset = 'cave4'\n{outputs}"));
    let frames: String = (0..6).map(|frame| format!("{}\n", json!({ "time": f64::from(frame) * 0.23 }))).collect();
    sandbox.write("script", format!("{}\n{frames}", json!({ "kind": "polycave-recording", "version": 1 })));

    let flags = "scene.toml --rig rig.toml --headless --size 96x96 --replay script --out-every 1 \
        --node-timeout 100 --join-timeout 100";
    sandbox.run(&format!("run {flags} --out one")).ok();
    let report = sandbox.run(&format!("cluster run {flags} --out many")).json();
    assert_eq!(report["cluster"]["snapshots"], 1);
    let read = |folder: &str, frame: u32, name: &str| {
        image::open(sandbox.path(format!("{folder}/{frame:06}/{name}.png"))).unwrap().into_rgb8()
    };
    for frame in 1..=6 {
        assert_eq!(differing(&read("one", frame, "west"), &read("many", frame, "west"), 0), 0);
        assert_eq!(differing(&read("one", frame, "north"), &read("many/a.node", frame, "north"), 0), 0);
    }
    assert!((1..6).all(|frame| read("one", frame, "north") != read("one", frame + 1, "north")));
}
