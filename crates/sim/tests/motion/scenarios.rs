use std::path::PathBuf;

use mecanum_core::kinematics::Drive;
use mecanum_robot::config::Config;
use mecanum_robot::config::navigation::Law;
use mecanum_robot::controller::Kind;
use mecanum_sim::scenarios::run_mission;
use mecanum_sim::{Run, Scenario};

use crate::{config, for_all, millis, seeds};

/// Runs `name` with each controller on each seed, and has `check` look at the runs, which must succeed.
fn sweep(name: &str, usual_seeds: u64, check: impl Fn(Kind, &Run) -> bool + Sync) {
    sweep_with(&Kind::ALL, name, usual_seeds, check);
}

fn sweep_with(kinds: &[Kind], name: &str, usual_seeds: u64, check: impl Fn(Kind, &Run) -> bool + Sync) {
    for_all(&seeds(usual_seeds), |&seed| {
        for &kind in kinds {
            let run = Scenario::named(name).unwrap().run_seed(kind, seed).unwrap();
            let scores = || (run.duration(), run.tracking(), run.stopping(), run.min_clearance());
            assert_eq!(run.failure, None, "{name}, {kind}, seed {seed}");
            assert!(check(kind, &run), "{name}, {kind}, seed {seed}: {:?}", scores());
        }
    });
}

fn stops_exactly(run: &Run) -> bool {
    let stops = run.stopping().unwrap();
    run.succeeded() && stops.max_m <= 0.03 && stops.heading_max_deg <= 2.0 && run.min_clearance().unwrap() > 0.0
}

/// The estimation tests hold PID to the same, on 200 seeds.
#[test]
fn robocon_touches_nothing_and_stops_within_3_cm_in_under_a_minute() {
    let others: Vec<_> = Kind::ALL.into_iter().filter(|&kind| kind != Kind::Pid).collect();
    sweep_with(&others, "robocon", 100, |_, run| {
        run.stops.len() == 10 && stops_exactly(run) && run.duration() <= millis(60_000)
    });
}

#[test]
fn robocon_rests_for_a_fifth_of_a_second_at_each_stop() {
    sweep("robocon", 1, |_, run| {
        run.stops.iter().all(|stop| {
            let rest = run.samples.iter().filter(|sample| (stop.time..stop.time + millis(200)).contains(&sample.time));
            rest.filter(|sample| sample.truth.distance_to(stop.truth) < 0.002).count() == 20
        })
    });
}

#[test]
fn circle_and_bezier_are_tracked_to_3_cm_and_by_nmpc_to_2_cm() {
    for name in ["circle", "bezier"] {
        sweep(name, 20, |kind, run| run.tracking().unwrap().rms_m <= if kind == Kind::Nmpc { 0.02 } else { 0.03 });
    }
}

#[test]
fn point_to_point_ends_with_the_estimate_within_1_cm_and_1_degree_of_each_goal() {
    sweep("point-to-point", 10, |_, run| {
        let errors = run.stops.iter().map(|stop| stop.estimate.relative_to(stop.goal));
        errors.filter(|error| error.position().norm() <= 0.01 && error.yaw.abs() <= 1_f64.to_radians()).count() == 5
    });
}

#[test]
fn a_robot_with_no_sensors_ends_within_40_cm_of_home() {
    sweep("open-loop-waypoints", 10, |_, run| run.stops.len() == 6 && run.stopping().unwrap().final_m < 0.4);
}

#[test]
fn the_open_loop_scenario_keeps_the_users_tuning() {
    let mut config = Config::default();
    config.nmpc.horizon = 7;
    (Scenario::named("open-loop-waypoints").unwrap().configure)(&mut config);
    assert_eq!(config.nmpc.horizon, 7);
}

#[test]
fn the_open_loop_file_for_ros_describes_the_scenario() {
    let mut scenario = Config::default();
    (Scenario::named("open-loop-waypoints").unwrap().configure)(&mut scenario);
    let file = PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/../../config/open-loop.yaml"));
    assert_eq!(Config::load(&[file], None).unwrap(), scenario);
    let as_over_ros = run_mission(&scenario, Kind::Pid, "open-loop-waypoints").unwrap();
    assert!(as_over_ros.succeeded() && as_over_ros.stopping().unwrap().final_m < 0.4);
}

#[test]
fn a_scenario_fails_when_the_true_pose_misses_a_stop() {
    let mut config = config(Drive::Mecanum, "robocon-red");
    config.sensors.ranges.names.clear();
    config.sensors.tracking.radius_scales = [1.01, 1.01];
    let run = (Scenario::named("robocon").unwrap().run)(&config, Kind::Pid).unwrap();
    assert!(run.failure.unwrap().contains("from ball"));
}

#[test]
fn every_robocon_mission_runs_on_red_and_blue_with_either_drive() {
    let cases =
        [(Drive::Mecanum, "robocon-blue"), (Drive::Differential, "robocon-red"), (Drive::Differential, "robocon-blue")];
    for_all(&cases, |&(drive, field)| {
        for kind in Kind::ALL {
            let mut stack = crate::ready(&config(drive, field), kind);
            for name in ["route", "retry", "robocon", "ball", "silo3", "home"] {
                let status = stack.carry_out(mecanum_sim::stack::Message::Mission(name.to_owned())).to_string();
                assert_eq!(status, "succeeded", "{name} on {field}, {drive:?}, {kind}");
            }
            let run = stack.finish();
            assert!(stops_exactly(&run), "{field}, {drive:?}, {kind}: {:?} {:?}", run.failure, run.stopping());
        }
    });
}

#[test]
fn a_differential_drive_tracks_the_circle_and_the_bezier_curve() {
    for (kind, name) in Kind::ALL.into_iter().flat_map(|kind| [(kind, "circle"), (kind, "bezier")]) {
        let run = run_mission(&config(Drive::Differential, ""), kind, name).unwrap();
        assert!(run.succeeded() && run.tracking().unwrap().rms_m < 0.03, "{name}, {kind}: {:?}", run.failure);
    }
}

#[test]
fn the_proportional_laws_reach_every_goal() {
    for (drive, law) in
        [(Drive::Mecanum, Law::Waypoint), (Drive::Mecanum, Law::GoToPose), (Drive::Differential, Law::GoToPose)]
    {
        let mut config = config(drive, "");
        config.navigation.law = law;
        let run = (Scenario::named("point-to-point").unwrap().run)(&config, Kind::Pid).unwrap();
        assert_eq!(run.failure, None, "{drive:?}, {law:?}");
    }
}

#[test]
fn raw_weights_replace_the_tolerances() {
    let steering = |q: &[f64], r: &[f64]| {
        let mut config = Config::default();
        (config.navigation.lqr.q, config.navigation.lqr.r) = (q.to_vec(), r.to_vec());
        let run = run_mission(&config, Kind::Lqr, "point-to-point").unwrap();
        assert_eq!(run.failure, None);
        run.steering().unwrap().rms_m
    };
    assert!(steering(&[54.0, 23.0, 40.0], &[0.08, 0.08, 0.3]) < 0.5 * steering(&[16.0; 3], &[1.0; 3]));
}
