//! Recordings: wheel, motor and sensor logs in CSV, rosbag2 and candump.

#![forbid(unsafe_code)]

pub mod bag;
pub mod candump;
mod columns;
pub mod motor_log;
pub mod move_table;
pub mod record;
pub mod sensor_log;
pub mod wheel_log;
