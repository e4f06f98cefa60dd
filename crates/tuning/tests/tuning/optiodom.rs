//! Calibration on OptiOdom's motion-capture runs (Sousa, Petry, Costa and Moreira, 2022).

use std::f64::consts::TAU;
use std::path::Path;

use mecanum_core::kinematics::Drive;
use mecanum_core::odometry::Odometry;
use mecanum_logs::wheel_log::{Format, WheelLog};
use mecanum_robot::config::Config;
use mecanum_tuning::calibration::{Angles, Run, Sample, calibrate};

const DIFFERENTIAL_SETS: [&str; 6] = [
    "diff/circular/231220200121",
    "diff/free/020120212354",
    "diff/free/030120210001",
    "diff/free/030120210006",
    "diff/square/231220200029",
    "diff/square/231220200040",
];

fn nominal(set: &str) -> Config {
    let mut config = Config::default();
    let robot = &mut config.robot;
    (robot.lx, robot.ly, robot.wheel_separation) = (0.1, 0.1, 0.2);
    (robot.drive, robot.wheel_radius) =
        if set.starts_with("diff") { (Drive::Differential, 0.042) } else { (Drive::Mecanum, 0.03) };
    config
}

fn runs(root: &Path, set: &str) -> Vec<Run> {
    let (wheels, wheel_unit, counts_per_turn) =
        if set.starts_with("diff") { ("right,left", None, Some(2796.8)) } else { ("fl,-fr,rl,-rr", Some(TAU), None) };
    let columns = format!("t,true_x,true_y,true_yaw,{wheels}").split(',').map(String::from).collect();
    let format = Format { columns, wheel_unit, counts_per_turn, increments: true };
    let stem = set.rsplit('/').next().unwrap();
    let paths = (1..).map(|run| root.join(set).join(format!("{stem}_run-{run:02}.csv")));
    let read = |path| {
        let rows = WheelLog::open(path, &format).unwrap().map(Result::unwrap);
        let samples = rows.map(|row| Sample {
            time: row.time,
            angles: Angles { wheels: row.wheels, tracking: None },
            truth: row.truth,
        });
        Run { name: set.to_owned(), samples: samples.collect() }
    };
    paths.take_while(|path| path.exists()).map(read).collect()
}

fn odd_and_even(runs: Vec<Run>) -> (Vec<Run>, Vec<Run>) {
    (runs.iter().step_by(2).cloned().collect(), runs.into_iter().skip(1).step_by(2).collect())
}

fn calibrated(mut config: Config, runs: &[Run]) -> Config {
    calibrate(&config, runs, &[], |_| {}).unwrap().apply(&mut config);
    config
}

/// By the product's own odometry, sample by sample.
fn final_error(config: &Config, run: &Run) -> f64 {
    let mut odometry = Odometry::new(config.robot.kinematics(), config.robot.odometry, run.samples[0].truth.unwrap());
    run.samples.iter().for_each(|sample| _ = odometry.update(sample.angles.wheels));
    odometry.pose().distance_to(run.samples.last().unwrap().truth.unwrap())
}

fn mean(errors: impl IntoIterator<Item = f64>) -> f64 {
    let errors = Vec::from_iter(errors);
    errors.iter().sum::<f64>() / errors.len() as f64
}

#[test]
#[ignore = "needs MECANUM_DATA"]
fn the_mecanum_squares_that_were_not_fitted_end_within_20_mm() {
    const SET: &str = "omni4/square/080920201810";
    let root = crate::data("optiodom");
    let (odd, even) = odd_and_even(runs(&root, SET));
    // The second start is another robot's geometry altogether.
    for start in [nominal(SET), Config::default()] {
        let config = calibrated(start, &odd);
        let error = mean(even.iter().map(|run| final_error(&config, run)));
        println!("{SET}: {error:.4} m");
        assert!(error <= 0.020, "{error}");
    }
}

#[test]
#[ignore = "needs MECANUM_DATA"]
fn the_differential_runs_that_were_not_fitted_end_within_25_mm() {
    let root = crate::data("optiodom");
    let (odd, even): (Vec<_>, Vec<_>) = DIFFERENTIAL_SETS.iter().map(|set| odd_and_even(runs(&root, set))).unzip();
    let config = calibrated(nominal("diff"), &odd.concat());
    let together = mean(even.iter().flatten().map(|run| final_error(&config, run)));
    let set_by_set = mean(odd.iter().zip(&even).flat_map(|(odd, even)| {
        let config = calibrated(nominal("diff"), odd);
        even.iter().map(move |run| final_error(&config, run))
    }));
    println!("differential: {together:.4} m with one fit, {set_by_set:.4} m with one for each set");
    assert!(together <= 0.025 && set_by_set <= 0.025);
}

#[test]
#[ignore = "needs MECANUM_DATA"]
fn a_fit_to_two_runs_makes_neither_of_the_other_two_worse() {
    let root = crate::data("optiodom");
    for set in [
        "omni4/circular/080920201911",
        "omni4/circular/231220200502",
        "omni4/circular/231220200510",
        "omni4/square/080920201205",
        "diff/free/030120210006",
    ] {
        let [first, second, third, fourth] = runs(&root, set).try_into().unwrap();
        let config = calibrated(nominal(set), &[first, fourth]);
        for run in [second, third] {
            let (before, after) = (final_error(&nominal(set), &run), final_error(&config, &run));
            println!("{set}: {before:.3} m to {after:.3} m");
            assert!(after <= before);
        }
    }
}
