//! Writes rigs and scenes as TOML, rigs as MPCDI too, and models as Extended OBJ.

use std::path::{Path, PathBuf};

use crate::clouds::UnitsFrom;
use crate::diagnostic::{Origin, Result};
use crate::inputs::Inputs;
use crate::reader::Reader;
use crate::rig::MpcdiProfile;
use crate::{obj, paths, rig, scene, toml_file};

/// Writes a rig as TOML, with its meshes and masks beside it. Returns the files written.
pub fn write_rig(rig: &polycave_rig::Rig, output: &Path) -> Result<Vec<PathBuf>> {
    rig::write(rig, output)
}

/// Converts one rig, one merged scene or one model, by the ending of `output`. Returns the files written.
/// `profile` matters only to an MPCDI package.
pub fn convert(reader: &Reader, inputs: &Inputs, output: &Path, profile: MpcdiProfile) -> Result<Vec<PathBuf>> {
    let (caves, mut others) = inputs.sorted();
    let is_rig = |file: &mut PathBuf| {
        let ending = paths::extension(file);
        ["", "json", "xml", "mpcdi"].contains(&ending.as_str()) || (ending == "toml" && toml_file::is_rig(reader, file))
    };
    let named = inputs.rig.clone().or_else(|| others.extract_if(.., is_rig).next());
    let refuse = |problem: &str, fix: &str| Err(Origin::file(output).says(problem, fix));

    match (paths::extension(output).as_str(), rig::read(reader, named.as_deref(), &caves, None)?, &others[..]) {
        ("toml", Some(rig), []) => {
            reader.refuse_to_overwrite(output)?;
            rig::write(&rig, output)
        }
        ("mpcdi", Some(rig), []) => {
            reader.refuse_to_overwrite(output)?;
            rig::write_mpcdi(reader, &rig, profile, output)?;
            Ok(vec![output.to_owned()])
        }
        (_, Some(_), [_, ..]) => refuse("a rig and a scene do not go in one file", "convert them one at a time"),
        (_, None, []) => refuse("there is nothing to convert", "name a rig, a scene or a model"),
        ("toml", None, files) if files.iter().all(|file| scene::is_model(file)) => {
            refuse("a model is not written as TOML", "end the name in .obj; or, if it is a rig, name it with --rig")
        }
        ("toml", None, files) => {
            let document = scene::merge(reader, files)?;
            scene::build(reader, &document, None)?;
            reader.refuse_to_overwrite(output)?;
            scene::write(document, output)?;
            Ok(vec![output.to_owned()])
        }
        ("obj", None, [model]) if scene::is_model(model) => {
            let asset = scene::read_model(reader, model, None, UnitsFrom::File)?;
            if asset.model.nodes.iter().any(|entry| entry.node.scan.is_some()) {
                return refuse("point clouds and splats are not written as OBJ", "show the file as it is");
            }
            obj::write(reader, &asset.model, &asset.extension, output)
        }
        _ => refuse(
            "this is not a conversion that polycave makes",
            "write a rig or scene as .toml, a rig as .mpcdi, or one model as .obj",
        ),
    }
}
