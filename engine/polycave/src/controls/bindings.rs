//! Which key does what: the two built-in sets, and key files.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use polycave_formats::toml_file::{self, Version};
use polycave_formats::{Reader, suggestion};
use serde::Deserialize;
use toml::Spanned;
use winit::event::MouseButton;
use winit::keyboard::NamedKey;

use super::actions::{Action, TABLE};
use crate::error::{Error, Result};

/// A key, by what it types, or a button.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Character(char),
    Named(NamedKey),
    Mouse(MouseButton),
    /// Counted from 1.
    Wand(u8),
}

#[rustfmt::skip]
const NAMED: [(&str, Key); 31] = {
    use NamedKey as N;
    use Key::{Mouse, Named};
    [
        ("up", Named(N::ArrowUp)), ("down", Named(N::ArrowDown)), ("left", Named(N::ArrowLeft)), ("right", Named(N::ArrowRight)),
        ("space", Named(N::Space)), ("enter", Named(N::Enter)), ("tab", Named(N::Tab)), ("escape", Named(N::Escape)),
        ("shift", Named(N::Shift)), ("backspace", Named(N::Backspace)), ("insert", Named(N::Insert)), ("delete", Named(N::Delete)),
        ("home", Named(N::Home)), ("end", Named(N::End)), ("pageup", Named(N::PageUp)), ("pagedown", Named(N::PageDown)),
        ("f1", Named(N::F1)), ("f2", Named(N::F2)), ("f3", Named(N::F3)), ("f4", Named(N::F4)), ("f5", Named(N::F5)), ("f6", Named(N::F6)),
        ("f7", Named(N::F7)), ("f8", Named(N::F8)), ("f9", Named(N::F9)), ("f10", Named(N::F10)), ("f11", Named(N::F11)), ("f12", Named(N::F12)),
        ("mouse-left", Mouse(MouseButton::Left)), ("mouse-middle", Mouse(MouseButton::Middle)), ("mouse-right", Mouse(MouseButton::Right)),
    ]
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Chord {
    pub control: bool,
    pub key: Key,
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

impl Chord {
    pub fn named(text: &str) -> Result<Self> {
        Self::parse(text)
            .ok_or_else(|| Error::new(format!("unknown key {text:?}"), suggestion(text, NAMED.map(|(name, _)| name))))
    }

    pub fn has_name(&self) -> bool {
        Self::parse(&self.to_string()) == Some(*self)
    }

    pub fn is_button(self) -> bool {
        matches!(self.key, Key::Mouse(_) | Key::Wand(_))
    }

    /// It, and then the same with a small letter: a capital that does nothing of its own does what that does, so that
    /// Shift can hurry.
    fn readings(self) -> [Self; 2] {
        [
            self,
            if let Key::Character(c) = self.key {
                Self { key: Key::Character(c.to_ascii_lowercase()), ..self }
            } else {
                self
            },
        ]
    }

    fn parse(text: &str) -> Option<Self> {
        let rest = text.get(..5).filter(|start| start.eq_ignore_ascii_case("ctrl+")).map(|_| &text[5..]);
        let name = rest.unwrap_or(text);
        let named = || NAMED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, key)| key);
        let wand =
            || name.strip_prefix("wand-")?.parse().ok().filter(|number| (1..=32).contains(number)).map(Key::Wand);
        Some(Self { control: rest.is_some(), key: name.parse().ok().map(Key::Character).or_else(named).or_else(wand)? })
    }
}

