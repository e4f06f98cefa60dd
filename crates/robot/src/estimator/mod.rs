//! Where the robot is: the EKF of `mecanum_core`, fed with measurements as they really arrive.
//!
//! They come late, out of order, twice, with nonsense in them, or not at all. The [`Estimator`] sorts that out, and
//! is the same in the `ekf_fusion` node, in the simulator and in `mecanum replay`.

mod belief;
mod clock;
mod command;
mod correction;
mod encoders;
mod measurement;
mod motion;
mod recovery;
mod report;
mod statistics;
mod timeline;

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::time::Duration;

pub use measurement::Measurement;
use mecanum_core::ekf::{Ekf, Outcome};
use mecanum_core::geometry::{Pose, Twist};
use mecanum_core::tracking::Tracking;
use mecanum_core::walls::Wall;
pub use statistics::Counts;

use crate::config::Config;
use crate::messages::{Estimate, Reading};
use belief::Belief;
use clock::Strays;
use command::CommandModel;
use correction::{Correction, Layout};
use encoders::{Encoders, Increment};
use measurement::Sensor;
use motion::TwistSample;
use statistics::Statistics;
use timeline::Timeline;

/// The other sensors move the estimate on when the odometer has left it this far behind: a 100 Hz odometer may lose
/// one sample, and a controller still gets a pose well within its timeout.
const ODOMETER_LAG: Duration = Duration::from_millis(25);
/// With no odometer to wait for, this keeps the estimates to about 100 a second.
const SHORTEST_GUESS: Duration = Duration::from_millis(8);
/// A clock that jumps back to within this of the first stamp belongs to a recording that has looped.
const LOOP_TOLERANCE: Duration = Duration::from_secs(1);
/// Without encoders, the relative error of the travel that a command is thought to cause.
const COMMAND_SCALE_ERROR: f64 = 0.1;
/// A larger standard deviation, m, says no more than that the robot may be anywhere.
const WIDEST_PLACEMENT: f64 = 100.0;
/// A pose beyond this, m, is nonsense, and its square would not be finite for long.
const FARTHEST: f64 = 1e8;

/// Estimates the robot's pose and velocity.
#[derive(Clone, Debug)]
pub struct Estimator {
    config: Config,
    timeline: Timeline,
    /// What was believed at the start, for when a recording loops.
    start: Belief,
    /// The first stamp, and that of the last estimate.
    first: Option<Duration>,
    published: Option<Duration>,
    strays: Strays,
    statistics: BTreeMap<Sensor, Statistics>,
    /// The sensor that last measured the motion, and the velocity that it or a guess claims.
    odometer: Option<Sensor>,
    velocity: Twist,
    wheels: Encoders<4>,
    tracking: Encoders<2>,
    twist: Option<TwistSample>,
    turn_rate: Option<f64>,
    commands: CommandModel,
}

impl Estimator {
    /// An estimator among `walls`, at `initial_pose` or else at the origin.
    pub fn new(config: &Config, walls: &[Wall]) -> Self {
        let mut settings = config.filter_settings();
        if !has_odometer(config) {
            settings.wheel_scale = Twist::new(1.0, 1.0, 1.0) * COMMAND_SCALE_ERROR;
            settings.veer = COMMAND_SCALE_ERROR;
        }
        let start =
            Belief::new(&Ekf::new(settings, Pose::default(), Pose::default()), Pose::default(), Pose::default());
        let layout = Layout::new(config, walls.to_vec());
        let mut estimator = Self {
            config: config.clone(),
            timeline: Timeline::new(start.clone(), layout, config.ekf.history, config.ekf.recovery_time),
            start,
            first: None,
            published: None,
            strays: Strays::default(),
            statistics: BTreeMap::new(),
            odometer: None,
            velocity: Twist::default(),
            wheels: Encoders::default(),
            tracking: Encoders::default(),
            twist: None,
            turn_rate: None,
            commands: CommandModel::default(),
        };
        estimator.reset(config.robot.initial_pose().unwrap_or_default());
        estimator
    }

    /// Uses another configuration from the next measurement on.
    pub fn reconfigure(&mut self, config: &Config) {
        self.config = config.clone();
        let timeline = &mut self.timeline;
        timeline.layout = Layout::new(config, std::mem::take(&mut timeline.layout.walls));
        (timeline.history, timeline.patience) = (config.ekf.history, config.ekf.recovery_time);
        timeline.set_settings(config.filter_settings());
    }

    /// Puts the robot at `pose`, as surely as the configuration says that it stands at its start.
    pub fn reset(&mut self, pose: Pose) {
        let (ekf, layout) = (&self.config.ekf, &self.timeline.layout);
        let sees_walls = !layout.walls.is_empty() && !layout.ranges.is_empty();
        let sees_world = sees_walls || !layout.beacons.is_empty() || !ekf.pose_topic.is_empty();
        // With nothing to see, the start is what defines the world frame, so it is exact.
        let [distance, angle] = if sees_world { ekf.initial_noise } else { [0.0; 2] };
        self.relocate(pose, Pose::new(distance, distance, if ekf.unknown_heading { PI } else { angle }));
    }

