//! Feeds the EKF from the main board's own sensors and the drivers' counts.

use core::time::Duration;

use mecanum_core::ekf::{Ekf, Heading};
use mecanum_core::geometry::Pose;
use mecanum_core::kinematics::Wheels;
use mecanum_core::tracking::Tracking;
use nalgebra::{Quaternion, RealField, UnitQuaternion, Vector3};

use super::Robot;
use crate::main_board::{ImuSample, MainBoard, Sensors};

/// An IMU sample is carried forward by its turn rate for at most this long: two of its periods.
const OLDEST_SAMPLE: Duration = Duration::from_millis(20);

/// All the encoders at one moment.
#[derive(Clone, Copy, Debug)]
struct Counts {
    at: Duration,
    wheels: Wheels<i64>,
    tracking: Tracking<i32>,
}

#[derive(Clone, Debug)]
pub(super) struct Locator {
    filter: Ekf<f32>,
    /// The drivers' clocks when the rear one last reported.
    clocks: [Option<u16>; 2],
    counts: Option<Counts>,
    imu: Option<(Duration, ImuSample)>,
}

impl Locator {
    /// The robot is at the origin by definition.
    pub(super) fn new(robot: &Robot) -> Self {
        let filter = Ekf::new(robot.filter, Pose::default(), Pose::default());
        Self { filter, clocks: [None; 2], counts: None, imu: None }
    }

    pub(super) fn filter(&self) -> &Ekf<f32> {
        &self.filter
    }

    /// Steps the filter if both drivers have just reported, and then gives the step's length in seconds.
    pub(super) fn update(&mut self, now: Duration, robot: &Robot, board: &MainBoard, sensors: &Sensors) -> Option<f32> {
        self.imu = sensors.imu.map(|sample| (now, sample)).or(self.imu);
        if !self.both_have_reported(board.driver_clocks()) {
            return None;
        }
        let counts = Counts { at: now, wheels: board.wheel_counts(), tracking: board.tracking_counts() };
        let before = self.counts.replace(counts)?;
        Some(self.step_filter(robot, &before, &counts))
    }

    /// The rear driver reports just after the front one. If either frame is lost, the next pair makes up for it.
    fn both_have_reported(&mut self, clocks: [Option<u16>; 2]) -> bool {
        let [front, rear] = [0, 1].map(|driver| clocks[driver] != self.clocks[driver]);
        if rear {
            self.clocks = clocks;
        }
        front && rear
    }

    /// Never inlined, so that the emulator can count its instructions.
    #[inline(never)]
    fn step_filter(&mut self, robot: &Robot, before: &Counts, after: &Counts) -> f32 {
        let step_s = after.at.abs_diff(before.at).as_secs_f32();
        let turned = |after: i64, before| after.wrapping_sub(before) as i32 as f32 * robot.radians_per_count;
        self.filter.predict_wheels(robot.kinematics.twist(after.wheels.zip(before.wheels, turned)), step_s);

        if let Some((sampled_at, sample)) = self.imu.take() {
            let age = after.at.abs_diff(sampled_at);
            if age <= OLDEST_SAMPLE {
                self.filter.fuse_heading(heading(sample, age.as_secs_f32()));
            }
        }
        if let Some(wheels) = &robot.tracking_wheels {
            let turned = |after: i32, before| after.wrapping_sub(before) as f32 * robot.tracking_radians_per_count;
            let forward = turned(after.tracking.forward, before.tracking.forward);
            let sideways = turned(after.tracking.sideways, before.tracking.sideways);
            self.filter.fuse_tracking(wheels, Tracking { forward, sideways });
        }
        step_s
    }
}

/// The heading of the IMU's x axis, `age_s` after the sample. Any mounting will do in which that axis is not vertical.
fn heading(sample: ImuSample, age_s: f32) -> Heading<f32> {
    let orientation = UnitQuaternion::new_unchecked(Quaternion::from(sample.orientation));
    let axis = orientation * Vector3::x();
    let rate = (orientation * Vector3::from(sample.turn_rates)).z;
    Heading { rate: Some(rate), ..Heading::at(RealField::atan2(axis.y, axis.x) + rate * age_s) }
}
