//! The rear driver, with its encoders counted by interrupts.

#![no_std]
#![no_main]

use mecanum_firmware_driver::{Board, Sensing, run};

#[embassy_executor::main]
async fn main(_spawner: embassy_executor::Spawner) {
    run(Board::Rear, Sensing::Interrupts).await
}
