//! Rigs: presets, rig files, models, `.cave` files, and imports from SGCT and MPCDI, and export as MPCDI.

mod cave;
mod document;
mod export;
mod import;
mod masks;
mod meshes;
mod outputs;
mod picture;
mod poses;
mod save;
mod screens;
mod sidecars;
mod speakers;
mod trackers;

pub(crate) use document::{RigDoc, StereoDoc};
pub use export::MpcdiProfile;
pub(crate) use export::write as write_mpcdi;
pub use save::save_calibration;

use std::path::{Path, PathBuf};

use glam::DVec3;
use polycave_rig::{Base, Facet, FacetFault, MAX_FACETS, Near, Preset, Rig};
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Origin, Result, quoted, suggestion};
use crate::reader::Reader;
use crate::{obj, paths, toml_file};
use document::BaseDoc;

/// A rig, and where each facet was written.
struct Sourced {
    rig: Rig,
    origins: Vec<Origin>,
}

/// Reads the rig that `named` and any `.cave` files make together; none if there are neither. `head` is where the
/// viewer will really be, if not where the rig says.
pub(crate) fn read(
    reader: &Reader,
    named: Option<&Path>,
    caves: &[PathBuf],
    head: Option<DVec3>,
) -> Result<Option<Rig>> {
    let is_cave = |path: &&Path| paths::extension(path) == "cave";
    let caves: Vec<&Path> = named.filter(is_cave).into_iter().chain(caves.iter().map(PathBuf::as_path)).collect();
    let base = named.filter(|path| !is_cave(path)).map(|path| read_named(reader, path)).transpose()?;
    let Some(Sourced { rig, origins }) = cave::apply(reader, base, &caves)? else { return Ok(None) };
    let outward = rig.outward_facets(head.unwrap_or(rig.head.position));
    report(outward.map(|(index, fault)| faulty(&origins[index], rig.facets[index].name(), &fault)).collect())?;
    Ok(Some(rig))
}

/// Writes a rig as a file that needs none but the meshes and masks that are written beside it. Returns them all.
pub(crate) fn write(rig: &Rig, path: &Path) -> Result<Vec<PathBuf>> {
    let mut sidecars = sidecars::Sidecars::beside(path);
    toml_file::write(path, &RigDoc::of(rig, &mut sidecars)?)?;
    Ok([vec![path.into()], sidecars.written].concat())
}

fn read_named(reader: &Reader, path: &Path) -> Result<Sourced> {
    let name = path.to_string_lossy();
    match paths::extension(path).as_str() {
        _ if Preset::named(&name).is_some() => preset(&name, &Origin::file(path)),
        "" if !path.exists() => preset(&name, &Origin::file(path)),
        "obj" => from_model(reader, path),
        "json" | "xml" => import::sgct::read(reader, path),
        "mpcdi" => import::mpcdi::read(reader, path, &Default::default()),
        _ => from_toml(reader, path),
    }
}

fn preset(name: &str, origin: &Origin) -> Result<Sourced> {
    let unknown = || {
        origin.says(format!("there is no rig preset {}", quoted(name)), suggestion(name, Preset::ALL.map(Preset::name)))
    };
    let rig = Preset::named(name).ok_or_else(unknown)?.rig();
    Ok(Sourced { origins: vec![origin.clone(); rig.facets.len()], rig })
}

fn faulty(origin: &Origin, name: &str, fault: &FacetFault) -> Diagnostic {
    origin.says(format!("facet {} {fault}", quoted(name)), fault.fix())
}

fn report(faults: Vec<Diagnostic>) -> Result<()> {
    faults.into_iter().reduce(Diagnostic::and).map_or(Ok(()), Err)
}

/// What a file says of one facet.
struct Listed {
    name: Option<String>,
    corners: Vec<DVec3>,
    base: Base,
    origin: Origin,
}

/// Makes a rig of facets, or reports all that are faulty.
fn from_facets(listed: Vec<Listed>, file: &Origin) -> Result<Sourced> {
    if !(1..=MAX_FACETS).contains(&listed.len()) {
        let fix =
            format!("give it 1 to {MAX_FACETS}: as [[facet]] tables, as the faces of a `model`, or as a `preset`");
        return Err(file.says(format!("the rig has {} facets", listed.len()), fix));
    }
    let (mut facets, mut origins, mut faults, mut names) = (Vec::new(), Vec::new(), Vec::new(), FxHashMap::default());
    for (index, Listed { name, corners, base, origin }) in listed.into_iter().enumerate() {
        let name = name.unwrap_or_else(|| format!("facet-{index}"));
        if let Some(first) = names.insert(name.clone(), origin.clone()) {
            faults.push(origin.says(
                format!("the name {} is already that of the facet at {first}", quoted(&name)),
                "rename one of them",
            ));
        }
        match Facet::new(&name, corners, base) {
            Ok(facet) => facets.push(facet),
            Err(fault) => faults.push(faulty(&origin, &name, &fault)),
        }
        origins.push(origin);
    }
    report(faults).map(|()| Sourced { rig: Rig::new(facets), origins })
}

