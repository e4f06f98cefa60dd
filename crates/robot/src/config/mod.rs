//! The one configuration that every node and the command line share.
//!
//! Each area has a file here with a plain struct and one line for each parameter. Loading, `--set`, `ros2 param`,
//! writing a file and the manual's table all follow from those lines, which also document the fields.

#![allow(missing_docs)]

pub mod base;
pub mod ekf;
mod file;
pub mod navigation;
mod nmpc;
pub mod operator;
pub mod robot;
pub mod sensors;
pub mod sim;
mod table;
mod value;
mod write;

use mecanum_files::{FileError, suggest};
pub use table::Parameter;
pub(crate) use table::parameters;
pub use value::Value;
pub(crate) use value::{Setting, choices};

/// Every setting. The default is the reference robot.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Config {
    pub robot: robot::RobotConfig,
    pub sensors: sensors::SensorsConfig,
    pub base: base::BaseConfig,
    pub ekf: ekf::EkfConfig,
    pub navigation: navigation::NavigationConfig,
    pub nmpc: mecanum_control::follower::NmpcSettings,
    pub operator: operator::OperatorConfig,
    pub sim: sim::SimConfig,
}

/// An area's parameters, and its rule for what spans several keys.
type Area = (&'static [Parameter], fn(&Config) -> Result<(), String>);

const AREAS: &[Area] = &[
    (robot::PARAMETERS, robot::check),
    (sensors::PARAMETERS, sensors::check),
    (base::PARAMETERS, base::check),
    (ekf::PARAMETERS, ekf::check),
    (navigation::PARAMETERS, navigation::check),
    (nmpc::PARAMETERS, nmpc::check),
    (operator::PARAMETERS, operator::check),
    (sim::PARAMETERS, |_| Ok(())),
];

/// Why a configuration was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ConfigError {
    /// A problem in a file.
    #[error(transparent)]
    File(#[from] FileError),
    /// A problem with a key or a value, which the text names.
    #[error("{0}")]
    Value(String),
}

impl Config {
    /// Every parameter, area by area.
    pub fn parameters() -> impl Iterator<Item = &'static Parameter> {
        AREAS.iter().flat_map(|(parameters, _)| parameters.iter())
    }

    /// The parameter called `key`.
    pub fn parameter(key: &str) -> Result<&'static Parameter, ConfigError> {
        Self::parameters().find(|parameter| parameter.key == key).ok_or_else(|| {
            let keys = Self::parameters().map(|parameter| parameter.key);
            ConfigError::Value(format!("unknown key {key}{}", suggest(key, keys)))
        })
    }

    /// Sets one key; on an error nothing changes. After the last of several, call [`check`](Self::check).
    pub fn set(&mut self, key: &str, value: &Value) -> Result<(), ConfigError> {
        let parameter = Self::parameter(key)?;
        let mut changed = self.clone();
        (parameter.write)(&mut changed, value)
            .and_then(|()| parameter.check(&changed))
            .map_err(|why| ConfigError::Value(format!("{key}: {why}")))?;
        *self = changed;
        Ok(())
    }

    /// [`set`](Self::set) with the value as it is typed on a command line.
    pub fn set_text(&mut self, key: &str, text: &str) -> Result<(), ConfigError> {
        self.set(key, &Value::parse(text).map_err(|why| ConfigError::Value(format!("{key}: {why}")))?)
    }

    /// Checks every value's range, and that the keys agree with each other.
    pub fn check(&self) -> Result<(), ConfigError> {
        for parameter in Self::parameters() {
            parameter.check(self).map_err(|why| ConfigError::Value(format!("{}: {why}", parameter.key)))?;
        }
        AREAS.iter().try_for_each(|(_, check)| check(self)).map_err(ConfigError::Value)
    }
}
