//! One value for each wheel, by name.

use core::ops::{Add, Index, IndexMut, Mul, Sub};

use crate::Real;
use crate::geometry::vector_operations;

/// One corner of the robot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Wheel {
    FrontLeft,
    FrontRight,
    RearLeft,
    RearRight,
}

impl Wheel {
    /// The wheels in the order that files and arrays list them.
    pub const ALL: [Self; 4] = [Self::FrontLeft, Self::FrontRight, Self::RearLeft, Self::RearRight];

    /// The name in topics and configurations.
    pub const fn name(self) -> &'static str {
        match self {
            Self::FrontLeft => "front_left",
            Self::FrontRight => "front_right",
            Self::RearLeft => "rear_left",
            Self::RearRight => "rear_right",
        }
    }
}

/// One value for each wheel. Angles and speeds are positive when the wheel drives the robot forward.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Wheels<T = f64> {
    pub front_left: T,
    pub front_right: T,
    pub rear_left: T,
    pub rear_right: T,
}

impl<T> Wheels<T> {
    /// The value of `value` at each wheel, called in the order of [`Wheel::ALL`].
    pub fn from_fn(value: impl FnMut(Wheel) -> T) -> Self {
        Wheel::ALL.map(value).into()
    }

    /// The values in the order of [`Wheel::ALL`].
    pub fn to_array(self) -> [T; 4] {
        [self.front_left, self.front_right, self.rear_left, self.rear_right]
    }

    /// `change` applied to each wheel's value.
    pub fn map<U>(self, change: impl FnMut(T) -> U) -> Wheels<U> {
        self.to_array().map(change).into()
    }
}

impl<T: Copy> Wheels<T> {
    /// The same value for every wheel.
    pub const fn splat(value: T) -> Self {
        Self::sides(value, value)
    }

    /// One value for each side, as on a differential drive.
    pub const fn sides(left: T, right: T) -> Self {
        Self { front_left: left, front_right: right, rear_left: left, rear_right: right }
    }

    /// `combine` applied to each wheel's two values.
    pub fn zip<U: Copy, V>(self, other: Wheels<U>, mut combine: impl FnMut(T, U) -> V) -> Wheels<V> {
        Wheels::from_fn(|wheel| combine(self[wheel], other[wheel]))
    }
}

impl<T: Real> Wheels<T> {
    /// The largest magnitude.
    pub fn peak(self) -> T {
        self.to_array().into_iter().fold(T::zero(), |peak, value| peak.max(value.abs()))
    }

    /// Whether no value is NaN or infinite.
    pub fn is_finite(self) -> bool {
        self.to_array().iter().all(T::is_finite)
    }

    /// All four scaled together until none exceeds `limit`, so that the robot keeps its direction.
    ///
    /// If any value is not finite, all four become zero.
    pub fn saturated(self, limit: T) -> Self {
        let peak = self.peak();
        if !self.is_finite() {
            Self::default()
        } else if peak > limit {
            self.map(|value| value / peak * limit)
        } else {
            self
        }
    }
}

impl<T> From<[T; 4]> for Wheels<T> {
    fn from([front_left, front_right, rear_left, rear_right]: [T; 4]) -> Self {
        Self { front_left, front_right, rear_left, rear_right }
    }
}

impl<T> Index<Wheel> for Wheels<T> {
    type Output = T;

    fn index(&self, wheel: Wheel) -> &T {
        match wheel {
            Wheel::FrontLeft => &self.front_left,
            Wheel::FrontRight => &self.front_right,
            Wheel::RearLeft => &self.rear_left,
            Wheel::RearRight => &self.rear_right,
        }
    }
}

impl<T> IndexMut<Wheel> for Wheels<T> {
    fn index_mut(&mut self, wheel: Wheel) -> &mut T {
        match wheel {
            Wheel::FrontLeft => &mut self.front_left,
            Wheel::FrontRight => &mut self.front_right,
            Wheel::RearLeft => &mut self.rear_left,
            Wheel::RearRight => &mut self.rear_right,
        }
    }
}

vector_operations!(Wheels: front_left, front_right, rear_left, rear_right);
