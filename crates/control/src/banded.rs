//! Symmetric positive-definite systems whose entries lie near the diagonal, solved in linear time.

/// The lower half of a symmetric matrix with `BAND` diagonals, the main one included.
pub(crate) struct Banded<const BAND: usize> {
    /// `rows[i][k]` is the entry in row i and column i − k.
    rows: Vec<[f64; BAND]>,
}

impl<const BAND: usize> Banded<BAND> {
    pub fn zeros(size: usize) -> Self {
        Self { rows: vec![[0.0; BAND]; size] }
    }

    /// Adds to the entry at `row` and `column`, and so to its mirror image. `column` must not exceed `row`.
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        self.rows[row][row - column] += value;
    }

    /// Replaces each of `right_sides` by the solution for it, through the Cholesky factor L·Lᵀ.
    pub fn solve(mut self, right_sides: &mut [&mut [f64]]) {
        let lower = &mut self.rows;
        // The factor takes the matrix's place, with the reciprocals on its diagonal.
        for i in 0..lower.len() {
            let mut row = lower[i];
            for k in (1..BAND).rev().filter(|&k| k <= i) {
                let above = &lower[i - k];
                row[k] = (row[k] - (k + 1..BAND).map(|m| row[m] * above[m - k]).sum::<f64>()) * above[0];
            }
            row[0] = (row[0] - row[1..].iter().map(|entry| entry * entry).sum::<f64>()).sqrt().recip();
            lower[i] = row;
        }
        for values in right_sides {
            for i in 0..lower.len() {
                let known: f64 = (1..BAND.min(i + 1)).map(|k| lower[i][k] * values[i - k]).sum();
                values[i] = (values[i] - known) * lower[i][0];
            }
            for i in (0..lower.len()).rev() {
                let known: f64 = (1..BAND.min(lower.len() - i)).map(|k| lower[i + k][k] * values[i + k]).sum();
                values[i] = (values[i] - known) * lower[i][0];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{SMatrix, SVector};

    use super::*;

    #[test]
    fn agrees_with_a_dense_product() {
        let entry = |i: usize, j: usize| [9.0 + i as f64, -2.0, 0.1 * (i + j) as f64].get(i.abs_diff(j)).copied();
        let dense = SMatrix::<f64, 7, 7>::from_fn(|i, j| entry(i, j).unwrap_or(0.0));
        let mut banded = Banded::<3>::zeros(7);
        for i in 0..7_usize {
            (i.saturating_sub(2)..=i).for_each(|j| banded.add(i, j, dense[(i, j)]));
        }
        let solution = SVector::<f64, 7>::from_fn(|i, _| i as f64 - 2.5);
        let mut values = dense * solution;
        banded.solve(&mut [values.as_mut_slice()]);
        assert!((values - solution).norm() < 1e-12);
    }
}
