//! Wheels in a JointState.

use std::time::Duration;

use mecanum_core::kinematics::{Wheel, Wheels};
use mecanum_robot::joints::JointValues;
use mecanum_robot::messages::{TrackingReading, WheelReading};
use r2r::sensor_msgs::msg::JointState;

use super::{header, time};

/// The drive wheels' angles and speeds.
pub fn wheels_message(reading: &WheelReading) -> JointState {
    JointState { position: reading.angle.to_array().into(), ..wheel_speeds_message(reading.stamp, reading.speed) }
}

/// The drive wheels' speeds alone.
pub fn wheel_speeds_message(stamp: Duration, speeds: Wheels) -> JointState {
    let name = Wheel::ALL.map(|wheel| wheel.name().to_owned()).into();
    JointState { header: header(stamp, ""), name, velocity: speeds.to_array().into(), ..Default::default() }
}

/// The tracking wheels' angles and speeds.
pub fn tracking_message(TrackingReading { stamp, angle, speed }: &TrackingReading) -> JointState {
    JointState {
        header: header(*stamp, ""),
        name: vec!["forward".to_owned(), "sideways".to_owned()],
        position: vec![angle.forward, angle.sideways],
        velocity: vec![speed.forward, speed.sideways],
        effort: Vec::new(),
    }
}

/// What a message holds, for the readers of [`mecanum_robot::joints`].
pub fn joints(message: &JointState) -> JointValues<'_> {
    let JointState { header, name, position, velocity, .. } = message;
    JointValues { stamp: time(&header.stamp), names: name, positions: position, velocities: velocity }
}
