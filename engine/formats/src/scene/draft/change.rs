//! Changes to a scene file, as plain data. Each touches its own keys, and leaves the rest as it was written.

use toml_edit::{ArrayOfTables, DocumentMut, InlineTable, Item, TableLike, Value};

use crate::scene::document::Kind;

/// One of a file's own tables, by its place among those of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub struct Entry {
    pub kind: Kind,
    pub index: usize,
}

/// One change.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Change {
    /// Adds a table after the others of its kind.
    Add {
        kind: Kind,
        keys: Vec<(String, toml::Value)>,
    },
    Remove(Entry),
    /// Sets a key of a table, or of the scene itself, or takes it away. Dots in it lead into inner tables.
    Set {
        entry: Option<Entry>,
        key: String,
        value: Option<toml::Value>,
    },
}

/// A list of tables gets a line for each.
fn written(value: &toml::Value) -> Option<Value> {
    let text = match value {
        toml::Value::Array(list) if list.first().is_some_and(toml::Value::is_table) => {
            format!("[\n{}]", list.iter().map(|table| format!("    {table},\n")).collect::<String>())
        }
        _ => value.to_string(),
    };
    text.parse().ok()
}

fn set(table: &mut dyn TableLike, key: &str, value: Option<&toml::Value>) -> Option<()> {
    if let Some((outer, rest)) = key.split_once('.') {
        if !table.get(outer).is_some_and(Item::is_table_like) {
            let Some(_) = value else { return Some(()) };
            table.insert(outer, Item::Value(InlineTable::new().into()));
        }
        let inner = table.get_mut(outer)?;
        let count = inner.as_table_like()?.len();
        set(inner.as_table_like_mut()?, rest, value)?;
        inner.as_inline_table_mut().filter(|inline| inline.len() != count).into_iter().for_each(InlineTable::fmt);
        return Some(());
    }
    match (value, table.get_mut(key).and_then(Item::as_value_mut)) {
        (None, _) => _ = table.remove(key),
        (Some(value), None) => _ = table.insert(key, Item::Value(written(value)?)),
        (Some(value), Some(old)) => {
            let decor = old.decor().clone();
            *old = written(value)?;
            *old.decor_mut() = decor;
        }
    }
    Some(())
}

impl Change {
    /// None if it names a table that is not there.
    pub(super) fn apply(&self, document: &mut DocumentMut) -> Option<()> {
        match self {
            Self::Add { kind, keys } => {
                let keys = keys
                    .iter()
                    .map(|(key, value)| Some((key.as_str(), written(value)?)))
                    .collect::<Option<Vec<_>>>()?;
                match document.entry(kind.key()).or_insert(Item::ArrayOfTables(ArrayOfTables::new())) {
                    Item::ArrayOfTables(tables) => tables.push(keys.into_iter().collect()),
                    other => other.as_array_mut()?.push(InlineTable::from_iter(keys)),
                }
            }
            Self::Remove(Entry { kind, index }) => {
                match document.get_mut(kind.key()).filter(|tables| tables.get(index).is_some())? {
                    Item::ArrayOfTables(tables) => _ = tables.remove(*index),
                    other => _ = other.as_array_mut()?.remove(*index),
                }
            }
            Self::Set { entry: None, key, value } => set(document.as_table_mut(), key, value.as_ref())?,
            Self::Set { entry: Some(Entry { kind, index }), key, value } => {
                set(document.get_mut(kind.key())?.get_mut(index)?.as_table_like_mut()?, key, value.as_ref())?
            }
        }
        Some(())
    }
}
