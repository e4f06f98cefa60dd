//! The configuration, as users write it and as the manual lists it.

mod manual;

use std::path::{Path, PathBuf};

use mecanum_core::kinematics::Drive;
use mecanum_robot::config::{Config, Value};

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// The configuration in `text`, or the error with the folder left out.
fn load_for(node: Option<&str>, text: &str) -> Result<Config, String> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("robot.yaml");
    std::fs::write(&file, text).unwrap();
    let checked = Config::load(&[file], node).and_then(|config| config.check().map(|()| config));
    checked.map_err(|error| error.to_string().replace(&format!("{}/", folder.path().display()), ""))
}

fn load(keys: &str) -> Result<Config, String> {
    let indented: String = keys.lines().map(|line| format!("    {line}\n")).collect();
    load_for(None, &format!("/**:\n  ros__parameters:\n{indented}"))
}

#[test]
fn the_shipped_file_is_the_built_in_default() {
    assert_eq!(Config::load(&[repository("config/robot.yaml")], None), Ok(Config::default()));
    assert_eq!(Config::default().check(), Ok(()));
}

#[test]
fn no_key_comes_twice_or_is_also_a_section() {
    let keys: Vec<_> = Config::parameters().map(|parameter| parameter.key).collect();
    for key in &keys {
        assert_eq!(
            keys.iter().filter(|other| *other == key || other.starts_with(&format!("{key}."))).count(),
            1,
            "{key}"
        );
    }
}

#[test]
fn a_written_configuration_reads_back_the_same() {
    let mut config = Config::default();
    config.set_text("lx", "0.1234567890123").unwrap();
    config.set_text("range_sensors.names", "[]").unwrap();
    config.set("base_frame", &Value::Text("a: \"b\" # \\ \n c".to_owned())).unwrap();
    assert_eq!(load_for(None, &config.to_yaml()), Ok(config));
}

#[test]
fn whole_numbers_serve_as_floats_and_keys_may_be_dotted_or_nested() {
    let config = load("limits.max_speed: 1\nlimits:\n  max_wheel_speed: 50\nimu:\ninitial_pose: [1, 2.5, 0]").unwrap();
    assert_eq!((config.robot.limits.max_speed, config.robot.limits.max_wheel_speed), (1.0, 50.0));
    assert_eq!(config.robot.initial_pose, [1.0, 2.5, 0.0]);
}

#[test]
fn a_misspelt_key_choice_or_node_gets_the_right_one() {
    assert_eq!(
        load("wheel_raduis: 0.1").unwrap_err(),
        "robot.yaml:3: unknown key wheel_raduis (did you mean wheel_radius?)"
    );
    assert!(
        load("drive: mechanum").unwrap_err().ends_with("drive: unknown choice \"mechanum\" (did you mean mecanum?)")
    );
    let node = load_for(None, "can_brige:\n  ros__parameters:\n    width: 1").unwrap_err();
    assert!(node.ends_with("unknown node can_brige (did you mean can_bridge?)"), "{node}");
}

#[test]
fn a_length_that_is_zero_negative_or_missing_is_refused_by_name() {
    for key in ["wheel_radius", "lx", "ly", "wheel_separation"] {
        for value in ["0", "-0.1", "", ".nan", "0,1", "[0.1]"] {
            let error = load(&format!("{key}: {value}")).unwrap_err();
            assert!(error.starts_with(&format!("robot.yaml:3: {key}: ")), "{error}");
        }
    }
    assert!(load("lx: 0.1\nly: 0.1").unwrap_err().starts_with("robot.yaml: wheel_radius is missing"));
    assert!(load("drive: differential\nwheel_radius: 0.1").unwrap_err().contains("wheel_separation is missing"));
    assert_eq!(
        load("drive: differential\nwheel_radius: 0.1\nwheel_separation: 1").unwrap().robot.drive,
        Drive::Differential
    );
}

#[test]
fn a_filter_on_another_bases_odometry_needs_no_lengths() {
    assert!(load("drive: differential").unwrap_err().contains("wheel_radius is missing"));
    assert!(load("drive: differential\nekf.odometry_topic: /base/odom").is_ok());
}

#[test]
fn a_refused_value_changes_nothing() {
    let mut config = Config::default();
    assert!(config.set("lx", &Value::Number(-1.0)).is_err());
    assert!(config.set("lx", &Value::Number(f64::NAN)).is_err());
    assert_eq!(config, Config::default());
}

#[test]
fn lists_that_belong_together_must_be_as_long() {
    assert!(
        load("range_sensors.names: [left]").unwrap_err().starts_with("range_sensors.x: found 2 numbers for 1 names")
    );
}

#[test]
fn each_node_reads_the_sections_that_match_its_name() {
    let text = "/**: {ros__parameters: {width: 1}}\n\
                navigator: {ros__parameters: {width: 2}}\n\
                red: {navigator: {ros__parameters: {width: 3}}}\n\
                /*/cmd_mux: {ros__parameters: {width: 4}}\n\
                amcl: {ros__parameters: {particles: 500}}";
    let nodes =
        [Some("/can_bridge"), Some("/navigator"), Some("/red/navigator"), Some("/red/cmd_mux"), Some("/cmd_mux"), None];
    assert_eq!(nodes.map(|node| load_for(node, text).unwrap().robot.width), [1.0, 2.0, 3.0, 4.0, 1.0, 2.0]);
}

#[test]
fn a_file_without_the_ros_header_is_told_how_to_start() {
    for text in ["wheel_radius: 0.1", "", "ros__parameters: {width: 1}"] {
        assert!(load_for(None, text).unwrap_err().contains("start the file with `/**:`"), "{text}");
    }
}
