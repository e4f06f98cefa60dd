//! Makes up the travel that a driver forgets when it reboots unheard.
//!
//! The other driver's counts catch up after the gap. Alone they would look like a turn, so the forgetful driver's
//! wheels are taken to have kept their last speeds for as long as the other's did.

use std::time::Duration;

use mecanum_protocol::{Board, Pair, SILENCE};

use crate::bridge::wiring::Ports;

/// rad/s. Slower wheels say too little about how long the robot went on.
const SLOWEST: f64 = 1.0;

#[derive(Debug, Default)]
pub(super) struct LostTravel {
    /// The time, the counted angles and the speeds of the last reading.
    last: Option<(Duration, Ports, Ports)>,
    rebooted: [bool; 3],
    made_up: Ports,
}

impl LostTravel {
    pub(super) fn note_reboot(&mut self, board: Board) {
        self.rebooted[board as usize] = true;
    }

    /// The counted `angles`, plus all that has been made up.
    pub(super) fn mend(&mut self, at: Duration, angles: Ports, speeds: Ports) -> Ports {
        let [front, rear, _] = std::mem::take(&mut self.rebooted);
        if let Some((last_at, last_angles, last_speeds)) = self.last.replace((at, angles, speeds))
            && front != rear
            && at.abs_diff(last_at) > SILENCE
        {
            let (own, other) = (usize::from(rear), usize::from(front));
            let travel = |board: usize| add(angles[board], last_angles[board], -1.0);
            let square = dot(last_speeds[other], last_speeds[other]);
            // The error grows with the ratio of the two drivers' speeds, so that is kept under 4.
            if square > SLOWEST * SLOWEST && 16.0 * square > dot(last_speeds[own], last_speeds[own]) {
                let went_on_s = dot(travel(other), last_speeds[other]) / square;
                self.made_up[own] = add(add(self.made_up[own], travel(own), -1.0), last_speeds[own], went_on_s);
            }
        }
        [0, 1].map(|board| add(angles[board], self.made_up[board], 1.0))
    }
}

/// a + scale · b.
fn add(a: Pair<f64>, b: Pair<f64>, scale: f64) -> Pair<f64> {
    a.zip(b).map(|(a, b)| a + scale * b)
}

fn dot(a: Pair<f64>, b: Pair<f64>) -> f64 {
    a.left * b.left + a.right * b.right
}
