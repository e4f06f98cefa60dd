//! A PID controller with feedforward, a clamped integral, a filtered derivative and output limits.

use crate::Real;

/// The settings of a [`Pid`]. They stand apart from its state, so they can change while it runs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PidGains<T = f64> {
    /// Output for each unit of error.
    pub kp: T,
    /// Output for each unit of error and second.
    pub ki: T,
    /// Output for each unit of error per second.
    pub kd: T,
    /// The time constant of the derivative's low-pass filter; 0 for none.
    pub derivative_filter_s: T,
    /// The most that the integral may add to the output, either way.
    pub integral_limit: T,
    /// The largest output, either way.
    pub output_limit: T,
}

/// The state of the law u = feedforward + kp·e + ki·∫e + kd·ė.
///
/// The integral is kept in units of the output, so a change of `ki` causes no jump.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pid<T = f64> {
    integral: T,
    derivative: T,
    previous_error: Option<T>,
}

impl<T: Real> Pid<T> {
    /// The output for `error`, `dt_s` after the last call. Input that is not finite resets the state and gives zero.
    pub fn update(&mut self, gains: &PidGains<T>, error: T, feedforward: T, dt_s: T) -> T {
        let mut integral = self.integral;
        if dt_s > T::zero() {
            let previous = self.previous_error.replace(error).unwrap_or(error);
            // A first-order low-pass by backward Euler, which is stable for any step.
            self.derivative += (error - previous - self.derivative * dt_s) / (gains.derivative_filter_s + dt_s);
            integral = within(integral + gains.ki * (error + previous) * T::of(0.5) * dt_s, gains.integral_limit);
        }
        let wanted = feedforward + gains.kp * error + integral + gains.kd * self.derivative;
        if !wanted.is_finite() {
            self.reset();
            return T::zero();
        }
        let output = within(wanted, gains.output_limit);
        let winds_up = (wanted - output) * (integral - self.integral) > T::zero();
        if !winds_up {
            self.integral = integral;
        }
        output
    }

    /// Forgets the integral and the derivative.
    pub fn reset(&mut self) {
        *self = Self::default();
    }
}

/// `value` held within ±`limit`. Unlike `clamp` on floats, it cannot panic.
fn within<T: Real>(value: T, limit: T) -> T {
    value.min(limit).max(-limit)
}
