use mecanum_core::kinematics::{Wheel, Wheels};
use mecanum_protocol::{Board, Frame, FrameKind, Message};
use mecanum_robot::bridge::Bridge;
use mecanum_robot::config::Config;
use mecanum_robot::health::Level;
use mecanum_robot::interlock::DriveState;

use crate::rig::{FORWARD, HOST, Rig};

fn assert_blames(rig: &Rig, words: &str) {
    let health = rig.health("drive");
    assert!(health.level == Level::Error && health.message.contains(words), "{health:?}");
}

fn assert_moves_only_on_a_fresh_command(rig: &mut Rig) {
    for _ in 0..500 {
        rig.wait(1);
        assert!(rig.is_told_to_stop());
    }
    rig.drive(FORWARD, 600);
    assert!(rig.speeds.to_array().iter().all(|&speed| speed > 12.9), "{:?}", rig.bridge.health(rig.now));
}

fn inject(rig: &mut Rig, kind: FrameKind, id: u32, data: &[u8]) {
    assert_eq!(rig.bridge.receive(rig.now, &Frame::with_kind(kind, id, data).unwrap()).count(), 0);
}

fn figure(rig: &Rig, key: &str) -> String {
    rig.health("bus").values.into_iter().find(|(name, _)| name == key).unwrap().1
}

#[test]
fn a_board_that_was_never_heard_is_named_even_at_time_zero() {
    assert_blames(&Rig::cold(&Config::default(), 1), "front driver is silent, and never was heard");
}

#[test]
fn one_silent_driver_stops_the_other() {
    for board in [Board::Front, Board::Rear] {
        let mut rig = Rig::driving();
        rig.unplugged[board as usize] = true;
        assert!(rig.time_until(Some(FORWARD), Rig::is_told_to_stop) <= 100);
        rig.drive(FORWARD, 20);
        assert_blames(&rig, &format!("{} driver is silent", board.name()));
        rig.unplugged[board as usize] = false;
        assert_moves_only_on_a_fresh_command(&mut rig);
    }
}

#[test]
fn a_silent_main_board_is_only_a_warning() {
    let mut rig = Rig::driving();
    rig.unplugged[Board::Main as usize] = true;
    rig.drive(FORWARD, 500);
    assert_eq!((rig.bridge.state(rig.now), rig.health("main board").level), (DriveState::Driving, Level::Warn));
}

#[test]
fn frames_that_burst_out_after_a_replug_never_move_the_robot() {
    // The long cuts end as the drivers' clocks come round to the queued leases.
    for cut in [101, 150, 1000, 65_530, 65_570] {
        let mut rig = Rig::driving();
        rig.unplugged[HOST] = true;
        rig.drive(FORWARD, cut);
        assert!(rig.is_told_to_stop());
        rig.unplugged[HOST] = false;
        rig.frames.clear();
        let mut driver = rig.drivers[0].clone();
        rig.carry_frames();
        for frame in &rig.frames {
            driver.receive(rig.uptime(Board::Front), frame);
            assert_eq!(driver.setpoint().1.left, 0.0, "after {cut} ms");
        }
        assert!(rig.frames.len() > 10);
        assert_moves_only_on_a_fresh_command(&mut rig);
    }
}

#[test]
fn a_rebooted_driver_stops_both() {
    let mut rig = Rig::driving();
    rig.reboot(Board::Rear);
    assert!(rig.time_until(None, Rig::is_told_to_stop) <= 20);
    assert_moves_only_on_a_fresh_command(&mut rig);
}

#[test]
fn a_rebooted_driver_stops_both_though_frames_are_lost_and_commands_go_on() {
    for seed in 0..100 {
        let mut rig = Rig::cold(&Config::default(), seed);
        rig.drive(FORWARD, 1000 + seed as u32);
        rig.loss = 0.1;
        rig.reboot(Board::Front);
        assert!(rig.time_until(Some(FORWARD), Rig::is_told_to_stop) <= 100, "seed {seed}");
    }
}

#[test]
fn the_emergency_stop_outlives_lost_frames_reboots_and_a_new_bridge() {
    let mut rig = Rig::driving();
    rig.loss = 0.1;
    rig.bridge.estop(rig.now);
    assert!(rig.time_until(Some(FORWARD), Rig::is_told_to_stop) <= 60);
    Board::ALL.into_iter().for_each(|board| rig.reboot(board));
    rig.drive(FORWARD, 200);
    rig.bridge = Bridge::new(&Config::default());
    rig.drive(FORWARD, 500);
    assert!(rig.speeds.peak() < 0.01);
    assert_eq!(rig.bridge.state(rig.now), DriveState::EmergencyStop);
    rig.bridge.reset(rig.now);
    assert_moves_only_on_a_fresh_command(&mut rig);
}

