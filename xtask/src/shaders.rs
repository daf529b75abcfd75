//! Builds the committed SPIR-V, and tells when it is stale.
//!
//! Releases of shaderc differ in their output, so staleness is judged by a manifest of checksums, of both the
//! sources and what was built from them, and needs no compiler.

use std::path::{Path, PathBuf};

use crate::packages::{self, Need};
use crate::{Result, cargo, execute, root};

const MANIFEST: &str = "spirv/manifest.txt";

/// Every file below `folder`, sorted, as a path from `base`.
fn files(base: &Path, folder: &Path) -> Result<Vec<PathBuf>> {
    let entries =
        std::fs::read_dir(base.join(folder)).map_err(|error| format!("{}: {error}", base.join(folder).display()))?;
    let mut found = Vec::new();
    for entry in entries.flatten() {
        let path = folder.join(entry.file_name());
        if entry.path().is_dir() {
            found.extend(files(base, &path)?);
        } else {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}

fn manifest(shaders: &Path) -> Result<String> {
    let mut text = String::new();
    for path in [files(shaders, "glsl".as_ref())?, files(shaders, "spirv".as_ref())?].concat() {
        if path != Path::new(MANIFEST) {
            let bytes = std::fs::read(shaders.join(&path)).map_err(|error| format!("{}: {error}", path.display()))?;
            let fnv = bytes
                .iter()
                .fold(0xcbf2_9ce4_8422_2325_u64, |sum, &byte| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
            text += &format!("{fnv:016x} {}\n", path.display().to_string().replace('\\', "/"));
        }
    }
    Ok(text)
}

fn check_folder(shaders: &Path) -> Result {
    let (now, built) = (manifest(shaders)?, std::fs::read_to_string(shaders.join(MANIFEST)).unwrap_or_default());
    let differing = now.lines().find(|line| !built.contains(line)).or(built.lines().find(|line| !now.contains(line)));
    match differing.and_then(|line| line.split_once(' ')) {
        None => Ok(()),
        Some((_, file)) => {
            Err(format!("the SPIR-V is stale: shaders/{file} has changed\n  fix: run `cargo xtask shaders`"))
        }
    }
}

/// Fails if any source or SPIR-V file has changed since the last build.
pub fn check() -> Result {
    check_folder(&root().join("shaders"))
}

/// The shaders at or below a path.
fn sources(path: &Path) -> Result<Vec<PathBuf>> {
    let mut found = if path.is_file() {
        vec![path.to_owned()]
    } else {
        files(path, "".as_ref())?.iter().map(|file| path.join(file)).collect()
    };
    found.retain(|file| {
        file.extension().is_some_and(|ending| ["vert", "frag", "comp"].iter().any(|known| ending == *known))
    });
    if found.is_empty() {
        Err(format!("{} holds no shader\n  fix: name .vert, .frag or .comp files, or a folder of them", path.display()))
    } else {
        Ok(found)
    }
}

/// Compiles a user's shaders, each to `NAME.spv` beside it.
pub fn build_users(yes: bool, paths: &[&str]) -> Result {
    let mut jobs = Vec::new();
    for path in paths {
        let path = std::path::absolute(path).map_err(|error| format!("{path}: {error}"))?;
        jobs.extend(sources(&path)?.into_iter().map(|source| [source.clone(), source.with_added_extension("spv")]));
    }
    compile(yes, &jobs)
}

/// Compiles the engine's shaders.
pub fn build(yes: bool) -> Result {
    let shaders = root().join("shaders");
    let job = |source: PathBuf| {
        [source.clone(), shaders.join("spirv").join(source.file_name().unwrap_or_default()).with_added_extension("spv")]
    };
    compile(yes, &sources(&shaders.join("glsl"))?.into_iter().map(job).collect::<Vec<_>>())?;
    std::fs::write(shaders.join(MANIFEST), manifest(&shaders)?).map_err(|error| format!("shaders/{MANIFEST}: {error}"))
}

/// Compiles each source to its output.
fn compile(yes: bool, jobs: &[[PathBuf; 2]]) -> Result {
    packages::install(&[Need::Compiler, Need::Shaderc], yes)?;
    let mut command = cargo();
    command.current_dir(root()).args(["run", "--quiet", "--locked", "--manifest-path", "xtask/shaders/Cargo.toml"]);
    command.args(["--target-dir", "target/shaderc", "--"]);
    // Debian's shared libshaderc cannot be linked to, so the static one is named outright.
    let libraries = packages::output("cc", &["-print-multiarch"]).map(|triple| Path::new("/usr/lib").join(triple));
    if let Some(folder) = libraries.filter(|folder| folder.join("libshaderc_combined.a").exists())
        && std::env::var_os("SHADERC_LIB_DIR").is_none()
    {
        command.env("SHADERC_NO_PKG_CONFIG", "1").env("SHADERC_LIB_DIR", folder);
    }
    execute(command.arg("shaders/glsl/include").args(jobs.as_flattened()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_committed_spirv_is_current() {
        assert_eq!(check(), Ok(()));
    }

    #[test]
    fn an_edited_include_makes_it_stale() {
        let folder = std::env::temp_dir().join(format!("polycave-stale-{}", std::process::id()));
        ["glsl/include", "spirv"].iter().for_each(|part| std::fs::create_dir_all(folder.join(part)).unwrap());
        std::fs::write(folder.join("glsl/include/a.glsl"), "one").unwrap();
        std::fs::write(folder.join(MANIFEST), manifest(&folder).unwrap()).unwrap();
        let before = check_folder(&folder);
        std::fs::write(folder.join("glsl/include/a.glsl"), "two").unwrap();
        let after = check_folder(&folder);
        std::fs::remove_dir_all(folder).unwrap();
        assert_eq!(before, Ok(()));
        assert!(after.unwrap_err().contains("shaders/glsl/include/a.glsl"));
    }
}
