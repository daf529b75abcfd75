//! Which view is drawn where. This changes only when the rig or a window's size does.

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec2, Vec4};
use polycave_rig::{Eye, Layout, PixelRect, Rig, Size};

/// An output's place on a canvas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tile {
    /// An index into the rig's outputs.
    pub output: usize,
    /// The pixels that it covers.
    pub rect: PixelRect,
}

/// An image to draw on: a window, or a picture for a file. It holds one output, or several side by side.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Canvas {
    pub size: Size,
    pub tiles: Vec<Tile>,
}

impl Canvas {
    /// A canvas that one output fills.
    pub fn single(output: usize, size: Size) -> Self {
        Self { size, tiles: vec![Tile { output, rect: size.rect() }] }
    }
}

/// One eye's view of a facet, and where it goes.
#[derive(Clone, Debug)]
pub struct ViewPlan {
    /// Whose view it is.
    pub eye: Eye,
    /// Where the facet lies on the canvas.
    pub layout: Layout,
    /// The facet's corners in rig space.
    pub corners: Vec<DVec3>,
    /// The same in device coordinates.
    pub(crate) outline: Vec<Vec2>,
    /// Triangles that cover every pixel outside the facet; none if there is no such pixel.
    pub(crate) mask: Vec<Vec4>,
}

/// One region of one output: the unit of parallel work.
#[derive(Clone, Debug)]
pub struct LanePlan {
    /// The facet's name.
    pub name: Arc<str>,
    /// An index into the rig's facets.
    pub facet: usize,
    /// An index into the canvases.
    pub canvas: usize,
    /// Its views.
    pub views: Vec<ViewPlan>,
}

/// Every view of a frame.
#[derive(Clone, Debug)]
pub struct Arrangement {
    /// What is drawn on.
    pub canvases: Vec<Canvas>,
    /// In the order of their canvases.
    pub lanes: Vec<LanePlan>,
    /// By canvas: whether its views leave no pixel out.
    pub(crate) covered: Vec<bool>,
}

impl Arrangement {
    /// Lays a rig's outputs out on canvases, as one eye sees them.
    pub fn new(rig: &Rig, canvases: Vec<Canvas>, eye: Eye) -> Self {
        let (mut lanes, mut covered) = (Vec::new(), Vec::new());
        for (index, canvas) in canvases.iter().enumerate() {
            let mut rects = Vec::new();
            for (tile, region) in
                canvas.tiles.iter().flat_map(|tile| rig.outputs[tile.output].regions.iter().map(move |r| (tile, r)))
            {
                let rect = region.area.within(tile.rect);
                if rect.pixels() > 0 {
                    let facet = rig.shown_facet(region, rect);
                    let view =
                        ViewPlan::new(eye, Layout::new(&facet, &region.adjustment, rect), facet.corners().into());
                    lanes.push(LanePlan {
                        name: facet.name().into(),
                        facet: region.facet,
                        canvas: index,
                        views: vec![view],
                    });
                    rects.push(rect);
                }
            }
            let disjoint = rects.iter().enumerate().all(|(i, a)| rects[..i].iter().all(|b| !a.overlaps(*b)));
            covered
                .push(disjoint && rects.iter().map(|rect| rect.pixels()).sum::<u64>() == canvas.size.rect().pixels());
        }
        Self { canvases, lanes, covered }
    }

    /// The angle, in radians, that the smallest pixel spans for a head at `position`.
    pub fn finest_pixel(&self, position: DVec3) -> f64 {
        self.views().map(|view| view.layout.pixel_angle(position)).fold(1.0, f64::min)
    }

    pub(crate) fn views(&self) -> impl Iterator<Item = &ViewPlan> {
        self.lanes.iter().flat_map(|lane| &lane.views)
    }
}

impl ViewPlan {
    fn new(eye: Eye, layout: Layout, corners: Vec<DVec3>) -> Self {
        let outline: Vec<DVec2> = layout.outline().collect();
        let mask = if layout.fills_rect() { Vec::new() } else { surround(&outline) };
        Self { eye, corners, outline: outline.iter().map(|corner| corner.as_vec2()).collect(), mask, layout }
    }
}

/// The ring between a convex polygon and a copy of it that is large enough to hold the whole picture. Neighbouring
/// triangles share whole sides, so no pixel can slip between them.
fn surround(outline: &[DVec2]) -> Vec<Vec4> {
    let center = outline.iter().sum::<DVec2>() / outline.len() as f64;
    let sides = || (0..outline.len()).map(|i| (outline[i], outline[(i + 1) % outline.len()]));
    let needed = |(a, b): (DVec2, DVec2)| {
        let normal = (b - a).perp();
        (normal.abs().element_sum() + normal.dot(center).abs()) / normal.dot(a - center).abs()
    };
    let growth = sides().map(needed).fold(1.0, f64::max).min(1e6) * 1.01;
    let far = |corner: DVec2| center + (corner - center) * growth;
    sides().flat_map(|(a, b)| [a, b, far(b), a, far(b), far(a)]).map(|p| p.as_vec2().extend(0.0).extend(1.0)).collect()
}
