//! Keys and buttons, by the names that key files give them.

use std::fmt;

use polycave_formats::suggestion;
use serde::{Deserialize, Serialize};
use winit::event::MouseButton;
use winit::keyboard::NamedKey;

use crate::error::{Error, Result};

const CONTROL: &str = "ctrl+";

/// A key, by what it types, or a button.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    /// A key that types something.
    Character(char),
    /// Any other key.
    Named(NamedKey),
    /// A mouse's button.
    Mouse(MouseButton),
    /// A wand's button, counted from 1.
    Wand(u8),
    /// A gamepad's button.
    Pad(PadButton),
}

/// One of a gamepad's four face buttons, by where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum PadButton {
    South,
    East,
    West,
    North,
}

#[rustfmt::skip]
const NAMED: [(&str, Key); 35] = {
    use NamedKey as N;
    use Key::{Mouse, Named, Pad};
    [
        ("up", Named(N::ArrowUp)), ("down", Named(N::ArrowDown)), ("left", Named(N::ArrowLeft)), ("right", Named(N::ArrowRight)),
        ("space", Named(N::Space)), ("enter", Named(N::Enter)), ("tab", Named(N::Tab)), ("escape", Named(N::Escape)),
        ("shift", Named(N::Shift)), ("backspace", Named(N::Backspace)), ("insert", Named(N::Insert)), ("delete", Named(N::Delete)),
        ("home", Named(N::Home)), ("end", Named(N::End)), ("pageup", Named(N::PageUp)), ("pagedown", Named(N::PageDown)),
        ("f1", Named(N::F1)), ("f2", Named(N::F2)), ("f3", Named(N::F3)), ("f4", Named(N::F4)), ("f5", Named(N::F5)), ("f6", Named(N::F6)),
        ("f7", Named(N::F7)), ("f8", Named(N::F8)), ("f9", Named(N::F9)), ("f10", Named(N::F10)), ("f11", Named(N::F11)), ("f12", Named(N::F12)),
        ("mouse-left", Mouse(MouseButton::Left)), ("mouse-middle", Mouse(MouseButton::Middle)), ("mouse-right", Mouse(MouseButton::Right)),
        ("pad-south", Pad(PadButton::South)), ("pad-east", Pad(PadButton::East)), ("pad-west", Pad(PadButton::West)), ("pad-north", Pad(PadButton::North)),
    ]
};

impl Key {
    fn parse(name: &str) -> Option<Self> {
        if let Ok(character) = name.parse() {
            return Some(Self::Character(character));
        }
        if let Some(number) = name.strip_prefix("wand-") {
            return number.parse().ok().filter(|number| (1..=32).contains(number)).map(Self::Wand);
        }
        NAMED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, key)| key)
    }
}

/// A key, with Control or without.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Chord {
    /// Whether Control is held.
    pub control: bool,
    /// The key or button.
    pub key: Key,
}

impl Chord {
    /// The chord with a name such as `g`, `ctrl+f6` or `wand-1`.
    pub fn named(text: &str) -> Result<Self> {
        Self::parse(text).ok_or_else(|| Error::new(format!("unknown key {text:?}"), Self::suggestion(text)))
    }

    /// The fix for a name that is not known.
    pub(super) fn suggestion(text: &str) -> String {
        suggestion(text, NAMED.map(|(name, _)| name))
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        let control = text.get(..CONTROL.len()).is_some_and(|start| start.eq_ignore_ascii_case(CONTROL));
        let name = if control { &text[CONTROL.len()..] } else { text };
        Some(Self { control, key: Key::parse(name)? })
    }

    /// Whether a key file could name it.
    pub(super) fn has_name(&self) -> bool {
        Self::parse(&self.to_string()) == Some(*self)
    }

    /// Whether it is on a mouse, a wand or a gamepad.
    pub fn is_button(self) -> bool {
        matches!(self.key, Key::Mouse(_) | Key::Wand(_) | Key::Pad(_))
    }

    /// The same, with a small letter in place of a capital.
    pub(super) fn to_lowercase(self) -> Self {
        match self.key {
            Key::Character(character) => Self { key: Key::Character(character.to_ascii_lowercase()), ..self },
            _ => self,
        }
    }
}

impl fmt::Display for Chord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.control {
            f.write_str(CONTROL)?;
        }
        match self.key {
            Key::Wand(number) => write!(f, "wand-{number}"),
            Key::Character(character) => write!(f, "{character}"),
            key => f.write_str(NAMED.iter().find(|(_, known)| *known == key).map_or("", |(name, _)| name)),
        }
    }
}

impl TryFrom<String> for Chord {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        Self::named(&text)
    }
}

impl From<Chord> for String {
    fn from(chord: Chord) -> Self {
        chord.to_string()
    }
}
