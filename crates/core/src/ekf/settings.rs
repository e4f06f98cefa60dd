//! What the filter is told about the robot's sensors.

use crate::Real;
use crate::geometry::Twist;
use crate::kinematics::Drive;

/// How wrong each sensor may be. Every figure but the gate is a standard deviation.
///
/// A "noise" is fresh in each sample, and a "slip" adds up with the square root of the distance. A "scale", "veer",
/// "drift" or "bias" stays the same for minutes: the filter learns it, and the figure says how large it may be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings<T = f64> {
    /// The kind of drive.
    pub drive: Drive,
    /// The drive wheels' random error of position over one metre, m.
    pub wheel_slip: T,
    /// Their random error of heading over one metre, rad.
    pub turn_slip: T,
    /// The relative error of their forward travel, sideways travel and turn.
    pub wheel_scale: Twist<T>,
    /// The turn for each metre that unequal wheels cause, rad/m.
    pub veer: T,
    /// A tracking wheel's random error over one metre, m.
    pub tracking_slip: T,
    /// The relative error of its radius.
    pub tracking_scale: T,
    /// Whether the IMU's heading is the robot's heading on the field. Otherwise it counts from anywhere, and drifts.
    pub absolute_heading: bool,
    /// The noise of the IMU's heading, rad.
    pub heading_noise: T,
    /// The drift of a relative heading, rad/s.
    pub heading_drift: T,
    /// The noise of the IMU's turn rate, rad/s.
    pub turn_rate_noise: T,
    /// The noise of a range to a wall, m.
    pub wall_noise: T,
    /// The bias that those ranges share, m.
    pub wall_bias: T,
    /// The noise of a range to a beacon, m.
    pub beacon_noise: T,
    /// The bias that those ranges share, m.
    pub beacon_bias: T,
    /// The error of a measurement's time, s.
    pub timing_noise: T,
    /// How many standard deviations a measurement may lie from its prediction.
    pub gate: T,
}

impl<T: Real> Settings<T> {
    /// The standard deviation of the heading's drift. An absolute heading has none.
    pub(super) fn drift(&self) -> T {
        if self.absolute_heading { T::zero() } else { self.heading_drift }
    }
}

impl<T: Real> Default for Settings<T> {
    /// A mecanum robot measured with a ruler, calibrated tracking wheels, a BNO055, laser ranges and radio beacons.
    ///
    /// With these, the simulated reference robot lies inside the 95 % ellipse about 95 % of the time.
    fn default() -> Self {
        Self {
            drive: Drive::Mecanum,
            wheel_slip: T::of(0.007),
            turn_slip: T::of(0.02),
            wheel_scale: Twist::new(T::of(0.01), T::of(0.05), T::of(0.02)),
            veer: T::of(0.02),
            tracking_slip: T::of(0.0003),
            tracking_scale: T::of(0.0014),
            absolute_heading: false,
            heading_noise: T::of(0.00175),
            heading_drift: T::of(0.00014),
            turn_rate_noise: T::of(0.01),
            wall_noise: T::of(0.01),
            wall_bias: T::of(0.005),
            beacon_noise: T::of(0.1),
            beacon_bias: T::of(0.2),
            timing_noise: T::of(0.001),
            gate: T::of(3.5),
        }
    }
}
