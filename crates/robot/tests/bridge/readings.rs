use approx::assert_abs_diff_eq;
use mecanum_core::geometry::Twist;
use mecanum_protocol::Board;
use mecanum_robot::config::Config;
use mecanum_robot::messages::Reading;

use crate::rig::{FORWARD, HOST, Rig};

/// One count of the encoder, in radians.
const COUNT: f64 = std::f64::consts::TAU / 911.0;

#[test]
fn both_drivers_give_one_reading_of_one_instant_at_100_hz() {
    for seed in 0..10 {
        let mut rig = Rig::cold(&Config::default(), seed);
        rig.drive(FORWARD * 2.0, 1200);
        rig.readings.clear();
        rig.drive(FORWARD * 2.0, 1000);
        let readings = rig.wheel_readings();
        assert_eq!(readings.len(), 100);
        for reading in readings {
            assert_abs_diff_eq!(reading.angle.front_left, reading.angle.rear_left, epsilon = 2.0 * COUNT);
            assert_abs_diff_eq!(reading.speed.rear_right, 2.0 / 0.076, epsilon = 0.4);
        }
    }
}

#[test]
fn lost_frames_and_a_cut_lose_no_distance() {
    let mut rig = Rig::driving();
    rig.loss = 0.1;
    rig.drive(FORWARD, 2000);
    rig.unplugged[HOST] = true;
    rig.wait(1000);
    rig.unplugged[HOST] = false;
    rig.wait(100);
    assert!((rig.wheel_readings().last().unwrap().angle - rig.angles).peak() < COUNT);
}

#[test]
fn reports_that_burst_out_after_a_replug_give_no_readings() {
    let mut rig = Rig::driving();
    rig.unplugged[HOST] = true;
    rig.frames.clear();
    rig.wait(100);
    let queued = rig.frames.clone();
    rig.wait(1000);
    assert!(queued.len() > 70);
    assert_eq!(queued.iter().flat_map(|frame| rig.bridge.receive(rig.now, frame)).count(), 0);
    rig.unplugged[HOST] = false;
    rig.readings.clear();
    rig.wait(20);
    assert_eq!(rig.wheel_readings().len(), 2);
}

#[test]
fn a_reboot_causes_no_jump_in_odometry() {
    for seed in 0..30 {
        let mut rig = Rig::cold(&Config::default(), seed);
        rig.loss = 0.1;
        rig.drive(FORWARD, 2000 + seed as u32);
        rig.reboot(Board::ALL[seed as usize % 2]);
        rig.drive(FORWARD, 1000);
        rig.drive(Twist::default(), 500);
        let readings = rig.wheel_readings();
        for pair in readings.windows(2) {
            let possible = 14.0 * (pair[1].stamp - pair[0].stamp).as_secs_f64() + 0.05;
            assert!((pair[1].angle - pair[0].angle).peak() < possible, "seed {seed}: {pair:?}");
        }
        assert!((readings.last().unwrap().angle - rig.angles).peak() < 0.45, "seed {seed}");
    }
}

#[test]
fn a_reboot_while_the_bus_is_cut_does_not_look_like_a_turn() {
    for board in [Board::Front, Board::Rear] {
        let mut rig = Rig::ready(&Config::default());
        rig.drive(Twist::new(0.5, 1.5, 0.0), 1000);
        rig.unplugged[HOST] = true;
        rig.wait(500);
        rig.reboot(board);
        rig.wait(500);
        rig.unplugged[HOST] = false;
        rig.wait(200);
        assert!((rig.wheel_readings().last().unwrap().angle - rig.angles).peak() < 0.15);
    }
}

#[test]
fn tracking_wheels_follow_their_wiring_through_a_wrap_and_a_reboot() {
    let mut config = Config::default();
    config.base.wiring.reversed_tracking_wheels = [false, true];
    let mut rig = Rig::ready(&config);
    for millisecond in 0..12_000 {
        let counters = &mut rig.sensors.counters;
        (counters.forward, counters.sideways) = (counters.forward.wrapping_add(12), counters.sideways.wrapping_add(6));
        rig.wait(1);
        if millisecond == 6000 {
            rig.reboot(Board::Main);
        }
    }
    let Some(Reading::Tracking(last)) = rig.readings.iter().rfind(|reading| matches!(reading, Reading::Tracking(_)))
    else {
        panic!("no tracking reading");
    };
    let turns = |angle: f64| angle / std::f64::consts::TAU;
    assert_abs_diff_eq!(turns(last.angle.forward), 100.0, epsilon = 0.2);
    assert_abs_diff_eq!(turns(last.angle.sideways), -50.0, epsilon = 0.1);
    assert_abs_diff_eq!(turns(last.speed.forward), 12_000.0 / 1440.0, epsilon = 1e-6);
}

#[test]
fn the_imu_and_the_configured_range_sensors_come_through() {
    let mut config = Config::default();
    config.base.use_compass = true;
    let mut rig = Rig::ready(&config);
    rig.wait(50);
    rig.readings.clear();
    rig.wait(50);
    let (mut samples, mut ranges) = (0, Vec::new());
    for reading in &rig.readings {
        match reading {
            Reading::Imu(imu) => {
                assert_abs_diff_eq!(imu.orientation.unwrap()[2], 0.6, epsilon = 1e-4);
                assert_eq!(imu.angular_velocity, Some([0.0, 0.0, 0.5]));
                samples += 1;
            }
            Reading::Range(range) => ranges.push((range.sensor, range.range)),
            _ => {}
        }
    }
    assert_eq!((samples, ranges), (5, vec![(0, 1.5), (1, f64::INFINITY)]));
    assert_eq!(rig.main.compass(), Some(true));
}
