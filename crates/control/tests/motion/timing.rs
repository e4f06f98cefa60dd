use std::f64::consts::{FRAC_PI_4, PI, SQRT_2, TAU};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use mecanum_control::chassis::Chassis;
use mecanum_control::path::{Heading, Path, ShapeError};
use mecanum_control::trajectory::{Sample, Trajectory, TrajectoryError};
use mecanum_core::geometry::{Point, Pose, Twist, wrap_angle};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::moments;

const ORIGIN: Point = Point::new(0.0, 0.0);

fn timed(path: Result<Path, ShapeError>) -> Trajectory {
    Trajectory::along(&path.unwrap(), &Chassis::default()).unwrap()
}

fn top_speed(trajectory: &Trajectory) -> f64 {
    moments(trajectory).map(|moment| moment.velocity.speed()).fold(0.0, f64::max)
}

/// Checks the limits by differences of the motion itself, not by the timing's own measures.
#[track_caller]
pub fn assert_within_limits(trajectory: &Trajectory, chassis: &Chassis) {
    const STEP: f64 = 0.05;
    const SLACK: f64 = 1.06;
    let limits = chassis.limits;
    for moment in moments(trajectory).filter(|moment| moment.time + STEP <= trajectory.duration()) {
        let (later, time) = (trajectory.at(moment.time + STEP), moment.time);
        let moved = moment.pose.step_to(later.pose) * STEP.recip();
        assert!(chassis.kinematics.wheel_speeds(moved).peak() <= limits.max_wheel_speed * SLACK, "wheels at {time}");
        assert!(moved.speed() <= limits.max_speed * SLACK && moved.wz.abs() <= limits.max_turn_rate * SLACK, "{time}");
        let stated = trajectory.at(time + STEP / 2.0).twist();
        assert!((moved - stated).speed() < 0.06, "the velocity at {time} is not the pose's rate");
        for change in [later.velocity - moment.velocity, later.twist() - moment.twist()] {
            assert!(change.speed() <= limits.max_acceleration * STEP * SLACK, "{} at {time}", change.speed() / STEP);
            assert!(change.wz.abs() <= limits.max_turn_acceleration * STEP * SLACK, "turning at {time}");
        }
    }
}

#[test]
fn a_line_takes_the_time_of_the_trapezoid() {
    let line = |length| timed(Path::spline(&[ORIGIN, Point::new(length, 0.0)], Heading::Tangent));
    assert_relative_eq!(line(10.0).duration(), 10.0 / 2.6 + 2.6 / 3.5, max_relative = 1e-3);
    assert_relative_eq!(line(0.004).duration(), 2.0 * (0.004_f64 / 3.5).sqrt(), max_relative = 1e-3);
}

#[test]
fn the_diagonal_is_slower_and_so_is_turning() {
    let rim_speed = 35.0 * 0.076;
    let line = |heading| timed(Path::spline(&[ORIGIN, Point::new(10.0, 0.0)], heading));
    assert_relative_eq!(
        top_speed(&line(Heading::Sweep(FRAC_PI_4, FRAC_PI_4))),
        rim_speed / SQRT_2,
        max_relative = 1e-3
    );
    let circle = timed(Path::circle(ORIGIN, Point::new(0.0, 4.0), 1.0, Heading::Tangent));
    assert_relative_eq!(top_speed(&circle), rim_speed / (1.0 + 0.39 / 4.0), max_relative = 1e-3);
    assert!(line(Heading::Sweep(0.0, TAU)).duration() > 1.3 * line(Heading::Tangent).duration());
}

#[test]
fn a_tight_circle_is_held_by_grip() {
    let circle = timed(Path::circle(ORIGIN, Point::new(0.0, 0.5), -3.0, Heading::Sweep(0.0, 0.0)));
    assert_relative_eq!(top_speed(&circle), (3.5_f64 * 0.5).sqrt(), max_relative = 0.01);
    assert!(circle.at(0.3).velocity.vx < 0.0, "negative laps run clockwise");
}

#[test]
fn a_circle_keeps_its_radius_and_faces_along_it() {
    let path = Path::circle(ORIGIN, Point::new(0.0, 2.0), 1.0, Heading::Tangent).unwrap();
    let circle = Trajectory::along(&path, &Chassis::default().held_to(Some(1.5))).unwrap();
    for moment in moments(&circle) {
        assert_abs_diff_eq!(moment.pose.distance_to(Pose::new(0.0, 2.0, 0.0)), 2.0, epsilon = 2e-4);
        assert_abs_diff_eq!(moment.twist().vy, 0.0, epsilon = 2e-3);
    }
    assert_relative_eq!(top_speed(&circle), 1.5, max_relative = 1e-3);
    assert_abs_diff_eq!(circle.end().yaw, TAU, epsilon = 1e-4);
}

