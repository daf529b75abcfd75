//! Brings the photographs up to date after a projector has been bumped.

use std::path::{Path, PathBuf};

use polycave_formats::{Diagnostic, Origin, Result};

use super::exposure;
use super::session::Session;
use crate::movement::Thumbnail;
use crate::patterns::Shot;
use crate::photo::{self, Photo, light};
use crate::projector::Room;

/// An output's brightness has changed if it differs by more than this share.
const SAME_BRIGHTNESS: f64 = 0.02;

/// How an output looks now, beside its old photograph.
struct Comparison {
    output: usize,
    /// There is none unless it has moved.
    distance: Option<String>,
    /// Its light, over what that was.
    brightness: f64,
}

/// Finds the outputs that have moved, and photographs them again. Returns their names.
///
/// The camera stands where the first of `folders` was taken from. Photographs that are out of date, there and in the
/// other folders, are moved to a folder `replaced-N` beside them.
pub fn mend(room: &Room, folders: &[PathBuf], session: &mut Session) -> Result<Vec<String>> {
    let Some((here, elsewhere)) = folders.split_first() else { return Ok(Vec::new()) };
    let comparisons = compare(room, here, session)?;
    let mut moved = Vec::new();
    for Comparison { output, distance, .. } in &comparisons {
        if let Some(distance) = distance {
            log::info!("the picture of {:?} has moved {distance}", room.outputs[*output].name);
            moved.push(*output);
        }
    }
    if moved.len() == comparisons.len() {
        if moved.len() > 1 {
            return Err(Origin::file(here).says(
                "every picture has moved since these photographs were taken, so the camera has",
                "use `polycave calibrate capture`, and click the marks again",
            ));
        }
        log::warn!("with only one projector in view, it is taken on trust that the camera has not moved");
    }

    // Projectors are matched by their photographs, which must then all have had the same exposure.
    let has_changed = |comparison: &Comparison| (comparison.brightness - 1.0).abs() > SAME_BRIGHTNESS;
    let is_all_stale = comparisons.iter().any(|comparison| comparison.distance.is_none() && has_changed(comparison));
    let mut stale = moved.clone();
    if is_all_stale {
        log::info!("the brightness has changed, so all outputs are photographed again");
        exposure::check(room, session)?;
        stale = comparisons.iter().map(|comparison| comparison.output).collect();
    }

    let fresh = tempfile::tempdir_in(here).map_err(|error| unwritable(here, error))?;
    session.photograph(room, &stale, fresh.path())?;
    for folder in elsewhere {
        set_aside(room, &moved, folder)?;
    }
    set_aside(room, &stale, here)?;
    for name in stale.iter().map(|&output| &room.outputs[output].folder) {
        std::fs::rename(fresh.path().join(name), here.join(name)).map_err(|error| unwritable(here, error))?;
    }
    Ok(moved.into_iter().map(|output| room.outputs[output].name.clone()).collect())
}

/// Compares each output that has photographs in a folder, and that they show.
fn compare(room: &Room, folder: &Path, session: &mut Session) -> Result<Vec<Comparison>> {
    let mut comparisons = Vec::new();
    for (output, own) in room.outputs.iter().enumerate() {
        (session.progress)("looking for what has moved", output as f32 / room.outputs.len() as f32);
        let Some(file) = photo::find(&folder.join(&own.folder), &Shot::FirstBlocks.name()) else { continue };
        let before = Photo::read(&file)?;
        let now = session.look(output, Shot::FirstBlocks)?;
        let movement = Thumbnail::of(&before).movement_to(&Thumbnail::of(&now));
        let brightness = total_light(&now) / total_light(&before);
        comparisons.push(Comparison { output, distance: movement.distance(), brightness });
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

fn set_aside(room: &Room, outputs: &[usize], folder: &Path) -> Result<()> {
    let mut unused = (1_u32..).map(|number| folder.join(format!("replaced-{number}"))).filter(|aside| !aside.exists());
    let aside = unused.next().unwrap_or_default();
    for name in outputs.iter().map(|&output| &room.outputs[output].folder).filter(|name| folder.join(name).exists()) {
        std::fs::create_dir_all(&aside).map_err(|error| unwritable(folder, error))?;
        std::fs::rename(folder.join(name), aside.join(name)).map_err(|error| unwritable(folder, error))?;
    }
    Ok(())
}

fn unwritable(folder: &Path, error: std::io::Error) -> Diagnostic {
    Origin::file(folder)
        .says(format!("cannot be written: {error}"), "copy the photographs to a place that you can write to")
}
