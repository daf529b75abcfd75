//! Loads each model and shape that a scene names, once, and in parallel.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DMat3;
use polycave_scene::cloud::CloudLook;
use polycave_scene::splats::Splats;
use polycave_scene::{Material, Mesh, MeshData, Model, Part, Scan, Shape};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::document::{ObjectDoc, ShadingDoc, ShapeDoc};
use crate::clouds::UnitsFrom;
use crate::diagnostic::{Origin, Result};
use crate::obj::{self, Extension};
use crate::reader::Reader;
use crate::values::Located;
use crate::{cal3d, clouds, gltf, limits, map, paths, ply, points, splats, stl};

/// What the names of models end in.
pub const MODEL_EXTENSIONS: [&str; 15] =
    ["obj", "gltf", "glb", "fbx", "ply", "stl", "cfg", "map", "las", "laz", "e57", "xyz", "pts", "spz", "sog"];

pub(crate) fn is_model(path: &Path) -> bool {
    // A SOG capture that is not zipped is named by its list of pictures.
    MODEL_EXTENSIONS.contains(&paths::extension(path).as_str())
        || path.file_name().is_some_and(|name| name == "meta.json")
}

/// A model, and what its file says about where it goes.
#[derive(Default)]
pub(crate) struct Asset {
    pub model: Model,
    pub extension: Extension,
    /// What other models call it: its own name, or else its file's.
    pub names: Vec<String>,
    /// The scale and turn that the reader applied to the file's own numbers, because the file states its units and
    /// axes. It is already in the transforms of the model's topmost nodes.
    pub declared: Option<DMat3>,
}

impl From<Model> for Asset {
    fn from(model: Model) -> Self {
        Self { model, ..Self::default() }
    }
}

impl Reader {
    /// The model in a file.
    pub fn model(&self, path: &Path) -> Result<Model> {
        read_model(self, path, None, UnitsFrom::File).map(|asset| asset.model)
    }
}

/// `textures` is the folder for a map's.
pub(crate) fn read_model(reader: &Reader, path: &Path, textures: Option<&Path>, units: UnitsFrom) -> Result<Asset> {
    let mut asset = match read_scan(reader, path, units)? {
        Some(asset) => asset,
        None => read_meshes(reader, path, textures)?,
    };
    let from_file =
        [path.file_stem(), path.file_name()].into_iter().flatten().map(|name| name.to_string_lossy().into_owned());
    asset.names = asset.extension.name.clone().into_iter().chain(from_file).collect();
    Ok(asset)
}

/// None if the file holds neither a cloud nor splats.
fn read_scan(reader: &Reader, path: &Path, units: UnitsFrom) -> Result<Option<Asset>> {
    if let Some(file) = points::open(reader, path)? {
        if paths::extension(path) == "obj" && !file.has_color {
            let problem = "the file has vertices but no faces, so they are shown as points";
            reader.warn(
                Origin::file(path)
                    .says(problem, "if it should have faces, export it again; it may have been cut short"),
            );
        }
        let (cloud, turn) = clouds::read(reader, path, &file, units)?;
        let model = Model::of_scan(Scan::Cloud(Arc::new(cloud), CloudLook::default()));
        return Ok(Some(Asset { declared: Some(turn), ..model.into() }));
    }
    let Some(capture) = splats::read(reader, path)? else { return Ok(None) };
    let empty = || Origin::file(path).says("the file has no splats", "export the capture again");
    Ok(Some(Model::of_scan(Scan::Splats(Arc::new(Splats::new(&capture).ok_or_else(empty)?))).into()))
}

fn read_meshes(reader: &Reader, path: &Path, textures: Option<&Path>) -> Result<Asset> {
    Ok(match paths::extension(path).as_str() {
        "obj" => {
            let (model, extension) = obj::read(reader, path)?;
            Asset { extension, ..model.into() }
        }
        "gltf" | "glb" => gltf::read(reader, path)?.into(),
        "fbx" => read_fbx(reader, path)?,
        "ply" => ply::read(reader, path)?.into(),
        "stl" => stl::read(reader, path)?.into(),
        "cfg" => cal3d::read(reader, path)?.into(),
        "map" => map::read(reader, path, textures.or(reader.texture_folder.as_deref()))?.into(),
        _ => {
            let fix = format!("give a file that ends in one of .{}", MODEL_EXTENSIONS.join(", ."));
            return Err(Origin::file(path).says("this is not a kind of model that polycave reads", fix));
        }
    })
}

#[cfg(feature = "fbx")]
fn read_fbx(reader: &Reader, path: &Path) -> Result<Asset> {
    let (model, declared) = crate::fbx::read(reader, path)?;
    Ok(Asset { declared: Some(declared), ..model.into() })
}

