//! An SGCT viewport's place, and the mesh and masks that it names.

use std::path::PathBuf;

use glam::{DVec2, Vec2, Vec3};
use polycave_rig::{Area, Eye, Mask, Size, WarpMesh, WarpNode};

use super::tree::Node;
use crate::diagnostic::Result;
use crate::paths;
use crate::reader::Reader;
use crate::rig::masks::{self, Meaning, Role};
use crate::rig::meshes::{self, Pfm, flipped};

pub(super) const PROJECTIONS: [&str; 9] = [
    "projectionplane",
    "viewplane",
    "planarprojection",
    "texturemappedprojection",
    "fisheyeprojection",
    "sphericalmirrorprojection",
    "cylindricalprojection",
    "equirectangularprojection",
    "cubemapprojection",
];
/// SGCT's masks multiply the signal, so the light goes as this power of them.
pub(super) const MASK_GAMMA: f64 = 2.2;

/// The sizes of a window.
#[derive(Clone, Copy)]
pub(super) struct WindowSizes {
    pub shown: Size,
    /// That of its frame buffer, if the file gives one.
    pub buffer: Option<Size>,
}

pub(super) struct Viewport<'a> {
    pub node: Node<'a>,
    pub name: String,
    pub area: Area,
    pub projection: Node<'a>,
    /// One of [`PROJECTIONS`], or "default", unless the file is wrong.
    pub kind: String,
    window: WindowSizes,
}

/// A mesh whose places are fractions of the window, and whose sources are fractions of the frame buffer.
pub(super) struct WindowMesh {
    pub mesh: WarpMesh,
    /// The part of the window that it may draw on.
    pub reach: Area,
}

/// The file that a key names.
pub(super) fn beside(node: &Node, names: &str) -> Option<PathBuf> {
    Some(paths::resolve(paths::folder_of(node.origin.path()), node.text(names)?))
}

impl<'a> Viewport<'a> {
    pub fn new(node: Node<'a>, name: String, window: WindowSizes) -> Result<Self> {
        let corner = node.pair("pos")?.unwrap_or_default();
        let size = node.pair("size")?.unwrap_or(DVec2::ONE);
        let min = corner.with_y(1.0 - corner.y - size.y);
        if size.min_element() <= 0.0 || min.min_element() < -1e-3 || (min + size).max_element() > 1.001 {
            return Err(node.says("the viewport is empty or leaves its window", "give its pos and size as fractions"));
        }
        let in_json = node
            .child("projection")
            .map(|projection| (projection.text("type").unwrap_or_default().to_lowercase(), projection));
        let found = in_json.or_else(|| PROJECTIONS.into_iter().find_map(|kind| Some((kind.into(), node.child(kind)?))));
        let (kind, projection) = found.unwrap_or(("default".into(), node.clone()));
        let area = Area { min: min.max(DVec2::ZERO), max: (min + size).min(DVec2::ONE) };
        Ok(Self { node, name, area, projection, kind, window })
    }

    pub fn eye(&self) -> Option<Eye> {
        let name = self.node.text("eye")?;
        [Eye::Left, Eye::Right].into_iter().find(|eye| name.eq_ignore_ascii_case(eye.name()))
    }

    /// Its width over its height, in the window.
    pub fn aspect(&self) -> f64 {
        self.aspect_in(self.window.shown)
    }

    /// The same in the frame buffer.
    pub fn buffer_aspect(&self) -> f64 {
        self.aspect_in(self.window.buffer.unwrap_or(self.window.shown))
    }

    fn aspect_in(&self, size: Size) -> f64 {
        let extent = self.area.within(size.rect()).extent().max(DVec2::ONE);
        extent.x / extent.y
    }

    pub fn has_bourke_mesh(&self) -> bool {
        beside(&self.node, "mesh").is_some_and(|path| ["data", "map"].contains(&paths::extension(&path).as_str()))
    }

    /// Its blend mask and its black level mask. SGCT multiplies by both.
    pub fn masks(&self, reader: &Reader) -> Result<Vec<Mask>> {
        let meaning = Meaning { role: Role::Multiplies, gamma: MASK_GAMMA };
        let paths = ["blendmask|mask", "blacklevelmask"].into_iter().filter_map(|names| beside(&self.node, names));
        paths
            .map(|path| masks::read(reader, &path, meaning).map_err(|error| error.named_at(&self.node.origin)))
            .collect()
    }

    pub fn mesh(&self, reader: &Reader) -> Result<Option<WindowMesh>> {
        let Some(path) = beside(&self.node, "mesh") else { return Ok(None) };
        let extension = paths::extension(&path);
        if !meshes::EXTENSIONS.contains(&extension.as_str()) {
            reader.warn(self.node.says(
                format!("a .{extension} mesh cannot be read, so the picture is not warped"),
                "export it as OBJ, PFM, CSV or MPCDI",
            ));
            return Ok(None);
        }
        if self.kind == "sphericalmirrorprojection" {
            reader.warn(self.node.says("the projection has four meshes of its own, so the viewport's is ignored", ""));
            return Ok(None);
        }
        let has_two_eyes = extension == "pfm" && self.kind != "texturemappedprojection";
        let read = if has_two_eyes {
            reader.warn(self.node.says("the left eye's half of the PFM mesh is used for both eyes", ""));
            Pfm::read(reader, &path).and_then(|pfm| meshes::checked(left_eyes_mesh(pfm), &self.node.origin))
        } else {
            meshes::read(reader, &path, Some(self.aspect()))
        };
        let mut mesh = read.map_err(|error| error.named_at(&self.node.origin))?;
        let nodes = mesh.0.as_flattened_mut().iter_mut();
        let reach = match extension.as_str() {
            "obj" => Area::WHOLE,
            // Its values count from the viewport's bottom left corner, in fractions of the window.
            "pfm" if !has_two_eyes => {
                let corner = Vec3::new(self.area.min.x as f32, self.area.max.y as f32 - 1.0, 0.0);
                nodes.for_each(|node| node.source += corner);
                Area::WHOLE
            }
            _ => {
                let in_window = |point: Vec2| self.area.place(point.as_dvec2()).as_vec2();
                for node in nodes {
                    node.place = in_window(node.place);
                    node.source = in_window(node.source.truncate()).extend(0.0);
                }
                self.area
            }
        };
        Ok(Some(WindowMesh { mesh, reach }))
    }
}

/// Each node reads the middle of its own cell of the picture, and its value is where that is drawn.
fn left_eyes_mesh(pfm: Pfm) -> WarpMesh {
    let half = pfm.left_half();
    let counts = half.counts();
    half.mesh(|in_grid, value| WarpNode::flat(flipped(value.truncate()), (in_grid * (counts - 1.0) + 0.5) / counts))
}
