//! The wiring check, motor identification and odometry calibration.
