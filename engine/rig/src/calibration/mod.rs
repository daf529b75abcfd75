//! What makes a picture suit a real projector, beyond its [`Adjustment`](crate::Adjustment).
//!
//! A picture goes through a mesh, the adjustment, the corners, the grid and the lens, in that order. Its light is
//! then blended, masked, lifted and given the projector's gain and gamma.

mod bend;

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec2, Vec3};
use serde::{Deserialize, Serialize};

use crate::pixels::Size;
use crate::projection::Layout;
pub use bend::{Grid, Lens, MAX_GRID_SIDE};

/// Meshes are split up to at least this many triangles before they are bent, which keeps the error under a
/// tenth of a pixel.
const FINE: usize = 8192;

/// Something large that is cheap to copy, and to compare with a copy.
#[derive(Debug)]
pub struct Shared<T>(pub Arc<T>);

impl<T> Shared<T> {
    /// Shares a value.
    pub fn new(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: PartialEq> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl<T> std::ops::Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// A corner of a warp mesh's triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WarpNode {
    /// Where it is drawn, as fractions from the top left corner.
    pub place: Vec2,
    /// What is shown there: x and y are fractions of the source picture. For a measured screen it is a point in
    /// rig space.
    pub source: Vec3,
    /// Multiplies the light.
    pub weight: f32,
}

impl WarpNode {
    /// Shows `source` at `place`, at full brightness.
    pub fn flat(place: Vec2, source: Vec2) -> Self {
        Self { place, source: source.extend(0.0), weight: 1.0 }
    }

    fn halfway(self, other: Self) -> Self {
        Self {
            place: self.place.midpoint(other.place),
            source: self.source.midpoint(other.source),
            weight: self.weight.midpoint(other.weight),
        }
    }
}

/// Triangles that carry a picture from one place to another.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct WarpMesh(pub Vec<[WarpNode; 3]>);

impl WarpMesh {
    /// From rows of nodes. Cells that touch a missing node are left out.
    pub fn of_grid(columns: usize, nodes: &[Option<WarpNode>]) -> Self {
        let starts = (0..nodes.len().saturating_sub(columns + 1)).filter(|at| (at + 1) % columns != 0);
        let cells =
            starts.filter_map(|at| Some([nodes[at]?, nodes[at + 1]?, nodes[at + columns + 1]?, nodes[at + columns]?]));
        Self(cells.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect())
    }

    /// The [source](WarpNode::source) that is shown at a place. Where triangles overlap, the last is on top.
    pub fn source_at(&self, place: Vec2) -> Option<Vec3> {
        const SLACK: f32 = 1e-5;
        self.0.iter().rev().find_map(|[a, b, c]| {
            let area = (b.place - a.place).perp_dot(c.place - a.place);
            let toward_b = (place - a.place).perp_dot(c.place - a.place) / area;
            let toward_c = (b.place - a.place).perp_dot(place - a.place) / area;
            let is_within = toward_b >= -SLACK && toward_c >= -SLACK && toward_b + toward_c <= 1.0 + SLACK;
            is_within.then(|| a.source + (b.source - a.source) * toward_b + (c.source - a.source) * toward_c)
        })
    }

    /// Shows one rectangle of the source, by its top left and bottom right corners, over the whole picture.
    pub fn showing(low: Vec2, high: Vec2) -> Self {
        Self::of_grid(
            2,
            &[Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE]
                .map(|place| Some(WarpNode::flat(place, low + (high - low) * place))),
        )
    }

