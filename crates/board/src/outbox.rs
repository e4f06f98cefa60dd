//! Frames that wait for the CAN controller.

use mecanum_protocol::Frame;

/// Sends in order, and keeps only the newest frame of each id, so a dead bus builds no backlog.
///
/// `IDS` is how many ids the board sends.
#[derive(Clone, Debug)]
pub(crate) struct Outbox<const IDS: usize> {
    frames: [Option<Frame>; IDS],
}

impl<const IDS: usize> Outbox<IDS> {
    pub(crate) fn new() -> Self {
        Self { frames: [None; IDS] }
    }

    pub(crate) fn push(&mut self, frame: Frame) {
        if let Some(slot) = self.frames.iter_mut().find(|slot| slot.is_none_or(|held| held.id() == frame.id())) {
            *slot = Some(frame);
        }
    }

    pub(crate) fn pop(&mut self) -> Option<Frame> {
        let first = self.frames[0].take()?;
        for index in 1..IDS {
            self.frames.swap(index - 1, index);
        }
        Some(first)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sends_in_order_and_keeps_the_newest_of_each_id() {
        let mut outbox = Outbox::<3>::new();
        for (id, byte) in [(9, 1), (2, 2), (9, 3), (5, 4)] {
            outbox.push(Frame::new(id, &[byte]).unwrap());
        }
        let sent = [(); 4].map(|()| outbox.pop().map(|frame| frame.data()[0]));
        assert_eq!(sent, [Some(3), Some(2), Some(4), None]);
    }
}
