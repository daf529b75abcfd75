//! Reading and writing the values in a scene file's TOML tables.
//!
//! An [`Entry`] names one of the file's own tables, such as its second `[[light]]`. Where an entry is optional, `None`
//! means the top level of the file, which holds the scene's own settings.

use std::collections::HashSet;

use glam::{DVec3, Vec3};
use polycave_formats::{Change, Entry, Kind, Scene};
use polycave_scene::LocalOrigin;
use toml::{Table, Value};

/// A number to write to the file. It is rounded to four decimals, and a whole one has no decimal point.
pub(crate) fn number(value: impl Into<f64>) -> Value {
    let rounded = (value.into() * 1e4).round() / 1e4;
    if rounded.fract() == 0.0 { Value::Integer(rounded as i64) } else { Value::Float(rounded) }
}

/// A vector to write to the file, as a list of three numbers.
pub(crate) fn vector(value: impl Into<DVec3>) -> Value {
    let value = value.into();
    Value::Array(vec![number(value.x), number(value.y), number(value.z)])
}

/// A point that is measured from `origin`, to write to the file as its absolute position.
pub(crate) fn point(local: Vec3, origin: LocalOrigin) -> Value {
    vector(origin.to_absolute(local))
}

/// The same for a list of points.
pub(crate) fn point_list(points: impl IntoIterator<Item = Vec3>, origin: LocalOrigin) -> Value {
    Value::Array(points.into_iter().map(|local| point(local, origin)).collect())
}

/// What the user typed, as a TOML value. Text that is not valid TOML is taken as a string, so names need no quotes.
pub(crate) fn parse_value(text: &str) -> Value {
    text.parse().unwrap_or_else(|_| Value::from(text))
}

pub(crate) fn as_number(value: &Value) -> Option<f64> {
    match *value {
        Value::Float(float) => Some(float),
        Value::Integer(integer) => Some(integer as f64),
        _ => None,
    }
}

/// Reads three numbers, or one that stands for all three.
pub(crate) fn as_vector(value: &Value) -> Option<DVec3> {
    match value.as_array().map(Vec::as_slice) {
        Some([x, y, z]) => Some(DVec3::new(as_number(x)?, as_number(y)?, as_number(z)?)),
        _ => as_number(value).map(DVec3::splat),
    }
}

/// Looks up a key. Dots in it lead into inner tables, as in `material.color`.
pub(crate) fn get<'a>(table: &'a Table, key: &str) -> Option<&'a Value> {
    match key.split_once('.') {
        Some((outer, rest)) => get(table.get(outer)?.as_table()?, rest),
        None => table.get(key),
    }
}

/// A portal's corners, measured from `origin`. Other tables have none.
pub(crate) fn polygon(table: &Table, origin: LocalOrigin) -> Vec<Vec3> {
    absolute_polygon(table).into_iter().map(|corner| origin.to_local(corner)).collect()
}

/// The same, as they are written.
pub(crate) fn absolute_polygon(table: &Table) -> Vec<DVec3> {
    table.get("polygon").and_then(Value::as_array).into_iter().flatten().filter_map(as_vector).collect()
}

pub(crate) fn name(table: &Table) -> Option<&str> {
    table.get("name")?.as_str()
}

/// An entry's table, unless the file has no such entry.
pub(crate) fn table(scene: &Scene, entry: Entry) -> Option<&Table> {
    let tables_of_kind = scene.keys.get(entry.kind.key())?;
    tables_of_kind.get(entry.index)?.as_table()
}

/// An entry and its table.
#[derive(Clone, Copy)]
pub(crate) struct Item<'a> {
    pub entry: Entry,
    pub table: &'a Table,
}

impl<'a> Item<'a> {
    pub fn name(self) -> Option<&'a str> {
        name(self.table)
    }

    /// What the editor calls it: its name, or else its kind and number, such as "object 2".
    pub fn label(self) -> String {
        match self.name() {
            Some(name) => name.to_owned(),
            None => format!("{} {}", self.entry.kind.key(), self.entry.index + 1),
        }
    }
}

