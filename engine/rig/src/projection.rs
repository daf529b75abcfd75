//! From rig space to pixels: where a facet lies in its picture, and what an eye sees through it.
//!
//! The first depends only on calibration and the second only on the eye, so they are worked out apart.

use glam::{DAffine2, DMat2, DMat3, DMat4, DVec2, DVec3};
use serde::{Deserialize, Serialize};

use crate::facet::{Facet, bounds, sides};
use crate::homography;
use crate::pixels::PixelRect;

/// An eye closer than this to a facet's plane counts as on it.
const ON_PLANE: f64 = 1e-4;

/// Where the world begins, seen from an eye.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Near {
    /// Everything at least this far from the eye is drawn, even inside the rig.
    Distance(f64),
    /// Nothing inside the rig is drawn.
    Facet,
}

/// How a facet's picture is changed to suit its projector.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Adjustment {
    /// Which edge of the facet is at the bottom of the picture: 0 is its base, 1 the next, counter-clockwise.
    pub side: usize,
    /// Degrees counter-clockwise. The turned facet is fitted to its region.
    pub rotation: f64,
    /// The fitted picture's magnification about the region's centre.
    pub scale: DVec2,
    /// Shear about the region's centre: x moves right by `skew.x` times the height above it, and y moves up by
    /// `skew.y` times the distance to its right.
    pub skew: DVec2,
    /// Mirrors the picture left to right, for a projector behind the screen.
    pub rear: bool,
    /// Fills the region both ways, in place of keeping the facet's shape.
    pub stretch: bool,
}

impl Default for Adjustment {
    fn default() -> Self {
        Self { side: 0, rotation: 0.0, scale: DVec2::ONE, skew: DVec2::ZERO, rear: false, stretch: false }
    }
}

/// A facet placed in a rectangle of pixels.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    rect: PixelRect,
    center: DVec3,
    axes: DMat3,
    /// From the facet's plane to Vulkan's device coordinates: -1 to 1, y down.
    to_device: DAffine2,
    /// Then moves the corners, with perspective. Its weight is at least 1 all over the facet.
    keystone: DMat3,
    flat: Vec<DVec2>,
}

/// What one eye sees through one facet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Projection {
    /// From a rig-space offset from the eye to clip space, with reversed Z and no far plane.
    pub clip_from_offset: DMat4,
    /// The distance from the eye to the farthest corner of the near plane.
    pub near_reach: f64,
}

impl Layout {
    /// Fits a facet to `rect`, keeping its shape, and then adjusts it.
    pub fn new(facet: &Facet, adjustment: &Adjustment, rect: PixelRect) -> Self {
        let axes = facet.axes(adjustment.side);
        let flat: Vec<DVec2> = facet.flat_corners(axes).collect();
        let turn = DMat2::from_angle(adjustment.rotation.to_radians());
        let (low, high) = bounds(flat.iter().map(|&corner| turn * corner));
        let extent = rect.extent().max(DVec2::ONE);
        let filling = extent / (high - low);
        let pixels_per_metre = if adjustment.stretch { filling } else { DVec2::splat(filling.min_element()) };
        let skew = DMat2::from_cols(DVec2::new(1.0, adjustment.skew.y), DVec2::new(adjustment.skew.x, 1.0));
        let flip = DVec2::new(if adjustment.rear { -1.0 } else { 1.0 }, -1.0);
        let to_device = DAffine2::from_scale(flip * 2.0 / extent)
            * DAffine2::from_mat2(skew)
            * DAffine2::from_scale(adjustment.scale * pixels_per_metre)
            * DAffine2::from_translation(-(low + high) / 2.0)
            * DAffine2::from_mat2(turn);
        Self { rect, center: facet.center(), axes, to_device, keystone: DMat3::IDENTITY, flat }
    }

    /// The picture with its corners at these fractions of the rectangle, or as near as perspective allows. There is
    /// none if they are too few or too many, or would fold it.
    pub fn with_corners(&self, corners: &[DVec2]) -> Option<Self> {
        let from: Vec<DVec2> = self.flat.iter().map(|&corner| self.to_device.transform_point2(corner)).collect();
        let to: Vec<DVec2> = corners.iter().map(|corner| corner * 2.0 - 1.0).collect();
        Some(Self { keystone: homography::fit(&from, &to).filter(|_| !to.is_empty())?, ..self.clone() })
    }

    /// Where every corner goes, as fractions of the rectangle, when one is dragged to `to`. Perspective can hold
    /// only four, so of more, three others stay and the rest follow.
    pub fn dragged(&self, corner: usize, to: DVec2) -> Option<Vec<DVec2>> {
        let now: Vec<DVec2> = self.outline().map(|corner| (corner + 1.0) / 2.0).collect();
        let held = now.len().min(4);
        let from: Vec<DVec2> = (0..held).map(|step| now[(corner + step * now.len() / held) % now.len()]).collect();
        let matrix = homography::fit(&from, &[&[to], &from[1..]].concat())?;
        let moved: Vec<DVec2> = now.iter().map(|&corner| homography::apply(matrix, corner)).collect();
        self.with_corners(&moved).map(|_| moved)
    }

