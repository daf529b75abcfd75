//! Keys and buttons: what they are called, what they do, and what a user has done with them.

mod actions;
mod bindings;
mod chord;
mod gestures;
mod tool_buttons;

pub use actions::{Action, ActionKind};
pub use bindings::{AppBinding, Bindings};
pub use chord::{Chord, Key, PadButton};
pub use gestures::{Gesture, KeyId, Press, Translator};
pub use tool_buttons::ToolButton;
