//! Brings the photographs up to date after a projector has been bumped.

use std::path::{Path, PathBuf};

use polycave_formats::{Diagnostic, Origin, Result};

use super::exposure;
use super::session::Session;
use crate::movement::{Movement, Thumbnail};
use crate::photo::{Photo, light};
use crate::projector::{Projector, Room};
use crate::shot::Shot;

/// A projector's brightness has changed if it differs by more than this share.
const SAME_BRIGHTNESS: f64 = 0.02;

/// How a projector looks now, beside its old photograph.
struct Comparison<'a> {
    projector: &'a Projector,
    movement: Movement,
    /// Its light, over what that was.
    brightness: f64,
}

/// Finds the projectors that have moved, and photographs them again. Returns their names.
///
/// The camera stands where the first of `folders` was taken from. Photographs that are out of date, there and in the
/// other folders, are moved to a folder `replaced-N` beside them.
pub fn mend(room: &Room, folders: &[PathBuf], session: &mut Session) -> Result<Vec<String>> {
    let Some((here, elsewhere)) = folders.split_first() else { return Ok(Vec::new()) };
    let comparisons = compare(room, here, session)?;
    let mut moved = Vec::new();
    for Comparison { projector, movement, .. } in &comparisons {
        if let Some(distance) = movement.distance() {
            log::info!("the picture of {:?} has moved {distance}", projector.name);
            moved.push(*projector);
        }
    }
    let is_still = |comparison: &Comparison| comparison.movement == Movement::Still;
    if !comparisons.iter().any(is_still) {
        if moved.len() > 1 {
            return Err(Origin::file(here).says(
                "every picture has moved since these photographs were taken, so the camera has",
                "use `polycave calibrate capture`, and click the marks again",
            ));
        }
        log::warn!("with no other picture in view, it is taken on trust that the camera has not moved");
    }

    // Projectors are matched by their photographs, which must then all have had the same exposure.
    let has_changed = |comparison: &Comparison| (comparison.brightness - 1.0).abs() > SAME_BRIGHTNESS;
    let is_all_stale = comparisons.iter().any(|comparison| is_still(comparison) && has_changed(comparison));
    let mut stale = moved.clone();
    if is_all_stale {
        log::info!("the brightness has changed, so all projectors are photographed again");
        exposure::check(room, session)?;
        stale = comparisons.iter().map(|comparison| comparison.projector).collect();
    }

    let fresh = tempfile::tempdir_in(here).map_err(|error| unwritable(here, error))?;
    session.photograph(&stale, fresh.path())?;
    for folder in elsewhere {
        set_aside(&moved, folder)?;
    }
    set_aside(&stale, here)?;
    move_photographs(&stale, fresh.path(), here)?;
    Ok(moved.into_iter().map(|projector| projector.name.clone()).collect())
}

/// Compares each projector that has photographs in a folder.
fn compare<'a>(room: &'a Room, folder: &Path, session: &mut Session) -> Result<Vec<Comparison<'a>>> {
    let mut comparisons = Vec::new();
    for (index, projector) in room.projectors.iter().enumerate() {
        (session.progress)("looking for what has moved", index as f32 / room.projectors.len() as f32);
        let Some(file) = projector.find(folder, Shot::FirstBlocks) else { continue };
        let before = Photo::read(&file)?;
        let now = session.look(projector, Shot::FirstBlocks)?;
        let blocks = Thumbnail::of(&before);
        let black = projector.find(folder, Shot::Black).map(|file| Photo::read(&file)).transpose()?;
        let black = black.as_ref().map(Thumbnail::of);
        let movement_to = |other: &Thumbnail| match &black {
            Some(black) => blocks.movement_of_picture(other, black),
            None => blocks.movement_to(other),
        };
        let movement = movement_to(&Thumbnail::of(&now));
        if movement == Movement::Unknown && movement_to(&blocks) != Movement::Unknown {
            return Err(Origin::file(&file).says(
                format!("the camera no longer sees the picture of {:?} where this shows it", projector.name),
                "check the projector's shutter and aim, and the camera's lens cap",
            ));
        }
        let brightness = total_light(&now) / total_light(&before);
        comparisons.push(Comparison { projector, movement, brightness });
    }
    if comparisons.is_empty() {
        return Err(Origin::file(folder).says(
            "there are no photographs of this rig here",
            "name the folder that `polycave calibrate capture` has filled",
        ));
    }
    Ok(comparisons)
}

fn total_light(photo: &Photo) -> f64 {
    photo.some_pixels().map(|pixel| light(photo.codes[pixel])).sum()
}

fn set_aside(projectors: &[&Projector], folder: &Path) -> Result<()> {
    let mut unused = (1_u32..).map(|number| folder.join(format!("replaced-{number}"))).filter(|aside| !aside.exists());
    move_photographs(projectors, folder, &unused.next().unwrap_or_default())
}

fn move_photographs(projectors: &[&Projector], from: &Path, to: &Path) -> Result<()> {
    for projector in projectors {
        let own = to.join(&projector.folder);
        for file in projector.find_all(from) {
            std::fs::create_dir_all(&own).map_err(|error| unwritable(&own, error))?;
            let moved = own.join(file.file_name().unwrap_or_default());
            std::fs::rename(&file, &moved).map_err(|error| unwritable(&moved, error))?;
        }
    }
    Ok(())
}

fn unwritable(folder: &Path, error: std::io::Error) -> Diagnostic {
    Origin::file(folder)
        .says(format!("cannot be written: {error}"), "copy the photographs to a place that you can write to")
}
