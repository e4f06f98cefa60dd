//! The host's logic, wired to [`Message`]s as the ROS nodes wire it to topics.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use mecanum_control::field::Field;
use mecanum_core::kinematics::Kinematics;
use mecanum_robot::bridge::Bridge;
use mecanum_robot::config::Config;
use mecanum_robot::controller::{Controller, Kind};
use mecanum_robot::estimator::{Estimator, Measurement};
use mecanum_robot::interlock::{Announcer, DriveState};
use mecanum_robot::messages::{Reading, WheelReading};
use mecanum_robot::mux::{self, Mux, Source};
use mecanum_robot::navigator::{self, Navigator};
use mecanum_robot::odometer::Odometer;
use mecanum_robot::teleop::{self, Teleop};

use super::Message;

const EMERGENCY_STOP: &str = "emergency stop";

/// One of the host's processes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Node {
    Bridge,
    Odometry,
    Estimator,
    Navigator,
    Controller,
    Mux,
    Teleop,
}

impl Node {
    /// Every node, so that `ALL[node as usize]` is `node`.
    pub const ALL: [Self; 7] =
        [Self::Bridge, Self::Odometry, Self::Estimator, Self::Navigator, Self::Controller, Self::Mux, Self::Teleop];

    pub(super) fn start(self, config: &Config, field: &Arc<Field>, kind: Kind) -> Box<dyn Logic> {
        match self {
            Self::Bridge => Box::new((Bridge::new(config), Announcer::default())),
            Self::Odometry => {
                Box::new((Odometer::new(config), config.base.open_loop.enabled.then(WheelReading::default)))
            }
            Self::Estimator => {
                let estimator = Estimator::new(config, field.walls(), config.robot.start_pose(field));
                Box::new((estimator, config.robot.kinematics()))
            }
            Self::Navigator => Box::new(Navigator::on(field.clone(), config)),
            Self::Controller => Box::new(Controller::on(field.clone(), config, kind)),
            Self::Mux => Box::new(Mux::new(config)),
            Self::Teleop => Box::new(Teleop::new(config)),
        }
    }
}

/// A node's loop: it hears every message, and ignores the topics that it does not subscribe to.
pub(super) trait Logic {
    fn handle(&mut self, now: Duration, message: &Message, out: &mut VecDeque<Message>);

    /// Its entries for `diagnostics`.
    fn diagnose(&self, now: Duration) -> Message;
}

impl Logic for (Bridge, Announcer<DriveState>) {
    fn handle(&mut self, now: Duration, message: &Message, out: &mut VecDeque<Message>) {
        let (bridge, announcer) = self;
        match message {
            Message::FrameIn(at, frame) => out.extend(bridge.receive(*at, frame).map(Message::Reading)),
            Message::Command(twist) => bridge.command(now, *twist),
            Message::EmergencyStop => bridge.estop(now),
            Message::Reset => {
                bridge.reset(now);
                out.push_back(Message::DriveState(DriveState::Reset));
            }
            Message::Tick => {
                bridge.tick(now);
                out.push_back(Message::WheelCommands { speeds: bridge.setpoints(), voltages: bridge.voltages() });
            }
            _ => return,
        }
        out.extend(std::iter::from_fn(|| bridge.next_frame()).map(Message::FrameOut));
        let state = bridge.state(now);
        if announcer.due(now, &state) {
            out.push_back(Message::DriveState(state));
        }
    }

    fn diagnose(&self, now: Duration) -> Message {
        Message::Diagnostics("can_bridge", self.0.health(now))
    }
}

/// With no encoders, the wheels' commands are summed in the place of their readings.
impl Logic for (Odometer, Option<WheelReading>) {
    fn handle(&mut self, now: Duration, message: &Message, out: &mut VecDeque<Message>) {
        let wheels = match (message, &mut self.1) {
            (Message::Reading(Reading::Wheels(wheels)), None) => *wheels,
            (&Message::WheelCommands { speeds, .. }, Some(sum)) => {
                let angle = sum.angle + speeds * now.saturating_sub(sum.stamp).as_secs_f64();
                *sum = WheelReading { stamp: now, angle, speed: speeds };
                *sum
            }
            _ => return,
        };
        out.push_back(Message::Odometry(self.0.update(now, &wheels)));
    }

    fn diagnose(&self, now: Duration) -> Message {
        Message::Diagnostics("mecanum_odometry", vec![self.0.health(now)])
    }
}

impl Logic for (Estimator, Kinematics) {
    fn handle(&mut self, now: Duration, message: &Message, out: &mut VecDeque<Message>) {
        let (estimator, kinematics) = self;
        match message {
            Message::Reading(reading) => {
                out.extend(estimator.measure(&Measurement::Reading(*reading)).map(Message::Estimate))
            }
            Message::WheelCommands { speeds, .. } => {
                estimator.command(now, kinematics.twist(*speeds));
                out.extend(estimator.tick(now).map(Message::Estimate));
            }
            _ => {}
        }
    }

