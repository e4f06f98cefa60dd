//! Four numbers at a time: a value for each wheel, or a pose and a zero.
//!
//! Every operation works on all lanes alike, which the compiler turns into vector instructions.

use std::ops::{Add, AddAssign, Index, IndexMut, Mul, Neg, Sub};

use mecanum_core::geometry::Pose;
use mecanum_core::kinematics::Wheels;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(32))]
pub(super) struct Quad(pub [f64; 4]);

impl Quad {
    pub const ZERO: Self = Self([0.0; 4]);

    #[inline]
    pub fn splat(value: f64) -> Self {
        Self([value; 4])
    }

    #[inline]
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self([f(self[0]), f(self[1]), f(self[2]), f(self[3])])
    }

    #[inline]
    pub fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        Self([f(self[0], other[0]), f(self[1], other[1]), f(self[2], other[2]), f(self[3], other[3])])
    }

    #[inline]
    pub fn sum(self) -> f64 {
        (self[0] + self[2]) + (self[1] + self[3])
    }

    #[inline]
    pub fn dot(self, other: Self) -> f64 {
        (self * other).sum()
    }

    /// Unlike `f64::max`, one instruction.
    #[inline]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline]
    pub fn clamp(self, lower: Self, upper: Self) -> Self {
        self.max(lower).min(upper)
    }

    #[inline]
    pub fn abs(self) -> Self {
        self.map(f64::abs)
    }

    #[inline]
    pub fn largest(self) -> f64 {
        self[0].max(self[1]).max(self[2].max(self[3]))
    }

    pub fn to_pose(self) -> Pose {
        Pose { x: self[0], y: self[1], yaw: self[2] }
    }

    pub fn to_wheels(self) -> Wheels {
        self.0.into()
    }
}

/// A matrix from its columns. Unlike `array::from_fn`, this is sure to be inlined.
#[inline(always)]
pub(super) fn columns<const COLUMNS: usize>(column: impl Fn(usize) -> Quad) -> [Quad; COLUMNS] {
    let mut matrix = [Quad::ZERO; COLUMNS];
    for (index, slot) in matrix.iter_mut().enumerate() {
        *slot = column(index);
    }
    matrix
}

/// The product of the matrix with these columns and the first lanes of `vector`.
#[inline]
pub(super) fn product<const COLUMNS: usize>(columns: &[Quad; COLUMNS], vector: Quad) -> Quad {
    (1..COLUMNS).fold(columns[0] * vector[0], |sum, column| sum + columns[column] * vector[column])
}

/// The inverse of a symmetric matrix, or `None` unless it is positive definite.
///
/// By 2×2 blocks: with M = [A B; Bᵀ C] and W = A⁻¹B, M is positive definite if A and S = C − BᵀW are, and
/// M⁻¹ = [A⁻¹ + WS⁻¹Wᵀ, −WS⁻¹; −S⁻¹Wᵀ, S⁻¹].
#[inline]
pub(super) fn invert(m: &[Quad; 4]) -> Option<[Quad; 4]> {
    let [a00, a01, a11] = invert_block(m[0][0], m[0][1], m[1][1])?;
    let w0 = [a00 * m[0][2] + a01 * m[1][2], a00 * m[0][3] + a01 * m[1][3]];
    let w1 = [a01 * m[0][2] + a11 * m[1][2], a01 * m[0][3] + a11 * m[1][3]];
    let [s00, s01, s11] = invert_block(
        m[2][2] - m[0][2] * w0[0] - m[1][2] * w1[0],
        m[2][3] - m[0][2] * w0[1] - m[1][2] * w1[1],
        m[3][3] - m[0][3] * w0[1] - m[1][3] * w1[1],
    )?;
    let v0 = [-w0[0] * s00 - w0[1] * s01, -w0[0] * s01 - w0[1] * s11];
    let v1 = [-w1[0] * s00 - w1[1] * s01, -w1[0] * s01 - w1[1] * s11];
    let corner = a01 - v0[0] * w1[0] - v0[1] * w1[1];
    Some([
        Quad([a00 - v0[0] * w0[0] - v0[1] * w0[1], corner, v0[0], v0[1]]),
        Quad([corner, a11 - v1[0] * w1[0] - v1[1] * w1[1], v1[0], v1[1]]),
        Quad([v0[0], v1[0], s00, s01]),
        Quad([v0[1], v1[1], s01, s11]),
    ])
}

#[inline]
fn invert_block(a: f64, b: f64, c: f64) -> Option<[f64; 3]> {
    let determinant = a * c - b * b;
    let scale = 1.0 / determinant;
    (a > 0.0 && determinant > 0.0).then_some([c * scale, -b * scale, a * scale])
}

impl From<Wheels> for Quad {
    #[inline]
    fn from(wheels: Wheels) -> Self {
        Self([wheels.front_left, wheels.front_right, wheels.rear_left, wheels.rear_right])
    }
}

impl From<Pose> for Quad {
    #[inline]
    fn from(pose: Pose) -> Self {
        Self([pose.x, pose.y, pose.yaw, 0.0])
    }
}

impl From<[f64; 3]> for Quad {
    #[inline]
    fn from([x, y, yaw]: [f64; 3]) -> Self {
        Self([x, y, yaw, 0.0])
    }
}

impl Index<usize> for Quad {
    type Output = f64;

    #[inline]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane]
    }
}

impl IndexMut<usize> for Quad {
    #[inline]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.0[lane]
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Quad {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                self.zip(other, $operator::$method)
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul);

impl Mul<f64> for Quad {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        self.map(|value| value * factor)
    }
}

impl Neg for Quad {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self.map(Neg::neg)
    }
}

impl AddAssign for Quad {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
