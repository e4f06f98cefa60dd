//! A solve takes nothing from the heap.

// An allocator can only be written with `unsafe`.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use mecanum_control::chassis::Chassis;
use mecanum_control::follower::NmpcSettings;
use mecanum_control::nmpc::{Settings, Shooting, Solver};

use crate::{follower, random};

thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes to the system's allocator unchanged. The provided `realloc` calls `alloc`.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn allocations_in<T>(work: impl FnOnce() -> T) -> u64 {
    let before = ALLOCATIONS.get();
    std::hint::black_box(work());
    ALLOCATIONS.get() - before
}

#[test]
fn cold_and_warm_solves_allocate_nothing() {
    assert!(allocations_in(|| Solver::new(10)) > 0, "the counter should see a new solver");
    for seed in 0..100 {
        let problem = random::problem(seed);
        for shooting in [Shooting::Single, Shooting::Multiple] {
            let (mut solver, settings) =
                (Solver::new(problem.stages.len()), Settings { shooting, ..Settings::default() });
            for _ in 0..2 {
                assert_eq!(allocations_in(|| solver.solve(&problem, &settings).unwrap().cost), 0, "seed {seed}");
            }
        }
    }
}

#[test]
fn the_follower_allocates_nothing_even_against_a_wall() {
    let mut robot = follower::Robot::new(&NmpcSettings::default(), Chassis::default(), follower::wall_at(1.0));
    let trajectory = follower::line(2.0);
    assert_eq!(allocations_in(|| robot.follow(&trajectory, 0.0..4.0)), 0);
}
