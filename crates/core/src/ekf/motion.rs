//! The prediction: one step along an arc.

use super::*;
use crate::geometry::Point;
use crate::kinematics::Drive;

/// The distance that counts as one radian of turn when slip is shared out: about a small robot's lever.
const METRES_PER_RADIAN: f64 = 0.3;
/// Plain wheels grip sideways: the variance of their sideways slip, as a share of the forward one.
const DIFFERENTIAL_SIDE_SLIP: f64 = 0.1;
/// The time in which a learnt error may change by as much as it could be at the start: an hour. Tyres wear and
/// gyros warm up, so the filter must never become sure of them.
const WANDER_TIME_S: f64 = 3600.0;
/// How far a standing robot may creep in a second, m. It lets ranges take out a nudge that is too small for the gate.
const CREEP: f64 = 1e-4;

/// What the robot is thought to have done since the last prediction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Motion<T = f64> {
    /// The body velocity times the duration, before the learnt scale errors are taken out.
    pub step: Twist<T>,
    /// The variance of the random error of each part of the step.
    pub variance: Twist<T>,
    /// Seconds.
    pub duration: T,
}

impl<T: Real> Motion<T> {
    /// A `step` that wheels measured, with the slip that `settings` allow them.
    pub fn of_wheels(step: Twist<T>, duration: T, settings: &Settings<T>) -> Self {
        let distance = step.vx.abs() + step.vy.abs() + step.wz.abs() * T::of(METRES_PER_RADIAN);
        let forward = settings.wheel_slip * settings.wheel_slip;
        let sideways = if settings.drive == Drive::Mecanum { forward } else { forward * T::of(DIFFERENTIAL_SIDE_SLIP) };
        let variance = Twist::new(forward, sideways, settings.turn_slip * settings.turn_slip) * distance;
        Self { step, variance, duration }
    }

    /// The first `share` of this motion, between 0 and 1.
    pub fn part(self, share: T) -> Self {
        Self { step: self.step * share, variance: self.variance * share, duration: self.duration * share }
    }

    /// Whether the filter can take it. The bound keeps every product in the covariance finite, in `f32` too.
    fn is_usable(&self) -> bool {
        let (Self { step, variance, duration }, bound) = (*self, T::of(1e6));
        let sizes = [step.vx.abs(), step.vy.abs(), step.wz.abs(), variance.vx, variance.vy, variance.wz, duration];
        sizes.iter().all(|&size| size >= T::zero() && size < bound)
    }
}

/// How the end of an arc depends on each part of its step.
pub(super) struct ArcJacobian<T> {
    pub by_forward: Point<T>,
    pub by_sideways: Point<T>,
    pub by_turn: Point<T>,
}

impl<T: Real> ArcJacobian<T> {
    /// The chord is R(yaw + h)·(forward, sideways)·sinc(h), where h is half the turn.
    pub fn new(yaw: T, step: Twist<T>) -> Self {
        let half_turn = step.wz * T::of(0.5);
        let (sinc, slope) = sinc_and_slope(half_turn);
        let (sin, cos) = (yaw + half_turn).sine_cosine();
        let (ahead, left) = (Point::new(cos, sin), Point::new(-sin, cos));
        let (along, across) = (ahead * step.vx + left * step.vy, left * step.vx - ahead * step.vy);
        Self {
            by_forward: ahead * sinc,
            by_sideways: left * sinc,
            by_turn: (across * sinc + along * slope) * T::of(0.5),
        }
    }
}

/// sin(x) / x and its derivative.
fn sinc_and_slope<T: Real>(x: T) -> (T, T) {
    // The quotients cancel badly near zero. Below 0.05 the series are good to 3e-12.
    if x.abs() < T::of(0.05) {
        let square = x * x;
        let sinc = T::one() - square * (T::of(1.0 / 6.0) - square * T::of(1.0 / 120.0));
        (sinc, x * (square * (T::of(1.0 / 30.0) - square * T::of(1.0 / 840.0)) - T::of(1.0 / 3.0)))
    } else {
        let (sin, cos) = x.sine_cosine();
        (sin / x, (cos - sin / x) / x)
    }
}

impl<T: Real> Ekf<T> {
    /// Moves on by the `step` that the drive wheels measured in `duration` seconds.
    pub fn predict_wheels(&mut self, step: Twist<T>, duration: T) {
        self.predict(Motion::of_wheels(step, duration, &self.settings));
    }

