//! The wiring check on the simulated robot.

use std::f64::consts::{FRAC_PI_2, PI};

use mecanum_core::geometry::{Pose, Twist};
use mecanum_core::kinematics::{Drive, Kinematics, Wheel, Wheels};
use mecanum_core::tracking::Tracking;
use mecanum_robot::config::Config;
use mecanum_robot::config::base::Wiring;
use mecanum_sim::Hardware;
use mecanum_tuning::calibration::{Angles, Axis, Run, Sample};
use mecanum_tuning::robot::SimulatedRobot;
use mecanum_tuning::wiring::{Diagnosis, Finding, check, check_runs};

const VOLTAGE: f64 = 3.0;

fn orders() -> Vec<Wheels<Wheel>> {
    let all = (0..256).map(|digits: usize| Wheels::from_fn(|wheel| Wheel::ALL[digits >> (2 * wheel as usize) & 3]));
    all.filter(|order| Wheel::ALL.iter().all(|wheel| order.to_array().contains(wheel))).collect()
}

fn flags(bits: usize) -> Wheels<bool> {
    Wheels::from_fn(|wheel| bits >> wheel as usize & 1 == 1)
}

/// Checks the robot that `truth` describes, after `spoil`, against `config`.
fn checked(config: &Config, truth: &Config, spoil: impl FnOnce(&mut Hardware)) -> Diagnosis {
    let mut hardware = Hardware::new(truth);
    spoil(&mut hardware);
    check(&mut SimulatedRobot::new(hardware, truth.sim.seed), config, VOLTAGE).unwrap()
}

fn findings(spoil: impl FnOnce(&mut Hardware)) -> Vec<Finding> {
    checked(&Config::default(), &Config::default(), spoil).findings
}

/// Every order of the ports with every choice of the motors' and encoders' signs; the sensors' faults take turns.
/// All 6,144 take over a minute, so without `MECANUM_EXHAUSTIVE` it tries each order and each choice, but not each pair.
#[test]
fn names_the_fix_for_every_permutation_and_sign_fault() {
    let wirings = orders().into_iter().flat_map(|ports| (0..256).map(move |signs| (ports, signs)));
    let stride = if std::env::var_os("MECANUM_EXHAUSTIVE").is_some() { 1 } else { 23 };
    for (case, (ports, signs)) in wirings.enumerate().step_by(stride) {
        let sensors = case % 17;
        let mut truth = Config::default();
        truth.sim.seed = case as u64;
        truth.base.wiring = Wiring {
            ports,
            reversed_motors: flags(signs),
            reversed_encoders: flags(signs >> 4),
            reversed_tracking_wheels: [sensors & 1 != 0, sensors & 2 != 0],
        };
        truth.sensors.imu.mounting[0] = if sensors & 4 != 0 { PI } else { 0.0 };
        let mirrored = sensors & 8 != 0;
        let Diagnosis { findings, config } =
            checked(&Config::default(), &truth, |hardware| hardware.assembly.mirrored_rollers = mirrored);

        assert_eq!(config.base.wiring, truth.base.wiring, "case {case}");
        assert!((config.sensors.imu.mounting[0] - truth.sensors.imu.mounting[0]).abs() < 1e-4, "case {case}");
        assert_eq!(findings.contains(&Finding::WrongRollers), mirrored, "case {case}");
        let moved = Wheel::ALL.into_iter().filter(|&wheel| ports[wheel] != wheel).count();
        assert_eq!(findings.len(), moved + (signs.count_ones() + (sensors & 15).count_ones()) as usize, "case {case}");
    }
}

#[test]
fn a_mended_configuration_passes() {
    let mut truth = Config::default();
    truth.base.wiring = Wiring {
        ports: orders()[7],
        reversed_motors: flags(5),
        reversed_encoders: flags(6),
        reversed_tracking_wheels: [true, false],
    };
    truth.sensors.imu.mounting = [PI, 0.0, 0.0];
    let mended = checked(&Config::default(), &truth, |_| {}).config;
    assert_eq!(checked(&mended, &truth, |_| {}).findings, []);
}

#[test]
fn names_parts_that_are_dead() {
    for wheel in Wheel::ALL {
        assert_eq!(findings(|robot| robot.assembly.dead_encoders[wheel] = true), [Finding::DeadEncoder(wheel)]);
        assert_eq!(findings(|robot| robot.motors[wheel].gain = 0.0), [Finding::DeadMotor { port: wheel }]);
    }
    assert_eq!(findings(|robot| robot.imu = None), [Finding::SilentImu]);
    assert_eq!(findings(|robot| robot.tracking = None), Axis::ALL.map(Finding::DeadTrackingWheel));
}

