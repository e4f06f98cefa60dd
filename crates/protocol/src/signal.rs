//! One value in a frame, as a DBC file describes it.

/// How a signal's bits are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// A whole number from zero.
    Unsigned,
    /// Two's complement.
    Signed,
    /// IEEE 754 single precision.
    Float,
}

/// A little-endian run of bits.
#[derive(Clone, Copy, Debug)]
pub struct Signal {
    /// Its name in the DBC.
    pub name: &'static str,
    /// Its lowest bit in [`Frame::payload`](crate::Frame::payload).
    pub start: u8,
    /// Its width, at most 32.
    pub bits: u8,
    /// How to read them.
    pub encoding: Encoding,
    /// How many steps make one `unit`.
    pub steps: u16,
    /// Empty for a pure number.
    pub unit: &'static str,
    /// The names of the values 0, 1, 2 and so on, if they have names.
    pub choices: &'static [&'static str],
}

impl Signal {
    pub(crate) const fn whole(name: &'static str, start: u8, bits: u8) -> Self {
        Self { name, start, bits, encoding: Encoding::Unsigned, steps: 1, unit: "", choices: &[] }
    }

    /// A signed 16-bit quantity.
    pub(crate) const fn quantity(name: &'static str, start: u8, steps: u16, unit: &'static str) -> Self {
        Self { encoding: Encoding::Signed, steps, unit, ..Self::whole(name, start, 16) }
    }

    pub(crate) const fn choice(name: &'static str, start: u8, choices: &'static [&'static str]) -> Self {
        Self { choices, ..Self::whole(name, start, 8) }
    }

    /// The signal's value in its unit. For the host: the boards have no use for `f64`.
    pub fn value(&self, payload: u64) -> f64 {
        let steps = f64::from(self.steps);
        match self.encoding {
            Encoding::Unsigned => f64::from(self.raw(payload)) / steps,
            Encoding::Signed => f64::from(self.signed(payload)) / steps,
            Encoding::Float => f32::from_bits(self.raw(payload)).into(),
        }
    }

    /// The name of the signal's value, if it has one.
    pub fn label(&self, payload: u64) -> Option<&'static str> {
        self.choices.get(self.raw(payload) as usize).copied()
    }

    #[inline]
    pub(crate) fn raw(&self, payload: u64) -> u32 {
        (payload >> self.start) as u32 & self.mask()
    }

    #[inline]
    pub(crate) fn put_raw(&self, raw: impl Into<u32>) -> u64 {
        u64::from(raw.into() & self.mask()) << self.start
    }

    /// The value of a [`Signal::quantity`].
    #[inline]
    pub(crate) fn get(&self, payload: u64) -> f32 {
        self.signed(payload) as f32 / f32::from(self.steps)
    }

    /// The nearest value that a [`Signal::quantity`] holds. NaN becomes zero.
    #[inline]
    pub(crate) fn put(&self, value: f32) -> u64 {
        self.put_raw((value * f32::from(self.steps) + 0.5_f32.copysign(value)) as i16 as u16)
    }

    #[inline]
    fn signed(&self, payload: u64) -> i32 {
        let spare = 32 - self.bits;
        (self.raw(payload) << spare) as i32 >> spare
    }

    #[inline]
    fn mask(&self) -> u32 {
        u32::MAX >> (32 - self.bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quantity_rounds_saturates_and_never_wraps() {
        let speed = Signal::quantity("speed", 16, 128, "rad/s");
        for (value, held) in [(1.004, 1.0078125), (-1.003, -1.0), (1e9, 255.99219), (-1e9, -256.0), (f32::NAN, 0.0)] {
            assert_eq!(speed.get(speed.put(value)), held);
        }
    }
}
