//! Choreo's `.traj` files.

use std::path::Path;

use mecanum_core::geometry::{Pose, Twist};
use mecanum_files::{FileError, text};
use serde::Deserialize;

use super::{Sample, Trajectory};

/// The newest format that is known to have these fields with these meanings.
const NEWEST_VERSION: u64 = 3;

#[derive(Deserialize)]
struct File {
    version: serde_json::Value,
    trajectory: Samples,
}

#[derive(Deserialize)]
struct Samples {
    samples: Vec<ChoreoSample>,
}

/// A swerve sample has `vx` and `vy` in the field's frame; a differential one has its sides' speeds `vl` and `vr`.
#[derive(Deserialize)]
struct ChoreoSample {
    t: f64,
    x: f64,
    y: f64,
    heading: f64,
    omega: f64,
    vx: Option<f64>,
    vy: Option<f64>,
    vl: Option<f64>,
    vr: Option<f64>,
}

impl Trajectory {
    /// Reads a Choreo trajectory, swerve or differential. Its event markers and splits are ignored.
    pub fn read_choreo(path: &Path) -> Result<Self, FileError> {
        let file: File = serde_json::from_str(&text::read(path)?).map_err(|error| {
            FileError::at(path, error.line() as u64, format!("not a Choreo trajectory: {error}; export it again"))
        })?;
        if file.version.as_u64().is_some_and(|version| version > NEWEST_VERSION) {
            let message = format!("has format {}, and the newest that is read is {NEWEST_VERSION}", file.version);
            return Err(FileError::new(path, message));
        }
        let samples = file.trajectory.samples.iter().map(ChoreoSample::convert).collect::<Option<Vec<_>>>();
        let samples = samples.ok_or_else(|| FileError::new(path, "a sample has neither vx and vy nor vl and vr"))?;
        Self::new(samples).map_err(|why| FileError::new(path, format!("{why}; generate it again in Choreo")))
    }
}

impl ChoreoSample {
    fn convert(&self) -> Option<Sample> {
        let velocity = match (self.vx.zip(self.vy), self.vl.zip(self.vr)) {
            (Some((vx, vy)), _) => Twist::new(vx, vy, self.omega),
            (None, Some((left, right))) => Twist::new((left + right) / 2.0, 0.0, self.omega).rotated(self.heading),
            (None, None) => return None,
        };
        Some(Sample { time: self.t, pose: Pose::new(self.x, self.y, self.heading), velocity })
    }
}