#[test]
fn finds_the_mounting_of_an_imu_on_its_side() {
    for mounting in [[FRAC_PI_2, 0.0, 0.0], [-FRAC_PI_2, 0.0, 0.0], [0.0, FRAC_PI_2, 0.0], [0.0, -FRAC_PI_2, 0.0]] {
        let diagnosis =
            checked(&Config::default(), &Config::default(), |robot| robot.imu.as_mut().unwrap().mounting = mounting);
        assert_eq!(diagnosis.findings, [Finding::TiltedImu { upside_down: false }]);
        approx::assert_abs_diff_eq!(diagnosis.config.sensors.imu.mounting[..], mounting[..], epsilon = 1e-4);
    }
}

#[test]
fn checks_a_robot_with_two_wheels() {
    let mut config = Config::default();
    (config.robot.drive, config.base.driver_boards) = (Drive::Differential, 1);
    for case in 0..128 {
        let mut truth = config.clone();
        let wiring = &mut truth.base.wiring;
        (wiring.reversed_motors, wiring.reversed_encoders) = (flags(case & 3), flags(case >> 2 & 3));
        wiring.reversed_tracking_wheels = [case & 16 != 0, case & 32 != 0];
        if case & 64 != 0 {
            (wiring.ports.front_left, wiring.ports.front_right) = (Wheel::FrontRight, Wheel::FrontLeft);
        }
        assert_eq!(checked(&config, &truth, |_| {}).config, truth);
    }
}

#[test]
fn a_robot_with_no_encoders_is_not_blamed_for_it() {
    let mut config = Config::default();
    config.base.open_loop.enabled = true;
    let diagnosis = checked(&config, &config, |robot| robot.assembly.reversed_motors.rear_left = true);
    assert_eq!(diagnosis.findings, [Finding::ReversedMotor(Wheel::RearLeft)]);
}

/// A log of `steps` by `robot`, whose wheels appear in `columns` with `reversed` signs.
fn logged(robot: Kinematics, steps: &[Twist], columns: Wheels<Wheel>, reversed: Wheels<bool>) -> Run {
    let (mut pose, mut travel) = (Pose::default(), Twist::default());
    let sample = |(row, &step): (usize, &Twist)| {
        (pose, travel) = (pose.advanced(step), travel + step);
        let mut wheels = Wheels::default();
        for wheel in Wheel::ALL {
            wheels[columns[wheel]] = robot.wheel_speeds(travel)[wheel] * if reversed[wheel] { -1.0 } else { 1.0 };
        }
        let Tracking { forward, sideways } = Config::default().sensors.tracking.geometry().wheel_speeds(travel);
        let tracking = Some(Tracking { forward, sideways: -sideways });
        Sample { time: row as f64, angles: Angles { wheels, tracking }, truth: Some(pose) }
    };
    Run { name: "log".into(), samples: steps.iter().enumerate().map(sample).collect() }
}

const TOUR: [Twist; 4] =
    [Twist::new(0.0, 0.0, 0.0), Twist::new(0.5, 0.0, 0.0), Twist::new(0.0, 0.5, 0.0), Twist::new(0.0, 0.0, 1.0)];

#[test]
fn a_log_with_ground_truth_shows_every_order_and_sign() {
    let robot = Kinematics::mecanum(0.08, 0.17, 0.25);
    for (ports, signs) in orders().into_iter().flat_map(|ports| (0..16).map(move |signs| (ports, flags(signs)))) {
        let found = check_runs(&Config::default(), &[logged(robot, &TOUR, ports, signs)]).unwrap().config.base.wiring;
        let reversed_tracking_wheels = [false, true];
        assert_eq!(found, Wiring { ports, reversed_motors: signs, reversed_encoders: signs, reversed_tracking_wheels });
    }
}

#[test]
fn a_log_shows_mirrored_rollers() {
    let robot = Kinematics { sideways_scale: -1.0, lever: 0.06, ..Config::default().robot.kinematics() };
    let diagnosis = check_runs(&Config::default(), &[logged(robot, &TOUR, Wheel::ALL.into(), flags(0))]).unwrap();
    assert_eq!(diagnosis.findings, [Finding::ReversedTrackingWheel(Axis::Sideways), Finding::WrongRollers]);
}

#[test]
fn a_log_of_one_straight_move_proves_nothing() {
    let run = logged(Config::default().robot.kinematics(), &TOUR[..2], Wheel::ALL.into(), flags(0));
    assert!(check_runs(&Config::default(), &[run]).unwrap_err().to_string().contains("cannot tell"));
}