    /// [`relocate`](Self::relocate) with a covariance as a message states it. `ekf.initial_noise` fills in for none.
    pub fn place(&mut self, pose: Pose, covariance: [[f64; 3]; 3]) -> bool {
        let [distance, angle] = self.config.ekf.initial_noise;
        let deviation = |axis: usize, configured| match covariance[axis][axis] {
            variance if variance > 0.0 => variance.sqrt().min(WIDEST_PLACEMENT),
            _ => configured,
        };
        self.relocate(pose, Pose::new(deviation(0, distance), deviation(1, distance), deviation(2, angle)))
    }

    /// Puts the robot at `pose` with the standard deviations `deviation`. A heading's above 1 rad means any heading.
    ///
    /// What has been learnt of the sensors is kept. Returns false, and does nothing, if a number is not finite.
    pub fn relocate(&mut self, pose: Pose, deviation: Pose) -> bool {
        let numbers = [pose.x, pose.y, pose.yaw, deviation.x, deviation.y, deviation.yaw];
        if !numbers.iter().all(|number| number.abs() < FARTHEST) {
            return false;
        }
        let belief = Belief::new(self.timeline.belief().filter(), pose, deviation);
        if self.first.is_none() {
            self.start = belief.clone();
        }
        self.timeline.restart(self.timeline.time(), belief);
        true
    }

    /// Notes what the robot has been told to do. Only a robot with no encoders is taken to obey: for any other,
    /// commands could carry the estimate to its goal while the robot stays behind.
    pub fn command(&mut self, now: Duration, twist: Twist) {
        if !has_odometer(&self.config) {
            self.commands.command(now, twist, &self.config);
        }
    }

    /// [`measure`](Self::measure) for the robot's own sensors.
    pub fn receive(&mut self, reading: &Reading) -> Option<Estimate> {
        self.measure(&Measurement::Reading(*reading))
    }

    /// Takes a measurement, and returns a new estimate if time has moved on.
    ///
    /// That happens with each sample of the odometer, and with the other sensors' when it is slow or silent. The
    /// estimates' stamps rise strictly, unless the clock itself jumps back.
    pub fn measure(&mut self, measurement: &Measurement) -> Option<Estimate> {
        let (stamp, sensor) = (measurement.stamp(), measurement.sensor());
        if !self.uses(sensor) {
            return None;
        }
        self.statistics(sensor).hear(stamp);
        self.begin(stamp);
        let (time, window) = (self.timeline.time(), self.config.ekf.history);
        let leads = self.odometer == Some(sensor);
        if stamp.abs_diff(time) <= window || (stamp > time && (leads || self.is_alone(sensor))) {
            for stray in self.strays.dismiss().collect::<Vec<_>>() {
                self.admit(&stray, stray.stamp() > time && stray.stamp().abs_diff(stamp) <= window);
            }
            self.fuse(measurement);
        } else if let Some(strays) = self.strays.add(*measurement, leads, time, window) {
            self.follow_clock(&strays);
            strays.iter().for_each(|stray| self.fuse(stray));
        }
        self.publish()
    }

    /// Moves a robot that has no encoders on to `now`, by its commands. It does nothing for any other robot, whose
    /// estimates must cease when its sensors do.
    pub fn tick(&mut self, now: Duration) -> Option<Estimate> {
        if has_odometer(&self.config) {
            return None;
        }
        self.begin(now);
        if self.timeline.time().saturating_sub(now) > self.config.ekf.history {
            self.restart(now, self.timeline.belief().clone());
        }
        self.catch_up(now);
        self.publish()
    }

    /// The latest estimate, with every measurement so far that time has reached.
    pub fn estimate(&self) -> Estimate {
        let (stamp, belief) = (self.timeline.time(), self.timeline.belief());
        let (pose, covariance) = (belief.filter().pose(), belief.covariance().into());
        Estimate { stamp, pose, twist: self.estimated_velocity(stamp), covariance }
    }

    fn begin(&mut self, stamp: Duration) {
        if self.first.is_none() {
            self.first = Some(stamp);
            self.timeline.restart(stamp, self.timeline.belief().clone());
        }
    }

    /// Fuses a measurement that did not fit when it came, if it `fits` now.
    fn admit(&mut self, stray: &Measurement, fits: bool) {
        if !fits {
            self.statistics(stray.sensor()).mistime();
        } else if let Some(correction) = self.correction(stray) {
            self.timeline.insert(stray.stamp(), correction);
        }
    }

    fn fuse(&mut self, measurement: &Measurement) {
        let (stamp, sensor) = (measurement.stamp(), measurement.sensor());
        match *measurement {
            Measurement::Reading(Reading::Wheels(reading)) => self.move_by_wheels(&reading),
            Measurement::Twist { twist, variance, .. } => self.move_by_twist(stamp, twist, variance),
            _ => {
                match self.correction(measurement) {
                    Some(correction) if !self.timeline.insert(stamp, correction) => self.statistics(sensor).mistime(),
                    Some(_) => {}
                    None => self.statistics(sensor).note(Outcome::Skipped),
                }
                self.catch_up(stamp);
            }
        }
        while let Some((sensor, outcome)) = self.timeline.outcomes.pop() {
            self.statistics(sensor).note(outcome);
        }
    }

