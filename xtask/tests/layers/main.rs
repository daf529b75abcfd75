//! Holds the workspace to its layers: crates depend one way, and so do the modules within each.

mod cycles;
mod manifest;
mod modules;
mod tokens;

use std::path::Path;

use manifest::Package;
use modules::Crate;

/// The folders of the crates. Each may depend only on those before it. Crates that share a `*` may use one another.
const LAYERS: &[&str] = &[
    "platform/*",
    "engine/rig",
    "engine/scene",
    "engine/bodies",
    "shaders",
    "assets",
    "engine/media",
    "engine/sound",
    "engine/formats",
    "engine/gpu",
    "engine/render",
    "engine/runtime",
    "engine/review",
    "engine/cluster",
    "engine/app",
    "tools/*",
    "engine/polycave",
    "tests/display-layer",
    ".",
    "profiling",
    "xtask",
];

/// The crates whose modules may still form cycles, and why.
const TANGLED: &[(&str, &str)] =
    &[("engine/gpu", "the device destroys every kind of object, and each kind holds the device")];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn layer_of(folder: &str) -> Option<usize> {
    LAYERS.iter().position(|&layer| match layer.strip_suffix('*') {
        Some(parent) => folder.starts_with(parent),
        None => folder == layer,
    })
}

/// A line for each dependency that runs against the layers, and for each package that is in none.
fn breaches(packages: &[Package]) -> Vec<String> {
    let mut found = Vec::new();
    for package in packages {
        let Some(layer) = layer_of(&package.folder) else {
            found.push(format!("{} has no place in LAYERS", package.folder));
            continue;
        };
        for used in packages.iter().filter(|other| package.dependencies.contains(&other.name)) {
            if layer_of(&used.folder) > Some(layer) {
                found.push(format!("{} depends on {}, which is a later layer", package.folder, used.folder));
            }
        }
    }
    found
}

/// The libraries for command lines, interfaces and clusters that a package depends on.
fn front_end_libraries(package: &Package) -> Vec<&str> {
    let is_front_end = |name: &&str| name.split(['-', '_']).any(|word| ["clap", "egui", "zenoh"].contains(&word));
    package.dependencies.iter().map(String::as_str).filter(is_front_end).collect()
}

#[test]
fn modules_form_no_cycle() {
    let read = |path: &Path| std::fs::read_to_string(root().join(path)).ok();
    let mut faults = Vec::new();
    for package in manifest::workspace(root()) {
        assert!(!package.roots.is_empty(), "{} has no sources", package.folder);
        let mut found = Vec::new();
        for file in &package.roots {
            found.extend(cycles::find(&Crate::read(file, &read).dependencies()));
        }
        match TANGLED.iter().find(|(folder, _)| *folder == package.folder) {
            None => faults.extend(found.iter().map(|cycle| format!("{}: {cycle}", package.folder))),
            Some((folder, _)) if found.is_empty() => faults.push(format!("{folder} can be taken out of TANGLED")),
            Some(_) => {}
        }
    }
    assert!(faults.is_empty(), "modules must depend on one another one way\n\n{}", faults.join("\n"));
}

#[test]
fn crates_depend_only_on_earlier_layers() {
    let packages = manifest::workspace(root());
    let scene = packages.iter().find(|package| package.folder == "engine/scene").unwrap();
    assert!(scene.dependencies.contains("polycave-rig"), "the manifests were misread");
    assert_eq!(breaches(&packages), [""; 0]);
}

#[test]
fn the_runtime_knows_nothing_of_clap_egui_or_zenoh() {
    for package in manifest::workspace(root()) {
        if package.folder == "engine/runtime" {
            assert_eq!(front_end_libraries(&package), [""; 0]);
        }
    }
}

#[test]
fn a_dependency_on_a_later_layer_is_named() {
    let package = |folder: &str, name: &str, used: &str| {
        Package::parse(folder, &format!("[package]\nname = \"{name}\"\n[dependencies]\n{used}.workspace = true"))
    };
    let packages = [
        package("engine/rig", "rig", "glam"),
        package("engine/app", "app", "editor"),
        package("tools/editor", "editor", "console"),
        package("tools/console", "console", "rig"),
        package("engine/new", "new", "rig"),
    ];
    assert_eq!(
        breaches(&packages),
        ["engine/app depends on tools/editor, which is a later layer", "engine/new has no place in LAYERS"]
    );
}

#[test]
fn a_library_is_found_however_the_manifest_names_it() {
    let text = r#"
        [package]
        name = "runtime"
        description = "Knows nothing of clap"
        [dependencies]
        # egui = "1"
        clapper = "1"
        egui-winit.workspace = true
        flags = { package = "clap", features = [
            "derive",
        ] }
        [dev-dependencies.clap_complete]
        version = "4"
        [target.'cfg(unix)'.dependencies]
        zenoh = { workspace = true, optional = true }
    "#;
    let package = Package::parse("engine/runtime", text);
    assert_eq!(front_end_libraries(&package), ["clap", "clap_complete", "egui-winit", "zenoh"]);
}
