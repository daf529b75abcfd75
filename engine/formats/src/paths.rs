//! Finding the file that another file means, and writing files safely.

use std::collections::HashSet;
use std::io::Write;
use std::path::{Component, Path, PathBuf};

use polycave_media::PendingFile;

use crate::diagnostic::{Origin, Result};

/// The file that `written` names from `folder`, forgiving backslashes, quotes, letter case, and an absolute path
/// from another machine. If there is none, it is where the file ought to be.
pub(crate) fn resolve(folder: &Path, written: &str) -> PathBuf {
    if folder.join(written).exists() {
        return folder.join(written);
    }
    let cleaned = written.trim().trim_matches('"').replace("\\ ", " ").replace('\\', "/");
    let parts: Vec<&str> = cleaned.split('/').filter(|part| !part.is_empty() && *part != ".").collect();
    let is_absolute = cleaned.starts_with('/') || parts.first().is_some_and(|first| first.ends_with(':'));
    let whole = ignoring_case(if cleaned.starts_with('/') { Path::new("/") } else { folder }, &parts);
    let mut tails = (parts.len().saturating_sub(8).max(1)..parts.len()).filter(|_| is_absolute);
    whole
        .or_else(|| tails.find_map(|skip| ignoring_case(folder, &parts[skip..])))
        .unwrap_or_else(|| folder.join(cleaned))
}

fn ignoring_case(folder: &Path, parts: &[&str]) -> Option<PathBuf> {
    parts.iter().try_fold(folder.to_owned(), |at, part| {
        if at.join(part).exists() {
            return Some(at.join(part));
        }
        let names = std::fs::read_dir(at.join(".")).ok()?.flatten().map(|entry| entry.file_name());
        let wanted = part.to_lowercase();
        names.filter(|name| name.to_string_lossy().to_lowercase() == wanted).min().map(|name| at.join(name))
    })
}

/// The folder that a file is in.
pub(crate) fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// The ending of a file's name, in lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// One spelling for every way of naming a file.
pub(crate) fn identity(path: &Path) -> PathBuf {
    let in_real_folder = || Some(folder_of(path).join(".").canonicalize().ok()?.join(path.file_name()?));
    in_real_folder().or_else(|| std::path::absolute(path).ok()).unwrap_or_else(|| path.into())
}

/// The way to `target` from the folder of the file `from`, with forward slashes.
pub(crate) fn relative(target: &Path, from: &Path) -> String {
    let (target, from) = (identity(target), identity(from));
    let shared = target.components().zip(folder_of(&from).components()).take_while(|(a, b)| a == b).count();
    let up = folder_of(&from).components().skip(shared).map(|_| Component::ParentDir);
    let path: PathBuf = if shared == 0 { target.clone() } else { up.chain(target.components().skip(shared)).collect() };
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// Writes a whole file or, on failure, leaves what was there. Missing folders are made.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
    let attempt = || {
        let mut file = std::io::BufWriter::new(PendingFile::create(path)?);
        write(&mut file)?;
        file.into_inner().map_err(std::io::IntoInnerError::into_error)?.put_in_place()
    };
    attempt().map_err(|error| {
        Origin::file(path).says(format!("cannot be written: {error}"), "choose a place that you can write to")
    })
}

/// Turns users' names into file names that are harmless and distinct, even where letter case is ignored.
#[derive(Debug, Default)]
pub struct FileNames(HashSet<String>);

impl FileNames {
    /// A path in the folder of `neighbour` at which there is nothing yet.
    pub(crate) fn free_beside(&mut self, neighbour: &Path, name: &str, extension: &str) -> PathBuf {
        let mut candidates = std::iter::repeat_with(|| neighbour.with_file_name(self.take(name, extension)));
        candidates.find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
    }

    /// A file name, with the given ending, that has not been given out before.
    pub fn take(&mut self, name: &str, extension: &str) -> String {
        let safe = |c: char| if c.is_alphanumeric() || "-_.".contains(c) { c } else { '_' };
        let stem: String = name.chars().map(safe).take(60).collect();
        let stem = Some(stem.trim_start_matches(['.', '-'])).filter(|stem| !stem.is_empty()).unwrap_or("unnamed");
        let candidate =
            |n: usize| if n == 1 { format!("{stem}.{extension}") } else { format!("{stem}-{n}.{extension}") };
        (1..).map(candidate).find(|file| self.0.insert(file.to_lowercase())).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn careless_paths_find_their_file() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("Textures/Red Brick.png");
        write_atomically(&file, |out| out.write_all(b"x")).unwrap();
        for written in
            ["textures\\RED BRICK.PNG", ".\\Textures\\Red\\ Brick.png", "\"C:\\Users\\me\\textures\\red brick.png\""]
        {
            assert_eq!(resolve(folder.path(), written), file, "{written}");
        }
        assert_eq!(relative(&file, &folder.path().join("out/scene.toml")), "../Textures/Red Brick.png");
    }

    #[test]
    fn a_failed_write_leaves_the_old_file() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("rig.toml");
        std::fs::write(&file, "old").unwrap();
        assert!(
            write_atomically(&file, |out| out.write_all(b"new").and(Err(std::io::Error::other("disk full")))).is_err()
        );
        assert_eq!(std::fs::read_to_string(&file).unwrap(), "old");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn names_stay_in_their_folder_and_apart() {
        let mut names = FileNames::default();
        let taken = ["../../up", "Front", "front", "", "a/b"].map(|name| names.take(name, "png"));
        assert_eq!(taken, ["_.._up.png", "Front.png", "front-2.png", "unnamed.png", "a_b.png"]);
    }
}
