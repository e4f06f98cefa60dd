//! One wheel's speed loop.
//!
//! The motor is τ·ω̇ + ω = K·(u − dead zone). A reference r follows the target as fast as the supply allows. The
//! feedforward (r + τ·ṙ)/K makes a perfect motor follow r, and the PI removes what is left. So a step does not
//! overshoot, and since the integral of the speed error is an angle, a wheel makes up the ground that it loses.

use core::f32::consts::TAU;

use mecanum_core::pid::{Pid, PidGains};
use mecanum_protocol::{Mode, MotorSettings, Settings};

use super::monitor::{Monitor, Trouble};
use super::speed::SpeedFilter;

/// The reference's time constant. It is about one period of setpoints, and smooths their steps.
const REFERENCE_LAG_S: f32 = 0.008;
/// rad/s. Below it the dead-zone compensation fades out, so that it does not chatter about zero.
const CREEP: f32 = 0.02;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wheel {
    measured: SpeedFilter,
    reference: f32,
    /// The reference through the same filter as the encoder, so that the filter's lag is not taken for an error.
    expected: SpeedFilter,
    pid: Pid<f32>,
    monitor: Monitor,
    voltage: f32,
}

impl Wheel {
    /// Advances by `step_s`, in which the encoder counted `counts`.
    pub(super) fn update(
        &mut self,
        settings: &Settings,
        motor: &MotorSettings,
        counts: i16,
        (mode, target): (Mode, f32),
        step_s: f32,
    ) -> Option<Trouble> {
        let speed = self.measured.update(f32::from(counts) * TAU / settings.counts_per_turn, step_s);
        let target_speed = within(target, settings.max_speed);
        let sign = if motor.counts_down { -1.0 } else { 1.0 };
        let wanted = match mode {
            Mode::Stop => 0.0,
            Mode::Speed => sign * self.control(settings, motor, target_speed, step_s),
            Mode::OpenLoop => sign * (target_speed / motor.gain + dead_zone(motor, target_speed)),
            Mode::Voltage => target,
        };
        self.voltage = if wanted.is_finite() { within(wanted, settings.supply_voltage) } else { 0.0 };
        if mode != Mode::Speed {
            // Ready to take over a turning wheel without a jolt.
            (self.reference, self.expected) = (speed, self.measured);
            self.pid.reset();
        }
        let watched_voltage = (mode == Mode::Speed).then_some(sign * self.voltage);
        self.monitor.update(settings, motor, watched_voltage, (counts, speed), step_s)
    }

    /// The voltage for `target`, with the encoder's sign.
    fn control(&mut self, settings: &Settings, motor: &MotorSettings, target: f32, step_s: f32) -> f32 {
        let expected = self.expected.update(self.reference * step_s, step_s);
        let top_speed = motor.gain * (settings.supply_voltage - motor.dead_zone).max(0.0);
        let haste = settings.time_constant_s / (REFERENCE_LAG_S + step_s);
        // r + τ·ṙ: the speed at which the feedforward voltage would settle.
        let drive = within(self.reference + haste * (target - self.reference), top_speed);
        self.reference += (drive - self.reference) * (step_s / settings.time_constant_s).min(1.0);
        let gains = PidGains {
            kp: settings.kp,
            ki: settings.ki,
            integral_limit: settings.supply_voltage,
            output_limit: settings.supply_voltage,
            ..PidGains::default()
        };
        let feedforward = drive / motor.gain + dead_zone(motor, drive);
        self.pid.update(&gains, expected - self.measured.speed(), feedforward, step_s)
    }

    /// rad/s, with the encoder's sign.
    pub(super) fn speed(&self) -> f32 {
        self.measured.speed()
    }

    /// Volts, with the motor's sign.
    pub(super) fn voltage(&self) -> f32 {
        self.voltage
    }
}

/// The voltage that cancels the dead zone when turning at `speed`.
fn dead_zone(motor: &MotorSettings, speed: f32) -> f32 {
    motor.dead_zone * within(speed * (1.0 / CREEP), 1.0)
}

/// Unlike `clamp`, it has no panic and so links no formatting code.
fn within(value: f32, limit: f32) -> f32 {
    value.min(limit).max(-limit)
}
