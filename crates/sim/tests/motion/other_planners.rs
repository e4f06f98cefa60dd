//! A controller by itself, with trajectories that no navigator watches over.

use std::time::Duration;

use mecanum_control::trajectory::Trajectory;
use mecanum_core::geometry::{Pose, Twist};
use mecanum_robot::config::Config;
use mecanum_robot::controller::{Controller, Kind, Order};
use mecanum_robot::messages::Estimate;
use mecanum_sim::stack::{Condition, Message, Node};

use crate::{is_told_to_stop, millis, ready};

/// Two metres ahead in four seconds.
fn order(start: Duration) -> Order {
    let poses = (0..=40)
        .map(|tenth| f64::from(tenth) / 10.0)
        .map(|time| (time, Pose::new(1.0 - (time / 4.0 * std::f64::consts::PI).cos(), 0.0, 0.0)));
    Order::Follow { start, trajectory: Trajectory::through(poses).unwrap(), supervised: false }
}

fn estimate(stamp: Duration, pose: Pose) -> Estimate {
    Estimate { stamp, pose, ..Estimate::default() }
}

#[test]
fn follows_with_no_navigator_and_ends_with_one_zero() {
    for kind in Kind::ALL {
        let mut stack = ready(&Config::default(), kind);
        stack.set_condition(Node::Navigator, Condition::Dead);
        stack.publish(Message::Trajectory(order(Duration::ZERO)));
        stack.wait(millis(6000));
        assert!(stack.world.pose().distance_to(Pose::new(2.0, 0.0, 0.0)) < 0.015);
        let offers = stack.run().messages.iter().filter_map(|(at, message)| match message {
            Message::Offer(_, twist) => Some((*at, *twist)),
            _ => None,
        });
        let [(_, before), (at, last)] = *offers.collect::<Vec<_>>().last_chunk().unwrap();
        assert!(before != Twist::default() && last == Twist::default() && at < millis(6000));
    }
}

#[test]
fn cancel_stops_it_and_a_repeat_of_it_does_not_start_it_again() {
    let mut stack = ready(&Config::default(), Kind::Pid);
    let sent = order(stack.now());
    stack.publish(Message::Trajectory(sent.clone()));
    stack.wait(millis(300));
    assert!(!is_told_to_stop(&stack));
    stack.publish(Message::Mission("cancel".to_owned()));
    stack.publish(Message::Trajectory(sent));
    stack.wait(millis(50));
    assert!(is_told_to_stop(&stack));
}

#[test]
fn it_does_not_resume_when_a_dead_mux_comes_back() {
    let mut stack = ready(&Config::default(), Kind::Pid);
    let slow = Trajectory::through([(0.0, Pose::default()), (10.0, Pose::new(1.0, 0.0, 0.0))]).unwrap();
    stack.publish(Message::Trajectory(Order::Follow { start: stack.now(), trajectory: slow, supervised: false }));
    stack.wait(millis(500));
    assert!(!is_told_to_stop(&stack));
    stack.set_condition(Node::Mux, Condition::Dead);
    stack.wait(millis(1000));
    let rested = stack.world.pose();
    stack.set_condition(Node::Mux, Condition::Running);
    stack.wait(millis(1000));
    assert!(stack.world.pose().distance_to(rested) < 0.001);
}

#[test]
fn one_that_is_stale_or_from_another_clock_is_refused_with_the_reason() {
    let now = Duration::from_secs(100);
    for start in [now - millis(2000), now + millis(60_000)] {
        let mut controller = Controller::new(&Config::default(), Kind::Pid).unwrap();
        controller.update(now, &estimate(now, Pose::default()));
        controller.follow(now, order(start));
        assert_eq!(controller.update(now + millis(10), &estimate(now + millis(10), Pose::default())), None);
        assert!(controller.health(now).message.contains("stamp it with its start"));
    }
}

#[test]
fn poses_that_arrive_but_are_old_repeated_or_not_finite_count_as_none() {
    let flaws: [fn(Duration) -> Estimate; 3] = [
        |now| estimate(now - millis(900), Pose::default()),
        |_| estimate(millis(1000), Pose::default()),
        |now| estimate(now, Pose::new(f64::NAN, 0.0, 0.0)),
    ];
    for flawed in flaws {
        let mut controller = Controller::new(&Config::default(), Kind::Lqr).unwrap();
        controller.update(millis(990), &estimate(millis(990), Pose::default()));
        controller.follow(millis(990), order(Duration::ZERO));
        assert!(controller.update(millis(1000), &estimate(millis(1000), Pose::default())).is_some());
        let commands = (101..=115).filter_map(|step| controller.update(millis(10 * step), &flawed(millis(10 * step))));
        assert_eq!(commands.collect::<Vec<_>>(), [Twist::default()]);
        assert_eq!(controller.update(millis(1160), &estimate(millis(1160), Pose::default())), None);
    }
}

#[test]
fn a_gain_can_change_while_it_drives() {
    let mut config = Config::default();
    let mut controller = Controller::new(&config, Kind::Pid).unwrap();
    let beside = Pose::new(0.0, -0.001, 0.0);
    controller.update(millis(0), &estimate(millis(0), beside));
    controller.follow(millis(0), order(Duration::ZERO));
    let before = controller.update(millis(10), &estimate(millis(10), beside)).unwrap();
    config.set_text("pid.position.kp", "16").unwrap();
    controller.reconfigure(&config);
    let after = controller.update(millis(20), &estimate(millis(20), beside)).unwrap();
    assert!((1.7..2.1).contains(&(after.vy / before.vy)), "{before:?} {after:?}");
}

#[test]
fn a_long_delay_is_compensated_once_it_is_configured() {
    const DELAY_STEPS: usize = 15;
    let worst_error = |kind, delay| {
        let mut config = Config::default();
        config.navigation.delay = delay;
        let mut controller = Controller::new(&config, kind).unwrap();
        let (mut pose, mut commands, mut worst) = (Pose::default(), vec![Twist::default(); DELAY_STEPS], 0.0_f64);
        controller.update(millis(0), &estimate(millis(0), pose));
        controller.follow(millis(0), order(millis(200)));
        for step in 1..500 {
            let now = millis(10 * step as u64);
            commands.push(controller.update(now, &estimate(now, pose)).unwrap_or_default());
            worst = worst.max(controller.tracking().map_or(0.0, |tracking| tracking.error.position().norm()));
            pose = pose.advanced(commands[step - 1] * 0.01);
        }
        worst
    };
    for kind in Kind::ALL {
        let (with, without) = (worst_error(kind, millis(10 * DELAY_STEPS as u64)), worst_error(kind, Duration::ZERO));
        assert!(with < 0.003 && without > 3.0 * with, "{kind}: {with} against {without}");
    }
}
