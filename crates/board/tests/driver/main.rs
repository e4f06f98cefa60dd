//! One driver against two modelled motors.

mod bench;
mod faults;
mod setpoints;
mod tracking;
