//! Points, poses and velocities in the plane: the group SE(2).

use core::ops::{Add, Mul, Sub};

use crate::Real;

/// The same direction as `angle`, between −π and π.
pub fn wrap_angle<T: Real>(angle: T) -> T {
    if angle.abs() <= T::pi() { angle } else { angle - T::two_pi() * (angle / T::two_pi()).round() }
}

/// A position or a displacement, in metres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point<T = f64> {
    /// Along the frame's x axis.
    pub x: T,
    /// Along the frame's y axis.
    pub y: T,
}

impl<T: Real> Point<T> {
    /// The point at `x`, `y`.
    pub const fn new(x: T, y: T) -> Self {
        Self { x, y }
    }

    /// The distance from the origin.
    pub fn norm(self) -> T {
        self.dot(self).sqrt()
    }

    /// The scalar product.
    pub fn dot(self, other: Self) -> T {
        self.x * other.x + self.y * other.y
    }

    /// The z component of the vector product: positive when `other` lies to the left.
    pub fn cross(self, other: Self) -> T {
        self.x * other.y - self.y * other.x
    }

    /// This point turned counter-clockwise about the origin.
    pub fn rotated(self, angle: T) -> Self {
        let (sin, cos) = angle.sine_cosine();
        Self::new(cos * self.x - sin * self.y, sin * self.x + cos * self.y)
    }
}

/// Where one frame stands in another, such as the robot on the field.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose<T = f64> {
    /// Metres along x.
    pub x: T,
    /// Metres along y.
    pub y: T,
    /// Radians counter-clockwise from the x axis. Every operation here returns it wrapped to ±π.
    pub yaw: T,
}

impl<T: Real> Pose<T> {
    /// The pose at `x`, `y`, facing `yaw`.
    pub const fn new(x: T, y: T, yaw: T) -> Self {
        Self { x, y, yaw }
    }

    /// The position alone.
    pub fn position(self) -> Point<T> {
        Point::new(self.x, self.y)
    }

    /// The distance between the two positions.
    pub fn distance_to(self, other: Self) -> T {
        (other.position() - self.position()).norm()
    }

    /// The shortest turn from this heading to the other's.
    pub fn turn_to(self, other: Self) -> T {
        wrap_angle(other.yaw - self.yaw)
    }

    /// A point given in this pose's frame, in the outer frame.
    pub fn transform(self, local: Point<T>) -> Point<T> {
        self.position() + local.rotated(self.yaw)
    }

    /// A pose given in this pose's frame, in the outer frame.
    pub fn compose(self, local: Self) -> Self {
        let position = self.transform(local.position());
        Self::new(position.x, position.y, wrap_angle(self.yaw + local.yaw))
    }

    /// This pose as seen from `origin`, so that `origin.compose(pose.relative_to(origin))` is `pose`.
    pub fn relative_to(self, origin: Self) -> Self {
        let position = (self.position() - origin.position()).rotated(-origin.yaw);
        Self::new(position.x, position.y, origin.turn_to(self))
    }

    /// The outer frame as seen from this pose.
    pub fn inverse(self) -> Self {
        Self::default().relative_to(self)
    }

    /// The pose after a `step`, which is a body velocity times the time for which it held.
    ///
    /// The robot moves along a circular arc, so the result is exact for a step of any size.
    ///
    /// ```
    /// # use mecanum_core::geometry::{Pose, Twist};
    /// # use core::f64::consts::PI;
    /// let half_circle = Pose::default().advanced(Twist::new(1.0, 0.0, 1.0) * PI);
    /// assert!(half_circle.distance_to(Pose::new(0.0, 2.0, PI)) < 1e-12);
    /// ```
    pub fn advanced(self, step: Twist<T>) -> Self {
        // The chord of an arc points half-way through the turn.
        let half_turn = step.wz * T::of(0.5);
        let chord = step.linear().rotated(self.yaw + half_turn) * sinc(half_turn);
        Self::new(self.x + chord.x, self.y + chord.y, wrap_angle(self.yaw + step.wz))
    }

    /// The step that [`advanced`](Self::advanced) needs to reach `goal` by the shortest turn.
    pub fn step_to(self, goal: Self) -> Twist<T> {
        let turn = self.turn_to(goal);
        let half_turn = turn * T::of(0.5);
        let arc = (goal.position() - self.position()).rotated(-self.yaw - half_turn) * sinc(half_turn).recip();
        Twist::new(arc.x, arc.y, turn)
    }

    /// Whether no field is NaN or infinite.
    pub fn is_finite(self) -> bool {
        self.x.is_finite() && self.y.is_finite() && self.yaw.is_finite()
    }
}

/// sin(x) / x: the ratio of a chord to its arc.
fn sinc<T: Real>(x: T) -> T {
    // Below 0.01 the series' next term, x⁶ / 5040, is under f64's rounding.
    if x.abs() < T::of(0.01) {
        let square = x * x;
        T::one() - square * (T::of(1.0 / 6.0) - square * T::of(1.0 / 120.0))
    } else {
        x.sine_cosine().0 / x
    }
}

/// A velocity, in the robot's own frame unless its holder says otherwise. Times a duration, it is a step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Twist<T = f64> {
    /// Forward, m/s.
    pub vx: T,
    /// To the left, m/s.
    pub vy: T,
    /// Counter-clockwise, rad/s.
    pub wz: T,
}

impl<T: Real> Twist<T> {
    /// The velocity `vx` forward, `vy` to the left and `wz` counter-clockwise.
    pub const fn new(vx: T, vy: T, wz: T) -> Self {
        Self { vx, vy, wz }
    }

    /// The linear part alone.
    pub fn linear(self) -> Point<T> {
        Point::new(self.vx, self.vy)
    }

    /// The length of the linear part.
    pub fn speed(self) -> T {
        self.linear().norm()
    }

    /// The linear part turned by `angle`: the robot's yaw takes body to world, and its negative world to body.
    pub fn rotated(self, angle: T) -> Self {
        let linear = self.linear().rotated(angle);
        Self::new(linear.x, linear.y, self.wz)
    }

    /// The velocity of a point that is fixed to the robot.
    pub fn at(self, point: Point<T>) -> Point<T> {
        Point::new(self.vx - self.wz * point.y, self.vy + self.wz * point.x)
    }

    /// Whether no field is NaN or infinite.
    pub fn is_finite(self) -> bool {
        self.vx.is_finite() && self.vy.is_finite() && self.wz.is_finite()
    }
}

/// Field-by-field addition, subtraction and scaling.
macro_rules! vector_operations {
    ($type:ident: $($field:ident),+) => {
        impl<T: Real> Add for $type<T> {
            type Output = Self;
            fn add(self, other: Self) -> Self {
                Self { $($field: self.$field + other.$field),+ }
            }
        }

        impl<T: Real> Sub for $type<T> {
            type Output = Self;
            fn sub(self, other: Self) -> Self {
                Self { $($field: self.$field - other.$field),+ }
            }
        }

        impl<T: Real> Mul<T> for $type<T> {
            type Output = Self;
            fn mul(self, factor: T) -> Self {
                Self { $($field: self.$field * factor),+ }
            }
        }
    };
}
pub(crate) use vector_operations;

vector_operations!(Point: x, y);
vector_operations!(Twist: vx, vy, wz);
