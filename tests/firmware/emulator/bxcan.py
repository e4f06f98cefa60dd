"""The bxCAN controller: three mailboxes, a three-frame FIFO, filter banks and the bus-off state."""

from __future__ import annotations

import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from .peripheral import MisuseError, Peripheral, bits

if TYPE_CHECKING:
    from .chip import Chip

CONTROL, STATUS, TRANSMIT_STATUS, FIFO_STATUS, INTERRUPTS, ERRORS, TIMING = 0x00, 0x04, 0x08, 0x0C, 0x14, 0x18, 0x1C
MAILBOXES, FIFO_OUTPUT = range(0x180, 0x1B0, 0x10), range(0x1B0, 0x1C0, 4)
FILTER_CONTROL, FILTER_IS_LIST, FILTER_IS_WIDE, FILTER_FIFO, FILTER_IS_ACTIVE = 0x200, 0x204, 0x20C, 0x214, 0x21C
FILTER_BANKS = 0x240
# Bits of the control register: INRQ, SLEEP, TXFP, NART and ABOM.
INITIALISE, SLEEP, IN_ORDER, NO_RETRANSMISSION, RECOVER_BY_ITSELF = 0, 1, 2, 4, 6
BUS_HZ = 1e6
# A controller leaves the bus-off state when it has seen 11 recessive bits 128 times.
RECOVERY_BITS = 128 * 11
DEPTH = 3


@dataclass(frozen=True)
class Frame:
    id: int
    data: bytes = b""
    extended: bool = False
    remote: bool = False
    # The length code, where it differs from the length: 9 to 15 are legal, and mean 8 bytes.
    length_code: int | None = None

    @property
    def seconds(self) -> float:
        """The time on the wire, without stuff bits."""
        return (47 + 8 * len(self.data)) / BUS_HZ

    @property
    def identifier_register(self) -> int:
        return (self.id << 3 | 0b100 if self.extended else self.id << 21) | self.remote << 1


