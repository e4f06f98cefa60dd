use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use approx::assert_abs_diff_eq;
use mecanum_control::chassis::Footprint;
use mecanum_control::field::{Contact, Field};
use mecanum_core::geometry::{Point, Pose};
use mecanum_core::walls::Wall;
use mecanum_files::FileError;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::{assert_says, folder, walls};

const SQUARE: Footprint = Footprint { length: 0.6, width: 0.6 };
const LONG: Footprint = Footprint { length: 0.9, width: 0.4 };

fn read(text: &str) -> Result<Field, FileError> {
    Field::open(folder(&[("field.yaml", text.as_bytes())]).path().join("field.yaml").to_str().unwrap())
}

fn random_cases() -> impl Iterator<Item = (Wall, Pose)> {
    let mut random = Pcg64::seed_from_u64(1);
    let mut number = move |bound: f64| random.random_range(-bound..bound);
    (0..2000).map(move |_| {
        let wall = Wall { from: Point::new(number(1.5), number(1.5)), to: Point::new(number(1.5), number(1.5)) };
        (wall, Pose::new(number(0.5), number(0.5), number(PI)))
    })
}

#[test]
fn clearance_is_that_of_the_turned_rectangle() {
    let field = Field::new(walls(&[&[[1.0, -5.0], [1.0, 5.0]]]));
    assert_abs_diff_eq!(field.clearance(&LONG, Pose::default()), 0.55, epsilon = 1e-12);
    assert_abs_diff_eq!(field.clearance(&LONG, Pose::new(0.0, 0.0, FRAC_PI_2)), 0.8, epsilon = 1e-12);
    assert_abs_diff_eq!(
        field.clearance(&SQUARE, Pose::new(0.6, 0.0, FRAC_PI_4)),
        0.4 - 0.18_f64.sqrt(),
        epsilon = 1e-12
    );
    assert_eq!(Field::default().clearance(&SQUARE, Pose::default()), f64::INFINITY);
    assert!(field.clearance(&SQUARE, Pose::new(f64::NAN, 0.0, 0.0)) < 0.0);
}

#[test]
fn clearance_agrees_with_a_walk_along_the_wall() {
    let mut overlaps = 0;
    for (wall, pose) in random_cases() {
        let gap_at = |step: u32| {
            let point = wall.from + (wall.to - wall.from) * (f64::from(step) / 2000.0);
            let local = Pose::new(point.x, point.y, 0.0).relative_to(pose);
            (local.x.abs() - 0.45).max(0.0).hypot((local.y.abs() - 0.2).max(0.0))
        };
        let walked = (0..=2000).map(gap_at).fold(f64::INFINITY, f64::min);
        let clearance = Field::new(vec![wall]).clearance(&LONG, pose);
        assert_abs_diff_eq!(clearance.max(0.0), walked, epsilon = 1.5e-3);
        assert!(walked > 0.0 || clearance < 0.0, "{wall:?} crosses the robot at {pose:?}");
        overlaps += usize::from(walked == 0.0);
    }
    assert!(overlaps > 200);
}

#[test]
fn a_contact_predicts_its_gap_after_a_small_move() {
    const STEP: Pose = Pose::new(1e-7, -2e-7, 3e-7);
    for (wall, pose) in random_cases() {
        let contacts = |pose| {
            let mut found: Vec<Contact> = Vec::new();
            Field::new(vec![wall]).for_each_contact(&LONG, pose, 10.0, |contact| found.push(contact));
            found
        };
        let moved = contacts(Pose::new(pose.x + STEP.x, pose.y + STEP.y, pose.yaw + STEP.yaw));
        assert_eq!(moved.len(), 6);
        for (before, after) in contacts(pose).into_iter().zip(moved) {
            let change = before.normal.dot(STEP.position()) + before.lever * STEP.yaw;
            assert_abs_diff_eq!(after.gap - before.gap, change, epsilon = 1e-9);
        }
    }
}

#[test]
fn a_wall_of_no_length_is_a_post() {
    let field = read("walls: [[[1, 0], [1, 0]]]").unwrap();
    assert_abs_diff_eq!(field.clearance(&SQUARE, Pose::default()), 0.7, epsilon = 1e-12);
}

#[test]
fn the_blue_half_mirrors_the_red() {
    let [red, blue] = ["robocon-red", "robocon-blue"].map(|name| Field::open(name).unwrap());
    let mirrored = |point: Point| Point::new(12.0 - point.x, point.y);
    assert_eq!((red.walls().len(), blue.walls().len(), blue.poses().len()), (14, 14, red.poses().len()));
    for (red, blue) in red.walls().iter().zip(blue.walls()) {
        assert!((mirrored(red.from) - blue.from).norm() + (mirrored(red.to) - blue.to).norm() < 1e-9);
    }
    for (name, pose) in red.poses() {
        let error = Pose::new(12.0 - pose.x, pose.y, PI - pose.yaw).relative_to(blue.pose(name).unwrap());
        assert!(error.position().norm() + error.yaw.abs() < 1e-9, "{name}");
    }
    assert_eq!(red.pose("start"), Some(Pose::new(0.5, 0.35, FRAC_PI_2)));
}

#[test]
fn angles_are_radians_unless_they_say_degrees() {
    let field = read("poses: {a: [1, 2, 0.5], b: [0, 0, 90 deg], c: [0, 0, -180°]}").unwrap();
    assert_eq!(["a", "b", "c"].map(|name| field.pose(name).unwrap().yaw), [0.5, FRAC_PI_2, -PI]);
}

#[test]
fn a_bad_field_names_the_line_and_the_cure() {
    for (text, expected) in [
        ("wals: []", "field.yaml:1: unknown key wals (did you mean walls?)"),
        ("walls:\n  - [0, 0, 4, 0]", "field.yaml:2: a wall is a list of two or more points"),
        ("walls:\n  - [[0, 0]]", "two or more points"),
        ("walls:\n  - [[0, 0], [5875, 0]]", "write metres"),
        ("walls:\n  - [[0, 0], [.nan, 0]]", "expected a finite number"),
        ("poses:\n  a: [0, 0]", "field.yaml:2: expected [x, y, yaw], found 2"),
        ("poses:\n  a: [0, 0, 90]", "as in `90 deg`"),
        ("map: lost.yaml", "lost.yaml: no such file"),
        ("", "found nothing"),
    ] {
        assert_says(read(text).unwrap_err(), expected);
    }
    assert_says(Field::open("robocon_red").unwrap_err(), "did you mean robocon-red?");
}
