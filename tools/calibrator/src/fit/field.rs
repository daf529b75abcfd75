//! A smooth function over a projector's picture, fitted to scattered measurements: a cubic B-spline.

use glam::{DVec2, UVec2};

use crate::linear::LinearFit;

/// The spline's cells along the longer side of the picture.
const CELLS_ACROSS: f64 = 12.0;
/// What bending costs, against the miss of one measurement.
const STIFFNESS: f64 = 0.03;
/// What any value costs. Far from the measurements, this brings the function back to zero.
const LEAK: f64 = 1e-4;

/// A value that was measured at a pixel.
#[derive(Clone, Copy)]
pub(crate) struct Measurement {
    pub pixel: DVec2,
    pub value: f64,
}

#[derive(Clone)]
pub(crate) struct Field {
    extent: DVec2,
    cells: UVec2,
    /// In rows from the top. There are three more each way than there are cells.
    controls: Vec<f64>,
}

impl Field {
    /// `extent` is the picture's size in pixels. With no measurements the field is zero.
    pub fn fit(extent: DVec2, measurements: impl IntoIterator<Item = Measurement>) -> Self {
        let cells = (extent / extent.max_element() * CELLS_ACROSS).round().max(DVec2::ONE).as_uvec2();
        let [columns, rows] = (cells + 3).to_array().map(|count| count as usize);
        let count = columns * rows;
        let mut field = Self { extent, cells, controls: Vec::new() };
        let mut fit = LinearFit::new(count, LEAK);
        for Measurement { pixel, value } in measurements {
            fit.add(&field.terms(pixel), value, 1.0);
        }
        for index in 0..count {
            let bend = |step: usize| [(index, 1.0), (index + step, -2.0), (index + 2 * step, 1.0)];
            if index % columns + 2 < columns {
                fit.add(&bend(1), 0.0, STIFFNESS);
            }
            if index / columns + 2 < rows {
                fit.add(&bend(columns), 0.0, STIFFNESS);
            }
        }
        field.controls = fit.solve();
        field
    }

    /// Beyond an edge of the picture it is the value at that edge.
    pub fn at(&self, pixel: DVec2) -> f64 {
        self.terms(pixel).iter().map(|&(index, weight)| self.controls[index] * weight).sum()
    }

    /// The index and the weight of each control that the value at a pixel depends on.
    fn terms(&self, pixel: DVec2) -> [(usize, f64); 16] {
        let at = (pixel / self.extent).clamp(DVec2::ZERO, DVec2::ONE) * self.cells.as_dvec2();
        let cell = at.as_uvec2().min(self.cells - 1);
        let [across, down] = (at - cell.as_dvec2()).to_array().map(basis);
        let columns = self.cells.x as usize + 3;
        let first = cell.y as usize * columns + cell.x as usize;
        std::array::from_fn(|term| (first + term / 4 * columns + term % 4, across[term % 4] * down[term / 4]))
    }
}

fn basis(t: f64) -> [f64; 4] {
    let outer = |t: f64| t * t * t / 6.0;
    let inner = |t: f64| 2.0 / 3.0 - t * t * (1.0 - t / 2.0);
    [outer(1.0 - t), inner(t), inner(1.0 - t), outer(t)]
}