#[test]
fn a_bezier_curve_passes_its_midpoint() {
    let points = [ORIGIN, Point::new(4.31, 0.0), Point::new(5.997, 0.91), Point::new(6.0, -3.4)];
    let curve = timed(Path::bezier(&points, Heading::Tangent));
    let middle = (points[0] + points[3] + (points[1] + points[2]) * 3.0) * 0.125;
    assert!(moments(&curve).any(|moment| (moment.pose.position() - middle).norm() < 0.006));
    assert_abs_diff_eq!(curve.end().yaw, (-4.31_f64).atan2(0.003), epsilon = 1e-4);
}

#[test]
fn random_splines_meet_their_waypoints_within_the_limits_and_waste_no_time() {
    let (mut random, chassis) = (Pcg64::seed_from_u64(2), Chassis::default());
    for _ in 0..40 {
        let waypoints = [(); 5].map(|()| [3.0, 3.0, PI].map(|bound| random.random_range(-bound..bound)));
        let waypoints = waypoints.map(|[x, y, yaw]| Pose::new(x, y, yaw));
        let trajectory = timed(Path::through(&waypoints));
        assert_within_limits(&trajectory, &chassis);
        for waypoint in waypoints {
            let is_there = |pose: Pose| pose.distance_to(waypoint) < 0.01 && pose.turn_to(waypoint).abs() < 0.02;
            assert!(moments(&trajectory).any(|moment| is_there(moment.pose)));
        }
        // The fastest timing is at one limit or another all the way.
        let loads = trajectory.samples().windows(2).map(|pair| Trajectory::new(pair.to_vec()).unwrap().loads(&chassis));
        let idle = loads.filter(|(speed, acceleration)| speed.max(*acceleration) < 0.9).count();
        assert!(idle * 15 < trajectory.samples().len(), "{idle} of {}", trajectory.samples().len());
    }
}

#[test]
fn a_path_that_doubles_back_is_still_timed() {
    for heading in [Heading::Tangent, Heading::Sweep(0.0, 0.0)] {
        let there_and_back = timed(Path::spline(&[ORIGIN, Point::new(1.0, 0.0), ORIGIN], heading));
        assert_within_limits(&there_and_back, &Chassis::default());
        assert!(there_and_back.duration() < 4.5, "{}", there_and_back.duration());
    }
}

/// The turn at the far end asks for fine knots all along, more of them than a trajectory may have samples.
#[test]
fn a_long_path_with_one_sharp_turn_is_still_timed() {
    let there_and_back = timed(Path::spline(&[ORIGIN, Point::new(35.0, 0.0), ORIGIN], Heading::Tangent));
    let two_trapezoids = 2.0 * (35.0 / 2.6 + 2.6 / 3.5);
    assert_abs_diff_eq!(there_and_back.duration(), two_trapezoids + 1.0, epsilon = 1.0);
}

#[test]
fn shapes_with_no_length_or_no_end_are_refused() {
    assert_eq!(Path::spline(&[], Heading::Tangent), Err(ShapeError::Empty));
    assert_eq!(Path::bezier(&[ORIGIN, ORIGIN], Heading::Tangent), Err(ShapeError::Empty));
    assert_eq!(Path::bezier(&[ORIGIN; 33], Heading::Tangent), Err(ShapeError::TooManyPoints));
    assert_eq!(Path::circle(ORIGIN, Point::new(1.0, 0.0), 1e300, Heading::Tangent), Err(ShapeError::TooLong));
    assert_eq!(Path::through(&[Pose::default(), Pose::new(f64::NAN, 0.0, 0.0)]), Err(ShapeError::TooLong));
}

#[test]
fn a_trajectory_turns_through_pi_the_short_way_and_rests_beyond_its_ends() {
    let poses = [(1.0, Pose::new(0.0, 0.0, 3.0)), (2.0, Pose::new(1.0, 0.0, -3.0)), (3.0, Pose::new(4.0, 0.0, -2.9))];
    let trajectory = Trajectory::through(poses).unwrap();
    assert!(wrap_angle(trajectory.at(1.5).pose.yaw).abs() > 3.0);
    assert_eq!(trajectory.at(2.0).velocity.vx, 2.0);
    assert_eq!(trajectory.at(0.0), Sample { time: 0.0, pose: poses[0].1, velocity: Twist::default() });
    assert_eq!(trajectory.at(9.0), Sample { time: 9.0, pose: trajectory.end(), velocity: Twist::default() });
}

#[test]
fn samples_that_make_no_trajectory_are_refused() {
    let at = |time, x| (time, Pose::new(x, 0.0, 0.0));
    assert_eq!(Trajectory::through([]), Err(TrajectoryError::Empty));
    assert_eq!(Trajectory::through([at(0.0, 0.0), at(1.0, f64::NAN)]), Err(TrajectoryError::NotFinite(1)));
    assert_eq!(Trajectory::through([at(0.0, 0.0), at(0.0, 1.0)]), Err(TrajectoryError::OutOfOrder(1)));
    assert_eq!(Trajectory::through([at(-1.0, 0.0)]), Err(TrajectoryError::OutOfOrder(0)));
    assert_eq!(Trajectory::through([at(0.0, 0.0), at(0.0, 0.0)]).unwrap().samples().len(), 1);
}