impl fmt::Display for Chord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.control { "ctrl+" } else { "" })?;
        match self.key {
            Key::Wand(number) => write!(f, "wand-{number}"),
            Key::Character(character) => write!(f, "{character}"),
            key => f.write_str(NAMED.iter().find(|(_, known)| *known == key).map_or("", |(name, _)| name)),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
enum Base {
    #[default]
    #[serde(rename = "default")]
    Default,
    #[serde(rename = "3deng")]
    Classic,
}

/// This is a stored format: keys may be added, but never changed or taken away.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct KeyFile {
    #[serde(rename = "version")]
    _version: Version,
    #[serde(default)]
    base: Base,
    #[serde(default)]
    keys: BTreeMap<Spanned<String>, Vec<String>>,
    #[serde(default)]
    application: BTreeMap<String, Vec<Spanned<String>>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Bindings {
    bound: Vec<(Chord, Action)>,
    /// Keys for an application's actions, in place of those that it asks for.
    application: BTreeMap<String, Vec<Chord>>,
    /// Whether the mouse works as in 3Deng: moving it turns, and its outer buttons together go backward.
    pub is_classic: bool,
}

impl Bindings {
    fn built_in(base: Base) -> Self {
        let bound = TABLE.iter().flat_map(|row| {
            row.keys[base as usize].split_whitespace().filter_map(Chord::parse).map(|chord| (chord, row.action))
        });
        Self { bound: bound.collect(), application: BTreeMap::new(), is_classic: base == Base::Classic }
    }

    /// `default`, `3deng`, or a key file.
    pub fn load(choice: &Path) -> Result<Self> {
        let (file, lines): (KeyFile, _) = match choice.to_str() {
            Some("default") => return Ok(Self::built_in(Base::Default)),
            Some("3deng" | "3Deng") => return Ok(Self::built_in(Base::Classic)),
            _ => toml_file::read(&Reader::default(), choice)?,
        };
        let chord_at = |key: &str, here: &polycave_formats::Origin| {
            Chord::parse(key).ok_or_else(|| {
                here.says(format!("unknown key \"{key}\""), suggestion(key, NAMED.map(|(name, _)| name)))
            })
        };
        let (mut bindings, mut own) = (Self::built_in(file.base), Vec::<(Chord, Action)>::new());
        for (name, keys) in &file.keys {
            let (here, name) = (lines.at(name.span().start), name.as_ref());
            let action = Action::named(name).ok_or_else(|| {
                here.says(format!("unknown action \"{name}\""), suggestion(name, TABLE.iter().map(|row| row.name)))
            })?;
            bindings.bound.retain(|&(_, other)| other != action);
            for key in keys {
                let chord = chord_at(key, &here)?;
                if let Some((_, other)) = own.iter().find(|(taken, _)| *taken == chord) {
                    return Err(here
                        .says(format!("\"{key}\" is given to \"{}\" too", other.name()), "give each key one action")
                        .into());
                }
                own.push((chord, action));
            }
        }
        bindings.bound.retain(|(chord, _)| own.iter().all(|(taken, _)| taken != chord));
        bindings.bound.extend(own);
        for (name, keys) in file.application {
            let chords = keys.iter().map(|key| chord_at(key.as_ref(), &lines.at(key.span().start)));
            bindings.application.insert(name, chords.collect::<polycave_formats::Result<_>>()?);
        }
        Ok(bindings)
    }

    pub fn action(&self, chord: Chord) -> Option<Action> {
        chord
            .readings()
            .iter()
            .find_map(|chord| self.bound.iter().find(|(bound, _)| bound == chord))
            .map(|&(_, action)| action)
    }

    /// An application's actions and their keys: those that it has `asked` for, unless the key file gives others.
    fn of_application<'a>(&'a self, asked: &'a [(Chord, String)]) -> impl Iterator<Item = (Chord, &'a str)> {
        let given =
            self.application.iter().flat_map(|(name, chords)| chords.iter().map(move |&chord| (chord, name.as_str())));
        asked
            .iter()
            .filter(|(_, name)| !self.application.contains_key(name))
            .map(|(chord, name)| (*chord, name.as_str()))
            .chain(given)
    }

    /// The application's actions that a chord sets off.
    pub fn application_actions(&self, chord: Chord, asked: &[(Chord, String)]) -> Vec<String> {
        let named = |chord: Chord| {
            self.of_application(asked).filter(|(bound, _)| *bound == chord).map(|(_, name)| name.to_owned()).collect()
        };
        chord.readings().into_iter().map(named).find(|names: &Vec<String>| !names.is_empty()).unwrap_or_default()
    }

    fn keys_of(&self, action: Action) -> Vec<String> {
        self.bound.iter().filter(|&&(_, bound)| bound == action).map(|(chord, _)| chord.to_string()).collect()
    }

    /// The bound actions, in two columns, for the screen.
    pub fn help(&self, asked: &[(Chord, String)]) -> String {
        let is_free =
            |key: &String| self.of_application(asked).all(|(chord, _)| chord.is_button() || chord.to_string() != *key);
        let own = TABLE
            .iter()
            .map(|row| (self.keys_of(row.action).into_iter().filter(is_free).collect::<Vec<_>>().join(" "), row.help));
        let rows = self
            .of_application(asked)
            .map(|(chord, name)| (chord.to_string(), name))
            .chain(own)
            .filter(|(keys, _)| !keys.is_empty());
        let entries: Vec<String> = rows.map(|(keys, help)| format!("{keys:>17}  {help:<31}")).collect();
        let (left, right) = entries.split_at(entries.len().div_ceil(2));
        left.iter()
            .enumerate()
            .map(|(row, entry)| format!("{entry}{}\n", right.get(row).map_or("", String::as_str)))
            .collect()
    }

    /// Every action, as a Markdown table with a column for each set of bindings.
    pub fn table(sets: &[(&str, &Self)]) -> String {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let heading =
            ["action", "does"].into_iter().chain(sets.iter().map(|(name, _)| *name)).map(String::from).collect();
        let row = |row: &super::actions::Row| {
            let keys = sets.iter().map(|(_, set)| {
                set.keys_of(row.action).iter().map(|key| format!("`{key}`")).collect::<Vec<_>>().join(" ")
            });
            line([format!("`{}`", row.name), row.help.into()].into_iter().chain(keys).collect())
        };
        [line(heading), line(vec!["---".into(); 2 + sets.len()])].into_iter().chain(TABLE.iter().map(row)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_key_parses_and_has_one_action() {
        for base in [Base::Default, Base::Classic] {
            let bindings = Bindings::built_in(base);
            assert_eq!(
                bindings.bound.len(),
                TABLE.iter().map(|row| row.keys[base as usize].split_whitespace().count()).sum::<usize>()
            );
            assert!(bindings.bound.iter().all(|&(chord, action)| bindings.action(chord) == Some(action)));
        }
    }

    #[test]
    fn a_key_file_gives_an_applications_action_other_keys() {
        let file = tempfile::NamedTempFile::with_suffix(".toml").unwrap();
        std::fs::write(&file, "version = 1\n[application]\npull = ['n', 'wand-3']").unwrap();
        let asked = [("b", "pull"), ("m", "menu")].map(|(key, name)| (Chord::parse(key).unwrap(), name.to_owned()));
        let bindings = Bindings::load(file.path()).unwrap();
        let actions = |key| bindings.application_actions(Chord::parse(key).unwrap(), &asked).concat();
        assert_eq!(["b", "n", "wand-3", "M"].map(actions), ["", "pull", "pull", "menu"]);
    }

    #[test]
    fn a_key_file_moves_keys_and_names_its_mistakes() {
        let folder = tempfile::tempdir().unwrap();
        let load = |text: &str| {
            std::fs::write(folder.path().join("keys.toml"), text).unwrap();
            Bindings::load(&folder.path().join("keys.toml"))
        };
        let bindings = load("version = 1\n[keys]\nfog = [\"w\", \"Ctrl+F6\"]\n").unwrap();
        let action = |key: &str| bindings.action(Chord::parse(key).unwrap());
        assert_eq!(
            ["w", "ctrl+f6", "f6", "up"].map(action),
            [Some(Action::Fog), Some(Action::Fog), None, Some(Action::Forward)]
        );
        let error = load("version = 1\n[keys]\nforwrd = [\"w\"]\n").unwrap_err().to_string();
        assert!(error.contains("keys.toml:3") && error.contains("did you mean \"forward\""), "{error}");
    }
}
