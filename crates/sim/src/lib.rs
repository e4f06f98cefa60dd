//! The simulated robot, and headless runs of the whole stack.
