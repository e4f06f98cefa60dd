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
                self.heard.feed(now);
                let rebooted = self.odometer.update(counts);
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
