use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use mecanum_protocol::{Board, Message, Mode, Setting};

use crate::bench::Bench;

/// Motors 5 % weak and 5 % strong.
fn mismatched() -> Bench {
    let mut bench = Bench::new();
    bench.motors.left.gain *= 0.95;
    bench.motors.right.gain *= 1.05;
    bench
}

#[test]
fn holds_every_speed_from_a_crawl_to_the_limit() {
    for target in [0.125, 1.0, -10.0, 34.0] {
        let mut bench = mismatched();
        bench.drive(Mode::Speed, target, 1000);
        let start = bench.motors.map(|motor| motor.angle);
        bench.drive(Mode::Speed, target, 2000);
        bench.motors.zip(start).map(|(motor, start)| {
            assert_abs_diff_eq!((motor.angle - start) / 2.0, f64::from(target), epsilon = 0.01);
        });
    }
}

#[test]
fn a_step_settles_in_100_ms_and_hardly_overshoots() {
    for target in [5.0, 30.0] {
        let mut bench = mismatched();
        for elapsed in (10..500).step_by(10) {
            bench.drive(Mode::Speed, target, 10);
            bench.motors.map(|motor| {
                let share = motor.speed / f64::from(target);
                assert!(share < 1.05 && (elapsed < 100 || share > 0.95), "{share} of {target} at {elapsed} ms");
            });
        }
    }
}

/// 46 rad/s² is the reference robot's 3.5 m/s², and 0.07 rad is 5 mm at its rim.
#[test]
fn follows_the_hardest_ramps_as_a_delay_of_8_ms() {
    let mut bench = mismatched();
    let (mut asked, mut worst) = (0.0, 0.0_f64);
    for step in 0..400 {
        let time = f64::from(step) * 0.01;
        let target = (46.0 * time.min(3.0 - time)).clamp(-30.0, 30.0);
        bench.drive(Mode::Speed, target as f32, 10);
        asked += target * 0.01;
        bench.motors.map(|motor| worst = worst.max((asked - 0.008 * target - motor.angle).abs()));
    }
    println!("worst angle error {worst:.4} rad");
    assert!(worst < 0.09, "{worst}");
}

#[test]
fn holds_still_on_a_slope_and_is_quiet_on_the_flat() {
    let mut bench = Bench::new();
    bench.drive(Mode::Speed, 10.0, 500);
    bench.motors.left.load = 2.0;
    bench.drive(Mode::Speed, 0.0, 1500);
    let start = bench.motors.map(|motor| motor.angle);
    bench.drive(Mode::Speed, 0.0, 2000);
    bench.motors.zip(start).map(|(motor, start)| assert_abs_diff_eq!(motor.angle, start, epsilon = 0.02));
    assert!(bench.duties.right.abs() < 0.06);
}

#[test]
fn the_wrap_of_the_16_bit_counter_loses_no_distance() {
    let mut bench = Bench::new();
    for (target, milliseconds) in [(30.0, 40_000), (-30.0, 60_000), (0.0, 500)] {
        bench.drive(Mode::Speed, target, milliseconds);
    }
    assert!(bench.motors.left.angle < -590.0);
    assert_abs_diff_eq!(
        bench.link.odometer().totals().left as f64,
        bench.motors.left.angle * 911.0 / TAU,
        epsilon = 1.5
    );
}

#[test]
fn open_loop_follows_each_motors_line_with_no_encoder() {
    let mut bench = Bench::new();
    bench.motors.each_mut().map(|motor| motor.encoder = 0.0);
    bench.motors.right.gain = 2.0;
    bench.send(Message::Setting(Board::Front, Setting { key: 10, value: 2.0 }));
    bench.drive(Mode::OpenLoop, -15.0, 2000);
    bench.motors.map(|motor| assert_abs_diff_eq!(motor.speed, -15.0, epsilon = 0.01));
    bench.drive(Mode::OpenLoop, 0.0, 10);
    assert!(bench.is_off());
}

#[test]
fn speeds_and_voltages_keep_within_the_limits() {
    let mut bench = Bench::new();
    bench.send(Message::Setting(Board::Front, Setting { key: 4, value: 8.0 }));
    bench.drive(Mode::Speed, 200.0, 1000);
    assert_abs_diff_eq!(bench.motors.left.speed, 8.0, epsilon = 0.1);
    for (volts, duty) in [(3.0, 0.25), (-200.0, -1.0)] {
        bench.drive(Mode::Voltage, volts, 10);
        assert_eq!(bench.duties.left, duty);
    }
}

#[test]
fn absurd_settings_never_give_a_duty_out_of_range() {
    for key in 0..Setting::COUNT as u8 {
        for value in [0.0, f32::MIN_POSITIVE, f32::MAX] {
            let mut bench = Bench::new();
            bench.drive(Mode::Speed, 10.0, 50);
            bench.send(Message::Setting(Board::Front, Setting { key, value }));
            for _ in 0..20 {
                bench.drive(Mode::Speed, 10.0, 10);
                assert!(bench.duties.left.abs() <= 1.0, "key {key} = {value}");
            }
        }
    }
}
