//! The window's layout: menus, outliner, inspector and command line, around the picture.

use std::path::{Path, PathBuf};

use egui::{
    Button, CentralPanel, CollapsingHeader, Color32, DragValue, Frame, Key, Modifiers, Panel, ScrollArea, TextEdit, Ui,
};
use polycave_formats::{Kind, MODEL_EXTENSIONS};

use super::commands::{COMMANDS, Command, Deed, MENUS};
use super::desk::Desk;
use super::tables;

/// How many folder entries the menu of models looks at, and how many problems are listed.
const MOST_LISTED: usize = 200;

/// The models in a folder, and in the folders just under it.
fn models_in(folder: &Path) -> Vec<PathBuf> {
    let list = |folder: &Path| {
        std::fs::read_dir(folder.join("."))
            .into_iter()
            .flatten()
            .flatten()
            .take(MOST_LISTED)
            .map(|entry| folder.join(entry.file_name()))
            .collect::<Vec<_>>()
    };
    let mut files: Vec<PathBuf> =
        list(folder).into_iter().flat_map(|path| if path.is_dir() { list(&path) } else { vec![path] }).collect();
    files.retain(|file| {
        file.extension().is_some_and(|ending| MODEL_EXTENSIONS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
    });
    files.sort();
    files
}

impl Desk {
    pub(super) fn show(&mut self, ui: &mut Ui) {
        let (window, is_typing) = (ui.max_rect(), ui.memory(|memory| memory.focused().is_some()));
        self.take_keys(ui, is_typing);
        Panel::top("menus").show(ui, |ui| egui::MenuBar::new().ui(ui, |ui| self.menus(ui)));
        Panel::bottom("line").show(ui, |ui| ui.horizontal_wrapped(|ui| self.command_line(ui, is_typing)));
        Panel::left("outliner")
            .default_size(180.0)
            .show(ui, |ui| ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.outliner(ui)));
        Panel::right("inspector")
            .default_size(320.0)
            .show(ui, |ui| ScrollArea::both().auto_shrink(false).show(ui, |ui| self.inspector(ui)));
        CentralPanel::default().frame(Frame::NONE).show(ui, |ui| self.viewport(ui, window, is_typing));
        for file in ui.input(|input| input.raw.dropped_files.clone()) {
            let outcome = self.add_model(Kind::Object, file.path());
            self.report(outcome);
        }
        if !self.stage.paused {
            self.stage.moment.time += f64::from(ui.input(|input| input.unstable_dt).min(0.1));
            ui.ctx().request_repaint();
        }
        // A drag is one step of the history, and the rooms are not surveyed during it.
        if !ui.input(|input| input.pointer.any_down()) {
            self.survey();
            if let Err(error) = self.draft.settle() {
                self.report(Err(error.into()));
            }
        }
    }

    fn run(&mut self, command: &Command) {
        let outcome = self.carry_out(command);
        self.report(outcome);
    }

    fn take_keys(&mut self, ui: &Ui, is_typing: bool) {
        let redoes =
            !is_typing && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z));
        for command in COMMANDS.iter().filter(|command| !is_typing || command.menu == "File") {
            if command.shortcut.is_some_and(|shortcut| ui.input_mut(|input| input.consume_shortcut(&shortcut)))
                || (redoes && matches!(command.deed, Deed::Redo))
            {
                self.run(command);
            }
        }
    }

    fn menus(&mut self, ui: &mut Ui) {
        for menu in MENUS {
            ui.menu_button(menu, |ui| {
                for command in COMMANDS.iter().filter(|command| command.menu == menu) {
                    let keys = command.shortcut.map(|shortcut| ui.ctx().format_shortcut(&shortcut)).unwrap_or_default();
                    let is_possible = !matches!(command.deed, Deed::Undo | Deed::Redo)
                        || self.draft.can_step(matches!(command.deed, Deed::Undo));
                    if ui.add_enabled(is_possible, Button::new(command.name).shortcut_text(keys)).clicked() {
                        self.run(command);
                    }
                }
                for (title, kind) in [("add model", Kind::Object), ("add room from a model", Kind::Room)]
                    .into_iter()
                    .filter(|_| menu == "Add")
                {
                    ui.menu_button(title, |ui| self.models(ui, kind));
                }
            });
        }
        ui.separator();
        for command in COMMANDS {
            if let Deed::Use(tool) = command.deed {
                ui.selectable_value(&mut self.tool, tool, command.name);
            }
        }
        ui.separator();
        ui.checkbox(&mut self.snapping.is_on, "snap to");
        ui.add(DragValue::new(&mut self.snapping.metres).range(0.001..=100.0).speed(0.01).suffix(" m"));
        ui.add(DragValue::new(&mut self.snapping.degrees).range(0.1..=90.0).suffix("°"));
    }

    fn models(&mut self, ui: &mut Ui, kind: Kind) {
        ui.weak("From the scene's folder; or drop a file on the window");
        ScrollArea::vertical().max_height(400.0).show(ui, |ui| {
            for file in models_in(&self.draft.path().with_file_name("")) {
                if ui.button(self.draft.name_for(&file)).clicked() {
                    let outcome = self.add_model(kind, &file);
                    self.report(outcome);
                }
            }
        });
    }

    fn command_line(&mut self, ui: &mut Ui, was_typing: bool) {
        let response = ui.add(
            TextEdit::singleline(&mut self.line).hint_text("Enter, then a command or key = value").desired_width(300.0),
        );
        match ui.input(|input| input.key_pressed(Key::Enter)) {
            true if response.lost_focus() => {
                let line = std::mem::take(&mut self.line);
                let outcome = self.obey(&line);
                self.report(outcome);
                ui.ctx().request_repaint();
            }
            true if !was_typing => response.request_focus(),
            _ => {}
        }
        match &self.outcome {
            Ok(news) => ui.label(news),
            Err(problem) => ui.colored_label(Color32::LIGHT_RED, problem),
        };
    }

    fn outliner(&mut self, ui: &mut Ui) {
        let (scene, selected) = (self.draft.scene(), &mut self.selected);
        ui.selectable_value(selected, None, "scene");
        for kind in Kind::ALL {
            let count = tables::of_kind(scene, kind).count();
            if count > 0 {
                CollapsingHeader::new(format!("{}s", kind.key())).default_open(count <= MOST_LISTED).show(ui, |ui| {
                    tables::of_kind(scene, kind).for_each(|(entry, table)| {
                        _ = ui.selectable_value(selected, Some(entry), tables::label(entry, table))
                    });
                });
            }
        }
        for problem in self.survey.iter().flat_map(|survey| &survey.problems).take(MOST_LISTED) {
            ui.separator();
            ui.colored_label(ui.visuals().warn_fg_color, problem);
        }
    }
}