pub(crate) fn item(scene: &Scene, entry: Entry) -> Option<Item<'_>> {
    Some(Item { entry, table: table(scene, entry)? })
}

/// The file's tables of one kind, in order.
pub(crate) fn of_kind(scene: &Scene, kind: Kind) -> impl Iterator<Item = Item<'_>> {
    (0..).map_while(move |index| item(scene, Entry { kind, index }))
}

/// The file's tables of every kind.
pub(crate) fn all(scene: &Scene) -> impl Iterator<Item = Item<'_>> {
    Kind::ALL.into_iter().flat_map(|kind| of_kind(scene, kind))
}

/// The change that sets one key of an entry.
pub(crate) fn set(entry: Entry, key: &str, value: Value) -> Change {
    Change::Set { entry: Some(entry), key: key.into(), value: Some(value) }
}

/// The first of `box`, `box-2`, `box-3` and so on that nothing is named yet. A number that `wanted` already ends in is
/// dropped first, so a copy of `box-2` is not `box-2-2`.
pub(crate) fn unused_name(scene: &Scene, wanted: &str) -> String {
    let stem = match wanted.rsplit_once('-') {
        Some((stem, suffix)) if suffix.parse::<u32>().is_ok() => stem,
        _ => wanted,
    };
    let table_names: HashSet<&str> = all(scene).filter_map(Item::name).collect();
    // The world also has the names from included files and from within models.
    let is_taken = |name: &str| table_names.contains(name) || scene.world.find(name).is_some();

    let mut name = stem.to_owned();
    let mut count = 1;
    while is_taken(&name) {
        count += 1;
        name = format!("{stem}-{count}");
    }
    name
}

/// A key whose value names another table, either alone or in a list.
pub(crate) struct Reference<'a> {
    /// The table that has the key.
    pub entry: Option<Entry>,
    pub key: &'static str,
    value: &'a Value,
}

impl Reference<'_> {
    /// The change that makes it say `new_name` wherever it says `old_name`.
    pub fn renamed(&self, old_name: &str, new_name: &Value) -> Change {
        let rename = |value: &Value| if value.as_str() == Some(old_name) { new_name.clone() } else { value.clone() };
        let value = match self.value {
            Value::Array(list) => Value::Array(list.iter().map(rename).collect()),
            single => rename(single),
        };
        Change::Set { entry: self.entry, key: self.key.into(), value: Some(value) }
    }
}

/// Every key in the file that refers to the table of this kind and name.
pub(crate) fn references_to<'a>(scene: &'a Scene, kind: Kind, name: &str) -> Vec<Reference<'a>> {
    let mut references = Vec::new();
    let mut search = |entry: Option<Entry>, table: &'a Table| {
        for &key in keys_that_name(kind) {
            if let Some(value) = get(table, key)
                && mentions(value, name)
            {
                references.push(Reference { entry, key, value });
            }
        }
    };
    for item in all(scene) {
        search(Some(item.entry), item.table);
    }
    search(None, &scene.keys);
    references
}

/// The keys whose values can be the name of a table of this kind.
fn keys_that_name(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::Room | Kind::Object => {
            &["instance_of", "parent", "rooms", "from", "from.object", "target", "target.object", "avatar", "hinge.to"]
        }
        Kind::Material => &["material", "fallback_material"],
        Kind::Spawn | Kind::Viewpoint => &["camera.viewpoint"],
        Kind::Terrain | Kind::Light | Kind::Portal => &[],
    }
}

/// Whether a value is this name, or is a list that has it.
pub(crate) fn mentions(value: &Value, name: &str) -> bool {
    match value {
        Value::Array(list) => list.iter().any(|element| element.as_str() == Some(name)),
        single => single.as_str() == Some(name),
    }
}
