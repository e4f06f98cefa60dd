//! The report on a calibration.

use mecanum_core::geometry::Pose;
use mecanum_report::{Page, Plot, Scene, Style};
use mecanum_robot::config::Config;
use mecanum_tuning::calibration::{Calibration, RunFit};

use crate::calibrate::{MODELS, RUNS, models, notes, runs};
use crate::tuning::Change;

const CENTIMETRES: f64 = 100.0;

pub fn page(calibration: &Calibration, config: &Config, changes: &[Change]) -> Page {
    let mut page =
        Page::new("Calibration", "The geometry that fits the true motion, judged on data that it was not fitted to.");
    let errors =
        [("Error before", calibration.nominal_error_m), ("Error after, held out", calibration.held_out_error_m)];
    page.figures(errors.map(|(label, error)| (label, format!("{:.2} cm", error * CENTIMETRES))));
    let change = |Change { key, before, after }: &Change| vec![key.to_string(), before.clone(), after.clone()];
    page.table(&["key", "before", "after"], changes.iter().map(change).collect());
    page.heading("The models that were compared");
    page.table(&MODELS, models(calibration));
    notes(calibration).for_each(|note| page.note(note));
    if !calibration.runs.is_empty() {
        page.heading("The runs that were fitted");
        page.table(&RUNS, runs(calibration));
    }
    for run in &calibration.runs {
        page.heading(&run.name);
        describe(&mut page, config, run);
    }
    page
}

fn describe(page: &mut Page, config: &Config, run: &RunFit) {
    let timed = |path: &[Pose]| run.times.iter().copied().zip(path.iter().copied()).collect::<Vec<_>>();
    let scene = Scene::new(&[], config.robot.length, config.robot.width)
        .with_path("truth", Style::Line, timed(&run.truth))
        .with_path("calibrated", Style::Dashed, timed(&run.after))
        .with_path("before", Style::Line, timed(&run.before));
    let compare = |plot: Plot, error: fn(Pose, Pose) -> f64| {
        [("calibrated", &run.after), ("before", &run.before)].into_iter().fold(plot, |plot, (name, path)| {
            let errors =
                timed(path).into_iter().zip(&run.truth).map(|((time, pose), &truth)| (time, error(truth, pose)));
            plot.with(name, Style::Line, errors)
        })
    };
    let position = compare(Plot::over_time("Position error", "distance (cm)"), |truth, pose| {
        truth.distance_to(pose) * CENTIMETRES
    });
    let heading =
        compare(Plot::over_time("Heading error", "angle (°)"), |truth, pose| truth.turn_to(pose).to_degrees());
    page.scene(scene, [position, heading]);
}
