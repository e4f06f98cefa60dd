//! The native protocol as a DBC file, for cantools, SavvyCAN and PlotJuggler.

use core::fmt::{self, Display, Formatter};

use crate::layout::{self, Instance, Layout};
use crate::{Encoding, Signal, VERSION};

/// Displays as the whole file.
#[derive(Clone, Copy, Debug)]
pub struct Dbc;

impl Display for Dbc {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "VERSION \"mecanum {VERSION}\"\n\nNS_ :\n\nBS_:\n\nBU_: host front rear main")?;
        for (id, layout, Instance { name, sender }) in frames() {
            writeln!(out, "\nBO_ {id} {name}: {} {sender}", layout.len)?;
            layout.signals.iter().try_for_each(|signal| write_signal(out, signal))?;
        }
        writeln!(out)?;
        for (id, layout, _) in frames() {
            writeln!(out, "CM_ BO_ {id} \"{}\";", layout.comment)?;
        }
        for (id, signal) in signals().filter(|(_, signal)| !signal.choices.is_empty()) {
            write!(out, "VAL_ {id} {}", signal.name)?;
            signal.choices.iter().enumerate().try_for_each(|(value, name)| write!(out, " {value} \"{name}\""))?;
            writeln!(out, " ;")?;
        }
        for (id, signal) in signals().filter(|(_, signal)| signal.encoding == Encoding::Float) {
            writeln!(out, "SIG_VALTYPE_ {id} {} : 1;", signal.name)?;
        }
        Ok(())
    }
}

fn frames() -> impl Iterator<Item = (u16, &'static Layout, &'static Instance)> {
    layout::ALL
        .iter()
        .flat_map(|layout| (layout.first_id..).zip(layout.instances).map(move |(id, instance)| (id, layout, instance)))
}

fn signals() -> impl Iterator<Item = (u16, &'static Signal)> {
    frames().flat_map(|(id, layout, _)| layout.signals.iter().map(move |signal| (id, signal)))
}

/// `@1` is little-endian, and the range `[0|0]` is unrestricted.
fn write_signal(out: &mut Formatter<'_>, signal: &Signal) -> fmt::Result {
    let Signal { name, start, bits, unit, .. } = signal;
    let sign = if signal.encoding == Encoding::Unsigned { '+' } else { '-' };
    let scale = 1.0 / f64::from(signal.steps);
    writeln!(out, " SG_ {name} : {start}|{bits}@1{sign} ({scale},0) [0|0] \"{unit}\" Vector__XXX")
}
