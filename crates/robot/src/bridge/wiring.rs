//! Between the wheels as they stand on the robot and the ports that they are plugged into.

use mecanum_core::kinematics::{Wheel, Wheels};
use mecanum_core::tracking::Tracking;
use mecanum_protocol::Pair;

use crate::config::base::{BaseConfig, Wiring};

/// One value for each port: the front driver's two, then the rear driver's.
pub(super) type Ports<T = f64> = [Pair<T>; 2];

impl Wiring {
    /// Each wheel's value at its port.
    pub(super) fn to_ports<T: Copy>(self, values: Wheels<T>) -> Ports<T> {
        let mut ports = values;
        for wheel in Wheel::ALL {
            ports[self.ports[wheel]] = values[wheel];
        }
        [
            Pair { left: ports.front_left, right: ports.front_right },
            Pair { left: ports.rear_left, right: ports.rear_right },
        ]
    }

    /// What the tracking wheels' encoders read, forward and left positive.
    pub(super) fn tracking(self, values: Pair<f64>) -> Tracking {
        let [forward, sideways] = self.reversed_tracking_wheels;
        Tracking { forward: signed(values.left, forward), sideways: signed(values.right, sideways) }
    }
}

/// What each wheel's port measured, forward positive. With one driver, the rear repeats the front.
pub(super) fn from_ports(base: &BaseConfig, [front, rear]: Ports, reversed: Wheels<bool>) -> Wheels {
    let ports = Wheels::from([front.left, front.right, rear.left, rear.right]);
    let wheels = base.wiring.ports.zip(reversed, |port, reversed| signed(ports[port], reversed));
    if base.driver_boards == 1 { Wheels::sides(wheels.front_left, wheels.front_right) } else { wheels }
}

pub(super) fn signed(value: f64, reversed: bool) -> f64 {
    if reversed { -value } else { value }
}
