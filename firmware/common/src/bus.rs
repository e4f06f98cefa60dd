//! The bxCAN controller, set up for our protocol.

use core::{future, mem};

use embassy_futures::select::{Either, select};
use embassy_stm32::can::filter::ListEntry16;
use embassy_stm32::can::frame::Envelope;
use embassy_stm32::can::{self, BufferedCanRx, Can, CanTx, Fifo, Id, RxBuf, StandardId};
use embassy_stm32::pac;
use mecanum_protocol::{BIT_RATE, Board, Frame};
use static_cell::ConstStaticCell;

/// The controller's own FIFO holds three frames. This holds a whole set of settings and a period's other traffic.
const RECEIVE_QUEUE: usize = 24;
const MAILBOXES: usize = 3;
/// A frame that has waited for a whole period of reports has been superseded.
const STALE_TICKS: u8 = 10;

/// A board's connection to the bus.
pub struct Bus {
    registers: pac::can::Can,
    receiver: BufferedCanRx<'static, RECEIVE_QUEUE>,
    transmitter: CanTx<'static>,
    ticks_stuck: u8,
}

impl Bus {
    /// Joins the bus as `board`. `registers` are those of `controller`.
    ///
    /// Two things are as `Can` leaves them: the controller recovers from bus-off by itself, and it retransmits. (Do
    /// not ask for the latter: `set_automatic_retransmit(true)` switches it off in embassy-stm32 0.6.)
    pub async fn join(mut controller: Can<'static>, registers: pac::can::Can, board: Board) -> Self {
        static QUEUE: ConstStaticCell<RxBuf<RECEIVE_QUEUE>> = ConstStaticCell::new(RxBuf::new());
        accept_only(&mut controller, board.listens_to());
        controller.set_bitrate(BIT_RATE);
        // Otherwise mailboxes go by id, and then by their number, so that a newer frame can overtake an older one.
        controller.set_tx_fifo_scheduling(true);
        let (transmitter, receiver) = controller.split();
        let receiver = receiver.buffered(QUEUE.take());
        controller.enable().await;
        // Dropping it would reset the controller.
        mem::forget(controller);
        Self { registers, receiver, transmitter, ticks_stuck: 0 }
    }

    /// Waits for something to do: the next frame that passed the filters, or `None` when a full set of mailboxes has
    /// room again.
    pub async fn receive(&mut self) -> Option<Frame> {
        let is_full = !self.has_free_mailbox();
        let room = async { if is_full { self.transmitter.flush_any().await } else { future::pending().await } };
        let Either::First(Ok(Envelope { frame, .. })) = select(self.receiver.read(), room).await else { return None };
        let Id::Standard(id) = frame.id() else { return None };
        // Length codes 9 to 15 are legal and mean 8 bytes. `frame.data()` would panic on them.
        Frame::new(id.as_raw(), &frame.raw_data()[..usize::from(frame.header().len().min(8))])
    }

    /// Sends frames from `next_frame`, in order, for as long as a mailbox is free.
    pub fn send(&mut self, mut next_frame: impl FnMut() -> Option<Frame>) {
        while self.has_free_mailbox()
            && let Some(frame) = next_frame()
        {
            if let Ok(frame) = can::Frame::new_standard(frame.id() as u16, frame.data()) {
                let _ = self.transmitter.try_write(&frame);
                self.ticks_stuck = 0;
            }
        }
    }

    /// To be called on each tick. Gives up frames that cannot leave, lest they burst out when the cable is back.
    pub fn drop_stale_frames(&mut self) {
        self.ticks_stuck = if self.transmitter.is_idle() { 0 } else { self.ticks_stuck.saturating_add(1) };
        if self.ticks_stuck > STALE_TICKS {
            // Not `CanTx::abort`, which waits for the controller's answer with no limit.
            self.registers.tsr().write(|status| (0..MAILBOXES).for_each(|mailbox| status.set_abrq(mailbox, true)));
        }
    }

    /// Whether errors have put the controller off the bus. That lasts for at least 1.4 ms, so each tick can see it.
    pub fn is_off(&self) -> bool {
        self.registers.esr().read().boff()
    }

    fn has_free_mailbox(&self) -> bool {
        let status = self.registers.tsr().read();
        (0..MAILBOXES).any(|mailbox| status.tme(mailbox))
    }
}

/// Lets through standard data frames with exactly these ids, all into one FIFO so that they stay in order.
fn accept_only(controller: &mut Can<'_>, ids: &[u16]) {
    let mut filters = controller.modify_filters();
    for (bank, ids) in (0..).zip(ids.chunks(4)) {
        // A bank always lists four ids. A short one repeats its own.
        let entry = |index: usize| StandardId::new(ids[index % ids.len()]).unwrap_or(StandardId::ZERO);
        let list: [_; 4] = core::array::from_fn(|index| ListEntry16::data_frames_with_id(entry(index)));
        filters.enable_bank(bank, Fifo::Fifo0, list);
    }
}
