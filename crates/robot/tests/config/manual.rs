//! Keeps docs/parameters.md equal to the parameter table. `make docs` rewrites the page.

use mecanum_robot::config::{Config, Parameter};

use crate::repository;

const INTRODUCTION: &str = "\
# Parameters

Every node and the `mecanum` command share these keys. Set them in a file such as [config/robot.yaml](../config/robot.yaml)
(`config:=FILE`, `--config FILE`), for one run with `--set KEY=VALUE`, or in a running node with `ros2 param set`.

- A key that a file leaves out keeps its default. The exception is geometry: a file that states any of `drive`,
  `wheel_radius`, `lx`, `ly` and `wheel_separation` must state all the lengths that its drive needs. With
  `ekf.odometry_topic`, `drive` may stand alone.
- Keys marked † are read only at start. The others can change while a node runs; each node holds its own copy.
- A file name is looked for beside the configuration file first.
- ROS wants the numbers in a list written alike: `[0.0, 0.5]`, not `[0, 0.5]`.

`make docs` writes this page from the code.
";

fn row(parameter: &Parameter) -> String {
    let allowed = match &parameter.range {
        Some(range) => format!("{} to {}", short(*range.start()), short(*range.end())),
        None => parameter.choices().join(", "),
    };
    let mark = if parameter.only_at_start { " †" } else { "" };
    let (key, default) = (parameter.key, parameter.value(&Config::default()));
    format!("| `{key}`{mark} | `{default}` | {allowed} | {} |\n", parameter.description().replace('|', "\\|"))
}

fn short(bound: f64) -> f64 {
    format!("{bound:.4e}").parse().unwrap()
}

fn section_of(parameter: &Parameter) -> &'static str {
    parameter.key.split_once('.').map_or("General", |(section, _)| section)
}

#[test]
fn the_manual_lists_every_parameter() {
    let mut page = INTRODUCTION.to_owned();
    for section in Config::parameters().map(section_of) {
        let heading = format!("\n## {section}\n\n| Key | Default | Allowed | Meaning |\n|---|---|---|---|\n");
        if !page.contains(&heading) {
            page += &heading;
            page.extend(Config::parameters().filter(|parameter| section_of(parameter) == section).map(row));
        }
    }
    let path = repository("docs/parameters.md");
    if std::env::var_os("MECANUM_WRITE_DOCS").is_some() {
        std::fs::write(&path, &page).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == page, "docs/parameters.md is out of date; run `make docs`");
}
