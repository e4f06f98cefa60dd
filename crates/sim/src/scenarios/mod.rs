//! The jobs that `mecanum sim` can run.

mod estimation;
mod motion;
mod standalone;

use mecanum_files::FileError;
use mecanum_robot::config::Config;
use mecanum_robot::controller::Kind;
use mecanum_robot::navigator::Navigator;

use crate::stack::Message;
use crate::{Run, Stack};

/// A job for the simulated robot.
#[derive(Clone, Copy, Debug)]
pub struct Scenario {
    /// Its name on the command line.
    pub name: &'static str,
    /// What it is, in a line.
    pub summary: &'static str,
    /// Whether the choice of controller makes a difference to it.
    pub uses_controller: bool,
    /// Changes the user's configuration as the job needs: a field, or a robot of its own.
    pub configure: fn(&mut Config),
    /// Runs it with a configuration that has been through `configure`.
    pub run: fn(&Config, Kind) -> Result<Run, FileError>,
}

impl Scenario {
    /// Every built-in scenario.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        [motion::SCENARIOS, estimation::SCENARIOS, standalone::SCENARIOS].into_iter().flatten()
    }

    /// The built-in scenario called `name`.
    pub fn named(name: &str) -> Option<&'static Self> {
        Self::all().find(|scenario| scenario.name == name)
    }

    /// Runs it on the default configuration.
    pub fn run_seed(&self, kind: Kind, seed: u64) -> Result<Run, FileError> {
        let mut config = Config::default();
        config.sim.seed = seed;
        (self.configure)(&mut config);
        (self.run)(&config, kind)
    }
}

/// Runs the mission called `name`. One that cannot be read is an error, and one that cannot be driven a failed run.
pub fn run_mission(config: &Config, kind: Kind, name: &str) -> Result<Run, FileError> {
    Navigator::new(config)?.open(name)?;
    let mut stack = Stack::new(config, kind)?;
    stack.begin();
    stack.carry_out(Message::Mission(name.to_owned()));
    Ok(stack.finish())
}
