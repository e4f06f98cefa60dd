//! Identification and calibration on the simulated robot.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use mecanum_core::kinematics::{Drive, Wheel};
use mecanum_robot::config::Config;
use mecanum_sim::Hardware;
use mecanum_tuning::calibration::{calibrate, drive_moves};
use mecanum_tuning::motor::{Method, identify, record};
use mecanum_tuning::robot::SimulatedRobot;

#[test]
fn each_motors_gain_and_time_constant_come_back_within_3_percent() {
    let mut config = Config::default();
    (config.base.motor.gain, config.base.motor.time_constant, config.base.motor.dead_zone) = (5.0, 0.02, 0.1);
    let mut worst = [0.0_f64; 2];
    for seed in 1..=10 {
        let hardware = Hardware::reference(seed);
        for (wheel, recording) in
            record(&mut SimulatedRobot::new(hardware.clone(), seed), &config, 6.0, |_| {}).unwrap()
        {
            let truth = hardware.motors[wheel];
            let line = identify(vec![recording.clone()], Method::SteadyLine).unwrap().model;
            assert_relative_eq!(line.gain, truth.gain, max_relative = 0.03);
            let model = identify(vec![recording], Method::OutputError).unwrap().model;
            assert_abs_diff_eq!(model.dead_zone, truth.dead_zone, epsilon = 0.03);
            worst[0] = worst[0].max((model.gain / truth.gain - 1.0).abs());
            worst[1] = worst[1].max((model.time_constant_s / truth.time_constant_s - 1.0).abs());
        }
    }
    println!("worst errors: gain {:.2} %, time constant {:.2} %", 100.0 * worst[0], 100.0 * worst[1]);
    assert!(worst.iter().all(|&error| error <= 0.03));
}

#[test]
fn taped_moves_mend_a_geometry_that_is_a_tenth_off() {
    let mut worst = 0.0_f64;
    for (seed, drive) in (1..=10).zip([Drive::Mecanum, Drive::Differential].into_iter().cycle()) {
        let mut config = Config::default();
        (config.sim.seed, config.robot.drive) = (seed, drive);
        let hardware = Hardware::new(&config);
        (config.robot.wheel_radius, config.robot.lx, config.robot.wheel_separation) = (0.07, 0.2, 0.48);
        (config.sensors.tracking.radius, config.sensors.tracking.forward_y) = (0.032, 0.02);

        let mut moves = Vec::new();
        drive_moves(&mut SimulatedRobot::new(hardware.clone(), seed), &config, 2.0, &mut moves).unwrap();
        calibrate(&config.clone(), &[], &moves, |_| {}).unwrap().apply(&mut config);

        let (found, truth) = (config.robot.kinematics(), hardware.kinematics);
        let radii = Wheel::ALL.map(|wheel| found.radii[wheel] / truth.radii[wheel]);
        let sideways = if drive == Drive::Mecanum { found.sideways_scale / truth.sideways_scale } else { 1.0 };
        let (tracking, true_tracking) = (config.sensors.tracking.geometry(), hardware.tracking.unwrap().geometry);
        let others = [found.lever / truth.lever, sideways, tracking.radii.forward / true_tracking.radii.forward];
        worst = radii.into_iter().chain(others).map(|ratio| (ratio - 1.0).abs()).fold(worst, f64::max);
        assert_abs_diff_eq!(tracking.forward_y, true_tracking.forward_y, epsilon = 0.001);
    }
    println!("worst error: {:.2} %", 100.0 * worst);
    assert!(worst <= 0.003);
}