fn from_model(reader: &Reader, path: &Path) -> Result<Sourced> {
    let faces = obj::read_faces(reader, path)?;
    // Groups name the facets only if each face has one to itself.
    let groups: rustc_hash::FxHashSet<&str> = faces.iter().map(|face| face.group.as_str()).collect();
    let named = groups.len() == faces.len() && !groups.contains("");
    let listed = |face: obj::Face| Listed {
        name: named.then_some(face.group),
        corners: face.corners,
        base: Base::Longest,
        origin: face.origin,
    };
    from_facets(faces.into_iter().map(listed).collect(), &Origin::file(path))
}

fn from_toml(reader: &Reader, path: &Path) -> Result<Sourced> {
    let file = Origin::file(path);
    let as_scene = |error| match toml_file::read::<crate::scene::SceneDoc>(reader, path) {
        Ok(_) => file.says("this has the keys of a scene, not a rig", "name it without --rig"),
        Err(_) => error,
    };
    let (mut document, lines): (RigDoc, _) = toml_file::read(reader, path).map_err(as_scene)?;
    document.facet.iter_mut().for_each(|facet| facet.locate(&lines));
    document.tracker.iter_mut().for_each(|tracker| tracker.locate(&lines));
    document.sound.iter_mut().for_each(|sound| sound.locate(&lines));
    document.speaker.iter_mut().for_each(|speaker| speaker.locate(&lines));
    document.output.iter_mut().for_each(|output| output.locate(&lines));
    document.screen.iter_mut().for_each(|screen| screen.locate(&lines));
    document
        .model
        .iter_mut()
        .chain(&mut document.preset)
        .chain(&mut document.import)
        .for_each(|name| name.locate(&lines));
    let listed = document.facet.into_iter().map(|facet| Listed {
        corners: facet.corners.iter().map(|corner| corner.get()).collect(),
        base: if facet.base == Some(BaseDoc::Longest) { Base::Longest } else { Base::First },
        name: facet.value.name,
        origin: facet.origin,
    });
    let mut sourced = match (&document.preset, &document.model, listed.len()) {
        (None, None, 0) if let Some(name) = &document.import => {
            if !document.output.is_empty() || !document.screen.is_empty() {
                return Err(name.origin.says(
                    "an imported rig has its own outputs and screens",
                    "convert it with `polycave convert`, and edit the result",
                ));
            }
            let source = paths::resolve(paths::folder_of(path), name);
            match &document.mpcdi {
                None if paths::extension(&source) != "mpcdi" => import::sgct::read(reader, &source),
                overrides => import::mpcdi::read(reader, &source, overrides.as_ref().unwrap_or(&Default::default())),
            }
            .map_err(|error| error.named_at(&name.origin))?
        }
        _ if let Some(name) = &document.import => {
            return Err(name.origin.says("an imported rig has its own facets", "take out `import`, or the others"));
        }
        (None, None, 0) if !document.screen.is_empty() => Sourced { rig: Rig::new(Vec::new()), origins: Vec::new() },
        (None, None, _) => from_facets(listed.collect(), &file)?,
        (Some(name), None, 0) => preset(name, &name.origin)?,
        (None, Some(model), 0) => from_model(reader, &paths::resolve(paths::folder_of(path), model))
            .map_err(|error| error.named_at(&model.origin))?,
        _ => {
            return Err(file.says(
                "the facets are given in more than one way",
                "keep only one of `preset`, `model` and [[facet]]",
            ));
        }
    };
    let rig = &mut sourced.rig;
    let pose = |given: Option<document::PoseDoc>| given.map(|pose| poses::pose(pose.position, pose.rotation));
    (rig.head, rig.placement) =
        (pose(document.head).unwrap_or(rig.head), pose(document.placement).unwrap_or(rig.placement));
    if !document.tracker.is_empty() {
        rig.trackers = trackers::build(reader, &document.tracker)?;
    }
    rig.sound = speakers::build(document.sound.as_ref(), &document.speaker, rig.head.position)?;
    rig.eye_spacing = document.eye_spacing.map_or(rig.eye_spacing, |spacing| spacing.0);
    rig.omnistereo = document.omnistereo.and_then(|given| given.omnistereo());
    rig.near = if document.clip_at_facet == Some(true) {
        Near::Facet
    } else {
        document.near.map_or(rig.near, |near| Near::Distance(near.0))
    };
    let stereo = document.stereo.map(|stereo| stereo.0);
    for output in rig.outputs.iter_mut().filter(|output| output.regions.iter().all(|region| region.eye.is_none())) {
        output.stereo = stereo.unwrap_or(output.stereo);
    }
    outputs::build(reader, &document.output, &document.screen, rig, stereo.unwrap_or_default()).map(|()| sourced)
}
