use approx::assert_relative_eq;
use mecanum_core::kinematics::{Drive, Wheel};
use mecanum_sim::Hardware;

use crate::{Folder, number};

#[test]
fn a_simulated_runs_log_gives_the_true_geometry() {
    let folder = Folder::new();
    folder.run("sim point-to-point --csv run.csv", 0);
    let result =
        folder.json("calibrate run.csv --set wheel_radius=0.07 --set lx=0.2 --out robot.yaml --report fit.html");
    assert!(number(&result["held_out_error_m"]) < number(&result["error_before_m"]) / 10.0);
    let (found, truth) = (folder.config("robot.yaml").robot.kinematics(), Hardware::reference(1).kinematics);
    for wheel in Wheel::ALL {
        assert_relative_eq!(found.radii[wheel], truth.radii[wheel], max_relative = 0.003);
    }
    assert_relative_eq!(found.lever, truth.lever, max_relative = 0.003);
    assert_relative_eq!(found.sideways_scale, truth.sideways_scale, max_relative = 0.003);
    assert!(folder.read("fit.html").contains("run.csv"));
}

#[test]
fn a_mistaken_unit_gives_no_configuration() {
    let folder = Folder::new();
    folder.write(
        "moves.csv",
        "left,right,Moved forward (m),Turned (rad)\n4,4,2,\n-3,-3,-1.5,\n-2.513,2.513,,6.283\n2.513,-2.513,,-6.283\n",
    );
    assert!(folder.run("calibrate moves.csv --out robot.yaml", 1).contains("check the units"));
}

#[test]
fn the_same_log_shows_swapped_wheels() {
    let folder = Folder::new();
    folder.run("sim point-to-point --csv run.csv", 0);
    assert!(folder.run("check run.csv", 0).contains("No fault found"));
    folder.write("swapped.csv", folder.read("run.csv").replacen("fl,fr", "fr,fl", 1));
    assert!(folder.run("check swapped.csv", 1).contains(r#"wiring.ports: ["front_right", "front_left", "#));
    assert!(folder.run("calibrate swapped.csv", 1).contains("mecanum check"));
}

#[test]
fn a_table_of_taped_moves_calibrates_a_differential_robot() {
    let folder = Folder::new();
    // Wheels of 0.05 m that stand 0.4 m apart.
    folder.write("moves.csv", "left;right;Moved forward (cm);Turned (deg)\n40;40;200;\n-30;-30;-150;\n-25,13;25,13;;360\n25,13;-25,13;;-360\n");
    let text = folder.run("calibrate moves.csv --out robot.yaml", 0);
    let robot = folder.config("robot.yaml").robot;
    assert_eq!(robot.drive, Drive::Differential, "{text}");
    assert_relative_eq!(robot.wheel_radius, 0.05, max_relative = 1e-3);
    assert_relative_eq!(robot.wheel_separation, 0.4, max_relative = 1e-3);
}

#[test]
fn a_log_with_no_truth_is_bad_input() {
    let folder = Folder::new();
    folder.write("run.csv", "t,left,right\n0,0,0\n1,1,1\n");
    assert!(folder.run("calibrate run.csv", 2).contains("true_x"));
}
