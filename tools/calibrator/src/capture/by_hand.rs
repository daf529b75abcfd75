//! For a camera that a person works: the patterns wait for them, and the camera's files are given their names later.

use std::path::{Path, PathBuf};

use polycave_formats::{Origin, Result};

use super::session::{Projectors, check_unused, save, schedule};
use crate::photo;
use crate::projector::Room;
use crate::shot::Shot;

/// Shows each pattern in turn. `ask` is given what the person is to do, and returns when they have done it.
pub fn show_by_hand(room: &Room, projectors: &mut dyn Projectors, ask: &dyn Fn(&str) -> Result<()>) -> Result<()> {
    for projector in &room.projectors {
        projectors.show(projector.light(Shot::White))?;
        ask(&format!("Check by the histogram that the white of {:?} is bright and not clipped.", projector.name))?;
    }
    ask("Delete any test photographs, and change nothing on the camera from now on.")?;
    let all = schedule(&room.projectors);
    for (&(projector, shot), number) in all.iter().zip(1_usize..) {
        projectors.show(projector.light(shot))?;
        ask(&format!("Take photograph {number} of {}: {:?}, {}.", all.len(), projector.name, shot.name()))?;
    }
    Ok(())
}

/// Copies the photographs that were taken of [`show_by_hand`] from a camera's folder, and names each by its pattern.
/// Their old names must sort in the order in which they were taken.
pub fn sort(room: &Room, from: &Path, folder: &Path) -> Result<()> {
    check_unused(room, folder)?;
    let files = photographs_in(from)?;
    let all = schedule(&room.projectors);
    if files.len() != all.len() {
        return Err(Origin::file(from).says(
            format!("there are {} photographs here, and there should be {}", files.len(), all.len()),
            "keep one JPEG or PNG of each pattern, and no others",
        ));
    }
    for (file, (projector, shot)) in files.iter().zip(all) {
        save(&photo::read_bytes(file)?, file, &projector.stem(folder, shot))?;
    }
    Ok(())
}

fn photographs_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let unreadable = |error| Origin::file(folder).says(format!("cannot be read: {error}"), "name the camera's folder");
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        let file = entry.map_err(unreadable)?.path();
        let is_hidden = file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        if !is_hidden && file.extension().is_some_and(|ending| photo::ENDINGS.iter().any(|known| ending == *known)) {
            files.push(file);
        }
    }
    files.sort_by_cached_key(|file| with_numbers_padded(&file.file_stem().unwrap_or_default().to_string_lossy()));
    Ok(files)
}

/// A name that sorts 9 before 10.
fn with_numbers_padded(name: &str) -> Vec<u8> {
    let padded = |run: &[u8]| {
        let zeros = if run[0].is_ascii_digit() { 20_usize.saturating_sub(run.len()) } else { 0 };
        [&vec![b'0'; zeros], run].concat()
    };
    name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).flat_map(padded).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_sort_by_their_values_and_a_suffix_keeps_its_place() {
        assert!(["IMG_9", "IMG_0050", "IMG_0050_1", "IMG_51", "IMG_100"].map(super::with_numbers_padded).is_sorted());
    }
}
