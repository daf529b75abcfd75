//! Stereo for an audience that faces every way: each point of a screen is drawn for a head that is turned toward it.
//!
//! A view has only one eye, so a facet is cut into *slices*, each drawn from the eye that suits its middle. What lies
//! on the facet itself is in the same place for any eye. What lies off it is out by an amount that the cutting bounds.

use glam::{DVec2, DVec3};

use crate::head::Eye;
use crate::pixels::Area;
use crate::projection::Layout;

/// The cosine of the elevation from which the eyes close up toward the pole. Must match shaders/glsl/warp.frag.
const FADE_FROM: f64 = std::f64::consts::FRAC_1_SQRT_2;
/// A slice is fine enough once what is infinitely far away is within this many pixels of its place.
const TOLERANCE: f64 = 0.25;

/// A rig's settings for omnistereo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Omnistereo {
    /// The most slices that a facet is cut into.
    pub slices: usize,
}

impl Omnistereo {
    /// What `slices` may be.
    pub const SLICES: std::ops::RangeInclusive<usize> = 1..=1024;
}

impl Default for Omnistereo {
    fn default() -> Self {
        Self { slices: 64 }
    }
}

/// The circle that the eyes go round as the head turns.
#[derive(Clone, Copy, Debug)]
pub struct ViewingCircle {
    /// The head's position.
    pub center: DVec3,
    /// The audience's vertical, of unit length.
    pub up: DVec3,
    /// Half the eye spacing.
    pub radius: f64,
}

/// A part of a facet's picture that is drawn from one pair of eyes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slice {
    /// Its part of the layout's rectangle.
    pub area: Area,
    /// The point of the facet's plane that the head is turned to.
    pub aim: DVec3,
}

/// A slice while it is being cut.
struct Piece {
    area: Area,
    /// In pixels.
    error: f64,
}

impl ViewingCircle {
    /// Where an eye is while the head is turned toward a point.
    pub fn eye_toward(&self, eye: Eye, point: DVec3) -> DVec3 {
        let right = (point - self.center).normalize_or_zero().cross(self.up);
        self.center + right / right.length().max(FADE_FROM) * self.radius * eye.side()
    }

    /// Cuts a facet's picture into at most `most` slices, which cover it. Only the `seen` part need be right.
    pub fn slices(&self, layout: &Layout, seen: Area, most: usize) -> Vec<Slice> {
        let piece = |area: Area| Piece { area, error: self.error(layout, area) };
        let mut pieces = vec![piece(seen)];
        while pieces.len() < most {
            pieces.sort_by(|a, b| a.error.total_cmp(&b.error));
            let Some(worst) = pieces.pop_if(|worst| worst.error > TOLERANCE) else { break };
            let [columns, rows] = [0, 1].map(|axis| halves(worst.area, axis).map(piece));
            let left_over = |[first, second]: &[Piece; 2]| first.error.max(second.error);
            pieces.extend(if left_over(&columns) <= left_over(&rows) { columns } else { rows });
        }
        let slice = |Piece { area, .. }: Piece| Slice {
            area: Area {
                min: DVec2::select(area.min.cmpeq(seen.min), DVec2::ZERO, area.min),
                max: DVec2::select(area.max.cmpeq(seen.max), DVec2::ONE, area.max),
            },
            aim: layout.point(area.min.midpoint(area.max)),
        };
        pieces.into_iter().map(slice).collect()
    }

    /// How many pixels out of place something infinitely far away may be, if one eye serves a whole area.
    fn error(&self, layout: &Layout, area: Area) -> f64 {
        let used = self.eye_toward(Eye::Right, layout.point(area.min.midpoint(area.max)));
        let error_at = |index: u32| {
            let within = DVec2::new((index % 3).into(), (index / 3).into()) / 2.0;
            let point = layout.point(area.place(within));
            let sight = (point - self.center).normalize_or_zero();
            (self.eye_toward(Eye::Right, point) - used).cross(sight).length()
        };
        (0..9).map(error_at).fold(0.0, f64::max) * layout.pixels_per_metre()
    }
}

fn halves(area: Area, axis: usize) -> [Area; 2] {
    let middle = area.min[axis].midpoint(area.max[axis]);
    let mut halves = [area; 2];
    halves[0].max[axis] = middle;
    halves[1].min[axis] = middle;
    halves
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Adjustment, Preset, Size};

    const CIRCLE: ViewingCircle = ViewingCircle { center: DVec3::ZERO, up: DVec3::Y, radius: 0.032 };

    #[test]
    fn the_eyes_turn_with_the_head_and_close_up_at_the_pole() {
        for (point, right_eye) in [
            ([0.0, 0.0, -3.0], [0.032, 0.0, 0.0]),
            ([2.0, 1.9, 0.0], [0.0, 0.0, 0.032]),
            ([0.0, -1.0, 5.0], [-0.032, 0.0, 0.0]),
            // 60 degrees up: cos 60 over cos 45.
            ([0.0, 3f64.sqrt(), -1.0], [0.022_627_417, 0.0, 0.0]),
            ([0.0, 4.0, 0.0], [0.0; 3]),
        ] {
            assert!(CIRCLE.eye_toward(Eye::Right, point.into()).abs_diff_eq(right_eye.into(), 1e-9), "{point:?}");
            assert!((-CIRCLE.eye_toward(Eye::Left, point.into())).abs_diff_eq(right_eye.into(), 1e-9), "{point:?}");
        }
    }

    #[test]
    fn slices_cover_every_pixel_once_and_keep_within_their_number() {
        let rect = Size { width: 1001, height: 777 }.rect();
        let seen = Area { min: DVec2::new(0.1, 0.3), max: DVec2::new(0.8, 1.0) };
        for facet in Preset::Cave6.rig().facets {
            let slices = CIRCLE.slices(&Layout::new(&facet, &Adjustment::default(), rect), seen, 20);
            let parts: Vec<_> = slices.iter().map(|slice| slice.area.within(rect)).collect();
            assert_eq!(parts.len(), 20);
            assert_eq!(parts.iter().map(|part| part.pixels()).sum::<u64>(), rect.pixels());
            assert!((0..20).all(|index| parts[..index].iter().all(|other| !other.overlaps(parts[index]))));
        }
    }
}
