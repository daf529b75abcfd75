//! What each choice from the menu does.

use polycave_formats::RecordedInput;
use polycave_formats::review::{Review, SavedView};
use polycave_runtime::Result;
use polycave_runtime::state::FrameState;

use crate::menu::{BACKSPACE, Choice, ENTER, Page};
use crate::session::file_name;
use crate::travel;
use crate::workspace::Kit;

/// The most letters that can be typed into a note.
const LONGEST_NOTE: usize = 2000;
const ESCAPE: char = '\u{1b}';

impl Kit {
    pub fn choose(&mut self, choice: Choice, state: &mut FrameState, input: &mut RecordedInput) -> Result<()> {
        self.notice = None;
        if self.moves_viewer(&choice) && !self.may_travel() {
            return Ok(());
        }
        match choice {
            Choice::Tool(tool) => {
                self.tool = Some(tool);
                self.menu = None;
                self.tell(tool.hint());
            }
            Choice::Page(page) => self.turn_to(page),
            Choice::Close => {
                self.tool = None;
                self.menu = None;
            }
            Choice::TableTop => self.leave_for(travel::table_top(state), state),
            Choice::LifeSize => {
                let view = self.session.life_size_view.clone().unwrap_or_else(|| travel::scaled(1.0, state));
                self.leave_for(Some(view), state);
            }
            Choice::Scale(factor) => self.session.go(&travel::scaled(state.viewer.scale * factor, state), state),
            Choice::View(index) => self.leave_for(self.session.review().views.get(index).cloned(), state),
            Choice::Camera(name) => {
                self.session.note_leaving(state);
                self.menu = None;
                state.use_camera(&name)?;
            }
            Choice::AddView => {
                let views = &mut self.session.change().views;
                views.push(SavedView { name: format!("View {}", views.len() + 1), ..travel::here(state) });
            }
            Choice::Undo => self.session.undo(state),
            Choice::Redo => self.session.redo(state),
            Choice::ShowAll => self.show_all(),
            Choice::Save => self.save()?,
            Choice::Open => {
                self.session.open()?;
                self.tell(format!("Opened {}", file_name(&self.session.file)));
            }
            Choice::Export => self.wants_export = true,
            Choice::SaveScene => self.save_scene()?,
            Choice::Type(letter) => self.type_letter(letter),
            Choice::Action(action) => {
                self.menu = None;
                input.down.push(action.clone());
                input.pressed.push(action);
            }
        }
        Ok(())
    }

    fn moves_viewer(&self, choice: &Choice) -> bool {
        match choice {
            Choice::TableTop | Choice::LifeSize | Choice::Scale(_) | Choice::View(_) | Choice::Camera(_) => true,
            Choice::Undo => self.session.undo_moves_viewer(),
            Choice::Redo => self.session.redo_moves_viewer(),
            _ => false,
        }
    }

    pub fn turn_to(&mut self, page: Page) {
        if let Some(menu) = &mut self.menu {
            menu.page = page;
        }
    }

    /// Shuts the menu too, which would hide the place.
    fn leave_for(&mut self, view: Option<SavedView>, state: &mut FrameState) {
        if let Some(view) = view {
            self.session.go(&view, state);
            self.menu = None;
        }
    }

    fn show_all(&mut self) {
        let review = self.session.review();
        let whole = Review { hidden: Vec::new(), isolated: None, explosion: None, section: None, ..review.clone() };
        if whole != *review {
            *self.session.change() = whole;
        }
    }

    /// The index of the pin whose note is being typed.
    pub fn note_being_typed(&self) -> Option<usize> {
        if let Page::Note(pin) = self.menu.as_ref()?.page { Some(pin) } else { None }
    }

    pub fn type_letter(&mut self, letter: char) {
        let Some(index) = self.note_being_typed() else { return };
        let Some(pin) = self.session.amend().pins.get_mut(index) else { return };
        match letter {
            ENTER | ESCAPE => self.menu = None,
            BACKSPACE => _ = pin.note.pop(),
            _ if letter.is_control() || pin.note.chars().count() >= LONGEST_NOTE => {}
            _ => pin.note.push(letter),
        }
    }
}