    fn device_from_flat(&self) -> DMat3 {
        self.keystone * DMat3::from(self.to_device)
    }

    /// Where a point of the facet's bounding rectangle is drawn. Both are fractions from the top left corner.
    pub fn place(&self, point: DVec2) -> DVec2 {
        let (low, high) = bounds(self.flat.iter().copied());
        (homography::apply(self.device_from_flat(), low + (high - low) * point.with_y(1.0 - point.y)) + 1.0) / 2.0
    }

    /// From fractions of the rectangle, with a 1 after them, to the direction in which an eye sees that pixel.
    pub fn rays(&self, eye: DVec3) -> DMat3 {
        let device_from_fraction = DMat3::from_translation(DVec2::NEG_ONE) * DMat3::from_scale(DVec2::splat(2.0));
        DMat3 { z_axis: self.center - eye, ..self.axes } * self.device_from_flat().inverse() * device_from_fraction
    }

    /// The point of the facet's plane, in rig space, that is drawn at these fractions of the rectangle.
    pub(crate) fn point(&self, place: DVec2) -> DVec3 {
        self.center + self.axes * homography::apply(self.device_from_flat().inverse(), place * 2.0 - 1.0).extend(0.0)
    }

    /// Whether a point in device coordinates lies on the facet.
    pub fn contains(&self, device: DVec2) -> bool {
        let point = self.device_from_flat().inverse() * device.extend(1.0);
        point.z > 0.0 && sides(&self.flat).all(|(a, b)| (b - a).perp_dot(point.truncate() / point.z - a) >= 0.0)
    }

    /// The picture's scale in the middle of the facet.
    pub(crate) fn pixels_per_metre(&self) -> f64 {
        let matrix = self.device_from_flat();
        (matrix.determinant().abs() / matrix.z_axis.z.powi(3) * self.rect.extent().element_product() / 4.0).sqrt()
    }

    /// The same picture, squeezed into another rectangle.
    pub fn squeezed_into(self, rect: PixelRect) -> Self {
        Self { rect, ..self }
    }

    /// The pixels it was fitted to.
    pub fn rect(&self) -> PixelRect {
        self.rect
    }

    /// The facet's corners in device coordinates, in the file's order.
    pub fn outline(&self) -> impl Iterator<Item = DVec2> + Clone {
        self.flat.iter().map(|&corner| homography::apply(self.device_from_flat(), corner))
    }

    /// The facet's corners in the output's pixels, in the file's order.
    pub fn pixels(&self) -> impl Iterator<Item = DVec2> {
        self.outline().map(|corner| self.rect.origin() + (corner + 1.0) / 2.0 * self.rect.extent())
    }

    /// Whether the picture is a mirror image of what the viewer sees.
    pub fn is_mirrored(&self) -> bool {
        self.device_from_flat().determinant() > 0.0
    }

    /// Whether every pixel of the rectangle lies on the facet, so that it needs no mask.
    pub fn fills_rect(&self) -> bool {
        let reach = 1.0 - 1.0 / self.rect.extent().max(DVec2::ONE) / 4.0;
        [DVec2::ONE, DVec2::NEG_ONE, DVec2::new(1.0, -1.0), DVec2::new(-1.0, 1.0)]
            .into_iter()
            .all(|corner| self.contains(corner * reach))
    }

    /// The angle, in radians, that a pixel at the facet's farthest corner spans for an eye.
    pub fn pixel_angle(&self, eye: DVec3) -> f64 {
        1.0 / (self.pixels_per_metre() * self.farthest(self.axes.transpose() * (eye - self.center)))
    }

    /// The distance to the farthest corner, from a point in the facet's own frame.
    fn farthest(&self, local: DVec3) -> f64 {
        self.flat.iter().map(|corner| corner.extend(0.0).distance(local)).fold(0.0, f64::max)
    }

    /// The projection for an eye in rig space, or none if the eye is on or behind the facet's plane.
    pub fn project(&self, eye: DVec3, near: Near) -> Option<Projection> {
        let local = self.axes.transpose() * (eye - self.center);
        let (foot, distance) = (local.truncate(), local.z);
        if !(local.is_finite() && distance > ON_PLANE) {
            return None;
        }
        let farthest = self.farthest(local);
        // A near plane is farther from the eye at the facet's corners than at its foot. Bringing it in until the
        // corners are at the asked distance keeps every facet from clipping what its neighbour shows.
        let plane = match near {
            Near::Distance(near) => near * distance / farthest,
            Near::Facet => distance,
        };
        // An offset q, in the facet's axes, meets the facet at foot + q.xy * distance / -q.z.
        let depth = -self.axes.z_axis;
        let u = self.axes.x_axis * distance + depth * foot.x;
        let v = self.axes.y_axis * distance + depth * foot.y;
        let device = self.device_from_flat() * DMat3::from_cols(u, v, depth).transpose();
        // Moved corners would tilt the near plane, which matters only if it is the facet. This keeps it there.
        let level = if near == Near::Facet { device.row(2) - depth } else { DVec3::ZERO };
        let rows = DMat4::from_cols(
            device.row(0).extend(0.0),
            device.row(1).extend(0.0),
            level.extend(plane),
            device.row(2).extend(0.0),
        );
        Some(Projection { clip_from_offset: rows.transpose(), near_reach: plane * farthest / distance })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Base, Preset, Size};

