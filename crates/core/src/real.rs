//! The number type that everything in this crate is generic over.

use nalgebra::RealField;

/// `f32` or `f64`.
pub trait Real: RealField + Copy + Default {
    /// The nearest value to an `f64` constant.
    fn of(value: f64) -> Self;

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
}

impl Real for f32 {
    #[inline]
    fn of(value: f64) -> Self {
        value as f32
    }

    /// libm computes these in `f64`, which a Cortex-M4F does in software: about 2,000 instructions against 40 here.
    fn sine_cosine(self) -> (Self, Self) {
        if !(-LARGEST_FAST_ANGLE..=LARGEST_FAST_ANGLE).contains(&self) {
            return nalgebra::ComplexField::sin_cos(self);
        }
        let quarters = (self * core::f32::consts::FRAC_2_PI + if self < 0.0 { -0.5 } else { 0.5 }) as i32;
        let x = QUARTER_TURN.iter().fold(self, |rest, part| rest - quarters as f32 * part);
        // Taylor's series. Within ±π/4 the next terms are under f32's rounding.
        let square = x * x;
        let sin =
            x + x * square * (-1.0 / 6.0 + square * (1.0 / 120.0 + square * (-1.0 / 5040.0 + square / 362_880.0)));
        let cos = 1.0 + square * (-0.5 + square * (1.0 / 24.0 + square * (-1.0 / 720.0 + square / 40_320.0)));
        match quarters & 3 {
            0 => (sin, cos),
            1 => (cos, -sin),
            2 => (-sin, -cos),
            _ => (-cos, sin),
        }
    }
}

/// π/2 in two parts. The first has eight significant bits, so that its multiples are exact.
const QUARTER_TURN: [f32; 2] = [1.570_312_5, (core::f64::consts::FRAC_PI_2 - 1.570_312_5) as f32];
/// Up to here, the rounding of the second part's multiples stays under that of the result.
const LARGEST_FAST_ANGLE: f32 = 1000.0;

#[cfg(test)]
mod tests {
    use super::Real;

    #[test]
    fn the_fast_sine_and_cosine_are_good_to_the_last_two_bits() {
        for angle in (-110_000..110_000).map(|step| step as f32 * 0.01) {
            let ((sin, cos), (true_sin, true_cos)) = (angle.sine_cosine(), f64::from(angle).sine_cosine());
            assert!((f64::from(sin) - true_sin).abs().max((f64::from(cos) - true_cos).abs()) < 1.5e-7, "{angle}");
        }
        assert!(f32::NAN.sine_cosine().0.is_nan());
    }
}
