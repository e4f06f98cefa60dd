//! Entries of `diagnostics`.

use mecanum_robot::health::{Health, Level};
use r2r::diagnostic_msgs::msg::{DiagnosticStatus, KeyValue};

use super::printable;

/// An entry as a message.
pub fn diagnostic_status(health: &Health) -> DiagnosticStatus {
    let pair = |(key, value): &(String, String)| KeyValue { key: printable(key), value: printable(value) };
    DiagnosticStatus {
        level: health.level as u8,
        name: printable(&health.name),
        message: printable(&health.message),
        hardware_id: String::new(),
        values: health.values.iter().map(pair).collect(),
    }
}

/// The entry in a message. "Stale" reads as an error.
pub fn health(status: DiagnosticStatus) -> Health {
    let level = match status.level {
        0 => Level::Ok,
        1 => Level::Warn,
        _ => Level::Error,
    };
    let values = status.values.into_iter().map(|pair| (pair.key, pair.value)).collect();
    Health { name: status.name, level, message: status.message, values }
}
