//! The table of commands: each one's menu, name and keys, and the action that it stands for.

use egui::{Key, KeyboardShortcut, Modifiers};
use polycave_formats::Kind;

use crate::gizmo::{GizmoMode, Tool};

/// What a command does.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Action {
    Save,
    Quit,
    Undo,
    Redo,
    Duplicate,
    Instance,
    Delete,
    Deselect,
    SnapRooms,
    MakePortal,
    CutDoorway,
    UseTool(Tool),
    FrameSelection,
    /// Makes the editor's eye the place where the scene starts.
    SetStartCamera,
    /// Starts or pauses the scene's motions and animations.
    TogglePlay,
    Add(Template),
}

/// What a new entry starts as.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Template {
    pub kind: Kind,
    /// Its keys, as TOML.
    pub keys: &'static str,
    /// How many metres above the insertion point it is put.
    pub height: f32,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Menu {
    File,
    Edit,
    Add,
    Rooms,
    View,
}

impl Menu {
    pub const ALL: [Self; 5] = [Self::File, Self::Edit, Self::Add, Self::Rooms, Self::View];

    pub fn title(self) -> &'static str {
        match self {
            Self::File => "File",
            Self::Edit => "Edit",
            Self::Add => "Add",
            Self::Rooms => "Rooms",
            Self::View => "View",
        }
    }
}

pub(crate) struct Command {
    pub menu: Menu,
    /// What its menu shows, and what is typed for it on the command line.
    pub name: &'static str,
    pub shortcut: Option<KeyboardShortcut>,
    pub action: Action,
}

/// A command with a key of its own.
const fn key(menu: Menu, name: &'static str, key: Key, action: Action) -> Command {
    Command { menu, name, shortcut: Some(KeyboardShortcut::new(Modifiers::NONE, key)), action }
}

/// A command whose key is pressed with ctrl.
const fn ctrl_key(menu: Menu, name: &'static str, key: Key, action: Action) -> Command {
    Command { menu, name, shortcut: Some(KeyboardShortcut::new(Modifiers::COMMAND, key)), action }
}

/// A command that adds an entry. The entry is named after what follows "add " in the command's name.
const fn add(name: &'static str, kind: Kind, keys: &'static str, height: f32) -> Command {
    Command { menu: Menu::Add, name, shortcut: None, action: Action::Add(Template { kind, keys, height }) }
}

const SHADOW_RECEIVER: &str = "shape = 'quad'\nrotation = [-90, 0, 0]\nscale = 4\nreceives_shadows = true";

pub(crate) const COMMANDS: &[Command] = &[
    ctrl_key(Menu::File, "save", Key::S, Action::Save),
    ctrl_key(Menu::File, "quit", Key::Q, Action::Quit),
    ctrl_key(Menu::Edit, "undo", Key::Z, Action::Undo),
    ctrl_key(Menu::Edit, "redo", Key::Y, Action::Redo),
    ctrl_key(Menu::Edit, "duplicate", Key::D, Action::Duplicate),
    key(Menu::Edit, "instance", Key::I, Action::Instance),
    key(Menu::Edit, "delete", Key::Delete, Action::Delete),
    key(Menu::Edit, "deselect", Key::Escape, Action::Deselect),
    key(Menu::Edit, "move", Key::Num1, Action::UseTool(Tool::Gizmo(GizmoMode::Move))),
    key(Menu::Edit, "rotate", Key::Num2, Action::UseTool(Tool::Gizmo(GizmoMode::Rotate))),
    key(Menu::Edit, "scale", Key::Num3, Action::UseTool(Tool::Gizmo(GizmoMode::Scale))),
    key(Menu::Rooms, "pick corners", Key::Num4, Action::UseTool(Tool::PickCorners)),
    key(Menu::Rooms, "reshape", Key::Num5, Action::UseTool(Tool::Reshape)),
    key(Menu::Rooms, "snap", Key::J, Action::SnapRooms),
    key(Menu::Rooms, "make portal", Key::P, Action::MakePortal),
    key(Menu::Rooms, "cut doorway", Key::C, Action::CutDoorway),
    key(Menu::View, "frame", Key::F, Action::FrameSelection),
    key(Menu::View, "play", Key::Space, Action::TogglePlay),
    Command { menu: Menu::View, name: "start here", shortcut: None, action: Action::SetStartCamera },
    add("add room", Kind::Room, "shape = 'room'\ndoors = ['front']", 0.0),
    add("add box", Kind::Object, "shape = 'box'", 0.5),
    add("add sphere", Kind::Object, "shape = 'sphere'", 0.5),
    add("add cylinder", Kind::Object, "shape = 'cylinder'", 0.5),
    add("add cone", Kind::Object, "shape = 'cone'", 0.5),
    add("add quad", Kind::Object, "shape = 'quad'", 0.5),
    add("add disc", Kind::Object, "shape = 'disc'", 0.5),
    add("add mirror", Kind::Object, "shape = 'quad'\nscale = [1.5, 2, 1]\nmirror = true", 1.25),
    add("add receiver", Kind::Object, SHADOW_RECEIVER, 0.01),
    add("add light", Kind::Light, "type = 'point'\nrange = 10\nshadows = 'planar'", 2.5),
    add("add spot", Kind::Light, "type = 'spot'\ndirection = [0, -1, 0]\nshadows = 'planar'", 2.5),
    add("add sun", Kind::Light, "type = 'directional'\ndirection = [-0.4, -0.8, -0.5]", 4.0),
    add("add camera", Kind::Viewpoint, "type = 'fly'", 0.0),
    add("add spawn", Kind::Spawn, "", 0.0),
    add("add material", Kind::Material, "color = [0.8, 0.8, 0.8]", 0.0),
];
