//! Ranges: along a ray to the walls, and to beacons at known places.

use super::*;
use crate::geometry::Point;
use crate::walls::{Wall, cast};

/// The cosine of the flattest angle of incidence that is used, 75°. Beyond it an echo is weak, and a range changes
/// so fast with the heading that the linearisation fails.
const LEAST_INCIDENCE: f64 = 0.26;
/// The rays that look for a corner stand this many standard deviations to each side...
const CORNER_DEVIATIONS: f64 = 3.0;
/// ...and this much further, m, since no field is built exactly as drawn.
const CORNER_MARGIN: f64 = 0.01;
/// Nearer than this, m, the direction to a beacon is too uncertain to linearise about.
const NEAREST_BEACON: f64 = 0.01;

/// A beacon at a known place.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Beacon<T = f64> {
    /// Where it stands on the field.
    pub position: Point<T>,
    /// How far it is above the robot's antenna.
    pub height: T,
}

/// A range, and its derivatives by x, y and yaw.
pub(super) struct Prediction<T> {
    pub range: T,
    pub by_position: Point<T>,
    pub by_yaw: T,
}

impl<T: Real> Prediction<T> {
    /// The range from a sensor at `ray` to the line through `wall`, for a robot at `centre`. None if it grazes.
    ///
    /// With the wall's normal n and the ray's direction d, it is r = n·(wall − sensor) / n·d. A turn of the robot
    /// swings the point that is hit about the robot's centre, which acts like a shift by that point's motion.
    pub fn of_wall(centre: Point<T>, ray: Pose<T>, wall: Wall<T>) -> Option<Self> {
        let (span, direction) = (wall.to - wall.from, Point::new(T::one(), T::zero()).rotated(ray.yaw));
        let normal = Point::new(-span.y, span.x);
        let facing = normal.dot(direction);
        if facing * facing <= span.dot(span) * T::of(LEAST_INCIDENCE * LEAST_INCIDENCE) {
            return None;
        }
        let range = normal.dot(wall.from - ray.position()) / facing;
        let by_position = normal * (-T::one() / facing);
        let arm = ray.position() + direction * range - centre;
        Some(Self { range, by_position, by_yaw: arm.cross(by_position) })
    }

    /// The range to `beacon` from an antenna at `mounting` on a robot at `pose`.
    pub fn of_beacon(pose: Pose<T>, mounting: Point<T>, beacon: Beacon<T>) -> Option<Self> {
        let arm = mounting.rotated(pose.yaw);
        let away = pose.position() + arm - beacon.position;
        let range = (away.dot(away) + beacon.height * beacon.height).sqrt();
        let by_position = away * (T::one() / range);
        (range > T::of(NEAREST_BEACON)).then(|| Self { range, by_position, by_yaw: arm.cross(by_position) })
    }
}

impl<T: Real> Ekf<T> {
    /// Fuses the `range` to the `walls` from a sensor at `mounting` on the robot, which looks along its own x axis.
    pub fn fuse_wall_range(&mut self, walls: &[Wall<T>], mounting: Pose<T>, range: T) -> Outcome<T> {
        let pose = self.pose();
        let ray = pose.compose(mounting);
        let Some(hit) = cast(walls, ray) else { return Outcome::Skipped };
        let Some(prediction) = Prediction::of_wall(pose.position(), ray, hit.wall) else { return Outcome::Skipped };
        let Some(bend) = self.bend(walls, ray, hit.wall, hit.range) else { return Outcome::Skipped };
        let noise = self.settings.wall_noise * self.settings.wall_noise;
        self.fuse_range(prediction, WALL_BIAS, range, noise + bend * bend)
    }

    /// Fuses the `range` to `beacon` from an antenna at `mounting`.
    pub fn fuse_beacon_range(&mut self, beacon: Beacon<T>, mounting: Point<T>, range: T) -> Outcome<T> {
        let Some(prediction) = Prediction::of_beacon(self.pose(), mounting, beacon) else { return Outcome::Skipped };
        let noise = self.settings.beacon_noise * self.settings.beacon_noise;
        self.fuse_range(prediction, BEACON_BIAS, range, noise)
    }

    fn fuse_range(&mut self, prediction: Prediction<T>, bias: usize, measured: T, noise: T) -> Outcome<T> {
        let Prediction { range, by_position, by_yaw } = prediction;
        let velocity: Twist<T> = self.velocity.rotated(self.state.mean[YAW]);
        let blur = (by_position.dot(velocity.linear()) + by_yaw * velocity.wz) * self.settings.timing_noise;
        let row = [(X, by_position.x), (Y, by_position.y), (YAW, by_yaw), (bias, T::one())];
        self.fuse(&row, measured - range - self.state.mean[bias], noise + blur * blur)
    }

    /// How far the walls depart from the line through `wall`, where the true ray may be. None if it may miss them.
    ///
    /// It is zero in the middle of a wall, small in a corner and large at an edge, where the true ray may have met
    /// another wall altogether. Counted as noise, it makes such a range harmless.
    fn bend(&self, walls: &[Wall<T>], ray: Pose<T>, wall: Wall<T>, range: T) -> Option<T> {
        let (centre, left) = (self.pose().position(), Point::new(T::zero(), T::one()).rotated(ray.yaw));
        let lever = (ray.transform(Point::new(range, T::zero())) - centre).cross(left);
        let blur = self.velocity.wz * lever * self.settings.timing_noise;
        let deviation = (self.state.variance_of(&[(X, left.x), (Y, left.y), (YAW, lever)]) + blur * blur).sqrt();
        let width = deviation * T::of(CORNER_DEVIATIONS) + T::of(CORNER_MARGIN);
        // The side rays fan out from the sensor. Parallel ones would start inside a wall that the robot drives along.
        let spread = width.atan2(range);
        let mut bend = T::zero();
        for turn in [-spread, spread] {
            let side = Pose::new(ray.x, ray.y, ray.yaw + turn);
            let (direction, span) = (Point::new(T::one(), T::zero()).rotated(side.yaw), wall.to - wall.from);
            let straight = (wall.from - ray.position()).cross(span) / direction.cross(span);
            bend = bend.max((cast(walls, side)?.range - straight).abs());
        }
        Some(bend)
    }
}
