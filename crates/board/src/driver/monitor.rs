//! Notices a wheel that does not answer its motor, before the speed loop runs away with it.
//!
//! There is no current sensor, so a blocked wheel and a lost encoder are told apart by how the counts ended.

use mecanum_protocol::{MotorSettings, Settings};

/// Nothing is judged below this share of the supply, which friction or a slope can absorb.
const JUDGED_DUTY: f32 = 0.25;
/// A wheel below this share of the speed that its voltage should give is not turning.
const TURNING_SHARE: f32 = 0.1;
/// No count at all for this long: three time constants of the reference motor.
const SILENT_S: f32 = 0.15;
/// A wheel that still creeps is given longer, so that a shove or a heavy start passes.
const STALLED_S: f32 = 0.5;
/// Gathering speed against the voltage for this long.
const REVERSED_S: f32 = 0.08;
/// Counts a second. A wheel has inertia, so counts that end at this rate were cut off.
const ABRUPT_RATE: f32 = 1000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trouble {
    Stalled,
    EncoderReversed,
    EncoderDead,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Monitor {
    /// The speed at the last count, if there ever was one.
    last_counted_speed: Option<f32>,
    silent_s: f32,
    slow_s: f32,
    opposed_s: f32,
    /// How fast the wheel turned when it began to oppose the voltage.
    opposed_from: f32,
}

impl Monitor {
    /// `voltage` has the encoder's sign, and is `None` unless the speed loop is closed.
    pub(super) fn update(
        &mut self,
        settings: &Settings,
        motor: &MotorSettings,
        voltage: Option<f32>,
        (counts, speed): (i16, f32),
        step_s: f32,
    ) -> Option<Trouble> {
        if counts != 0 {
            self.last_counted_speed = Some(speed.abs());
        }
        let voltage = voltage.unwrap_or(0.0);
        let effective = voltage.abs() - motor.dead_zone;
        let judged = effective > JUDGED_DUTY * settings.supply_voltage;
        let slow = judged && speed.abs() < TURNING_SHARE * motor.gain * effective;
        let opposed = judged && !slow && speed * voltage < 0.0;
        // A wheel that is being braked also opposes its voltage, but it slows down.
        let gathers = opposed && speed.abs() >= self.opposed_from;
        if !gathers {
            self.opposed_from = speed.abs();
        }
        let timed = |holds: bool, so_far: f32| if holds { so_far + step_s } else { 0.0 };
        self.silent_s = timed(judged && counts == 0, self.silent_s);
        self.slow_s = timed(slow, self.slow_s);
        self.opposed_s = timed(gathers, self.opposed_s);

        if self.opposed_s > REVERSED_S {
            Some(Trouble::EncoderReversed)
        } else if self.silent_s > SILENT_S && self.was_cut_off(settings) {
            Some(Trouble::EncoderDead)
        } else {
            (self.silent_s > SILENT_S || self.slow_s > STALLED_S).then_some(Trouble::Stalled)
        }
    }

    fn was_cut_off(&self, settings: &Settings) -> bool {
        let abrupt = |speed: f32| speed * settings.counts_per_turn > ABRUPT_RATE * core::f32::consts::TAU;
        self.last_counted_speed.is_none_or(abrupt)
    }
}
