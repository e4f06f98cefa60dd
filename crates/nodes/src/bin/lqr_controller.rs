//! Follows `trajectory` by the linear-quadratic regulator.

use mecanum_robot::controller::Kind;

fn main() -> std::process::ExitCode {
    mecanum_nodes::main(Kind::Lqr.node(), |node| mecanum_nodes::controller::run(node, Kind::Lqr))
}
