//! Between a [`Message`] and its [`Frame`].

use crate::layout::*;
use crate::{
    Board, Commander, Counts, Faults, Frame, Heartbeat, Message, Mode, Motors, Pair, RANGE_SENSORS, Setpoint, Setting,
    Signal, State, VERSION,
};

impl Message {
    /// The frame that carries it. Values are rounded and saturated to fit.
    #[inline]
    pub fn encode(&self) -> Frame {
        match *self {
            Self::EmergencyStop => EMERGENCY_STOP.frame(0, 0),
            Self::Reset { board, lease } => RESET.frame(board as u8, LEASE.put_raw(lease)),
            Self::Setpoint(Commander::Host, board, setpoint) => HOST_SETPOINT.frame(board as u8, setpoint.pack()),
            Self::Setpoint(Commander::Main, board, setpoint) => MAIN_SETPOINT.frame(board as u8, setpoint.pack()),
            Self::HostAlive { lease, compass } => HOST_ALIVE.frame(0, LEASE.put_raw(lease) | COMPASS.put_raw(compass)),
            Self::Heartbeat(board, heartbeat) => HEARTBEAT.frame(board as u8, heartbeat.pack()),
            Self::Motors(board, motors) => MOTORS.frame(board as u8, motors.pack()),
            Self::Counts(Board::Main, counts) => TRACKING.frame(0, counts.pack()),
            Self::Counts(board, counts) => COUNTS.frame(board as u8, counts.pack()),
            Self::Gyro(rates) => GYRO.frame(0, pack_all(&RATES, &rates)),
            Self::Orientation(quaternion) => ORIENTATION.frame(0, pack_all(&QUATERNION, &quaternion)),
            Self::Range { sensor, distance } => {
                let payload = if distance.is_finite() { DISTANCE.put(distance) | ECHO.put_raw(true) } else { 0 };
                RANGE.frame(sensor % RANGE_SENSORS as u8, payload)
            }
            Self::Setting(board, Setting { key, value }) => {
                SETTING.frame(board as u8, KEY.put_raw(key) | VALUE.put_raw(value.to_bits()))
            }
        }
    }

    /// The message in `frame`, or `None` if the frame is not ours.
    #[inline]
    pub fn decode(frame: &Frame) -> Option<Self> {
        let payload = frame.payload();
        let lease = LEASE.raw(payload) as u16;
        Some(if EMERGENCY_STOP.index_of(frame).is_some() {
            Self::EmergencyStop
        } else if let Some(index) = RESET.index_of(frame) {
            Self::Reset { board: Board::ALL[index], lease }
        } else if let Some(index) = HOST_SETPOINT.index_of(frame) {
            Self::Setpoint(Commander::Host, Board::ALL[index], Setpoint::unpack(payload)?)
        } else if let Some(index) = MAIN_SETPOINT.index_of(frame) {
            Self::Setpoint(Commander::Main, Board::ALL[index], Setpoint::unpack(payload)?)
        } else if HOST_ALIVE.index_of(frame).is_some() {
            Self::HostAlive { lease, compass: COMPASS.raw(payload) != 0 }
        } else if let Some(index) = HEARTBEAT.index_of(frame) {
            Self::Heartbeat(Board::ALL[index], Heartbeat::unpack(payload)?)
        } else if let Some(index) = MOTORS.index_of(frame) {
            Self::Motors(Board::ALL[index], Motors::unpack(payload))
        } else if let Some(index) = COUNTS.index_of(frame) {
            Self::Counts(Board::ALL[index], Counts::unpack(payload))
        } else if TRACKING.index_of(frame).is_some() {
            Self::Counts(Board::Main, Counts::unpack(payload))
        } else if GYRO.index_of(frame).is_some() {
            Self::Gyro(RATES.map(|signal| signal.get(payload)))
        } else if ORIENTATION.index_of(frame).is_some() {
            Self::Orientation(QUATERNION.map(|signal| signal.get(payload)))
        } else if let Some(index) = RANGE.index_of(frame) {
            let distance = if ECHO.raw(payload) == 0 { f32::INFINITY } else { DISTANCE.get(payload) };
            Self::Range { sensor: index as u8, distance }
        } else {
            let setting = Setting { key: KEY.raw(payload) as u8, value: f32::from_bits(VALUE.raw(payload)) };
            Self::Setting(Board::ALL[SETTING.index_of(frame)?], setting)
        })
    }
}

