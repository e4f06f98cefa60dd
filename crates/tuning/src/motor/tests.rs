use approx::{assert_abs_diff_eq, assert_relative_eq};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use super::*;

const MOTOR: MotorModel = MotorModel { gain: 3.27, time_constant_s: 0.044, dead_zone: 0.6, delay_s: 0.013 };

fn steps(time: f64) -> f64 {
    [0.0, 3.0, 6.0, 9.0, 4.0, 0.5, -5.0, 0.0].get((time / 0.8 + 1e-9) as usize).copied().unwrap_or_default()
}

/// The motor by small Euler steps, which share nothing with the model's own integration. It returns the speeds
/// and the positions at `times`.
fn record(times: Vec<f64>, input: impl Fn(f64) -> f64) -> (Recording, Recording) {
    const STEP: f64 = 2e-5;
    let inputs: Vec<f64> = times.iter().map(|&time| input(time)).collect();
    let (mut now, mut speed, mut position) = (0.0, 0.0, 0.0);
    let (mut speeds, mut positions) = (Vec::new(), Vec::new());
    for &time in &times {
        while now < time {
            let acting = times.partition_point(|&sample| sample + MOTOR.delay_s <= now);
            let volts = acting.checked_sub(1).map_or(0.0, |index| inputs[index]);
            let driving = volts - volts.clamp(-MOTOR.dead_zone, MOTOR.dead_zone);
            speed += (MOTOR.gain * driving - speed) * STEP / MOTOR.time_constant_s;
            (position, now) = (position + speed * STEP, now + STEP);
        }
        speeds.push(speed);
        positions.push(position);
    }
    let recording = Recording { name: "motor".into(), times, inputs, speeds, ..Recording::default() };
    (recording.clone(), Recording { speeds: positions, ..recording })
}

fn evenly(interval: f64, duration: f64) -> Vec<f64> {
    (0..(duration / interval) as u32).map(|sample| f64::from(sample) * interval).collect()
}

fn with_noise(mut recording: Recording, deviation: f64, seed: u64) -> Recording {
    let mut random = Pcg64::seed_from_u64(seed);
    recording.speeds.iter_mut().for_each(|speed| *speed += deviation * random.sample::<f64, _>(StandardNormal));
    recording
}

#[track_caller]
fn assert_is_the_motor(model: MotorModel, tolerance: f64) {
    assert_relative_eq!(model.gain, MOTOR.gain, max_relative = tolerance);
    assert_relative_eq!(model.time_constant_s, MOTOR.time_constant_s, max_relative = tolerance);
    assert_abs_diff_eq!(model.dead_zone, MOTOR.dead_zone, epsilon = tolerance);
    assert_abs_diff_eq!(model.delay_s, MOTOR.delay_s, epsilon = tolerance * MOTOR.time_constant_s);
}

#[test]
fn recovers_the_motor_from_steps() {
    let fit = identify(vec![record(evenly(0.01, 6.4), steps).0], Method::OutputError).unwrap();
    assert_is_the_motor(fit.model, 0.002);
    assert!(fit.fit_percent > 99.9);
}

#[test]
fn recovers_the_motor_from_whole_counts_at_uneven_times() {
    const COUNTS_PER_RADIAN: f64 = 145.0;
    let mut random = Pcg64::seed_from_u64(1);
    let times = std::iter::successors(Some(0.0), |time| Some(time + random.random_range(0.0005..0.02)));
    let (_, mut counts) = record(times.take(640).collect(), steps);
    counts.speeds.iter_mut().for_each(|angle| *angle = -(*angle * COUNTS_PER_RADIAN).floor() / COUNTS_PER_RADIAN);
    let fit = identify(vec![counts.differentiated()], Method::OutputError).unwrap();
    assert_is_the_motor(fit.model, 0.02);
    assert!(fit.notes[0].contains("sign was reversed"));
}

#[test]
fn one_step_hides_the_dead_zone_and_a_second_log_shows_it() {
    let step = |size: f64| record(evenly(0.01, 1.0), |time| if time < 0.2 { 0.0 } else { size }).0;
    let alone = identify(vec![step(6.0)], Method::OutputError).unwrap();
    assert_eq!(alone.model.dead_zone, 0.0);
    assert_relative_eq!(alone.model.gain, 3.27 * 5.4 / 6.0, max_relative = 1e-3);
    assert!(alone.notes[0].contains("second level"));
    assert_is_the_motor(identify(vec![step(6.0), step(3.0)], Method::OutputError).unwrap().model, 0.002);
}