#[cfg(not(feature = "fbx"))]
fn read_fbx(_: &Reader, path: &Path) -> Result<Asset> {
    let fix = "build it with `--features fbx`, or export the model as glTF";
    Err(Origin::file(path).says("this polycave was built without its FBX reader", fix))
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Source {
    /// With the folder of its textures.
    File(PathBuf, Option<PathBuf>, UnitsFrom),
    Shape(ShapeDoc, u32),
    /// With the keys that shape it, as text.
    Room(String),
}

/// Each object's asset; none for one that has neither a model nor a shape.
pub(super) fn load(reader: &Reader, objects: &[&Located<ObjectDoc>]) -> Result<Vec<Option<Arc<Asset>>>> {
    puffin::profile_function!();
    let (mut wanted, mut places, mut identities) = (Vec::new(), FxHashMap::default(), FxHashMap::default());
    let mut chosen = Vec::with_capacity(objects.len());
    for &object in objects {
        let segments = object.segments.unwrap_or(48);
        if !(3..=limits::SEGMENTS).contains(&segments) {
            return Err(object.origin.says(
                format!("{segments} segments is out of range"),
                format!("choose from 3 to {}", limits::SEGMENTS),
            ));
        }
        let source = match (&object.model, object.shape, &object.instance_of) {
            (None, None, _) => None,
            (Some(path), None, None) => Some(Source::File(
                identities.entry(path).or_insert_with(|| paths::identity(path)).clone(),
                object.textures.clone(),
                if object.units.is_some() && is_cloud(reader, path) { UnitsFrom::User } else { UnitsFrom::File },
            )),
            (None, Some(ShapeDoc::Room), None) => {
                Some(Source::Room(format!("{:?}", (object.size, &object.doors, object.door_size))))
            }
            (None, Some(shape), None) => Some(Source::Shape(shape, segments)),
            _ => {
                return Err(object
                    .origin
                    .says("the object has more than one geometry", "keep one of `model`, `shape` and `instance_of`"));
            }
        };
        chosen.push(source.map(|source| {
            *places.entry((source.clone(), object.shading)).or_insert_with(|| {
                wanted.push((source, object));
                wanted.len() - 1
            })
        }));
    }
    let make = |(source, object): &(Source, &Located<ObjectDoc>)| {
        reader.cached(format!("{source:?} {:?}", object.shading), || {
            let mut asset = match source {
                Source::File(path, textures, units) => {
                    read_model(reader, object.model.as_ref().unwrap_or(path), textures.as_deref(), *units)
                        .map_err(|error| reader.with_encoding_hint(error.named_at(&object.origin)))?
                }
                Source::Shape(shape, segments) => generated(shape_mesh(*shape, *segments)),
                Source::Room(_) => generated(super::room_shape::mesh(object)?),
            };
            object.shading.into_iter().for_each(|shading| reshade(&mut asset.model, shading));
            Ok(asset)
        })
    };
    // A cloud takes every core and much memory, and the first tile says how the rest are projected. So they go in turn.
    for entry in wanted.iter().filter(|(_, object)| object.model.as_ref().is_some_and(|path| is_cloud(reader, path))) {
        make(entry)?;
    }
    // Gathered before the first error is picked, so that it is the same one every time.
    let assets: Vec<Arc<Asset>> = wanted.par_iter().map(make).collect::<Vec<_>>().into_iter().collect::<Result<_>>()?;
    Ok(chosen.into_iter().map(|place| place.map(|place| assets[place].clone())).collect())
}

/// A file that cannot be read is none. Its fault is reported when it is loaded.
fn is_cloud(reader: &Reader, path: &Path) -> bool {
    #[derive(PartialEq, Eq, Hash)]
    struct IsCloud(PathBuf);
    reader.once(IsCloud(path.into()), || matches!(points::open(reader, path), Ok(Some(_))))
}

fn shape_mesh(shape: ShapeDoc, segments: u32) -> MeshData {
    let shape = match shape {
        ShapeDoc::Box | ShapeDoc::Room => Shape::Box,
        ShapeDoc::Quad => Shape::Quad,
        ShapeDoc::Disc => Shape::Disc,
        ShapeDoc::Cylinder => Shape::Cylinder,
        ShapeDoc::Cone => Shape::Cone,
        ShapeDoc::Sphere => Shape::Sphere,
    };
    shape.mesh(segments)
}

fn generated(data: MeshData) -> Asset {
    let part = Part { mesh: Arc::new(Mesh::new(data)), material: Arc::new(Material::default()) };
    Model::of_parts(vec![part]).into()
}

fn reshade(model: &mut Model, shading: ShadingDoc) {
    let mut done: FxHashMap<usize, [Arc<Mesh>; 2]> = FxHashMap::default();
    for Part { mesh, .. } in model.nodes.iter_mut().flat_map(|entry| &mut entry.node.parts) {
        let redo = || {
            let data = MeshData { indices: mesh.indices().into(), ..mesh.data().clone() };
            [
                mesh.clone(),
                Arc::new(Mesh::new(if shading == ShadingDoc::Flat {
                    data.flat_shaded()
                } else {
                    data.with_normals(180.0)
                })),
            ]
        };
        *mesh = done.entry(Arc::as_ptr(mesh).addr()).or_insert_with(redo)[1].clone();
    }
}
