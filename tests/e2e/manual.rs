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
    for command in ["run", "render", "bench", "check", "convert", "keys", "simulate", "init"] {
        let help = sandbox.run(&format!("{command} -h")).ok().out;
        let flags = help.lines().filter_map(|line| {
            line.split([' ', ',']).filter(|word| !word.is_empty()).take(2).find(|word| word.starts_with("--"))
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
    for model in ["table.obj", "hall.obj", "lab.obj"] {
        sandbox.write(model, "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    }
    for name in [
        "README.md",
        "docs/rigs.md",
        "docs/scenes.md",
        "docs/mirrors-shadows-portals.md",
        "docs/stereo.md",
        "docs/tracking.md",
        "docs/keys.md",
        "docs/calibration.md",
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
