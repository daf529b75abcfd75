//! Which key does what: the two built-in sets, and key files.

use std::collections::BTreeMap;
use std::path::Path;

use polycave_formats::toml_file::{self, Version};
use polycave_formats::{Origin, Reader, suggestion};
use serde::Deserialize;
use toml::Spanned;

use super::actions::{Action, Row, TABLE};
use super::chord::Chord;
use super::tool_buttons::ToolButton;
use crate::error::Result;

/// One of the built-in sets of keys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
enum KeySet {
    #[default]
    #[serde(rename = "default")]
    Default,
    #[serde(rename = "3deng")]
    Classic,
}

impl KeySet {
    /// An action's keys, with spaces between them.
    fn keys_of(self, row: &Row) -> &'static str {
        match self {
            Self::Default => row.keys,
            Self::Classic => row.classic_keys,
        }
    }
}

/// This is a stored format: keys may be added, but never changed or taken away.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct KeyFile {
    #[serde(rename = "version")]
    _version: Version,
    #[serde(default)]
    base: KeySet,
    #[serde(default)]
    keys: BTreeMap<Spanned<String>, Vec<String>>,
    #[serde(default)]
    application: BTreeMap<String, Vec<Spanned<String>>>,
}

/// A key for one of polycave's own actions.
#[derive(Clone, Copy, Debug)]
struct Binding {
    chord: Chord,
    action: Action,
}

/// A key for one of an application's actions.
#[derive(Clone, Debug)]
pub struct AppBinding {
    /// The key.
    pub chord: Chord,
    /// The name that the application knows the action by.
    pub action: String,
}

/// Which key does what.
#[derive(Clone, Debug)]
pub struct Bindings {
    bound: Vec<Binding>,
    /// Keys for an application's actions, in place of those that it asks for.
    application: BTreeMap<String, Vec<Chord>>,
    /// Whether the mouse works as in 3Deng: moving it turns, and its outer buttons together go backward.
    pub is_classic: bool,
}

impl Default for Bindings {
    fn default() -> Self {
        Self::built_in(KeySet::Default)
    }
}

fn chord_at(key: &str, place: &Origin) -> polycave_formats::Result<Chord> {
    Chord::parse(key).ok_or_else(|| place.says(format!("unknown key \"{key}\""), Chord::suggestion(key)))
}

fn action_at(name: &str, place: &Origin) -> polycave_formats::Result<Action> {
    let known = TABLE.iter().map(|row| row.name);
    Action::named(name).ok_or_else(|| place.says(format!("unknown action \"{name}\""), suggestion(name, known)))
}

impl Bindings {
    fn built_in(set: KeySet) -> Self {
        let mut bound = Vec::new();
        for row in TABLE {
            let chords = set.keys_of(row).split_whitespace().filter_map(Chord::parse);
            bound.extend(chords.map(|chord| Binding { chord, action: row.action }));
        }
        Self { bound, application: BTreeMap::new(), is_classic: set == KeySet::Classic }
    }

    /// `default`, `3deng`, or a key file.
    pub fn load(choice: &Path) -> Result<Self> {
        match choice.to_str() {
            Some("default") => Ok(Self::built_in(KeySet::Default)),
            Some("3deng" | "3Deng") => Ok(Self::built_in(KeySet::Classic)),
            _ => Ok(Self::read(choice)?),
        }
    }

    fn read(path: &Path) -> polycave_formats::Result<Self> {
        let (file, lines) = toml_file::read::<KeyFile>(&Reader::default(), path)?;
        let mut bindings = Self::built_in(file.base);
        let mut from_file: Vec<Binding> = Vec::new();
        for (name, keys) in &file.keys {
            let place = lines.at(name.span().start);
            let action = action_at(name.as_ref(), &place)?;
            bindings.bound.retain(|binding| binding.action != action);
            for key in keys {
                let chord = chord_at(key, &place)?;
                if let Some(other) = from_file.iter().find(|binding| binding.chord == chord) {
                    let problem = format!("\"{key}\" is given to \"{}\" too", other.action.name());
                    return Err(place.says(problem, "give each key one action"));
                }
                from_file.push(Binding { chord, action });
            }
        }
        bindings.bound.retain(|built_in| from_file.iter().all(|own| own.chord != built_in.chord));
        bindings.bound.extend(from_file);
        for (name, keys) in file.application {
            let chords = keys.iter().map(|key| chord_at(key.as_ref(), &lines.at(key.span().start)));
            bindings.application.insert(name, chords.collect::<polycave_formats::Result<_>>()?);
        }
        Ok(bindings)
    }

