//! Adding, copying and deleting the file's entries, and setting their keys.

use std::path::Path;

use glam::{DVec3, Vec3};
use polycave_formats::{Change, Entry, Kind};
use polycave_runtime::{Error, Result};
use polycave_scene::LocalOrigin;
use toml::{Table, Value};

use crate::state::EditorState;
use crate::tables;

/// The keys that an instance has for itself. It takes all others, its shape and its look, from its original.
const KEYS_OF_AN_INSTANCE: [&str; 18] = [
    "position",
    "rotation",
    "scale",
    "parent",
    "bone",
    "mirror",
    "receives_shadows",
    "casts_shadows",
    "solid",
    "detail",
    "animation",
    "body",
    "mass",
    "friction",
    "bounce",
    "damping",
    "velocity",
    "hinge",
];

/// Adding and copying.
impl EditorState {
    /// Adds an entry with these keys, and selects it. Its name is `wanted_name`, with a number if that is taken.
    pub(crate) fn add_entry(&mut self, kind: Kind, wanted_name: &str, mut other_keys: Table) -> Result<()> {
        other_keys.remove("name");
        let mut keys = vec![("name".to_owned(), tables::unused_name(self.scene(), wanted_name).into())];
        keys.extend(other_keys);
        self.apply_addition(kind, keys)
    }

    /// Adds an entry with exactly these keys, in this order, and selects it.
    pub(crate) fn apply_addition(&mut self, kind: Kind, keys: Vec<(String, Value)>) -> Result<()> {
        self.apply(&[Change::Add { kind, keys }])?;
        let added = tables::of_kind(self.scene(), kind).last();
        self.selection.entry = added.map(|item| item.entry);
        Ok(())
    }

    /// Adds an entry `height` metres above the insertion point. A camera goes where the editor's eye is instead.
    pub(crate) fn add_in_view(&mut self, kind: Kind, wanted_name: &str, mut keys: Table, height: f32) -> Result<()> {
        match kind {
            Kind::Material => {}
            Kind::Viewpoint => {
                keys.insert("position".into(), tables::point(self.eye.position, self.origin()));
                keys.insert("rotation".into(), tables::vector(self.eye.rotation));
            }
            _ => {
                let position = self.insertion_point() + Vec3::Y * height;
                keys.insert("position".into(), tables::point(position, self.origin()));
            }
        }
        self.add_entry(kind, wanted_name, keys)
    }

    /// Adds a model's file as an object or a room, named after the file. One at map coordinates stays there.
    pub(crate) fn add_model(&mut self, kind: Kind, file: &Path) -> Result<()> {
        let mut keys = Table::new();
        keys.insert("model".into(), self.draft.name_for(file).into());
        let name = file.file_stem().unwrap_or_default().to_string_lossy();
        let in_view = self.origin().to_absolute(self.insertion_point());
        self.add_entry(kind, &name, keys)?;
        if self.preview.world.origin_within(self.selected_node()) != LocalOrigin::ZERO {
            self.frame_selection();
            return Ok(());
        }
        self.set_key("position", Some(tables::vector(in_view)))
    }

    fn require_selection(&self) -> Result<Entry> {
        let nothing_selected = || Error::new("nothing is selected", "click something, in the picture or the outliner");
        self.selection.entry.ok_or_else(nothing_selected)
    }

    /// Adds an independent copy of the selection.
    pub(crate) fn duplicate_selection(&mut self) -> Result<()> {
        let kind = self.require_selection()?.kind;
        self.add_beside_selection(kind, self.selected_table().clone())
    }

    /// Adds a copy of the selection that goes on following the original's shape and look.
    pub(crate) fn instance_selection(&mut self) -> Result<()> {
        let kind = self.require_selection()?.kind;
        let original = match tables::name(self.selected_table()) {
            Some(name) if matches!(kind, Kind::Room | Kind::Object) => name,
            _ => {
                return Err(Error::new(
                    "only a room or an object with a name has instances",
                    "name it, or duplicate it",
                ));
            }
        };
        let mut keys = self.selected_table().clone();
        keys.retain(|key, _| KEYS_OF_AN_INSTANCE.contains(&key));
        keys.insert("instance_of".into(), original.into());
        self.add_beside_selection(kind, keys)
    }

    /// Adds an entry that is named after the selection, and moved along X far enough to be clear of it.
    fn add_beside_selection(&mut self, kind: Kind, mut keys: Table) -> Result<()> {
        if let Some(bounds) = self.selected_bounds() {
            let width = 2.0 * bounds.half().x;
            let offset = DVec3::X * f64::from((width + 0.5).ceil());
            let position = keys.get("position").and_then(tables::as_vector).unwrap_or_default();
            keys.insert("position".into(), tables::vector(position + offset));
        }
        let name = tables::name(self.selected_table()).unwrap_or(kind.key()).to_owned();
        self.add_entry(kind, &name, keys)
    }
}