#[test]
fn an_emergency_stop_from_another_device_reaches_boards_that_missed_it() {
    let mut rig = Rig::driving();
    inject(&mut rig, FrameKind::Standard, 0x001, &[]);
    rig.drive(FORWARD, 100);
    assert_blames(&rig, "emergency stop");
    assert_eq!(rig.health("main board").message, "emergency_stop");
}

#[test]
fn a_fault_is_named_by_its_wheel_and_lets_only_voltages_through_until_reset() {
    let mut config = Config::default();
    config.base.wiring.ports = [Wheel::RearRight, Wheel::FrontRight, Wheel::RearLeft, Wheel::FrontLeft].into();
    let mut rig = Rig::ready(&config);
    rig.dead_encoder = Some(Wheel::FrontLeft);
    rig.drive(FORWARD, 1000);
    assert!(rig.is_told_to_stop());
    assert_blames(&rig, "front_left encoder is dead");
    assert_eq!(rig.health("rear driver").level, Level::Error);

    rig.bridge.command_voltages(rig.now, Wheels::splat(3.0));
    rig.wait(100);
    assert_eq!(rig.bridge.voltages(), Wheels::splat(3.0));
    rig.wait(500);
    rig.dead_encoder = None;
    rig.wait(100);
    rig.bridge.reset(rig.now);
    assert_moves_only_on_a_fresh_command(&mut rig);
}

#[test]
fn a_board_of_another_version_is_refused() {
    for board in Board::ALL {
        let mut rig = Rig::driving();
        rig.unplugged[board as usize] = true;
        inject(&mut rig, FrameKind::Standard, 0x060 + board as u32, &[2, 0, 0, 0, 0, 0, 0, 0]);
        inject(&mut rig, FrameKind::Standard, 0x080 + board as u32, &[0xFF; 8]);
        rig.bridge.command(rig.now, FORWARD);
        assert_eq!(rig.bridge.setpoints(), Wheels::default());
        assert_blames(&rig, "speaks protocol version 2");
    }
}

#[test]
fn foreign_short_remote_extended_and_error_frames_are_counted_and_ignored() {
    let mut rig = Rig::driving();
    inject(&mut rig, FrameKind::Standard, 0x555, &[1; 8]);
    inject(&mut rig, FrameKind::Standard, 0x081, &[1; 7]);
    inject(&mut rig, FrameKind::Remote, 0x001, &[]);
    inject(&mut rig, FrameKind::Extended, 0x001, &[]);
    inject(&mut rig, FrameKind::Error, 0x008, &[0; 8]);
    rig.drive(FORWARD, 50);
    assert_eq!(rig.bridge.state(rig.now), DriveState::Driving);
    assert_eq!([figure(&rig, "foreign frames"), figure(&rig, "error frames")], ["4", "1"]);
    assert_eq!(rig.health("bus").level, Level::Warn);
}

#[test]
fn bus_off_is_named_and_driving_resumes_after_it() {
    let mut rig = Rig::driving();
    rig.unplugged[HOST] = true;
    inject(&mut rig, FrameKind::Error, 0x040, &[0; 8]);
    rig.drive(FORWARD, 300);
    assert_blames(&rig, "bus-off");
    rig.unplugged[HOST] = false;
    assert_moves_only_on_a_fresh_command(&mut rig);
    assert_eq!(figure(&rig, "times bus-off"), "1");
}

#[test]
fn a_missing_interface_is_blamed_before_the_boards_behind_it() {
    let mut rig = Rig::cold(&Config::default(), 1);
    rig.bridge.set_bus_problem(Some("no CAN interface can0".to_owned()));
    assert_eq!(rig.bridge.state(rig.now), DriveState::Stopped("no CAN interface can0".to_owned()));
}

#[test]
fn a_second_host_is_named() {
    let mut rig = Rig::driving();
    let setpoint =
        *rig.frames.iter().find(|frame| matches!(Message::decode(frame), Some(Message::Setpoint(..)))).unwrap();
    inject(&mut rig, FrameKind::Standard, setpoint.id(), setpoint.data());
    rig.drive(FORWARD, 20);
    assert_blames(&rig, "something else commands the drivers");
    assert_moves_only_on_a_fresh_command(&mut rig);
}
