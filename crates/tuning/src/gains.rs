//! Designs the wheel PI for a motor, and predicts how the loop will behave.

use std::collections::VecDeque;
use std::f64::consts::{FRAC_PI_2, PI};

use crate::error::{TuningError, ensure};
use crate::motor::MotorModel;

/// What the driver board adds to the motor's own delay: its speed estimate trails by 8 ms, and a tick is 1 ms.
const BOARD_DELAY_S: f64 = 0.009;
/// The settling time that is tried first when the user names none.
const USUAL_SETTLING_TIME_S: f64 = 0.2;
/// The usual least phase margin for a loop whose load will vary.
pub const SAFE_MARGIN_DEG: f64 = 45.0;
/// A response has settled once it stays this near its target.
const SETTLED: f64 = 0.02;

/// A way to choose the gains.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    /// Puts the loop's two poles at a damping ζ and a frequency ω = 4/(ζ·ts).
    PolePlacement {
        /// ts. With none it is 0.2 s, or as near as the motor and a safe phase margin allow.
        settling_time_s: Option<f64>,
        /// ζ.
        damping: f64,
    },
    /// The PI row of the Ziegler–Nichols table, from the gain and period at which the model would oscillate.
    ZieglerNichols,
}

/// The gains of u = kp·e + ki·∫e, in the motor model's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gains {
    /// Input for each unit of speed error.
    pub kp: f64,
    /// Input for each unit of speed error and second.
    pub ki: f64,
}

/// Gains, and what the model predicts for the PI alone, with no feedforward and no saturation.
#[derive(Clone, Debug)]
pub struct Design {
    /// The gains.
    pub gains: Gains,
    /// The phase margin, with the motor's delay and the board's.
    pub phase_margin_deg: f64,
    /// The response to a step of 1, as (seconds, speed).
    pub step: Vec<(f64, f64)>,
    /// How far the step overshoots.
    pub overshoot_percent: f64,
    /// When the step last strays over 2 % from its target.
    pub settling_time_s: f64,
}

/// The PI for `motor`, or why `rule` gives no usable one.
pub fn design(motor: &MotorModel, rule: Rule) -> Result<Design, TuningError> {
    let plant = MotorModel { delay_s: motor.delay_s + BOARD_DELAY_S, ..*motor };
    // Any slower than 8τ would need a negative kp.
    let slowest = 8.0 * plant.time_constant_s;
    let gains = match rule {
        Rule::ZieglerNichols => ziegler_nichols(&plant),
        Rule::PolePlacement { settling_time_s: Some(time), damping } => {
            ensure(time <= slowest, format!("the motor alone settles sooner; ask for at most {slowest:.3} s"))?;
            place_poles(&plant, time, damping)
        }
        Rule::PolePlacement { settling_time_s: None, damping } => {
            let times = (0..50).map(|step| USUAL_SETTLING_TIME_S.min(slowest) * 1.25_f64.powi(step));
            let mut designs = times.map(|time| place_poles(&plant, time, damping));
            let safe = designs.find(|&gains| margin(&plant, gains).0 >= SAFE_MARGIN_DEG);
            safe.ok_or_else(|| TuningError::new("no settling time gives a safe phase margin; raise --damping"))?
        }
    };
    let (phase_margin_deg, crossover) = margin(&plant, gains);
    ensure(phase_margin_deg > 0.0, "these gains would make the wheel oscillate; ask for a longer settling time")?;
    let step = step_response(&plant, gains, crossover);
    let highest = step.iter().map(|&(_, speed)| speed).fold(1.0, f64::max);
    let unsettled = step.iter().rfind(|(_, speed)| (speed - 1.0).abs() > SETTLED);
    let settling_time_s = unsettled.map_or(0.0, |&(time, _)| time);
    Ok(Design { gains, phase_margin_deg, step, overshoot_percent: 100.0 * (highest - 1.0), settling_time_s })
}

/// Matches τs² + (1 + K·kp)s + K·ki to τ(s² + 2ζωs + ω²).
fn place_poles(plant: &MotorModel, settling_time_s: f64, damping: f64) -> Gains {
    let frequency = 4.0 / (damping * settling_time_s);
    Gains {
        kp: (2.0 * damping * plant.time_constant_s * frequency - 1.0).max(0.0) / plant.gain,
        ki: plant.time_constant_s * frequency * frequency / plant.gain,
    }
}

/// kp = 0.45·Kcr and Ti = Pcr/1.2. The loop oscillates at the frequency where atan(ωτ) + ωL = π.
fn ziegler_nichols(plant: &MotorModel) -> Gains {
    let (mut low, mut high) = (0.0, PI / plant.delay_s);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = f64::midpoint(low, high);
        if lag(plant, middle) < PI { low = middle } else { high = middle }
    }
    let (critical_gain, critical_period) = ((low * plant.time_constant_s).hypot(1.0) / plant.gain, 2.0 * PI / low);
    let kp = 0.45 * critical_gain;
    Gains { kp, ki: kp * 1.2 / critical_period }
}

fn lag(plant: &MotorModel, frequency: f64) -> f64 {
    (frequency * plant.time_constant_s).atan() + frequency * plant.delay_s
}

