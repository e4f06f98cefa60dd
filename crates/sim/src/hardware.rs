//! The robot as it truly is, which is never quite what its configuration says.
//!
//! Nothing on the host's side may read this.

use mecanum_core::geometry::{Point, Pose};
use mecanum_core::kinematics::{Drive, Kinematics, Wheel, Wheels};
use mecanum_core::tracking::{Tracking, TrackingWheels};
use mecanum_robot::config::Config;

use crate::world::Random;

/// Each of these is the largest relative error; a seed draws the real one evenly from within it.
const MOTOR_GAIN_ERROR: f64 = 0.05;
const RADIUS_ERROR: f64 = 0.015;
const TRACKING_RADIUS_ERROR: f64 = 0.003;
const IMU_DRIFT_DEG_PER_MINUTE: f64 = 1.0;
/// Sideways travel is always this share of the ideal.
const SIDEWAYS_SCALE: f64 = 0.95;

/// One robot, with its flaws.
#[derive(Clone, Debug)]
pub struct Hardware {
    /// The true drive geometry.
    pub kinematics: Kinematics,
    /// Where the front-left wheel touches the floor.
    pub corner: Point,
    /// The acceleration, in m/s², above which the wheels slip.
    pub grip: f64,
    /// Each wheel's motor.
    pub motors: Wheels<Motor>,
    /// The battery's voltage.
    pub supply_voltage: f64,
    /// Encoder counts for one turn of a drive wheel.
    pub counts_per_turn: f64,
    /// Without a rear driver, the robot has only its two front wheels.
    pub has_rear_driver: bool,
    /// How it is put together.
    pub assembly: Assembly,
    /// The tracking wheels, if it has them.
    pub tracking: Option<TrackingSensor>,
    /// The IMU, if it has one.
    pub imu: Option<Imu>,
    /// The range sensors.
    pub ranges: Vec<RangeSensor>,
    /// The share of CAN frames that nobody receives.
    pub frame_loss: f64,
}

/// A motor with its load: τ·ω̇ + ω = K·(u − dead zone).
#[derive(Clone, Copy, Debug)]
pub struct Motor {
    /// K, in rad/s for each volt.
    pub gain: f64,
    /// τ.
    pub time_constant_s: f64,
    /// The voltage below which it gives no torque.
    pub dead_zone: f64,
}

/// What can be plugged in or mounted the wrong way. The default is right.
#[derive(Clone, Copy, Debug)]
pub struct Assembly {
    /// The driver port that each wheel's motor and encoder are plugged into.
    pub ports: Wheels<Wheel>,
    /// A positive voltage rolls the wheel backward.
    pub reversed_motors: Wheels<bool>,
    /// The encoder counts down when the wheel rolls forward.
    pub reversed_encoders: Wheels<bool>,
    /// The encoder does not count, or there is none.
    pub dead_encoders: Wheels<bool>,
    /// The tracking wheel counts down when it should count up.
    pub reversed_tracking_wheels: Tracking<bool>,
    /// The left and right mecanum wheels have changed places.
    pub mirrored_rollers: bool,
}

impl Default for Assembly {
    fn default() -> Self {
        Self {
            ports: Wheel::ALL.into(),
            reversed_motors: Wheels::default(),
            reversed_encoders: Wheels::default(),
            dead_encoders: Wheels::default(),
            reversed_tracking_wheels: Tracking::default(),
            mirrored_rollers: false,
        }
    }
}

/// Two tracking wheels. They never slip.
#[derive(Clone, Copy, Debug)]
pub struct TrackingSensor {
    /// The true geometry.
    pub geometry: TrackingWheels,
    /// Encoder counts for one turn.
    pub counts_per_turn: f64,
}

/// An IMU at 100 Hz, whose heading is zero where the run starts.
#[derive(Clone, Copy, Debug)]
pub struct Imu {
    /// Roll, pitch and yaw on the robot.
    pub mounting: [f64; 3],
    /// The heading's standard deviation.
    pub heading_noise: f64,
    /// The turn rate's standard deviation.
    pub turn_rate_noise: f64,
    /// How fast the heading drifts, in rad/s.
    pub drift: f64,
    /// The share of samples whose heading is anything at all.
    pub wild_share: f64,
}

