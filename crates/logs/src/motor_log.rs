//! motor_log.
