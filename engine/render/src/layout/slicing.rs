//! Cuts views up for omnistereo. A slice keeps its facet's viewport, and only its scissor is smaller, so a point or a
//! line that straddles two slices is whole.

use glam::{DVec2, DVec3, Vec2};
use polycave_rig::{Area, Footprint, Lattice, Layout, PixelRect, Rig, Size, Slice, ViewingCircle};

/// The places of a region that are followed to find which part of each facet it shows.
const SURVEY: Lattice = Lattice::Nodes(Size { width: 129, height: 129 });
/// What lies between those places is within this share of a facet's picture.
const MARGIN: f64 = 0.04;

/// The part of a view that one job draws.
#[derive(Clone, Debug)]
pub(crate) struct SlicePlan {
    pub area: PixelRect,
    /// The area's corners, in the view's device coordinates.
    pub outline: Vec<Vec2>,
    /// The point that the head is turned to, in rig space.
    pub aim: DVec3,
}

impl SlicePlan {
    /// For a view that is drawn in `rect`.
    pub fn new(slice: Slice, rect: PixelRect) -> Self {
        let area = slice.area.within(rect);
        let corner = |place: DVec2| {
            let pixel = area.origin() + area.extent() * place;
            ((pixel - rect.origin()) / rect.extent() * 2.0 - 1.0).as_vec2()
        };
        Self { area, outline: [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(corner).into(), aim: slice.aim }
    }
}

/// Cuts the facets of one region.
pub(super) struct Slicer {
    circle: ViewingCircle,
    most: usize,
    /// From the resting head to points all over what the region lights.
    sights: Vec<DVec3>,
}

impl Slicer {
    pub fn new(rig: &Rig, footprint: &Footprint) -> Self {
        let head = rig.head.position;
        Self {
            circle: rig.viewing_circle(head),
            most: rig.omnistereo.unwrap_or_default().slices,
            sights: footprint.sampled(SURVEY).into_iter().flatten().map(|point| point.position - head).collect(),
        }
    }

    /// The slices of a facet. One that the region does not show is left whole.
    pub fn slices(&self, layout: &Layout) -> Vec<Slice> {
        match self.seen_part(layout) {
            Some(seen) => self.circle.slices(layout, seen, self.most),
            None => self.circle.slices(layout, Area::WHOLE, 1),
        }
    }

    fn seen_part(&self, layout: &Layout) -> Option<Area> {
        let place_from_sight = layout.rays(self.circle.center).try_inverse()?;
        let around = |&sight: &DVec3| {
            let projected = place_from_sight * sight;
            let place = projected.truncate() / projected.z;
            let area = Area { min: (place - MARGIN).max(DVec2::ZERO), max: (place + MARGIN).min(DVec2::ONE) };
            (projected.z > 0.0 && area.min.cmplt(area.max).all()).then_some(area)
        };
        self.sights.iter().filter_map(around).reduce(|a, b| Area { min: a.min.min(b.min), max: a.max.max(b.max) })
    }
}
