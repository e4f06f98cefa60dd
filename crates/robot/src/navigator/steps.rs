//! Turning a mission's steps into trajectories.

use std::time::Duration;

use mecanum_control::mission::Step;
use mecanum_control::planner::{PlanError, Planner};
use mecanum_control::trajectory::Trajectory;
use mecanum_core::kinematics::Drive;

use super::leg::Leg;
use super::progress::Phase;
use super::{Navigator, Output, Status};
use crate::config::navigation::Law;
use crate::controller::{NEAR_ENOUGH, Order};
use crate::interlock::HEARTBEAT_TIMEOUT;
use crate::messages::Estimate;

/// A trajectory that takes over keeps to the old one for as long as the controller would drive on without news.
const TAKEOVER_LEAD: Duration = HEARTBEAT_TIMEOUT;
/// Below these the robot counts as at rest, in m/s and rad/s.
const REST: (f64, f64) = (0.08, 0.2);
/// The longest that a step waits for the robot to come to rest.
const REST_TIMEOUT: Duration = Duration::from_secs(5);

impl Navigator {
    /// The planner for a step with the top speed `speed`.
    pub(super) fn planner(&self, speed: Option<f64>) -> Planner<'_> {
        let navigation = &self.config.navigation;
        let mut chassis = self.config.chassis().derated(1.0 - navigation.feedback_margin).held_to(speed);
        if navigation.law == Law::GoToPose {
            chassis.kinematics.drive = Drive::Differential;
        }
        Planner { field: &self.field, chassis, clearances: navigation.clearances }
    }

    /// Refuses a step that is impossible wherever the robot stands.
    pub(super) fn check(&self, step: &Step) -> Result<(), String> {
        match step {
            Step::Go { goal, .. } => self.planner(None).check_goal(*goal),
            Step::Follow { course, speed, .. } => course.trajectory(&self.planner(*speed)).map(drop),
            Step::Wait(_) => Ok(()),
        }
        .map_err(|why| blame(step, why))
    }

    /// Takes the present step as far as a fresh `estimate` allows.
    pub(super) fn proceed(&mut self, now: Duration, estimate: &Estimate) -> Result<(), String> {
        let Some(mission) = &self.mission else { return Ok(()) };
        let since = match &mission.phase {
            Phase::Pending(since) if self.hindrance(now).is_none() => *since,
            Phase::Planned(trajectory) => {
                self.launch(now, trajectory.clone());
                return Ok(());
            }
            _ => return Ok(()),
        };
        let step = mission.step.clone();
        let is_moving = estimate.twist.speed() > REST.0 || estimate.twist.wz.abs() > REST.1;
        match (&step, &self.leg) {
            (Step::Wait(time), _) => {
                self.brake(now);
                self.enter(Phase::Waiting(now.saturating_add(*time)));
            }
            (Step::Go { goal, speed, .. }, Some(leg)) => {
                let planner = self.planner(*speed);
                let onward = planner.take_over(&leg.trajectory, leg.time(now), TAKEOVER_LEAD.as_secs_f64(), *goal);
                self.launch(now, onward.map_err(|why| blame(&step, why))?);
            }
            _ if is_moving && now.abs_diff(since) > REST_TIMEOUT => {
                return Err("the robot is being moved by something else".to_owned());
            }
            _ if is_moving => {}
            (Step::Go { goal, .. }, None)
                if self.config.navigation.goal_tolerance.share_of(estimate.pose.relative_to(*goal)) <= NEAR_ENOUGH =>
            {
                self.complete_step(now);
            }
            (Step::Go { goal, speed, .. }, None) => {
                let planned = self.planner(*speed).plan(estimate.pose, *goal);
                self.enter(Phase::Planned(planned.map_err(|why| blame(&step, why))?));
            }
            (Step::Follow { course, speed, .. }, _) => {
                let timed = course.trajectory(&self.planner(*speed));
                self.enter(Phase::Planned(timed.map_err(|why| blame(&step, why))?));
            }
        }
        Ok(())
    }

    /// Announces that the present step is done, and moves on.
    pub(super) fn complete_step(&mut self, now: Duration) {
        let Some(mission) = &mut self.mission else { return };
        let stop = mission.stop();
        let next = mission.advance(now).then(|| mission.status());
        if next.is_none() {
            self.mission = None;
        }
        stop.into_iter().chain([next.unwrap_or(Status::Succeeded)]).for_each(|status| self.announce(status));
    }

    /// Brings a robot that is on its way to rest along its path.
    pub(super) fn brake(&mut self, now: Duration) {
        let Some(leg) = self.leg.take() else { return };
        match self.planner(None).stop(&leg.trajectory, leg.time(now), TAKEOVER_LEAD.as_secs_f64()) {
            Ok(braking) => self.send(now, braking),
            Err(_) => self.outputs.push_back(Output::Trajectory(Order::Stop)),
        }
    }

    fn launch(&mut self, now: Duration, trajectory: Trajectory) {
        self.send(now, trajectory);
        self.enter(Phase::Driving);
    }

    fn send(&mut self, now: Duration, trajectory: Trajectory) {
        // The start names the trajectory, so no two may share one.
        let start = if now.abs_diff(self.last_start).as_micros() == 0 {
            self.last_start + Duration::from_nanos(1)
        } else {
            now
        };
        self.last_start = start;
        self.leg = Some(Leg::new(start, trajectory.clone()));
        self.outputs.push_back(Output::Trajectory(Order::Follow { start, trajectory, supervised: true }));
    }

    fn enter(&mut self, phase: Phase) {
        if let Some(mission) = &mut self.mission {
            mission.phase = phase;
        }
    }
}

/// `why`, with the name of the step that it is about.
fn blame(step: &Step, why: PlanError) -> String {
    match step {
        Step::Go { name, .. } | Step::Follow { name, .. } if name != Step::UNNAMED => format!("{name}: {why}"),
        _ => why.to_string(),
    }
}
