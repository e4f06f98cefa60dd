//! Every sensor in; `odometry/filtered` and its transform out.

mod restart;
mod topics;

use std::process::ExitCode;
use std::time::Duration;

use mecanum_nodes::{Context, Error, Event, Node, Publisher, Qos, Result, TransformPublisher, convert};
use mecanum_robot::config::robot::WorldFrame;
use mecanum_robot::estimator::Estimator;
use mecanum_robot::health::{Health, Level};
use mecanum_robot::messages::Estimate;
use mecanum_robot::model::Transform;
use mecanum_robot::odometer::Odometer;
use r2r::nav_msgs::msg::Odometry;

use crate::restart::Restart;
use crate::topics::{Input, OdometrySource};

/// Only a robot with no encoders and no bridge of ours moves by the tick.
const TICK: Duration = Duration::from_millis(20);
/// An estimate and an odometry that are further apart than this say nothing about each other.
const LONGEST_MISMATCH: Duration = Duration::from_millis(250);

fn main() -> ExitCode {
    mecanum_nodes::main("ekf_fusion", run)
}

fn run(mut node: Node<Input>) -> Result {
    let config = node.config().clone();
    let field = config.field().map_err(Error::bad_input)?;
    let start = config.robot.start_pose(&field);
    let estimator = Estimator::new(&config, field.walls(), start);

    topics::subscribe(&mut node)?;
    let mut fusion = Fusion {
        estimator,
        restart: Restart::new(start),
        odometer: Odometer::new(&config),
        filtered: node.publisher("odometry/filtered", Qos::Stream)?,
        transforms: node.transform_publisher()?,
        odometry: None,
        hears_bridge: false,
    };

    node.run(TICK, move |context, event| match event {
        Event::Input(input) => fusion.take(context, input),
        Event::Tick => fusion.tick(context),
        Event::Reconfigured => fusion.estimator.reconfigure(context.config()),
        Event::Diagnose => fusion.diagnose(context),
        Event::Shutdown => fusion.restart.save(),
    })
}

struct Fusion {
    estimator: Estimator,
    restart: Restart,
    /// For the variance of the velocity, which is the encoders'.
    odometer: Odometer,
    filtered: Publisher<Odometry>,
    transforms: TransformPublisher,
    /// Where the odom frame comes from, and its last stamp.
    odometry: Option<(OdometrySource, Duration)>,
    /// Whether `wheel_commands` has been heard. From then on it replaces `cmd_vel` and the tick, so that the estimate
    /// stands while the bridge holds the wheels, and ceases with the bridge.
    hears_bridge: bool,
}

impl Fusion {
    fn take(&mut self, context: &mut Context, input: Input) {
        let now = context.now();
        match input {
            Input::Measurement(measurement) => {
                let estimate = self.estimator.measure(&measurement);
                self.publish(context, estimate);
            }
            Input::Odometry { source, odometry, twist } => {
                let estimate = twist.and_then(|twist| self.estimator.measure(&twist));
                self.publish(context, estimate);
                odometry.into_iter().for_each(|odometry| self.follow_odometry(context, source, &odometry));
            }
            Input::Publishers(source, ids) => self.restart.identify(source, ids),
            Input::Command(_) if self.hears_bridge => {}
            Input::Command(twist) => self.estimator.command(now, twist),
            Input::WheelCommands(speeds) => {
                self.hears_bridge = true;
                self.estimator.command(now, context.config().robot.kinematics().twist(speeds));
                let estimate = self.estimator.tick(now);
                self.publish(context, estimate);
            }
            Input::InitialPose { pose, covariance } if self.estimator.place(pose, covariance) => {
                self.restart.settle();
                context.log(format_args!("placed at x {:.3}, y {:.3}, yaw {:.3}", pose.x, pose.y, pose.yaw));
            }
            Input::InitialPose { .. } => context.reject("initialpose", "the pose is NaN, infinite or absurdly far"),
        }
    }

    fn tick(&mut self, context: &Context) {
        // Simulated time stands at zero until /clock is heard.
        if !self.hears_bridge && !context.now().is_zero() {
            let estimate = self.estimator.tick(context.now());
            self.publish(context, estimate);
        }
    }

    fn publish(&mut self, context: &Context, estimate: Option<Estimate>) {
        let Some(estimate) = estimate.filter(|_| self.restart.may_publish()) else { return };
        let robot = &context.config().robot;
        let (variance, world) = (self.odometer.twist_variance(&estimate), robot.world_frame_name());
        self.filtered.publish(&convert::odometry_message(&estimate, variance, world, &robot.base_frame));
        if robot.world_frame == WorldFrame::Odom {
            self.transforms.publish(estimate.stamp, [Transform::planar(world, &robot.base_frame, estimate.pose)]);
        }
    }

    /// Places the odom frame so that `odometry`, seen from the map, is the estimate.
    fn follow_odometry(&mut self, context: &Context, source: OdometrySource, odometry: &Estimate) {
        if self.odometry.is_some_and(|(best, stamp)| best < source || stamp == odometry.stamp) {
            return;
        }
        self.odometry = Some((source, odometry.stamp));
        let latest = self.estimator.estimate();
        if latest.stamp.abs_diff(odometry.stamp) > LONGEST_MISMATCH {
            return;
        }
        let estimate = Estimate { stamp: odometry.stamp, pose: latest.pose_at(odometry.stamp), ..latest };
        if let Some((pose, deviation)) = self.restart.resume(source, odometry.pose) {
            // The estimator may be a sample ahead of the odometry, or behind it.
            self.estimator.relocate(pose.compose(latest.pose.relative_to(estimate.pose)), deviation);
            return context.log(format_args!("restarted; going on from x {:.3}, y {:.3}", pose.x, pose.y));
        }
        if !self.restart.may_publish() {
            return;
        }
        self.restart.remember(source, &estimate, odometry.pose);
        let robot = &context.config().robot;
        if robot.world_frame == WorldFrame::Map {
            let origin = estimate.pose.compose(odometry.pose.inverse());
            self.transforms.publish(odometry.stamp, [Transform::planar(&robot.map_frame, &robot.odom_frame, origin)]);
        }
    }

    fn diagnose(&mut self, context: &mut Context) {
        let robot = &context.config().robot;
        let transform = match self.odometry {
            None if robot.world_frame == WorldFrame::Map => {
                let why = format!(
                    "no odometry in the frame {}; publish it on odom, or set world_frame: odom",
                    robot.odom_frame
                );
                Health::new("transform", Level::Warn, why)
            }
            _ => Health::new("transform", Level::Ok, "ok"),
        };
        let entries = self.estimator.health(context.now());
        context.report(entries.into_iter().chain([transform, self.restart.health()]));
    }
}
