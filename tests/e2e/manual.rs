//! The manual, held to the product.

use std::path::Path;

use crate::support::Sandbox;

fn page(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(name)).unwrap()
}

#[test]
fn the_table_of_keys_is_the_commands_own() {
    assert!(
        page("docs/keys.md").contains(&Sandbox::new().run("keys").ok().out),
        "paste the output of `polycave keys` into docs/keys.md"
    );
}

#[test]
fn every_flag_is_documented() {
    let (sandbox, manual) = (Sandbox::new(), page("docs/commands.md"));
    for command in [
        "run",
        "render",
        "bench",
        "check",
        "convert",
        "keys",
        "simulate",
        "init",
        "edit",
        "cluster run",
        "cluster measure",
    ] {
        let help = sandbox.run(&format!("{command} -h")).ok().out;
        let flags = help.lines().filter_map(|line| {
            line.split([' ', ',', '[']).filter(|word| !word.is_empty()).take(2).find(|word| word.starts_with("--"))
        });
        assert_eq!(
            flags.filter(|flag| *flag != "--help" && !manual.contains(&format!("`{flag}"))).collect::<Vec<_>>(),
            [""; 0],
            "{command}"
        );
    }
}

#[test]
fn every_whole_example_loads() {
    let (sandbox, mut loaded) = (Sandbox::new(), 0);
    sandbox.write("table.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    for name in [
        "README.md",
        "docs/rigs.md",
        "docs/scenes.md",
        "docs/mirrors-shadows-portals.md",
        "docs/stereo.md",
        "docs/tracking.md",
        "docs/keys.md",
        "docs/calibration.md",
        "docs/motion.md",
        "docs/bodies.md",
        "docs/section.md",
        "docs/shaders.md",
        "docs/cluster.md",
        "docs/sound.md",
    ] {
        for example in page(name)
            .split("```toml\n")
            .skip(1)
            .filter_map(|rest| rest.split("```").next())
            .filter(|text| text.contains("version = 1"))
        {
            sandbox.write("example.toml", example);
            let is_rig =
                example.contains("[[facet]]") || example.contains("preset =") || example.contains("[[screen]]");
            let command = if example.contains("[keys]") {
                "keys --keys"
            } else if is_rig {
                "check --rig"
            } else {
                "check"
            };
            assert_eq!(sandbox.run(&format!("{command} example.toml")).ok().messages, "", "{example}");
            loaded += 1;
        }
    }
    assert!(loaded >= 7);
}

#[test]
fn the_shader_examples_draw() {
    let (sandbox, manual) = (Sandbox::new(), page("docs/shaders.md"));
    let block = |language: &str, index: usize| {
        manual.split(&format!("```{language}\n")).nth(index).unwrap().split("```").next().unwrap()
    };
    sandbox.write("stripes.frag", block("glsl", 1));
    sandbox.write("dusk.frag", block("glsl", 2));
    let scene = "ambient = [1, 1, 1]\n[[pass]]\nfragment = 'dusk.frag'\n[[object]]\nshape = 'sphere'\nposition = [0, 0, -1]\nmaterial.shader = 'inked-stripes'\n";
    let frame = sandbox.show(&format!("{scene}{}", block("toml", 2)), "");
    assert!(frame.at(0.5, 0.47)[0].abs_diff(frame.at(0.5, 0.25)[0]) > 50);
}

#[test]
fn the_packaged_page_completions_and_schemas_are_whole() {
    let generated = |what: &str| Sandbox::new().run(&format!("generate {what}")).ok().out;
    assert!(
        ["bash", "zsh", "fish"].iter().all(|shell| generated(shell).contains("cluster-key"))
            && generated("man").contains("POLYCAVE CLUSTER MEASURE")
    );
    for (what, key) in [("rig-schema", "facet"), ("scene-schema", "viewpoint"), ("show-schema", "cue")] {
        let schema: serde_json::Value = serde_json::from_str(&generated(what)).unwrap();
        assert!(schema["properties"][key].is_object() && schema["required"][0] == "version", "{what}");
    }
}
