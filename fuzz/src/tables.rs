//! Tables, and the fits that take their numbers.

use std::io::Cursor;

use mecanum_files::table::Table;
use mecanum_files::text;
use mecanum_logs::motor_log::MotorLog;
use mecanum_logs::move_table;
use mecanum_logs::sensor_log::SensorLog;
use mecanum_logs::wheel_log::{Format, WheelLog};
use mecanum_robot::config::Config;
use mecanum_tuning::calibration::{Angles, Measurement, Move, Run, Sample, calibrate};
use mecanum_tuning::gains::{Rule, design};
use mecanum_tuning::motor::{Method, Recording, identify};
use mecanum_tuning::wiring::check_runs;

fn table(bytes: &[u8]) -> Option<Table> {
    Table::new("fuzz", text::decode(Cursor::new(bytes.to_vec())).ok()?).ok()
}

pub fn sensor_log(bytes: &[u8]) -> Option<()> {
    let mut log = SensorLog::new(table(bytes)?, &Format::default(), &Config::default()).ok()?;
    while log.next_row(&mut Vec::new()).ok()? {}
    Some(())
}

pub fn motor_log(bytes: &[u8]) -> Option<()> {
    let MotorLog { times, inputs, mut outputs, currents, positions, .. } =
        MotorLog::read(&mut table(bytes)?, &Default::default()).ok()?;
    let recording = Recording { times, inputs, speeds: outputs.pop()?.1, currents, ..Recording::default() };
    let recording = if positions { recording.differentiated() } else { recording };
    let methods = [Method::OutputError, Method::SteadyLine, Method::Electrical, Method::DeadZoneLine];
    let fit = identify(vec![recording], methods[bytes.len() % methods.len()]).ok()?;
    let model = fit.model;
    assert!(
        [model.gain, model.time_constant_s, model.dead_zone, model.delay_s, fit.fit_percent]
            .iter()
            .all(|value| value.is_finite())
    );
    let rules = [Rule::ZieglerNichols, Rule::PolePlacement { settling_time_s: None, damping: 0.9 }];
    for design in rules.into_iter().filter(|_| model.time_constant_s > 0.0).flat_map(|rule| design(&model, rule)) {
        assert!(design.gains.kp.is_finite() && design.gains.ki.is_finite());
    }
    Some(())
}

pub fn wheel_log(bytes: &[u8]) -> Option<()> {
    let (mut table, mut config) = (table(bytes)?, Config::default());
    let (mut runs, mut moves) = (Vec::new(), Vec::new());
    if move_table::fits(&table) {
        let (drive, rows) = move_table::read(&mut table, &Format::default()).ok()?;
        config.robot.drive = drive;
        for move_table::Move { wheels, tracking, measured: [forward, left, turn] } in rows {
            moves.push(Move { turned: Angles { wheels, tracking }, measured: Measurement { forward, left, turn } });
        }
    } else {
        let log = WheelLog::new(table, &Format::default()).ok()?;
        config.robot.drive = log.drive();
        let rows = log.map_while(Result::ok);
        let samples = rows.map(|row| Sample {
            time: row.time,
            angles: Angles { wheels: row.wheels, tracking: row.tracking },
            truth: row.truth,
        });
        runs.push(Run { name: String::new(), samples: samples.collect() });
        check_runs(&config, &runs).ok();
    }
    let calibration = calibrate(&config, &runs, &moves, |_| {}).ok()?;
    assert!(calibration.kinematics.radii.is_finite() && calibration.kinematics.lever.is_finite());
    assert!(calibration.tracking.radii.forward.is_finite() && calibration.tracking.forward_y.is_finite());
    Some(())
}
