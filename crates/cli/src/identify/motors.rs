//! Gathers each motor's recordings.

use std::path::PathBuf;

use mecanum_core::kinematics::Wheel;
use mecanum_files::FileError;
use mecanum_files::table::Table;
use mecanum_logs::motor_log::{Format, MotorLog};
use mecanum_tuning::motor::Recording;

use super::units::Units;
use crate::output;

/// The recordings of one motor, or of each wheel's.
#[derive(Default)]
pub struct Motors {
    pub recordings: Vec<(Option<Wheel>, Vec<Recording>)>,
    pub units: Units,
    pub notes: Vec<String>,
}

impl Motors {
    /// From the robot itself.
    pub fn recorded(wheels: Vec<(Wheel, Recording)>) -> Self {
        let recordings = wheels.into_iter().map(|(wheel, recording)| (Some(wheel), vec![recording])).collect();
        Self { recordings, units: Units::si(), notes: Vec::new() }
    }

    /// From logs. With `step`, each holds one step of that size and no input.
    pub fn read(paths: &[PathBuf], format: &Format, step: Option<f64>) -> Result<Self, FileError> {
        let mut motors = Self::default();
        motors.notes.extend(step.map(|_| "with no input in the log, the delay is unknown".to_owned()));
        for path in paths {
            let mut table = Table::open(path)?;
            let log = MotorLog::read(&mut table, format)?;
            table.warnings().iter().for_each(output::warning);
            let units = Units::of(&log);
            if !motors.recordings.is_empty() && !units.agree_with(&motors.units) {
                return Err(
                    table.error(format!("is in {units}, and the log before it in {}; use the same", motors.units))
                );
            }
            motors.units = units;
            motors.add(&path.display().to_string(), log, step);
        }
        Ok(motors)
    }

    fn add(&mut self, file: &str, log: MotorLog, step: Option<f64>) {
        let MotorLog { times, inputs, currents, outputs, positions, .. } = log;
        let shared = Recording { times, inputs, currents, ..Recording::default() };
        for (wheel, speeds) in outputs {
            let name = wheel.map_or(file.to_owned(), |wheel| format!("{file}, {}", wheel.name()));
            let recording = Recording { name, speeds, ..shared.clone() };
            let recording = if positions { recording.differentiated() } else { recording };
            let recording = step.into_iter().fold(recording, Recording::with_step);
            match self.recordings.iter_mut().find(|(known, _)| *known == wheel) {
                Some((_, recordings)) => recordings.push(recording),
                None => self.recordings.push((wheel, vec![recording])),
            }
        }
    }
}
