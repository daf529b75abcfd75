//! The tools' two turns in a frame: acting on the input, and drawing.

use std::path::Path;

use polycave_formats::RecordedInput;
use polycave_runtime::Result;
use polycave_runtime::application::{AppRequests, Tools, ToolsTake};
use polycave_runtime::gpus::Machine;
use polycave_runtime::state::FrameState;

use crate::hand::{Buttons, Hand};
use crate::marks::Sketch;
use crate::pointer::Pointer;
use crate::session::Session;
use crate::sprites;
use crate::turn::Turn;
use crate::workspace::{Kit, Workspace};

/// The wand's menu and tools. Until the menu is first opened, they cost nothing and leave the world as it is.
pub struct ReviewTools {
    kit: Kit,
    /// None until they are first needed.
    workspace: Option<Workspace>,
    /// The reviews of a show's other scenes.
    shelved: Vec<Session>,
    /// What this frame's input pointed at, for drawing.
    pointer: Option<Pointer>,
}

impl ReviewTools {
    /// With a `file`, the review is saved there and not beside the scene, and is opened now if it exists.
    pub fn new(machine: &Machine, state: &FrameState, file: Option<&Path>) -> Result<Self> {
        sprites::prepare();
        let mut session = Session::new(state.source.clone());
        if let Some(file) = file {
            session.file = file.into();
            if file.exists() {
                session.open()?;
            }
        }
        Ok(Self { kit: Kit::new(session, machine.clone()), workspace: None, shelved: Vec::new(), pointer: None })
    }

    /// Starts afresh if the world has been replaced. A scene that has been read again keeps its review.
    fn follow_world(&mut self, state: &FrameState) {
        if self.workspace.take_if(|workspace| !workspace.arrangement.belongs_to(&state.world)).is_some() {
            self.kit.session.is_stale = true;
        }
        if state.source != self.kit.session.source {
            let earlier = self.shelved.iter().position(|session| session.source == state.source);
            let session = earlier.map_or_else(|| Session::new(state.source.clone()), |at| self.shelved.remove(at));
            self.shelved.push(std::mem::replace(&mut self.kit.session, session));
            self.kit.session.is_stale = true;
            self.kit.menu = None;
        }
    }
}

impl Tools for ReviewTools {
    fn act(&mut self, state: &mut FrameState, requests: &mut AppRequests, input: &mut RecordedInput) {
        puffin::profile_function!();
        self.follow_world(state);
        let Self { kit, workspace, .. } = self;
        let buttons = Buttons::new(input);
        let is_needed = buttons.menu || kit.menu.is_some() || kit.tool.is_some() || kit.session.can_undo();
        if workspace.is_none() && !is_needed {
            requests.tools_take = ToolsTake::Nothing;
            return;
        }
        let workspace = workspace.get_or_insert_with(|| Workspace::new(state));
        catch_up(kit, workspace, state);
        kit.is_viewer_held = requests.holds_viewer;

        let mut turn = Turn { kit, workspace, hand: Hand::new(input, state), state, items: &requests.menu_items };
        if let Err(error) = turn.take(buttons, input) {
            log::error!("{error}");
            turn.kit.show_error(&error);
        }
        self.pointer = turn.pointer();
        catch_up(kit, workspace, state);
        workspace.arrangement.advance(kit.session.review(), &mut state.world, &state.snapshot);

        requests.tools_take = match (kit.note_being_typed(), &self.pointer) {
            (Some(_), _) => ToolsTake::Keyboard,
            (None, Some(_)) => ToolsTake::Buttons,
            (None, None) => ToolsTake::Nothing,
        };
    }

    fn draw(&mut self, state: &mut FrameState) {
        let Self { kit, workspace: Some(workspace), .. } = self else { return };
        puffin::profile_function!();
        if let Some(error) = kit.writer.take_failure() {
            kit.show_error(&error);
        }
        let mut sketch = Sketch::new(state);
        sketch.review(kit.session.review());
        let marks = sketch.sprites.len();
        if let Some(pointer) = self.pointer.take() {
            pointer.draw(&mut sketch, kit, &workspace.pending, state);
        }
        workspace.fit_far_limit(state);
        workspace.sprites.show(sketch.sprites, &mut state.world);
        state.update_snapshot();

        kit.notice.take_if(|notice| {
            notice.frames_left -= 1;
            notice.frames_left == 0
        });
        if let Err(error) = go_on_with_pictures(kit, workspace, marks, state) {
            log::error!("{error}");
        }
    }
}

/// Takes the oldest snapshot a frame further. An export waits for the last. Pictures show the first `marks` sprites.
fn go_on_with_pictures(kit: &mut Kit, workspace: &mut Workspace, marks: usize, state: &FrameState) -> Result<()> {
    let Workspace { exposures, sprites, .. } = workspace;
    let Some(exposure) = exposures.first_mut() else { return kit.export() };
    if exposure.copy_from(&state.world, |id| !sprites.is_beyond(id, marks)) {
        kit.develop(exposures.remove(0))?;
    }
    Ok(())
}

/// Work that was never saved is written to a file of its own, so that quitting loses nothing.
impl Drop for ReviewTools {
    fn drop(&mut self) {
        if let Err(error) = self.kit.export() {
            log::error!("{error}");
        }
        self.kit.writer.finish();
        for session in self.shelved.iter().chain([&self.kit.session]).filter(|session| session.has_unsaved_work()) {
            let file = session.file_ending_in("-unsaved.toml");
            match session.review().save(&file, None) {
                Ok(_) => log::warn!("the review was not saved; open it again with --review {}", file.display()),
                Err(error) => log::error!("{error}"),
            }
        }
    }
}

/// Makes the world match the review, if that has changed.
fn catch_up(kit: &mut Kit, workspace: &mut Workspace, state: &mut FrameState) {
    if std::mem::take(&mut kit.session.is_stale) {
        workspace.arrangement.apply(kit.session.review(), &mut state.world);
        state.update_snapshot();
    }
}
