//! A convex part of the picture, and the eye that looks through it.

use glam::{Mat4, Vec2, Vec3A, Vec4, Vec4Swizzles};
use smallvec::SmallVec;

use super::frustum::{Frustum, Planes, Polygon, clip};
use crate::bounds::{Aabb, Plane};
use crate::bvh::Overlap;
use crate::mesh::FlatShape;
use crate::snapshot::Aperture;

/// Outlines are widened by this many pixels for culling, to allow for rounding and for the width of lines.
const MARGIN: f32 = 1.5;
/// A side shorter than this, in device coordinates, points too unsurely to cull by.
const SHORTEST_SIDE: f32 = 2e-3;

/// A rectangle in device coordinates: -1 to 1, y down.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Rect {
    pub min: Vec2,
    pub max: Vec2,
}

impl Rect {
    /// The whole picture.
    pub const FULL: Self = Self { min: Vec2::NEG_ONE, max: Vec2::ONE };

    fn around(points: &[Vec2]) -> Self {
        let (min, max) =
            points.iter().fold((Vec2::INFINITY, Vec2::NEG_INFINITY), |(lo, hi), &p| (lo.min(p), hi.max(p)));
        Self { min, max }
    }

    /// What both cover, if anything.
    pub(super) fn intersection(self, other: Self) -> Option<Self> {
        let (min, max) = (self.min.max(other.min), self.max.min(other.max));
        min.cmplt(max).all().then_some(Self { min, max })
    }

    pub(super) fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub(super) fn area(self) -> f32 {
        (self.max - self.min).element_product()
    }
}

/// A polygon as a sub-view sees it.
pub(super) struct Sighting {
    /// The part within the sub-view, as offsets from the eye.
    pub polygon: Polygon,
    /// The same in device coordinates; none if it passes through the eye.
    outline: Option<SmallVec<[Vec2; 16]>>,
    pub rect: Rect,
}

/// A convex part of the picture, and the eye that looks through it.
#[derive(Clone, Debug)]
pub struct SubView {
    /// In the world. Behind a mirror, this is the reflected eye, so that the world itself needs no reflecting and
    /// lighting, fog and sorting come out right by themselves.
    pub eye: Vec3A,
    /// From a world-space offset from the eye to clip space.
    pub clip_from_offset: Mat4,
    /// Whether the picture is a mirror image, which swaps the winding.
    pub flipped: bool,
    /// How many sub-views it lies within. This decides its stencil value.
    pub level: u32,
    /// Only what is in front of this plane is drawn.
    pub cut: Option<Plane>,
    /// The rectangle around its outline.
    pub rect: Rect,
    /// Where the viewer's head seems to be, which decides the detail.
    pub(super) head: Vec3A,
    /// The cone through its outline, and the cut, for offsets from the eye.
    pub(super) planes: Planes,
    /// A pixel's size in device coordinates.
    pub pixel: Vec2,
}

impl SubView {
    /// The sub-view of a whole facet. `outline` is in device coordinates and `size` in pixels.
    pub fn root(eye: Vec3A, clip_from_offset: Mat4, flipped: bool, outline: &[Vec2], size: Vec2) -> Self {
        let planes = Planes::new();
        Self {
            eye,
            clip_from_offset,
            flipped,
            level: 0,
            cut: None,
            rect: Rect::FULL,
            head: eye,
            planes,
            pixel: 2.0 / size,
        }
        .narrowed(outline)
    }

