use std::f64::consts::FRAC_PI_2;

use approx::assert_relative_eq;

use super::Button::*;
use super::*;

const PERIOD: Duration = Duration::from_millis(20);
const ZERO: Output = Output::Command(Twist::new(0.0, 0.0, 0.0));

/// A teleop with a pad that reports at 50 Hz.
struct Bench {
    teleop: Teleop,
    now: Duration,
    /// What it has said of auto mode, which is kept apart from the other outputs.
    auto_modes: Vec<bool>,
}

impl Bench {
    fn with(config: &Config) -> Self {
        let mut bench = Self { teleop: Teleop::new(config), now: Duration::ZERO, auto_modes: Vec::new() };
        assert_eq!(bench.hold(Pad::default(), 1), []);
        bench
    }

    fn new() -> Self {
        Self::with(&Config::default())
    }

    fn run(&mut self, periods: u32, mut each: impl FnMut(&mut Teleop, Duration)) -> Vec<Output> {
        for _ in 0..periods {
            self.now += PERIOD;
            each(&mut self.teleop, self.now);
        }
        let mut outputs = Vec::new();
        while let Some(output) = self.teleop.next_output() {
            match output {
                Output::AutoMode(is_auto) => self.auto_modes.push(is_auto),
                other => outputs.push(other),
            }
        }
        outputs
    }

    fn hold(&mut self, pad: Pad, periods: u32) -> Vec<Output> {
        self.run(periods, |teleop, now| teleop.pad(now, &pad))
    }

    fn press(&mut self, buttons: &[Button]) -> Vec<Output> {
        let down = Pad { buttons: buttons.iter().copied().collect(), ..Pad::default() };
        [self.hold(down, 3), self.hold(Pad::default(), 1)].concat()
    }

    /// The command once `pad` has been held long enough to finish any ramp.
    fn settle(&mut self, pad: Pad) -> Twist {
        last_command(&self.hold(pad, 50))
    }
}

fn last_command(outputs: &[Output]) -> Twist {
    match outputs.last() {
        Some(Output::Command(twist)) => *twist,
        other => panic!("expected a command, found {other:?}"),
    }
}

fn driving(up: f64, left: f64, turn: f64) -> Pad {
    Pad { left_stick: Stick { up, left }, right_stick: Stick { up: 0.0, left: turn }, l2: 1.0, ..Pad::default() }
}

fn forward() -> Pad {
    driving(1.0, 0.0, 0.0)
}

fn mission(name: &str) -> Output {
    Output::Mission(name.to_owned())
}

#[test]
fn the_sticks_drive_forward_left_and_round() {
    let mut bench = Bench::new();
    assert_eq!(bench.settle(forward()), Twist::new(1.0, 0.0, 0.0));
    assert_eq!(bench.settle(driving(0.0, 1.0, -1.0)), Twist::new(0.0, 1.0, -1.5));
}

#[test]
fn a_stick_ramps_the_speed_but_letting_go_stops_at_once_and_falls_silent() {
    let mut bench = Bench::new();
    assert_eq!(bench.hold(forward(), 1), [mission("cancel"), ZERO]);
    assert_relative_eq!(last_command(&bench.hold(forward(), 5)).vx, 0.35, epsilon = 1e-9);
    assert_eq!(bench.hold(Pad::default(), 10), [ZERO]);
}

#[test]
fn a_stick_without_the_drive_button_cancels_the_mission_and_holds_still() {
    let mut bench = Bench::new();
    bench.press(&[R1]);
    assert_eq!(bench.hold(Pad { l2: 0.5, ..forward() }, 2), [mission("cancel"), ZERO, ZERO]);
    bench.hold(Pad::default(), 1);
    assert_eq!(bench.press(&[Triangle]), []);
}

#[test]
fn mission_buttons_work_only_in_auto_and_the_longest_chord_wins() {
    let mut bench = Bench::new();
    assert_eq!(bench.press(&[Triangle]), []);
    bench.press(&[R1]);
    assert_eq!(bench.press(&[Triangle]), [mission("route")]);
    assert_eq!(bench.press(&[R2, Triangle]), [mission("silo5")]);
    assert_eq!(bench.press(&[R2, Up]), [mission("silo1")]);
    assert_eq!(bench.press(&[L1]), [mission("cancel")]);
    assert_eq!(bench.press(&[Cross]), []);
    assert_eq!(bench.settle(forward()).vx, 1.0);
}

