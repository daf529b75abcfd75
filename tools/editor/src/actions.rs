//! Running a command, whether it comes from a menu, a key or a typed line.

use polycave_formats::{Change, Kind, suggestion};
use polycave_runtime::{Error, Result};

use crate::commands::{Action, COMMANDS, Command, Template};
use crate::state::{EditorState, Selection};
use crate::tables::{self, Item};

/// Which way to go through the history of the file.
#[derive(Clone, Copy, PartialEq)]
enum HistoryStep {
    Undo,
    Redo,
}

/// Commands.
impl EditorState {
    /// Whether a menu should offer an action at present.
    pub(crate) fn is_available(&self, action: Action) -> bool {
        match action {
            Action::Undo => self.can_step(HistoryStep::Undo),
            Action::Redo => self.can_step(HistoryStep::Redo),
            _ => true,
        }
    }

    pub(crate) fn run_command(&mut self, command: &Command) -> Result<()> {
        // A drag holds a copy of its entry, which the command may make out of date.
        self.drag = None;
        match command.action {
            Action::Save => self.save()?,
            Action::Quit => self.quits = true,
            Action::Undo => self.step_history(HistoryStep::Undo)?,
            Action::Redo => self.step_history(HistoryStep::Redo)?,
            Action::Duplicate => self.duplicate_selection()?,
            Action::Instance => self.instance_selection()?,
            Action::Delete => self.delete_selection()?,
            Action::Deselect => self.selection = Selection::default(),
            Action::SnapRooms => self.snap_rooms()?,
            Action::MakePortal => self.make_portal()?,
            Action::CutDoorway => self.cut_doorway()?,
            Action::UseTool(tool) => self.tool = tool,
            Action::FrameSelection => self.frame_selection(),
            Action::SetStartCamera => self.set_start_camera()?,
            Action::TogglePlay => self.preview.is_playing = !self.preview.is_playing,
            Action::Add(template) => self.add_from_template(command.name.trim_start_matches("add "), template)?,
        }
        self.follow_reshaping();
        Ok(())
    }

    fn save(&mut self) -> Result<()> {
        let notice = match self.draft.save()? {
            Some(kept) => format!("Saved. The file had been changed meanwhile; that version is {}.", kept.display()),
            None => "Saved.".to_owned(),
        };
        self.messages.notice(notice);
        Ok(())
    }

    fn can_step(&self, step: HistoryStep) -> bool {
        let is_backward = step == HistoryStep::Undo;
        self.draft.can_step(is_backward)
    }

    fn step_history(&mut self, step: HistoryStep) -> Result<()> {
        // A change that is still under way becomes a step first, so that it is the one to be undone.
        self.draft.settle()?;
        if !self.can_step(step) {
            self.messages.notice(match step {
                HistoryStep::Undo => "There is nothing to undo.",
                HistoryStep::Redo => "There is nothing to redo.",
            });
        }
        let is_backward = step == HistoryStep::Undo;
        let outcome = self.draft.step(is_backward);
        // The text may have changed even after an error, if it was only the copy of unsaved work that failed.
        self.follow_draft();
        Ok(outcome?)
    }

    fn set_start_camera(&mut self) -> Result<()> {
        let set = |key: &str, value| Change::Set { entry: None, key: key.into(), value: Some(value) };
        let position = tables::point(self.eye.position, self.origin());
        self.apply(&[set("camera.position", position), set("camera.rotation", tables::vector(self.eye.rotation))])
    }

    fn add_from_template(&mut self, name: &str, template: Template) -> Result<()> {
        let keys = template.keys.parse().expect("the templates in the table of commands are valid TOML");
        self.add_in_view(template.kind, name, keys, template.height)
    }
}

/// The command line.
impl EditorState {
    /// Runs a typed line: a command's name, `add model FILE`, `add room FILE`, `select NAME`, or `key = value`.
    pub(crate) fn run_line(&mut self, line: &str) -> Result<()> {
        let line = line.trim();
        if line.is_empty() {
            Ok(())
        } else if let Some(command) = COMMANDS.iter().find(|command| command.name.eq_ignore_ascii_case(line)) {
            self.run_command(command)
        } else if let Some(file) = line.strip_prefix("add model ") {
            self.add_typed_model(Kind::Object, file)
        } else if let Some(file) = line.strip_prefix("add room ") {
            self.add_typed_model(Kind::Room, file)
        } else if let Some(label) = line.strip_prefix("select ") {
            self.select_by_label(label)
        } else if let Some((key, value)) = line.split_once('=') {
            self.set_typed_key(key.trim(), value.trim())
        } else {
            Err(unknown_command(line))
        }
    }

    /// `file` is relative to the scene's folder.
    fn add_typed_model(&mut self, kind: Kind, file: &str) -> Result<()> {
        let folder = self.draft.path().with_file_name("");
        self.add_model(kind, &folder.join(file.trim()))
    }

    fn select_by_label(&mut self, label: &str) -> Result<()> {
        let Some(item) = tables::all(self.scene()).find(|item| item.label() == label) else {
            let names = tables::all(self.scene()).filter_map(Item::name);
            return Err(Error::new(format!("nothing is named {label:?}"), suggestion(label, names)));
        };
        self.selection.entry = Some(item.entry);
        Ok(())
    }

    /// With no text after the `=`, the key is removed.
    fn set_typed_key(&mut self, key: &str, text: &str) -> Result<()> {
        let value = if text.is_empty() { None } else { Some(tables::parse_value(text)) };
        self.set_key(key, value)
    }
}

fn unknown_command(line: &str) -> Error {
    let mut known: Vec<&str> = COMMANDS.iter().map(|command| command.name).collect();
    known.extend(["KEY = VALUE", "select NAME", "add model FILE"]);
    Error::new(format!("there is no command {line:?}"), suggestion(line, known))
}