class BxCan(Peripheral):
    RESET_VALUES: ClassVar = {CONTROL: 0x1_0002, TIMING: 0x0123_0000, FILTER_CONTROL: 0x2A1C_0E01}

    def __init__(self, chip: Chip, has_pins: Callable[[], bool]) -> None:
        super().__init__(chip)
        self._has_pins = has_pins
        self.on_sent: Callable[[Frame], None] = lambda frame: None
        # While false, as with the cable out or the bus full of more urgent frames, nothing leaves the mailboxes.
        self.can_send = True
        self.overruns = 0
        # How many frames were sent while an older one still waited.
        self.overtakes = 0

    def reset(self) -> None:
        super().reset()
        self._fifo: list[Frame] = []
        self._waiting: list[int] = []
        self._completed = 0
        self._sending = self.is_bus_off = False

    @property
    def bit_rate(self) -> float:
        timing = self.registers[TIMING]
        return self.chip.clocks.bus_hz(1) / (bits(timing, 0, 10) + 1) / (3 + bits(timing, 16, 4) + bits(timing, 20, 3))

    @property
    def is_on_bus(self) -> bool:
        awake = not self._control(INITIALISE) and not self._control(SLEEP)
        return awake and not self.is_bus_off and self.bit_rate == BUS_HZ and self._has_pins()

    def _control(self, bit: int) -> int:
        return bits(self.registers[CONTROL], bit)

    def read(self, offset: int) -> int:
        if offset == STATUS:
            return self.registers[CONTROL] & 0b11
        if offset == TRANSMIT_STATUS:
            empty = [box for box in range(DEPTH) if box not in self._waiting]
            return self._completed | sum(1 << 26 + box for box in empty) | (empty or self._waiting)[0] << 24
        if offset == FIFO_STATUS:
            return len(self._fifo)
        if offset == ERRORS:
            return 0b111 if self.is_bus_off else 0
        if offset in FIFO_OUTPUT:
            frame = self._fifo[0]
            words = struct.unpack("<II", frame.data.ljust(8, b"\0"))
            return (frame.identifier_register, frame.length_code or len(frame.data), *words)[FIFO_OUTPUT.index(offset)]
        return super().read(offset)

    def write(self, offset: int, value: int) -> None:
        if offset == TIMING and not self._control(INITIALISE):
            raise MisuseError("the bit timing can be set in initialisation mode only")
        if offset == TRANSMIT_STATUS:
            self._acknowledge_and_abort(value)
        elif offset == FIFO_STATUS:
            del self._fifo[: bits(value, 5)]
        else:
            super().write(offset, value)
        if offset in MAILBOXES and value & 1:
            self._waiting.append(MAILBOXES.index(offset))
            self._send_next()

    def _acknowledge_and_abort(self, value: int) -> None:
        for box in range(DEPTH):
            if bits(value, 8 * box):
                self._completed &= ~(0xF << 8 * box)
            if bits(value, 8 * box + 7) and box in self._waiting:
                self._complete(box, sent=False)

    def _complete(self, box: int, sent: bool) -> None:
        self._waiting.remove(box)
        self.registers[MAILBOXES[box]] &= ~1
        self._completed |= (1 | sent << 1) << 8 * box

    def _frame_in(self, box: int) -> Frame:
        identifier, length, low, high = (self.registers[MAILBOXES[box] + 4 * word] for word in range(4))
        return Frame(identifier >> 21, struct.pack("<II", low, high)[: length & 0xF])

    def _most_urgent(self) -> int:
        """Without TXFP the lowest identifier goes first, and among equals the lowest mailbox, however new it is."""
        if self._control(IN_ORDER):
            return self._waiting[0]
        return min(self._waiting, key=lambda box: (self._frame_in(box).id, box))

    def _send_next(self) -> None:
        if self._waiting and not self._sending:
            self._sending = True
            self.chip.at(self.chip.now + self._frame_in(self._most_urgent()).seconds, self._finish_sending)

    def _finish_sending(self) -> None:
        self._sending = False
        if self._waiting and self.is_on_bus:
            box = self._most_urgent()
            if self.can_send:
                self.overtakes += box != self._waiting[0]
                self.on_sent(self._frame_in(box))
            if self.can_send or self._control(NO_RETRANSMISSION):
                self._complete(box, sent=self.can_send)
        self._send_next()

    def deliver(self, frame: Frame) -> None:
        """A frame from the bus. When the FIFO is full it replaces the newest one."""
        if self.is_on_bus and self.accepts(frame):
            self.overruns += len(self._fifo) == DEPTH
            self._fifo[DEPTH - 1 :] = [frame]

    def accepts(self, frame: Frame) -> bool:
        """Whether a filter bank passes the frame to FIFO 0, the only one that is modelled."""
        registers = self.registers
        banks = registers[FILTER_IS_ACTIVE] & ~registers[FILTER_FIFO]
        is_locked = registers[FILTER_CONTROL] & 1
        return not is_locked and any(
            self._matches(bank, frame) for bank in range(banks.bit_length()) if bits(banks, bank)
        )

    def _matches(self, bank: int, frame: Frame) -> bool:
        first, second = self.registers[FILTER_BANKS + 8 * bank], self.registers[FILTER_BANKS + 8 * bank + 4]
        key = frame.identifier_register
        if bits(self.registers[FILTER_IS_WIDE], bank):
            pairs = [(first, second)]
        else:
            key = key >> 21 << 5 | frame.remote << 4 | frame.extended << 3 | bits(key, 18, 3)
            pairs = [(word & 0xFFFF, word >> 16) for word in (first, second)]
        if bits(self.registers[FILTER_IS_LIST], bank):
            return any(key in pair for pair in pairs)
        return any(not (key ^ wanted) & mask for wanted, mask in pairs)

    def short_bus(self, seconds: float) -> None:
        """Drives the controller into the bus-off state, and makes the bus good again after `seconds`."""

        def recover() -> None:
            self.is_bus_off = not self._control(RECOVER_BY_ITSELF)

        self.is_bus_off = True
        self.chip.at(self.chip.now + seconds + RECOVERY_BITS / BUS_HZ, recover)

    def requests_transmit_interrupt(self) -> bool:
        return bool(self._completed and self.registers[INTERRUPTS] & 0b01)

    def requests_receive_interrupt(self) -> bool:
        return bool(self._fifo and self.registers[INTERRUPTS] & 0b10)
