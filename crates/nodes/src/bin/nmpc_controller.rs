//! Follows `trajectory` by nonlinear model predictive control.

use mecanum_robot::controller::Kind;

fn main() -> std::process::ExitCode {
    mecanum_nodes::main(Kind::Nmpc.node(), |node| mecanum_nodes::controller::run(node, Kind::Nmpc))
}
