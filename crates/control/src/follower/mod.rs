//! The laws that turn a trajectory and a pose into a velocity command.

use mecanum_core::geometry::{Pose, Twist};

use crate::trajectory::{Sample, Trajectory};

/// What a follower decides on.
///
/// The loop's delay is already taken out: `time` and `pose` are those of the moment at which the command will take
/// effect, so a follower may treat the robot as obeying at once.
#[derive(Clone, Copy, Debug)]
pub struct Situation<'a> {
    /// What to follow. It rests at its end for as long as the robot needs to settle there.
    pub trajectory: &'a Trajectory,
    /// Seconds from the trajectory's start.
    pub time: f64,
    /// The predicted pose. Its yaw is unwrapped to within π of the reference's.
    pub pose: Pose,
    /// The previous command, in the robot's frame.
    pub command: Twist,
    /// Seconds since the previous command; always positive.
    pub dt: f64,
}

impl Situation<'_> {
    /// Where the robot should be.
    pub fn reference(&self) -> Sample {
        self.trajectory.at(self.time)
    }
}

/// A control law. Its caller watches the timeouts, the distance from the path and the arrival.
pub trait Follower: Send {
    /// The velocity to command, in the robot's frame, or the reason to stop.
    fn command(&mut self, situation: &Situation) -> Result<Twist, String>;

    /// Forgets the past, before a start from rest.
    fn reset(&mut self) {}

    /// The poses that the last command is expected to lead through, if the law looks ahead.
    fn prediction(&self) -> &[Pose] {
        &[]
    }
}
