//! Where each value stands in each native frame.
//!
//! The ids rise as urgency falls, and none is one of the legacy protocol's.

use crate::signal::{Encoding, Signal};
use crate::{Fault, Frame, FrameKind, Mode, RANGE_SENSORS, Setting, State};

/// One of the ids under which a [`Layout`] is sent.
#[derive(Clone, Copy, Debug)]
pub struct Instance {
    /// The frame's name in the DBC.
    pub name: &'static str,
    /// The node that sends it.
    pub sender: &'static str,
}

/// A frame's shape, shared by a run of consecutive ids.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The id of the first instance.
    pub first_id: u16,
    /// One for each id.
    pub instances: &'static [Instance],
    /// The number of data bytes. A frame of any other length is not ours.
    pub len: u8,
    /// The values in it.
    pub signals: &'static [Signal],
    /// What it is for.
    pub comment: &'static str,
}

/// Every native frame, by rising id.
pub const ALL: [Layout; 13] = [
    EMERGENCY_STOP,
    RESET,
    HOST_SETPOINT,
    MAIN_SETPOINT,
    HOST_ALIVE,
    HEARTBEAT,
    MOTORS,
    COUNTS,
    TRACKING,
    GYRO,
    ORIENTATION,
    RANGE,
    SETTING,
];

/// The layout and the instance of `frame`, if it has the id and the length of one of ours.
pub fn find(frame: &Frame) -> Option<(&'static Layout, &'static Instance)> {
    ALL.iter().find_map(|layout| Some((layout, &layout.instances[layout.index_of(frame)?])))
}

impl Layout {
    /// Which instance `frame` is, if it is one.
    #[inline]
    pub(crate) fn index_of(&self, frame: &Frame) -> Option<usize> {
        let index = frame.id().wrapping_sub(self.first_id.into()) as usize;
        let fits = frame.kind() == FrameKind::Standard && frame.data().len() == usize::from(self.len);
        (fits && index < self.instances.len()).then_some(index)
    }

    #[inline]
    pub(crate) fn frame(&self, index: u8, payload: u64) -> Frame {
        Frame::standard(self.first_id + u16::from(index), self.len, payload.to_le_bytes())
    }
}

const fn from(sender: &'static str, name: &'static str) -> Instance {
    Instance { name, sender }
}

/// Steps in one rad/s or one volt. It gives ±256 in steps of 0.008, which is 0.6 mm/s on the reference robot.
const DRIVE_STEPS: u16 = 128;

pub(crate) const EMERGENCY_STOP: Layout = Layout {
    first_id: 0x001,
    instances: &[from("host", "emergency_stop")],
    len: 0,
    signals: &[],
    comment: "Stops every board until it is reset. Any device may send it.",
};

pub(crate) const LEASE: Signal = Signal { unit: "ms", ..Signal::whole("lease", 0, 16) };
pub(crate) const RESET: Layout = Layout {
    first_id: 0x020,
    instances: &[from("host", "reset_front"), from("host", "reset_rear"), from("host", "reset_main")],
    len: 2,
    signals: &[LEASE],
    comment: "Clears the emergency stop and the latched faults, if the lease is fresh.",
};

pub(crate) const SEQUENCE: Signal = Signal::whole("sequence", 16, 8);
pub(crate) const MODE: Signal = Signal::choice("mode", 24, &Mode::NAMES);
pub(crate) const TARGET_LEFT: Signal = Signal::quantity("left", 32, DRIVE_STEPS, "");
pub(crate) const TARGET_RIGHT: Signal = Signal::quantity("right", 48, DRIVE_STEPS, "");
pub(crate) const HOST_SETPOINT: Layout = Layout {
    first_id: 0x040,
    instances: &[from("host", "setpoint_front"), from("host", "setpoint_rear")],
    len: 8,
    signals: &[LEASE, SEQUENCE, MODE, TARGET_LEFT, TARGET_RIGHT],
    comment: "Targets in rad/s, or in V in voltage mode. The lease is the clock from the driver's latest counts.",
};
pub(crate) const MAIN_SETPOINT: Layout = Layout {
    first_id: 0x044,
    instances: &[from("main", "standalone_setpoint_front"), from("main", "standalone_setpoint_rear")],
    ..HOST_SETPOINT
};

