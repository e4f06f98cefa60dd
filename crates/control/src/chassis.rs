//! What planning and control know about the robot.

use mecanum_core::geometry::{Point, Twist};
use mecanum_core::kinematics::{Drive, Kinematics};
use mecanum_core::limits::Limits;

/// The robot's outline seen from above: a rectangle centred on its frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Footprint {
    /// The size along x, m.
    pub length: f64,
    /// The size along y, m.
    pub width: f64,
}

impl Footprint {
    /// The corners in the robot's frame, counter-clockwise from the front left.
    pub fn corners(self) -> [Point; 4] {
        let (x, y) = (self.length / 2.0, self.width / 2.0);
        [Point::new(x, y), Point::new(-x, y), Point::new(-x, -y), Point::new(x, -y)]
    }

    /// The radius of the circle through the corners, which the robot sweeps when it turns on the spot.
    pub fn outer_radius(self) -> f64 {
        Point::new(self.length, self.width).norm() / 2.0
    }

    /// The radius of the largest circle inside, which the robot covers at any heading.
    pub fn inner_radius(self) -> f64 {
        self.length.min(self.width) / 2.0
    }
}

/// The robot's drive, outline and limits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chassis {
    /// The drive's geometry.
    pub kinematics: Kinematics,
    /// The outline.
    pub footprint: Footprint,
    /// What it may be asked to do.
    pub limits: Limits,
}

impl Default for Chassis {
    /// The reference robot.
    fn default() -> Self {
        Self {
            kinematics: Kinematics::mecanum(0.076, 0.165, 0.225),
            footprint: Footprint { length: 0.6, width: 0.6 },
            limits: Limits::default(),
        }
    }
}

impl Chassis {
    /// Whether the robot can move sideways.
    pub fn is_holonomic(&self) -> bool {
        self.kinematics.drive == Drive::Mecanum
    }

    /// `twist`, slowed along the same path until it keeps every speed limit. It is zero if `twist` is not finite.
    pub fn attainable(&self, twist: Twist) -> Twist {
        self.kinematics.saturate(self.limits.clamp(twist), self.limits.max_wheel_speed)
    }

    /// This chassis with only `share` of each limit, which leaves the rest to feedback.
    pub fn derated(self, share: f64) -> Self {
        let limits = Limits {
            max_speed: self.limits.max_speed * share,
            max_turn_rate: self.limits.max_turn_rate * share,
            max_acceleration: self.limits.max_acceleration * share,
            max_turn_acceleration: self.limits.max_turn_acceleration * share,
            max_wheel_speed: self.limits.max_wheel_speed * share,
        };
        Self { limits, ..self }
    }
}
