use mecanum_core::kinematics::{Wheel, Wheels};
use mecanum_protocol::{Board, Commander, Message};
use mecanum_robot::config::Config;

use crate::rig::{FORWARD, HOST, Rig};

/// The main board asks for reverse whenever it may, and the host for forward.
fn compete(rig: &mut Rig, milliseconds: u32) {
    for _ in 0..milliseconds {
        rig.main.drive(rig.uptime(Board::Main), Some(Wheels::splat(-10.0)));
        rig.step(Some(FORWARD));
    }
}

fn alone() -> Rig {
    let mut rig = Rig::cold(&Config::default(), 1);
    rig.unplugged[HOST] = true;
    compete(&mut rig, 1500);
    assert!(rig.speeds.to_array().iter().all(|speed| (speed + 10.0).abs() < 0.2));
    rig
}

#[test]
fn the_main_board_drives_alone_and_yields_to_a_host() {
    let mut rig = alone();
    assert!((rig.main.wheel_counts().rear_left as f64 / 145.0 - rig.angles.rear_left).abs() < 0.15);
    rig.unplugged[HOST] = false;
    compete(&mut rig, 1);
    rig.frames.clear();
    compete(&mut rig, 1000);
    assert!(rig.speeds.front_left > 12.9);
    assert!(
        !rig.frames.iter().any(|frame| matches!(Message::decode(frame), Some(Message::Setpoint(Commander::Main, ..))))
    );
}

#[test]
fn with_no_host_a_silent_or_faulted_driver_still_stops_the_other() {
    let mut rig = alone();
    rig.unplugged[Board::Front as usize] = true;
    compete(&mut rig, 100);
    assert!(rig.is_told_to_stop());

    let mut rig = alone();
    rig.dead_encoder = Some(Wheel::RearLeft);
    compete(&mut rig, 250);
    assert!(rig.is_told_to_stop());
}
