use mecanum_protocol::{Board, Fault, Faults, Message, Mode, Setting};

use crate::bench::Bench;

/// Drives until the outputs go off, and checks that `fault` alone is why. Gives the time taken, in ms.
fn latches(bench: &mut Bench, target: f32, fault: Fault) -> u32 {
    let stops = |_: &u32| {
        bench.drive(Mode::Speed, target, 10);
        bench.is_off()
    };
    let taken = (10..3000).step_by(10).find(stops).expect("the driver stops");
    bench.drive(Mode::Stop, 0.0, 500);
    bench.drive(Mode::Speed, target, 10);
    assert!(bench.is_off(), "the fault is latched");
    let mut expected = Faults::default();
    expected.insert(fault);
    assert_eq!(bench.heartbeat().faults, expected, "{fault:?} at {target} rad/s");
    println!("{fault:?} at {target} rad/s: {taken} ms");
    taken
}

#[test]
fn a_reversed_encoder_is_named() {
    for (target, limit) in [(1.0, 300), (-20.0, 120)] {
        let mut bench = Bench::new();
        bench.motors.right.encoder = -1.0;
        assert!(latches(&mut bench, target, Fault::RightEncoderReversed) <= limit);
    }
}

#[test]
fn an_encoder_that_never_counts_is_named() {
    for (target, limit) in [(1.0, 600), (20.0, 170)] {
        let mut bench = Bench::new();
        bench.motors.left.encoder = 0.0;
        assert!(latches(&mut bench, target, Fault::LeftEncoderDead) <= limit);
    }
}

#[test]
fn an_encoder_that_dies_at_speed_is_named() {
    let mut bench = Bench::new();
    bench.drive(Mode::Speed, 20.0, 500);
    bench.motors.right.encoder = 0.0;
    assert!(latches(&mut bench, 20.0, Fault::RightEncoderDead) <= 170);
}

#[test]
fn a_blocked_or_creeping_wheel_is_stalled() {
    for (gain, limit) in [(0.0, 250), (0.1, 600)] {
        let mut bench = Bench::new();
        bench.drive(Mode::Speed, 20.0, 500);
        (bench.motors.left.gain, bench.motors.left.time_constant) = (gain, 0.01);
        assert!(latches(&mut bench, 20.0, Fault::LeftStalled) <= limit);
    }
}

#[test]
fn full_reversals_raise_no_fault_even_on_a_robot_ten_times_as_heavy_as_configured() {
    for time_constant in [0.02, 0.044, 0.44] {
        let mut bench = Bench::new();
        bench.motors.left.time_constant = time_constant;
        for target in [35.0, -35.0, 35.0, 0.0, -2.0, 0.0] {
            bench.drive(Mode::Speed, target, 1500);
        }
        assert_eq!(bench.heartbeat().faults, Faults::default(), "{time_constant}");
    }
}

#[test]
fn raw_voltage_raises_no_fault_and_works_despite_one() {
    let mut bench = Bench::new();
    bench.motors.left.encoder = -1.0;
    bench.drive(Mode::Voltage, 9.0, 1000);
    assert_eq!(bench.heartbeat().faults, Faults::default());
    bench.drive(Mode::Stop, 0.0, 500);
    latches(&mut bench, 10.0, Fault::LeftEncoderReversed);
    bench.drive(Mode::Stop, 0.0, 10);
    bench.drive(Mode::Voltage, 6.0, 100);
    assert_eq!(bench.duties.left, 0.5);
}

#[test]
fn a_setting_and_a_reset_cure_a_reversed_encoder() {
    let mut bench = Bench::new();
    bench.motors.left.encoder = -1.0;
    latches(&mut bench, 10.0, Fault::LeftEncoderReversed);
    bench.send(Message::Setting(Board::Front, Setting { key: 9, value: 1.0 }));
    bench.reset();
    bench.drive(Mode::Stop, 0.0, 10);
    bench.drive(Mode::Speed, 10.0, 1000);
    assert!((bench.motors.left.speed + 10.0).abs() < 0.2);
}
