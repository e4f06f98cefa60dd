//! A run as a CSV file: a wheel log with the estimate and the reference added.

use mecanum_core::geometry::Pose;
use mecanum_core::kinematics::Drive;
use mecanum_sim::Run;

/// Between trajectories the reference stays where the last one ended, so that every cell holds a number.
pub fn to_csv(run: &Run) -> String {
    let (wheels, wheel_count) = match run.config.robot.drive {
        Drive::Mecanum => ("fl,fr,rl,rr", 4),
        Drive::Differential => ("left,right", 2),
    };
    let mut text = format!("t,{wheels},true_x,true_y,true_yaw,est_x,est_y,est_yaw,ref_x,ref_y,ref_yaw\n");
    let mut reference = run.samples.first().map(|first| first.estimate).unwrap_or_default();
    for sample in &run.samples {
        reference = sample.reference.unwrap_or(reference);
        let poses = [sample.truth, sample.estimate, reference].into_iter().flat_map(|Pose { x, y, yaw }| [x, y, yaw]);
        let cells = sample.wheel_angles.to_array().into_iter().take(wheel_count).chain(poses);
        text += &format!("{:.2}", sample.time.as_secs_f64());
        text.extend(cells.map(|value| format!(",{value:.6}")));
        text.push('\n');
    }
    text
}
