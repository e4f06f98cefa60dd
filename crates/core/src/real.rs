//! The number type that everything in this crate is generic over.

use nalgebra::RealField;

/// `f32` or `f64`.
pub trait Real: RealField + Copy + Default {
    /// The nearest value to an `f64` constant.
    fn of(value: f64) -> Self;

    /// The same value as an `f64`.
    fn as_f64(self) -> f64;

    /// The sine and the cosine of an angle.
    fn sine_cosine(self) -> (Self, Self) {
        self.sin_cos()
    }
}

impl Real for f64 {
    #[inline]
    fn of(value: f64) -> Self {
        value
    }

    #[inline]
    fn as_f64(self) -> f64 {
        self
    }
}

impl Real for f32 {
    #[inline]
    fn of(value: f64) -> Self {
        value as f32
    }

    #[inline]
    fn as_f64(self) -> f64 {
        f64::from(self)
    }
}
