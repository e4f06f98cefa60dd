//! What the node listens to.

use std::time::Duration;

use mecanum_core::geometry::{Pose, Twist};
use mecanum_core::kinematics::Wheels;
use mecanum_nodes::{Context, Node, Qos, Result, convert};
use mecanum_robot::estimator::Measurement;
use mecanum_robot::joints::{TrackingReader, WheelReader};
use mecanum_robot::messages::{Estimate, ImuReading, RangeReading, Reading};
use r2r::geometry_msgs::msg::PoseWithCovarianceStamped;
use r2r::nav_msgs::msg::Odometry;

pub enum Input {
    Measurement(Measurement),
    /// An Odometry message: its pose if that is in the odom frame, and its twist if that is to be fused.
    Odometry {
        source: OdometrySource,
        odometry: Option<Estimate>,
        twist: Option<Measurement>,
    },
    /// Who publishes one of the Odometry topics.
    Publishers(OdometrySource, Vec<String>),
    Command(Twist),
    WheelCommands(Wheels),
    InitialPose {
        pose: Pose,
        covariance: [[f64; 3]; 3],
    },
}

/// The Odometry topics, the one that is preferred for the odom frame first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum OdometrySource {
    Odom,
    Outside,
}

pub fn subscribe(node: &mut Node<Input>) -> Result {
    let config = node.config().clone();
    if config.base.open_loop.enabled {
        subscribe_commands(node)?;
    }
    subscribe_sensors(node)?;
    subscribe_ranges(node)?;

    let outside = &config.ekf.odometry_topic;
    subscribe_odometry(node, "odom", OdometrySource::Odom, outside == "odom")?;
    if !["", "odom"].contains(&outside.as_str()) {
        subscribe_odometry(node, outside, OdometrySource::Outside, true)?;
    }

    let topic = config.ekf.pose_topic;
    if !topic.is_empty() {
        node.subscribe_with(&topic.clone(), Qos::Stream, move |context, message| {
            let PoseWithCovarianceStamped { header, pose: fix } = in_world(context, &topic, message)?;
            let stamp = or_now(convert::time(&header.stamp), context);
            let (pose, covariance) = (convert::measured_pose(&fix.pose), convert::covariance(&fix.covariance));
            Some(Input::Measurement(Measurement::Fix { stamp, pose, covariance }))
        })?;
    }
    node.subscribe_with("initialpose", Qos::Stream, |context, message| {
        let place = in_world(context, "initialpose", message)?.pose;
        Some(Input::InitialPose {
            pose: convert::pose(&place.pose),
            covariance: convert::covariance(&place.covariance),
        })
    })
}

fn subscribe_commands(node: &mut Node<Input>) -> Result {
    node.subscribe_commands("cmd_vel", Input::Command)?;
    let mut reader = WheelReader::new(node.config().robot.drive);
    node.subscribe_with("wheel_commands", Qos::Stream, move |context, message| {
        let reading = reader
            .read(context.now(), convert::joints(&message))
            .inspect_err(|why| context.reject("wheel_commands", why));
        Some(Input::WheelCommands(reading.ok()?.speed))
    })
}

fn subscribe_sensors(node: &mut Node<Input>) -> Result {
    let config = node.config().clone();
    let mut wheels = WheelReader::new(config.robot.drive);
    node.subscribe_with("wheel_speeds", Qos::Stream, move |context, message| {
        let read = wheels
            .read(context.now(), convert::joints(&message))
            .inspect_err(|why| context.reject("wheel_speeds", why));
        Some(reading(Reading::Wheels(read.ok()?)))
    })?;
    if config.sensors.tracking.enabled {
        let mut tracking = TrackingReader::default();
        node.subscribe_with("tracking_wheels", Qos::Stream, move |context, message| {
            let read = tracking
                .read(context.now(), convert::joints(&message))
                .inspect_err(|why| context.reject("tracking_wheels", why));
            Some(reading(Reading::Tracking(read.ok()?)))
        })?;
    }
    if config.sensors.imu.enabled {
        node.subscribe_with(&config.ekf.imu_topic, Qos::Stream, |context, message| {
            let imu = convert::imu(&message);
            Some(reading(Reading::Imu(ImuReading { stamp: or_now(imu.stamp, context), ..imu })))
        })?;
    }
    Ok(())
}

fn subscribe_ranges(node: &mut Node<Input>) -> Result {
    let config = node.config().clone();
    for (sensor, name) in config.sensors.ranges.names.iter().enumerate() {
        node.subscribe_with(&format!("range/{name}"), Qos::Stream, move |context, message| {
            let range = convert::range(&message, sensor);
            Some(reading(Reading::Range(RangeReading { stamp: or_now(range.stamp, context), ..range })))
        })?;
    }
    for (beacon, name) in config.ekf.beacons.names.iter().enumerate() {
        node.subscribe_with(&format!("range/{name}"), Qos::Stream, move |context, message| {
            let RangeReading { stamp, range, .. } = convert::range(&message, beacon);
            Some(Input::Measurement(Measurement::Beacon { stamp: or_now(stamp, context), beacon, range }))
        })?;
    }
    Ok(())
}

fn subscribe_odometry(node: &mut Node<Input>, topic: &str, source: OdometrySource, is_fused: bool) -> Result {
    node.subscribe_with(topic, Qos::Stream, move |context, message: Odometry| {
        let stamp = or_now(convert::time(&message.header.stamp), context);
        let frame = message.header.frame_id.trim_start_matches('/');
        let is_odom = frame.is_empty() || frame == context.config().robot.odom_frame;
        let odometry =
            convert::estimate(&message).ok().filter(|_| is_odom).map(|odometry| Estimate { stamp, ..odometry });
        let [[vx, ..], [_, vy, _], [.., wz]] = convert::covariance(&message.twist.covariance);
        let twist =
            Measurement::Twist { stamp, twist: convert::twist(&message.twist.twist), variance: Twist::new(vx, vy, wz) };
        Some(Input::Odometry { source, odometry, twist: is_fused.then_some(twist) })
    })?;
    node.watch_publishers(topic, move |ids| Input::Publishers(source, ids));
    Ok(())
}

/// `message`, if it is in the world frame.
fn in_world(
    context: &mut Context,
    topic: &str,
    message: PoseWithCovarianceStamped,
) -> Option<PoseWithCovarianceStamped> {
    convert::check_frame(&message.header, &context.config().robot).map_err(|why| context.reject(topic, why)).ok()?;
    Some(message)
}

/// A stamp of zero means that the sender set none.
fn or_now(stamp: Duration, context: &Context) -> Duration {
    if stamp.is_zero() { context.now() } else { stamp }
}

fn reading(reading: Reading) -> Input {
    Input::Measurement(Measurement::Reading(reading))
}
