//! Smooth corrections to where pixels go. Points are fractions of a region, from its top left corner.

use glam::DVec2;
use serde::{Deserialize, Serialize};

/// The most points along a grid's side.
pub const MAX_GRID_SIDE: usize = 33;

/// Shifts at evenly spaced points, from edge to edge, with Catmull-Rom curves between them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    columns: usize,
    /// Row by row, from the top.
    pub shifts: Vec<DVec2>,
}

impl Grid {
    /// None unless there are from 2 to [`MAX_GRID_SIDE`] whole rows and columns.
    pub fn new(columns: usize, shifts: Vec<DVec2>) -> Option<Self> {
        let fits = |side: usize| (2..=MAX_GRID_SIDE).contains(&side);
        (fits(columns) && shifts.len().is_multiple_of(columns) && fits(shifts.len() / columns))
            .then_some(Self { columns, shifts })
    }

    /// A square grid that shifts as `old` does, as far as its points allow.
    pub fn resampled(old: Option<&Self>, side: usize) -> Self {
        let side = side.clamp(2, MAX_GRID_SIDE);
        let level = Self { columns: side, shifts: vec![DVec2::ZERO; side * side] };
        let shifts =
            (0..side * side).map(|index| old.map_or(DVec2::ZERO, |old| old.shift_at(level.home(index)))).collect();
        Self { shifts, ..level }
    }

    /// The points in a row.
    pub fn columns(&self) -> usize {
        self.columns
    }

    fn cells(&self) -> DVec2 {
        DVec2::new(self.columns as f64, (self.shifts.len() / self.columns) as f64) - 1.0
    }

    /// Where a point is before it is shifted.
    pub fn home(&self, index: usize) -> DVec2 {
        DVec2::new((index % self.columns) as f64, (index / self.columns) as f64) / self.cells()
    }

    /// The shift anywhere. Beyond an edge it is that of the edge.
    pub(super) fn shift_at(&self, point: DVec2) -> DVec2 {
        let at = point.clamp(DVec2::ZERO, DVec2::ONE) * self.cells();
        let row = |y: usize| curve(at.x, self.columns, |x| self.shifts[y * self.columns + x]);
        curve(at.y, self.shifts.len() / self.columns, row)
    }
}

/// A curve through `count` values, which runs straight on at both ends.
fn curve(at: f64, count: usize, value: impl Fn(usize) -> DVec2) -> DVec2 {
    let cell = (at as usize).min(count - 2);
    let (t, b, c) = (at - cell as f64, value(cell), value(cell + 1));
    let a = if cell > 0 { value(cell - 1) } else { 2.0 * b - c };
    let d = if cell + 2 < count { value(cell + 2) } else { 2.0 * c - b };
    b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
}

/// Radial distortion: a point's offset from `center` is multiplied by `1 + k1·r² + k2·r⁴`, where r is 1 at half the
/// region's diagonal.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Lens {
    pub k1: f64,
    pub k2: f64,
    pub center: DVec2,
}

impl Default for Lens {
    fn default() -> Self {
        Self { k1: 0.0, k2: 0.0, center: DVec2::splat(0.5) }
    }
}

impl Lens {
    /// Moves a point of a region that is `extent` pixels large.
    pub(super) fn distort(&self, point: DVec2, extent: DVec2) -> DVec2 {
        let offset = point - self.center;
        let squared = 4.0 * (offset * extent).length_squared() / extent.length_squared();
        point + offset * squared * (self.k1 + self.k2 * squared)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grid_passes_through_its_points_with_no_kink() {
        let mut rng = fastrand::Rng::with_seed(2);
        let grid = Grid::new(4, (0..12).map(|_| DVec2::new(rng.f64(), rng.f64())).collect()).unwrap();
        assert!((0..12).all(|index| grid.shift_at(grid.home(index)).abs_diff_eq(grid.shifts[index], 1e-12)));
        let along = |x: f64| grid.shift_at(DVec2::new(1.0 / 3.0 + x, 0.3));
        assert!((along(1e-6) - 2.0 * along(0.0) + along(-1e-6)).length() < 1e-9);
        assert_eq!(Grid::new(4, vec![DVec2::ZERO; 9]), None);
    }

    #[test]
    fn a_lens_moves_a_corner_by_the_sum_of_its_terms() {
        let lens = Lens { k1: 0.1, k2: 0.02, ..Lens::default() };
        assert!(lens.distort(DVec2::ONE, DVec2::new(16.0, 9.0)).abs_diff_eq(DVec2::splat(0.5 + 0.5 * 1.12), 1e-12));
    }
}