pub(crate) const COMPASS: Signal = Signal::whole("compass", 16, 1);
pub(crate) const HOST_ALIVE: Layout = Layout {
    first_id: 0x050,
    instances: &[from("host", "host_alive")],
    len: 3,
    signals: &[LEASE, COMPASS],
    comment: "Tells the main board that there is a host, and whether the IMU is to use its compass.",
};

pub(crate) const PROTOCOL_VERSION: Signal = Signal::whole("version", 0, 8);
pub(crate) const STATE: Signal = Signal::choice("state", 8, &State::NAMES);
pub(crate) const FAULTS: Signal = Signal::whole("faults", 16, 16);
pub(crate) const HEARTBEAT_BOOT: Signal = Signal::whole("boot_count", 32, 8);
pub(crate) const REFUSED: Signal = Signal::whole("refused_setpoints", 40, 8);
pub(crate) const CHECKSUM: Signal = Signal::whole("settings_checksum", 48, 16);
const fn flag(name: &'static str, fault: Fault) -> Signal {
    Signal::whole(name, FAULTS.start + fault as u8, 1)
}
pub(crate) const HEARTBEAT: Layout = Layout {
    first_id: 0x060,
    instances: &[from("front", "heartbeat_front"), from("rear", "heartbeat_rear"), from("main", "heartbeat_main")],
    len: 8,
    signals: &[
        PROTOCOL_VERSION,
        STATE,
        flag("left_stalled", Fault::LeftStalled),
        flag("right_stalled", Fault::RightStalled),
        flag("left_encoder_reversed", Fault::LeftEncoderReversed),
        flag("right_encoder_reversed", Fault::RightEncoderReversed),
        flag("left_encoder_dead", Fault::LeftEncoderDead),
        flag("right_encoder_dead", Fault::RightEncoderDead),
        flag("imu_silent", Fault::ImuSilent),
        flag("watchdog_reset", Fault::WatchdogReset),
        flag("bus_off", Fault::BusOff),
        HEARTBEAT_BOOT,
        REFUSED,
        CHECKSUM,
    ],
    comment: "Every 50 ms and on a change. Its ids, its length and its first byte are the same in every version.",
};

pub(crate) const SPEED_LEFT: Signal = Signal::quantity("left_speed", 0, DRIVE_STEPS, "rad/s");
pub(crate) const SPEED_RIGHT: Signal = Signal::quantity("right_speed", 16, DRIVE_STEPS, "rad/s");
pub(crate) const VOLTAGE_LEFT: Signal = Signal::quantity("left_voltage", 32, DRIVE_STEPS, "V");
pub(crate) const VOLTAGE_RIGHT: Signal = Signal::quantity("right_voltage", 48, DRIVE_STEPS, "V");
pub(crate) const MOTORS: Layout = Layout {
    first_id: 0x070,
    instances: &[from("front", "motors_front"), from("rear", "motors_rear")],
    len: 8,
    signals: &[SPEED_LEFT, SPEED_RIGHT, VOLTAGE_LEFT, VOLTAGE_RIGHT],
    comment: "Measured speeds and applied voltages, every 10 ms.",
};