fn pack_all(signals: &[Signal], values: &[f32]) -> u64 {
    signals.iter().zip(values).fold(0, |payload, (signal, &value)| payload | signal.put(value))
}

impl Setpoint {
    fn pack(&self) -> u64 {
        LEASE.put_raw(self.lease)
            | SEQUENCE.put_raw(self.sequence)
            | MODE.put_raw(self.mode as u8)
            | TARGET_LEFT.put(self.targets.left)
            | TARGET_RIGHT.put(self.targets.right)
    }

    fn unpack(payload: u64) -> Option<Self> {
        Some(Self {
            lease: LEASE.raw(payload) as u16,
            sequence: SEQUENCE.raw(payload) as u8,
            mode: *Mode::ALL.get(MODE.raw(payload) as usize)?,
            targets: Pair { left: TARGET_LEFT.get(payload), right: TARGET_RIGHT.get(payload) },
        })
    }
}

impl Heartbeat {
    fn pack(&self) -> u64 {
        PROTOCOL_VERSION.put_raw(self.version)
            | STATE.put_raw(self.state as u8)
            | FAULTS.put_raw(self.faults.0)
            | HEARTBEAT_BOOT.put_raw(self.boot_count)
            | REFUSED.put_raw(self.refused_setpoints)
            | CHECKSUM.put_raw(self.settings_checksum)
    }

    fn unpack(payload: u64) -> Option<Self> {
        let version = PROTOCOL_VERSION.raw(payload) as u8;
        if version != VERSION {
            return Some(Self { version, ..Self::default() });
        }
        Some(Self {
            version,
            state: *State::ALL.get(STATE.raw(payload) as usize)?,
            faults: Faults(FAULTS.raw(payload) as u16),
            boot_count: HEARTBEAT_BOOT.raw(payload) as u8,
            refused_setpoints: REFUSED.raw(payload) as u8,
            settings_checksum: CHECKSUM.raw(payload) as u16,
        })
    }
}

impl Motors {
    fn pack(&self) -> u64 {
        SPEED_LEFT.put(self.speeds.left)
            | SPEED_RIGHT.put(self.speeds.right)
            | VOLTAGE_LEFT.put(self.voltages.left)
            | VOLTAGE_RIGHT.put(self.voltages.right)
    }

    fn unpack(payload: u64) -> Self {
        Self {
            speeds: Pair { left: SPEED_LEFT.get(payload), right: SPEED_RIGHT.get(payload) },
            voltages: Pair { left: VOLTAGE_LEFT.get(payload), right: VOLTAGE_RIGHT.get(payload) },
        }
    }
}

impl Counts {
    fn pack(&self) -> u64 {
        COUNT_LEFT.put_raw(self.counts.left)
            | COUNT_RIGHT.put_raw(self.counts.right)
            | CLOCK.put_raw(self.clock)
            | COUNTS_BOOT.put_raw(self.boot_count)
            | RESTARTED.put_raw(self.restarted)
    }

    fn unpack(payload: u64) -> Self {
        Self {
            counts: Pair { left: COUNT_LEFT.raw(payload), right: COUNT_RIGHT.raw(payload) },
            clock: CLOCK.raw(payload) as u16,
            boot_count: COUNTS_BOOT.raw(payload) as u8,
            restarted: RESTARTED.raw(payload) != 0,
        }
    }
}
