//! One run's result, as `--json` prints it.

use mecanum_robot::controller::Kind;
use mecanum_sim::Run;
use mecanum_sim::run::Stop;
use serde::Serialize;

use super::job::Job;

/// Errors are of the true pose unless their name says otherwise. What a run cannot have, such as a clearance on an
/// open floor, is null.
#[derive(Serialize)]
pub struct Score {
    pub scenario: String,
    pub controller: Option<&'static str>,
    pub seed: u64,
    pub success: bool,
    pub failure: Option<String>,
    pub duration_s: f64,
    pub tracking_rms_m: Option<f64>,
    pub tracking_max_m: Option<f64>,
    pub tracking_rms_vs_estimate_m: Option<f64>,
    pub estimate_rms_m: Option<f64>,
    pub estimate_heading_rms_deg: Option<f64>,
    pub odometry_rms_m: Option<f64>,
    pub odometry_heading_rms_deg: Option<f64>,
    pub min_clearance_m: Option<f64>,
    pub stops: Vec<StopScore>,
}

#[derive(Serialize)]
pub struct StopScore {
    pub name: String,
    pub time_s: f64,
    pub error_m: f64,
    pub heading_error_deg: f64,
    pub estimated_error_m: f64,
    pub estimated_heading_error_deg: f64,
}

impl Score {
    pub(super) fn of(job: &Job, kind: Kind, run: &Run) -> Self {
        Self { controller: job.uses_controller().then(|| kind.name()), ..Self::named(&job.name, run) }
    }

    pub fn named(name: &str, run: &Run) -> Self {
        let (tracking, estimation, odometry) = (run.tracking(), run.estimation(), run.odometry());
        let stop = |Stop { name, time, goal, truth, estimate }: &Stop| StopScore {
            name: name.clone(),
            time_s: time.saturating_sub(run.began).as_secs_f64(),
            error_m: goal.distance_to(*truth),
            heading_error_deg: goal.turn_to(*truth).to_degrees().abs(),
            estimated_error_m: goal.distance_to(*estimate),
            estimated_heading_error_deg: goal.turn_to(*estimate).to_degrees().abs(),
        };
        Self {
            scenario: name.to_owned(),
            controller: None,
            seed: run.config.sim.seed,
            success: run.succeeded(),
            failure: run.failure.clone(),
            duration_s: run.duration().as_millis() as f64 / 1000.0,
            tracking_rms_m: tracking.map(|errors| errors.rms_m),
            tracking_max_m: tracking.map(|errors| errors.max_m),
            tracking_rms_vs_estimate_m: run.steering().map(|errors| errors.rms_m),
            estimate_rms_m: estimation.map(|errors| errors.rms_m),
            estimate_heading_rms_deg: estimation.map(|errors| errors.heading_rms_deg),
            odometry_rms_m: odometry.map(|errors| errors.rms_m),
            odometry_heading_rms_deg: odometry.map(|errors| errors.heading_rms_deg),
            min_clearance_m: run.min_clearance(),
            stops: run.stops.iter().map(stop).collect(),
        }
    }

    /// Which of several runs this is, such as `lqr, seed 3`.
    pub fn case(&self) -> String {
        match self.controller {
            Some(controller) => format!("{controller}, seed {}", self.seed),
            None => format!("seed {}", self.seed),
        }
    }
}