    const RECT: PixelRect = PixelRect { x: 10, y: 20, width: 400, height: 200 };

    fn wall() -> Facet {
        let corners = [[-1.0, 0.0, -2.0], [1.0, 0.0, -2.0], [1.0, 2.0, -2.0], [-1.0, 2.0, -2.0]];
        Facet::new("wall", corners.map(DVec3::from).into(), Base::First).unwrap()
    }

    fn assert_pixels(adjustment: Adjustment, expected: [[f64; 2]; 4]) {
        let pixels: Vec<_> = Layout::new(&wall(), &adjustment, RECT).pixels().collect();
        assert!(pixels.iter().zip(expected).all(|(p, e)| p.abs_diff_eq(e.into(), 1e-9)), "{pixels:?}");
    }

    #[test]
    fn adjustments_move_corners_as_worked_out() {
        let plain = Adjustment::default();
        assert_pixels(plain, [[110.0, 220.0], [310.0, 220.0], [310.0, 20.0], [110.0, 20.0]]);
        assert_pixels(
            Adjustment { rear: true, ..plain },
            [[310.0, 220.0], [110.0, 220.0], [110.0, 20.0], [310.0, 20.0]],
        );
        assert_pixels(Adjustment { side: 1, ..plain }, [[110.0, 20.0], [110.0, 220.0], [310.0, 220.0], [310.0, 20.0]]);
        let turned = Adjustment { rotation: 90.0, ..plain };
        assert_pixels(turned, [[310.0, 220.0], [310.0, 20.0], [110.0, 20.0], [110.0, 220.0]]);
        let leaning = Adjustment { scale: DVec2::splat(0.5), skew: DVec2::new(0.2, 0.0), ..plain };
        assert_pixels(leaning, [[150.0, 170.0], [250.0, 170.0], [270.0, 70.0], [170.0, 70.0]]);
    }

    #[test]
    fn whatever_lies_behind_a_corner_lands_on_that_corner() {
        let mut rng = fastrand::Rng::with_seed(7);
        let mut random = || DVec3::new(rng.f64(), rng.f64(), rng.f64()) - 0.5;
        for facet in Preset::ALL.into_iter().flat_map(|preset| preset.rig().facets) {
            let (eye, r) = (random(), random());
            let adjustment =
                Adjustment { rotation: r.x * 360.0, skew: r.truncate(), rear: r.z > 0.0, ..Default::default() };
            let fitted = Layout::new(&facet, &adjustment, RECT);
            let to = (fitted.outline().next().unwrap() + 1.0) / 2.0 + random().truncate() * 0.05;
            let layout = fitted.with_corners(&fitted.dragged(0, to).unwrap()).unwrap();
            assert!(layout.outline().next().unwrap().abs_diff_eq(to * 2.0 - 1.0, 1e-9));
            let at_facet = layout.project(eye, Near::Facet).unwrap().clip_from_offset;
            assert!(facet.corners().iter().all(|corner| (at_facet.project_point3(corner - eye).z - 1.0).abs() < 1e-9));
            let projection = layout.project(eye, Near::Distance(0.05)).unwrap();
            for (&corner, expected) in facet.corners().iter().zip(layout.outline()) {
                let direction = (corner - eye).normalize();
                for distance in [0.05 + 1e-9, 3.0, 5e4] {
                    let device = projection.clip_from_offset.project_point3(direction * distance);
                    assert!(device.truncate().abs_diff_eq(expected, 1e-9));
                    assert!(device.z > 0.0 && device.z <= 1.0, "clipped at {distance} m");
                }
            }
        }
    }

    #[test]
    fn an_eye_on_or_behind_the_plane_has_no_projection() {
        let layout = Layout::new(&wall(), &Adjustment::default(), RECT);
        for z in [-2.0, -3.0, f64::NAN] {
            assert_eq!(layout.project(DVec3::new(0.0, 1.0, z), Near::Facet), None);
        }
    }

    #[test]
    fn only_a_facet_of_the_pictures_shape_needs_no_mask() {
        let fills =
            |width| Layout::new(&wall(), &Adjustment::default(), Size { width, height: 300 }.rect()).fills_rect();
        assert!(fills(300) && !fills(301));
    }
}
