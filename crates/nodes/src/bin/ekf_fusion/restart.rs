//! Going on from the last pose when the node restarts under a robot that has left its start.
//!
//! The node keeps a note of the estimate beside the odometry of the same moment. While the odometry's publisher lives
//! its frame does, so a new node adds what the odometry has gained since. A new publisher means a new start.

use std::time::{Duration, Instant};

use mecanum_core::geometry::Pose;
use mecanum_nodes::Notes;
use mecanum_robot::health::{Health, Level};
use mecanum_robot::interlock::GIVE_UP;
use mecanum_robot::messages::Estimate;

use crate::topics::OdometrySource;

/// A node that cannot tell whether it has restarted stays silent for this long. By then any mission has failed for
/// want of a pose, so none is steered by a wrong one.
const HOLD: Duration = GIVE_UP.saturating_mul(2);
/// If some node has written a note lately, this may be its successor, and DDS may take seconds to find the odometry.
const LONG_HOLD: Duration = Duration::from_secs(5);
const LATELY: Duration = Duration::from_secs(60);
/// The time between notes. At 2.5 m/s and 5 % of odometry error, one this old is 2.5 cm out.
const NOTE_PERIOD: Duration = Duration::from_millis(200);
/// The odometry's error for each metre or radian since the note.
const ODOMETRY_ERROR: f64 = 0.05;
/// An odometry that is this near its origin, m and rad, has not moved.
const AT_ORIGIN: f64 = 0.02;

#[derive(Clone, Copy)]
struct Note {
    /// The configured start pose.
    start: Pose,
    /// The estimate, its standard deviations, and the odometry of the same moment.
    pose: Pose,
    deviation: Pose,
    odometry: Pose,
}

impl Note {
    fn from_numbers(numbers: [f64; 12]) -> Self {
        let [start, pose, deviation, odometry] =
            [0, 3, 6, 9].map(|at| Pose::new(numbers[at], numbers[at + 1], numbers[at + 2]));
        Self { start, pose, deviation, odometry }
    }

    fn to_numbers(self) -> [f64; 12] {
        let poses = [self.start, self.pose, self.deviation, self.odometry].map(|Pose { x, y, yaw }| [x, y, yaw]);
        std::array::from_fn(|at| poses[at / 3][at % 3])
    }
}

pub struct Restart {
    notes: Notes<12>,
    start: Pose,
    /// When the first estimate was ready.
    began: Option<Instant>,
    /// For how long after that to stay silent.
    hold: Duration,
    /// Whether it is known where the robot starts.
    is_settled: bool,
    /// Whether the start pose was taken although the odometry had moved.
    is_doubtful: bool,
    /// The one publisher of each source.
    publishers: [Option<String>; 2],
    note: Option<(OdometrySource, Note)>,
    saved: Option<Instant>,
    problem: Option<String>,
}

impl Restart {
    pub fn new(start: Pose) -> Self {
        let notes = Notes::open("pose");
        let hold = if notes.has_any_within(LATELY) { LONG_HOLD } else { HOLD };
        let (began, publishers, note, saved, problem) = Default::default();
        Self { notes, start, began, hold, is_settled: false, is_doubtful: false, publishers, note, saved, problem }
    }

    /// Notes who publishes `source`. A dead publisher may linger beside its successor, and then neither counts.
    pub fn identify(&mut self, source: OdometrySource, ids: Vec<String>) {
        self.publishers[source as usize] = <[String; 1]>::try_from(ids).ok().map(|[id]| id);
    }

    /// The user, or a note, has said where the robot is.
    pub fn settle(&mut self) {
        (self.is_settled, self.is_doubtful, self.hold, self.saved) = (true, false, Duration::ZERO, None);
    }

    pub fn may_publish(&mut self) -> bool {
        self.began.get_or_insert_with(Instant::now).elapsed() >= self.hold
    }

    /// The robot's pose and its standard deviations, if `odometry` shows that this node is a restarted one.
    pub fn resume(&mut self, source: OdometrySource, odometry: Pose) -> Option<(Pose, Pose)> {
        let publisher = self.publishers[source as usize].as_ref().filter(|_| !self.is_settled)?;
        // A user who has changed the start pose wants the new one.
        let Some(note) = self.notes.read(publisher).map(Note::from_numbers).filter(|note| note.start == self.start)
        else {
            self.is_doubtful = odometry.position().norm().max(odometry.yaw.abs()) > AT_ORIGIN;
            (self.is_settled, self.hold) = (true, if self.is_doubtful { HOLD } else { Duration::ZERO });
            return None;
        };
        self.settle();
        let moved = odometry.relative_to(note.odometry);
        let (distance, angle) = (moved.position().norm(), moved.yaw.abs());
        let grown = |deviation: f64, travel: f64| deviation.hypot(ODOMETRY_ERROR * travel);
        let Pose { x, y, yaw } = note.deviation;
        Some((
            note.pose.compose(moved),
            Pose::new(grown(x, distance), grown(y, distance), grown(yaw, distance + angle)),
        ))
    }

    /// Takes note of an `estimate` and the `odometry` of the same moment.
    pub fn remember(&mut self, source: OdometrySource, estimate: &Estimate, odometry: Pose) {
        let [x, y, yaw] = [0, 1, 2].map(|axis| estimate.covariance[axis][axis].sqrt());
        let note = Note { start: self.start, pose: estimate.pose, deviation: Pose::new(x, y, yaw), odometry };
        self.note = Some((source, note));
        if self.saved.is_none_or(|saved| saved.elapsed() >= NOTE_PERIOD) {
            self.save();
        }
    }

    pub fn save(&mut self) {
        let Some((source, note)) = &self.note else { return };
        let Some(publisher) = &self.publishers[*source as usize] else { return };
        self.problem = self.notes.write(publisher, note.to_numbers()).err().map(|error| error.to_string());
        self.saved = Some(Instant::now());
    }

    pub fn health(&self) -> Health {
        let (level, message) = match &self.problem {
            Some(problem) => (Level::Warn, format!("a restart would lose the pose: {problem}; set XDG_RUNTIME_DIR")),
            None if self.is_doubtful => (
                Level::Warn,
                "the odometry had already moved; unless the robot was at its start, give initialpose".to_owned(),
            ),
            None => (Level::Ok, "ok".to_owned()),
        };
        Health::new("start", level, message)
    }
}
