//! From sticks to shares of full speed.

use mecanum_core::geometry::Twist;

use super::Pad;
use crate::config::operator::OperatorConfig;

/// What the sticks ask for, as shares of full speed and of the full turn rate.
///
/// The left stick is shaped by its distance from the centre, so its direction holds, and a corner is no faster than
/// an edge.
pub(super) fn demand(config: &OperatorConfig, pad: &Pad) -> Twist {
    let (stick, turn) = (pad.left_stick, pad.right_stick.left);
    let deflection = stick.up.hypot(stick.left);
    let scale = if deflection > 0.0 { shaped(config, deflection) / deflection } else { 0.0 };
    Twist::new(stick.up * scale, stick.left * scale, shaped(config, turn.abs()).copysign(turn))
}

/// y = (1 − curve)·x + curve·x³, where x runs from 0 at the dead zone's edge to 1 at full travel.
fn shaped(config: &OperatorConfig, deflection: f64) -> f64 {
    let x = ((deflection - config.dead_zone) / (1.0 - config.dead_zone)).clamp(0.0, 1.0);
    (1.0 - config.curve) * x + config.curve * x.powi(3)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;
    use crate::teleop::Stick;

    fn demand_of(up: f64, left: f64, turn: f64) -> Twist {
        let pad = Pad { left_stick: Stick { up, left }, right_stick: Stick { up: 0.0, left: turn }, ..Pad::default() };
        demand(&OperatorConfig::default(), &pad)
    }

    #[test]
    fn the_response_rises_from_the_dead_zone_without_a_step() {
        assert_eq!(demand_of(0.07, -0.07, 0.1), Twist::default());
        assert!((1e-9..0.001).contains(&demand_of(0.101, 0.0, 0.0).vx));
        assert_relative_eq!(demand_of(0.0, 0.0, -0.55).wz, -0.3125, epsilon = 1e-12);
    }

    #[test]
    fn a_corner_keeps_its_direction_at_full_speed() {
        let corner = demand_of(1.0, -1.0, 0.0);
        assert_relative_eq!(corner.speed(), 1.0, epsilon = 1e-12);
        assert_relative_eq!(corner.vx, -corner.vy);
    }
}
