//! wheel_log.
