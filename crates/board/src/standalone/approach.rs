//! Driving straight to a goal by position PID.

use mecanum_core::geometry::{Pose, Twist};
use mecanum_core::pid::{Pid, PidGains};

const ARRIVED_M: f32 = 0.005;
const ARRIVED_RAD: f32 = 0.005;
/// The robot may trail its commands by this much within about [`MEMORY_S`]. The loop's delay and creeping rollers
/// explain 0.15 m at 1.5 m/s. More means that it is held fast, or that a sensor is wrong and it would run away.
const ASTRAY_M: f32 = 0.3;
const ASTRAY_RAD: f32 = 0.6;
const MEMORY_S: f32 = 1.0;

/// The gains of the position loops. Their outputs are m/s and rad/s.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PositionGains {
    /// For x and for y.
    pub linear: PidGains<f32>,
    /// For the heading.
    pub angular: PidGains<f32>,
}

impl Default for PositionGains {
    /// The wheel loops already integrate, so a proportional gain leaves no steady error. The speed is limited
    /// afterwards, as a whole, which keeps the path straight.
    fn default() -> Self {
        let proportional = |kp| PidGains { kp, output_limit: f32::MAX, ..PidGains::default() };
        Self { linear: proportional(1.5), angular: proportional(1.0) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Approach {
    goal: Pose<f32>,
    loops: [Pid<f32>; 3],
    last_pose: Pose<f32>,
    /// Commanded less estimated travel, fading with time.
    shortfall: Twist<f32>,
}

impl Approach {
    pub(super) fn new(start: Pose<f32>, goal: Pose<f32>) -> Self {
        Self { goal, loops: Default::default(), last_pose: start, shortfall: Twist::default() }
    }

    /// The velocity to ask for, after `commanded` held for `step_s`. `None` when the robot has arrived or gone astray.
    pub(super) fn update(
        &mut self,
        gains: &PositionGains,
        pose: Pose<f32>,
        commanded: Twist<f32>,
        step_s: f32,
    ) -> Option<Twist<f32>> {
        self.shortfall = self.shortfall * (1.0 - step_s / MEMORY_S) + commanded * step_s - self.last_pose.step_to(pose);
        self.last_pose = pose;
        let is_on_course = self.shortfall.speed() < ASTRAY_M && self.shortfall.wz.abs() < ASTRAY_RAD;
        let has_arrived = pose.distance_to(self.goal) < ARRIVED_M && pose.turn_to(self.goal).abs() < ARRIVED_RAD;

        let [x, y, yaw] = &mut self.loops;
        let on_field = Twist::new(
            x.update(&gains.linear, self.goal.x - pose.x, 0.0, step_s),
            y.update(&gains.linear, self.goal.y - pose.y, 0.0, step_s),
            yaw.update(&gains.angular, pose.turn_to(self.goal), 0.0, step_s),
        );
        (is_on_course && !has_arrived).then(|| on_field.rotated(-pose.yaw))
    }
}
