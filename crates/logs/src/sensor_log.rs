//! sensor_log.
