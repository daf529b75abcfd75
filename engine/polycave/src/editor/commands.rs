//! Everything that the menus, the keys and the command line can do.

use std::path::Path;

use egui::{Key, KeyboardShortcut, Modifiers};
use glam::Vec3;
use polycave_formats::{Change, Entry, Kind, suggestion};
use toml::{Table, Value};

use super::desk::Desk;
use super::gizmo::Tool;
use super::tables::{self, triple};
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub(super) enum Deed {
    Save,
    Quit,
    Undo,
    Redo,
    Duplicate,
    Instance,
    Delete,
    Deselect,
    SnapRooms,
    Portal,
    Use(Tool),
    Frame,
    StartHere,
    Play,
    /// A table of a kind with these keys, this many metres above where new things land.
    Add(Kind, &'static str, f32),
}

pub(super) struct Command {
    pub menu: &'static str,
    /// In the menu, and on the command line.
    pub name: &'static str,
    pub shortcut: Option<KeyboardShortcut>,
    pub deed: Deed,
}

const fn keyed(menu: &'static str, name: &'static str, modifiers: Modifiers, key: Key, deed: Deed) -> Command {
    Command { menu, name, shortcut: Some(KeyboardShortcut::new(modifiers, key)), deed }
}

const fn adding(name: &'static str, kind: Kind, keys: &'static str, lift: f32) -> Command {
    Command { menu: "Add", name, shortcut: None, deed: Deed::Add(kind, keys, lift) }
}

pub(super) const MENUS: [&str; 5] = ["File", "Edit", "Add", "Rooms", "View"];
pub(super) const COMMANDS: &[Command] = &[
    keyed("File", "save", Modifiers::COMMAND, Key::S, Deed::Save),
    keyed("File", "quit", Modifiers::COMMAND, Key::Q, Deed::Quit),
    keyed("Edit", "undo", Modifiers::COMMAND, Key::Z, Deed::Undo),
    keyed("Edit", "redo", Modifiers::COMMAND, Key::Y, Deed::Redo),
    keyed("Edit", "duplicate", Modifiers::COMMAND, Key::D, Deed::Duplicate),
    keyed("Edit", "instance", Modifiers::NONE, Key::I, Deed::Instance),
    keyed("Edit", "delete", Modifiers::NONE, Key::Delete, Deed::Delete),
    keyed("Edit", "deselect", Modifiers::NONE, Key::Escape, Deed::Deselect),
    keyed("Edit", "move", Modifiers::NONE, Key::Num1, Deed::Use(Tool::Move)),
    keyed("Edit", "rotate", Modifiers::NONE, Key::Num2, Deed::Use(Tool::Rotate)),
    keyed("Edit", "scale", Modifiers::NONE, Key::Num3, Deed::Use(Tool::Scale)),
    keyed("Rooms", "pick corners", Modifiers::NONE, Key::Num4, Deed::Use(Tool::Corners)),
    keyed("Rooms", "snap", Modifiers::NONE, Key::J, Deed::SnapRooms),
    keyed("Rooms", "make portal", Modifiers::NONE, Key::P, Deed::Portal),
    keyed("View", "frame", Modifiers::NONE, Key::F, Deed::Frame),
    keyed("View", "play", Modifiers::NONE, Key::Space, Deed::Play),
    Command { menu: "View", name: "start here", shortcut: None, deed: Deed::StartHere },
    adding("add room", Kind::Room, "shape = 'room'\ndoors = ['front']", 0.0),
    adding("add box", Kind::Object, "shape = 'box'", 0.5),
    adding("add sphere", Kind::Object, "shape = 'sphere'", 0.5),
    adding("add cylinder", Kind::Object, "shape = 'cylinder'", 0.5),
    adding("add cone", Kind::Object, "shape = 'cone'", 0.5),
    adding("add quad", Kind::Object, "shape = 'quad'", 0.5),
    adding("add disc", Kind::Object, "shape = 'disc'", 0.5),
    adding("add mirror", Kind::Object, "shape = 'quad'\nscale = [1.5, 2, 1]\nmirror = true", 1.25),
    adding(
        "add receiver",
        Kind::Object,
        "shape = 'quad'\nrotation = [-90, 0, 0]\nscale = 4\nreceives_shadows = true",
        0.01,
    ),
    adding("add light", Kind::Light, "type = 'point'\nrange = 10\nshadows = 'planar'", 2.5),
    adding("add spot", Kind::Light, "type = 'spot'\ndirection = [0, -1, 0]\nshadows = 'planar'", 2.5),
    adding("add sun", Kind::Light, "type = 'directional'\ndirection = [-0.4, -0.8, -0.5]", 4.0),
    adding("add camera", Kind::Viewpoint, "type = 'fly'", 0.0),
    adding("add spawn", Kind::Spawn, "", 0.0),
    adding("add material", Kind::Material, "color = [0.8, 0.8, 0.8]", 0.0),
];

impl Desk {
    fn add(&mut self, change: Change) -> Result<()> {
        let kind = if let Change::Add { kind, .. } = change { Some(kind) } else { None };
        self.apply(&[change])?;
        self.selected = kind.and_then(|kind| tables::of_kind(self.scene(), kind).last()).map(|(entry, _)| entry);
        Ok(())
    }

    /// Adds a table with a new name, and selects it.
    fn add_table(&mut self, kind: Kind, stem: &str, mut keys: Table) -> Result<()> {
        keys.remove("name");
        let name = ("name".into(), tables::free_name(self.scene(), stem).into());
        self.add(Change::Add { kind, keys: [name].into_iter().chain(keys).collect() })
    }

    fn add_new(&mut self, kind: Kind, stem: &str, mut keys: Table, lift: f32) -> Result<()> {
        let place = match kind {
            Kind::Material => Vec::new(),
            Kind::Viewpoint => vec![("position", self.eye.position), ("rotation", self.eye.rotation)],
            _ => vec![("position", self.landing() + Vec3::Y * lift)],
        };
        keys.extend(place.into_iter().map(|(key, value)| (key.into(), triple(value))));
        self.add_table(kind, stem, keys)
    }

    pub(super) fn add_model(&mut self, kind: Kind, file: &Path) -> Result<String> {
        let keys = Table::from_iter([("model".into(), self.draft.name_for(file).into())]);
        self.add_new(kind, &file.file_stem().unwrap_or_default().to_string_lossy(), keys, 0.0).map(|()| String::new())
    }

    fn selection(&self) -> Result<Entry> {
        self.selected
            .ok_or_else(|| Error::new("nothing is selected", "click something, in the picture or the outliner"))
    }

    /// Adds a copy beside the selection. An instance keeps following the original's shape and look.
    fn copy(&mut self, is_instance: bool) -> Result<()> {
        let (Entry { kind, .. }, mut keys) = (self.selection()?, self.table().clone());
        let name = tables::name(&keys).map(str::to_owned);
        if is_instance {
            let original = name.clone().filter(|_| matches!(kind, Kind::Room | Kind::Object));
            keys.retain(|key, _| {
                [
                    "position",
                    "rotation",
                    "scale",
                    "parent",
                    "bone",
                    "mirror",
                    "receives_shadows",
                    "casts_shadows",
                    "solid",
                    "animation",
                ]
                .contains(&key)
            });
            keys.insert(
                "instance_of".into(),
                original
                    .ok_or_else(|| {
                        Error::new("only a room or an object with a name has instances", "name it, or duplicate it")
                    })?
                    .into(),
            );
        }
        if let Some(bounds) = self.selected_bounds() {
            let position = keys.get("position").and_then(tables::as_triple).unwrap_or_default();
            keys.insert("position".into(), triple(position + Vec3::X * (2.0 * bounds.half().x + 0.5).ceil()));
        }
        self.add_table(kind, name.as_deref().unwrap_or(kind.key()), keys)
    }

    /// A room takes its portals with it.
    fn delete(&mut self) -> Result<()> {
        let (entry, name) = (self.selection()?, self.table().get("name").filter(|_| self.selected_room().is_some()));
        let joins = |table: &Table| {
            table.get("rooms").and_then(Value::as_array).zip(name).is_some_and(|(rooms, name)| rooms.contains(name))
        };
        let portals: Vec<_> = tables::of_kind(self.scene(), Kind::Portal)
            .filter(|(_, table)| joins(table))
            .map(|(portal, _)| portal)
            .collect();
        let references = tables::name(self.table())
            .map(|name| tables::renamings(self.scene(), entry.kind, name, &"".into()))
            .unwrap_or_default();
        let user = |change: &Change| match change {
            Change::Set { entry: Some(user), key, .. } if !portals.contains(user) => {
                Some((tables::label(*user, tables::table(self.scene(), Some(*user))?), key.clone()))
            }
            _ => None,
        };
        if let Some((user, key)) = references.iter().find_map(user) {
            return Err(Error::new(
                format!("{user:?} depends on it"),
                format!("delete that first, or change its `{key}`"),
            ));
        }
        self.apply(&portals.into_iter().rev().chain([entry]).map(Change::Remove).collect::<Vec<_>>())?;
        self.selected = None;
        Ok(())
    }

    /// Returns what there is to say.
    pub(super) fn carry_out(&mut self, command: &Command) -> Result<String> {
        self.drag = None;
        match command.deed {
            Deed::Save => {
                let kept = self
                    .draft
                    .save()?
                    .map(|kept| format!(" The file had been changed meanwhile; that version is {}.", kept.display()));
                return Ok(format!("Saved.{}", kept.unwrap_or_default()));
            }
            Deed::Quit => self.quits = true,
            Deed::Undo | Deed::Redo => {
                let stepped = self.draft.step(matches!(command.deed, Deed::Undo));
                self.follow_draft();
                stepped?;
            }
            Deed::Duplicate | Deed::Instance => self.copy(matches!(command.deed, Deed::Instance))?,
            Deed::Delete => self.delete()?,
            Deed::Deselect => (self.selected, self.marked, self.corners) = (None, Vec::new(), Vec::new()),
            Deed::SnapRooms => self.snap_rooms()?,
            Deed::Portal => {
                self.portal().and_then(|portal| self.add(portal))?;
                (self.corners, self.tool) = (Vec::new(), Tool::Move);
            }
            Deed::Use(tool) => self.tool = tool,
            Deed::Frame => self.frame_selection(),
            Deed::Play => self.stage.paused ^= true,
            Deed::StartHere => {
                let keys = [("camera.position", self.eye.position), ("camera.rotation", self.eye.rotation)];
                self.apply(&keys.map(|(key, value)| Change::Set {
                    entry: None,
                    key: key.into(),
                    value: Some(triple(value)),
                }))?;
            }
            Deed::Add(kind, keys, lift) => {
                self.add_new(kind, command.name.trim_start_matches("add "), keys.parse().unwrap_or_default(), lift)?
            }
        }
        Ok(String::new())
    }

    /// Carries out a typed line: a command's name, `select NAME`, `add model FILE`, `add room FILE`, or `key = value`.
    pub(super) fn obey(&mut self, line: &str) -> Result<String> {
        let (line, folder) = (line.trim(), self.draft.path().with_file_name(""));
        let model = [("add model ", Kind::Object), ("add room ", Kind::Room)]
            .into_iter()
            .find_map(|(start, kind)| Some((kind, line.strip_prefix(start)?)));
        if let Some(command) = COMMANDS.iter().find(|command| command.name.eq_ignore_ascii_case(line)) {
            return self.carry_out(command);
        } else if let Some((kind, file)) = model {
            return self.add_model(kind, &folder.join(file.trim()));
        } else if let Some(name) = line.strip_prefix("select ") {
            let found = tables::all(self.scene())
                .find(|(entry, table)| tables::label(*entry, table) == name)
                .map(|(entry, _)| entry);
            let known = || tables::all(self.scene()).filter_map(|(_, table)| tables::name(table));
            self.selected =
                Some(found.ok_or_else(|| Error::new(format!("nothing is named {name:?}"), suggestion(name, known())))?);
        } else if let Some((key, value)) = line.split_once('=').map(|(key, value)| (key.trim(), value.trim())) {
            self.set(key, (!value.is_empty()).then(|| value.parse().unwrap_or_else(|_| value.into())))?;
        } else if !line.is_empty() {
            return Err(Error::new(
                format!("there is no command {line:?}"),
                suggestion(
                    line,
                    COMMANDS.iter().map(|command| command.name).chain(["KEY = VALUE", "select NAME", "add model FILE"]),
                ),
            ));
        }
        Ok(String::new())
    }
}
