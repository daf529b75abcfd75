//! Builds the tarball and the Debian package. Both hold the same tree.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::packages::{self, Need};
use crate::{Result, build_release, execute, root, target};

const VERSION: &str = env!("CARGO_PKG_VERSION");
/// What `polycave generate` makes, and where that goes.
const GENERATED: [(&str, &str); 7] = [
    ("man", "share/man/man1/polycave.1"),
    ("bash", "share/bash-completion/completions/polycave"),
    ("zsh", "share/zsh/vendor-completions/_polycave"),
    ("fish", "share/fish/vendor_completions.d/polycave.fish"),
    ("rig-schema", "share/polycave/rig.schema.json"),
    ("scene-schema", "share/polycave/scene.schema.json"),
    ("show-schema", "share/polycave/show.schema.json"),
];

/// Makes a file's folder, and has `make` put the file there.
fn put<T>(path: PathBuf, make: impl FnOnce(&Path) -> std::io::Result<T>) -> Result<T> {
    path.parent()
        .map_or(Ok(()), std::fs::create_dir_all)
        .and_then(|()| make(&path))
        .map_err(|error| format!("{}: {error}", path.display()))
}

fn lay_out(tree: &Path, program: &Path) -> Result {
    put(tree.join("bin/polycave"), |path| std::fs::copy(program, path))?;
    execute(Command::new("strip").arg(tree.join("bin/polycave")))?;
    for (what, place) in GENERATED {
        let file = put(tree.join(place), |path| std::fs::File::create(path))?;
        execute(Command::new(program).args(["generate", what]).stdout(file))?;
    }
    execute(Command::new("gzip").arg("-9n").arg(tree.join(GENERATED[0].1)))?;
    put(tree.join("lib/systemd/user/polycave-show.service"), |path| {
        std::fs::copy(root().join("packaging/polycave-show.service"), path)
    })?;
    put(tree.join("share/doc/polycave/copyright"), |path| std::fs::copy(root().join("LICENSE-MIT"), path))?;
    let manual = ["README.md", "LICENSE-APACHE", "LICENSE-MIT", "docs", "profiling/README.md"];
    execute(
        Command::new("cp")
            .current_dir(root())
            .args(["-r", "--parents"])
            .args(manual)
            .arg(tree.join("share/doc/polycave")),
    )
}

fn control(architecture: &str) -> String {
    let libraries = [Need::Windows.packages(), &["mesa-vulkan-drivers | vulkan-icd"]].concat().join(", ");
    let libc = packages::output("getconf", &["GNU_LIBC_VERSION"])
        .and_then(|said| Some(format!(" (>= {})", said.strip_prefix("glibc ")?)))
        .unwrap_or_default();
    format!(
        "Package: polycave\nVersion: {VERSION}\nArchitecture: {architecture}\nMaintainer: The polycave project\nSection: graphics\nPriority: optional\n\
         Depends: libc6{libc}, libgcc-s1, libstdc++6, libvulkan1, libasound2t64 | libasound2, ffmpeg\nRecommends: {libraries}\nSuggests: glslang-tools, spirv-tools\n\
         Description: exact, fast pictures on every facet of an immersive display\n \
         Turns projectors into a CAVE, a dome or any convex polyhedron of screens,\n for a tracked viewer, in stereo.\n"
    )
}

/// Writes both packages to `target/dist`.
pub fn build(yes: bool) -> Result {
    packages::install(&[Need::Compiler, Need::SoundCards], yes)?;
    build_release(&["polycave-cli"])?;
    let (folder, name) =
        (target().join("dist"), format!("polycave-{VERSION}-{}-{}", std::env::consts::ARCH, std::env::consts::OS));
    let (work, tarball) = (folder.join("work"), folder.join(format!("{name}.tar.gz")));
    let _ = std::fs::remove_dir_all(&work);
    lay_out(&work.join(&name), &target().join("release/polycave"))?;
    execute(Command::new("chmod").args(["-R", "u=rwX,go=rX"]).arg(&work))?;
    execute(
        Command::new("tar")
            .args(["--owner=0", "--group=0", "--sort=name", "-czf"])
            .arg(&tarball)
            .arg("-C")
            .arg(&work)
            .arg(&name),
    )?;
    println!("{}", tarball.display());

    if let Some(architecture) = packages::output("dpkg", &["--print-architecture"]) {
        let package = folder.join(format!("polycave_{VERSION}_{architecture}.deb"));
        put(work.join("usr"), |path| std::fs::rename(work.join(&name), path))?;
        put(work.join("DEBIAN/control"), |path| std::fs::write(path, control(&architecture)))?;
        execute(Command::new("chmod").args(["-R", "u=rwX,go=rX"]).arg(work.join("DEBIAN")))?;
        execute(
            Command::new("dpkg-deb")
                .args(["--root-owner-group", "--build"])
                .arg(&work)
                .arg(&package)
                .stdout(std::process::Stdio::null()),
        )?;
        println!("{}", package.display());
    } else {
        eprintln!("warning: dpkg is not installed, so there is no .deb");
    }
    std::fs::remove_dir_all(&work).map_err(|error| format!("{}: {error}", work.display()))
}
