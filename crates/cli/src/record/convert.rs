//! The logic's own types as the messages that the nodes make of them.
//!
//! This mirrors `convert` in the nodes, whose message types are generated from a ROS installation and so cannot be
//! used here.

use std::time::Duration;

use mecanum_control::trajectory::Sample;
use mecanum_core::geometry::Pose;
use mecanum_core::kinematics::{Wheel, Wheels};
use mecanum_core::walls::Wall;
use mecanum_logs::bag::messages::{self as ros, Header};
use mecanum_robot::controller::Order;
use mecanum_robot::health::Health;
use mecanum_robot::messages::{Estimate, ImuReading, RangeReading, TrackingReading};
use mecanum_robot::model::{IMU_FRAME, Transform, range_frame};

/// visualization_msgs/Marker's LINE_LIST.
const LINE_LIST: i32 = 5;

pub fn wheels(stamp: Duration, angles: Option<Wheels>, speeds: Wheels, voltages: Option<Wheels>) -> ros::JointState {
    let list = |values: Option<Wheels>| values.map(|values| values.to_array().into()).unwrap_or_default();
    ros::JointState {
        header: Header::new(stamp, ""),
        name: Wheel::ALL.map(|wheel| wheel.name().into()).into(),
        position: list(angles),
        velocity: list(Some(speeds)),
        effort: list(voltages),
    }
}

pub fn tracking(TrackingReading { stamp, angle, speed }: &TrackingReading) -> ros::JointState {
    ros::JointState {
        header: Header::new(*stamp, ""),
        name: vec!["forward".into(), "sideways".into()],
        position: vec![angle.forward, angle.sideways],
        velocity: vec![speed.forward, speed.sideways],
        effort: Vec::new(),
    }
}

pub fn imu(reading: &ImuReading) -> ros::Imu {
    // A first element of −1 says that the field is not measured.
    let covariance = |is_measured: bool, variance: Option<f64>| {
        let variance = variance.unwrap_or_default();
        [if is_measured { variance } else { -1.0 }, 0.0, 0.0, 0.0, variance, 0.0, 0.0, 0.0, variance]
    };
    ros::Imu {
        header: Header::new(reading.stamp, IMU_FRAME),
        orientation: reading.orientation.unwrap_or([0.0, 0.0, 0.0, 1.0]),
        orientation_covariance: covariance(reading.orientation.is_some(), reading.orientation_variance),
        angular_velocity: reading.angular_velocity.unwrap_or_default(),
        angular_velocity_covariance: covariance(reading.angular_velocity.is_some(), reading.angular_velocity_variance),
        linear_acceleration: [0.0; 3],
        linear_acceleration_covariance: covariance(false, None),
    }
}

pub fn range(reading: &RangeReading, name: &str, reach: f64) -> ros::Range {
    ros::Range {
        header: Header::new(reading.stamp, &range_frame(name)),
        radiation_type: RangeReading::RADIATION_TYPE,
        field_of_view: RangeReading::FIELD_OF_VIEW,
        max_range: reach as f32,
        range: reading.range as f32,
        ..Default::default()
    }
}

pub fn odometry(estimate: &Estimate, [vx, vy, wz]: [f64; 3], frame: &str, child: &str) -> ros::Odometry {
    ros::Odometry {
        header: Header::new(estimate.stamp, frame),
        child_frame_id: child.into(),
        pose: estimate.pose.into(),
        pose_covariance: estimate.covariance.into(),
        twist: estimate.twist.into(),
        twist_covariance: [[vx, 0.0, 0.0], [0.0, vy, 0.0], [0.0, 0.0, wz]].into(),
    }
}

pub fn transforms(stamp: Duration, transforms: impl IntoIterator<Item = Transform>) -> ros::Transforms {
    let stamped = |transform: Transform| ros::TransformStamped {
        header: Header::new(stamp, &transform.parent),
        transform: ros::Pose { position: transform.position, orientation: transform.quaternion() },
        child_frame_id: transform.child.into(),
    };
    ros::Transforms { transforms: transforms.into_iter().map(stamped).collect() }
}

pub fn trajectory(header: Header, samples: &[Sample]) -> ros::Trajectory {
    let point = |&Sample { time, pose, velocity }: &Sample| ros::TrajectoryPoint {
        transforms: vec![pose.into()],
        velocities: vec![velocity.into()],
        accelerations: Vec::new(),
        time_from_start: Duration::try_from_secs_f64(time).unwrap_or_default().into(),
    };
    ros::Trajectory { header, joint_names: vec![Order::SUPERVISED.into()], points: samples.iter().map(point).collect() }
}

pub fn path(header: Header, poses: impl IntoIterator<Item = Pose>) -> ros::Path {
    let poses = poses.into_iter().map(|pose| ros::PoseStamped { header: header.clone(), pose: pose.into() }).collect();
    ros::Path { header, poses }
}

pub fn status(health: &Health) -> ros::DiagnosticStatus {
    ros::DiagnosticStatus {
        level: health.level as u8,
        name: health.name.as_str().into(),
        message: health.message.as_str().into(),
        hardware_id: "".into(),
        values: health.values.iter().map(|(key, value)| (key.into(), value.into())).collect(),
    }
}

pub fn diagnostics(now: Duration, node: &str, entries: &[Health]) -> ros::Diagnostics {
    let named = |entry: &Health| ros::DiagnosticStatus {
        name: format!("{node}: {}", entry.name).into(),
        hardware_id: "mecanum".into(),
        ..status(entry)
    };
    ros::Diagnostics { header: Header::new(now, ""), status: entries.iter().map(named).collect() }
}

pub fn field(header: Header, walls: &[Wall]) -> ros::Markers {
    let marker = ros::Marker {
        header,
        ns: "walls".into(),
        kind: LINE_LIST,
        pose: Pose::default().into(),
        scale: [0.03, 0.0, 0.0],
        color: [0.85, 0.85, 0.85, 1.0],
        points: walls.iter().flat_map(|wall| [wall.from, wall.to]).map(|end| [end.x, end.y, 0.0]).collect(),
        ..Default::default()
    };
    ros::Markers { markers: if walls.is_empty() { Vec::new() } else { vec![marker] } }
}
