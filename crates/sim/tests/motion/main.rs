//! The navigator and the controllers on the simulated robot, judged on its true pose.

mod other_planners;
mod random_fields;
mod scenarios;
mod supervision;

use std::time::Duration;

use mecanum_core::kinematics::Drive;
use mecanum_robot::config::Config;
use mecanum_robot::controller::Kind;
use mecanum_sim::Stack;
use rayon::prelude::*;

/// `check` for each of `cases`, on all cores.
fn for_all<T: Sync>(cases: &[T], check: impl Fn(&T) + Sync) {
    cases.par_iter().for_each(&check);
}

/// Seeds 1 to `usual`, or to `MECANUM_SEEDS` for a longer or a shorter sweep.
fn seeds(usual: u64) -> Vec<u64> {
    (1..=std::env::var("MECANUM_SEEDS").map_or(usual, |count| count.parse().unwrap())).collect()
}

fn config(drive: Drive, field: &str) -> Config {
    let mut config = Config::default();
    (config.robot.drive, config.navigation.field) = (drive, field.to_owned());
    config
}

fn ready(config: &Config, kind: Kind) -> Stack {
    let mut stack = Stack::new(config, kind).unwrap();
    stack.begin();
    stack
}

fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

fn is_told_to_stop(stack: &Stack) -> bool {
    stack.world.setpoints().peak() == 0.0
}
