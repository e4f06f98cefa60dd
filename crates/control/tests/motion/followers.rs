use mecanum_control::chassis::Chassis;
use mecanum_control::follower::{
    Follower, GoToPoseFollower, LqrFollower, LqrWeights, PidFollower, PidSettings, PointGains, Situation,
    WaypointFollower,
};
use mecanum_control::path::{Heading, Path};
use mecanum_control::trajectory::Trajectory;
use mecanum_core::geometry::{Point, Pose, Twist};
use mecanum_core::limits::Limiter;

use crate::differential;

const WEIGHTS: LqrWeights = LqrWeights { q: [2500.0, 2500.0, 625.0], r: [25.0, 25.0, 6.25] };
const DT: f64 = 0.01;

/// The error at each step of an ideal robot, limits apart, that `follower` steers from `pose`.
fn errors(follower: &mut dyn Follower, chassis: Chassis, trajectory: &Trajectory, mut pose: Pose) -> Vec<Pose> {
    let mut limiter = Limiter::default();
    let times = (0..((trajectory.duration() + 3.0) / DT) as u32).map(|step| f64::from(step) * DT);
    let step = |time| {
        let situation = Situation { trajectory, time, pose, command: limiter.output(), dt: DT };
        let wanted = chassis.attainable(follower.command(&situation).unwrap());
        pose = pose.advanced(limiter.update(&chassis.limits, wanted, DT) * DT);
        pose.relative_to(trajectory.at(time + DT).pose)
    };
    times.map(step).collect()
}

fn size(error: &Pose) -> f64 {
    error.position().norm() + 0.3 * error.yaw.abs()
}

fn rest_at(goal: Pose) -> Trajectory {
    Trajectory::through([(0.0, goal)]).unwrap()
}

/// tests/motion/test_lqr.py checks the same table against SciPy itself.
#[test]
fn lqr_gains_are_those_of_scipy() {
    let rows: Vec<&str> = include_str!("lqr_gains.csv").lines().filter(|line| !line.starts_with('#')).collect();
    assert!(rows.len() >= 6);
    for row in rows {
        let numbers: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
        let three = |from: usize| [0, 1, 2].map(|offset| numbers[from + offset]);
        let chassis = if numbers[0] == 1.0 { Chassis::default() } else { differential() };
        let [vx, vy, wz] = three(1);
        let gain = LqrFollower::new(LqrWeights { q: three(4), r: three(7) }, chassis).gain(Twist::new(vx, vy, wz));
        for (ours, theirs) in gain.unwrap().transpose().iter().zip(&numbers[10..]) {
            assert!((ours - theirs).abs() < 1e-6, "{ours} against {theirs} in {row}");
        }
    }
}

#[test]
fn pid_and_lqr_join_a_circle_from_beside_it_with_either_drive() {
    let path = Path::circle(Point::default(), Point::new(0.0, 2.0), 1.0, Heading::Tangent).unwrap();
    for chassis in [Chassis::default(), differential()] {
        let circle = Trajectory::along(&path, &chassis.derated(0.8).held_to(Some(1.5))).unwrap();
        let followers: [&mut dyn Follower; 2] =
            [&mut PidFollower::new(PidSettings::default(), chassis), &mut LqrFollower::new(WEIGHTS, chassis)];
        for follower in followers {
            let errors = errors(follower, chassis, &circle, Pose::new(-0.05, 0.15, -0.2));
            let settled = errors[300..].iter().map(size).fold(0.0, f64::max);
            assert!(settled < 0.006, "{settled} with {:?}", chassis.kinematics.drive);
        }
    }
}

#[test]
fn a_large_error_is_closed_without_overshoot() {
    let chassis = Chassis::default();
    let followers: [&mut dyn Follower; 2] =
        [&mut PidFollower::new(PidSettings::default(), chassis), &mut LqrFollower::new(WEIGHTS, chassis)];
    for follower in followers {
        let errors = errors(follower, chassis, &rest_at(Pose::new(0.3, 0.0, 0.0)), Pose::default());
        assert!(errors.iter().all(|error| error.x < 0.004) && size(&errors[100]) < 0.004);
    }
}

#[test]
fn the_waypoint_law_is_proportional_to_the_way_as_the_robot_sees_it() {
    let (trajectory, pose) = (rest_at(Pose::new(1.0, 3.0, 2.0)), Pose::new(1.0, 2.0, std::f64::consts::FRAC_PI_2));
    let situation = Situation { trajectory: &trajectory, time: 0.0, pose, command: Twist::default(), dt: DT };
    let command = WaypointFollower(PointGains { distance: 2.0, angle: 1.0 }).command(&situation).unwrap();
    assert!((command - Twist::new(2.0, 0.0, 0.0)).speed() < 1e-12 && (command.wz - (2.0 - pose.yaw)).abs() < 1e-12);
}

#[test]
fn go_to_pose_reaches_a_pose_in_any_direction() {
    let (chassis, gains) = (differential(), PointGains { distance: 3.0, angle: 3.0 });
    for eighth in 0..8 {
        let place = Point::new(0.3, 0.0).rotated(f64::from(eighth) * std::f64::consts::FRAC_PI_4);
        let goal = Pose::new(place.x, place.y, 1.0);
        let errors = errors(&mut GoToPoseFollower(gains), chassis, &rest_at(goal), Pose::default());
        assert!(size(errors.last().unwrap()) < 0.02, "{goal:?}: {:?}", errors.last());
    }
}

#[test]
fn go_to_pose_backs_up_rather_than_turn_round() {
    let (trajectory, pose) = (rest_at(Pose::new(-1.0, 0.0, 0.0)), Pose::default());
    let situation = Situation { trajectory: &trajectory, time: 0.0, pose, command: Twist::default(), dt: DT };
    assert_eq!(GoToPoseFollower(PointGains::default()).command(&situation), Ok(Twist::new(-5.0, 0.0, 0.0)));
}
