//! Follows `trajectory` by PID, the waypoint follower or go-to-pose, as `pid.law` says.

use mecanum_robot::controller::Kind;

fn main() -> std::process::ExitCode {
    mecanum_nodes::main(Kind::Pid.node(), |node| mecanum_nodes::controller::run(node, Kind::Pid))
}
