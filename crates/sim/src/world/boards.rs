//! The boards' real logic, each on a chip with its own clock and counters.

use std::time::Duration;

use mecanum_board::driver::Driver;
use mecanum_board::main_board::MainBoard;
use mecanum_protocol::{Board, Frame};

use super::sensors::Counter;

/// From a reset until the firmware's loop runs.
const BOOT_TIME: Duration = Duration::from_millis(20);

/// What the two kinds of board have in common.
pub(super) trait Firmware {
    fn boot(board: Board, boot_count: u8) -> Self;
    fn receive(&mut self, uptime: Duration, frame: &Frame);
    fn next_frame(&mut self) -> Option<Frame>;
}

impl Firmware for Driver {
    fn boot(board: Board, boot_count: u8) -> Self {
        Self::new(board, boot_count)
    }

    fn receive(&mut self, uptime: Duration, frame: &Frame) {
        self.receive(uptime, frame);
    }

    fn next_frame(&mut self) -> Option<Frame> {
        self.next_frame()
    }
}

impl Firmware for MainBoard {
    fn boot(_: Board, boot_count: u8) -> Self {
        Self::new(boot_count)
    }

    fn receive(&mut self, uptime: Duration, frame: &Frame) {
        self.receive(uptime, frame);
    }

    fn next_frame(&mut self) -> Option<Frame> {
        self.next_frame()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Chip<F> {
    pub(super) board: Board,
    pub(super) firmware: F,
    pub(super) counters: [Counter; 2],
    boot_count: u8,
    runs_from: Duration,
}

impl<F: Firmware> Chip<F> {
    pub(super) fn new(board: Board) -> Self {
        Self {
            board,
            firmware: F::boot(board, 0),
            counters: Default::default(),
            boot_count: 0,
            runs_from: Duration::ZERO,
        }
    }

    pub(super) fn reboot(&mut self, now: Duration) {
        let boot_count = self.boot_count.wrapping_add(1);
        let firmware = F::boot(self.board, boot_count);
        *self = Self { firmware, boot_count, runs_from: now + BOOT_TIME, ..Self::new(self.board) };
    }

    /// The chip's own clock, or `None` while it boots.
    pub(super) fn uptime(&self, now: Duration) -> Option<Duration> {
        now.checked_sub(self.runs_from)
    }

    /// Hands the frame to the firmware, if it passes the board's acceptance filters.
    pub(super) fn receive(&mut self, now: Duration, frame: &Frame) {
        let passes = self.board.listens_to().iter().any(|&id| u32::from(id) == frame.id());
        if let Some(uptime) = self.uptime(now).filter(|_| passes) {
            self.firmware.receive(uptime, frame);
        }
    }
}