/// A range sensor at 20 Hz.
#[derive(Clone, Copy, Debug)]
pub struct RangeSensor {
    /// Its pose on the robot.
    pub mounting: Pose,
    /// The standard deviation.
    pub noise: f64,
    /// How far it sees.
    pub reach: f64,
    /// The share of samples that are anything within reach.
    pub wild_share: f64,
}

impl Hardware {
    /// The robot that `config` describes, with the flaws that `sim.seed` draws.
    ///
    /// Calibrated scales are left out, since they are the host's guess at those flaws. With `sim.reference_robot`,
    /// the whole description is.
    pub fn new(config: &Config) -> Self {
        let described = if config.sim.reference_robot { &Config::default() } else { config };
        let mut random = Random::new(config.sim.seed, "hardware");
        let Config { robot, sensors, base, .. } = described;
        let mut off_by = |error: f64| 1.0 + random.within(error);

        let nominal = robot.nominal_kinematics();
        let (corner, radii) = match robot.drive {
            Drive::Mecanum => {
                (Point::new(robot.lx, robot.ly), nominal.radii.map(|radius| radius * off_by(RADIUS_ERROR)))
            }
            Drive::Differential => {
                let [left, right] = [robot.wheel_radius; 2].map(|radius| radius * off_by(RADIUS_ERROR));
                (Point::new(0.0, nominal.lever), Wheels::sides(left, right))
            }
        };
        let motors = Wheels::from_fn(|wheel| {
            let (gain, dead_zone) = match base.open_loop.enabled {
                true => (base.open_loop.gains[wheel], base.open_loop.dead_zones[wheel]),
                false => (base.motor.gain, base.motor.dead_zone),
            };
            Motor { gain: gain * off_by(MOTOR_GAIN_ERROR), time_constant_s: base.motor.time_constant, dead_zone }
        });
        let [forward, sideways] = [sensors.tracking.radius; 2].map(|radius| radius * off_by(TRACKING_RADIUS_ERROR));
        let tracking = TrackingSensor {
            geometry: TrackingWheels { radii: Tracking { forward, sideways }, ..sensors.tracking.geometry() },
            counts_per_turn: sensors.tracking.counts_per_turn,
        };
        let imu = Imu {
            mounting: sensors.imu.mounting,
            heading_noise: 0.1_f64.to_radians(),
            turn_rate_noise: 0.3_f64.to_radians(),
            drift: random.within(IMU_DRIFT_DEG_PER_MINUTE).to_radians() / 60.0,
            wild_share: 1.0 / 500.0,
        };
        let range = |mounting| RangeSensor { mounting, noise: 0.01, reach: sensors.ranges.max_range, wild_share: 0.01 };

        Self {
            kinematics: Kinematics { radii, sideways_scale: SIDEWAYS_SCALE, ..nominal },
            corner,
            grip: 4.0,
            motors,
            supply_voltage: base.motor.supply_voltage,
            counts_per_turn: base.motor.counts_per_turn,
            has_rear_driver: base.driver_boards > 1,
            assembly: Assembly::described_by(described),
            tracking: sensors.tracking.enabled.then_some(tracking),
            imu: sensors.imu.enabled.then_some(imu),
            ranges: sensors.ranges.mountings().into_iter().map(range).collect(),
            frame_loss: 0.01,
        }
    }

    /// The reference robot, with the flaws that `seed` draws.
    pub fn reference(seed: u64) -> Self {
        let mut config = Config::default();
        config.sim.seed = seed;
        Self::new(&config)
    }
}

impl Assembly {
    fn described_by(config: &Config) -> Self {
        let wiring = &config.base.wiring;
        let [forward, sideways] = wiring.reversed_tracking_wheels;
        Self {
            ports: wiring.ports,
            reversed_motors: wiring.reversed_motors,
            reversed_encoders: wiring.reversed_encoders,
            dead_encoders: Wheels::splat(config.base.open_loop.enabled),
            reversed_tracking_wheels: Tracking { forward, sideways },
            mirrored_rollers: false,
        }
    }
}
