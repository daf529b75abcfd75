//! What an SGCT viewport's projection draws in its window's frame buffer.

use glam::{DQuat, DVec2, DVec3, Vec2};
use polycave_rig::{Area, Curve, Curved, Pose, Region, Shared, Size};

use super::sgct_import::Import;
use super::sgct_pose::orientation;
use super::sgct_viewport::{PROJECTIONS, Viewport, beside};
use super::tree::Node;
use super::{frustum, heading};
use crate::diagnostic::{Result, quoted, suggestion};
use crate::rig::meshes;

/// SGCT's cube is turned this many degrees to the right. Only its fisheye turns it back.
const CUBE_YAW: f64 = 45.0;
/// The radius of a dome whose file does not give one.
const DOME_RADIUS: f64 = 7.4;
/// A user who is this share of the radius from the centre of a dome, or more, gets a warning.
const OFF_CENTER: f64 = 0.02;

/// A facet or a screen, and its place in the frame buffer.
pub(super) struct Picture {
    /// It covers the viewport, or one cell of it.
    pub region: Region,
    /// The part of the frame buffer that is drawn on.
    pub drawn: Area,
    /// The part of the facet's or screen's own picture that is drawn there.
    pub source: Area,
    /// Whether the region does not show just that by itself.
    pub needs_mesh: bool,
}

impl Picture {
    fn filling(mut region: Region, area: Area) -> Self {
        region.area = area;
        region.adjustment.stretch = true;
        Self { region, drawn: area, source: Area::WHOLE, needs_mesh: false }
    }
}

/// The pictures of a viewport's projection.
pub(super) fn pictures(import: &mut Import, viewport: &Viewport) -> Result<Vec<Picture>> {
    let node = &viewport.projection;
    import.warn_of(node, &["spout", "ndi"]);
    let mut projection = Projection { import, viewport, node };
    let corners = match viewport.kind.as_str() {
        "default" => face(DQuat::IDENTITY).map(|corner| corner.with_z(-20.0) / 10.0),
        "projectionplane" | "viewplane" => plane(node)?,
        "planarprojection" | "texturemappedprojection" => planar(node)?,
        "cubemapprojection" => return projection.cube(),
        "sphericalmirrorprojection" => return projection.spherical_mirror(),
        "fisheyeprojection" => return Ok(vec![projection.fisheye()?]),
        "cylindricalprojection" => return Ok(vec![projection.cylinder()?]),
        "equirectangularprojection" => {
            return Ok(vec![projection.curved(Curve::Equirectangular, DOME_RADIUS, CUBE_YAW)?]);
        }
        other => {
            return Err(node.says(format!("there is no projection {}", quoted(other)), &suggestion(other, PROJECTIONS)));
        }
    };
    Ok(vec![projection.flat(&viewport.name, corners, viewport.area)?])
}

/// The side of a cube's faces.
fn quality(projection: &Node) -> Option<Size> {
    let side = match projection.text("quality").unwrap_or("512") {
        "low" => 256.0,
        "medium" => 512.0,
        "high" => 1024.0,
        other => other.trim_end_matches('k').parse::<f64>().ok()? * if other.ends_with('k') { 1024.0 } else { 1.0 },
    };
    Size::checked(side.min(4096.0) as u32, side.min(4096.0) as u32).ok()
}

fn planar(projection: &Node) -> Result<[DVec3; 4]> {
    let fov = projection.child("fov").ok_or_else(|| projection.missing("fov"))?;
    let side = |name, whole| {
        fov.number(name)?.or(fov.number(whole)?.map(|angle| angle / 2.0)).ok_or_else(|| fov.missing(name))
    };
    let corners =
        frustum(&fov, -side("left", "hfov")?, side("right", "hfov")?, -side("down", "vfov")?, side("up", "vfov")?)?;
    let distance = projection.number("distance")?.or(fov.number("distance")?.filter(|_| fov.is_xml())).unwrap_or(10.0);
    let (turn, offset) =
        (orientation(projection)?.unwrap_or_default(), projection.point("offset")?.unwrap_or_default());
    Ok(corners.map(|corner| turn * corner * distance + offset))
}

