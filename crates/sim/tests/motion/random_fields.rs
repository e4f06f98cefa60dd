//! Nothing is special to the Robocon field: rooms of random walls and boxes, with robots of three shapes.

use std::f64::consts::PI;

use mecanum_control::chassis::Footprint;
use mecanum_control::field::Field;
use mecanum_core::geometry::{Point, Pose};
use mecanum_core::kinematics::Drive;
use mecanum_core::walls::Wall;
use mecanum_robot::controller::Kind;
use mecanum_robot::navigator::Status;
use mecanum_sim::stack::Message;
use mecanum_sim::{Hardware, Stack};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::{config, for_all, millis, seeds};

const SIDE: f64 = 8.0;
const CELLS: usize = 80;

fn anywhere(random: &mut Pcg64) -> Pose {
    Pose::new(random.random_range(0.0..SIDE), random.random_range(0.0..SIDE), random.random_range(-PI..PI))
}

fn room(random: &mut Pcg64) -> Field {
    let rectangle = |pose: Pose, length, width| {
        let corners = Footprint { length, width }.corners().map(|corner| pose.transform(corner));
        [0, 1, 2, 3].map(|side| Wall { from: corners[side], to: corners[(side + 1) % 4] })
    };
    let mut walls = rectangle(Pose::new(SIDE / 2.0, SIDE / 2.0, 0.0), SIDE, SIDE).to_vec();
    for _ in 0..4 {
        walls.extend(rectangle(anywhere(random), random.random_range(0.1..1.5), random.random_range(0.1..0.6)));
        let end = anywhere(random);
        walls.push(Wall { from: end.position(), to: end.transform(Point::new(random.random_range(1.0..4.0), 0.0)) });
    }
    Field::new(walls)
}

/// Whether a disc that holds the robot with room to spare could go from one pose to the other, by flood fill.
fn is_plainly_reachable(field: &Field, footprint: Footprint, from: Pose, to: Pose) -> bool {
    let cell = |pose: Pose| [pose.x, pose.y].map(|metres| (metres / SIDE * CELLS as f64).round() as usize);
    let is_free = |[x, y]: [usize; 2]| {
        let [x, y] = [x, y].map(|index| index as f64 * SIDE / CELLS as f64);
        field.clearance(&Footprint { length: 1e-6, width: 1e-6 }, Pose::new(x, y, 0.0))
            > footprint.outer_radius() + 0.12
    };
    let (mut seen, mut open) = (std::collections::HashSet::new(), vec![cell(from)]);
    while let Some([x, y]) = open.pop() {
        if is_free([x, y]) && seen.insert([x, y]) {
            open.extend([[x + 1, y], [x - 1, y], [x, y + 1], [x, y - 1]]);
        }
    }
    seen.contains(&cell(to))
}

#[test]
fn reaches_random_goals_on_random_fields_and_touches_nothing() {
    let reached = std::sync::atomic::AtomicUsize::new(0);
    let seeds = seeds(54);
    for_all(&seeds, |&seed| {
        let mut random = Pcg64::seed_from_u64(seed);
        let (kind, field) = (Kind::ALL[seed as usize % 3], room(&mut random));
        let mut config = config([Drive::Mecanum, Drive::Differential][seed as usize / 3 % 2], "");
        (config.robot.length, config.robot.width) = [(0.6, 0.6), (0.9, 0.5), (0.45, 0.5)][seed as usize / 6 % 3];
        let footprint = config.chassis().footprint;
        let mut place = || {
            std::iter::repeat_with(|| anywhere(&mut random))
                .find(|&pose| field.clearance(&footprint, pose) > 0.1)
                .unwrap()
        };
        let start = place();
        (config.sim.seed, config.robot.initial_pose) = (seed, vec![start.x, start.y, start.yaw]);
        let mut stack = Stack::with(&config, kind, field.clone(), Hardware::new(&config));
        stack.begin();
        for leg in 0..4 {
            let (from, goal) = (stack.world.pose(), place());
            if leg == 3 {
                // The last goal takes over from another.
                stack.publish(Message::Goal(place()));
                stack.wait(millis(1200));
            }
            match stack.carry_out(Message::Goal(goal)).clone() {
                Status::Succeeded => _ = reached.fetch_add(1, std::sync::atomic::Ordering::Relaxed),
                Status::Failed(why)
                    if why.contains("out of reach") && !is_plainly_reachable(&field, footprint, from, goal) => {}
                status => panic!("seed {seed}, leg {leg}, {kind}: {status}"),
            }
        }
        let run = stack.finish();
        assert!(run.min_clearance().unwrap() > 0.0, "seed {seed}, {kind}: {:?}", run.failure);
        let stops = run.stopping().unwrap_or_default();
        assert!(stops.max_m < 0.03 && stops.heading_max_deg < 2.0, "seed {seed}, {kind}: {stops:?}");
    });
    let (reached, goals) = (reached.into_inner(), 4 * seeds.len());
    println!("{reached} of {goals} goals reached");
    assert!(reached * 10 >= goals * 7);
}
