//! Linear least squares, by normal equations that are built up one measurement at a time.

use nalgebra::{DMatrix, DVector};

pub(crate) struct LinearFit {
    normal: DMatrix<f64>,
    pull: DVector<f64>,
}

impl LinearFit {
    /// `leak` is the weight with which every unknown is drawn toward zero. It must be positive.
    pub fn new(unknowns: usize, leak: f64) -> Self {
        Self { normal: DMatrix::identity(unknowns, unknowns) * leak, pull: DVector::zeros(unknowns) }
    }

    /// Asks that some unknowns, each given by its index and its factor, add up to a value.
    pub fn add(&mut self, terms: &[(usize, f64)], value: f64, weight: f64) {
        for &(row, row_factor) in terms {
            self.pull[row] += weight * row_factor * value;
            for &(column, column_factor) in terms {
                self.normal[(row, column)] += weight * row_factor * column_factor;
            }
        }
    }

    /// The unknowns. They are zero if a measurement was not a number.
    pub fn solve(&self) -> Vec<f64> {
        let solved = self.normal.clone().cholesky().map(|factors| factors.solve(&self.pull).as_slice().to_vec());
        solved.filter(|values| values.iter().all(|value| value.is_finite())).unwrap_or(vec![0.0; self.pull.len()])
    }

    /// The variance of one unknown, if a measurement of weight 1 has a variance of 1.
    pub fn variance(&self, unknown: usize) -> f64 {
        self.normal.clone().cholesky().map_or(f64::INFINITY, |factors| factors.inverse()[(unknown, unknown)])
    }
}
