//! Reading a mission's YAML file.

use std::path::Path as FilePath;
use std::time::Duration;

use mecanum_core::geometry::Point;
use mecanum_core::kinematics::Drive;
use mecanum_files::yaml::Node;
use mecanum_files::{FileError, suggest};

use super::{Course, Mission, Step};
use crate::field::Field;
use crate::notation::{angle, beside, point, pose, within};
use crate::path::{Heading, Path};

/// The key that says what a step does, and the other keys that it may have.
const ACTIONS: [(&str, &[&str]); 7] = [
    ("go", &["speed"]),
    ("wait", &[]),
    ("follow", &["speed"]),
    ("line", &["speed", "heading"]),
    ("circle", &["speed", "heading"]),
    ("bezier", &["speed", "heading"]),
    ("spline", &["speed", "heading"]),
];
const MAX_STEPS: usize = 1000;
/// The most poses in all of a mission's courses, which are read and checked before it starts: 5 km of shapes.
const MAX_POSES: usize = 250_000;
/// The longest wait, s: a day.
const MAX_WAIT: f64 = 86_400.0;

/// The mission that `root`, the content of the file at `path`, describes.
pub(super) fn mission(path: &FilePath, root: &Node, field: &Field, drive: Drive) -> Result<Mission, FileError> {
    let steps = root.with_keys(&["steps"])?.require("steps")?;
    if !(1..=MAX_STEPS).contains(&steps.list()?.len()) {
        return Err(steps.error(format!("expected 1 to {MAX_STEPS} steps, such as `- go: [1, 0, 0]`")));
    }
    let mut mission = Mission::default();
    for step in steps.list()? {
        let (action, value) = action(step)?;
        let speed = step.get("speed").map(|speed| within(speed, 0.001, 100.0)).transpose()?;
        match action {
            "go" => mission.steps.push(go(value, field, speed)?),
            "wait" => mission.steps.push(Step::Wait(Duration::from_secs_f64(within(value, 0.0, MAX_WAIT)?.abs()))),
            "follow" => mission.follow_file(&beside(path, value.text()?), drive, speed)?,
            _ => {
                let shape = shape(action, value, heading(step.get("heading"), drive)?)?;
                mission.follow(&format!("the {action}"), Course::Shape(shape), speed);
            }
        }
        if mission.size() > MAX_POSES {
            return Err(step.error("the mission's courses pass the limit of 5 km here; split it"));
        }
    }
    Ok(mission)
}

fn action(step: &Node) -> Result<(&'static str, &Node), FileError> {
    let names = ACTIONS.map(|(name, _)| name);
    step.with_keys(&[&names[..], &["speed", "heading"]].concat())?;
    let found = ACTIONS.iter().find_map(|&(name, options)| Some((name, options, step.get(name)?)));
    let (name, options, value) =
        found.ok_or_else(|| step.error(format!("a step needs one of {}", names.join(", "))))?;
    match step.entries()?.iter().find(|(key, _)| key != name && !options.contains(&key.as_str())) {
        Some((key, extra)) if names.contains(&key.as_str()) => {
            Err(extra.error(format!("{name} and {key} are in one step; start each with a dash")))
        }
        Some((key, extra)) => Err(extra.error(format!("{name} takes no {key}; remove it"))),
        None => Ok((name, value)),
    }
}

fn go(value: &Node, field: &Field, speed: Option<f64>) -> Result<Step, FileError> {
    let Ok(name) = value.text() else {
        return Ok(Step::Go { name: Step::UNNAMED.to_owned(), goal: pose(value)?, speed });
    };
    let goal = field.pose(name).ok_or_else(|| {
        let cure = match field.poses() {
            [] => "; set `field` to one that has it, such as robocon-red".to_owned(),
            poses => suggest(name, poses.iter().map(|(name, _)| name)),
        };
        value.error(format!("the field has no pose called {name}{cure}"))
    })?;
    Ok(Step::Go { name: name.to_owned(), goal, speed })
}

fn shape(action: &str, value: &Node, heading: Heading) -> Result<Path, FileError> {
    let points = || value.list()?.iter().map(point).collect::<Result<Vec<Point>, _>>();
    let shape = match action {
        "circle" => {
            value.with_keys(&["from", "centre", "laps"])?;
            let laps = value.get("laps").map_or(Ok(1.0), Node::number)?;
            Path::circle(point(value.require("from")?)?, point(value.require("centre")?)?, laps, heading)
        }
        "line" if value.list()?.len() != 2 => return Err(value.error("a line has two points; for more, use a spline")),
        "bezier" => Path::bezier(&points()?, heading),
        _ => Path::spline(&points()?, heading),
    };
    shape.map_err(|why| value.error(why))
}

/// `tangent`, one yaw, or `[first yaw, last yaw]`.
fn heading(node: Option<&Node>, drive: Drive) -> Result<Heading, FileError> {
    let Some(node) = node.filter(|node| node.text() != Ok("tangent")) else { return Ok(Heading::Tangent) };
    if drive == Drive::Differential {
        return Err(node.error("a differential drive can only face along its path; use `heading: tangent`"));
    }
    match node.list() {
        Ok([first, last]) => Ok(Heading::Sweep(angle(first)?, angle(last)?)),
        Err(_) if !node.text()?.starts_with(char::is_alphabetic) => angle(node).map(|yaw| Heading::Sweep(yaw, yaw)),
        _ => Err(node.error("expected `tangent`, a yaw, or [first yaw, last yaw]")),
    }
}
