//! Several GPUs, played by two copies of lavapipe.

use std::path::Path;

use glam::DVec3;

use crate::support::Sandbox;
use crate::support::scene::{Lamp, Scene};

/// Makes the sandbox's commands see two devices.
pub fn double_the_driver(sandbox: &mut Sandbox) {
    let manifests = std::fs::read_dir("/usr/share/vulkan/icd.d").unwrap().flatten().map(|entry| entry.path());
    let is_ours = |path: &std::path::PathBuf| {
        ["lvp_icd.json".into(), format!("lvp_icd.{}.json", std::env::consts::ARCH)]
            .iter()
            .any(|name: &String| path.ends_with(name))
    };
    let original = manifests.into_iter().find(is_ours).expect("lavapipe is not installed: run `cargo xtask test`");
    let mut manifest: serde_json::Value = serde_json::from_slice(&std::fs::read(&original).unwrap()).unwrap();
    let named = manifest["ICD"]["library_path"].as_str().unwrap();
    let folders = [format!("/usr/lib/{}-linux-gnu", std::env::consts::ARCH), "/usr/lib64".into(), "/usr/lib".into()];
    let library = folders.iter().map(|folder| Path::new(folder).join(named)).find(|path| path.exists()).unwrap();
    std::fs::copy(library, sandbox.path("second.so")).unwrap();
    manifest["ICD"]["library_path"] = sandbox.path("second.so").to_str().into();
    sandbox.write("second.json", manifest.to_string());
    sandbox
        .variables
        .push(("VK_ICD_FILENAMES", format!("{}:{}", original.display(), sandbox.path("second.json").display())));
}

#[test]
fn two_gpus_share_the_outputs_and_draw_the_same_pictures() {
    let mut sandbox = Sandbox::new();
    double_the_driver(&mut sandbox);
    assert!(sandbox.run("devices").ok().out.contains("GPU 1"));
    let mut scene = Scene::scattered(&mut fastrand::Rng::with_seed(9), 40);
    let shared = scene.verify(&sandbox, DVec3::ZERO, "--rig prism10 --gpus 0,1");
    assert_eq!(shared.views.iter().filter(|view| view.gpu == 1).count(), 5);

    scene.lamps.push(Lamp { shadows: Some("map"), ..Lamp::point([0.0; 3], [0.5; 3]) });
    scene.write(&sandbox);
    let [one, two] =
        ["1", "0,1"].map(|gpus| sandbox.render(&format!("scene.toml --rig prism10 --stereo anaglyph --gpus {gpus}")));
    assert!(one.views.iter().all(|view| view.gpu == 1) && one.differing(&two, 0) == 0);
}

#[test]
fn an_output_names_its_gpu_by_index_name_or_uuid() {
    let mut sandbox = Sandbox::new();
    double_the_driver(&mut sandbox);
    let devices = sandbox.run("devices").ok().out;
    let uuid = devices.lines().find_map(|line| line.trim().strip_prefix("uuid")).unwrap().trim().to_uppercase();
    let rig =
        |last: &str| ["1", "\"LLVMpipe\"", last].map(|gpu| format!("[[output]]\nfacets = [0]\ngpu = {gpu}\n")).concat();
    sandbox.toml("rig.toml", &format!("preset = \"cave4\"\n{}", rig(&format!("\"{uuid}\""))));
    assert_eq!(sandbox.show("", "--rig rig.toml").views.iter().map(|view| view.gpu).collect::<Vec<_>>(), [1, 0, 0]);
    sandbox.toml("rig.toml", &format!("preset = \"cave4\"\n{}", rig("7")));
    sandbox.run("render scene.toml --rig rig.toml --out frame").refused(&["there is no GPU 7", "1 (llvmpipe"]);
}
