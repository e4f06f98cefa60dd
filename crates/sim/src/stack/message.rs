//! The topics of a headless run.

use std::time::Duration;

use mecanum_control::follower::SolveReport;
use mecanum_core::geometry::{Pose, Twist};
use mecanum_core::kinematics::Wheels;
use mecanum_protocol::Frame;
use mecanum_robot::controller::{Order, Report, Tracking};
use mecanum_robot::health::Health;
use mecanum_robot::interlock::{Autonomy, DriveState};
use mecanum_robot::messages::{Estimate, Reading};
use mecanum_robot::mux::Source;
use mecanum_robot::navigator::Status;
use mecanum_robot::teleop::Pad;

/// One message. Each variant stands for a topic of a live run, or for another way in or out of a node.
#[derive(Clone, Debug, PartialEq)]
pub enum Message {
    /// Every node's timer.
    Tick,
    /// A frame from the bus, and when it arrived.
    FrameIn(Duration, Frame),
    /// A frame for the bus.
    FrameOut(Frame),
    /// The gamepad's state, or `None` when it is lost.
    Pad(Option<Pad>),
    /// `wheel_speeds`, `tracking_wheels`, `imu/data` or `range/<name>`.
    Reading(Reading),
    /// `wheel_commands`.
    WheelCommands {
        /// What the wheels are told, in rad/s.
        speeds: Wheels,
        /// What the drivers apply.
        voltages: Wheels,
    },
    /// `odom`.
    Odometry(Estimate),
    /// `odometry/filtered`.
    Estimate(Estimate),
    /// `goal_pose`.
    Goal(Pose),
    /// `mission`.
    Mission(String),
    /// `mission/status`.
    Status(Status),
    /// `trajectory`.
    Trajectory(Order),
    /// `trajectory/heartbeat`.
    Heartbeat(Duration),
    /// `controller/status`.
    Report(Report),
    /// `controller/reference` and `controller/error`, for the estimate with this stamp.
    Tracking(Duration, Tracking),
    /// `controller/prediction` and `controller/solve_time`, with `sim.trace_everything`.
    Solve {
        /// The stamp of the estimate.
        stamp: Duration,
        /// The poses ahead.
        prediction: Vec<Pose>,
        /// How the solve went. Its time is the wall clock's, so it differs from run to run.
        report: SolveReport,
    },
    /// Every node's timer for its diagnostics, with `sim.trace_everything`.
    Diagnose,
    /// One node's entries on `diagnostics`, with its name.
    Diagnostics(&'static str, Vec<Health>),
    /// `cmd_vel/manual` or `cmd_vel/auto`.
    Offer(Source, Twist),
    /// `cmd_vel`.
    Command(Twist),
    /// `cmd_mux/autonomy`.
    Autonomy(Autonomy),
    /// `teleop/auto`.
    AutoMode(bool),
    /// `drive/state`.
    DriveState(DriveState),
    /// True on `estop`.
    EmergencyStop,
    /// A call of `reset`.
    Reset,
}
