//! How a driver board is wired: its crystal and every pin. For another board, change this file alone.
//!
//! TIM2 keeps the time, and is not free.

use embassy_stm32::can::{self, Can};
use embassy_stm32::exti::{ExtiInput, TriggerEdge};
use embassy_stm32::gpio::{AfioRemap, AnyPin, Input, Level, Output, OutputType, Pull, Speed};
use embassy_stm32::interrupt::typelevel::EXTI9_5;
use embassy_stm32::peripherals::{CAN, FLASH, IWDG, TIM1, TIM3, TIM4};
use embassy_stm32::time::{Hertz, khz, mhz};
use embassy_stm32::timer::Channel::{Ch1, Ch2, Ch3, Ch4};
use embassy_stm32::timer::low_level::CountingMode;
use embassy_stm32::timer::qei::{self, Qei};
use embassy_stm32::timer::simple_pwm::{PwmPin, SimplePwm};
use embassy_stm32::{Peri, Peripherals, bind_interrupts, pac, rcc};
use mecanum_protocol::{Board, Pair};

use crate::encoders::{EdgeEncoder, EdgeHandler, Encoders, Sensing};
use crate::motors::Bridge;

/// Above hearing, with 3,600 steps of duty.
const PWM_FREQUENCY: Hertz = khz(20);

bind_interrupts!(struct Interrupts {
    USB_HP_CAN1_TX => can::TxInterruptHandler<CAN>;
    USB_LP_CAN1_RX0 => can::Rx0InterruptHandler<CAN>;
    CAN1_RX1 => can::Rx1InterruptHandler<CAN>;
    CAN1_SCE => can::SceInterruptHandler<CAN>;
    EXTI9_5 => EdgeHandler;
});

/// The interrupt of the pins that edge encoders watch. embassy enables it.
pub(crate) type EdgeInterrupt = EXTI9_5;
pub(crate) type Pwm = SimplePwm<'static, TIM1>;
pub(crate) type EncoderTimers = (Qei<'static, TIM3>, Qei<'static, TIM4>);
pub(crate) const CAN_REGISTERS: pac::can::Can = pac::CAN;

/// One wheel's connections.
#[derive(Clone, Copy)]
pub(crate) struct Wheel {
    pub(crate) bridge: Bridge,
    /// 0 for the encoder on PA6 and PA7; 1 for that on PB6 and PB7.
    encoder: usize,
    /// Whether its encoder's second pin leads the first when the wheel rolls forward.
    counts_down: bool,
}

impl Wheel {
    /// This wheel's counter, rising as it rolls forward.
    pub(crate) fn forward_count(self, counters: [u16; 2]) -> u16 {
        if self.counts_down { counters[self.encoder].wrapping_neg() } else { counters[self.encoder] }
    }
}

/// TIM1's channels 1 to 4 are PA8 to PA11.
pub(crate) fn wheels(board: Board) -> Pair<Wheel> {
    let wheel = |forward, reverse, encoder| Wheel { bridge: Bridge { forward, reverse }, encoder, counts_down: true };
    match board {
        Board::Front => Pair { left: wheel(Ch3, Ch4, 1), right: wheel(Ch2, Ch1, 0) },
        _ => Pair { left: wheel(Ch1, Ch2, 0), right: wheel(Ch4, Ch3, 1) },
    }
}

/// Takes the motor pins from the timer and holds them low. It works in any state, even before the clocks run.
#[allow(unsafe_code)]
pub(crate) fn switch_motors_off() {
    pac::RCC.apb2enr().modify(|clocks| clocks.set_gpioaen(true));
    // SAFETY: this runs before the pins have an owner, or when their owner will never run again.
    let chip = unsafe { Peripherals::steal() };
    let pins: [Peri<'_, AnyPin>; 4] = [chip.PA8.into(), chip.PA9.into(), chip.PA10.into(), chip.PA11.into()];
    for pin in pins {
        // Dropping it would let the pin float.
        core::mem::forget(Output::new(pin, Level::Low, Speed::Low));
    }
}

pub(crate) struct Hardware {
    pub(crate) can: Can<'static>,
    pub(crate) pwm: Pwm,
    pub(crate) encoders: Encoders,
    pub(crate) flash: Peri<'static, FLASH>,
    pub(crate) watchdog: Peri<'static, IWDG>,
}

pub(crate) fn set_up(sensing: Sensing) -> Hardware {
    let chip = embassy_stm32::init(clocks());
    // First, because it waits for the bus, and the motor pins are held low only until the timer takes them.
    let can = Can::new(chip.CAN, chip.PB8, chip.PB9, Interrupts);
    let pwm = SimplePwm::new::<AfioRemap<0>>(
        chip.TIM1,
        Some(PwmPin::new(chip.PA8, OutputType::PushPull)),
        Some(PwmPin::new(chip.PA9, OutputType::PushPull)),
        Some(PwmPin::new(chip.PA10, OutputType::PushPull)),
        Some(PwmPin::new(chip.PA11, OutputType::PushPull)),
        PWM_FREQUENCY,
        CountingMode::EdgeAlignedUp,
    );
    // Pull-ups serve open-collector encoders, and keep an unplugged one from counting noise.
    let pulled_up = qei::Config { ch1_pull: Pull::Up, ch2_pull: Pull::Up, ..Default::default() };
    let encoders = match sensing {
        Sensing::Timers => Encoders::Timers((
            Qei::new::<_, _, AfioRemap<0>>(chip.TIM3, chip.PA6, chip.PA7, pulled_up),
            Qei::new(chip.TIM4, chip.PB6, chip.PB7, pulled_up),
        )),
        // Pins of one number share an interrupt line, so PA6 and PB6 cannot both be watched.
        Sensing::Interrupts => Encoders::by_interrupt([
            EdgeEncoder::watching_first(
                ExtiInput::new_blocking(chip.PA6, chip.EXTI6, Pull::Up, TriggerEdge::Any),
                Input::new(chip.PA7, Pull::Up),
            ),
            EdgeEncoder::watching_second(
                Input::new(chip.PB6, Pull::Up),
                ExtiInput::new_blocking(chip.PB7, chip.EXTI7, Pull::Up, TriggerEdge::Any),
            ),
        ]),
    };
    Hardware { can, pwm, encoders, flash: chip.FLASH, watchdog: chip.IWDG }
}

/// 72 MHz from an 8 MHz crystal.
fn clocks() -> embassy_stm32::Config {
    let mut config = embassy_stm32::Config::default();
    config.rcc.hse = Some(rcc::Hse { freq: mhz(8), mode: rcc::HseMode::Oscillator });
    config.rcc.pll = Some(rcc::Pll { src: rcc::PllSource::HSE, prediv: rcc::PllPreDiv::DIV1, mul: rcc::PllMul::MUL9 });
    config.rcc.sys = rcc::Sysclk::PLL1_P;
    config.rcc.apb1_pre = rcc::APBPrescaler::DIV2;
    config
}
