use std::f64::consts::FRAC_PI_2;
use std::time::Duration;

use approx::assert_abs_diff_eq;
use mecanum_core::geometry::Twist;
use mecanum_core::kinematics::Wheels;
use mecanum_protocol::legacy::{CommandForm, Dialect, MainBoardForm, Message};
use mecanum_protocol::{Board, Pair};
use mecanum_robot::bridge::Bridge;
use mecanum_robot::config::Config;
use mecanum_robot::config::base::Protocol;
use mecanum_robot::messages::{Reading, WheelReading};

use crate::rig::FORWARD;

/// Perfect legacy drivers: they keep the last command for ever, and answer each one.
struct Old {
    now: Duration,
    config: Config,
    bridge: Bridge,
    speeds: Wheels,
    rear_answers: bool,
    readings: Vec<WheelReading>,
}

impl Old {
    fn new(dialect: Dialect) -> Self {
        let mut config = Config::default();
        (config.base.protocol, config.base.legacy) = (Protocol::Legacy, dialect);
        let (now, speeds) = (Duration::ZERO, Wheels::default());
        Self { now, bridge: Bridge::new(&config), config, speeds, rear_answers: true, readings: Vec::new() }
    }

    fn run(&mut self, twist: Option<Twist>, milliseconds: u32) {
        for _ in 0..milliseconds / 10 {
            self.now += Duration::from_millis(10);
            twist.into_iter().for_each(|twist| self.bridge.command(self.now, twist));
            self.bridge.tick(self.now);
            self.answer();
        }
    }

    fn answer(&mut self) {
        let dialect = self.config.base.legacy;
        while let Some(frame) = self.bridge.next_frame() {
            self.speeds = match dialect.decode(&frame) {
                Some(Message::WheelCommand(speeds)) => speeds,
                Some(Message::TwistCommand(twist)) => self.config.robot.kinematics().wheel_speeds(twist),
                other => panic!("the bridge sent {other:?}"),
            };
            let [a, b, c, d] = self.speeds.to_array();
            let answers = [(Board::Front, a, b), (Board::Rear, c, d)];
            for (board, left, right) in answers.into_iter().take(1 + usize::from(self.rear_answers)) {
                let frame = dialect.encode(&Message::WheelSpeeds(board, Pair { left, right }));
                for reading in self.bridge.receive(self.now, &frame) {
                    let Reading::Wheels(reading) = reading else { panic!("{reading:?}") };
                    self.readings.push(reading);
                }
            }
        }
    }
}

#[test]
fn drives_both_forms_and_integrates_their_speeds() {
    let twist = Twist::new(0.5, -0.3, 0.4);
    for command in [CommandForm::WheelSpeeds, CommandForm::Twist] {
        let mut old = Old::new(Dialect { command, ..Dialect::default() });
        old.run(Some(twist), 2000);
        let expected = old.config.robot.kinematics().wheel_speeds(twist);
        assert!((old.speeds - expected).peak() < 0.002);
        assert_eq!(old.readings.len(), 200);
        assert!((old.readings[199].angle - old.readings[99].angle - expected).peak() < 0.003);
    }
}

#[test]
fn a_parked_robot_does_not_creep() {
    let mut old = Old::new(Dialect::default());
    old.run(None, 5000);
    assert_eq!((old.readings.len(), old.readings[499].angle), (500, Wheels::default()));
}

#[test]
fn sends_zeros_on_silence_on_exit_on_an_emergency_stop_and_when_a_driver_is_silent() {
    let causes: [fn(&mut Old); 5] = [
        |old| old.run(None, 150),
        |old| old.bridge.stop(old.now),
        |old| old.bridge.estop(old.now),
        |old| old.bridge.command_voltages(old.now, Wheels::splat(3.0)),
        |old| {
            old.rear_answers = false;
            old.run(Some(FORWARD), 100);
        },
    ];
    for cause in causes {
        let mut old = Old::new(Dialect::default());
        old.run(Some(FORWARD), 500);
        assert!(old.speeds.front_left > 13.0);
        cause(&mut old);
        old.answer();
        assert_eq!(old.speeds, Wheels::default());
    }
}

#[test]
fn a_command_beyond_the_frames_range_keeps_its_direction() {
    let small = Dialect { command_wheel_speed: 20.0, ..Dialect::default() };
    for dialect in [small, Dialect { command: CommandForm::Twist, ..small }] {
        let mut old = Old::new(dialect);
        old.run(Some(Twist::new(2.0, 0.5, 0.0)), 1000);
        let twist = old.config.robot.kinematics().twist(old.speeds);
        assert!(twist.vx < 1.501);
        assert_abs_diff_eq!(twist.vx / twist.vy, 4.0, epsilon = 0.01);
    }
}

#[test]
fn the_main_board_gives_a_heading_and_tracking_wheels_from_either_frame() {
    for (main_board, vx, vy) in [(MainBoardForm::BodyVelocity, 0.9, 0.3), (MainBoardForm::WorldVelocity, -0.3, 0.9)] {
        let dialect = Dialect { main_board, ..Dialect::default() };
        let frame = dialect.encode(&Message::Motion { vx, vy, heading: FRAC_PI_2 });
        let readings: Vec<_> = Old::new(dialect).bridge.receive(Duration::ZERO, &frame).collect();
        let [Reading::Imu(imu), Reading::Tracking(tracking)] = readings[..] else { panic!("{readings:?}") };
        assert_abs_diff_eq!(imu.orientation.unwrap()[2], 0.5_f64.sqrt(), epsilon = 1e-4);
        assert_abs_diff_eq!(tracking.speed.forward, 30.0, epsilon = 0.1);
        assert_abs_diff_eq!(tracking.speed.sideways, 10.0, epsilon = 0.1);
    }
}