/// The phase margin in degrees, and the frequency ω at which the loop's gain is 1: τ²ω⁴ + (1 − K²kp²)ω² = K²ki².
fn margin(plant: &MotorModel, Gains { kp, ki }: Gains) -> (f64, f64) {
    let (linear, integral) = (1.0 - (plant.gain * kp).powi(2), plant.gain * ki);
    let crossover = integral * (2.0 / (linear + linear.hypot(2.0 * plant.time_constant_s * integral))).sqrt();
    let margin = FRAC_PI_2 + (kp * crossover).atan2(ki) - lag(plant, crossover);
    (margin.to_degrees(), crossover)
}

fn step_response(plant: &MotorModel, Gains { kp, ki }: Gains, crossover: f64) -> Vec<(f64, f64)> {
    const STEPS: u32 = 4000;
    // Long enough for the ringing at the crossover, and for the slow tail that the integral removes.
    let duration = (30.0 / crossover).max(5.0 * (1.0 + plant.gain * kp) / (plant.gain * ki));
    let interval = duration / f64::from(STEPS);
    let mut on_their_way = VecDeque::from(vec![0.0; (plant.delay_s / interval).round() as usize]);
    let share = -(-interval / plant.time_constant_s).exp_m1();
    let (mut speed, mut integral) = (0.0, 0.0);
    let advance = |step: u32| {
        let (before, error) = (speed, 1.0 - speed);
        integral += error * interval;
        on_their_way.push_back(kp * error + ki * integral);
        speed += (plant.gain * on_their_way.pop_front().unwrap_or_default() - speed) * share;
        (f64::from(step) * interval, before)
    };
    (0..STEPS).map(advance).collect()
}

#[cfg(test)]
mod tests {
    use approx::{assert_abs_diff_eq, assert_relative_eq};
    use nalgebra::{Complex, ComplexField};

    use super::*;

    const MOTOR: MotorModel = MotorModel { gain: 3.27, time_constant_s: 0.044, dead_zone: 0.6, delay_s: 0.0 };

    fn poles(settling_time_s: Option<f64>) -> Rule {
        Rule::PolePlacement { settling_time_s, damping: 0.9 }
    }

    #[test]
    fn pole_placement_gives_the_published_gains() {
        for rule in [poles(Some(0.2)), poles(None)] {
            let design = design(&MOTOR, rule).unwrap();
            assert_abs_diff_eq!(design.gains.kp, 0.23242, epsilon = 5e-6);
            assert_abs_diff_eq!(design.gains.ki, 6.6448, epsilon = 5e-5);
            assert!((0.1..0.3).contains(&design.settling_time_s) && design.overshoot_percent < 10.0);
        }
    }

    #[test]
    fn the_phase_margin_agrees_with_the_frequency_response() {
        let design = design(&MOTOR, poles(None)).unwrap();
        let open_loop = |frequency: f64| {
            let s = Complex::new(0.0, frequency);
            (design.gains.kp + design.gains.ki / s) * 3.27 / (0.044 * s + 1.0) * ComplexField::exp(-s * BOARD_DELAY_S)
        };
        let crossing = (1..100_000).map(|step| open_loop(f64::from(step) * 1e-3)).find(|gain| gain.modulus() < 1.0);
        assert_abs_diff_eq!(design.phase_margin_deg, 180.0 + crossing.unwrap().argument().to_degrees(), epsilon = 0.01);
    }

    #[test]
    fn ziegler_nichols_starts_from_a_sustained_oscillation() {
        // With τ = 1 and L = 3π/4 the lag is π at ω = 1, so Kcr = √2/K and Pcr = 2π.
        let motor = MotorModel { gain: 2.0, time_constant_s: 1.0, dead_zone: 0.0, delay_s: 0.75 * PI - BOARD_DELAY_S };
        let Gains { kp, ki } = design(&motor, Rule::ZieglerNichols).unwrap().gains;
        assert_relative_eq!(kp, 0.45 * 0.5_f64.sqrt(), max_relative = 1e-9);
        assert_relative_eq!(kp / ki, 2.0 * PI / 1.2, max_relative = 1e-9);
    }

    #[test]
    fn the_default_is_safe_and_settles_for_any_motor() {
        for time_constant_s in [0.002, 0.02, 0.2, 2.0] {
            for delay_s in [0.0, 0.04, 0.4] {
                let design = design(&MotorModel { time_constant_s, delay_s, ..MOTOR }, poles(None)).unwrap();
                assert!(design.phase_margin_deg >= SAFE_MARGIN_DEG && design.gains.kp >= 0.0);
                assert!(design.settling_time_s < design.step.last().unwrap().0, "{time_constant_s} {delay_s}");
            }
        }
    }

    #[test]
    fn refuses_a_settling_time_that_the_loop_cannot_have() {
        assert!(design(&MOTOR, poles(Some(0.02))).unwrap_err().to_string().contains("oscillate"));
        assert!(design(&MOTOR, poles(Some(1.0))).unwrap_err().to_string().contains("at most 0.352 s"));
    }
}
