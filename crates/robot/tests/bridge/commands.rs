use std::time::Duration;

use approx::assert_abs_diff_eq;
use mecanum_core::geometry::Twist;
use mecanum_core::kinematics::{Drive, Wheels};
use mecanum_protocol::{BIT_RATE, Frame, Message, Settings};
use mecanum_robot::config::Config;
use mecanum_robot::health::Level;
use mecanum_robot::interlock::DriveState;

use crate::rig::{FORWARD, Rig};

fn load(frames: &[Frame], seconds: f64) -> f64 {
    frames.iter().map(|frame| f64::from(frame.bits())).sum::<f64>() / f64::from(BIT_RATE) / seconds
}

#[test]
fn the_boards_boot_with_the_default_configuration() {
    let mut rig = Rig::cold(&Config::default(), 1);
    assert!(rig.until_ready() < 80);
    assert!(!rig.frames.iter().any(|frame| matches!(Message::decode(frame), Some(Message::Setting(..)))));
    assert!(
        rig.bridge.health(rig.now).iter().all(|health| health.level == Level::Ok),
        "{:?}",
        rig.bridge.health(rig.now)
    );
}

#[test]
fn a_command_goes_out_at_once() {
    let mut rig = Rig::driving();
    rig.wait(10);
    rig.bridge.command(rig.now, Twist::new(1.01, 0.0, 0.0));
    rig.carry_frames();
    assert_abs_diff_eq!(f64::from(rig.drivers[1].setpoint().1.left), 1.01 / 0.076, epsilon = 0.004);
    assert_eq!(rig.bridge.state(rig.now), DriveState::Driving);
}

#[test]
fn ramps_at_the_acceleration_limit_whatever_the_rate_of_commands() {
    for period in [1, 10, 100] {
        let mut rig = Rig::ready(&Config::default());
        for millisecond in 0..400 {
            if millisecond % period == 0 {
                rig.bridge.command(rig.now, FORWARD * 2.0);
            }
            rig.wait(1);
        }
        assert_abs_diff_eq!(rig.bridge.setpoints().front_left * 0.076, 3.5 * 0.4, epsilon = 0.05);
    }
}

#[test]
fn a_huge_command_is_scaled_as_a_whole() {
    let config = Config::default();
    for scale in [1.0, 1e300] {
        let mut rig = Rig::ready(&config);
        rig.drive(Twist::new(4.0, 2.0, 1.0) * scale, 1500);
        let twist = config.robot.kinematics().twist(rig.bridge.setpoints());
        assert_abs_diff_eq!(rig.bridge.setpoints().peak(), 35.0, epsilon = 1e-6);
        assert_abs_diff_eq!(twist.vx / twist.vy, 2.0, epsilon = 1e-6);
        assert_abs_diff_eq!(twist.vy / twist.wz, 2.0, epsilon = 1e-6);
    }
}

#[test]
fn zero_nan_and_infinity_stop_all_four_wheels_at_once() {
    for twist in [Twist::default(), Twist::new(1.0, f64::NAN, 0.0), Twist::new(1.0, 0.0, f64::INFINITY)] {
        let mut rig = Rig::driving();
        (0..10).for_each(|_| rig.bridge.command(rig.now, FORWARD));
        rig.bridge.command(rig.now, twist);
        rig.carry_frames();
        assert!(rig.is_told_to_stop());
        assert_eq!(rig.health("drive").message.contains("NaN"), !twist.is_finite());
    }
}

#[test]
fn stops_when_commands_cease() {
    let mut rig = Rig::driving();
    rig.bridge.command(rig.now, FORWARD);
    assert!((140..=150).contains(&rig.time_until(None, Rig::is_told_to_stop)));
    assert!(rig.health("drive").message.contains("no command"));
}

#[test]
fn commands_that_waited_through_a_freeze_are_dropped() {
    let mut rig = Rig::driving();
    rig.now += Duration::from_millis(110);
    rig.bridge.command(rig.now, FORWARD);
    assert_eq!(rig.bridge.setpoints(), Wheels::default());
    rig.until_ready();
    assert!(rig.is_told_to_stop());
}

