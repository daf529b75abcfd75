//! What `cargo xtask run` builds: the command, less the features that its arguments do not need.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// Each flag of `polycave run` that needs a cargo feature, and that feature.
const FEATURE_FLAGS: [(&str, &str); 4] =
    [("--server", "cluster"), ("--console", "console"), ("--osc", "remote"), ("--web", "remote")];
/// Each sign that a file needs a cargo feature, and that feature.
const FEATURE_SIGNS: [(Sign, &str); 7] = [
    (Sign::Extension("fbx"), "fbx"),
    (Sign::Extension("mov"), "hap"),
    (Sign::Extension("laz"), "scans"),
    (Sign::Extension("e57"), "scans"),
    (Sign::Word("dynamic"), "bodies"),
    (Sign::Word("sound"), "sound"),
    (Sign::Word("video"), "sound"),
];
/// The endings of films, which may have a sound.
const FILM_EXTENSIONS: [&str; 5] = ["mp4", "m4v", "mov", "mkv", "webm"];

#[derive(Clone, Copy, PartialEq)]
enum Sign<'a> {
    /// The ending of a file's name.
    Extension(&'a str),
    /// A word in a scene.
    Word(&'a str),
}

/// The flags that tell cargo what to build, for some arguments to `polycave run`.
pub fn cargo_flags(arguments: &[String]) -> Vec<&'static str> {
    let mut flags = vec!["--locked", "--package", "polycave-cli", "--no-default-features"];
    for (flag, feature) in FEATURE_FLAGS {
        if arguments.iter().any(|argument| argument.split('=').next() == Some(flag)) {
            flags.extend(["--features", feature]);
        }
    }
    if arguments.iter().any(|argument| argument.trim_start_matches("--demo=") == "workshop") {
        flags.extend(["--features", "bodies"]);
    }
    let films = FILM_EXTENSIONS.map(|extension| (Sign::Extension(extension), "sound"));
    for (sign, feature) in FEATURE_SIGNS.into_iter().chain(films) {
        let mut seen = BTreeSet::new();
        if arguments.iter().any(|argument| leads_to(sign, Path::new(argument), &mut seen)) {
            flags.extend(["--features", feature]);
        }
    }
    flags
}

/// Whether a file has the `wanted` sign, or is a scene that leads to one that has. `seen` has the scenes searched so far.
///
/// Scenes are searched and not parsed, since xtask has no dependencies. A false alarm costs only a longer build.
fn leads_to(wanted: Sign, file: &Path, seen: &mut BTreeSet<PathBuf>) -> bool {
    let extension = file.extension().unwrap_or_default().to_ascii_lowercase();
    if extension != "toml" && extension != "sce" {
        return wanted == Sign::Extension(&extension.to_string_lossy());
    }
    if !file.is_file() || !file.canonicalize().is_ok_and(|real| seen.insert(real)) {
        return false;
    }
    let mut bytes = std::fs::read(file).unwrap_or_default();
    // Without its zeros, UTF-16 reads well enough as UTF-8.
    bytes.retain(|&byte| byte != 0);
    let text = String::from_utf8_lossy(&bytes);
    let folder = file.parent().unwrap_or(Path::new(""));
    let needle = match wanted {
        Sign::Extension(extension) => format!(".{extension}"),
        Sign::Word(word) => word.to_owned(),
    };
    text.to_ascii_lowercase().contains(&needle)
        || possible_paths(&text).any(|name| leads_to(wanted, &folder.join(name.replace('\\', "/")), seen))
}

/// The pieces of a scene that may be paths: what is between quotes or brackets, and what follows `import`.
fn possible_paths(scene: &str) -> impl Iterator<Item = &str> {
    let pieces = scene.split(['"', '\'', '[', ']', '#', '\r', '\n']).map(str::trim);
    pieces.map(|piece| match piece.split_once(char::is_whitespace) {
        Some((keyword, path)) if keyword.eq_ignore_ascii_case("import") => path.trim_start(),
        _ => piece,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first build must take under 12 minutes of CPU. Before raising this, measure it as docs/performance.md says.
    const MOST_CRATES: usize = 240;

    fn crates_built_for(arguments: &[&str]) -> BTreeSet<String> {
        let arguments: Vec<String> = arguments.iter().map(ToString::to_string).collect();
        let mut tree = crate::cargo();
        tree.current_dir(crate::root()).args(["tree", "--offline", "--edges=normal,build", "--prefix=none"]);
        let output = tree.args(cargo_flags(&arguments)).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let listing = String::from_utf8(output.stdout).unwrap();
        listing.lines().filter_map(|line| line.split(' ').next()).map(String::from).collect()
    }

    #[test]
    fn the_first_build_stays_small() {
        let crates = crates_built_for(&["model.glb", "--rig", "cave4"]);
        assert!(crates.contains("polycave-runtime") && !crates.contains("zenoh") && !crates.contains("egui"));
        assert!(!crates.contains("cpal"));
        assert!(!crates.contains("ufbx") && !crates.contains("laz") && !crates.contains("e57"));
        assert!(!crates.contains("rapier3d"));
        assert!(crates.len() <= MOST_CRATES, "{} crates: put what is heavy behind a feature", crates.len());
    }

    #[test]
    fn what_it_leaves_out_is_built_when_a_flag_needs_it() {
        assert!(crates_built_for(&["--server=127.0.0.1:7461"]).contains("polycave-cluster"));
        assert!(crates_built_for(&["--console"]).contains("polycave-console"));
        assert!(crates_built_for(&["Dome.MOV"]).contains("cpal"));
        assert!(crates_built_for(&["--web=8080"]).contains("polycave-remote"));
        assert!(crates_built_for(&["Plant.FBX"]).contains("ufbx"));
        assert!(crates_built_for(&["site.copc.laz"]).contains("laz"));
        assert!(crates_built_for(&["dome.mov"]).contains("snap"));
        assert!(crates_built_for(&["nave.E57"]).contains("e57"));
    }

    #[test]
    fn scenes_are_followed_to_what_needs_a_feature() {
        let folder = std::env::temp_dir().join(format!("polycave-first-build-{}", std::process::id()));
        std::fs::create_dir_all(folder.join("parts")).unwrap();
        let scenes = [
            ("parts/the hall.sce", "import robot.FBX", true),
            ("yard.sce", "light\r\nimport parts\\the hall.sce # indoors", true),
            ("site.toml", "include = ['site.toml', \"yard.sce\"]", true),
            ("loop.toml", "include = ['loop.toml']\n[[object]]\nmodel = 'robot.glb'", false),
        ];
        for (name, text, is_needed) in scenes {
            std::fs::write(folder.join(name), text).unwrap();
            let flags = cargo_flags(&[folder.join(name).display().to_string()]);
            assert_eq!(flags.contains(&"fbx"), is_needed, "{name}");
        }
        std::fs::write(folder.join("loop.toml"), "[[object]]\nshape = 'box'\nbody = 'dynamic'").unwrap();
        assert!(cargo_flags(&[folder.join("loop.toml").display().to_string()]).contains(&"bodies"));
        std::fs::remove_dir_all(folder).unwrap();
    }
}