pub(crate) const COUNT_LEFT: Signal = Signal::whole("left", 0, 20);
pub(crate) const COUNT_RIGHT: Signal = Signal::whole("right", 20, 20);
pub(crate) const CLOCK: Signal = Signal { unit: "ms", ..Signal::whole("clock", 40, 16) };
pub(crate) const COUNTS_BOOT: Signal = Signal::whole("boot_count", 56, 7);
pub(crate) const RESTARTED: Signal = Signal::whole("restarted", 63, 1);
pub(crate) const COUNTS: Layout = Layout {
    first_id: 0x080,
    instances: &[from("front", "counts_front"), from("rear", "counts_rear")],
    len: 8,
    signals: &[COUNT_LEFT, COUNT_RIGHT, CLOCK, COUNTS_BOOT, RESTARTED],
    comment: "Encoder counts since boot, every 10 ms. They wrap.",
};
pub(crate) const TRACKING: Layout = Layout {
    first_id: 0x082,
    instances: &[from("main", "counts_tracking")],
    signals: &[
        Signal { name: "forward", ..COUNT_LEFT },
        Signal { name: "sideways", ..COUNT_RIGHT },
        CLOCK,
        COUNTS_BOOT,
        RESTARTED,
    ],
    ..COUNTS
};

/// Steps in one rad/s. It gives ±32 rad/s, about the reach of the BNO055's gyroscope.
const RATE_STEPS: u16 = 1024;
pub(crate) const RATES: [Signal; 3] = [
    Signal::quantity("x", 0, RATE_STEPS, "rad/s"),
    Signal::quantity("y", 16, RATE_STEPS, "rad/s"),
    Signal::quantity("z", 32, RATE_STEPS, "rad/s"),
];
pub(crate) const GYRO: Layout = Layout {
    first_id: 0x090,
    instances: &[from("main", "gyro")],
    len: 6,
    signals: &RATES,
    comment: "Turn rates about the IMU's own axes, just before each orientation.",
};

/// The BNO055's own scale, so that nothing is lost.
const QUATERNION_STEPS: u16 = 1 << 14;
pub(crate) const QUATERNION: [Signal; 4] = [
    Signal::quantity("x", 0, QUATERNION_STEPS, ""),
    Signal::quantity("y", 16, QUATERNION_STEPS, ""),
    Signal::quantity("z", 32, QUATERNION_STEPS, ""),
    Signal::quantity("w", 48, QUATERNION_STEPS, ""),
];
pub(crate) const ORIENTATION: Layout = Layout {
    first_id: 0x091,
    instances: &[from("main", "orientation")],
    len: 8,
    signals: &QUATERNION,
    comment: "The IMU's orientation as a unit quaternion.",
};

pub(crate) const DISTANCE: Signal = Signal::quantity("distance", 0, 1000, "m");
pub(crate) const ECHO: Signal = Signal::whole("echo", 16, 1);
const RANGES: [Instance; RANGE_SENSORS] =
    [from("main", "range_0"), from("main", "range_1"), from("main", "range_2"), from("main", "range_3")];
pub(crate) const RANGE: Layout = Layout {
    first_id: 0x0A0,
    instances: &RANGES,
    len: 3,
    signals: &[DISTANCE, ECHO],
    comment: "One range sensor's sample. With no echo, nothing is within reach.",
};

pub(crate) const KEY: Signal = Signal::choice("key", 32, &Setting::NAMES);
pub(crate) const VALUE: Signal = Signal { encoding: Encoding::Float, ..Signal::whole("value", 0, 32) };
pub(crate) const SETTING: Layout = Layout {
    first_id: 0x0C0,
    instances: &[from("host", "setting_front"), from("host", "setting_rear")],
    len: 5,
    signals: &[VALUE, KEY],
    comment: "One gain or limit. The host repeats them all until the heartbeat's checksum agrees.",
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_rise_without_overlap_from_the_emergency_stop() {
        assert_eq!(ALL[0].instances[0].name, "emergency_stop");
        for pair in ALL.windows(2) {
            assert!(pair[0].first_id + pair[0].instances.len() as u16 <= pair[1].first_id);
        }
    }

    #[test]
    fn signals_fit_their_frames_without_overlap() {
        for layout in ALL {
            let mut used = 0;
            for signal in layout.signals {
                assert!(signal.start + signal.bits <= 8 * layout.len, "{}", signal.name);
                assert_eq!(used & signal.put_raw(u32::MAX), 0, "{}", signal.name);
                used |= signal.put_raw(u32::MAX);
            }
        }
    }
}
