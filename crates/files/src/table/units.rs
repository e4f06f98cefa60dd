//! The units that people write in column headings.

use std::f64::consts::{PI, TAU};

/// What a column measures, which decides the units that it may be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// Seconds.
    Time,
    /// Metres.
    Length,
    /// Radians.
    Angle,
    /// Metres a second.
    Speed,
    /// Radians a second.
    AngularSpeed,
    /// Volts.
    Voltage,
    /// Amperes.
    Current,
    /// Anything: values are left in the file's own unit.
    AsWritten,
}

/// A unit's size in SI, and its spellings. The first spelling is the one that messages suggest.
type Unit = (f64, &'static [&'static str]);

const DEGREE: f64 = PI / 180.0;
const TIME: &[Unit] = &[
    (1.0, &["s", "sec", "secs", "second", "seconds"]),
    (1e-3, &["ms", "msec", "millis", "millisecond", "milliseconds"]),
    (1e-6, &["us", "µs", "μs", "usec", "micros", "microsecond", "microseconds"]),
    (1e-9, &["ns", "nsec", "nanos", "nanosecond", "nanoseconds"]),
    (60.0, &["min", "minute", "minutes"]),
];
const LENGTH: &[Unit] = &[
    (1.0, &["m", "metre", "metres", "meter", "meters"]),
    (1e-2, &["cm"]),
    (1e-3, &["mm"]),
    (0.0254, &["in", "inch", "inches"]),
    (0.3048, &["ft", "feet"]),
];
const ANGLE: &[Unit] = &[
    (1.0, &["rad", "radian", "radians"]),
    (DEGREE, &["deg", "°", "degree", "degrees"]),
    (TAU, &["rev", "revolution", "revolutions", "turn", "turns", "rotations"]),
];
const SPEED: &[Unit] = &[(1.0, &["m/s", "mps"]), (1e-2, &["cm/s"]), (1e-3, &["mm/s"]), (1.0 / 3.6, &["km/h"])];
const ANGULAR_SPEED: &[Unit] = &[
    (1.0, &["rad/s", "rad/sec", "radps"]),
    (DEGREE, &["deg/s", "°/s", "deg/sec", "dps"]),
    (TAU / 60.0, &["rpm", "rev/min", "r/min"]),
    (TAU, &["rev/s", "rps"]),
];
const VOLTAGE: &[Unit] = &[(1.0, &["V", "volt", "volts"]), (1e-3, &["mV"])];
const CURRENT: &[Unit] = &[(1.0, &["A", "amp", "amps"]), (1e-3, &["mA"])];

/// Encoder counts, whose size only the user knows.
const COUNTS: &[&str] = &["counts", "count", "ticks", "tick", "pulses"];
/// Other units with no size in SI.
const UNSCALED: &[&str] = &["counts/s", "ticks/s", "%", "percent", "pwm", "duty"];

impl Quantity {
    /// The size of `unit` in SI, if it is a unit of this quantity. Case and punctuation do not matter.
    pub fn scale(self, unit: &str) -> Option<f64> {
        if self == Self::AsWritten {
            return Some(1.0);
        }
        self.units().iter().find(|(_, spellings)| is_among(unit, spellings)).map(|&(scale, _)| scale)
    }

    /// The units of this quantity, for a message: `rad, deg, rev`.
    pub fn choices(self) -> String {
        self.units().iter().map(|(_, spellings)| spellings[0]).collect::<Vec<_>>().join(", ")
    }

    fn units(self) -> &'static [Unit] {
        match self {
            Self::Time => TIME,
            Self::Length => LENGTH,
            Self::Angle => ANGLE,
            Self::Speed => SPEED,
            Self::AngularSpeed => ANGULAR_SPEED,
            Self::Voltage => VOLTAGE,
            Self::Current => CURRENT,
            Self::AsWritten => &[],
        }
    }
}

/// Whether `unit` means encoder counts.
pub fn is_counts(unit: &str) -> bool {
    is_among(unit, COUNTS)
}

/// Whether `text` is a unit of anything.
pub(super) fn is_unit(text: &str) -> bool {
    let mut scaled = [TIME, LENGTH, ANGLE, SPEED, ANGULAR_SPEED, VOLTAGE, CURRENT].into_iter().flatten();
    scaled.any(|(_, spellings)| is_among(text, spellings)) || is_counts(text) || is_among(text, UNSCALED)
}

fn is_among(unit: &str, spellings: &[&str]) -> bool {
    spellings.iter().any(|spelling| letters(spelling).eq(letters(unit)))
}

/// The characters that carry meaning, in lower case, so that `Rad/s` equals `rad_s`.
pub(super) fn letters(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|&c| is_letter(c)).flat_map(char::to_lowercase)
}

pub(super) fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '°' || c == '%'
}