    /// What `measurement` says about the pose, if anything.
    fn correction(&mut self, measurement: &Measurement) -> Option<Correction> {
        match *measurement {
            Measurement::Reading(Reading::Wheels(_)) | Measurement::Twist { .. } => None,
            Measurement::Reading(Reading::Tracking(reading)) => {
                let [angles, speeds] = [reading.angle, reading.speed].map(|pair| [pair.forward, pair.sideways]);
                match self.tracking.read(reading.stamp, angles, speeds, self.config.sensors.tracking.radius) {
                    Increment::Turned { angles: [forward, sideways], .. } => {
                        Some(Correction::Tracking(Some(Tracking { forward, sideways })))
                    }
                    Increment::Restarted => Some(Correction::Tracking(None)),
                    Increment::Unusable => None,
                }
            }
            Measurement::Reading(Reading::Imu(reading)) => {
                let heading = self.timeline.layout.heading(&reading, &self.config.ekf.noise);
                self.turn_rate = heading.rate.filter(|rate| rate.abs() < 2.0 * self.config.robot.limits.max_turn_rate);
                Some(Correction::Heading(heading))
            }
            Measurement::Reading(Reading::Range(reading)) => {
                // Sensors report nothing in reach as infinity, as their reach, or as zero.
                let is_echo = reading.range > 0.0 && reading.range < self.config.sensors.ranges.max_range;
                is_echo.then_some(Correction::Range { sensor: reading.sensor, range: reading.range })
            }
            Measurement::Beacon { beacon, range, .. } => {
                (range > 0.0 && range < FARTHEST).then_some(Correction::Beacon { beacon, range })
            }
            Measurement::Fix { pose, covariance, .. } => {
                Some(Correction::Fix(correction::fix(pose, covariance, self.config.ekf.pose_noise)))
            }
        }
    }

    /// Guesses the motion up to `now`, if the estimate has fallen too far behind.
    fn catch_up(&mut self, now: Duration) {
        let is_due = self.odometer.map_or(has_odometer(&self.config), |odometer| self.is_fresh(odometer, now));
        if now.saturating_sub(self.timeline.time()) >= if is_due { ODOMETER_LAG } else { SHORTEST_GUESS } {
            self.guess(now);
        }
    }

    /// Goes on from the time of the `strays`: from the start pose if a recording has looped or a simulator has been
    /// reset, and otherwise from where the robot is.
    fn follow_clock(&mut self, strays: &[Measurement]) {
        let Some(stamp) = strays.iter().map(Measurement::stamp).min() else { return };
        let rolls_on = strays.iter().any(|stray| {
            matches!(stray, Measurement::Reading(Reading::Wheels(reading))
                if self.wheels.continues_with(reading.angle.to_array(), self.config.robot.wheel_radius))
        });
        let is_rerun =
            self.config.robot.use_sim_time || self.first.is_some_and(|first| first.abs_diff(stamp) <= LOOP_TOLERANCE);
        let has_looped = stamp < self.timeline.time() && is_rerun && !rolls_on;
        self.restart(stamp, if has_looped { self.start.clone() } else { self.timeline.belief().clone() });
    }

    fn restart(&mut self, stamp: Duration, belief: Belief) {
        self.timeline.restart(stamp, belief);
        (self.wheels, self.tracking, self.commands) = Default::default();
        (self.published, self.twist) = (None, None);
    }

    fn publish(&mut self) -> Option<Estimate> {
        let time = self.timeline.time();
        self.published.is_none_or(|published| time > published).then(|| {
            self.published = Some(time);
            self.estimate()
        })
    }

    fn uses(&self, sensor: Sensor) -> bool {
        match sensor {
            Sensor::Tracking => self.config.sensors.tracking.enabled,
            Sensor::Imu => self.config.sensors.imu.enabled,
            Sensor::Range(index) => index < self.timeline.layout.ranges.len(),
            Sensor::Beacon(index) => index < self.timeline.layout.beacons.len(),
            Sensor::Wheels | Sensor::Twist | Sensor::Fix => true,
        }
    }

    /// Whether no other sensor has been heard, so that there is no other clock to go by.
    fn is_alone(&self, sensor: Sensor) -> bool {
        self.statistics.keys().all(|&heard| heard == sensor)
    }

    fn is_fresh(&self, sensor: Sensor, now: Duration) -> bool {
        self.statistics.get(&sensor).is_some_and(|statistics| statistics.is_fresh(now))
    }

    fn statistics(&mut self, sensor: Sensor) -> &mut Statistics {
        self.statistics.entry(sensor).or_default()
    }
}

/// Whether anything is meant to measure the robot's motion.
fn has_odometer(config: &Config) -> bool {
    !config.base.open_loop.enabled || !config.ekf.odometry_topic.is_empty()
}
