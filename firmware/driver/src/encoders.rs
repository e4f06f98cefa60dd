//! The two encoders, counted by timers or by interrupts. Either way every edge of both signals is one count.

use core::cell::RefCell;

use embassy_stm32::exti::ExtiInput;
use embassy_stm32::gpio::Input;
use embassy_stm32::interrupt::typelevel::Handler;
use embassy_stm32::mode::Blocking;
use embassy_sync::blocking_mutex::CriticalSectionMutex;
use mecanum_board::quadrature::Quadrature;

use crate::pins::{EdgeInterrupt, EncoderTimers};

static EDGE_ENCODERS: CriticalSectionMutex<RefCell<Option<[EdgeEncoder; 2]>>> =
    CriticalSectionMutex::new(RefCell::new(None));

/// How the encoders are counted.
#[derive(Clone, Copy)]
pub enum Sensing {
    /// In hardware, at no cost. It needs the first two channels of a timer.
    Timers,
    /// By an interrupt on each edge of one signal. It works on any pins.
    Interrupts,
}

pub(crate) enum Encoders {
    Timers(EncoderTimers),
    Interrupts,
}

impl Encoders {
    pub(crate) fn by_interrupt(encoders: [EdgeEncoder; 2]) -> Self {
        EDGE_ENCODERS.lock(|shared| shared.replace(Some(encoders)));
        Self::Interrupts
    }

    /// Each counts up when its first pin leads its second, and wraps.
    pub(crate) fn counters(&self) -> [u16; 2] {
        match self {
            Self::Timers((first, second)) => [first.count(), second.count()],
            Self::Interrupts => sample_edge_encoders(),
        }
    }
}

pub(crate) struct EdgeEncoder {
    watched: ExtiInput<'static, Blocking>,
    other: Input<'static>,
    watches_first: bool,
    decoder: Quadrature,
}

impl EdgeEncoder {
    pub(crate) fn watching_first(first: ExtiInput<'static, Blocking>, second: Input<'static>) -> Self {
        let decoder = Quadrature::new(first.is_high(), second.is_high());
        Self { watched: first, other: second, watches_first: true, decoder }
    }

    pub(crate) fn watching_second(first: Input<'static>, second: ExtiInput<'static, Blocking>) -> Self {
        Self { watches_first: false, ..Self::watching_first(second, first) }
    }

    fn sample(&mut self) -> u16 {
        // Cleared before the pins are read, so that an edge after the reading interrupts again.
        self.watched.clear_pending();
        let count = self.decoder.sample(self.watched.is_high(), self.other.is_high());
        if self.watches_first { count } else { count.wrapping_neg() }
    }
}

fn sample_edge_encoders() -> [u16; 2] {
    EDGE_ENCODERS.lock(|shared| match &mut *shared.borrow_mut() {
        Some(encoders) => encoders.each_mut().map(EdgeEncoder::sample),
        None => [0; 2],
    })
}

pub(crate) struct EdgeHandler;

#[allow(unsafe_code)]
impl Handler<EdgeInterrupt> for EdgeHandler {
    unsafe fn on_interrupt() {
        sample_edge_encoders();
    }
}
