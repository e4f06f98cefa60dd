//! Two proportional laws that steer at a point, for robots with little to measure by.
//!
//! Their point is the reference 1/gain seconds ahead. So gain · distance is the reference's own speed, which gives
//! them feedforward, they go round walls as the plan does, and near the end the point is the goal itself.

use std::f64::consts::{FRAC_PI_2, PI};

use mecanum_core::geometry::{Pose, Twist};

use super::{Follower, Situation};

/// The gains of both laws, 1/s.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PointGains {
    /// From distance to speed.
    pub distance: f64,
    /// From angle to turn rate.
    pub angle: f64,
}

impl Default for PointGains {
    fn default() -> Self {
        Self { distance: 5.0, angle: 5.0 }
    }
}

/// The reference 1/`gain` seconds ahead, as the robot sees it.
fn ahead(situation: &Situation, gain: f64) -> Pose {
    situation.trajectory.at(situation.time + gain.recip()).pose.relative_to(situation.pose)
}

/// For a mecanum drive: straight at the point with v = k·distance, while it turns with w = k·(heading error).
#[derive(Clone, Copy, Debug)]
pub struct WaypointFollower(pub PointGains);

impl Follower for WaypointFollower {
    fn command(&mut self, situation: &Situation) -> Result<Twist, String> {
        let way = ahead(situation, self.0.distance).position() * self.0.distance;
        Ok(Twist::new(way.x, way.y, ahead(situation, self.0.angle).yaw * self.0.angle))
    }
}

/// With no sideways motion: it turns towards the point and drives at it, backwards if the turn would be over 90°.
/// At the point, it turns to the point's heading.
#[derive(Clone, Copy, Debug)]
pub struct GoToPoseFollower(pub PointGains);

impl Follower for GoToPoseFollower {
    fn command(&mut self, situation: &Situation) -> Result<Twist, String> {
        /// Within about this distance, in m, the bearing is mostly noise, and the heading takes over from it.
        const NEAR: f64 = 0.04;
        let point = ahead(situation, self.0.distance);
        let bearing = point.y.atan2(point.x);
        let bearing = if bearing.abs() > FRAC_PI_2 { bearing - PI.copysign(bearing) } else { bearing };
        let farness = (point.x / NEAR).powi(2) / (1.0 + (point.x / NEAR).powi(2));
        // An arc that ends at the point turns by twice its bearing.
        let turn = 2.0 * bearing * farness * self.0.distance
            + ahead(situation, self.0.angle).yaw * (1.0 - farness) * self.0.angle;
        Ok(Twist::new(point.x * self.0.distance, 0.0, turn))
    }
}