/// Deleting.
impl EditorState {
    /// Deletes the selection, and with a room its portals. It is an error if any other entry refers to it.
    pub(crate) fn delete_selection(&mut self) -> Result<()> {
        let entry = self.require_selection()?;
        let mut portals = Vec::new();
        if let Some(name) = tables::name(self.selected_table()) {
            if entry.kind == Kind::Room {
                portals = self.portals_of_room(name);
            }
            self.check_unreferenced(entry.kind, name, &portals)?;
        }
        // The last goes first, since removing an entry renumbers those after it.
        let mut changes: Vec<Change> = portals.into_iter().rev().map(Change::Remove).collect();
        changes.push(Change::Remove(entry));
        self.apply(&changes)?;
        self.selection.entry = None;
        Ok(())
    }

    fn portals_of_room(&self, room_name: &str) -> Vec<Entry> {
        let mut portals = Vec::new();
        for portal in tables::of_kind(self.scene(), Kind::Portal) {
            if portal.table.get("rooms").is_some_and(|rooms| tables::mentions(rooms, room_name)) {
                portals.push(portal.entry);
            }
        }
        portals
    }

    /// An error if any entry, other than those `deleted_too`, refers to the one of this kind and name.
    fn check_unreferenced(&self, kind: Kind, name: &str, deleted_too: &[Entry]) -> Result<()> {
        for reference in tables::references_to(self.scene(), kind, name) {
            if let Some(entry) = reference.entry
                && !deleted_too.contains(&entry)
                && let Some(dependant) = tables::item(self.scene(), entry)
            {
                let problem = format!("{:?} depends on it", dependant.label());
                return Err(Error::new(problem, format!("delete that first, or change its `{}`", reference.key)));
            }
        }
        Ok(())
    }
}

/// A key that must be there for another's value to load, and a value to start it with.
struct RequiredKey {
    key: &'static str,
    value: Value,
}

/// Setting keys.
impl EditorState {
    /// Sets a key of the selection, or with `None` removes it. Whatever refers to a name is renamed along with it.
    pub(crate) fn set_key(&mut self, key: &str, value: Option<Value>) -> Result<()> {
        let entry = self.selection.entry;
        let mut changes = match &value {
            Some(new_name) if key == "name" => self.rename_references(new_name),
            _ => Vec::new(),
        };
        let required_keys = match &value {
            Some(Value::String(choice)) => self.keys_required_by(key, choice),
            _ => Vec::new(),
        };
        changes.push(Change::Set { entry, key: key.into(), value });
        for required in required_keys {
            if tables::get(self.selected_table(), required.key).is_none() {
                changes.push(Change::Set { entry, key: required.key.into(), value: Some(required.value) });
            }
        }
        self.apply(&changes)
    }

    /// The changes that make everything that refers to the selection use a new name for it.
    fn rename_references(&self, new_name: &Value) -> Vec<Change> {
        let Some(entry) = self.selection.entry else { return Vec::new() };
        let Some(old_name) = tables::name(self.selected_table()) else { return Vec::new() };
        if new_name.as_str() == Some(old_name) {
            return Vec::new();
        }
        let references = tables::references_to(self.scene(), entry.kind, old_name);
        references.iter().map(|reference| reference.renamed(old_name, new_name)).collect()
    }

    /// The other keys without which the file would not load once `key` is set to `choice`.
    fn keys_required_by(&self, key: &str, choice: &str) -> Vec<RequiredKey> {
        let required = |key, value: Vec3| RequiredKey { key, value: tables::vector(value) };
        let required_point = |key, local: Vec3| RequiredKey { key, value: tables::point(local, self.origin()) };
        match (key, choice) {
            ("motion.type", "path") => {
                let start = self.selected_pivot();
                let triangle = [start, start + 2.0 * Vec3::X, start + 2.0 * Vec3::Z];
                vec![RequiredKey { key: "motion.points", value: tables::point_list(triangle, self.origin()) }]
            }
            ("type", "spot" | "directional") => vec![required("direction", Vec3::NEG_Y)],
            ("type", "point") => vec![required_point("position", Vec3::ZERO)],
            ("type", "orbit") => vec![required_point("target", self.insertion_point())],
            ("type", "look-at") => {
                vec![required_point("target", self.insertion_point()), required_point("from", self.selected_pivot())]
            }
            _ => Vec::new(),
        }
    }
}
