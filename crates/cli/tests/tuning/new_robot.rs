//! The steps of docs/tuning.md, on a robot that is neither wired nor built as its owner believes.

use crate::{Folder, number};

/// `sim.reference_robot` keeps the simulated robot as it is, whatever this file claims.
const FIRST_GUESS: &str = "
/**:
  ros__parameters:
    wheel_radius: 0.07
    lx: 0.2
    ly: 0.225
    motor: {gain: 5.0, time_constant: 0.02, dead_zone: 0.0, kp: 0.05, ki: 1.0}
    wiring:
      ports: [rear_left, front_right, rear_right, front_left]
      reversed_motors: [true, false, true, false]
      reversed_encoders: [false, true, true, false]
      reversed_tracking_wheels: [false, true]
    tracking_wheels: {radius: 0.032, forward_y: 0.02, sideways_x: 0.12}
    imu: {mounting: [3.14159, 0.0, 0.0]}
    sim: {reference_robot: true}
";

#[test]
fn a_miswired_mismeasured_robot_completes_robocon_after_the_three_tools() {
    let folder = Folder::new();
    folder.write("guess.yaml", FIRST_GUESS);
    folder.run("sim robocon --config guess.yaml", 1);

    assert!(folder.run("check --sim --config guess.yaml", 1).contains("the IMU is upside down"));
    folder.run("check --sim --config guess.yaml --out wired.yaml", 0);
    assert_eq!(folder.json("check --sim --config wired.yaml")["ok"], true);
    folder.run("identify --sim --config wired.yaml --out tuned.yaml", 0);
    folder.run("calibrate --sim --config tuned.yaml --out robot.yaml", 0);

    let run = folder.json("sim robocon --config robot.yaml");
    println!("{run}");
    assert_eq!(run["success"], true);
    assert!(number(&run["min_clearance_m"]) > 0.0 && number(&run["estimate_rms_m"]) < 0.02);
}