fn plane(projection: &Node) -> Result<[DVec3; 4]> {
    let listed = projection.all("pos");
    let corner = |index: usize, name| {
        listed.get(index).cloned().or(projection.child(name)).ok_or_else(|| projection.missing(name))?.as_point()
    };
    let (lower_left, upper_left, upper_right) =
        (corner(0, "lowerleft")?, corner(1, "upperleft")?, corner(2, "upperright")?);
    Ok([lower_left, lower_left + upper_right - upper_left, upper_right, upper_left])
}

/// A face of a cube of radius 10 around the origin.
fn face(turn: DQuat) -> [DVec3; 4] {
    [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(|[x, y]| turn * DVec3::new(x, y, -1.0) * 10.0)
}

struct Projection<'a, 'b> {
    import: &'a mut Import<'b>,
    viewport: &'a Viewport<'a>,
    node: &'a Node<'a>,
}

impl Projection<'_, '_> {
    fn number_or(&self, name: &str, plain: f64) -> Result<f64> {
        Ok(self.node.number(name)?.unwrap_or(plain))
    }

    fn flat(&mut self, name: &str, corners: [DVec3; 4], area: Area) -> Result<Picture> {
        let corners = corners.map(|corner| corner * self.import.unit);
        Ok(Picture::filling(self.import.assembly.flat(name, corners, &self.viewport.node)?, area))
    }

    /// A screen around the origin, turned `yaw` degrees to the right. `radius` is in the file's units.
    fn curved(&mut self, curve: Curve, radius: f64, yaw: f64) -> Result<Picture> {
        if radius <= 0.0 {
            return Err(self.node.says("the screen has no size", "give its radius or diameter as a number above 0"));
        }
        self.warn_of_stray_user(radius);
        if self.node.point("offset")?.is_some_and(|offset| offset != DVec3::ZERO) {
            self.import.warn_of(self.node, &["offset"]);
        }
        let pose = Pose { position: DVec3::ZERO, rotation: heading(yaw, 0.0, 0.0) };
        let screen = Curved { curve, pose, radius: radius * self.import.unit };
        let mut region = self.import.assembly.curved(&self.viewport.name, screen, None, &self.viewport.node)?;
        region.calibration.resolution = quality(self.node);
        Ok(Picture::filling(region, self.viewport.area))
    }

    fn warn_of_stray_user(&self, radius: f64) {
        let distance = self.import.head.length() / self.import.unit;
        if distance >= OFF_CENTER * radius {
            let user = self.import.user.map_or("the user".into(), |name| format!("user {}", quoted(name)));
            let screen = quoted(&self.viewport.name);
            self.import.reader.warn(self.node.says(
                format!("{user} is {distance:.2} m off the centre of screen {screen}, whose picture is skewed to suit that seat"),
                "put the user's pos at 0, 0, 0, unless that is meant",
            ));
        }
    }

    fn fisheye(&mut self) -> Result<Picture> {
        let curve = Curve::Fisheye { fov: self.number_or("fov", 180.0)?, tilt: self.number_or("tilt", 0.0)? };
        let mut picture = self.curved(curve, self.number_or("diameter", 2.0 * DOME_RADIUS)? / 2.0, 0.0)?;
        if let Some(crop) = self.node.child("crop") {
            let cut = |x, y| Ok(DVec2::new(crop.required(x)?, crop.required(y)?).clamp(DVec2::ZERO, DVec2::ONE));
            picture.source = Area { min: cut("left", "top")?, max: 1.0 - cut("right", "bottom")? };
            if picture.source.size().min_element() < 1e-3 {
                return Err(crop.says("the crop leaves nothing", "give the fraction to cut from each side"));
            }
            picture.needs_mesh = picture.source != Area::WHOLE;
        }
        if self.node.flag("keepaspectratio") != Some(false) {
            // A Bourke mesh takes the frame buffer for a square, whatever its shape.
            let buffer = if self.viewport.has_bourke_mesh() { 1.0 } else { self.viewport.buffer_aspect() };
            let shape = picture.source.size() / DVec2::new(buffer, 1.0);
            let size = shape / shape.max_element();
            picture.drawn = self.viewport.area.part(Area { min: 0.5 - size / 2.0, max: 0.5 + size / 2.0 });
            picture.region.adjustment.stretch = false;
            picture.needs_mesh |= (buffer / self.viewport.aspect() - 1.0).abs() > 1e-3;
        }
        Ok(picture)
    }

    /// The picture is one radius high, and its foot is `heightoffset` radii above the origin. The screen is made to
    /// reach as far down as up, and is then cropped, since an eye must be near a screen's centre.
    fn cylinder(&mut self) -> Result<Picture> {
        let radius = self.number_or("radius", 5.0)?;
        let foot = self.number_or("heightoffset", 0.0)?;
        let height = 2.0 * foot.abs().max((foot + 1.0).abs());
        let curve = Curve::Cylinder { angle: 360.0, height: height * radius * self.import.unit };
        let mut picture = self.curved(curve, radius, -CUBE_YAW - self.number_or("rotation", 0.0)?)?;
        picture.source.min.y = 0.5 - (foot + 1.0) / height;
        picture.source.max.y = 0.5 - foot / height;
        picture.needs_mesh = picture.source != Area::WHOLE;
        Ok(picture)
    }

    /// Six faces, three by two.
    fn cube(&mut self) -> Result<Vec<Picture>> {
        const FACES: [(&str, f64, f64); 6] = [
            ("left", -90.0, 0.0),
            ("bottom", 0.0, -90.0),
            ("right", 90.0, 0.0),
            ("back", 180.0, 0.0),
            ("top", 0.0, 90.0),
            ("front", 0.0, 0.0),
        ];
        self.warn_of_stray_user(DOME_RADIUS);
        let turn = match self.node.child("orientation").filter(|angles| angles.child("yaw|pitch|roll").is_some()) {
            // For this one projection, SGCT's pitch turns right and its yaw looks up.
            Some(angles) => {
                let angle = |name| angles.number(name).map(Option::unwrap_or_default);
                heading(angle("pitch")?, angle("yaw")?, angle("roll")?)
            }
            None => orientation(self.node)?.unwrap_or_default(),
        };
        let mut pictures = Vec::new();
        for (index, (side, yaw, pitch)) in FACES.into_iter().enumerate() {
            let name = format!("{}-{side}", self.viewport.name);
            let cell = self.viewport.area.part(Area::cell(index, 3, 2));
            pictures.push(self.flat(&name, face(turn * heading(yaw, pitch, 0.0)), cell)?);
        }
        Ok(pictures)
    }

    /// Four faces of a tilted cube, each carried to the frame buffer by a mesh of its own.
    fn spherical_mirror(&mut self) -> Result<Vec<Picture>> {
        self.warn_of_stray_user(DOME_RADIUS);
        let geometry = self.node.child("geometry").ok_or_else(|| self.node.missing("geometry"))?;
        let tilt = heading(0.0, 45.0 - self.number_or("tilt", 0.0)?, 0.0);
        let aspect = self.viewport.aspect();
        let mut pictures = Vec::new();
        for (side, yaw, pitch) in [("bottom", 0.0, 0.0), ("left", -90.0, 0.0), ("right", 90.0, 0.0), ("top", 0.0, 90.0)]
        {
            let path = beside(&geometry, side).ok_or_else(|| geometry.missing(side))?;
            let mut mesh = meshes::read(self.import.reader, &path, Some(aspect))
                .map_err(|error| error.named_at(&geometry.origin))?;
            // Their x runs from minus the viewport's aspect to plus it.
            for node in mesh.0.as_flattened_mut() {
                node.place = (node.place - 0.5) / Vec2::new(aspect as f32, 1.0) + 0.5;
            }
            let name = format!("{}-{side}", self.viewport.name);
            let mut picture = self.flat(&name, face(tilt * heading(yaw, pitch, 0.0)), self.viewport.area)?;
            picture.region.calibration.mesh = Some(Shared::new(mesh));
            picture.region.calibration.resolution = quality(self.node);
            pictures.push(picture);
        }
        Ok(pictures)
    }
}
