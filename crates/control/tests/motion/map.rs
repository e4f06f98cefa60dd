use std::f64::consts::FRAC_PI_2;

use approx::assert_abs_diff_eq;
use mecanum_control::chassis::Chassis;
use mecanum_control::field::Field;
use mecanum_control::planner::PlanError;
use mecanum_core::geometry::Pose;
use mecanum_core::walls::cast;
use mecanum_files::FileError;

use crate::planner::assert_sound;
use crate::{assert_says, data, differential, folder, planner};

const DESCRIPTION: &str =
    "image: map.pgm\nresolution: 1\norigin: [10, 20, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n";
/// Four by three metres. The top left two are occupied, and the bottom right one is unknown.
const IMAGE: &[u8] = b"P2 4 3 255\n0 0 254 254\n254 254 254 254\n254 254 254 205\n";

fn read(description: &str, image: &[u8]) -> Result<Field, FileError> {
    let field = b"map: map.yaml\nposes: {dock: [1, 2, 3]}";
    let folder = folder(&[("map.yaml", description.as_bytes()), ("map.pgm", image), ("field.yaml", field)]);
    Field::open(folder.path().join("field.yaml").to_str().unwrap())
}

#[test]
fn the_first_row_is_the_top_and_the_origin_the_bottom_left() {
    let field = read(DESCRIPTION, IMAGE).unwrap();
    assert_eq!(field.walls().len(), 2);
    assert_abs_diff_eq!(cast(field.walls(), Pose::new(10.5, 20.5, FRAC_PI_2)).unwrap().range, 1.5, epsilon = 1e-9);
    assert_eq!(field.pose("dock"), Some(Pose::new(1.0, 2.0, 3.0)));

    let turned = read(&DESCRIPTION.replace("20, 0]", "20, 90 deg]"), IMAGE).unwrap();
    assert_abs_diff_eq!(
        cast(turned.walls(), Pose::new(9.5, 20.5, 2.0 * FRAC_PI_2)).unwrap().range,
        1.5,
        epsilon = 1e-9
    );
}

#[test]
fn unknown_space_stops_the_robot_but_not_a_ray() {
    let field = read(DESCRIPTION, IMAGE).unwrap();
    let pose = Pose::new(12.6, 20.6, 0.0);
    assert_abs_diff_eq!(field.clearance(&Chassis::default().footprint, pose), 0.1, epsilon = 1e-9);
    assert_eq!(cast(field.walls(), pose), None);
    for [x, y] in [[13.5, 20.5], [11.0, 22.5], [0.0, 0.0]] {
        assert_eq!(planner(&field, Chassis::default()).plan(pose, Pose::new(x, y, 0.0)), Err(PlanError::GoalOffFloor));
    }
}

#[test]
fn negated_and_raw_maps_mean_the_same() {
    let plain = read(DESCRIPTION, IMAGE).unwrap();
    let negated = read(&DESCRIPTION.replace("negate: 0", "negate: true"), b"P2 4 3 255 255 255 0 0 0 0 0 0 0 0 0 99\n");
    let raw = read(&format!("{DESCRIPTION}mode: raw"), b"P2 4 3 255 100 100 0 0 0 0 0 0 0 0 0 255\n");
    assert_eq!([negated.unwrap().walls(), raw.unwrap().walls()], [plain.walls(); 2]);
}

#[test]
fn a_bad_or_huge_map_is_refused_with_the_reason() {
    assert_says(read(DESCRIPTION, b"P5 60000 60000 255\n").unwrap_err(), "is 60000 by 60000 pixels; crop it");
    assert_says(read(DESCRIPTION, b"P5 4 3 255\nab").unwrap_err(), "map.pgm: cannot be read as a PGM or PNG");
    assert_says(read(DESCRIPTION, b"P2 1 1 255 0\n").unwrap_err(), "no free space");
    assert_says(
        read(&DESCRIPTION.replace("resolution: 1", "resolution: 0"), IMAGE).unwrap_err(),
        "map.yaml:2: 0 is out",
    );
    assert_says(read(&format!("{DESCRIPTION}mode: rwa"), IMAGE).unwrap_err(), "did you mean raw?");
    let chequered = (0..1001 * 1001).map(|pixel| if pixel % 3 == 0 { 0 } else { 255 });
    let speckle: Vec<u8> = b"P5 1001 1001 255\n".iter().copied().chain(chequered).collect();
    assert_says(read(DESCRIPTION, &speckle).unwrap_err(), "clean the speckle");
}

#[test]
#[ignore = "needs MECANUM_DATA"]
fn plans_round_the_obstacles_of_a_real_nav2_map() {
    let field = Field::open(data("maps/playground.yaml").to_str().unwrap()).unwrap();
    let mut detours = 0;
    for chassis in [Chassis::default(), differential()] {
        let planner = planner(&field, chassis);
        let goals =
            (-2..=3).flat_map(|x| (-2..=2).map(move |y| Pose::new(3.1 * f64::from(x), 3.3 * f64::from(y), 1.0)));
        for goal in
            goals.filter(|&goal| field.clearance(&chassis.footprint, goal) > 0.8 && goal.position().norm() > 1.0)
        {
            let trajectory = planner.plan(Pose::default(), goal).unwrap_or_else(|why| panic!("{goal:?}: {why}"));
            assert_sound(&planner, &trajectory, Pose::default(), goal);
            detours += usize::from(
                cast(field.walls(), Pose::new(0.0, 0.0, goal.y.atan2(goal.x)))
                    .is_some_and(|hit| hit.range < goal.position().norm()),
            );
        }
    }
    assert!(detours >= 6, "{detours}");
}
