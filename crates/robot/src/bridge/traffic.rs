//! The state of the bus itself.

use std::time::Duration;

use mecanum_core::timeout::Timeout;
use mecanum_protocol::{Frame, FrameKind};

use super::boards::{Heard, Obstacle};
use crate::health::{Health, Level};

/// Error classes, from `linux/can/error.h`.
const ERROR_NO_ACKNOWLEDGEMENT: u32 = 0x020;
const ERROR_BUS_OFF: u32 = 0x040;
const ERROR_RESTARTED: u32 = 0x100;

/// How long an error frame keeps the bus's entry at a warning.
const ERROR_MEMORY: Duration = Duration::from_secs(2);
/// Another commander is gone once it has missed about ten setpoints.
const RIVAL_MEMORY: Duration = Duration::from_millis(200);

#[derive(Debug, Default)]
pub(super) struct Traffic {
    /// Why the interface cannot be used.
    pub(super) problem: Option<String>,
    /// Frames that found the send queue full.
    pub(super) dropped: u64,
    is_bus_off: bool,
    ours: u64,
    foreign: u64,
    errors: u64,
    bus_offs: u64,
    last_error: Timeout,
    last_error_classes: u32,
    rival: Timeout,
}

impl Traffic {
    pub(super) fn count(&mut self, at: Duration, frame: &Frame, heard: Heard) {
        if frame.kind() == FrameKind::Error {
            return self.count_error(at, frame.id());
        }
        // A controller that is bus-off receives nothing, and taking the interface down and up sends no notice.
        self.is_bus_off = false;
        match heard {
            Heard::Foreign => self.foreign += 1,
            _ => self.ours += 1,
        }
        if heard == Heard::Rival {
            self.rival.feed(at);
        }
    }

    fn count_error(&mut self, at: Duration, classes: u32) {
        self.errors += 1;
        self.last_error.feed(at);
        self.last_error_classes = classes;
        if classes & ERROR_BUS_OFF != 0 {
            self.is_bus_off = true;
            self.bus_offs += 1;
        } else if classes & ERROR_RESTARTED != 0 {
            self.is_bus_off = false;
        }
    }

    pub(super) fn obstacle(&self, now: Duration) -> Option<Obstacle> {
        match &self.problem {
            Some(problem) => Some(Obstacle::Interface(problem.clone())),
            None if self.is_bus_off => Some(Obstacle::BusOff),
            None => self.rival.is_fresh(now, RIVAL_MEMORY).then_some(Obstacle::Rival),
        }
    }

    pub(super) fn health(&self, now: Duration, interface: &str) -> Health {
        let health = match self.obstacle(now) {
            Some(obstacle) => Health::new("bus", obstacle.level(), obstacle),
            None if !self.last_error.is_fresh(now, ERROR_MEMORY) => Health::new("bus", Level::Ok, "up"),
            None if self.last_error_classes & ERROR_NO_ACKNOWLEDGEMENT != 0 => {
                Health::new("bus", Level::Warn, "no board acknowledges our frames; check the power and the cable")
            }
            None => Health::new("bus", Level::Warn, "bus errors; check the termination and the bit rate"),
        };
        health
            .with("interface", interface)
            .with("frames", self.ours)
            .with("foreign frames", self.foreign)
            .with("dropped frames", self.dropped)
            .with("error frames", self.errors)
            .with("times bus-off", self.bus_offs)
    }
}
