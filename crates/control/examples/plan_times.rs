//! Times the planner between every two named poses of a field, for benches/planner.
//!
//! Prints one JSON line a plan. Each time is the least of a few tries, which leaves other programs' share out.

use std::error::Error;
use std::time::Instant;

use mecanum_control::chassis::Chassis;
use mecanum_control::field::Field;
use mecanum_control::planner::{Clearances, PlanError, Planner};
use mecanum_control::trajectory::Trajectory;
use mecanum_core::geometry::Pose;
use mecanum_core::kinematics::Kinematics;

fn main() -> Result<(), Box<dyn Error>> {
    let field = Field::open(&std::env::args().nth(1).ok_or("name a field")?)?;
    let mecanum = Chassis::default().derated(0.8);
    let differential = Chassis { kinematics: Kinematics::differential(0.076, 0.45), ..mecanum };
    let walls: Vec<_> = field.walls().iter().map(|wall| [wall.from.x, wall.from.y, wall.to.x, wall.to.y]).collect();
    println!("{}", serde_json::json!({ "walls": walls }));
    for (drive, chassis) in [("mecanum", mecanum), ("differential", differential)] {
        let planner = Planner { field: &field, chassis, clearances: Clearances::default() };
        for (from, start) in field.poses() {
            for (to, goal) in field.poses().iter().filter(|(to, _)| to != from) {
                let (plan, from_rest) = timed(|| planner.plan(*start, *goal))?;
                let take_over = |goal: Pose| timed(|| planner.take_over(&plan, plan.duration() / 2.0, 0.1, goal));
                let moving = take_over(*start)?.1.max(take_over(*goal)?.1);
                let line = serde_json::json!({
                    "drive": drive, "from": from, "to": to, "from_rest_ms": from_rest, "moving_ms": moving
                });
                println!("{line}");
            }
        }
    }
    Ok(())
}

fn timed(plan: impl Fn() -> Result<Trajectory, PlanError>) -> Result<(Trajectory, f64), PlanError> {
    let time = |_| {
        let began = Instant::now();
        std::hint::black_box(plan()).ok();
        began.elapsed().as_secs_f64() * 1e3
    };
    Ok((plan()?, (0..3).map(time).fold(f64::INFINITY, f64::min)))
}