#[test]
fn the_d_pad_trims_between_one_step_and_the_limit() {
    let mut bench = Bench::new();
    let mut after = |button, presses| {
        (0..presses).for_each(|_| _ = bench.press(&[button]));
        bench.settle(driving(1.0, 0.0, 0.0)).vx
    };
    assert_relative_eq!(after(Up, 2), 1.2, epsilon = 1e-9);
    assert_relative_eq!(after(Up, 40), 2.6, epsilon = 1e-9);
    assert_relative_eq!(after(Down, 40), 0.1, epsilon = 1e-9);
    bench.press(&[Left]);
    assert_relative_eq!(bench.settle(driving(0.0, 0.0, 1.0)).wz, 1.35, epsilon = 1e-9);
}

#[test]
fn field_relative_driving_turns_with_the_heading_and_stops_without_one() {
    let mut bench = Bench::new();
    bench.press(&[Share]);
    let twist = last_command(&bench.run(50, |teleop, now| {
        teleop.heading(now, FRAC_PI_2);
        teleop.pad(now, &forward());
    }));
    assert_relative_eq!(twist.vx, 0.0, epsilon = 1e-9);
    assert_relative_eq!(twist.vy, -1.0, epsilon = 1e-9);
    assert_eq!(last_command(&bench.hold(forward(), 6)), Twist::default());
    assert_eq!(bench.teleop.health(bench.now).level, Level::Error);
}

#[test]
fn a_stick_left_pushed_does_not_drive_when_a_lost_heading_returns() {
    let mut bench = Bench::new();
    bench.press(&[Share]);
    bench.hold(forward(), 50);
    let twist = last_command(&bench.run(50, |teleop, now| {
        teleop.heading(now, 0.0);
        teleop.pad(now, &forward());
    }));
    assert_eq!(twist, Twist::default());
}

#[test]
fn a_differential_robot_is_never_asked_to_move_sideways() {
    let mut config = Config::default();
    config.robot.drive = Drive::Differential;
    assert_eq!(Bench::with(&config).settle(driving(0.0, 1.0, 1.0)), Twist::new(0.0, 0.0, 1.5));
}

#[test]
fn the_emergency_stop_wins_over_other_buttons_and_a_stick_left_pushed_restarts_nothing() {
    let mut bench = Bench::new();
    bench.settle(forward());
    let outputs = bench.hold(Pad { buttons: [Circle, R2, Up].into_iter().collect(), ..forward() }, 1);
    assert_eq!(outputs[..2], [Output::EmergencyStop, ZERO]);
    assert_eq!(bench.settle(forward()), Twist::default());
    bench.hold(driving(0.0, 0.0, 0.0), 1);
    assert_eq!(bench.settle(forward()).vx, 1.0);
}

#[test]
fn a_pad_that_returns_with_the_stick_pushed_drives_nothing() {
    let mut bench = Bench::new();
    bench.settle(forward());
    assert_eq!(bench.run(1, |teleop, _| teleop.lose_pad("unplugged")), [ZERO]);
    assert_eq!(bench.teleop.health(bench.now).message, "unplugged");
    assert_eq!(bench.settle(forward()), Twist::default());
}

#[test]
fn buttons_that_are_down_when_a_pad_returns_can_only_stop_the_robot() {
    for (button, outputs) in [(Circle, vec![Output::EmergencyStop]), (L1, vec![mission("cancel")]), (R1, vec![])] {
        let mut bench = Bench::new();
        bench.teleop.lose_pad("unplugged");
        assert_eq!(bench.press(&[button]), outputs);
        assert_eq!(bench.press(&[Cross]), []);
    }
}

#[test]
fn a_silent_pad_stops_the_robot_and_later_cancels_its_mission() {
    let mut bench = Bench::new();
    bench.settle(forward());
    assert_eq!(bench.run(8, Teleop::tick), [ZERO]);
    bench.press(&[R1]);
    assert_eq!(bench.run(30, Teleop::tick), [mission("cancel")]);
}

#[test]
fn presses_that_queued_up_during_a_freeze_start_nothing_but_still_stop() {
    let mut bench = Bench::new();
    bench.press(&[R1]);
    bench.now += Duration::from_millis(300);
    let backlog = [Cross.into(), Buttons::default(), Circle.into()].map(|buttons| Pad { buttons, ..forward() });
    let outputs = bench.run(1, |teleop, now| backlog.iter().for_each(|pad| teleop.pad(now, pad)));
    assert_eq!(outputs, [Output::EmergencyStop]);
}

