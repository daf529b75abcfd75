//! The buttons that the wand's tools take while the menu is open or a tool is in hand.

use winit::event::MouseButton;

use super::chord::{Key, PadButton};

/// What such a button does. A key file moves it as it does an application's action.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ToolButton {
    /// Chooses from the menu, or uses the tool.
    Use,
    /// Gives up what has been begun, or puts the tool away.
    Back,
}

impl ToolButton {
    pub(super) const ALL: [Self; 2] = [Self::Use, Self::Back];

    /// Its name in key files and recordings, which never changes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Use => "tool-use",
            Self::Back => "tool-back",
        }
    }

    pub(super) fn default_keys(self) -> [Key; 3] {
        match self {
            Self::Use => [Key::Wand(1), Key::Mouse(MouseButton::Left), Key::Pad(PadButton::South)],
            Self::Back => [Key::Wand(2), Key::Mouse(MouseButton::Right), Key::Pad(PadButton::East)],
        }
    }
}
