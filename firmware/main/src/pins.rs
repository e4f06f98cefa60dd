//! How the main board is wired: its crystal and every pin. For another board, change this file alone.
//!
//! TIM4 keeps the time, and is not free.

use embassy_stm32::adc::{Adc, AdcChannel};
use embassy_stm32::can::{self, Can};
use embassy_stm32::gpio::{Level, Output, Pull, Speed};
use embassy_stm32::peripherals::{ADC1, CAN1, FLASH, I2C1, IWDG, PB6, PB7, TIM1, TIM2};
use embassy_stm32::spi::{self, Spi};
use embassy_stm32::time::mhz;
use embassy_stm32::timer::qei::{self, Qei};
use embassy_stm32::{Peri, bind_interrupts, pac, rcc};
use mecanum_core::tracking::Tracking;

use crate::radio::RadioWiring;
use crate::ranges::{RangeSensor, RangeWiring};

bind_interrupts!(struct Interrupts {
    CAN1_TX => can::TxInterruptHandler<CAN1>;
    CAN1_RX0 => can::Rx0InterruptHandler<CAN1>;
    CAN1_RX1 => can::Rx1InterruptHandler<CAN1>;
    CAN1_SCE => can::SceInterruptHandler<CAN1>;
});

pub(crate) const CAN_REGISTERS: pac::can::Can = pac::CAN1;
/// The BNO055 answers at 0x28 with its ADR pin low, and at 0x29 with it high.
pub(crate) const IMU_ADDRESS_PIN_IS_LOW: bool = true;
pub(crate) type RangeConverter = ADC1;
pub(crate) const RANGE_SENSOR_COUNT: usize = 2;

pub(crate) struct ImuWiring {
    pub(crate) i2c: Peri<'static, I2C1>,
    pub(crate) clock: Peri<'static, PB6>,
    pub(crate) data: Peri<'static, PB7>,
}

pub(crate) struct TrackingEncoders {
    forward: Qei<'static, TIM2>,
    sideways: Qei<'static, TIM1>,
}

impl TrackingEncoders {
    /// They must rise going forward and going left. For a wheel that does not, add `.wrapping_neg()`.
    pub(crate) fn counters(&self) -> Tracking<u16> {
        Tracking { forward: self.forward.count(), sideways: self.sideways.count() }
    }
}

pub(crate) struct Hardware {
    pub(crate) can: Can<'static>,
    pub(crate) tracking: TrackingEncoders,
    pub(crate) imu: ImuWiring,
    pub(crate) radio: RadioWiring,
    pub(crate) ranges: RangeWiring,
    pub(crate) flash: Peri<'static, FLASH>,
    pub(crate) watchdog: Peri<'static, IWDG>,
}

pub(crate) fn set_up() -> Hardware {
    let chip = embassy_stm32::init(clocks());
    // Pull-ups serve open-collector encoders, and keep an unplugged one from counting noise.
    let pulled_up = qei::Config { ch1_pull: Pull::Up, ch2_pull: Pull::Up, ..Default::default() };
    // The radio takes up to 10 MHz. Half of that survives jumper wires.
    let mut spi = spi::Config::default();
    spi.frequency = mhz(5);
    // A 4 to 20 mA laser sensor across 150 Ω, taught from 0.05 m to 4 m.
    let range_sensor = |input| RangeSensor { input, volts: 0.6..3.0, metres: 0.05..4.0 };
    Hardware {
        can: Can::new(chip.CAN1, chip.PA11, chip.PA12, Interrupts),
        tracking: TrackingEncoders {
            forward: Qei::new(chip.TIM2, chip.PA0, chip.PA1, pulled_up),
            sideways: Qei::new(chip.TIM1, chip.PE9, chip.PE11, pulled_up),
        },
        imu: ImuWiring { i2c: chip.I2C1, clock: chip.PB6, data: chip.PB7 },
        radio: RadioWiring {
            spi: Spi::new_blocking(chip.SPI1, chip.PA5, chip.PA7, chip.PA6, spi),
            select: Output::new(chip.PA3, Level::High, Speed::Medium),
            enable: Output::new(chip.PA4, Level::Low, Speed::Medium),
        },
        ranges: RangeWiring {
            converter: Adc::new(chip.ADC1),
            sensors: [chip.PC1.degrade_adc(), chip.PC2.degrade_adc()].map(range_sensor),
        },
        flash: chip.FLASH,
        watchdog: chip.IWDG,
    }
}

/// 168 MHz from an 8 MHz crystal.
fn clocks() -> embassy_stm32::Config {
    let mut config = embassy_stm32::Config::default();
    config.rcc.hse = Some(rcc::Hse { freq: mhz(8), mode: rcc::HseMode::Oscillator });
    config.rcc.pll_src = rcc::PllSource::HSE;
    config.rcc.pll = Some(rcc::Pll {
        prediv: rcc::PllPreDiv::DIV4,
        mul: rcc::PllMul::MUL168,
        divp: Some(rcc::PllPDiv::DIV2),
        divq: Some(rcc::PllQDiv::DIV7),
        divr: None,
    });
    config.rcc.sys = rcc::Sysclk::PLL1_P;
    config.rcc.apb1_pre = rcc::APBPrescaler::DIV4;
    config.rcc.apb2_pre = rcc::APBPrescaler::DIV2;
    config
}
