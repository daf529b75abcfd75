//! Reading and writing the values of a scene file's tables.

use glam::Vec3;
use polycave_formats::{Change, Entry, Kind, Scene};
use toml::{Table, Value};

/// Rounded, to keep files tidy.
pub(super) fn number(value: f32) -> Value {
    let rounded = (f64::from(value) * 1e4).round() / 1e4;
    if rounded.fract() == 0.0 { Value::Integer(rounded as i64) } else { Value::Float(rounded) }
}

pub(super) fn triple(value: Vec3) -> Value {
    Value::Array(value.to_array().map(number).into())
}

pub(super) fn as_number(value: &Value) -> Option<f32> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64)).map(|value| value as f32)
}

/// Three numbers, or one that stands for all three.
pub(super) fn as_triple(value: &Value) -> Option<Vec3> {
    let Some([x, y, z]) = value.as_array().map(Vec::as_slice) else { return as_number(value).map(Vec3::splat) };
    Some(Vec3::new(as_number(x)?, as_number(y)?, as_number(z)?))
}

/// Dots in `key` lead into inner tables.
pub(super) fn get<'a>(table: &'a Table, key: &str) -> Option<&'a Value> {
    match key.split_once('.') {
        Some((outer, rest)) => get(table.get(outer)?.as_table()?, rest),
        None => table.get(key),
    }
}

pub(super) fn polygon(table: &Table) -> Vec<Vec3> {
    table.get("polygon").and_then(Value::as_array).into_iter().flatten().filter_map(as_triple).collect()
}

pub(super) fn name(table: &Table) -> Option<&str> {
    table.get("name")?.as_str()
}

/// An entry's table or, for none, the scene's own.
pub(super) fn table(scene: &Scene, entry: Option<Entry>) -> Option<&Table> {
    let Some(Entry { kind, index }) = entry else { return Some(&scene.keys) };
    scene.keys.get(kind.key())?.get(index)?.as_table()
}

pub(super) fn of_kind(scene: &Scene, kind: Kind) -> impl Iterator<Item = (Entry, &Table)> {
    (0..).map(move |index| Entry { kind, index }).map_while(|entry| Some((entry, table(scene, Some(entry))?)))
}

pub(super) fn all(scene: &Scene) -> impl Iterator<Item = (Entry, &Table)> {
    Kind::ALL.into_iter().flat_map(|kind| of_kind(scene, kind))
}

/// What the outliner calls it.
pub(super) fn label(entry: Entry, table: &Table) -> String {
    name(table).map_or_else(|| format!("{} {}", entry.kind.key(), entry.index + 1), str::to_owned)
}

/// A name that nothing has yet.
pub(super) fn free_name(scene: &Scene, stem: &str) -> String {
    let stem = stem.rsplit_once('-').filter(|(_, count)| count.parse::<u32>().is_ok()).map_or(stem, |(stem, _)| stem);
    let taken: std::collections::HashSet<&str> = all(scene).filter_map(|(_, table)| name(table)).collect();
    let mut names = (1..).map(|count| if count == 1 { stem.into() } else { format!("{stem}-{count}") });
    names.find(|name: &String| !taken.contains(name.as_str()) && scene.world.find(name).is_none()).unwrap_or_default()
}

pub(super) fn set(entry: Entry, key: &str, value: Value) -> Change {
    Change::Set { entry: Some(entry), key: key.into(), value: Some(value) }
}

/// The changes that make whatever names a table of a kind `old` say `new`.
pub(super) fn renamings(scene: &Scene, kind: Kind, old: &str, new: &Value) -> Vec<Change> {
    let keys: &[&str] = match kind {
        Kind::Room | Kind::Object => {
            &["instance_of", "parent", "rooms", "from", "from.object", "target", "target.object", "avatar"]
        }
        Kind::Material => &["material", "fallback_material"],
        Kind::Spawn | Kind::Viewpoint => &["camera.viewpoint"],
        Kind::Terrain | Kind::Light | Kind::Portal => &[],
    };
    let renamed = |value: &Value| if value.as_str() == Some(old) { new.clone() } else { value.clone() };
    let tables = all(scene).map(|(entry, table)| (Some(entry), table)).chain([(None, &scene.keys)]);
    let changes = tables.flat_map(|(entry, table)| {
        keys.iter().filter_map(move |&key| {
            let before = get(table, key)?;
            let after = before
                .as_array()
                .map_or_else(|| renamed(before), |list| list.iter().map(renamed).collect::<Vec<_>>().into());
            (after != *before).then(|| Change::Set { entry, key: key.into(), value: Some(after) })
        })
    });
    changes.collect()
}
