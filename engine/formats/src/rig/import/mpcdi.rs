//! MPCDI packages, of versions 1 and 2 and all four profiles. Each region is a projector, and so an output.

use std::path::Path;

use glam::{DMat3, DVec2, DVec3, Vec2};
use polycave_rig::{Curved, Mask, Output, Region, Shared, WarpMesh, WarpNode};
use serde::{Deserialize, Serialize};

use super::mpcdi_axes::{self, vector};
use super::package::Package;
use super::tree::{self, Node};
use super::{Assembly, frustum, heading, pixels};
use crate::diagnostic::{Result, quoted, suggestion};
use crate::limits;
use crate::reader::Reader;
use crate::rig::masks::{self, Meaning, Role};
use crate::rig::meshes::{self, Pfm, flipped};
use crate::rig::{Sourced, trackers};
use crate::values::{List, Positive, Triple};

const UNITS: [(&str, f64); 8] = [
    ("mm", 0.001),
    ("cm", 0.01),
    ("dm", 0.1),
    ("m", 1.0),
    ("in", 0.0254),
    ("ft", 0.3048),
    ("yd", 0.9144),
    ("unknown", 1.0),
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Edge {
    #[default]
    Top,
    Bottom,
}

/// What a 2D map's values are.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Values {
    /// The grid lies over the output, and each value says what to show there.
    Sources,
    /// The grid lies over the picture, and each value says where to draw it.
    Places,
    /// The same, as a shift to the right and upward.
    Offsets,
}

/// A rig file's `[mpcdi]` table: what writers disagree on. This is a stored format.
#[derive(Debug, Default, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(in crate::rig) struct Overrides {
    first_row: Edge,
    v_origin: Edge,
    values: Option<Values>,
    axes: Option<List<String, 3>>,
    alpha_gamma: Option<Positive>,
    beta_gamma: Option<Positive>,
    distance: Option<Positive>,
    viewer: Option<Triple>,
}

struct Import<'a> {
    reader: &'a Reader,
    package: Package<'a>,
    overrides: &'a Overrides,
    profile: String,
    /// From the file's world to the rig's.
    axes: DMat3,
    assembly: Assembly,
    /// Known once the first measured screen is.
    viewer: Option<DVec3>,
}

pub(in crate::rig) fn read(reader: &Reader, path: &Path, overrides: &Overrides) -> Result<Sourced> {
    let (package, text) = Package::open(reader, path)?;
    let document = tree::parse(&text, &package.file)?;
    let root = Node::root(&document, &package.file);
    let (profile, known) = (root.text("profile").unwrap_or_default().to_lowercase(), ["2d", "3d", "a3", "sl"]);
    if !known.contains(&profile.as_str()) {
        return Err(root.says(format!("there is no MPCDI profile {}", quoted(&profile)), &suggestion(&profile, known)));
    }
    let buffers = root.child("display").ok_or_else(|| root.missing("display"))?.all("buffer");
    let regions: Vec<Node> = buffers.iter().flat_map(|buffer| buffer.all("region")).collect();
    let axes = match &overrides.axes {
        Some(names) => trackers::axes(names, &root.origin)?,
        None => mpcdi_axes::guess(reader, &profile, &regions)?,
    };
    let mut import = Import {
        reader,
        package,
        overrides,
        profile,
        axes,
        assembly: Assembly::default(),
        viewer: overrides.viewer.map(Triple::get),
    };
    let filesets = root.child("files").map(|files| files.all("fileset")).unwrap_or_default();
    for buffer in buffers {
        for node in buffer.all("region") {
            let name = import.assembly.fresh(node.text("id").unwrap_or("region"));
            let size = pixels(&node, DVec2::new(node.required("xresolution")?, node.required("yresolution")?))?;
            let files = filesets.iter().find(|files| files.text("region") == node.text("id"));
            let region = import.region(&name, &buffer, &node, files)?;
            import.assembly.outputs.push(Output { name, regions: vec![region], size: Some(size), ..Output::default() });
        }
    }
    let mut sourced = import.assembly.finish(&root)?;
    sourced.rig.head.position = import.viewer.unwrap_or_default();
    if overrides.axes.is_none() && axes == mpcdi_axes::PREFERRED {
        mpcdi_axes::warn_if_backward(reader, &root, &sourced.rig);
    }
    Ok(sourced)
}