#[test]
fn a_fault_rumbles_once_and_a_lost_robot_needs_a_new_push() {
    let mut bench = Bench::new();
    let mut hear = |state: DriveState| {
        bench.run(3, |teleop, now| {
            teleop.drive_state(now, &state);
            teleop.pad(now, &Pad::default());
        })
    };
    assert_eq!(hear(DriveState::Idle), []);
    assert_eq!(hear(DriveState::Stopped("the rear driver is silent".into())), [Output::Rumble]);
    assert_eq!(hear(DriveState::Idle), []);
    let outputs = bench.hold(forward(), 50);
    assert!(outputs.contains(&Output::Rumble));
    assert_eq!(last_command(&outputs), Twist::default());
}

#[test]
fn a_push_that_the_robot_does_not_follow_is_given_up() {
    for (state, speed) in [(DriveState::Driving, 1.0), (DriveState::Idle, 0.0)] {
        let mut bench = Bench::new();
        bench.teleop.drive_state(bench.now, &DriveState::Idle);
        bench.hold(Pad::default(), 1);
        let outputs = bench.run(50, |teleop, now| {
            teleop.drive_state(now, &state);
            teleop.pad(now, &forward());
        });
        assert_eq!(last_command(&outputs).vx, speed);
    }
}

#[test]
fn a_hiccup_of_the_pad_does_not_renew_a_push_that_the_robot_ignores() {
    let mut bench = Bench::new();
    let mut run = |periods, pad: Option<Pad>| {
        bench.run(periods, |teleop, now| {
            teleop.drive_state(now, &DriveState::Idle);
            teleop.tick(now);
            pad.iter().for_each(|pad| teleop.pad(now, pad));
        })
    };
    run(1, Some(Pad::default()));
    assert!(last_command(&run(10, Some(forward()))).vx > 0.0);
    run(10, None);
    assert_eq!(last_command(&run(10, Some(forward()))), Twist::default());
}

#[test]
fn a_mission_sent_into_a_cut_link_is_followed_by_a_cancel() {
    let mut bench = Bench::new();
    bench.teleop.drive_state(bench.now, &DriveState::Idle);
    bench.press(&[R1]);
    assert_eq!(bench.press(&[Cross]), [mission("ball")]);
    assert_eq!(bench.hold(Pad::default(), 30), [Output::Rumble, mission("cancel")]);
    assert_eq!([bench.press(&[R1]), bench.press(&[Cross])].concat(), [mission("cancel")]);
}

#[test]
fn a_stick_that_was_pushed_before_the_robot_was_there_does_not_drive_it() {
    let mut unheard = Bench::new();
    unheard.teleop.set_heard(false);
    unheard.hold(forward(), 30);
    unheard.teleop.set_heard(true);
    assert_eq!(unheard.settle(forward()), Twist::default());

    let mut early = Bench::new();
    assert_eq!(early.settle(forward()).vx, 1.0, "an outside simulator has no bridge");
    assert_eq!(early.run(1, |teleop, now| teleop.drive_state(now, &DriveState::Driving)), [ZERO]);
    assert_eq!(last_command(&early.hold(forward(), 10)), Twist::default());
}

#[test]
fn the_emergency_stop_is_sent_again_until_the_bridge_has_latched_it() {
    let mut bench = Bench::new();
    assert_eq!(bench.press(&[Circle]), [Output::EmergencyStop]);
    let mut repeats_after = |state: DriveState| {
        bench.run(1, |teleop, now| teleop.drive_state(now, &state)).contains(&Output::EmergencyStop)
    };
    assert!(repeats_after(DriveState::Driving));
    assert!(repeats_after(DriveState::Reset), "that reset was of an earlier stop");
    assert!(!repeats_after(DriveState::EmergencyStop));
    assert!(!repeats_after(DriveState::Idle));
    assert_ne!(bench.teleop.health(bench.now).message, STOPPED_FROM_PAD);
}

#[test]
fn auto_mode_is_announced_ten_times_a_second_and_its_end_once() {
    let stick = Pad { l2: 0.0, ..forward() };
    let [manual, stop] = [L1, Circle].map(|button| Pad { buttons: button.into(), ..Pad::default() });
    for way_out in [stick, manual, stop] {
        let mut bench = Bench::new();
        bench.hold(Pad::default(), 50);
        bench.hold(Pad { buttons: R1.into(), ..Pad::default() }, 50);
        bench.hold(way_out, 50);
        assert_eq!(bench.auto_modes, [[true; 10].as_slice(), &[false]].concat());
    }
}
