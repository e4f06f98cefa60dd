//! Nonlinear least squares on a closure, for the fits of this crate.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::storage::Owned;
use nalgebra::{DMatrix, DVector, Dyn};

/// The step of the numerical derivatives. Callers scale their parameters to about 1.
const DERIVATIVE_STEP: f64 = 1e-6;
/// Far below the uncertainty of any fit to measurements, and reached in fewer steps than the default.
const TOLERANCE: f64 = 1e-9;
/// The most evaluations for each parameter. A well-posed fit needs under ten.
const PATIENCE: usize = 25;

/// The least sum of squares that was found.
pub(crate) struct Solution {
    pub parameters: Vec<f64>,
    pub residuals: DVector<f64>,
    pub jacobian: DMatrix<f64>,
}

impl Solution {
    /// (JᵀJ)⁻¹: the parameters' covariance for independent residuals of variance 1. `None` if it is singular.
    pub fn unit_covariance(&self) -> Option<DMatrix<f64>> {
        Some(self.jacobian.tr_mul(&self.jacobian).cholesky()?.inverse())
    }
}

/// Minimises the sum of the squares of `residuals`, from `start`.
pub(crate) fn minimise(start: &[f64], residuals: impl Fn(&[f64]) -> Vec<f64>) -> Solution {
    let problem = Problem { parameters: start.to_vec(), residuals };
    let (problem, _) = LevenbergMarquardt::new().with_tol(TOLERANCE).with_patience(PATIENCE).minimize(problem);
    let (residuals, jacobian) = (problem.at(&problem.parameters), problem.derivatives());
    Solution { parameters: problem.parameters, residuals, jacobian }
}

/// The coefficients a and b of z ≈ a·x + b·y, from rows of [x, y, z]. `None` if x and y are in proportion.
pub(crate) fn two_coefficients(rows: impl IntoIterator<Item = [f64; 3]>) -> Option<[f64; 2]> {
    /// The least squared sine of the angle between the two columns.
    const INDEPENDENT: f64 = 1e-6;
    let [xx, xy, yy, xz, yz] = rows
        .into_iter()
        .fold([0.0; 5], |[xx, xy, yy, xz, yz], [x, y, z]| [xx + x * x, xy + x * y, yy + y * y, xz + x * z, yz + y * z]);
    let determinant = xx * yy - xy * xy;
    (determinant > INDEPENDENT * xx * yy)
        .then(|| [(xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant])
}

struct Problem<F> {
    parameters: Vec<f64>,
    residuals: F,
}

impl<F: Fn(&[f64]) -> Vec<f64>> Problem<F> {
    fn at(&self, parameters: &[f64]) -> DVector<f64> {
        DVector::from_vec((self.residuals)(parameters))
    }

    fn derivatives(&self) -> DMatrix<f64> {
        let here = self.at(&self.parameters);
        let mut jacobian = DMatrix::zeros(here.len(), self.parameters.len());
        for (index, mut column) in jacobian.column_iter_mut().enumerate() {
            let mut moved = self.parameters.clone();
            moved[index] += DERIVATIVE_STEP;
            column.copy_from(&((self.at(&moved) - &here) / DERIVATIVE_STEP));
        }
        jacobian
    }
}

impl<F: Fn(&[f64]) -> Vec<f64>> LeastSquaresProblem<f64, Dyn, Dyn> for Problem<F> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, parameters: &DVector<f64>) {
        self.parameters.copy_from_slice(parameters.as_slice());
    }

    fn params(&self) -> DVector<f64> {
        DVector::from_column_slice(&self.parameters)
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.at(&self.parameters))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        Some(self.derivatives())
    }
}
