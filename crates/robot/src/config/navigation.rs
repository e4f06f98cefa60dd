//! The field, the planner and the controllers.

use mecanum_control::chassis::{Chassis, Footprint};
use mecanum_control::field::Field;
use mecanum_files::FileError;

use super::{Config, parameters};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct NavigationConfig {
    pub field: String,
}

parameters! {
    /// `robocon-red`, `robocon-blue`, or the path of a field or a Nav2 map. When empty, an open floor.
    "field" => navigation.field, at_start, path;
}

pub(super) fn check(_config: &Config) -> Result<(), String> {
    Ok(())
}

impl Config {
    /// What planning and control know about the robot.
    pub fn chassis(&self) -> Chassis {
        let footprint = Footprint { length: self.robot.length, width: self.robot.width };
        Chassis { kinematics: self.robot.kinematics(), footprint, limits: self.robot.limits }
    }

    /// Reads the field that `field` names.
    pub fn field(&self) -> Result<Field, FileError> {
        Field::open(&self.navigation.field)
    }
}
