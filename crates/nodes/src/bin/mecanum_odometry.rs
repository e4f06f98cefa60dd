//! `wheel_speeds` in; `odom`, its transform and the robot's model out.

use std::process::ExitCode;
use std::time::Duration;

use mecanum_nodes::convert;
use mecanum_nodes::{Event, Node, Qos, Result, Transform, model};
use mecanum_robot::config::robot::WorldFrame;
use mecanum_robot::joints::WheelReader;
use mecanum_robot::messages::WheelReading;
use mecanum_robot::odometer::Odometer;

/// Nothing here waits on silence but the diagnostics.
const TICK: Duration = Duration::from_millis(200);

enum Input {
    Wheels(WheelReading),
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
        reading.inspect_err(|why| context.reject(wheels_topic, why)).ok().map(Input::Wheels)
    })?;
    let odom = node.publisher("odom", Qos::Stream)?;
    let transforms = node.transform_publisher()?;
    let mut description = None;
    if config.robot.publish_model {
        node.static_transform_publisher()?.publish(Duration::ZERO, model::sensor_transforms(&config));
        description = Some(node.publisher("robot_description", Qos::Latched)?);
    }
    let describe = move |robot: &_| {
        description
            .iter()
            .for_each(|topic| topic.publish(&r2r::std_msgs::msg::String { data: model::description(robot) }));
    };
    describe(&config.robot);

    let mut last_stamp = None;
    node.run(TICK, move |context, event| match event {
        Event::Input(Input::Wheels(reading)) => {
            let estimate = odometer.update(context.now(), &reading);
            // TF refuses a second transform with the same stamp.
            if last_stamp.replace(estimate.stamp) == Some(estimate.stamp) {
                return;
            }
            let robot = &context.config().robot;
            let variance = odometer.twist_variance(&estimate);
            odom.publish(&convert::odometry_message(&estimate, variance, &robot.odom_frame, &robot.base_frame));
            let base = places_the_robot.then(|| Transform::planar(&robot.odom_frame, &robot.base_frame, estimate.pose));
            let wheels = model::wheel_transforms(robot, reading.angle).filter(|_| robot.publish_model);
            transforms.publish(estimate.stamp, base.into_iter().chain(wheels));
        }
        Event::Reconfigured => {
            odometer.reconfigure(context.config());
            describe(&context.config().robot);
        }
        Event::Diagnose => context.report([odometer.health(context.now())]),
        Event::Tick | Event::Shutdown => {}
    })
}
