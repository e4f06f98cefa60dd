//! When the gate has shut a sensor out, is the sensor wrong or the estimate?
//!
//! Wild samples disagree with each other too. A sensor that keeps disagreeing with the estimate by the same amount
//! is right, and the robot has been moved.

use std::time::Duration;

use mecanum_core::ekf::{Innovation, Outcome};

use super::measurement::Sensor;

/// The fewest samples that make a dispute.
const LEAST_SAMPLES: u32 = 3;
/// A range that is too short may be a ball or another robot in the way, so it must last this many times as long...
const OBSTACLE_PATIENCE: u32 = 4;
/// ...and one that is short by more than this, m, is always taken for an obstacle.
const LONGEST_SHOVE_AT_A_WALL: f64 = 0.6;

/// Each like rejection earns a dispute one credit, up to the most, and any other sample costs it two. So it outlives
/// a wild sample, or one that noise has put inside the gate, as long as two in three agree.
const MOST_CREDIT: u32 = 6;
const DISSENT: u32 = 2;

/// One sensor's run of like rejections.
#[derive(Clone, Copy, Debug)]
struct Dispute {
    sensor: Sensor,
    since: Duration,
    samples: u32,
    credit: u32,
    last: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Recovery {
    disputes: Vec<Dispute>,
}

impl Recovery {
    /// Notes an outcome. When it is time to believe the sensor, returns by how much it disagrees.
    pub fn observe(
        &mut self,
        stamp: Duration,
        sensor: Sensor,
        outcome: Outcome,
        patience: Duration,
        beacons: usize,
    ) -> Option<f64> {
        if patience.is_zero()
            || !matches!(sensor, Sensor::Range(_) | Sensor::Beacon(_) | Sensor::Fix)
            || outcome == Outcome::Skipped
        {
            return None;
        }
        let index = self.disputes.iter().position(|dispute| dispute.sensor == sensor);
        let earlier = index.map(|index| self.disputes.swap_remove(index));
        let rejected = if let Outcome::Rejected(innovation) = outcome { Some(innovation) } else { None };
        let (own, innovation) = match (earlier, rejected) {
            (Some(dispute), Some(innovation)) if agrees(dispute.last, innovation, sensor) => {
                let (samples, credit) = (dispute.samples.saturating_add(1), MOST_CREDIT.min(dispute.credit + 1));
                (Dispute { samples, credit, last: innovation.value, ..dispute }, innovation)
            }
            (Some(dispute), _) if dispute.credit >= DISSENT => {
                self.disputes.push(Dispute { credit: dispute.credit - DISSENT, ..dispute });
                return None;
            }
            (_, innovation) => {
                (Dispute { sensor, since: stamp, samples: 1, credit: 0, last: innovation?.value }, innovation?)
            }
        };
        self.disputes.push(own);

        let has_lasted = |dispute: &Dispute, time: Duration| {
            dispute.samples >= LEAST_SAMPLES && stamp.saturating_sub(dispute.since) >= time
        };
        let believed = match sensor {
            Sensor::Range(_) if innovation.value < 0.0 => {
                -innovation.value <= LONGEST_SHOVE_AT_A_WALL && has_lasted(&own, patience * OBSTACLE_PATIENCE)
            }
            // One beacon alone is more likely behind something. A shove changes the range to at least half.
            Sensor::Beacon(_) => {
                let disputing = self.disputes.iter().filter(|dispute| matches!(dispute.sensor, Sensor::Beacon(_)));
                has_lasted(&own, patience)
                    && 2 * disputing.filter(|dispute| has_lasted(dispute, patience)).count() >= beacons
            }
            _ => has_lasted(&own, patience),
        };
        believed.then(|| {
            self.disputes.clear();
            innovation.value.abs()
        })
    }
}

/// Whether two innovations in a row tell one story. The robot's motion changes it a little, and so does noise.
fn agrees(last: f64, innovation: Innovation, sensor: Sensor) -> bool {
    // A fix reports its worst part, which may be x one time and y the next.
    let change = if sensor == Sensor::Fix { innovation.value.abs() - last.abs() } else { innovation.value - last };
    change.abs() <= 0.25 * last.abs() + 4.0 * innovation.variance.sqrt()
}
