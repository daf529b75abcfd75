//! Puts a scene's sounds in its world.

use glam::{Affine3A, DVec3};
use polycave_scene::{Emitter, MAX_SOUNDS, Node, NodeId, World};

use super::document::BackgroundDoc;
use crate::diagnostic::Result;
use crate::reader::Reader;
use crate::sounds::{self, SoundDoc, SoundtrackChoice};
use crate::values::{Either, Located, Triple};

/// Adds a `[[sound]]`. One that is placed gets a node of its own, under `parent`.
pub(super) fn add(reader: &Reader, table: &Located<SoundDoc>, parent: Option<NodeId>, world: &mut World) -> Result<()> {
    let here = &table.origin;
    if world.sounds.len() == MAX_SOUNDS {
        return Err(here.says("the scene has too many sounds", format!("keep them within {MAX_SOUNDS}")));
    }
    let mut sound = sounds::load(reader, table, here)?;
    if parent.is_some() || table.position.is_some() {
        let position = world.origin_within(parent).to_local(table.position.map_or(DVec3::ZERO, Triple::get));
        let name = table.name.clone().unwrap_or_default();
        let node =
            world.spawn(parent, Node { name, transform: Affine3A::from_translation(position), ..Node::default() });
        sound.emitter = Some(Emitter { node, radius: table.radius.map_or(1.0, f32::from) });
    } else if table.radius.is_some() {
        return Err(here.says("the sound has a `radius` but no place", "give it a `position` or a `parent`"));
    }
    world.sounds.push(sound);
    Ok(())
}

/// Adds the sound that goes with the background's film, and goes round with it.
pub(super) fn add_soundtrack(reader: &Reader, background: &Located<BackgroundDoc>, world: &mut World) -> Result<()> {
    let here = &background.origin;
    let Some(film) = world.background_film() else {
        return match background.sound {
            Some(_) => Err(here.says("the background has a `sound` but no `video`", "make it a [[sound]] table")),
            None => Ok(()),
        };
    };
    let mut keys = match &background.sound {
        Some(Either::Short(SoundtrackChoice::Own(false))) => return Ok(()),
        Some(Either::Short(SoundtrackChoice::Own(true))) | None if !film.has_audio => return Ok(()),
        Some(Either::Short(SoundtrackChoice::Own(true))) | None => SoundDoc::default(),
        Some(Either::Short(SoundtrackChoice::File(path))) => SoundDoc::of_path(path),
        Some(Either::Long(keys)) => SoundDoc::clone(keys),
    };
    if keys.parent.is_some() || keys.position.is_some() || keys.radius.is_some() {
        return Err(here.says("the sound of a background has no place", "to place it, make it a [[sound]] table"));
    }
    if keys.file.is_none() && keys.stems.is_none() {
        keys.file.clone_from(&background.video);
    }
    let mut sound = match sounds::load(reader, &keys, here) {
        // A film is not kept from showing by a sound that nobody has asked for.
        Err(mut warning) if background.sound.is_none() => {
            warning.problem += "; the film is shown in silence";
            reader.warn(warning);
            return Ok(());
        }
        outcome => outcome?,
    };
    sound.rotation = film.rotation;
    sound.passage.loops = keys.loops.unwrap_or(film.loops);
    if keys.loops.is_none() && film.loops {
        sound.passage.length = film.duration();
    }
    world.sounds.push(sound);
    Ok(())
}
