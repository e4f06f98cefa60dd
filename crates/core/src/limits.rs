//! Speed and acceleration limits.

use crate::Real;
use crate::geometry::Twist;

/// What the robot may be asked to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits<T = f64> {
    /// m/s, in any direction.
    pub max_speed: T,
    /// rad/s.
    pub max_turn_rate: T,
    /// m/s², of the velocity in the robot's frame.
    pub max_acceleration: T,
    /// rad/s².
    pub max_turn_acceleration: T,
    /// rad/s, of any one wheel.
    pub max_wheel_speed: T,
}

impl<T: Real> Default for Limits<T> {
    /// Just inside the reference robot, whose weakest motor reaches 35.4 rad/s and whose wheels slip above 4 m/s².
    fn default() -> Self {
        Self {
            max_speed: T::of(2.6),
            max_turn_rate: T::of(4.0),
            max_acceleration: T::of(3.5),
            max_turn_acceleration: T::of(8.0),
            max_wheel_speed: T::of(35.0),
        }
    }
}

impl<T: Real> Limits<T> {
    /// `twist` slowed to the speed and turn-rate limits along the same path. It is zero if `twist` is not finite.
    pub fn clamp(&self, twist: Twist<T>) -> Twist<T> {
        shrunk(twist, self.max_speed, self.max_turn_rate)
    }
}

/// `twist` scaled as a whole until both its parts are within their bounds.
fn shrunk<T: Real>(twist: Twist<T>, linear: T, angular: T) -> Twist<T> {
    let share = |size: T, bound: T| if size > bound { bound / size } else { T::one() };
    if !twist.is_finite() {
        return Twist::default();
    }
    twist * share(twist.speed(), linear).min(share(twist.wz.abs(), angular))
}

/// Ramps a velocity command so that it keeps within the speed and acceleration limits.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limiter<T = f64> {
    output: Twist<T>,
}

impl<T: Real> Limiter<T> {
    /// Moves towards `target` as far as `dt_s` allows. A target that is not finite stops the robot at once.
    pub fn update(&mut self, limits: &Limits<T>, target: Twist<T>, dt_s: T) -> Twist<T> {
        if !target.is_finite() {
            self.reset();
        } else if dt_s > T::zero() {
            let change = limits.clamp(target) - self.output;
            self.output =
                self.output + shrunk(change, limits.max_acceleration * dt_s, limits.max_turn_acceleration * dt_s);
        }
        self.output
    }

    /// The last output.
    pub fn output(&self) -> Twist<T> {
        self.output
    }

    /// Drops to rest without a ramp.
    pub fn reset(&mut self) {
        self.output = Twist::default();
    }
}
