//! What a board says of itself.

use crate::VERSION;

/// A board's account of its state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Heartbeat {
    /// The protocol that it speaks. If that is not [`VERSION`], the other fields are not read.
    pub version: u8,
    /// What it is doing.
    pub state: State,
    /// What is wrong with it.
    pub faults: Faults,
    /// Rises with each boot, and wraps.
    pub boot_count: u8,
    /// How many setpoints came stale or out of order. It wraps.
    pub refused_setpoints: u8,
    /// [`Settings::checksum`](crate::Settings::checksum) of a driver's settings.
    pub settings_checksum: u16,
}

impl Default for Heartbeat {
    fn default() -> Self {
        Self {
            version: VERSION,
            state: State::Waiting,
            faults: Faults::default(),
            boot_count: 0,
            refused_setpoints: 0,
            settings_checksum: 0,
        }
    }
}

/// What a board is doing. A driver's outputs are off in every state but `Driving`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// Nobody is in command. A driver must get a fresh [`Mode::Stop`](crate::Mode::Stop) before it will move.
    Waiting,
    /// A driver will obey the next setpoint. The main board hears a host.
    Ready,
    /// A driver follows a setpoint. The main board commands the drivers.
    Driving,
    /// The other driver is silent.
    PeerSilent,
    /// Latched until a reset.
    EmergencyStop,
}

impl State {
    pub(crate) const ALL: [Self; 5] =
        [Self::Waiting, Self::Ready, Self::Driving, Self::PeerSilent, Self::EmergencyStop];
    pub(crate) const NAMES: [&str; 5] = ["waiting", "ready", "driving", "peer_silent", "emergency_stop"];

    /// Its name in the DBC.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

/// Something wrong with a board. The first six stop the robot until a reset; the rest are warnings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The left motor is driven and hardly turns.
    LeftStalled,
    /// The right motor is driven and hardly turns.
    RightStalled,
    /// The left encoder counts against its motor.
    LeftEncoderReversed,
    /// The right encoder counts against its motor.
    RightEncoderReversed,
    /// The left encoder never counted, or fell silent at speed.
    LeftEncoderDead,
    /// The right encoder never counted, or fell silent at speed.
    RightEncoderDead,
    /// The main board gets no samples from its IMU.
    ImuSilent,
    /// The watchdog caused the last boot.
    WatchdogReset,
    /// The board's CAN controller has been bus-off.
    BusOff,
}

/// A set of [`Fault`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Faults(pub(crate) u16);

impl Faults {
    /// Adds `fault`.
    pub fn insert(&mut self, fault: Fault) {
        self.0 |= 1 << fault as u8;
    }

    /// Whether `fault` is in the set.
    pub fn contains(self, fault: Fault) -> bool {
        self.0 & (1 << fault as u8) != 0
    }

    /// Whether a motor or an encoder is at fault, so that only raw voltages may be applied.
    pub fn stops_wheels(self) -> bool {
        self.0 & ((1 << Fault::ImuSilent as u8) - 1) != 0
    }
}