    /// Moves on by `motion`. One that is not finite is ignored.
    pub fn predict(&mut self, motion: Motion<T>) {
        if !motion.is_usable() {
            return;
        }
        let (claimed, step) = (motion.step, self.calibrated(motion.step));
        let arc = ArcJacobian::new(self.state.mean[YAW], step);
        let chord = arc.by_forward * step.vx + arc.by_sideways * step.vy;
        let turn_row = [(SCALE_TURN, claimed.wz), (VEER_FORWARD, claimed.vx), (VEER_SIDEWAYS, claimed.vy)];

        // Each state moves before the states that it depends on.
        let axes = [
            (X, chord.x, -chord.y, Twist::new(arc.by_forward.x, arc.by_sideways.x, arc.by_turn.x)),
            (Y, chord.y, chord.x, Twist::new(arc.by_forward.y, arc.by_sideways.y, arc.by_turn.y)),
        ];
        for (index, moved, by_yaw, by_step) in axes {
            let [a, b, c] = turn_row.map(|(state, value)| (state, value * by_step.wz));
            let (forward, sideways) = (by_step.vx * claimed.vx, by_step.vy * claimed.vy);
            self.state.couple(index, &[(YAW, by_yaw), (SCALE_FORWARD, forward), (SCALE_SIDEWAYS, sideways), a, b, c]);
            self.state.mean[index] += moved;
        }
        self.state.couple(YAW, &turn_row);
        self.state.mean[YAW] = wrap_angle(self.state.mean[YAW] + step.wz);
        self.roll_tracking_wheels(claimed, step, turn_row, motion.duration);
        self.drift_heading(motion.duration);

        self.slip(&arc, motion.variance);
        self.wander(motion.duration);
        if motion.duration > T::zero() {
            self.velocity = step * (T::one() / motion.duration.max(T::of(1e-9)));
        }
    }

    /// A step or a velocity that the drive wheels claim, with their learnt errors taken out.
    pub fn calibrated(&self, claimed: Twist<T>) -> Twist<T> {
        let mean = &self.state.mean;
        claimed
            + Twist {
                vx: claimed.vx * mean[SCALE_FORWARD],
                vy: claimed.vy * mean[SCALE_SIDEWAYS],
                wz: claimed.wz * mean[SCALE_TURN] + claimed.vx * mean[VEER_FORWARD] + claimed.vy * mean[VEER_SIDEWAYS],
            }
    }

    /// Adds an error of the step with the given `variance`. The tracking wheels roll through that error too, and
    /// that correlation is how their reading comes to correct the pose.
    pub(super) fn slip(&mut self, arc: &ArcJacobian<T>, variance: Twist<T>) {
        let ArcJacobian { by_forward, by_sideways, by_turn } = *arc;
        let (forward, sideways) = self.tracking_gains();
        self.state.disturb(&[(X, by_forward.x), (Y, by_forward.y), (ROLLED_FORWARD, forward.vx)], variance.vx);
        self.state.disturb(&[(X, by_sideways.x), (Y, by_sideways.y), (ROLLED_SIDEWAYS, sideways.vy)], variance.vy);
        let turn = [
            (X, by_turn.x),
            (Y, by_turn.y),
            (YAW, T::one()),
            (ROLLED_FORWARD, forward.wz),
            (ROLLED_SIDEWAYS, sideways.wz),
        ];
        self.state.disturb(&turn, variance.wz);
    }

    /// Admits that the wheels have missed a step with the given `variance`.
    pub(super) fn slip_in_place(&mut self, variance: Twist<T>) {
        self.slip(&ArcJacobian::new(self.state.mean[YAW], Twist::default()), variance);
    }

    fn wander(&mut self, duration: T) {
        let Settings { tracking_scale, wheel_scale, veer, wall_bias, beacon_bias, .. } = self.settings;
        let share = duration * T::of(1.0 / WANDER_TIME_S);
        let drift = self.settings.drift();
        let variances = &mut self.state.covariance;
        for (index, deviation) in [
            (HEADING_DRIFT, drift),
            (TRACKING_SCALE_FORWARD, tracking_scale),
            (TRACKING_SCALE_SIDEWAYS, tracking_scale),
            (SCALE_FORWARD, wheel_scale.vx),
            (SCALE_SIDEWAYS, wheel_scale.vy),
            (SCALE_TURN, wheel_scale.wz),
            (VEER_FORWARD, veer),
            (VEER_SIDEWAYS, veer),
            (WALL_BIAS, wall_bias),
            (BEACON_BIAS, beacon_bias),
        ] {
            variances[(index, index)] += deviation * deviation * share;
        }
        variances[(X, X)] += duration * T::of(CREEP * CREEP);
        variances[(Y, Y)] += duration * T::of(CREEP * CREEP);
    }
}