    /// The sub-view seen in an aperture.
    pub(super) fn through(&self, aperture: &Aperture, sighting: &Sighting) -> Self {
        let (true_from_seen, exit) = (aperture.true_from_seen(), aperture.exit());
        let eye = true_from_seen.transform_point3a(self.eye);
        let child = Self {
            eye,
            clip_from_offset: self.clip_from_offset * Mat4::from_mat3a(true_from_seen.matrix3.inverse()),
            flipped: self.flipped ^ (true_from_seen.matrix3.determinant() < 0.0),
            level: self.level + 1,
            // Just clear of the glass, so that the wall it hangs on is cut away too.
            cut: Some(exit.advanced(2e-5 * (1.0 + exit.point.distance(eye)))),
            rect: sighting.rect,
            head: true_from_seen.transform_point3a(self.head),
            planes: Planes::new(),
            pixel: self.pixel,
        };
        child.narrowed(sighting.outline.as_deref().unwrap_or_default())
    }

    fn narrowed(mut self, outline: &[Vec2]) -> Self {
        let sides = polycave_rig::sides(outline);
        let turn: f32 = sides.clone().map(|(a, b)| (a - outline[0]).perp_dot(b - outline[0])).sum();
        let usable = sides.filter(|(a, b)| a.distance(*b) > SHORTEST_SIDE && turn.abs() > 1e-6);
        self.planes = usable.map(|(a, b)| self.side((b - a).perp() * turn.signum(), a)).collect();
        let own = if outline.is_empty() { self.rect } else { self.padded(Rect::around(outline)) };
        self.rect = self.rect.intersection(own).unwrap_or(self.rect);
        if self.planes.len() < outline.len().max(3) || self.rect != own {
            let sides = self.rect_planes(self.rect);
            self.planes.extend(sides);
        }
        self.planes.extend(self.cut.map(|cut| cut.equation(self.eye)));
        self
    }

    fn padded(&self, rect: Rect) -> Rect {
        Rect {
            min: (rect.min - self.pixel * MARGIN).max(Vec2::NEG_ONE),
            max: (rect.max + self.pixel * MARGIN).min(Vec2::ONE),
        }
    }

    /// The plane through the eye and a line in the picture, facing `inward`.
    fn side(&self, inward: Vec2, point: Vec2) -> Vec4 {
        let offset = (inward * self.pixel).length() * MARGIN - inward.dot(point);
        self.clip_from_offset.transpose() * Vec4::new(inward.x, inward.y, 0.0, offset)
    }

    fn rect_planes(&self, Rect { min, max }: Rect) -> [Vec4; 4] {
        [self.side(Vec2::X, min), self.side(Vec2::Y, min), self.side(Vec2::NEG_X, max), self.side(Vec2::NEG_Y, max)]
    }

    /// What can show within a rectangle of the sub-view.
    pub(super) fn frustum(&self, rect: Rect) -> Frustum {
        let mut planes = Planes::new();
        if rect != self.rect {
            planes.extend(self.rect_planes(rect));
        }
        planes.extend_from_slice(&self.planes);
        Frustum::new(self.eye, &planes)
    }

    /// A test for whether any of a box in the world may show in the sub-view.
    pub fn sight_test(&self) -> impl Fn(&Aabb) -> bool + use<> {
        let frustum = self.frustum(self.rect);
        move |bounds| frustum.test(bounds) != Overlap::Outside
    }

    /// The part of a shape's outline that lies within the sub-view, if any.
    pub(super) fn sight(&self, shape: &FlatShape) -> Option<Sighting> {
        let polygon = clip(shape.outline.iter().map(|&corner| corner - self.eye).collect(), &self.planes);
        if polygon.len() < 3 {
            return None;
        }
        let project =
            |&point: &Vec3A| Some(self.to_clip(point)).filter(|clip| clip.w > 1e-4).map(|clip| clip.xy() / clip.w);
        let outline: Option<SmallVec<_>> = polygon.iter().map(project).collect();
        let rect = outline.as_ref().map_or(self.rect, |outline| self.padded(Rect::around(outline)));
        Some(Sighting { polygon, outline, rect: rect.intersection(self.rect)? })
    }

    pub(super) fn to_clip(&self, offset: Vec3A) -> Vec4 {
        self.clip_from_offset * offset.extend(1.0)
    }
}
