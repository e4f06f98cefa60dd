//! The report on identified motors.

use mecanum_core::kinematics::Wheel;
use mecanum_report::{Page, Plot, Style};
use mecanum_tuning::motor::{MotorFit, Recording};

use crate::identify::outcome::Outcome;

pub fn page(outcome: &Outcome) -> Page {
    let mut page = Page::new(
        "Motor identification",
        "The motor model fitted to the recordings, and the wheel PI designed for it.",
    );
    page.figures(outcome.figures());
    page.table(&outcome.header().each_ref().map(String::as_str), outcome.rows());
    outcome.notes.iter().for_each(|note| page.note(format!("Note: {note}.")));
    if let Some(design) = &outcome.design {
        let shown = design.step.iter().copied().take_while(|&(time, _)| time <= 2.0 * design.settling_time_s);
        let step = Plot::over_time("Predicted step of the PI alone", "speed (part of the target)")
            .with("speed", Style::Line, shown.clone())
            .with("target", Style::Dashed, shown.map(|(time, _)| (time, 1.0)));
        page.plots([step]);
    }
    for (wheel, fit) in &outcome.fits {
        page.heading(wheel.map_or("The fit over the data", Wheel::name));
        page.plots(plots(outcome, fit));
    }
    page
}

fn plots(outcome: &Outcome, fit: &MotorFit) -> Vec<Plot> {
    let input = format!("input ({})", outcome.units.input_name());
    let speed = format!("speed ({})", outcome.units.speed_name());
    let mut points = fit.steady_points.clone();
    points.sort_by(|a, b| a.input.total_cmp(&b.input));
    let mut plots = vec![
        Plot::new("Steady speeds", &input, &speed)
            .with("measured", Style::Dots, points.iter().map(|point| (point.input, point.speed)))
            .with("model", Style::Line, points.iter().map(|point| (point.input, point.fitted))),
    ];
    for (index, recording) in fit.recordings.iter().enumerate() {
        let response = fit.responses.get(index).map_or(&[][..], Vec::as_slice);
        let measured = Plot::over_time(&recording.name, &speed).with(
            "measured",
            Style::Dots,
            series(recording, &recording.speeds),
        );
        plots.push(measured.with("model", Style::Line, series(recording, response)));
        plots.push(Plot::over_time("Input", &input).with("input", Style::Line, series(recording, &recording.inputs)));
    }
    plots
}

fn series(recording: &Recording, values: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    recording.times.iter().map(|time| time - recording.times[0]).zip(values.iter().copied())
}
