//! `mecanum sim --record`: a headless run as a rosbag2 MCAP, with the topics of a live run.

mod convert;

use std::io;
use std::time::Duration;

use mecanum_core::geometry::Twist;
use mecanum_logs::bag::messages::{self as ros, Header, StringMessage, Transforms};
use mecanum_logs::bag::{Setup, Writer};
use mecanum_robot::config::Config;
use mecanum_robot::config::robot::WorldFrame;
use mecanum_robot::controller::Order;
use mecanum_robot::messages::{Estimate, Reading};
use mecanum_robot::model::{self, Transform};
use mecanum_robot::mux::Source;
use mecanum_robot::odometer::Odometer;
use mecanum_sim::Run;
use mecanum_sim::run::Sample;
use mecanum_sim::stack::Message;

/// The whole file. Its time starts at zero, as a simulator's `/clock` does.
pub fn to_mcap(run: &Run) -> io::Result<Vec<u8>> {
    let mut config = run.config.clone();
    let start = run.samples.first().map(|sample| sample.estimate).unwrap_or_default();
    config.robot.initial_pose = vec![start.x, start.y, start.yaw];
    let bag = Writer::new(&Setup { config, walls: run.walls.clone() })?;
    let odometer = Odometer::new(&run.config);
    let mut recorder = Recorder { bag, config: &run.config, odometer, now: Duration::ZERO, odometry: None };
    recorder.describe(run)?;

    let mut samples = run.samples.iter().peekable();
    for (time, message) in &run.messages {
        while let Some(sample) = samples.next_if(|sample| sample.time < *time) {
            recorder.truth(sample)?;
        }
        recorder.now = *time;
        recorder.message(message)?;
    }
    samples.try_for_each(|sample| recorder.truth(sample))?;
    recorder.bag.finish()
}

struct Recorder<'a> {
    bag: Writer,
    config: &'a Config,
    /// For the variance of a velocity.
    odometer: Odometer,
    now: Duration,
    /// The last message on `odom`.
    odometry: Option<Estimate>,
}

