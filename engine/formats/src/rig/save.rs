//! Saves calibration into a rig file, and leaves the rest of it as it was written.

use std::path::{Path, PathBuf};

use polycave_rig::{Region, Rig};
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, TableLike, value};

use super::picture::PictureDoc;
use crate::diagnostic::{Origin, Result};
use crate::paths::{self, FileNames, write_atomically};
use crate::reader::Reader;
use crate::{limits, text};

/// Saves how `after` differs from `before`, which was read from `source`, and returns the file.
///
/// A rig file of polycave's own is changed in place, and its last version is kept as `NAME.bak`. Any other source
/// is left alone, and the whole rig goes to a new file.
pub fn save_calibration(source: &Path, before: &Rig, after: &Rig) -> Result<PathBuf> {
    if paths::extension(source) != "toml" {
        return save_anew(source, after);
    }
    let (original, file) = (Reader::default().bytes(source, limits::TEXT_BYTES)?, Origin::file(source));
    let changed = || {
        file.says(
            "the file no longer describes the running rig",
            "mend it, or undo the last edit to it, and save again",
        )
    };
    let mut document: DocumentMut = text::decode(original.clone(), &file)?.parse().map_err(|_| changed())?;
    if document.contains_key("import") {
        return save_anew(source, after);
    }
    update(&mut document, before, after).ok_or_else(changed)?;
    write_atomically(&source.with_added_extension("bak"), |out| out.write_all(&original))?;
    let text = document.to_string().replace('\n', if original.contains(&b'\r') { "\r\n" } else { "\n" });
    write_atomically(source, |out| out.write_all(text.as_bytes())).map(|()| source.into())
}

fn save_anew(source: &Path, rig: &Rig) -> Result<PathBuf> {
    let stem = format!("{:.40}-calibrated", source.file_stem().unwrap_or_default().to_string_lossy());
    let path = FileNames::default().free_beside(source, &stem, "toml");
    super::write(rig, &path).map(|_| path)
}

fn nth(tables: &mut Item, index: usize) -> Option<&mut dyn TableLike> {
    tables.get_mut(index)?.as_table_like_mut()
}

fn tables(all: impl Iterator<Item = Table>) -> Item {
    Item::ArrayOfTables(all.collect::<ArrayOfTables>())
}

fn update(document: &mut DocumentMut, before: &Rig, after: &Rig) -> Option<()> {
    if !document.contains_key("output") {
        let output = |output: &polycave_rig::Output| {
            let shown: toml_edit::Array = output.regions.iter().map(|region| before.name_shown_by(region)).collect();
            let window = before.elastic.then(|| ("fullscreen", value(false)));
            [("name", value(&output.name)), ("facets", value(shown))].into_iter().chain(window).collect()
        };
        document.insert("output", tables(before.outputs.iter().map(output)));
    }
    for (index, (old, new)) in
        before.outputs.iter().zip(&after.outputs).enumerate().filter(|(_, (old, new))| old.regions != new.regions)
    {
        let output = nth(document.get_mut("output")?, index)?;
        if old.regions.len() > 1
            && let Some(listed) = output.remove("facets")
        {
            let region =
                |facet: &toml_edit::Value| Table::from_iter([("facet", value(facet.clone().decorated(" ", "")))]);
            output.insert("region", tables(listed.as_array()?.iter().map(region)));
        }
        for (index, (old, new)) in old.regions.iter().zip(&new.regions).enumerate() {
            update_keys(
                if output.contains_key("region") { nth(output.get_mut("region")?, index)? } else { &mut *output },
                old,
                new,
            )?;
        }
    }
    Some(())
}

fn update_keys(table: &mut dyn TableLike, old: &Region, new: &Region) -> Option<()> {
    let keys = |region| toml::to_string(&PictureDoc::spelt_out(region)).ok()?.parse::<DocumentMut>().ok();
    let (old, new) = (keys(old)?, keys(new)?);
    old.iter().filter(|(key, _)| !new.contains_key(key)).for_each(|(key, _)| _ = table.remove(key));
    for (key, item) in
        new.iter().filter(|(key, item)| old.get(key).is_none_or(|old| old.to_string() != item.to_string()))
    {
        let mut fresh = item.clone().into_value().ok()?;
        match table.get_mut(key).and_then(Item::as_value_mut) {
            Some(written) => {
                *fresh.decor_mut() = written.decor().clone();
                *written = fresh;
            }
            None => _ = table.insert(key, value(fresh.decorated(" ", ""))),
        }
    }
    Some(())
}