impl Import<'_> {
    fn region(&mut self, name: &str, buffer: &Node, node: &Node, files: Option<&Node>) -> Result<Region> {
        let entry = |names| files?.child(names).and_then(|entry| Some((entry.text("path")?, entry)));
        for kind in ["distortionmap", "decodelut", "correctlut", "encodelut"] {
            entry(kind)
                .into_iter()
                .for_each(|(_, entry)| self.reader.warn(entry.says("this has no equivalent, and is ignored", "")));
        }
        let read_pfm = |(path, entry)| {
            self.package
                .read(path, limits::PACKAGE_BYTES)
                .and_then(|(bytes, origin)| Ok((Pfm::parse(&bytes, &origin)?, entry)))
        };
        let warp = entry("geometrywarpfile").map(read_pfm).transpose()?;
        let mut region = match (self.profile.as_str(), &warp) {
            ("a3" | "sl", Some((pfm, entry))) => self.measured(name, node, pfm, entry)?,
            ("a3", None) => return Err(node.missing("geometryWarpFile")),
            (profile, _) => {
                let corners = if profile == "2d" { wall(buffer, node)? } else { self.view(node)? };
                let distance = self.overrides.distance.map_or(5.0, |distance| distance.0);
                let mut region = self.assembly.flat(
                    name,
                    corners.map(|corner| corner * distance + self.viewer.unwrap_or_default()),
                    node,
                )?;
                region.calibration.mesh =
                    warp.map(|(pfm, entry)| self.flat_mesh(&pfm, &entry).map(Shared::new)).transpose()?;
                region
            }
        };
        if let Some((path, entry)) = entry("alphamap") {
            let embedded = entry.number("gammaembedded")?.filter(|&gamma| gamma > 0.0);
            region.calibration.masks.push(self.mask(
                path,
                Role::Multiplies,
                self.overrides.alpha_gamma.map(|gamma| gamma.0).or(embedded),
            )?);
        }
        region.calibration.lift_mask = entry("betamap")
            .map(|(path, _)| self.mask(path, Role::Lifts, self.overrides.beta_gamma.map(|gamma| gamma.0)))
            .transpose()?;
        let encode = node.child("color").and_then(|color| color.child("encode"));
        region.calibration.gamma =
            encode.map_or(Ok(None), |encode| encode.number("gamma"))?.filter(|gamma| (0.2..=5.0).contains(gamma));
        Ok(region)
    }

    fn mask(&mut self, path: &str, role: Role, gamma: Option<f64>) -> Result<Mask> {
        let (bytes, origin) = self.package.read(path, limits::PACKAGE_BYTES)?;
        masks::decode(self.reader, &bytes, Meaning { role, gamma: gamma.unwrap_or(1.0) }, &origin)
    }

    /// A region's frustum, at unit distance.
    fn view(&self, node: &Node) -> Result<[DVec3; 4]> {
        let angles = node.child("frustum").ok_or_else(|| node.missing("frustum"))?;
        let angle = |name| angles.required(name);
        let corners =
            frustum(&angles, angle("leftangle")?, angle("rightangle")?, angle("downangle")?, angle("upangle")?)?;
        let basis = |frame: Node| {
            Ok(DMat3::from_cols(vector(&frame, "pitch")?, -vector(&frame, "yaw")?, -vector(&frame, "roll")?))
        };
        let frame = node.child("coordinateframe").map_or(Ok(DMat3::IDENTITY), basis)?;
        let turn = self.axes * frame * DMat3::from_quat(heading(angle("yaw")?, angle("pitch")?, angle("roll")?));
        Ok(corners.map(|corner| turn * corner))
    }

    fn grid_place(&self, place: Vec2) -> Vec2 {
        if self.overrides.first_row == Edge::Bottom { flipped(place) } else { place }
    }

    fn flat_mesh(&self, pfm: &Pfm, entry: &Node) -> Result<WarpMesh> {
        // Positions are never negative by much, and reach across the picture. Shifts do neither.
        let reach = pfm.values.iter().map(|value| value.truncate().max_element()).fold(f32::MIN, f32::max);
        let least = pfm.values.iter().map(|value| value.truncate().min_element()).fold(f32::MAX, f32::min);
        let values = self.overrides.values.unwrap_or_else(|| {
            if reach > 0.4 || least > 0.0 {
                return Values::Sources;
            }
            self.reader.warn(entry.says(
                "the map's values look like offsets, and are taken as such",
                "say which they are with `values` under [mpcdi]",
            ));
            Values::Offsets
        });
        let mesh = pfm.mesh(|place, value| {
            let (place, value) = (self.grid_place(place), value.truncate());
            let from_top = if self.overrides.v_origin == Edge::Bottom { flipped(value) } else { value };
            match values {
                Values::Sources => WarpNode::flat(place, from_top),
                Values::Places => WarpNode::flat(from_top, place),
                Values::Offsets => WarpNode::flat(place + value.with_y(-value.y), place),
            }
        });
        meshes::checked(mesh, &entry.origin)
    }

    fn measured(&mut self, name: &str, node: &Node, pfm: &Pfm, entry: &Node) -> Result<Region> {
        let written = entry.text("geometricunit").unwrap_or("unknown");
        let unknown = || {
            entry.says(
                format!("there is no unit {}", quoted(written)),
                &suggestion(written, UNITS.map(|(name, _)| name)),
            )
        };
        let to_rig =
            self.axes * UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(written)).ok_or_else(unknown)?.1;
        let mesh = pfm.without_stray_zeros().mesh(|place, point| WarpNode {
            place: self.grid_place(place),
            source: to_rig.as_mat3() * point,
            weight: 1.0,
        });
        // An object is best seen from where its first projector is.
        let projector = node
            .child("coordinateframe")
            .filter(|_| self.profile == "sl")
            .map(|frame| vector(&frame, "pos"))
            .transpose()?;
        let standing = entry.text("originof3ddata").is_some_and(|origin| origin.eq_ignore_ascii_case("floorcenter"));
        let viewer = *self.viewer.get_or_insert(
            projector.map_or(if standing { DVec3::Y * 1.7 } else { DVec3::ZERO }, |place| to_rig * place),
        );
        let mesh = meshes::checked(mesh, &entry.origin)?;
        self.assembly.curved(name, Curved::measured(&mesh, viewer), Some(mesh), node)
    }
}

/// A region of flat media: its part of a wall at unit distance that is 60 degrees wide.
fn wall(buffer: &Node, node: &Node) -> Result<[DVec3; 4]> {
    let pair = |node: &Node, x, y| Ok(DVec2::new(node.required(x)?, node.required(y)?));
    let (corner, size) = (pair(node, "x", "y")?, pair(node, "xsize", "ysize")?);
    let whole: DVec2 = pair(buffer, "xresolution", "yresolution")
        .or_else(|_: crate::Diagnostic| pair(node, "xresolution", "yresolution").map(|own| own / size))?;
    let scale = DVec2::new(1.0, -whole.y / whole.x) * 2.0 * 30f64.to_radians().tan();
    Ok([DVec2::Y, DVec2::ONE, DVec2::X, DVec2::ZERO].map(|place| ((corner + size * place - 0.5) * scale).extend(-1.0)))
}