impl Recorder<'_> {
    fn write(&mut self, topic: &str, message: impl ros::Message) -> io::Result<()> {
        self.bag.write(topic, self.now, &message)
    }

    fn text(&mut self, topic: &str, text: impl ToString) -> io::Result<()> {
        self.write(topic, StringMessage { data: text.to_string().into() })
    }

    fn world_header(&self, stamp: Duration) -> Header {
        Header::new(stamp, self.config.robot.world_frame_name())
    }

    /// The latched topics.
    fn describe(&mut self, run: &Run) -> io::Result<()> {
        self.bag.declare::<StringMessage>("mission/status", true)?;
        self.bag.declare::<ros::Path>("plan", true)?;
        self.bag.declare::<ros::Markers>("field", true)?;
        self.write("field", convert::field(self.world_header(self.now), &run.walls))?;
        if self.config.robot.publish_model {
            self.bag.declare::<StringMessage>("robot_description", true)?;
            self.bag.declare::<Transforms>("tf_static", true)?;
            self.text("robot_description", model::description(&self.config.robot))?;
            self.write("tf_static", convert::transforms(self.now, model::sensor_transforms(self.config)))?;
        }
        Ok(())
    }

    fn truth(&mut self, sample: &Sample) -> io::Result<()> {
        let (robot, stamp) = (&self.config.robot, sample.time);
        self.now = stamp;
        let truth = Estimate { stamp, pose: sample.truth, twist: sample.true_twist, ..Estimate::default() };
        self.write("sim/ground_truth", convert::odometry(&truth, [0.0; 3], &robot.map_frame, &robot.base_frame))
    }

    fn message(&mut self, message: &Message) -> io::Result<()> {
        let (robot, now) = (&self.config.robot, self.now);
        match message {
            Message::Reading(reading) => self.reading(reading),
            Message::WheelCommands { speeds, voltages } => {
                self.write("wheel_commands", convert::wheels(now, None, *speeds, Some(*voltages)))
            }
            Message::Odometry(odometry) => self.odometry(odometry),
            Message::Estimate(estimate) => self.estimate(estimate),
            Message::Goal(goal) => {
                self.write("goal_pose", ros::PoseStamped { header: self.world_header(now), pose: (*goal).into() })
            }
            Message::Mission(name) => self.text("mission", name),
            Message::Status(status) => self.text("mission/status", status),
            Message::Trajectory(order) => self.order(order),
            Message::Heartbeat(start) => self.write("trajectory/heartbeat", Header::new(*start, "")),
            Message::Report(report) => self.write("controller/status", convert::status(&report.health())),
            Message::Tracking(stamp, tracking) => {
                let (pose, twist, error) = (tracking.reference.pose, tracking.reference.twist(), tracking.error);
                let reference = Estimate { stamp: *stamp, pose, twist, ..Estimate::default() };
                let reference = convert::odometry(&reference, [0.0; 3], robot.world_frame_name(), &robot.base_frame);
                self.write("controller/reference", reference)?;
                self.vector("controller/error", *stamp, [error.x, error.y, error.yaw])
            }
            Message::Offer(Source::Auto, twist) => self.command("cmd_vel/auto", *twist),
            Message::Offer(Source::Manual, twist) => self.command("cmd_vel/manual", *twist),
            Message::Command(twist) => self.command("cmd_vel", *twist),
            Message::Autonomy(autonomy) => self.text("cmd_mux/autonomy", autonomy),
            Message::AutoMode(data) => self.write("teleop/auto", ros::Bool { data: *data }),
            Message::DriveState(state) => self.text("drive/state", state),
            Message::EmergencyStop => self.write("estop", ros::Bool { data: true }),
            Message::Diagnostics(node, entries) => self.write("diagnostics", convert::diagnostics(now, node, entries)),
            Message::Solve { stamp, prediction, report } => {
                self.write(
                    "controller/prediction",
                    convert::path(self.world_header(*stamp), prediction.iter().copied()),
                )?;
                self.vector("controller/solve_time", *stamp, [report.time.as_secs_f64(), report.iterations as f64, 0.0])
            }
            // These are no topics, or have no publisher in a headless run.
            Message::Tick
            | Message::Diagnose
            | Message::FrameIn(..)
            | Message::FrameOut(_)
            | Message::Pad(_)
            | Message::Reset => Ok(()),
        }
    }

    fn vector(&mut self, topic: &str, stamp: Duration, vector: [f64; 3]) -> io::Result<()> {
        self.write(topic, ros::Vector3Stamped { header: Header::new(stamp, &self.config.robot.base_frame), vector })
    }

    fn reading(&mut self, reading: &Reading) -> io::Result<()> {
        let Config { robot, sensors, .. } = self.config;
        match reading {
            Reading::Wheels(wheels) => {
                self.write("wheel_speeds", convert::wheels(wheels.stamp, Some(wheels.angle), wheels.speed, None))?;
                self.transforms(
                    wheels.stamp,
                    model::wheel_transforms(robot, wheels.angle).filter(|_| robot.publish_model),
                )
            }
            Reading::Tracking(tracking) => self.write("tracking_wheels", convert::tracking(tracking)),
            Reading::Imu(imu) => self.write("imu/data", convert::imu(imu)),
            Reading::Range(range) => sensors.ranges.names.get(range.sensor).map_or(Ok(()), |name| {
                self.write(&format!("range/{name}"), convert::range(range, name, sensors.ranges.max_range))
            }),
        }
    }

    fn odometry(&mut self, odometry: &Estimate) -> io::Result<()> {
        let (robot, variance) = (&self.config.robot, self.odometer.twist_variance(odometry));
        self.odometry = Some(*odometry);
        self.write("odom", convert::odometry(odometry, variance, &robot.odom_frame, &robot.base_frame))?;
        let base = Transform::planar(&robot.odom_frame, &robot.base_frame, odometry.pose);
        self.transforms(odometry.stamp, (robot.world_frame == WorldFrame::Map).then_some(base))
    }

    fn estimate(&mut self, estimate: &Estimate) -> io::Result<()> {
        let (robot, variance) = (&self.config.robot, self.odometer.twist_variance(estimate));
        let world = robot.world_frame_name();
        self.write("odometry/filtered", convert::odometry(estimate, variance, world, &robot.base_frame))?;
        let transform = match robot.world_frame {
            WorldFrame::Odom => Some(Transform::planar(world, &robot.base_frame, estimate.pose)),
            WorldFrame::Map => self.odometry.map(|odometry| {
                Transform::planar(
                    world,
                    &robot.odom_frame,
                    estimate.pose.compose(odometry.pose_at(estimate.stamp).inverse()),
                )
            }),
        };
        self.transforms(estimate.stamp, transform)
    }

    fn transforms(&mut self, stamp: Duration, transforms: impl IntoIterator<Item = Transform>) -> io::Result<()> {
        let message = convert::transforms(stamp, transforms);
        if message.transforms.is_empty() { Ok(()) } else { self.write("tf", message) }
    }

    fn order(&mut self, order: &Order) -> io::Result<()> {
        let (start, samples) = match order {
            Order::Follow { start, trajectory, .. } => (*start, trajectory.samples()),
            Order::Stop => (Duration::ZERO, &[][..]),
        };
        self.write("trajectory", convert::trajectory(self.world_header(start), samples))?;
        self.write("plan", convert::path(self.world_header(self.now), samples.iter().map(|sample| sample.pose)))
    }

    fn command(&mut self, topic: &str, twist: Twist) -> io::Result<()> {
        if self.config.base.stamped_cmd_vel {
            let header = Header::new(self.now, &self.config.robot.base_frame);
            self.write(topic, ros::TwistStamped { header, twist: twist.into() })
        } else {
            self.write(topic, ros::Twist::from(twist))
        }
    }
}