    fn diagnose(&self, now: Duration) -> Message {
        Message::Diagnostics("ekf_fusion", self.0.health(now))
    }
}

impl Logic for Navigator {
    fn handle(&mut self, now: Duration, message: &Message, out: &mut VecDeque<Message>) {
        match message {
            Message::Estimate(estimate) => self.update(now, estimate),
            Message::Goal(goal) => self.goal(now, *goal),
            Message::Mission(name) => self.start(now, name),
            Message::Report(report) => self.report(now, report.clone()),
            Message::Autonomy(autonomy) => self.autonomy(now, autonomy),
            Message::EmergencyStop => self.abort(now, EMERGENCY_STOP),
            Message::Tick => self.tick(now),
            _ => return,
        }
        out.extend(std::iter::from_fn(|| self.next_output()).map(|output| match output {
            navigator::Output::Trajectory(order) => Message::Trajectory(order),
            navigator::Output::Heartbeat(start) => Message::Heartbeat(start),
            navigator::Output::Status(status) => Message::Status(status),
        }));
    }

    fn diagnose(&self, now: Duration) -> Message {
        Message::Diagnostics("navigator", vec![self.health(now)])
    }
}

impl Logic for Controller {
    fn handle(&mut self, now: Duration, message: &Message, out: &mut VecDeque<Message>) {
        match message {
            Message::Trajectory(order) => self.follow(now, order.clone()),
            Message::Heartbeat(start) => self.heartbeat(now, *start),
            Message::EmergencyStop => self.abort(now, EMERGENCY_STOP),
            Message::Estimate(estimate) => {
                out.extend(self.update(now, estimate).map(|twist| Message::Offer(Source::Auto, twist)));
                out.extend(self.tracking().map(|tracking| Message::Tracking(estimate.stamp, tracking)));
                let solve = self.follower().last_solve().filter(|_| self.tracking().is_some());
                out.extend(solve.map(|report| Message::Solve {
                    stamp: estimate.stamp,
                    prediction: self.follower().prediction().to_vec(),
                    report,
                }));
            }
            Message::Tick => {}
            _ => return,
        }
        out.extend(self.tick(now).map(|twist| Message::Offer(Source::Auto, twist)));
        out.extend(std::iter::from_fn(|| self.next_report()).map(Message::Report));
    }

    fn diagnose(&self, now: Duration) -> Message {
        Message::Diagnostics(self.kind().node(), vec![self.health(now)])
    }
}

impl Logic for Mux {
    fn handle(&mut self, now: Duration, message: &Message, out: &mut VecDeque<Message>) {
        match message {
            Message::Offer(source, twist) => self.command(now, *source, *twist),
            Message::EmergencyStop => self.emergency_stop(now),
            Message::AutoMode(is_auto) => self.auto_mode(now, *is_auto),
            Message::DriveState(state) => self.drive_state(now, state),
            Message::Tick => self.tick(now),
            _ => return,
        }
        out.extend(std::iter::from_fn(|| self.next_output()).map(|output| match output {
            mux::Output::Command(twist) => Message::Command(twist),
            mux::Output::Autonomy(autonomy) => Message::Autonomy(autonomy),
            mux::Output::EmergencyStop => Message::EmergencyStop,
        }));
    }

    fn diagnose(&self, now: Duration) -> Message {
        Message::Diagnostics("cmd_mux", vec![self.health(now)])
    }
}

impl Logic for Teleop {
    fn handle(&mut self, now: Duration, message: &Message, out: &mut VecDeque<Message>) {
        match message {
            Message::Pad(Some(pad)) => self.pad(now, pad),
            Message::Pad(None) => self.lose_pad("the pad is unplugged"),
            Message::Estimate(estimate) => self.heading(now, estimate.pose.yaw),
            Message::DriveState(state) => self.drive_state(now, state),
            Message::Tick => self.tick(now),
            _ => return,
        }
        out.extend(std::iter::from_fn(|| self.next_output()).filter_map(|output| match output {
            teleop::Output::Command(twist) => Some(Message::Offer(Source::Manual, twist)),
            teleop::Output::Mission(name) => Some(Message::Mission(name)),
            teleop::Output::EmergencyStop => Some(Message::EmergencyStop),
            teleop::Output::AutoMode(is_auto) => Some(Message::AutoMode(is_auto)),
            teleop::Output::Rumble => None,
        }));
    }

    fn diagnose(&self, now: Duration) -> Message {
        Message::Diagnostics("ps4_teleop", vec![self.health(now)])
    }
}
