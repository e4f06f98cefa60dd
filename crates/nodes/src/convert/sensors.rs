//! The IMU and the range sensors.

use mecanum_robot::config::sensors::RangesConfig;
use mecanum_robot::messages::{ImuReading, RangeReading};
use mecanum_robot::model::{IMU_FRAME, range_frame};
use r2r::geometry_msgs::msg::{Quaternion, Vector3};
use r2r::sensor_msgs::msg::{Imu, Range};

use super::{header, time};

/// As the first element of a covariance, it says that the sensor does not measure that field. All zeros is "unknown".
const ABSENT: f64 = -1.0;

/// An IMU's sample as a message.
pub fn imu_message(reading: &ImuReading) -> Imu {
    let covariance = |is_measured: bool, variance: Option<f64>| {
        let variance = variance.unwrap_or_default();
        vec![if is_measured { variance } else { ABSENT }, 0.0, 0.0, 0.0, variance, 0.0, 0.0, 0.0, variance]
    };
    let [x, y, z, w] = reading.orientation.unwrap_or([0.0, 0.0, 0.0, 1.0]);
    let [about_x, about_y, about_z] = reading.angular_velocity.unwrap_or_default();
    Imu {
        header: header(reading.stamp, IMU_FRAME),
        orientation: Quaternion { x, y, z, w },
        orientation_covariance: covariance(reading.orientation.is_some(), reading.orientation_variance),
        angular_velocity: Vector3 { x: about_x, y: about_y, z: about_z },
        angular_velocity_covariance: covariance(reading.angular_velocity.is_some(), reading.angular_velocity_variance),
        linear_acceleration: Vector3::default(),
        linear_acceleration_covariance: covariance(false, None),
    }
}

/// The sample in a message. The estimator judges its values.
pub fn imu(message: &Imu) -> ImuReading {
    let is_measured = |covariance: &[f64]| covariance.first() != Some(&ABSENT);
    let variance = |covariance: &[f64]| covariance.last().copied().filter(|variance| *variance > 0.0);
    let (Quaternion { x, y, z, w }, rate) = (&message.orientation, &message.angular_velocity);
    ImuReading {
        stamp: time(&message.header.stamp),
        orientation: is_measured(&message.orientation_covariance).then_some([*x, *y, *z, *w]),
        orientation_variance: variance(&message.orientation_covariance),
        angular_velocity: is_measured(&message.angular_velocity_covariance).then_some([rate.x, rate.y, rate.z]),
        angular_velocity_variance: variance(&message.angular_velocity_covariance),
    }
}

/// A range as a message.
// Only since Iron does the message have a variance.
#[allow(clippy::needless_update)]
pub fn range_message(reading: &RangeReading, sensors: &RangesConfig) -> Range {
    Range {
        header: header(reading.stamp, &range_frame(sensors.names.get(reading.sensor).map_or("", String::as_str))),
        radiation_type: RangeReading::RADIATION_TYPE,
        field_of_view: RangeReading::FIELD_OF_VIEW,
        min_range: 0.0,
        max_range: sensors.max_range as f32,
        range: reading.range as f32,
        ..Default::default()
    }
}

/// The range in a message from the sensor with this index. One beyond the message's own limits reads as infinite.
pub fn range(message: &Range, sensor: usize) -> RangeReading {
    let has_limits = message.max_range > message.min_range;
    let is_echo = !has_limits || (message.min_range..message.max_range).contains(&message.range);
    let range = if is_echo { message.range.into() } else { f64::INFINITY };
    RangeReading { stamp: time(&message.header.stamp), sensor, range }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_imu_keeps_what_it_does_not_measure_absent() {
        let heading = ImuReading { orientation: Some([0.0, 0.0, 0.6, 0.8]), ..Default::default() };
        let gyro = ImuReading {
            angular_velocity: Some([0.1, 0.2, 0.3]),
            angular_velocity_variance: Some(0.5),
            ..Default::default()
        };
        for reading in [heading, gyro] {
            assert_eq!(imu(&imu_message(&reading)), reading);
        }
    }

    #[test]
    fn a_range_at_the_sensors_limit_is_no_echo() {
        let read =
            |measured| range(&Range { min_range: 0.25, max_range: 4.0, range: measured, ..Default::default() }, 0);
        assert_eq!([0.0, 2.0, 4.0].map(|measured| read(measured).range), [f64::INFINITY, 2.0, f64::INFINITY]);
    }
}
