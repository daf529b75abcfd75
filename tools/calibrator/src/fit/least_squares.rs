//! Least squares, for problems in which each group of residuals depends on only a few of the unknowns.

use glam::DVec2;
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};
use rayon::prelude::*;

/// The step by which derivatives are measured. Unknowns are scaled to be about 1 in size.
pub(super) const STEP: f64 = 1e-7;
/// About how often the residuals are worked out before a fit gives up.
const MOST_TRIALS: usize = 150;
/// A residual counts for less and less beyond this many standard deviations.
const OUTLYING: f64 = 3.0;

/// What is believed of an unknown before anything is measured.
#[derive(Clone, Copy)]
pub(super) struct Prior {
    pub mean: f64,
    pub deviation: f64,
}

/// Some residuals, in standard deviations.
pub(super) struct Block<'a> {
    /// The indices of the unknowns that they depend on.
    pub unknowns: Vec<usize>,
    /// It is given those unknowns' values, and always returns as many residuals.
    pub residuals: Residuals<'a>,
}

pub(super) type Residuals<'a> = Box<dyn Fn(&[f64]) -> Vec<f64> + Sync + 'a>;

pub(super) struct Minimum {
    pub values: Vec<f64>,
    /// The sum of the squared residuals, with the priors'.
    pub cost: f64,
    /// The inverse of the values' covariance.
    information: DMatrix<f64>,
}

impl Minimum {
    pub fn covariance(self) -> Option<DMatrix<f64>> {
        Some(self.information.cholesky()?.inverse())
    }
}

/// A miss in standard deviations, shortened so that its square is Cauchy's loss. A wild one then has little pull.
pub(super) fn robust(miss: DVec2) -> [f64; 2] {
    let squared = miss.length_squared() / (OUTLYING * OUTLYING);
    let scale = if squared < 1e-12 { 1.0 } else { (squared.ln_1p() / squared).sqrt() };
    (miss * scale).to_array()
}

/// The nearest minimum to `start`. There is none if the residuals there are not numbers.
pub(super) fn minimize(start: &[f64], priors: &[Prior], blocks: &[Block]) -> Option<Minimum> {
    let mut problem = Problem { priors, blocks, values: DVector::from_column_slice(start), reduced: None, best: None };
    problem.linearize();
    let patience = MOST_TRIALS.div_ceil(start.len() + 1);
    let solver = LevenbergMarquardt::new().with_ftol(1e-6).with_xtol(1e-10).with_patience(patience);
    solver.minimize(problem).0.best
}

/// The solver works on dense matrices, so it is given a small problem that has the same cost, gradient and curvature as
/// the real one: a Cholesky factor of the normal equations, and one more residual for the cost that no step can remove.
struct Problem<'a> {
    priors: &'a [Prior],
    blocks: &'a [Block<'a>],
    values: DVector<f64>,
    reduced: Option<Reduced>,
    best: Option<Minimum>,
}

struct Reduced {
    residuals: DVector<f64>,
    jacobian: DMatrix<f64>,
}

/// Normal equations: JᵀJ, Jᵀr and rᵀr.
struct Normal {
    information: DMatrix<f64>,
    gradient: DVector<f64>,
    cost: f64,
}

impl Problem<'_> {
    fn linearize(&mut self) {
        let normal = self.normal_equations();
        self.reduced = reduce(&normal);
        if self.reduced.is_some() && self.best.as_ref().is_none_or(|best| normal.cost < best.cost) {
            let Normal { information, cost, .. } = normal;
            self.best = Some(Minimum { values: self.values.as_slice().to_vec(), cost, information });
        }
    }

    fn normal_equations(&self) -> Normal {
        let count = self.values.len();
        let mut all = Normal { information: DMatrix::zeros(count, count), gradient: DVector::zeros(count), cost: 0.0 };
        for (index, prior) in self.priors.iter().enumerate() {
            let residual = (self.values[index] - prior.mean) / prior.deviation;
            all.information[(index, index)] = prior.deviation.powi(-2);
            all.gradient[index] = residual / prior.deviation;
            all.cost += residual * residual;
        }
        let parts: Vec<Normal> = self.blocks.par_iter().map(|block| block.linearize(self.values.as_slice())).collect();
        for (block, part) in self.blocks.iter().zip(parts) {
            for (row, &whole_row) in block.unknowns.iter().enumerate() {
                all.gradient[whole_row] += part.gradient[row];
                for (column, &whole_column) in block.unknowns.iter().enumerate() {
                    all.information[(whole_row, whole_column)] += part.information[(row, column)];
                }
            }
            all.cost += part.cost;
        }
        all
    }
}

impl Block<'_> {
    fn linearize(&self, all: &[f64]) -> Normal {
        let values: Vec<f64> = self.unknowns.iter().map(|&index| all[index]).collect();
        let residuals = DVector::from_vec((self.residuals)(&values));
        let mut jacobian = DMatrix::zeros(residuals.len(), values.len());
        for column in 0..values.len() {
            let mut moved = values.clone();
            moved[column] += STEP;
            jacobian.set_column(column, &((DVector::from_vec((self.residuals)(&moved)) - &residuals) / STEP));
        }
        Normal {
            information: jacobian.tr_mul(&jacobian),
            gradient: jacobian.tr_mul(&residuals),
            cost: residuals.norm_squared(),
        }
    }
}

fn reduce(normal: &Normal) -> Option<Reduced> {
    if !normal.cost.is_finite() {
        return None;
    }
    let count = normal.gradient.len();
    let lower = normal.information.clone().cholesky()?.unpack();
    let removable = lower.solve_lower_triangular(&normal.gradient)?;
    let rest = (normal.cost - removable.norm_squared()).max(0.0).sqrt();
    Some(Reduced { residuals: removable.push(rest), jacobian: lower.transpose().insert_row(count, 0.0) })
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Problem<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, values: &DVector<f64>) {
        self.values.copy_from(values);
        self.linearize();
    }

    fn params(&self) -> DVector<f64> {
        self.values.clone()
    }

    /// A step that has led nowhere is given a huge cost, so that the solver tries a shorter one.
    fn residuals(&self) -> Option<DVector<f64>> {
        let huge = || DVector::from_element(self.values.len() + 1, 1e30);
        Some(self.reduced.as_ref().map_or_else(huge, |reduced| reduced.residuals.clone()))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        Some(self.reduced.as_ref()?.jacobian.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_gets_the_textbook_values_and_variances() {
        let point = |x: f64, y: f64| Block {
            unknowns: vec![0, 1],
            residuals: Box::new(move |line| vec![line[0] + line[1] * x - y]),
        };
        let blocks = [point(-1.0, 1.0), point(0.0, 3.0), point(1.0, 2.0)];
        let minimum = minimize(&[9.0, -9.0], &[Prior { mean: 0.0, deviation: 1e6 }; 2], &blocks).unwrap();
        assert!(DVec2::from_slice(&minimum.values).abs_diff_eq(DVec2::new(2.0, 0.5), 1e-6));
        assert!((minimum.cost - 1.5).abs() < 1e-6);
        let variances = minimum.covariance().unwrap().diagonal();
        assert!(DVec2::from_slice(variances.as_slice()).abs_diff_eq(DVec2::new(1.0 / 3.0, 0.5), 1e-6));
    }
}
