//! Drives the configured robot's NMPC follower through easy and hard runs, and times every command.

use std::sync::Arc;
use std::time::Instant;

use mecanum_control::field::Field;
use mecanum_control::follower::{Follower, NmpcFollower, Situation};
use mecanum_control::nmpc::Status;
use mecanum_control::trajectory::Trajectory;
use mecanum_core::geometry::{Point, Pose, Twist};
use mecanum_core::walls::Wall;
use mecanum_robot::config::Config;
use serde::Serialize;

use crate::failure::Failure;
use crate::output;

/// The length of each run, s.
const DURATION: f64 = 4.0;
/// The jitter of the pose that the follower is given, in metres and radians.
const NOISE: f64 = 0.001;

struct Run {
    name: &'static str,
    reference: fn(f64) -> Pose,
    /// Whether a wall stands across the reference.
    blocked: bool,
}

/// No limit binds in the first, the wheels' limits in the second, and a wall in the third.
const RUNS: [Run; 3] = [
    Run { name: "curve", reference: curve, blocked: false },
    Run { name: "far goal", reference: |_| Pose::new(2.0, 1.0, 1.0), blocked: false },
    Run { name: "wall", reference: curve, blocked: true },
];

fn curve(time: f64) -> Pose {
    Pose::default().advanced(Twist::new(1.0, 0.0, 0.25) * (0.125 * time * time))
}

#[derive(Serialize)]
struct Timing {
    run: &'static str,
    horizon: usize,
    rate_hz: f64,
    solves: usize,
    /// Solves that a budget cut short.
    unfinished: usize,
    median_us: f64,
    p99_us: f64,
    max_us: f64,
    holds: bool,
}

pub fn run(config: &Config, rate: f64, json: bool) -> Result<(), Failure> {
    let timings = RUNS.iter().map(|run| time(run, config, rate)).collect::<Result<Vec<_>, _>>()?;
    if json {
        timings.iter().try_for_each(output::json)?;
    } else {
        let row = |timing: &Timing| {
            let counts = [timing.run.to_owned(), timing.solves.to_string(), timing.unfinished.to_string()];
            let times = [timing.median_us, timing.p99_us, timing.max_us].map(|micros| format!("{micros:.1}"));
            [counts, times].concat()
        };
        let header = ["run", "solves", "cut short", "median µs", "99 % µs", "worst µs"];
        output::table(&header, &timings.iter().map(row).collect::<Vec<_>>())?;
    }
    let slowest = timings.iter().map(|timing| timing.p99_us).fold(0.0, f64::max);
    let (horizon, share) = (config.nmpc.horizon, slowest * rate / 1e4);
    let finding =
        format!("a horizon of {horizon} at {rate} Hz: 99 % of solves need at most {share:.1} % of the period");
    if !timings.iter().all(|timing| timing.holds) {
        return Err(Failure::job(format!(
            "this computer does not hold {finding}; lower nmpc.horizon, and raise nmpc.step to look as far ahead"
        )));
    }
    if json { Ok(()) } else { output::line(format!("\nThis computer holds {finding}.")) }
}

fn time(run: &Run, config: &Config, rate: f64) -> Result<Timing, Failure> {
    let chassis = config.chassis();
    let ahead = chassis.footprint.outer_radius() + 0.5;
    let wall = Wall { from: Point::new(ahead, -100.0), to: Point::new(ahead, 100.0) };
    let field = Field::new(run.blocked.then_some(wall).into_iter().collect());
    let samples = (0..=100).map(|index| f64::from(index) * DURATION / 100.0);
    let trajectory = Trajectory::through(samples.map(|time| (time, (run.reference)(time)))).map_err(Failure::job)?;

    let mut follower = NmpcFollower::new(&config.nmpc, &chassis, Arc::new(field));
    let (mut pose, mut command, dt) = (Pose::default(), Twist::default(), rate.recip());
    let (solves, mut micros, mut unfinished) = ((DURATION * rate) as usize, Vec::new(), 0);
    let progress = output::progress(run.name, solves as u64);
    for tick in (0..solves).map(|tick| tick as f64) {
        // Sines of a fast-growing angle are as good as random here, and the same on every computer.
        let [x, y, yaw] = [1.0, 2.0, 3.0].map(|phase: f64| NOISE * (phase * tick * tick).sin());
        let seen = pose.compose(Pose::new(x, y, yaw));
        let situation = Situation { trajectory: &trajectory, time: tick * dt, pose: seen, command, dt };
        let began = Instant::now();
        command = follower.command(&situation).map_err(Failure::job)?;
        micros.push(began.elapsed().as_nanos() as f64 / 1e3);
        let status = follower.last_solve().map(|solve| solve.status);
        unfinished += usize::from(!matches!(status, Some(Status::Optimal | Status::OutsideBounds)));
        pose = pose.advanced(command * dt);
        progress.inc(1);
    }
    micros.sort_by(f64::total_cmp);
    let [median_us, p99_us, max_us] = [50, 99, 100].map(|percent| micros[(solves * percent).div_ceil(100) - 1]);
    let (horizon, holds) = (config.nmpc.horizon, p99_us <= dt * 1e6);
    Ok(Timing { run: run.name, horizon, rate_hz: rate, solves, unfinished, median_us, p99_us, max_us, holds })
}
