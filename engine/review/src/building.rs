//! Saving in a scene's own file the objects that have been placed, copied and moved from inside the room.

use std::path::Path;

use glam::{Affine3A, DVec3};
use polycave_formats::review::{Placed, Review};
use polycave_formats::{Change, Draft, Entry, Kind, Reader, Scene};
use polycave_rig::rotation_from_degrees;
use polycave_runtime::{Error, Result};
use polycave_scene::NodeId;
use rustc_hash::FxHashMap;
use toml::{Table, Value};

use crate::arrangement::Arrangement;
use crate::parts::{Parts, degrees_of, own_name, rotation_of};

/// Writes the file, with its comments and its layout as they were. The parts of models cannot be moved in a scene, so
/// their moves stay in the review alone.
pub(crate) fn save_scene(review: &Review, path: &Path) -> Result<()> {
    let mut draft = Draft::open(Reader::default(), path)?;
    if draft.is_changed() {
        let problem = format!("{} has unsaved work from the editor", path.display());
        return Err(Error::new(problem, "save or undo that in `polycave edit` first"));
    }
    let is_new = |name: &str, draft: &Draft| {
        let world = &draft.scene().world;
        world.children(None).iter().all(|&id| own_name(id, world) != name)
    };
    let shapes = review.placed.iter().filter(|placed| is_new(&placed.name, &draft));
    draft.apply(&shapes.map(shape).collect::<Vec<_>>())?;
    for copied in &review.copied {
        let scene = draft.scene();
        if !is_new(&copied.name, &draft) {
            continue;
        }
        let original = Parts::default().find(&copied.original, &scene.world);
        let Some(original) = original.filter(|&id| entry_of(id, scene).is_some()) else {
            log::warn!("{:?} is not saved in the scene, whose own file does not have its original", copied.name);
            continue;
        };
        let changes = copy(original, &copied.name, scene);
        draft.apply(&changes)?;
    }
    draft.apply(&moves(review, draft.scene()))?;
    draft.save()?;
    log::info!("saved {}", path.display());
    Ok(())
}

/// To a hundredth of a millimetre.
fn triple(values: DVec3) -> Value {
    ((values * 1e5).round() / 1e5 + 0.0).to_array().to_vec().into()
}

fn shape(placed: &Placed) -> Change {
    let keys = vec![
        ("name".into(), placed.name.as_str().into()),
        ("shape".into(), placed.shape.name().into()),
        ("position".into(), triple(placed.position)),
        ("scale".into(), placed.size.into()),
    ];
    Change::Add { kind: Kind::Object, keys }
}

/// Adds an object again under another name, and with it the objects and lights that have it as a `parent`. Their names
/// start with the copy's.
fn copy(original: NodeId, name: &str, scene: &Scene) -> Vec<Change> {
    let own = own_name(original, &scene.world);
    let renamed = |old: &str| if old == own { name.to_owned() } else { format!("{name}-{old}") };
    let entries: FxHashMap<NodeId, Entry> = scene.nodes.iter().map(|(&entry, &id)| (id, entry)).collect();
    let mut changes = Vec::new();
    for id in scene.world.subtree(original) {
        let Some(&entry) = entries.get(&id) else { continue };
        let Some(mut keys) = keys_of(entry, scene).cloned() else { continue };
        if id == original {
            keys.insert("name".into(), name.into());
        } else if keys.contains_key("parent") {
            for key in ["name", "parent"] {
                if let Some(Value::String(text)) = keys.get_mut(key) {
                    *text = renamed(text.as_str());
                }
            }
        } else {
            continue;
        }
        changes.push(Change::Add { kind: entry.kind, keys: keys.into_iter().collect() });
    }
    changes
}

fn keys_of(entry: Entry, scene: &Scene) -> Option<&Table> {
    scene.keys.get(entry.kind.key())?.get(entry.index)?.as_table()
}

/// The `[[object]]` that a node comes from, and its keys.
fn entry_of(id: NodeId, scene: &Scene) -> Option<(Entry, &Table)> {
    let (&entry, _) = scene.nodes.iter().find(|(entry, node)| **node == id && entry.kind == Kind::Object)?;
    Some((entry, keys_of(entry, scene)?))
}

fn moves(review: &Review, scene: &Scene) -> Vec<Change> {
    let mut world = scene.world.clone();
    let mut arrangement = Arrangement::new(&mut world);
    arrangement.apply(&Review { moved: review.moved.clone(), ..Review::default() }, &mut world);
    let moved = review.moved.iter().filter_map(|moved| arrangement.parts.find(&moved.part, &world));
    moved.filter_map(|id| placing(id, world.node(id)?.transform, scene)).flatten().collect()
}

/// The changes that give an object's node another transform.
fn placing(id: NodeId, after: Affine3A, scene: &Scene) -> Option<Vec<Change>> {
    let (entry, keys) = entry_of(id, scene)?;
    let before = scene.world.node(id)?.transform;
    let written =
        |key: &str| keys.get(key).and_then(|value| value.clone().try_into::<DVec3>().ok()).unwrap_or_default();
    let old_rotation = rotation_from_degrees(written("rotation"));
    let degrees = degrees_of(rotation_of(after) * rotation_of(before).inverse() * old_rotation.as_quat());
    let turn = rotation_from_degrees(degrees) * old_rotation.inverse();

    // The file turns a model about its zero, which at map coordinates is far from the point that the node places.
    let origin = scene.world.origin_within(scene.world.ancestry(id).nth(1));
    let arm = origin.to_absolute(before.translation.into()) - written("position");
    let position = origin.to_absolute(after.translation.into()) - turn * arm;

    let changed = [("position", triple(position)), ("rotation", triple(degrees))].into_iter();
    let changed = changed.filter(|(key, value)| *value != triple(written(key)));
    Some(changed.map(|(key, value)| Change::Set { entry: Some(entry), key: key.into(), value: Some(value) }).collect())
}