#[test]
fn the_bus_is_under_30_percent_loaded_even_in_a_flood_and_the_newest_command_wins() {
    let mut rig = Rig::driving();
    rig.frames.clear();
    rig.drive(FORWARD, 1000);
    let normal = load(&rig.frames, 1.0);
    rig.frames.clear();
    for count in 0..5000 {
        rig.bridge.command(rig.now, FORWARD * (1.0 + f64::from(count) * 1e-4));
        rig.carry_frames();
        rig.wait(u32::from(count % 5 == 0));
    }
    let flooded = load(&rig.frames, 1.0);
    println!("bus load: {:.1} %, flooded {:.1} %", 100.0 * normal, 100.0 * flooded);
    assert!(normal > 0.1 && flooded > normal && flooded < 0.3);
    rig.wait(20);
    assert_abs_diff_eq!(rig.bridge.setpoints().front_left * 0.076, 1.4999, epsilon = 1e-9);
}

#[test]
fn a_setpoint_that_was_not_sent_gives_way_to_the_next() {
    let mut rig = Rig::driving();
    rig.bridge.command(rig.now, FORWARD);
    rig.bridge.stop(rig.now);
    assert_eq!(std::iter::from_fn(|| rig.bridge.next_frame()).count(), 2);
}

#[test]
fn settings_arrive_despite_heavy_loss_and_nothing_moves_before() {
    let mut config = Config::default();
    (config.base.motor.kp, config.base.motor.ki, config.robot.limits.max_wheel_speed) = (0.3, 5.0, 20.0);
    let wanted = Settings { kp: 0.3, ki: 5.0, max_speed: 20.0, ..Settings::default() }.checksum();
    for seed in 0..30 {
        let mut rig = Rig::cold(&config, seed);
        rig.loss = 0.1;
        rig.time_until(Some(FORWARD), |rig| !rig.is_told_to_stop());
        let checksums = rig.frames.iter().filter_map(|frame| match Message::decode(frame) {
            Some(Message::Heartbeat(board, beat)) if beat.settings_checksum == wanted => Some(board),
            _ => None,
        });
        assert_eq!(checksums.collect::<std::collections::HashSet<_>>().len(), 2);
    }
}

#[test]
fn gains_change_while_driving_without_a_stop() {
    let mut rig = Rig::driving();
    let mut config = Config::default();
    config.base.motor.ki = 9.0;
    rig.bridge.reconfigure(&config);
    for _ in 0..2000 {
        rig.drive(FORWARD, 1);
        assert!(rig.speeds.rear_right > 12.9);
    }
    let wanted = Settings { ki: 9.0, ..Settings::default() }.checksum();
    let agrees =
        |frame| matches!(Message::decode(frame), Some(Message::Heartbeat(_, beat)) if beat.settings_checksum == wanted);
    assert!(rig.frames.iter().any(agrees));
}

#[test]
fn a_minute_at_one_percent_loss_never_stops() {
    let mut rig = Rig::driving();
    rig.loss = 0.01;
    for _ in 0..60_000 {
        rig.drive(FORWARD, 1);
        assert!(rig.speeds.front_left > 12.9 && rig.speeds.rear_left > 12.9);
    }
}

#[test]
fn a_differential_robot_drives_with_one_board() {
    let mut config = Config::default();
    (config.robot.drive, config.base.driver_boards) = (Drive::Differential, 1);
    let mut rig = Rig::ready(&config);
    rig.drive(Twist::new(0.76, 0.0, 1.0), 1000);
    let speed = rig.wheel_readings().last().unwrap().speed;
    assert_abs_diff_eq!(speed.front_right, 10.0 + 0.225 / 0.076, epsilon = 0.4);
    assert_eq!(speed, Wheels::sides(speed.front_left, speed.front_right));
}

#[test]
fn open_loop_drives_with_a_dead_encoder_and_gives_no_wheel_readings() {
    let mut config = Config::default();
    config.base.open_loop.enabled = true;
    config.base.open_loop.gains.rear_left *= 2.0;
    let mut rig = Rig::ready(&config);
    rig.dead_encoder = Some(mecanum_core::kinematics::Wheel::FrontLeft);
    rig.drive(FORWARD * 0.76, 1000);
    assert_abs_diff_eq!(rig.speeds.front_left, 10.0, epsilon = 0.01);
    assert_abs_diff_eq!(rig.speeds.rear_left, 5.0, epsilon = 0.01);
    assert!(rig.wheel_readings().is_empty());
}
