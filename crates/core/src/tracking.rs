//! Tracking wheels: two unpowered omni wheels that measure travel even when the drive wheels slip.

use core::ops::{Add, Mul, Sub};

use crate::Real;
use crate::geometry::{Twist, vector_operations};

/// One value for each tracking wheel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tracking<T = f64> {
    /// The wheel that rolls along x, positive forward.
    pub forward: T,
    /// The wheel that rolls along y, positive to the left.
    pub sideways: T,
}

vector_operations!(Tracking: forward, sideways);

/// The tracking wheels' geometry. Only a wheel's offset across its rolling direction matters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TrackingWheels<T = f64> {
    /// Each wheel's rolling radius.
    pub radii: Tracking<T>,
    /// How far the forward wheel stands to the left of the centre.
    pub forward_y: T,
    /// How far the sideways wheel stands ahead of the centre.
    pub sideways_x: T,
}

impl<T: Real> TrackingWheels<T> {
    /// The wheels' speeds, in rad/s, when the robot moves at `twist`.
    pub fn wheel_speeds(&self, twist: Twist<T>) -> Tracking<T> {
        Tracking {
            forward: (twist.vx - twist.wz * self.forward_y) / self.radii.forward,
            sideways: (twist.vy + twist.wz * self.sideways_x) / self.radii.sideways,
        }
    }

    /// The robot's velocity. Two wheels cannot tell a turn from a move, so the turn rate `wz` comes from elsewhere.
    pub fn twist(&self, wheel_speeds: Tracking<T>, wz: T) -> Twist<T> {
        Twist {
            vx: wheel_speeds.forward * self.radii.forward + wz * self.forward_y,
            vy: wheel_speeds.sideways * self.radii.sideways - wz * self.sideways_x,
            wz,
        }
    }
}
