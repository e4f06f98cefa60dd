"""The F4's I2C and SPI masters and its converter. Each blocks the program for the time that a transfer takes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from .peripheral import MisuseError, Peripheral, bits

if TYPE_CHECKING:
    from .chip import Chip


class I2cDevice(Protocol):
    holds_bus: bool

    def select(self, address: int) -> bool: ...
    def write(self, byte: int) -> None: ...
    def read(self) -> int: ...


class I2c(Peripheral):
    CONTROL, DATA, STATUS_1, STATUS_2, CLOCK = 0x00, 0x10, 0x14, 0x18, 0x1C
    START, STOP, SOFTWARE_RESET = 1 << 8, 1 << 9, 1 << 15
    STARTED, ADDRESSED, BYTE_DONE, RECEIVED, EMPTY, NOT_ACKNOWLEDGED = (1 << bit for bit in (0, 1, 2, 6, 7, 10))
    # A program that waits in vain polls less often than on a chip, which saves the tests some seconds.
    IDLE_POLL_S = 20e-6

    def __init__(self, chip: Chip, has_pins: Callable[[], bool]) -> None:
        super().__init__(chip)
        self._has_pins = has_pins
        self.device: I2cDevice | None = None

    def reset(self) -> None:
        super().reset()
        self._flags = 0
        self._is_master = self._is_reading = False

    @property
    def bit_rate(self) -> float:
        clock = self.registers[self.CLOCK]
        quanta = (25 if bits(clock, 14) else 3) if bits(clock, 15) else 2
        return self.chip.clocks.bus_hz(1) / quanta / bits(clock, 0, 12)

    def read(self, offset: int) -> int:
        if offset == self.STATUS_1:
            if not self._flags:
                self.chip.now += self.IDLE_POLL_S
            return self._flags
        if offset == self.STATUS_2:
            if self._flags & self.ADDRESSED:
                self._flags = self.RECEIVED if self._is_reading else self.EMPTY
            return 0b11 if self._is_master else 0
        if offset == self.DATA:
            self.chip.now += 9 / self.bit_rate
            self._flags = self.RECEIVED if self._is_master else 0
            return self.device.read()
        return super().read(offset)

    def write(self, offset: int, value: int) -> None:
        if offset == self.CONTROL:
            self._command(value)
        elif offset == self.STATUS_1:
            self._flags &= value | ~self.NOT_ACKNOWLEDGED
        elif offset == self.DATA:
            self._transmit(value)
        else:
            super().write(offset, value)

    def _command(self, value: int) -> None:
        if value & self.SOFTWARE_RESET:
            self.reset()
        elif value & self.START:
            bus_is_free = self._has_pins() and not (self.device and self.device.holds_bus)
            self._is_master, self._flags = bus_is_free, self.STARTED if bus_is_free else 0
        elif value & self.STOP:
            # The byte that is on its way in still arrives.
            self._is_master, self._flags = False, self._flags & self.RECEIVED
        self.registers[self.CONTROL] = value & ~(self.START | self.STOP)

    def _transmit(self, byte: int) -> None:
        self.chip.now += 9 / self.bit_rate
        if self._flags & self.STARTED:
            self._is_reading = bool(byte & 1)
            self._flags = self.ADDRESSED if self.device and self.device.select(byte >> 1) else self.NOT_ACKNOWLEDGED
        else:
            self.device.write(byte)
            self._flags = self.EMPTY | self.BYTE_DONE


class Spi(Peripheral):
    CONTROL, STATUS, DATA = 0x00, 0x08, 0x0C
    # Phase, polarity, master, enable, least significant bit first, 16-bit words.
    FORMAT_BITS, MODE_0_BYTES = 0b1000_1100_0111, 0b0000_0100_0100

    def __init__(self, chip: Chip, has_pins: Callable[[], bool]) -> None:
        super().__init__(chip)
        self._has_pins = has_pins
        self.exchange: Callable[[int], int] = lambda byte: 0xFF

    def reset(self) -> None:
        super().reset()
        self._received: int | None = None

    @property
    def bit_rate(self) -> float:
        return self.chip.clocks.bus_hz(2) / (2 << bits(self.registers[self.CONTROL], 3, 3))

    def read(self, offset: int) -> int:
        if offset == self.STATUS:
            return 0b10 | (self._received is not None)
        if offset == self.DATA:
            byte, self._received = self._received, None
            return byte or 0
        return super().read(offset)

    def write(self, offset: int, value: int) -> None:
        if offset != self.DATA:
            super().write(offset, value)
        elif self.registers[self.CONTROL] & self.FORMAT_BITS != self.MODE_0_BYTES or not self._has_pins():
            raise MisuseError("SPI is modelled as a master on its pins, in mode 0, sending bytes high bit first")
        else:
            self.chip.now += 8 / self.bit_rate
            self._received = self.exchange(value)


class Converter(Peripheral):
    """The ADC: single conversions of 12 bits, against 3.3 V."""

    STATUS, FIRST_IN_SEQUENCE, DATA = 0x00, 0x34, 0x4C
    STARTED_AND_DONE = 0b1_0010

    def __init__(self, chip: Chip) -> None:
        super().__init__(chip)
        self.volts: dict[int, float] = {}

    def read(self, offset: int) -> int:
        if offset == self.STATUS:
            return self.STARTED_AND_DONE
        if offset == self.DATA:
            channel = bits(self.registers[self.FIRST_IN_SEQUENCE], 0, 5)
            return min(4095, round(self.volts.get(channel, 0.0) / 3.3 * 4095))
        return super().read(offset)
