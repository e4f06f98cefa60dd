//! A commander's end of the conversation with one board.

use core::time::Duration;

use mecanum_core::timeout::Timeout;

use crate::{Board, Commander, Heartbeat, Message, Mode, Odometer, Pair, SILENCE, Setpoint, State, VERSION};

/// What is known of one board, and the setpoints that it will accept if it is a driver.
#[derive(Clone, Copy, Debug)]
pub struct BoardLink {
    board: Board,
    heard: Timeout,
    heartbeat: Option<Heartbeat>,
    odometer: Odometer,
    sequence: u8,
}

impl BoardLink {
    /// A link to `board`, which has not been heard yet.
    pub fn new(board: Board) -> Self {
        Self { board, heard: Timeout::default(), heartbeat: None, odometer: Odometer::default(), sequence: 0 }
    }

    /// Takes any message, and says whether it shows that this board has rebooted.
    pub fn receive(&mut self, now: Duration, message: &Message) -> bool {
        match *message {
            Message::Heartbeat(board, heartbeat) if board == self.board => self.heartbeat = Some(heartbeat),
            Message::Counts(board, counts) if board == self.board && self.speaks_our_version() => {
                let rebooted = self.odometer.update(self.heard.age(now).unwrap_or_default(), counts);
                self.heard.feed(now);
                if let Some(heartbeat) = self.heartbeat.as_mut().filter(|_| rebooted) {
                    // The new boot's first heartbeat may have been lost.
                    heartbeat.state = State::Waiting;
                }
                return rebooted;
            }
            _ => {}
        }
        false
    }

    /// Whether a heartbeat has shown that the board's other frames can be read.
    pub fn speaks_our_version(&self) -> bool {
        self.heartbeat.is_some_and(|heartbeat| heartbeat.version == VERSION)
    }

    /// The last heartbeat, however old.
    pub fn heartbeat(&self) -> Option<Heartbeat> {
        self.heartbeat
    }

    /// When its counts last came.
    pub fn heard(&self) -> Timeout {
        self.heard
    }

    /// Its encoders.
    pub fn odometer(&self) -> &Odometer {
        &self.odometer
    }

    /// Whether it is heard, and will obey a setpoint other than a stop.
    pub fn is_armed(&self, now: Duration) -> bool {
        let armed = |heartbeat: Heartbeat| matches!(heartbeat.state, State::Ready | State::Driving);
        self.heard.is_fresh(now, SILENCE) && self.heartbeat.is_some_and(armed)
    }

    /// The next setpoint. Until the driver has been heard there is no lease, and it is a stop.
    pub fn setpoint(&mut self, commander: Commander, mode: Mode, targets: Pair<f32>) -> Message {
        self.sequence = self.sequence.wrapping_add(1);
        let (lease, mode) = self.odometer.lease().map_or((0, Mode::Stop), |lease| (lease, mode));
        let targets = if mode == Mode::Stop { Pair::default() } else { targets };
        Message::Setpoint(commander, self.board, Setpoint { lease, sequence: self.sequence, mode, targets })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Counts;

    /// Whether a board whose lease nobody echoes seems to have rebooted over a silence, and its total after that.
    fn after_silence(silence_ms: u32, clock_after: u16, count_after: u32) -> (bool, i64) {
        let mut link = BoardLink::new(Board::Front);
        let report = |clock, left| {
            let counts = Counts { counts: Pair { left, right: 0 }, clock, boot_count: 0, restarted: true };
            Message::Counts(Board::Front, counts)
        };
        link.receive(Duration::ZERO, &Message::Heartbeat(Board::Front, Heartbeat::default()));
        link.receive(Duration::ZERO, &report(9000, 50_000));
        let rebooted = link.receive(Duration::from_millis(silence_ms.into()), &report(clock_after, count_after));
        (rebooted, link.odometer().totals().left)
    }

    #[test]
    fn a_silence_in_which_the_clock_comes_round_is_not_a_reboot() {
        for silence_ms in [100, 40_000, 60_000, 110_000] {
            assert_eq!(after_silence(silence_ms, (9003 + silence_ms) as u16, 50_007), (false, 7), "{silence_ms} ms");
        }
        for silence_ms in [100, 40_000] {
            assert_eq!(after_silence(silence_ms, 10, 7), (true, 7), "{silence_ms} ms");
        }
    }
}
