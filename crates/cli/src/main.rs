//! The mecanum command.

fn main() {}
