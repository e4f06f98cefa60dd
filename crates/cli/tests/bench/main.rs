//! `mecanum bench nmpc`, as a user runs it.

use std::fs;

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::{Value, json};

struct Outcome {
    code: Option<i32>,
    lines: Vec<Value>,
    error: String,
}

fn bench(arguments: &[&str]) -> Outcome {
    let output = cargo_bin_cmd!("mecanum").args(["bench", "nmpc"]).args(arguments).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let lines = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    Outcome { code: output.status.code(), lines, error: String::from_utf8(output.stderr).unwrap() }
}

fn answer(contents: &str) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("problems.jsonl");
    fs::write(&file, contents).unwrap();
    bench(&[file.to_str().unwrap()])
}

/// One step towards a goal 1 m ahead. With all wheels at u, the cost is 100·(0.01·u − 1)² + 4·0.01·u², least at 20.
fn problem(changes: Value) -> String {
    let mut problem = json!({
        "episode": 0, "radius": 0.1, "lx_plus_ly": 0.4, "dt": 0.1, "u_max": 40,
        "q": [1, 1, 1], "p": [100, 100, 100], "r": [0.01, 0.01, 0.01, 0.01],
        "x_min": [-9, -9, -9], "x_max": [9, 9, 9],
        "x0": [0, 0, 0], "u_prev": [0, 0, 0, 0], "reference": [[0, 0, 0], [1, 0, 0]],
    });
    problem.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    format!("{problem}\n")
}

#[test]
fn each_problem_gets_a_line_with_its_optimum() {
    let changes = [json!({}), json!({"u_max": 15}), json!({"x_max": [0.1, 9, 9]})];
    let outcome = answer(&changes.map(problem).concat());
    assert_eq!((outcome.code, outcome.lines.len()), (Some(0), 3));
    for (line, expected) in outcome.lines.iter().zip([20.0, 15.0, 10.0]) {
        let inputs: [[f64; 4]; 1] = serde_json::from_value(line["u"].clone()).unwrap();
        assert!(inputs[0].iter().all(|speed| (speed - expected).abs() < 0.01), "{line}");
        assert!(line["status"] == "optimal" && line["micros"].is_f64());
    }
}

#[test]
fn a_file_from_windows_may_change_its_horizon() {
    let longer = problem(json!({"reference": [[0, 0, 0], [1, 0, 0], [1, 0, 0]]}));
    let outcome = answer(&format!("\u{feff}{}\n{longer}", problem(json!({}))).replace('\n', "\r\n"));
    let horizons: Vec<usize> = outcome.lines.iter().map(|line| line["u"].as_array().unwrap().len()).collect();
    assert_eq!((outcome.code, horizons), (Some(0), vec![1, 2]));
}

#[test]
fn a_bad_problem_is_named_by_its_line() {
    for (bad, complaint) in [
        (problem(json!({"x_min": [10, 0, 0]})), "the bounds on x leave no room"),
        (problem(json!({"reference": []})), "reference has 0 poses"),
        (problem(json!({"radius": 0})), "radius and lx_plus_ly must be above zero"),
        (problem(json!({"x0": [1e200, 0, 0]})), "the cost overflows"),
        ("{}".to_owned(), "missing field `radius`"),
    ] {
        let outcome = answer(&(problem(json!({})) + &bad));
        assert_eq!((outcome.code, outcome.lines.len()), (Some(2), 1));
        assert!(outcome.error.contains(&format!("problems.jsonl:2: {complaint}")), "{}", outcome.error);
    }
    assert!(answer("\n").error.contains("holds no problem"));
}

#[test]
fn the_built_in_runs_use_the_configured_horizon_and_their_verdict_is_the_exit_status() {
    let outcome = bench(&["--json", "--rate", "20", "--set", "nmpc.horizon=12"]);
    assert_eq!(outcome.lines.len(), 3);
    for line in &outcome.lines {
        assert_eq!((&line["horizon"], &line["solves"]), (&json!(12), &json!(80)));
        assert_eq!(line["holds"], line["p99_us"].as_f64().unwrap() <= 50_000.0);
    }
    assert_eq!(outcome.code == Some(0), outcome.lines.iter().all(|line| line["holds"] == true));
}