    /// The action of polycave's own that a chord sets off. A capital that does nothing of its own does what its small
    /// letter does, so that Shift can hurry.
    pub fn action(&self, chord: Chord) -> Option<Action> {
        let exactly = |chord| self.bound.iter().find(|binding| binding.chord == chord);
        exactly(chord).or_else(|| exactly(chord.to_lowercase())).map(|binding| binding.action)
    }

    /// An application's bindings: those that it has `asked` for, unless the key file gives its action other keys.
    fn of_application(&self, asked: &[AppBinding]) -> Vec<AppBinding> {
        let mut all = asked.to_vec();
        all.retain(|binding| !self.application.contains_key(&binding.action));
        let is_for_tools = |action: &str| ToolButton::ALL.iter().any(|button| button.name() == action);
        for (action, chords) in self.application.iter().filter(|(action, _)| !is_for_tools(action)) {
            all.extend(chords.iter().map(|&chord| AppBinding { chord, action: action.clone() }));
        }
        all
    }

    /// The application's actions that a chord sets off. Capitals count as they do for [`Self::action`].
    pub fn application_actions(&self, chord: Chord, asked: &[AppBinding]) -> Vec<String> {
        let all = self.of_application(asked);
        let has_own = all.iter().any(|binding| binding.chord == chord);
        let chord = if has_own { chord } else { chord.to_lowercase() };
        all.into_iter().filter(|binding| binding.chord == chord).map(|binding| binding.action).collect()
    }

    /// What a chord does while the wand's tools take their buttons.
    pub fn tool_button(&self, chord: Chord) -> Option<ToolButton> {
        ToolButton::ALL.into_iter().find(|button| match self.application.get(button.name()) {
            Some(chords) => chords.contains(&chord),
            None => button.default_keys().contains(&chord.key),
        })
    }

    fn chords_of(&self, action: Action) -> impl Iterator<Item = Chord> {
        self.bound.iter().filter(move |binding| binding.action == action).map(|binding| binding.chord)
    }

    /// The bound actions, in two columns, for the screen.
    pub fn help(&self, asked: &[AppBinding]) -> String {
        let entry = |keys: &str, meaning: &str| format!("{keys:>17}  {meaning:<31}");
        let application = self.of_application(asked);
        let mut entries: Vec<String> =
            application.iter().map(|binding| entry(&binding.chord.to_string(), &binding.action)).collect();
        // A key that an application has taken loses its usual meaning. A button keeps it.
        let is_taken = |chord: &Chord| application.iter().any(|taken| taken.chord == *chord);
        for row in TABLE {
            let is_free = |chord: &Chord| !is_taken(chord) || (chord.is_button() && row.action != Action::ToolMenu);
            let keys: Vec<String> = self.chords_of(row.action).filter(is_free).map(String::from).collect();
            if !keys.is_empty() {
                entries.push(entry(&keys.join(" "), row.help));
            }
        }
        let (left, right) = entries.split_at(entries.len().div_ceil(2));
        let line = |(row, entry)| format!("{entry}{}\n", right.get(row).map_or("", String::as_str));
        left.iter().enumerate().map(line).collect()
    }

    /// Every action, as a Markdown table with a column for each set of bindings, under its heading.
    pub fn table(sets: &[(&str, &Self)]) -> String {
        let line = |cells: &[String]| format!("| {} |\n", cells.join(" | "));
        let mut headings = vec!["action".to_owned(), "does".to_owned()];
        headings.extend(sets.iter().map(|(heading, _)| heading.to_string()));
        let mut text = line(&headings) + &line(&vec!["---".to_owned(); headings.len()]);
        for row in TABLE {
            let mut cells = vec![format!("`{}`", row.name), row.help.to_owned()];
            for (_, bindings) in sets {
                let keys: Vec<String> = bindings.chords_of(row.action).map(|chord| format!("`{chord}`")).collect();
                cells.push(keys.join(" "));
            }
            text += &line(&cells);
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_key_parses_and_has_one_action() {
        for set in [KeySet::Default, KeySet::Classic] {
            let bindings = Bindings::built_in(set);
            assert_eq!(
                bindings.bound.len(),
                TABLE.iter().map(|row| set.keys_of(row).split_whitespace().count()).sum::<usize>()
            );
            assert!(bindings.bound.iter().all(|binding| bindings.action(binding.chord) == Some(binding.action)));
        }
    }

    #[test]
    fn a_key_file_gives_an_applications_action_other_keys() {
        let file = tempfile::NamedTempFile::with_suffix(".toml").unwrap();
        std::fs::write(&file, "version = 1\n[application]\npull = ['n', 'wand-3']").unwrap();
        let bind = |key, action: &str| AppBinding { chord: Chord::parse(key).unwrap(), action: action.into() };
        let asked = [bind("b", "pull"), bind("m", "menu")];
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
