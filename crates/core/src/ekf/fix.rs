//! Poses from outside, such as AMCL's or a camera's.

use nalgebra::Matrix2;

use super::*;
use crate::geometry::Point;

/// A measured position, heading or both, on the field.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fix<T: Real = f64> {
    /// The position and its covariance, which must be positive definite.
    pub position: Option<(Point<T>, Matrix2<T>)>,
    /// The heading and its variance, which must be positive.
    pub yaw: Option<(T, T)>,
}

/// One number of a fix: row·state = value, with the variance `noise`.
#[derive(Clone, Copy)]
struct Part<T> {
    row: [(usize, T); 2],
    value: T,
    noise: T,
}

impl<T: Real> Fix<T> {
    /// The fix as numbers with independent errors: x, the share of y that x does not explain, and yaw.
    fn parts(&self) -> impl Iterator<Item = Part<T>> + use<T> {
        let (zero, one) = (T::zero(), T::one());
        let position = self.position.map(|(point, covariance)| {
            let slope = covariance.m12 / covariance.m11;
            let noise = covariance.m22 - slope * covariance.m12;
            [
                Part { row: [(X, one), (Y, zero)], value: point.x, noise: covariance.m11 },
                Part { row: [(X, -slope), (Y, one)], value: point.y - slope * point.x, noise },
            ]
        });
        let yaw = self.yaw.map(|(value, noise)| Part { row: [(YAW, one), (Y, zero)], value, noise });
        position.into_iter().flatten().chain(yaw)
    }
}

impl<T: Real> Ekf<T> {
    /// Fuses all of `fix`, or nothing if any part of it lies outside the gate. The outcome tells of the worst part.
    pub fn fuse_fix(&mut self, fix: &Fix<T>) -> Outcome<T> {
        let surprise = |innovation: Innovation<T>| innovation.value * innovation.value / innovation.variance;
        let mut worst: Option<Innovation<T>> = None;
        for part in fix.parts() {
            let innovation = self.innovation(&part.row, self.unexplained(&part), part.noise);
            if !(part.noise > T::zero() && part.noise.is_finite() && surprise(innovation).is_finite()) {
                return Outcome::Skipped;
            }
            worst = worst.filter(|&worst| surprise(worst) >= surprise(innovation)).or(Some(innovation));
        }
        match worst {
            None => Outcome::Skipped,
            Some(worst) if !self.is_within_gate(worst) => Outcome::Rejected(worst),
            Some(worst) => {
                for part in fix.parts() {
                    self.state.update(&part.row, self.unexplained(&part), part.noise);
                }
                Outcome::Fused(worst)
            }
        }
    }

    fn unexplained(&self, part: &Part<T>) -> T {
        let value = part.row.iter().fold(part.value, |rest, &(index, factor)| rest - factor * self.state.mean[index]);
        if part.row[0].0 == YAW { wrap_angle(value) } else { value }
    }
}
