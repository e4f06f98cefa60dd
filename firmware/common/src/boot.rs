//! What a board knows of its own boots.

use embassy_stm32::flash::{FLASH_SIZE, Flash, MAX_ERASE_SIZE, WRITE_SIZE};
use embassy_stm32::peripherals::FLASH;
use embassy_stm32::{Peri, pac};

/// The tally fills the last erase block of the flash, which each `memory.x` leaves free.
const TALLY: core::ops::Range<u32> = (FLASH_SIZE - MAX_ERASE_SIZE) as u32..FLASH_SIZE as u32;
const BLANK: [u8; WRITE_SIZE] = [0xFF; WRITE_SIZE];
// So that the count goes on from 255 to 0 when the block is erased.
const _: () = assert!((MAX_ERASE_SIZE / WRITE_SIZE).is_multiple_of(256));

/// Adds this boot to a tally that outlasts a loss of power, and gives the number of earlier boots. It wraps.
///
/// Each boot programs one more word, so the block is erased once in 256 boots on a driver. The main board's lasts
/// for 32,768, and takes up to two seconds to erase: call this before the watchdog starts.
pub fn count_boot(flash: Peri<'_, FLASH>) -> u8 {
    let mut flash = Flash::new_blocking(flash);
    let is_blank = |offset: &u32| {
        let mut word = [0; WRITE_SIZE];
        flash.blocking_read(*offset, &mut word).is_ok() && word == BLANK
    };
    // A worn-out flash must not ground the robot: the host also tells a reboot by the `restarted` bit.
    let offset = TALLY.step_by(WRITE_SIZE).find(is_blank).unwrap_or_else(|| {
        let _ = flash.blocking_erase(TALLY.start, TALLY.end);
        TALLY.start
    });
    let _ = flash.blocking_write(offset, &[0; WRITE_SIZE]);
    ((offset - TALLY.start) / WRITE_SIZE as u32) as u8
}

/// Whether the watchdog caused this boot. Asking clears the record.
pub fn was_reset_by_watchdog() -> bool {
    // IWDGRSTF, which the two chips' register crates call by different names.
    const WATCHDOG_FLAG: u32 = 1 << 29;
    let flags = pac::RCC.csr().read();
    pac::RCC.csr().modify(|status| status.set_rmvf(true));
    flags.0 & WATCHDOG_FLAG != 0
}
