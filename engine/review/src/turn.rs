//! One frame's input, on its way to the menu or to the tool in hand.

use polycave_formats::RecordedInput;
use polycave_runtime::Result;
use polycave_runtime::application::MenuItem;
use polycave_runtime::state::FrameState;

use crate::aim::{self, Target};
use crate::hand::{Buttons, Hand};
use crate::menu::{Context, Layout, Menu, Page};
use crate::pointer::Pointer;
use crate::using::Use;
use crate::workspace::{Kit, Pending, Workspace};

pub(crate) struct Turn<'a> {
    pub kit: &'a mut Kit,
    pub workspace: &'a mut Workspace,
    pub state: &'a mut FrameState,
    pub hand: Hand,
    pub items: &'a [MenuItem],
}

impl Turn<'_> {
    fn context(&self) -> Context<'_> {
        Context { session: &self.kit.session, state: self.state, tool: self.kit.tool, items: self.items }
    }

    pub fn take(&mut self, buttons: Buttons, input: &mut RecordedInput) -> Result<()> {
        if self.kit.note_being_typed().is_some() {
            std::mem::take(&mut input.typed).chars().for_each(|letter| self.kit.type_letter(letter));
        }
        if buttons.menu {
            self.toggle_menu();
        } else if buttons.back {
            self.go_back();
        } else if let Some(menu) = &self.kit.menu {
            if !buttons.click {
                return Ok(());
            }
            let Layout { panel, mut meanings, .. } = Layout::new(menu.page, &self.context());
            match menu.point_on(&panel, self.hand.in_rig).map(|point| panel.tile_at(point)) {
                Some(Some(tile)) => self.kit.choose(meanings.swap_remove(tile).choice, self.state, input)?,
                Some(None) => {}
                None => self.kit.menu = None,
            }
        } else if let Some(tool) = self.kit.tool {
            let target = if buttons.click { self.target() } else { None };
            let mut using =
                Use { kit: self.kit, workspace: self.workspace, state: self.state, hand: self.hand, target };
            if buttons.click {
                using.click(tool);
            }
            using.carry(buttons.is_held);
        }
        Ok(())
    }

    fn toggle_menu(&mut self) {
        self.workspace.let_go(self.state);
        self.kit.notice = None;
        if self.kit.menu.take().is_none() {
            self.kit.menu = Some(Menu::open(Page::Main, self.hand.in_rig.direction, &self.context()));
        }
    }

    fn go_back(&mut self) {
        self.kit.notice = None;
        match self.kit.menu.as_ref().map(|menu| menu.page) {
            Some(Page::Main | Page::Note(_)) => self.kit.menu = None,
            Some(_) => self.kit.turn_to(Page::Main),
            None if matches!(self.workspace.pending, Pending::Nothing) => self.kit.tool = None,
            None => self.workspace.let_go(self.state),
        }
    }

    fn target(&self) -> Option<Target> {
        let find = if self.kit.tool?.snaps() { aim::snapped_target } else { aim::target };
        find(self.hand.ray, &self.state.snapshot)
    }

    /// None while the tools are put away.
    pub fn pointer(&self) -> Option<Pointer> {
        let layout = self.kit.menu.as_ref().map(|menu| Layout::new(menu.page, &self.context()));
        let target = if layout.is_none() { self.target() } else { None };
        (layout.is_some() || self.kit.tool.is_some()).then_some(Pointer { hand: self.hand, target, layout })
    }
}
