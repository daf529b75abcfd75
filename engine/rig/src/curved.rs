//! Screens that are not flat. The world is drawn on a cube of internal facets around such a screen, and each of the
//! screen's pixels looks through its own point of it, from the eye.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DQuat, DVec2, DVec3};

use crate::calibration::WarpMesh;
use crate::facet::{Base, Facet, FacetFault};
use crate::head::{Pose, rotation_from_degrees};

/// Internal facets reach this far past the cube's edges, so that filtering never leaves one.
/// Must match shaders/glsl/warp.frag, as must their order.
const OVERSCAN: f64 = 1.02;
/// Each internal facet's name, pitch and yaw.
const FACES: [(&str, f64, f64); 6] = [
    ("front", 0.0, 0.0),
    ("back", 0.0, 180.0),
    ("right", 0.0, -90.0),
    ("left", 0.0, 90.0),
    ("top", 90.0, 0.0),
    ("bottom", -90.0, 0.0),
];

/// How a picture lies on a screen. Angles are in degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Curve {
    /// Equidistant. With no tilt the zenith is in the middle and forward is at the bottom; tilt lowers the front.
    Fisheye { fov: f64, tilt: f64 },
    /// Upright, with forward in the middle.
    Cylinder { angle: f64, height: f64 },
    /// A whole sphere, with forward in the middle.
    Equirectangular,
    /// The region's mesh gives each point.
    Measured,
}

/// A curved screen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Curved {
    /// Its shape.
    pub curve: Curve,
    /// Its middle and its turn in the rig. A measured screen has only a middle: that of its internal facets.
    pub pose: Pose,
    /// Its radius. A measured screen lies within this of its middle.
    pub radius: f64,
}

impl Curved {
    /// How many internal facets each has.
    pub const FACETS: usize = FACES.len();

    /// The screen that a mesh measures, for a viewer near `head`.
    pub fn measured(mesh: &WarpMesh, head: DVec3) -> Self {
        let radius =
            mesh.0.as_flattened().iter().map(|node| node.source.as_dvec3().distance(head)).fold(0.01, f64::max);
        Self { curve: Curve::Measured, pose: Pose { position: head, ..Pose::default() }, radius }
    }

    /// Its internal facets.
    pub fn facets(&self, name: &str) -> Result<Vec<Facet>, FacetFault> {
        let facet = |&(side, pitch, yaw): &(&str, f64, f64)| {
            let turn = rotation_from_degrees(DVec3::new(pitch, yaw, 0.0));
            let corner = |[x, y]: [f64; 2]| {
                self.pose.position + turn * DVec3::new(x * OVERSCAN, y * OVERSCAN, -1.0) * self.radius
            };
            Facet::new(
                format!("{name}/{side}"),
                [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(corner).into(),
                Base::First,
            )
        };
        FACES.iter().map(facet).collect()
    }

    /// From the shape at unit size, facing -Z, to the rig.
    pub fn rig_from_unit(&self) -> DAffine3 {
        let (tilt, height) = match self.curve {
            Curve::Measured => return DAffine3::IDENTITY,
            Curve::Fisheye { tilt, .. } => (90.0 - tilt, self.radius),
            Curve::Cylinder { height, .. } => (0.0, height),
            Curve::Equirectangular => (0.0, self.radius),
        };
        let turn = self.pose.rotation * DQuat::from_rotation_x(tilt.to_radians());
        DAffine3::from_scale_rotation_translation(
            DVec3::new(self.radius, height, self.radius),
            turn,
            self.pose.position,
        )
    }

    /// The angle across its picture, in radians.
    pub fn span(&self) -> f64 {
        match self.curve {
            Curve::Fisheye { fov: angle, .. } | Curve::Cylinder { angle, .. } => angle.to_radians(),
            Curve::Equirectangular | Curve::Measured => TAU,
        }
    }

    /// Its picture's width over its height; none if a mesh decides that.
    pub fn aspect(&self) -> Option<f64> {
        match self.curve {
            Curve::Fisheye { .. } => Some(1.0),
            Curve::Cylinder { height, .. } => Some(self.span() * self.radius / height),
            Curve::Equirectangular => Some(2.0),
            Curve::Measured => None,
        }
    }

    /// The point of the screen that shows a [`WarpNode::source`](crate::WarpNode::source).
    pub fn point(&self, source: DVec3) -> DVec3 {
        let DVec2 { x, y } = (source.truncate() - 0.5) * DVec2::new(1.0, -1.0);
        let around = DVec3::new((x * self.span()).sin(), 0.0, -(x * self.span()).cos());
        self.rig_from_unit().transform_point3(match self.curve {
            Curve::Fisheye { .. } => {
                let (sine, cosine) = (x.hypot(y) * self.span()).sin_cos();
                (DVec2::new(x, y).normalize_or_zero() * sine).extend(-cosine)
            }
            Curve::Cylinder { .. } => around.with_y(y),
            Curve::Equirectangular => (around * (y * PI).cos()).with_y((y * PI).sin()),
            Curve::Measured => source,
        })
    }

    /// Whether a source point is on the screen at all.
    pub fn covers(&self, source: DVec3) -> bool {
        const EDGE: f64 = 0.5 + 1e-6;
        let from_middle = source.truncate() - 0.5;
        match self.curve {
            Curve::Fisheye { .. } => from_middle.length() <= EDGE,
            Curve::Cylinder { .. } | Curve::Equirectangular => from_middle.abs().max_element() <= EDGE,
            Curve::Measured => true,
        }
    }

    /// The mean pixels for each radian, from its middle, of its placed triangles in a region of `extent` pixels.
    pub fn density(&self, triangles: &WarpMesh, extent: DVec2) -> f64 {
        let sizes =
            triangles.clone().refined(512).0.into_iter().filter(|nodes| self.covers(nodes[0].source.as_dvec3())).map(
                |nodes| {
                    let [a, b, c] = nodes.map(|node| node.place.as_dvec2() * extent);
                    let [p, q, r] =
                        nodes.map(|node| (self.point(node.source.as_dvec3()) - self.pose.position).normalize_or_zero());
                    DVec2::new((b - a).perp_dot(c - a).abs(), (q - p).cross(r - p).length())
                },
            );
        let total: DVec2 = sizes.sum();
        (total.x / total.y.max(1e-9)).sqrt()
    }
}
