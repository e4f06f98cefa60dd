//! A CAN bus with arbitration, frame time and lost frames.

use std::collections::VecDeque;
use std::time::Duration;

use mecanum_protocol::{BIT_RATE, Board, Frame};

use super::Random;

/// What a sender can hold while the bus is busy or cut. More is dropped, as a full socket queue drops it.
const QUEUE: usize = 32;

/// One of the four devices on the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Station {
    Board(Board),
    Host,
}

impl Station {
    pub(super) const ALL: [Self; 4] =
        [Self::Board(Board::Front), Self::Board(Board::Rear), Self::Board(Board::Main), Self::Host];

    fn index(self) -> usize {
        match self {
            Self::Board(board) => board as usize,
            Self::Host => Board::ALL.len(),
        }
    }
}

#[derive(Clone, Debug, Default)]
struct Port {
    /// Frames in the order of sending, each with the time from which it is ready.
    queue: VecDeque<(Duration, Frame)>,
    unplugged: bool,
}

/// A frame on the wire.
#[derive(Clone, Copy, Debug)]
pub(super) struct Transfer {
    pub(super) sender: Station,
    pub(super) frame: Frame,
    pub(super) ends_at: Duration,
}

#[derive(Clone, Debug)]
pub(super) struct Bus {
    ports: [Port; 4],
    pub(super) cut: bool,
    on_wire: Option<Transfer>,
    free_at: Duration,
    /// For how long in all it has carried frames.
    pub(super) busy: Duration,
    random: Random,
}

impl Bus {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            ports: Default::default(),
            cut: false,
            on_wire: None,
            free_at: Duration::ZERO,
            busy: Duration::ZERO,
            random: Random::new(seed, "bus"),
        }
    }

    pub(super) fn send(&mut self, sender: Station, now: Duration, frame: Frame) {
        let queue = &mut self.ports[sender.index()].queue;
        if queue.len() < QUEUE {
            queue.push_back((now, frame));
        }
    }

    /// An unplugged station keeps its queue, which bursts out when it is plugged in again.
    pub(super) fn unplug(&mut self, station: Station, unplugged: bool) {
        self.ports[station.index()].unplugged = unplugged;
    }

    pub(super) fn forget_queue(&mut self, station: Station) {
        self.ports[station.index()].queue.clear();
    }

    pub(super) fn is_connected(&self, station: Station) -> bool {
        !self.cut && !self.ports[station.index()].unplugged
    }

    /// The next frame that arrives by `until`. Call it until it gives `None`, sending the answers in between.
    pub(super) fn next_arrival(&mut self, until: Duration, loss: f64) -> Option<Transfer> {
        loop {
            self.on_wire = self.on_wire.or_else(|| self.arbitrate(until));
            let Some(transfer) = self.on_wire.take_if(|transfer| transfer.ends_at <= until) else {
                self.free_at = self.free_at.max(until);
                return None;
            };
            if !self.random.chance(loss) {
                return Some(transfer);
            }
        }
    }

    /// Starts the frame that is ready first. Of several that wait when the bus falls idle, the lowest id wins.
    fn arbitrate(&mut self, until: Duration) -> Option<Transfer> {
        let contenders = Station::ALL.into_iter().filter(|&station| self.is_connected(station)).filter_map(|station| {
            let &(ready_at, frame) = self.ports[station.index()].queue.front()?;
            Some((ready_at.max(self.free_at), frame, station))
        });
        let (starts_at, frame, sender) =
            contenders.filter(|&(at, ..)| at < until).min_by_key(|&(at, frame, _)| (at, frame.id()))?;
        self.ports[sender.index()].queue.pop_front();
        let duration = Duration::from_secs(frame.bits().into()) / BIT_RATE;
        self.free_at = starts_at + duration;
        self.busy += duration;
        Some(Transfer { sender, frame, ends_at: self.free_at })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arrivals(bus: &mut Bus, until_ms: u64, loss: f64) -> Vec<(u32, u128)> {
        let next = || bus.next_arrival(Duration::from_millis(until_ms), loss);
        std::iter::from_fn(next).map(|transfer| (transfer.frame.id(), transfer.ends_at.as_micros())).collect()
    }

    fn send(bus: &mut Bus, sender: Station, id: u16) {
        bus.send(sender, Duration::ZERO, Frame::new(id, &[0; 8]).unwrap());
    }

    #[test]
    fn the_lowest_id_wins_and_each_sender_keeps_its_order() {
        let mut bus = Bus::new(1);
        send(&mut bus, Station::Host, 7);
        send(&mut bus, Station::Host, 1);
        send(&mut bus, Station::Board(Board::Rear), 5);
        assert_eq!(arrivals(&mut bus, 1, 0.0), [(5, 135), (7, 270), (1, 405)]);
    }

    #[test]
    fn queued_frames_burst_out_when_the_cable_returns() {
        let mut bus = Bus::new(1);
        bus.cut = true;
        send(&mut bus, Station::Host, 7);
        assert_eq!(arrivals(&mut bus, 500, 0.0), []);
        bus.cut = false;
        assert_eq!(arrivals(&mut bus, 501, 0.0), [(7, 500_135)]);
    }

    #[test]
    fn loses_the_stated_share() {
        let mut bus = Bus::new(1);
        let arrived: usize = (1..=10_000)
            .map(|until_ms| {
                send(&mut bus, Station::Host, 7);
                arrivals(&mut bus, until_ms, 0.01).len()
            })
            .sum();
        assert!((9_870..=9_930).contains(&arrived), "{arrived}");
    }
}
