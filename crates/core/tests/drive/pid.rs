use approx::assert_abs_diff_eq;
use mecanum_core::pid::{Pid, PidGains};

const OPEN: PidGains =
    PidGains { kp: 0.0, ki: 0.0, kd: 0.0, derivative_filter_s: 0.0, integral_limit: 1e9, output_limit: 1e9 };

fn after(steps: usize, pid: &mut Pid, gains: &PidGains, error: f64) -> f64 {
    (0..steps).map(|_| pid.update(gains, error, 0.0, 0.01)).fold(0.0, |_, output| output)
}

#[test]
fn the_terms_add_up_and_the_first_call_has_no_derivative_kick() {
    let (mut pid, gains) = (Pid::default(), PidGains { kp: 2.0, ki: 10.0, kd: 0.5, ..OPEN });
    assert_abs_diff_eq!(pid.update(&gains, 1.0, 7.0, 0.1), 7.0 + 2.0 + 1.0, epsilon = 1e-12);
    assert_abs_diff_eq!(pid.update(&gains, 3.0, 7.0, 0.1), 7.0 + 6.0 + 3.0 + 10.0, epsilon = 1e-12);
}

#[test]
fn the_integral_stops_at_its_clamp() {
    let gains = PidGains { ki: 10.0, integral_limit: 0.5, ..OPEN };
    assert_eq!(after(1000, &mut Pid::default(), &gains, -1.0), -0.5);
}

#[test]
fn a_saturated_output_does_not_wind_up() {
    let (mut pid, gains) = (Pid::default(), PidGains { kp: 5.0, ki: 10.0, output_limit: 1.0, ..OPEN });
    assert_eq!(after(1000, &mut pid, &gains, 1.0), 1.0);
    assert!(after(2, &mut pid, &gains, -0.1) < 0.0);
}

#[test]
fn the_filter_spreads_a_step_over_its_time_constant() {
    let (mut pid, gains) = (Pid::default(), PidGains { kd: 1.0, derivative_filter_s: 0.09, ..OPEN });
    after(1, &mut pid, &gains, 0.0);
    assert_abs_diff_eq!(after(1, &mut pid, &gains, 1.0), 10.0, epsilon = 1e-9);
    assert_abs_diff_eq!(after(1, &mut pid, &gains, 1.0), 9.0, epsilon = 1e-9);
}

#[test]
fn a_bad_error_or_no_time_step_leaves_it_usable() {
    let (mut pid, gains) = (Pid::default(), PidGains { kp: 2.0, ki: 1.0, kd: 1.0, ..OPEN });
    assert_eq!(pid.update(&gains, f64::NAN, 1.0, 0.01), 0.0);
    assert_eq!(pid.update(&gains, 1.0, 0.0, 0.0), 2.0);
}