#[test]
fn a_step_that_was_not_logged_is_found_where_the_motor_starts() {
    let (_, counts) = record(evenly(0.005, 2.0), |time| if time < 0.7 { 0.0 } else { 6.0 });
    let fit = identify(vec![counts.differentiated().with_step(6.0)], Method::OutputError).unwrap();
    assert_relative_eq!(fit.model.time_constant_s, MOTOR.time_constant_s, max_relative = 0.01);
    assert!(fit.model.delay_s < 0.005);
}

#[test]
fn the_truth_lies_within_two_deviations_nineteen_times_in_twenty() {
    let (clean, _) = record(evenly(0.01, 3.2), steps);
    let covered = (0..100).flat_map(|seed| {
        let fit = identify(vec![with_noise(clean.clone(), 0.5, seed)], Method::OutputError).unwrap();
        let (model, deviations) = (fit.model, fit.deviations.unwrap());
        [
            (model.gain - MOTOR.gain) / deviations.gain,
            (model.time_constant_s - MOTOR.time_constant_s) / deviations.time_constant_s,
            (model.dead_zone - MOTOR.dead_zone) / deviations.dead_zone,
            (model.delay_s - MOTOR.delay_s) / deviations.delay_s,
        ]
    });
    let inside = covered.filter(|score| score.abs() < 2.0).count();
    assert!((364..=396).contains(&inside), "{inside} of 400");
}

#[test]
fn says_why_data_cannot_support_a_fit() {
    let (speeds, positions) = record(evenly(0.01, 3.2), steps);
    let steady = Recording { inputs: vec![6.0; 320], speeds: vec![17.0; 320], ..speeds.clone() };
    for (recording, cause) in [
        (record(evenly(0.01, 0.1), |_| 6.0).0, "fewer than 20 samples"),
        (record(evenly(0.01, 1.0), |_| 0.0).0, "always zero"),
        (record(evenly(0.01, 1.0), |_| 0.5).0, "never turns"),
        (steady.clone(), "speed never changes"),
        (with_noise(steady, 0.1, 1), "input never changes"),
        (with_noise(speeds, 100.0, 1), "explains only"),
        (positions, "--counts"),
        (record(evenly(0.4, 9.0), steps).0, "higher rate"),
        (with_noise(record(evenly(0.01, 3.0), |time| 2.0 * time).0, 1.0, 1), "record"),
    ] {
        let error = identify(vec![recording], Method::OutputError).unwrap_err().to_string();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn the_steady_line_and_a_step_give_the_same_motor() {
    let (speeds, positions) = record(evenly(0.005, 6.4), steps);
    for recording in [speeds, positions.differentiated()] {
        assert_is_the_motor(identify(vec![recording], Method::SteadyLine).unwrap().model, 0.01);
    }
}

#[test]
fn voltage_speed_and_current_give_kb_and_ra() {
    let (speeds, currents) = (vec![5.0, 11.0, 20.0, 14.0, 30.0], vec![0.3, 0.3, 0.4, 2.0, 0.5]);
    let inputs = speeds.iter().zip(&currents).map(|(speed, current)| 0.3 * speed + 2.0 * current).collect();
    let fit =
        identify(vec![Recording { inputs, speeds, currents, ..Recording::default() }], Method::Electrical).unwrap();
    assert_relative_eq!(fit.electrical.unwrap().back_emf, 0.3, max_relative = 1e-9);
    assert_relative_eq!(fit.electrical.unwrap().resistance, 2.0, max_relative = 1e-9);
    assert_relative_eq!(fit.model.dead_zone, 0.6, max_relative = 1e-9);
}

#[test]
fn the_dead_zone_line_passes_through_the_origin() {
    let inputs = vec![-80.0, -20.0, 0.0, 20.0, 25.0, 30.0, 60.0];
    let speeds = inputs.iter().map(|&input: &f64| if input.abs() > 25.0 { 0.11 * input } else { 0.0 }).collect();
    let fit = identify(vec![Recording { inputs, speeds, ..Recording::default() }], Method::DeadZoneLine).unwrap();
    assert_relative_eq!(fit.model.gain, 0.11, max_relative = 1e-9);
    assert_eq!((fit.model.dead_zone, fit.model.time_constant_s), (25.0, 0.0));
}
