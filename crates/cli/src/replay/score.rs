//! Sums up a run, one moment at a time and in constant memory.

use std::path::Path;

use mecanum_core::geometry::wrap_angle;
use mecanum_robot::config::Config;

use super::outcome::{Errors, Outcome, Trace, TracePoint};

#[derive(Debug, Default)]
pub struct Score {
    trace: Trace,
    last: Option<TracePoint>,
    distance: f64,
    /// Of the moments with a truth: their number, and the sum of squares, the largest and the last of their errors.
    count: u64,
    squares: f64,
    largest: f64,
    error: f64,
    heading_error: Option<f64>,
}

impl Score {
    pub fn new(trace: Trace) -> Self {
        Self { trace, ..Self::default() }
    }

    /// A score that has seen nothing, with a trace of the same kind.
    pub fn restarted(self) -> Self {
        Self::new(self.trace.emptied())
    }

    pub fn add(&mut self, point: TracePoint) {
        self.distance += self.last.replace(point).map_or(0.0, |last| last.estimate.distance_to(point.estimate));
        self.trace.add(point);
        if let Some((position, yaw)) = point.truth {
            self.error = (position - point.estimate.position()).norm();
            self.heading_error = yaw.map(|yaw| wrap_angle(yaw - point.estimate.yaw).abs()).or(self.heading_error);
            self.count += 1;
            self.squares += self.error * self.error;
            self.largest = self.largest.max(self.error);
        }
    }

    /// None if there was no moment at all.
    pub fn finish(self, log: &Path, estimator: &'static str, config: &Config) -> Option<Outcome> {
        let TracePoint { time, estimate, .. } = self.last?;
        let errors = (self.count > 0).then(|| Errors {
            final_error_m: self.error,
            max_error_m: self.largest,
            rms_error_m: (self.squares / self.count as f64).sqrt(),
            final_heading_error_deg: self.heading_error.map(f64::to_degrees),
        });
        Some(Outcome {
            log: log.display().to_string(),
            estimator,
            duration_s: time,
            distance_m: self.distance,
            final_pose: [estimate.x, estimate.y, estimate.yaw],
            errors,
            trace: self.trace,
            size: [config.robot.length, config.robot.width],
            ..Outcome::default()
        })
    }
}
