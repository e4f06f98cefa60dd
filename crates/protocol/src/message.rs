//! The native frames as values.

use crate::layout::{COUNTS, EMERGENCY_STOP, HEARTBEAT, HOST_ALIVE, HOST_SETPOINT, MAIN_SETPOINT, RESET, SETTING};
use crate::{Heartbeat, Setting};

/// A board on the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Board {
    /// The driver of the front two motors. Its counts set the pace of every board's reports.
    Front,
    /// The driver of the rear two motors.
    Rear,
    /// The board with the tracking wheels, the IMU and the range sensors.
    Main,
}

impl Board {
    /// Every board, so that `ALL[board as usize]` is `board`.
    pub const ALL: [Self; 3] = [Self::Front, Self::Rear, Self::Main];

    /// `front`, `rear` or `main`.
    pub fn name(self) -> &'static str {
        ["front", "rear", "main"][self as usize]
    }

    /// The ids that the board must hear, for its acceptance filters.
    pub fn listens_to(self) -> &'static [u16] {
        const fn driver(own: u16, peer: u16) -> [u16; 7] {
            [
                EMERGENCY_STOP.first_id,
                RESET.first_id + own,
                HOST_SETPOINT.first_id + own,
                MAIN_SETPOINT.first_id + own,
                HEARTBEAT.first_id + peer,
                COUNTS.first_id + peer,
                SETTING.first_id + own,
            ]
        }
        match self {
            Self::Front => &const { driver(0, 1) },
            Self::Rear => &const { driver(1, 0) },
            Self::Main => &[
                EMERGENCY_STOP.first_id,
                RESET.first_id + 2,
                HOST_SETPOINT.first_id,
                HOST_ALIVE.first_id,
                HEARTBEAT.first_id,
                HEARTBEAT.first_id + 1,
                COUNTS.first_id,
                COUNTS.first_id + 1,
            ],
        }
    }
}

/// Who sends setpoints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Commander {
    /// The computer. It always wins.
    Host,
    /// The main board, standing alone.
    Main,
}

/// One value for each of a driver's channels. On the main board, left is forward and right is sideways.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pair<T> {
    /// The first channel.
    pub left: T,
    /// The second channel.
    pub right: T,
}

impl<T> Pair<T> {
    /// Applies `change` to both.
    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Pair<U> {
        Pair { left: change(self.left), right: change(self.right) }
    }

    /// Pairs each with its counterpart in `other`.
    pub fn zip<U>(self, other: Pair<U>) -> Pair<(T, U)> {
        Pair { left: (self.left, other.left), right: (self.right, other.right) }
    }

    /// Borrows both.
    pub fn each_mut(&mut self) -> Pair<&mut T> {
        Pair { left: &mut self.left, right: &mut self.right }
    }
}

/// What a setpoint's targets mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Outputs off. It also arms a waiting driver.
    Stop,
    /// rad/s, held by the wheel loop.
    Speed,
    /// rad/s, turned into volts by each motor's dead-zone line. It needs no encoders.
    OpenLoop,
    /// Volts, applied as they are. Motor and encoder faults neither arise nor hinder.
    Voltage,
}

impl Mode {
    pub(crate) const ALL: [Self; 4] = [Self::Stop, Self::Speed, Self::OpenLoop, Self::Voltage];
    pub(crate) const NAMES: [&str; 4] = ["stop", "speed", "open_loop", "voltage"];
}

/// What one driver is to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setpoint {
    /// The [`Counts::clock`] that the sender last heard. By it the driver tells the setpoint's age on its own clock.
    pub lease: u16,
    /// Rises with each setpoint, and wraps.
    pub sequence: u8,
    /// What the targets mean.
    pub mode: Mode,
    /// Each within ±256.
    pub targets: Pair<f32>,
}

/// A driver's motors.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Motors {
    /// rad/s, with each encoder's sign.
    pub speeds: Pair<f32>,
    /// Volts, with each motor's sign.
    pub voltages: Pair<f32>,
}

/// A board's encoders. An [`Odometer`](crate::Odometer) turns these into distance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Counts since boot. The low 20 bits travel.
    pub counts: Pair<u32>,
    /// The board's time in ms. It wraps.
    pub clock: u16,
    /// The low 7 bits travel.
    pub boot_count: u8,
    /// Set from boot until the host echoes a lease, so that a reboot shows even if the boot count was lost.
    pub restarted: bool,
}

/// A native frame. Where a variant is about drivers, its board is never [`Board::Main`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Message {
    /// Stops every board until it is reset.
    EmergencyStop,
    /// Clears a board's emergency stop and latched faults.
    Reset {
        /// Which board.
        board: Board,
        /// As in [`Setpoint::lease`].
        lease: u16,
    },
    /// From a commander to a driver.
    Setpoint(Commander, Board, Setpoint),
    /// From the host to the main board.
    HostAlive {
        /// As in [`Setpoint::lease`].
        lease: u16,
        /// Whether the IMU is to use its compass.
        compass: bool,
    },
    /// From any board.
    Heartbeat(Board, Heartbeat),
    /// From a driver, just before its counts.
    Motors(Board, Motors),
    /// From any board.
    Counts(Board, Counts),
    /// The IMU's turn rates about x, y and z, in rad/s.
    Gyro([f32; 3]),
    /// The IMU's orientation: x, y, z, w.
    Orientation([f32; 4]),
    /// One range sensor's sample.
    Range {
        /// Below [`RANGE_SENSORS`](crate::RANGE_SENSORS).
        sensor: u8,
        /// Metres; infinite when nothing is within reach.
        distance: f32,
    },
    /// From the host to a driver.
    Setting(Board, Setting),
}
