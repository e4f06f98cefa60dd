//! `wheel_speeds` in; `odom`, its transform and the robot's model out.

mod restart;

use std::process::ExitCode;
use std::time::Duration;

use mecanum_nodes::{Event, Node, Qos, Result, convert};
use mecanum_robot::config::robot::WorldFrame;
use mecanum_robot::joints::WheelReader;
use mecanum_robot::messages::WheelReading;
use mecanum_robot::model::{self, Transform};
use mecanum_robot::odometer::Odometer;
use r2r::std_msgs::msg::String as Text;

use crate::restart::Restart;

/// For the diagnostics and the note of the pose.
const TICK: Duration = Duration::from_millis(200);

enum Input {
    /// A reading, and whether its angles are the publisher's own, rather than summed or unwrapped here.
    Wheels(WheelReading, bool),
    Publishers(Vec<String>),
}

fn main() -> ExitCode {
    mecanum_nodes::main("mecanum_odometry", run)
}

fn run(mut node: Node<Input>) -> Result {
    let config = node.config().clone();
    let mut odometer = Odometer::new(&config);
    // With no encoders, the commands are all that is known of the wheels.
    let wheels_topic = if config.base.open_loop.enabled { "wheel_commands" } else { "wheel_speeds" };
    // With `world_frame: odom` the filter places the robot, and a frame can have only one parent.
    let places_the_robot = config.robot.world_frame == WorldFrame::Map;

    let mut reader = WheelReader::new(config.robot.drive);
    node.subscribe_with(wheels_topic, Qos::Stream, move |context, message| {
        let reading = reader.read(context.now(), convert::joints(&message));
        let reading = reading.inspect_err(|why| context.reject(wheels_topic, why)).ok()?;
        Some(Input::Wheels(reading, reading.angle.to_array().iter().all(|angle| message.position.contains(angle))))
    })?;
    node.watch_publishers(wheels_topic, Input::Publishers);
    let odom = node.publisher("odom", Qos::Stream)?;
    let transforms = node.transform_publisher()?;
    let mut description = None;
    if config.robot.publish_model {
        node.static_transform_publisher()?.publish(Duration::ZERO, model::sensor_transforms(&config));
        description = Some(node.publisher("robot_description", Qos::Latched)?);
    }
    let describe = move |robot: &_| {
        description.iter().for_each(|topic| topic.publish(&Text { data: model::description(robot) }));
    };
    describe(&config.robot);

    let mut restart = Restart::new();
    let mut last_stamp = None;
    node.run(TICK, move |context, event| match event {
        Event::Input(Input::Wheels(reading, is_counted)) => {
            restart.is_counted &= is_counted;
            let estimate = odometer.update(context.now(), &reading);
            // TF refuses a second transform with the same stamp.
            if !restart.may_publish() || last_stamp.replace(estimate.stamp) == Some(estimate.stamp) {
                return;
            }
            let robot = &context.config().robot;
            let variance = odometer.twist_variance(&estimate);
            odom.publish(&convert::odometry_message(&estimate, variance, &robot.odom_frame, &robot.base_frame));
            let base = places_the_robot.then(|| Transform::planar(&robot.odom_frame, &robot.base_frame, estimate.pose));
            let wheels = model::wheel_transforms(robot, reading.angle).filter(|_| robot.publish_model);
            transforms.publish(estimate.stamp, base.into_iter().chain(wheels));
        }
        Event::Input(Input::Publishers(publishers)) => restart.identify(publishers, &mut odometer),
        Event::Reconfigured => {
            odometer.reconfigure(context.config());
            describe(&context.config().robot);
        }
        Event::Diagnose => context.report([odometer.health(context.now())]),
        Event::Tick | Event::Shutdown => restart.save(&odometer),
    })
}
