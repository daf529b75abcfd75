//! Scenes. All of a load's scene files and models are merged into one document, which is then built into a world
//! or written out again.

mod bodies;
mod build;
mod convention;
mod document;
pub(crate) mod draft;
mod effects;
mod film_keys;
mod lights;
mod looks;
mod marks;
mod merging;
mod models;
mod movement;
mod names;
mod origin;
mod placing;
mod portals;
mod room_shape;
mod scans;
mod sce;
mod settings;
mod sounds;
pub(crate) mod walls;

use std::path::{Path, PathBuf};

use crate::diagnostic::{Origin, Result};
use crate::films::is_film;
use crate::reader::Reader;
use crate::values::Located;
use crate::{limits, paths, toml_file};
pub(crate) use build::{Built, build};
pub(crate) use convention::doubt_size;
pub use convention::{Convention, Units, Up};
pub use document::Kind;
use document::ObjectDoc;
pub(crate) use document::{BackgroundDoc, SceneDoc};
pub use models::MODEL_EXTENSIONS;
pub(crate) use models::{is_model, read_model};
pub(crate) use settings::suggest_environment;

/// Merges files into one document, in which every path leads from the working folder.
pub(crate) fn merge(reader: &Reader, files: &[PathBuf]) -> Result<SceneDoc> {
    let mut merger =
        Merger { reader, document: SceneDoc::default(), open: Vec::new(), included: 0, state: sce::State::default() };
    files.iter().try_for_each(|file| merger.add(file, &Origin::file(file)))?;
    Ok(merger.document)
}

/// Adds to a merged document some keys that were written in another kind of file, at `origin`.
pub(crate) fn add_keys(merged: &mut SceneDoc, mut keys: SceneDoc, origin: &Origin) {
    keys.visit_paths(&mut |file| *file = paths::resolve(paths::folder_of(origin.path()), &file.to_string_lossy()));
    merged.overlay(keys);
}

/// Writes a merged document, with its paths made to lead from its new place.
pub(crate) fn write(mut document: SceneDoc, path: &Path) -> Result<()> {
    document.visit_paths(&mut |file| *file = paths::relative(file, path).into());
    toml_file::write(path, &document)
}

struct Merger<'a> {
    reader: &'a Reader,
    document: SceneDoc,
    /// The scene files that are being read, outermost first.
    open: Vec<PathBuf>,
    included: usize,
    state: sce::State,
}

impl Merger<'_> {
    /// Adds a scene, a model or a film that `named_at` names. A film becomes the background.
    fn add(&mut self, path: &Path, named_at: &Origin) -> Result<()> {
        if is_model(path) {
            self.document
                .object
                .push(Located::new(ObjectDoc { model: Some(path.into()), ..ObjectDoc::default() }, named_at.clone()));
            return Ok(());
        }
        if is_film(path) {
            let background = BackgroundDoc { video: Some(path.into()), ..BackgroundDoc::default() };
            self.document.background = Some(Located::new(background, named_at.clone()));
            return Ok(());
        }
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        if let Some(start) = self.open.iter().position(|open| *open == identity) {
            let names: Vec<_> = self.open[start..]
                .iter()
                .chain([&identity])
                .map(|file| file.file_name().unwrap_or_default().to_string_lossy())
                .collect();
            return Err(named_at.says(
                format!("scenes import one another in a cycle: {}", names.join(" -> ")),
                "take one of these imports out",
            ));
        }
        self.included += usize::from(!self.open.is_empty());
        if self.open.len() >= limits::INCLUDE_DEPTH || self.included > limits::INCLUDES {
            let fix = format!("keep them within {} files, {} deep", limits::INCLUDES, limits::INCLUDE_DEPTH);
            return Err(named_at.says("too many scenes import one another", fix));
        }
        self.open.push(identity);
        match paths::extension(path).as_str() {
            "toml" => self.add_toml(path),
            "sce" => self.add_sce(path),
            "json" | "xml" | "mpcdi" => {
                Err(Origin::file(path).says("this is not a scene or a model", "if it is a rig, name it with --rig"))
            }
            _ => Err(Origin::file(path).says(
                "this is not a kind of file that polycave reads",
                format!(
                    "give a file that ends in one of .toml, .sce, .cave, .{}, .{}",
                    MODEL_EXTENSIONS.join(", ."),
                    polycave_media::film::EXTENSIONS.join(", .")
                ),
            )),
        }
        .map_err(|error| error.named_at(named_at))?;
        self.open.pop();
        Ok(())
    }

    fn add_toml(&mut self, path: &Path) -> Result<()> {
        let (mut document, lines): (SceneDoc, _) = toml_file::read(self.reader, path).map_err(|error| {
            let is_rig = toml_file::is_rig(self.reader, path);
            if is_rig {
                Origin::file(path).says(
                    "this has the keys of a rig, not a scene",
                    "name it with --rig; in a scene, `model` goes under [[object]]",
                )
            } else if toml_file::is_show(self.reader, path) {
                Origin::file(path).says("this is a show, not a scene", "name one of its cues' scenes instead")
            } else {
                error
            }
        })?;
        document.locate(&lines);
        document.visit_paths(&mut |file| *file = paths::resolve(paths::folder_of(path), &file.to_string_lossy()));
        for included in std::mem::take(&mut document.include) {
            self.add(&included, &included.origin)?;
        }
        self.document.overlay(document);
        Ok(())
    }
}
