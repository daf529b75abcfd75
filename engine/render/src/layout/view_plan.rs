//! One view, and the views that are culled together.

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec2, Vec4};
use polycave_rig::{Eye, Layout, PixelRect};

use super::slicing::{SlicePlan, Slicer};

/// One of the images that a canvas's views are drawn on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TargetSlot {
    /// The canvas itself.
    Canvas,
    /// Its second layer.
    RightLayer,
    /// One of a pair of images of its size, which are then packed onto it.
    PairLeft,
    /// The other.
    PairRight,
}

impl TargetSlot {
    pub(crate) const ALL: [Self; 4] = [Self::Canvas, Self::RightLayer, Self::PairLeft, Self::PairRight];
}

/// One eye's view of a facet, and where it goes.
#[derive(Clone, Debug)]
pub struct ViewPlan {
    /// Whose view it is.
    pub eye: Eye,
    /// What it ends up on.
    pub target_slot: TargetSlot,
    /// The warp whose source it is drawn on first, by its place in the view layout's.
    pub(crate) warp: Option<usize>,
    /// Where the facet's corners end up on the canvas; empty if a mesh or a curve lies between.
    pub pixels: Vec<DVec2>,
    /// Where the facet lies on what it is drawn on.
    pub(crate) layout: Layout,
    /// The facet's corners in rig space.
    pub corners: Vec<DVec3>,
    /// The same in device coordinates.
    pub(crate) outline: Vec<Vec2>,
    /// Triangles that cover every pixel outside the facet; none if there is no such pixel.
    pub(crate) mask: Vec<Vec4>,
    /// The part of it that is drawn, if omnistereo has cut it up.
    pub(crate) slice: Option<SlicePlan>,
    /// On a curved screen: the angle, in radians, that counts as one pixel of a point's size.
    pub(crate) point_angle: Option<f32>,
}

/// One facet of one region, or one slice of it: the unit of parallel work.
#[derive(Clone, Debug)]
pub struct FacetPlan {
    /// The facet's name.
    pub name: Arc<str>,
    /// An index into the rig's facets.
    pub facet: usize,
    /// The name of the curved screen that it is an internal facet of.
    pub(crate) screen: Option<Arc<str>>,
    /// Which of the facet's slices it is; 0 if there is only one.
    pub slice: usize,
    /// An index into the canvases.
    pub canvas: usize,
    /// Its views.
    pub views: Vec<ViewPlan>,
}

impl FacetPlan {
    /// A job for each of its slices. It must have a view.
    pub(super) fn sliced(&self, slicer: &Slicer) -> Vec<Self> {
        let mut jobs = Vec::new();
        for slice in slicer.slices(&self.views[0].layout) {
            let mut job = Self { slice: jobs.len(), ..self.clone() };
            for view in &mut job.views {
                view.slice = Some(SlicePlan::new(slice, view.layout.rect()));
            }
            job.views.retain(|view| view.area().pixels() > 0);
            if !job.views.is_empty() {
                jobs.push(job);
            }
        }
        jobs
    }
}

impl ViewPlan {
    /// The pixels that it draws.
    pub(crate) fn area(&self) -> PixelRect {
        self.slice.as_ref().map_or(self.layout.rect(), |slice| slice.area)
    }

    /// A polygon in device coordinates, beyond which it needs to draw nothing.
    pub(crate) fn drawn_outline(&self) -> &[Vec2] {
        self.slice.as_ref().map_or(&self.outline, |slice| &slice.outline)
    }

    /// Whether the picture is flipped, as for a projector behind its screen.
    pub fn is_mirrored(&self) -> bool {
        self.layout.is_mirrored()
    }

    pub(super) fn new(eye: Eye, target_slot: TargetSlot, layout: Layout, corners: Vec<DVec3>) -> Self {
        let outline: Vec<DVec2> = layout.outline().collect();
        let mask = if layout.fills_rect() { Vec::new() } else { surround(&outline) };
        Self {
            eye,
            target_slot,
            warp: None,
            pixels: layout.pixels().collect(),
            corners,
            outline: outline.iter().map(|corner| corner.as_vec2()).collect(),
            mask,
            slice: None,
            point_angle: None,
            layout,
        }
    }
}

/// The ring between a convex polygon and a copy of it that is large enough to hold the whole picture. Neighbouring
/// triangles share whole sides, so no pixel can slip between them.
fn surround(outline: &[DVec2]) -> Vec<Vec4> {
    let center = outline.iter().sum::<DVec2>() / outline.len() as f64;
    let sides = || polycave_rig::sides(outline);
    let needed = |(a, b): (DVec2, DVec2)| {
        let normal = (b - a).perp();
        (normal.abs().element_sum() + normal.dot(center).abs()) / normal.dot(a - center).abs()
    };
    let growth = sides().map(needed).fold(1.0, f64::max).min(1e6) * 1.01;
    let far = |corner: DVec2| center + (corner - center) * growth;
    sides().flat_map(|(a, b)| [a, b, far(b), a, far(b), far(a)]).map(|p| p.as_vec2().extend(1.0).extend(1.0)).collect()
}