    /// The same surface in at least `count` triangles.
    pub fn refined(mut self, count: usize) -> Self {
        while (1..count).contains(&self.0.len()) {
            let split = |[a, b, c]: [WarpNode; 3]| {
                let (ab, bc, ca) = (a.halfway(b), b.halfway(c), c.halfway(a));
                [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
            };
            self.0 = self.0.into_iter().flat_map(split).collect();
        }
        self
    }
}

/// A picture that is stretched over a region, after all warping.
#[derive(Clone, Debug, PartialEq)]
pub struct Mask {
    /// Its width and height.
    pub size: Size,
    /// Red, green and blue, in rows from the top.
    pub values: Shared<Vec<[u16; 3]>>,
    /// Raises its values to linear light.
    pub gamma: f64,
}

impl Mask {
    /// Its value from 0 to 1, before `gamma`, at fractions from its top left corner. It is filtered between texels.
    pub fn value_at(&self, place: DVec2) -> DVec3 {
        let last = self.size.rect().extent() - 1.0;
        let at = (place * self.size.rect().extent() - 0.5).clamp(DVec2::ZERO, last);
        let texel = |step: DVec2| {
            let whole = (at + step).min(last).as_uvec2();
            DVec3::from(self.values[whole.y as usize * self.size.width as usize + whole.x as usize].map(f64::from))
        };
        let top = texel(DVec2::ZERO).lerp(texel(DVec2::X), at.x.fract());
        let bottom = texel(DVec2::Y).lerp(texel(DVec2::ONE), at.x.fract());
        top.lerp(bottom, at.y.fract()) / 65535.0
    }
}

/// One region's calibration. Its mesh and masks come from files, and are not serialised.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    /// Where each of the facet's corners is drawn, as fractions of the region; empty if they have not been moved.
    /// With a mesh or a curved screen they are the picture's four, counter-clockwise from the bottom left.
    pub corners: Vec<DVec2>,
    /// Local shifts.
    pub grid: Option<Grid>,
    /// Radial distortion.
    pub lens: Lens,
    /// A warp that another program has measured.
    #[serde(skip)]
    pub mesh: Option<Shared<WarpMesh>>,
    /// The size of the picture that is warped; for a curved screen, the width is that of each internal facet.
    pub resolution: Option<Size>,
    /// Whether it fades out where it overlaps other regions that blend.
    pub blend: bool,
    /// The light that the projector gives for black, as a share of white. Blending evens it out.
    pub black_level: f64,
    /// At most two, which multiply the light.
    #[serde(skip)]
    pub masks: Vec<Mask>,
    /// The light that black is raised to.
    pub lift: f64,
    /// Adds to the lift.
    #[serde(skip)]
    pub lift_mask: Option<Mask>,
    /// Multiplies red, green and blue light.
    pub gain: DVec3,
    /// The projector's power law; none for the sRGB curve.
    pub gamma: Option<f64>,
}

impl Default for Calibration {
    fn default() -> Self {
        Self {
            corners: Vec::new(),
            grid: None,
            lens: Lens::default(),
            mesh: None,
            resolution: None,
            blend: false,
            black_level: 0.0,
            masks: Vec::new(),
            lift: 0.0,
            lift_mask: None,
            gain: DVec3::ONE,
            gamma: None,
        }
    }
}

impl Calibration {
    /// Whether the picture must be drawn apart and then resampled. Moved corners alone are part of the projection.
    pub fn needs_pass(&self) -> bool {
        *self != Self { corners: self.corners.clone(), black_level: self.black_level, ..Self::default() }
    }

    /// Takes a point through the grid and the lens, in a region that is `extent` pixels large.
    pub fn bend(&self, point: DVec2, extent: DVec2) -> DVec2 {
        self.lens.distort(point + self.grid.as_ref().map_or(DVec2::ZERO, |grid| grid.shift_at(point)), extent)
    }

    /// The triangles of the output pass, with their final places. `frame` lays out the picture's own rectangle,
    /// where a mesh or a curved screen has kept that out of the projection.
    pub fn triangles(&self, frame: Option<&Layout>, extent: DVec2) -> WarpMesh {
        let mesh = self.mesh.as_deref().cloned().unwrap_or_else(|| WarpMesh::showing(Vec2::ZERO, Vec2::ONE));
        let is_bent =
            self.grid.is_some() || self.lens != Lens::default() || (frame.is_some() && !self.corners.is_empty());
        let mut mesh = mesh.refined(if is_bent { FINE } else { 0 });
        for WarpNode { place, .. } in mesh.0.as_flattened_mut() {
            *place = self.bend(frame.map_or(place.as_dvec2(), |frame| frame.place(place.as_dvec2())), extent).as_vec2();
        }
        mesh
    }
}
